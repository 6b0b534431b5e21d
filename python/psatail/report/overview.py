"""The results of many tops as one table, with frequencies and totals for sequences."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from psatail.pictures import entitle, ranked_bars
from psatail.result import (
    IDENTITY_KEYS,
    Result,
    Table,
    additive_columns_of,
    identity_of,
    label_of,
    notes_of,
    sorting_column_of,
    summable_groups,
    summary_of,
)
from psatail.runtime.findings import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 4
_MOST_BARS = 25
_MOST_IN_FULL = 3

Row = dict[str, Any]


class Overview:
    """`sequences` names the tops that may be added up: gates and groups overlap, and are not."""

    def __init__(self, results: Sequence[Result], sequences: Collection[str]) -> None:
        self._results = results
        self._sequences = [
            at for at, one in enumerate(results) if identity_of(one).get("top") in sequences
        ]
        self._additive = additive_columns_of(results[0])
        self.rows: list[Row] = [identity_of(result) | summary_of(result) for result in results]
        self._weighted = any("frequency" in row for row in self.rows)
        for row in self.rows:
            for key in self._additive:
                if "frequency" in row and row.get(key) is not None:
                    row[_weighted(key)] = row["frequency"] * row[key]
        for row, result in zip(self.rows, results, strict=True):
            if label := label_of(result):
                row["label"] = label
        groups = summable_groups({at: self.rows[at] for at in self._sequences})
        totals = (self._total([self.rows[at] for at in group]) for group in groups)
        self.totals = list(filter(None, totals))

    @property
    def headline(self) -> str | None:
        """The column by which the tops are best compared."""
        for key in self._additive:
            for column in (_weighted(key), key):
                if all(row.get(column) is not None for row in self.rows):
                    return column
        return None

    @property
    def is_long(self) -> bool:
        """Whether there are too many sequences to show each in full."""
        return len(self._sequences) > _MOST_IN_FULL

    def _sorted(self) -> list[Row]:
        """Within each phase, the sequences by frequency, the largest first. Other tops stay put."""
        key = next(iter(self._additive), None) or sorting_column_of(self._results[0])
        phases: dict[object, list[int]] = {}
        for at in self._sequences:
            row = self.rows[at]
            phases.setdefault((row.get("alignment"), row.get("phase")), []).append(at)
        rows = list(self.rows)
        for places in phases.values():
            own = [self.rows[at] for at in places]
            own.sort(key=lambda row: -(row.get(key or "") or 0) * row.get("frequency", 1))
            for at, row in zip(places, own, strict=True):
                rows[at] = row
        return rows

    def _heading(self, column: str) -> str:
        return next((f"frequency × {k}" for k in self._additive if column == _weighted(k)), column)

    def _total(self, rows: list[Row]) -> Row:
        columns = [_weighted(key) for key in self._additive]
        if len({row.get("initiator") for row in rows}) == 1:
            columns[:0] = self._additive  # probabilities given different initiators have no sum
        sums = {
            column: math.fsum(row[column] for row in rows)
            for column in columns
            if all(row.get(column) is not None for row in rows)
        }
        if not sums:
            return {}
        which: Row = {key: rows[0][key] for key in ("alignment", "phase") if key in rows[0]}
        return {"sequences": len(rows), **which, **sums}

    @property
    def table(self) -> Table:
        present = dict.fromkeys(key for row in self.rows for key in row)
        columns = [key for key in IDENTITY_KEYS if key in present]
        columns += [key for key in present if key not in columns]
        columns.sort(key="label".__eq__)
        rows = [*self._sorted(), *({"top": "Total", **total} for total in self.totals)]
        rows = [{"phase": "(all)", **row} if "alignment" in row else row for row in rows]
        return Table(
            [self._heading(column) for column in columns],
            [[row.get(column) for column in columns] for row in rows],
        )

    def notes(self, *, of_results: bool = True) -> list[str]:
        """Each note once, with the tops that it is about unless it is about all."""
        about: dict[str, list[str]] = {}
        for result, row in zip(self._results, self.rows, strict=True):
            for note in dict.fromkeys(notes_of(result)) if of_results else ():
                about.setdefault(note, []).append(_name(row))
        notes = [
            note
            if len(tops) == len(self.rows)
            else f"{listing(tops, _MOST_NAMED, quote='')}: {note}"
            for note, tops in about.items()
        ]
        if self._weighted:
            notes.append("The frequency is the initiator's. Only columns marked × include it.")
        if any(total["sequences"] < len(self.rows) for total in self.totals):
            notes.append("A total adds only sequences, and only those of one phase.")
        return notes

    def draw(self, figure: Figure) -> None:
        """The tops by their headline figure, the largest first."""
        bars = [(_name(row), row[self.headline or ""]) for row in self.rows]
        bars = sorted((bar for bar in bars if bar[1]), key=lambda bar: -bar[1])[:_MOST_BARS]
        ranked_bars(figure.subplots(), bars, self._heading(self.headline or ""))
        entitle(figure, f"The leading {len(bars)} of {len(self.rows):,} tops")


def _weighted(key: str) -> str:
    return f"frequency_times_{key}"


def _name(row: Row) -> str:
    return f"{row['top']} ({row['phase']})" if "phase" in row else str(row.get("top", ""))
