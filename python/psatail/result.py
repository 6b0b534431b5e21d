"""What every result shares: its JSON keys, its text, its tables and its picture.

A subclass overrides the underscore hooks. Other code reads them through the functions below, which
keeps them out of the public interface.
"""


# ruff: noqa: SLF001

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from psatail import text
from psatail.errors import InputError
from psatail.extras import require
from psatail.runtime.spelling import current_flags, option

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# The JSON keys that say which top a result is about.
IDENTITY_KEYS = ("top", "initiator", "frequency", "alignment", "phase", "measure")
FIGURE_INCHES = (7.5, 4.8)
_PREVIEW_ROWS = 20
_LINE_WIDTH = 100


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]  # plain values; the renderers format them
    title: str = ""


class Result:
    """A subclass describes itself; text, notebook, frame, CSV and JSON forms follow from that.

    It may also define `_draw(self, figure)`, which gives it `plot()` and `--plot`. The figure can
    be one panel of a larger one, so `_draw` only adds axes to it. Names go through
    `psatail.text.plot_text`.
    """

    __slots__ = ()

    # The columns of `_summary` that add up over sequences, once weighted by initiator frequency.
    _additive: ClassVar[tuple[str, ...]] = ()
    # If none does, the column by which sequences are sorted, once weighted likewise.
    _sorted_by: ClassVar[str | None] = None

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data.

        Returns:
            The keys and values that it has in the JSON output.
        """
        raise NotImplementedError

    def to_frame(self) -> DataFrame:
        """Give the main table. It needs the extra `psatail[frames]`.

        Returns:
            A pandas frame with every row.
        """
        pandas = require("pandas", extra="frames", purpose="to_frame()")
        table = self._main_table()
        frame: DataFrame = pandas.DataFrame(list(table.rows), columns=list(table.columns))
        return frame

    def plot(self) -> Figure:
        """Draw the result, if it has a picture. It needs the extra `psatail[plot]`.

        Returns:
            A new matplotlib figure.
        """
        if not has_picture(self):
            raise InputError(f"a {type(self).__name__} has no picture; print it or use to_frame()")
        pyplot = require("matplotlib.pyplot", extra="plot", purpose="plot()")
        figure: Figure = pyplot.figure(figsize=FIGURE_INCHES, layout="constrained")
        draw(self, figure)
        return figure

    def _title(self) -> str:
        raise NotImplementedError

    def _facts(self) -> list[tuple[str, object]]:
        """Labelled figures for the head of the text form. Those that are None are left out."""
        return []

    def _tables(self) -> list[Table]:
        """The first is the main one, which CSV and `to_frame` give."""
        return []

    def _notes(self) -> list[str]:
        """Sentences that say what the figures are and how far to trust them."""
        return []

    def _summary(self) -> dict[str, object]:
        """This result's row in a table of many tops. With none, each is shown in full."""
        return {}

    def _main_table(self) -> Table:
        """What CSV and `to_frame` give: the first table, or else one row of the plain JSON keys."""
        if tables := self._tables():
            return tables[0]
        keys = {
            key: value
            for key, value in self.to_dict().items()
            if not isinstance(text.native(value), list | tuple | dict)
        }
        if "label" in keys:
            keys["label"] = keys.pop("label")  # long text goes last
        return Table(list(keys), [list(keys.values())])

    def __repr__(self) -> str:
        return text_of(self, _PREVIEW_ROWS)

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{text.markup(self._title())}</b></p>", text.html_facts(facts_of(self))]
        parts += (table_html(table, _PREVIEW_ROWS) for table in self._tables() if table.rows)
        parts += (f"<p>{text.markup(note)}</p>" for note in notes_of(self))
        return f"<div>{''.join(parts)}</div>"


class TopResult(Result):
    """A result about one top. What does not apply to that top is None."""

    __slots__ = ()
    _identity: Mapping[str, Any]

    @property
    def top(self) -> str | None:
        """The name of the top."""
        return self._identity.get("top")

    @property
    def measure(self) -> str:
        """What its figures are: "frequency" for a total, and else "probability"."""
        return str(self._identity.get("measure", "probability"))

    @property
    def initiator(self) -> str | None:
        """The initiating event on which the probabilities are conditional."""
        return self._identity.get("initiator")

    @property
    def frequency(self) -> float | None:
        """The initiator's frequency, which probabilities and cutoffs leave out."""
        return self._identity.get("frequency")

    @property
    def alignment(self) -> str | None:
        """The alignment whose phases the result covers."""
        return self._identity.get("alignment")

    @property
    def phase(self) -> str | None:
        """The phase of the alignment, or None for all the phases together."""
        return self._identity.get("phase")


