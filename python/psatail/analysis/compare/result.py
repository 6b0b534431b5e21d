"""The result of a comparison."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from psatail.api.total import share, without_blank_columns
from psatail.result import Table, TopResult
from psatail.solve.function import method_note
from psatail.text import show, title

Value = float | bool | str | None

_HOURS_A_YEAR = 8760


class SideFigure(NamedTuple):
    method: str
    value: float
    lower: float | None = None
    upper: float | None = None


class InputChange(NamedTuple):
    """None stands for an input that one side lacks, and text for a gate's formula."""

    name: str
    kind: str  # "failed", "house event", "gate", "initiator", "parameter" or "event"
    before: Value
    after: Value


class Rise(NamedTuple):
    name: str
    before: float
    after: float


class CutSetRise(NamedTuple):
    events: tuple[str, ...]
    initiator: str | None
    sequence: str | None
    before: float
    after: float


class Rises(NamedTuple):
    sequences: tuple[Rise, ...]
    cut_sets: tuple[CutSetRise, ...] = ()
    events: tuple[Rise, ...] = ()
    cutoff: float | None = None  # of those cut sets


class Comparison(TopResult):
    """A figure before and after a change, and what rose most.

    Attributes:
        before: The figure of the first side.
        after: The figure of the second side.
        difference: After less before.
        ratio: After over before.
        duration: The hours for which the change lasts, if they were given.
        increment: The difference × duration / 8760, or None without a duration.
        method: "exact", "bounds", "rea" or "mcub".
        cutoff: The cutoff, if the figures come from cut sets.
        changes: The inputs that differ, each with its `name`, `kind`, `before` and `after`.
        sequences: The sequences that rose most, each with its `before` and `after`.
        cut_sets: The cut sets that rose most.
        events: The events whose cut sets, added up, rose most.
    """

    _sorted_by = "difference"

    def __init__(
        self,
        identity: Mapping[str, Any],
        figures: tuple[SideFigure, SideFigure],
        cutoff: float | None,
        duration: float | None,
        changes: Sequence[InputChange],
        rises: Rises,
        labels: Mapping[str, str],
        sequence_labels: Mapping[str, str | None],
    ) -> None:
        self._identity = dict(identity)
        self._figures = dict(zip(("before", "after"), figures, strict=True))
        self._labels, self._sequence_labels = labels, sequence_labels
        self.method = "bounds" if figures[1].method == "bounds" else figures[0].method
        self.cutoff, self.duration = cutoff, duration
        self.before, self.after = before, after = figures[0].value, figures[1].value
        self.difference = after - before
        self.ratio = after / before if before else math.inf if after else math.nan
        self.increment = None if duration is None else self.difference * duration / _HOURS_A_YEAR
        self.changes = tuple(changes)
        self.sequences, self.cut_sets, self.events, self._listing_cutoff = rises

    def to_dict(self) -> dict[str, Any]:
        def rows(rises: Sequence[Rise], labels: Mapping[str, str | None]) -> list[dict[str, Any]]:
            return [_keys(one) | {"label": labels.get(one.name)} for one in rises]

        keys = {**self._identity, "method": self.method, "cutoff": self.cutoff, **self._summary()}
        if self.duration is not None:
            keys["duration"] = self.duration
        keys |= {f"{side}_bounds": list(ends) for side, ends in self._bounds().items()}
        return keys | {
            "changes": [c._asdict() | {"label": self._labels.get(c.name)} for c in self.changes],
            "sequences": rows(self.sequences, self._sequence_labels),
            "cut_sets": [_keys(one) | {"events": list(one.events)} for one in self.cut_sets],
            "events": rows(self.events, self._labels),
            "cut_set_cutoff": self._listing_cutoff,
        }

    def _bounds(self) -> dict[str, tuple[float | None, float | None]]:
        sides = self._figures.items() if self.method == "bounds" else ()
        return {side: (one.lower, one.upper) for side, one in sides}

    def _summary(self) -> dict[str, object]:
        keys = [
            "before",
            "after",
            "difference",
            "ratio",
            *["increment"] * (self.duration is not None),
        ]
        return {key: getattr(self, key) for key in keys}

    def _title(self) -> str:
        what = "total frequency" if self.measure == "frequency" else "probability"
        return title(f"Change in the {what}", self._identity)

    def _facts(self) -> list[tuple[str, object]]:
        return [
            ("Before", self.before),
            ("After", self.after),
            *((f"Bounds {side}", ends) for side, ends in self._bounds().items()),
            ("Difference", self.difference),
            ("Ratio", self.ratio),
            (f"Increment over {show(self.duration)} hours", self.increment),
        ]

    def _main_table(self) -> Table:
        keys = {"method": self.method, **self._summary()}
        return Table(list(keys), [list(keys.values())])

    def _tables(self) -> list[Table]:
        def figures(one: Rise | CutSetRise) -> tuple[object, ...]:
            rise = one.after - one.before
            return one.before, one.after, rise, share(rise, self.difference)

        headings = ("before", "after", "rise", "share")
        sets = [
            (*figures(one), one.initiator, one.sequence, one.events or "(the initiator alone)")
            for one in self.cut_sets
        ]
        tables = [
            Table(
                ("input", "kind", "before", "after", "label"),
                [
                    (c.name, c.kind, *map(_shown, c[2:]), self._labels.get(c.name))
                    for c in self.changes
                ],
                "What changed",
            ),
            Table(
                ("sequence", *headings, "label"),
                [(s.name, *figures(s), self._sequence_labels[s.name]) for s in self.sequences],
                "Sequences that rose most",
            ),
            Table((*headings, "initiator", "sequence", "events"), sets, "Cut sets that rose most"),
            Table(
                ("event", *headings[:-1], "label"),
                [(one.name, *figures(one)[:-1], self._labels.get(one.name)) for one in self.events],
                "Events whose cut sets rose most",
            ),
            Table(("event", "label"), self._other_labels()),
        ]
        return [without_blank_columns(table) for table in tables if table.rows]

    def _other_labels(self) -> list[tuple[str, str]]:
        """Of the events in the cut sets that no other table has shown."""
        shown = {one.name for one in self.events} | {one.name for one in self.changes}
        names = dict.fromkeys(
            name.removeprefix("/") for one in self.cut_sets for name in one.events
        )
        return [(n, self._labels[n]) for n in names if n in self._labels and n not in shown]

    def _notes(self) -> list[str]:
        notes = [method_note(self.method, self.cutoff, self.measure)]
        if self.method == "bounds":
            notes = [
                "An exact figure is out of reach. The middle of its bounds stands for it, so the "
                "difference and the ratio are only as sure as the bounds are narrow."
            ]
        if not self.changes:
            notes.append("No value, gate or house event differs between the two sides.")
        if self.cut_sets or self.events:
            notes.append(
                f"Cut sets and events are measured by the REA at {show(self._listing_cutoff)}. A "
                "set has 0 before if it is new or was below that. Shares are of the difference."
            )
        if self.duration is not None:
            notes.append("The increment is the difference, taken as per year, times the duration.")
        return notes


def _keys(rise: Rise | CutSetRise) -> dict[str, Any]:
    return rise._asdict() | {"difference": rise.after - rise.before}


def _shown(value: Value) -> str:
    return (
        "(none)"
        if value is None
        else str(value).lower()
        if isinstance(value, bool)
        else show(value)
    )
