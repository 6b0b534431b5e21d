"""What the results about a total share: their splits, as JSON lists and as tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from psatail.lowering.quantity import Quantity
from psatail.pictures import entitle, ranked_bars
from psatail.result import Table
from psatail.runtime.spelling import option
from psatail.solve.breakdown import initiator_of, splits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

_MOST_ROWS = 10
_NOUNS = {"by_end_state": "end state", "by_initiator": "initiator", "by_sequence": "sequence"}


class Breakdown:
    """`figures` gives the figures of some terms. Rows are ranked by the one called `headline`."""

    def __init__(
        self, total: Quantity, figures: Callable[[Sequence[int]], Row], headline: str
    ) -> None:
        self._headline = headline
        self._labels = total.labels
        self._sequences = {source.sequence: source for source in total.sources}
        self._initiators: dict[str, dict[str, None]] = {}
        for source in total.sources:
            self._initiators.setdefault(source.sequence, {})[initiator_of(source)] = None
        self._is_everything = not (total.choice and any(total.choice))
        self.lists: dict[str, list[Row]] = {
            key: sorted(
                ({"name": name, **figures(terms)} for name, terms in split.items()),
                key=lambda row: -(row[headline] or 0.0),
            )
            for key, split in splits(total).items()
        }

    def __getstate__(self) -> dict[str, Any]:
        """Without the expressions of the frequencies, which can be too deep to pickle."""
        plain = {name: one._replace(frequency=None) for name, one in self._sequences.items()}
        return self.__dict__ | {"_sequences": plain}

    def tables(self, whole: float, headings: Mapping[str, str]) -> list[Table]:
        """`headings` has the figures to show, by their keys."""
        names = {key: [row["name"] for row in rows] for key, rows in self.lists.items()}
        keys = [key for key in names if key == "by_sequence" or names[key] != names["by_sequence"]]
        return [self._table(key, whole, headings) for key in keys]

    def main_table(self) -> Table:
        """Every sequence, for CSV and frames."""
        rows = self.lists["by_sequence"]
        figures = list(rows[0])[1:]
        return Table(
            ["sequence", "initiator", "end_state", *figures, "label"],
            [
                [
                    row["name"],
                    *self._about(row["name"]),
                    *map(row.get, figures),
                    self._label("by_sequence", row["name"]),
                ]
                for row in rows
            ],
        )

    def notes(self) -> list[str]:
        notes = ["Figures are frequencies, in the unit of the initiators (usually per year)."]
        if any(source.end_states[1:] for source in self._sequences.values()):
            notes.append("Some sequences are in several end states, so those add to more.")
        if self._is_everything and 1 < len(self.lists["by_end_state"]) < len(self._sequences):
            notes.append(
                "This adds every end state, harmless ones too; "
                f"choose among them with {option('tops')} or {option('exclude')}."
            )
        return notes

    def draw(self, figure: Figure, title: str, remark: str) -> None:
        panels = figure.subplots(1, 2)
        for axes, key in zip(panels, ("by_initiator", "by_sequence"), strict=True):
            rows = [(row["name"], row[self._headline]) for row in self.lists[key][:_MOST_ROWS]]
            ranked_bars(axes, rows, "frequency")
            axes.set_title(f"Leading {_NOUNS[key]}s", fontsize="medium")
        entitle(figure, title, remark=f"{remark} {self.notes()[0]}")

    def _table(self, key: str, whole: float, headings: Mapping[str, str]) -> Table:
        ranked, noun = self.lists[key], _NOUNS[key]
        extra = ["initiator", "end state"] if key == "by_sequence" else []
        rows = [
            [
                row["name"],
                *(self._about(row["name"]) if extra else ()),
                *map(row.get, headings),
                share(row[self._headline], whole),
                self._label(key, row["name"]),
            ]
            for row in ranked[:_MOST_ROWS]
        ]
        title = f"By {noun}"
        if len(rows) < len(ranked):
            title = f"The leading {len(rows)} of {len(ranked):,} {noun}s"
        return without_blank_columns(
            Table([noun, *extra, *headings.values(), "share", "label"], rows, title)
        )

    def _about(self, sequence: str) -> list[tuple[str, ...]]:
        return [tuple(self._initiators[sequence]), self._sequences[sequence].end_states]

    def _label(self, key: str, name: str) -> str | None:
        if key == "by_sequence":
            return self._sequences[name].label
        return self._labels.get((_NOUNS[key], name))


def share(part: float | None, whole: float) -> str | None:
    return f"{part / whole:6.1%}" if part is not None and 0 < whole < float("inf") else None


def without_blank_columns(table: Table) -> Table:
    kept = [c for c in range(len(table.columns)) if any(row[c] is not None for row in table.rows)]
    rows = [[row[column] for column in kept] for row in table.rows]
    return Table([table.columns[column] for column in kept], rows, table.title)