def title_of(result: Result) -> str:
    return result._title()


def facts_of(result: Result) -> list[tuple[str, object]]:
    facts = result._facts()
    return [("Label" if facts and facts[0][0][:1].isupper() else "label", label_of(result)), *facts]


def tables_of(result: Result) -> list[Table]:
    return result._tables()


def main_table_of(result: Result) -> Table:
    return result._main_table()


def notes_of(result: Result) -> list[str]:
    notes = result._notes()
    if isinstance(result, TopResult) and (condition := _condition(result._identity)):
        return [*notes, condition]
    return notes


def _condition(identity: Mapping[str, Any]) -> str | None:
    """What a reader could otherwise take for a frequency."""
    if "initiator" in identity:
        given = "the initiator"
    elif "frequency" in identity:
        given = "one of several initiators, each weighted by its share of their summed frequency"
    else:
        return None
    total = "model.total()" if current_flags() is None else option("total")
    advice = f" For frequencies, use {total}." if "frequency" in identity else ""
    return f"The probabilities are conditional on {given}.{advice}"


def summary_of(result: Result) -> dict[str, object]:
    return result._summary()


def additive_columns_of(result: Result) -> tuple[str, ...]:
    return result._additive


def label_of(result: Result) -> str | None:
    return result._identity.get("label") if isinstance(result, TopResult) else None


def sorting_column_of(result: Result) -> str | None:
    return result._sorted_by


def identity_of(result: Result) -> dict[str, Any]:
    """The JSON keys that say which top it is about."""
    keys = result._identity if isinstance(result, TopResult) else result.to_dict()
    return {key: keys[key] for key in IDENTITY_KEYS if keys.get(key) is not None}


def has_picture(result: Result) -> bool:
    return hasattr(result, "_draw")


def draw(result: Any, figure: Figure) -> None:
    result._draw(figure)


def text_of(result: Result, most_rows: int | None = None) -> str:
    lines = [text.plain(result._title())]
    lines += ("  " + line for line in text.fact_lines(facts_of(result)))
    for table in result._tables():
        if table.rows:
            lines += ["", *table_text(table, most_rows)]
    if notes := notes_of(result):
        lines += ["", *note_lines(notes)]
    return "\n".join(lines)


def summable_groups(sequences: Mapping[int, Mapping[str, Any]]) -> list[list[int]]:
    """The positions of the sequences that add up, given each one's identity by its position.

    Two or more sequences add up if they are of one phase, and either all have a frequency or all
    follow one initiator. Probabilities given different initiators have no sum.
    """
    phases: dict[tuple[object, object], list[int]] = {}
    for position, identity in sequences.items():
        phases.setdefault((identity.get("alignment"), identity.get("phase")), []).append(position)

    def adds_up(group: list[int]) -> bool:
        have_frequencies = all(sequences[one].get("frequency") is not None for one in group)
        return have_frequencies or len({sequences[one].get("initiator") for one in group}) == 1

    return [group for group in phases.values() if len(group) > 1 and adds_up(group)]


def table_text(table: Table, most_rows: int | None = None) -> list[str]:
    rows = table.rows[:most_rows]
    lines = text.table_lines(table.columns, rows)
    if len(rows) < len(table.rows):
        lines.append(f"... and {len(table.rows) - len(rows):,} more")
    return [text.plain(table.title), *lines] if table.title else lines


def table_html(table: Table, most_rows: int | None = None) -> str:
    rows = table.rows[:most_rows]
    left_out = len(table.rows) - len(rows)
    rest = f'<p class="more">… and {left_out:,} more</p>' if left_out else ""
    return text.html_table(table.columns, rows, table.title) + rest


def note_lines(notes: Sequence[str]) -> list[str]:
    lines = []
    for note in map(text.plain, notes):
        if len(note) <= _LINE_WIDTH:
            lines.append(note)
        else:
            from textwrap import wrap

            lines += wrap(note, _LINE_WIDTH, break_long_words=False, break_on_hyphens=False)
    return lines
