"""The result of an importance analysis."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.result import Table, TopResult
from psatail.runtime.arguments import (
    positions,
)
from psatail.solve.function import method_note
from psatail.text import plot_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS = 20
_CANCELLING = 3.0
_HEADINGS = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "diagnostic": "diagnostic",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
    "structural": "structural",
}


class Measures(NamedTuple):
    """The measures of one event, group or parameter. One that is undefined is NaN."""

    name: str
    value: float  # an event's probability, that of any member of a group, or a parameter's value
    birnbaum: float
    criticality: float
    diagnostic: float
    fussell_vesely: float
    raw: float
    rrw: float
    structural: float
    differential: float  # when all inputs change in proportion
    differential_uniform: float  # when all change by the same amount


class Importance(TopResult):
    """`events`, `groups` and `parameters` each list `Measures`, the most critical first.

    `result[name]` finds an event's, or else a group's or a parameter's.
    """

    def __init__(
        self,
        identity: Mapping[str, Any],
        probability: float,
        cutoff: float | None,
        events: Sequence[Measures],
        groups: Sequence[Measures],
        parameters: Sequence[Measures],
        *,
        flags_fixed: bool,
        differential: str = "differential",
    ) -> None:
        self._identity = dict(identity)
        self.approximation = None if cutoff is None else "rea"
        self.cutoff = cutoff
        self._differential = differential  # the one of the two that text shows
        self.probability = probability
        self.structural_keeps_flags = flags_fixed
        self.events = tuple(events)
        self.groups = tuple(groups)
        self.parameters = tuple(parameters)

    def __getitem__(self, name: str) -> Measures:
        rows = (*self.parameters, *self.groups, *self.events)
        kind = "event, group or parameter in this result"
        return rows[positions([name], [row.name for row in rows], kind)[0]]

    def __iter__(self) -> Iterator[Measures]:
        return iter(self.events)

    def ranked(self, measure: str) -> Importance:
        """The same result in the order of this measure, the largest in size first."""
        (column,) = positions([str(measure).replace("-", "_")], Measures._fields[1:], "measure")

        def size(row: Any) -> float:
            return 1.0 if math.isnan(row[1 + column]) else -abs(float(row[1 + column]))

        key = Measures._fields[1 + column]
        return Importance(
            self._identity,
            self.probability,
            self.cutoff,
            *(sorted(rows, key=size) for rows in self._kinds().values()),
            flags_fixed=self.structural_keeps_flags,
            differential=key if key.startswith("differential") else self._differential,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            **self._identity,
            "cutoff": self.cutoff,
            "approximation": self.approximation,
            "probability": self.probability,
            "structural_keeps_flags": self.structural_keeps_flags,
            **{f"{kind}s": [row._asdict() for row in rows] for kind, rows in self._kinds().items()},
        }

    def _kinds(self) -> dict[str, tuple[Measures, ...]]:
        return {"event": self.events, "group": self.groups, "parameter": self.parameters}

    def _title(self) -> str:
        return f"Importance for {self.top}"

    def _facts(self) -> list[tuple[str, object]]:
        return [
            *((key, self._identity.get(key)) for key in ("initiator", "frequency", "phase")),
            ("probability" if self.cutoff is None else "REA", self.probability),
            ("cutoff", self.cutoff),
            ("events", len(self.events)),
        ]

    def _tables(self) -> list[Table]:
        headings = {**_HEADINGS, self._differential: self._differential.replace("_", ", ")}
        return [
            Table(
                (kind, "value" if kind == "parameter" else "probability", *headings.values()),
                list(map(attrgetter("name", "value", *headings), rows)),
            )
            for kind, rows in self._kinds().items()
            if rows or kind == "event"
        ]

    def _main_table(self) -> Table:
        rows = [(*row, kind) for kind, rows in self._kinds().items() for row in rows]
        return Table((*Measures._fields, "kind"), rows)

    def _notes(self) -> list[str]:
        notes = [method_note(self.approximation, self.cutoff)]
        if self.cutoff is not None:
            notes.append(
                "Only events in the kept cut sets are listed. RAW can be far too low, as the sets "
                "that a failed event would lift above the cutoff are missing. Structural "
                "importance is that of the sum, and can exceed 1."
            )
        if self.structural_keeps_flags:
            notes.append(
                "For structural importance, events of probability 0 or 1 keep their values."
            )
        if self.probability == 0:
            notes.append("The top probability is 0, so ratios to it are infinite or undefined.")
        if any(abs(row.differential) > _CANCELLING for row in (*self.events, *self.parameters)):
            notes.append(
                "Rises and falls nearly cancel when all inputs change in proportion, so the "
                "differential shares, and their signs, say little."
            )
        if self.parameters:
            notes.append(
                "A parameter's Birnbaum is the slope of the top probability, and its criticality "
                "the elasticity. Its diagnostic, Fussell-Vesely, RAW, RRW and structural are those "
                "of the events that it enters, as a group."
            )
        return notes

    def _draw(self, figure: Figure) -> None:
        rows = self.events[:_BARS]
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, key in ((left, "fussell_vesely"), (right, "raw")):
            values = [getattr(row, key) for row in rows]
            axes.barh(range(len(rows)), [v if math.isfinite(v) else 0.0 for v in values])
            axes.set_xlabel(_HEADINGS[key])
        if any(0 < row.raw < math.inf for row in rows):
            right.set_xscale("log")
        left.set_yticks(range(len(rows)), [plot_text(row.name) for row in rows], fontsize="small")
        left.invert_yaxis()
        figure.suptitle(plot_text(self._title()))
