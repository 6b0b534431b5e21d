"""The result of an importance analysis."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.analysis.labels import Labels
from psatail.pictures import entitle, mark_values, ranked_bars
from psatail.result import Table, TopResult
from psatail.runtime.arguments import (
    positions,
)
from psatail.runtime.findings import listing
from psatail.solve.function import method_note
from psatail.text import show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS = 10
_CANCELLING = 3.0
_HEADINGS = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "diagnostic": "diagnostic",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
    "structural": "structural",
    "differential": "differential",
    "differential_uniform": "differential, uniform",
}
# The measures that text shows.
_OF_A_TOP = tuple(_HEADINGS)[:-1]
_OF_A_TOTAL = ("fussell_vesely", "raw", "rrw", "birnbaum")


class Measures(NamedTuple):
    """The importance of one event, group or parameter. A measure that is undefined is NaN.

    Attributes:
        name: Its name.
        value: Its probability, frequency or value. For a group, the probability that any member
            fails.
        birnbaum: The result with it failed, less the result with it working.
        criticality: The Birnbaum importance times its probability, over the result.
        diagnostic: Its probability given the top.
        fussell_vesely: The share of the result that goes if it never fails.
        raw: The risk achievement worth: the factor by which the result rises if it is failed.
        rrw: The risk reduction worth: the factor by which the result falls if it never fails.
        structural: The Birnbaum importance with every event at probability 1/2.
        differential: Its share of the change when all inputs change in proportion.
        differential_uniform: Its share when all change by the same amount.
    """

    name: str
    value: float
    birnbaum: float
    criticality: float
    diagnostic: float
    fussell_vesely: float
    raw: float
    rrw: float
    structural: float
    differential: float
    differential_uniform: float


class Screening(NamedTuple):
    """What is above either threshold is significant."""

    fussell_vesely: float
    raw: float


class Basis(NamedTuple):
    """What the measures rest on."""

    approximation: str | None = None
    cutoff: float | None = None
    notes: Sequence[str] = ()
    low_raw: Collection[tuple[str, str]] = ()  # the kind and name of each row that is marked
    unlisted: Sequence[str] = ()  # events in no kept set, whose RAW may be significant


class Importance(TopResult):
    """The importance measures of a top's events, groups and parameters.

    `result[name]` finds an event's, or else a group's or a parameter's. A unique label will do for
    the name.

    Attributes:
        events: The `Measures` of each, the most critical first. A total's initiators are among
            them.
        groups: Those of the common-cause groups, and of the groups that were asked for.
        parameters: Those of the parameters.
        probability: The result against which they are measured.
        approximation: None for exact measures, "coverage" for estimates, and "rea" with a cutoff.
        cutoff: That cutoff.
        unlisted: The events in no kept cut set whose RAW may be above its threshold.
        structural_keeps_flags: Whether structural importance had to leave the events of probability
            0 or 1 at their values.
    """

    _additive = ("probability",)

    def __init__(
        self,
        identity: Mapping[str, Any],
        value: float,
        basis: Basis,
        tables: Iterable[tuple[Measures, ...]],
        *,
        labels: Labels,
        initiators: Collection[tuple[str, str]],
        screening: Screening,
        flags_fixed: bool,
        order: str = "criticality",
    ) -> None:
        self._identity = dict(identity)
        self._basis = basis
        self.approximation = basis.approximation
        self.cutoff = basis.cutoff
        self.unlisted = tuple(basis.unlisted)
        self.probability = value
        self.structural_keeps_flags = flags_fixed
        self.events, self.groups, self.parameters = tables
        self._labels = labels
        self._initiators = initiators  # the kind and name of each row that stands for initiators
        self._screening = screening
        self._order = order

    @property
    def frequency(self) -> float | None:
        """A total's value, or else the initiator's frequency, which the measures leave out."""
        return self.probability if self.measure == "frequency" else super().frequency

    @property
    def significant(self) -> tuple[Measures, ...]:
        """The events whose Fussell-Vesely importance or RAW is above its threshold."""
        return tuple(row for row in self.events if self._passed("event", row))

    @property
    def low_raw(self) -> tuple[Measures, ...]:
        """The rows whose RAW a cutoff may have made too low, by a tenth or more."""
        marked = self._basis.low_raw
        return tuple(
            row for kind, own, _ in self._kinds() for row in own if (kind, row.name) in marked
        )

    def __getitem__(self, name: str) -> Measures:
        rows = (*self.parameters, *self.groups, *self.events)
        names = [row.name for row in rows]
        labelled = [key for table in self._labels for key in table if table[key] == name]
        if name not in names and len(labelled) == 1:
            name = labelled[0]
        return rows[positions([name], names, "event, group or parameter in this result")[0]]

    def __iter__(self) -> Iterator[Measures]:
        return iter(self.events)

    def ranked(self, measure: str) -> Importance:
        """Sort the rows by another measure.

        Args:
            measure: A field of `Measures`, such as "raw".

        Returns:
            The same result, with the largest in size first.
        """
        (column,) = positions([str(measure).replace("-", "_")], Measures._fields[1:], "measure")

        def size(row: Any) -> float:
            return 1.0 if math.isnan(row[1 + column]) else -abs(float(row[1 + column]))

        return Importance(
            self._identity,
            self.probability,
            self._basis,
            (tuple(sorted(rows, key=size)) for _, rows, _ in self._kinds()),
            labels=self._labels,
            initiators=self._initiators,
            screening=self._screening,
            flags_fixed=self.structural_keeps_flags,
            order=Measures._fields[1 + column],
        )

    def to_dict(self) -> dict[str, Any]:
        tables = {
            f"{kind}s": [self._keys(kind, row, labels) for row in rows]
            for kind, rows, labels in self._kinds()
        }
        return {
            **self._identity,
            "cutoff": self.cutoff,
            "approximation": self.approximation,
            self.measure: self.probability,
            "structural_keeps_flags": self.structural_keeps_flags,
            "screening": self._screening._asdict(),
            **tables,
            "unlisted": list(self.unlisted),
        }

    def _kinds(self) -> Iterator[tuple[str, tuple[Measures, ...], Mapping[str, str]]]:
        tables = (self.events, self.groups, self.parameters)
        return zip(("event", "group", "parameter"), tables, self._labels, strict=True)

    def _keys(self, kind: str, row: Measures, labels: Mapping[str, str]) -> dict[str, Any]:
        return row._asdict() | {
            "kind": "initiator"
            if kind == "event" and (kind, row.name) in self._initiators
            else kind,
            "significant": None if kind == "parameter" else bool(self._passed(kind, row)),
            "label": labels.get(row.name),
            "raw_may_be_low": (kind, row.name) in self._basis.low_raw,
        }

    def _passed(self, kind: str, row: Measures) -> list[str]:
        """The thresholds that it is above."""
        if kind == "parameter":
            return []
        by_raw = row.raw > self._screening.raw and (kind, row.name) not in self._initiators
        return ["FV"] * (row.fussell_vesely > self._screening.fussell_vesely) + ["RAW"] * by_raw

    def _title(self) -> str:
        return f"Importance for {'the total of ' * (self.measure == 'frequency')}{self.top}"

    def _facts(self) -> list[tuple[str, object]]:
        least_fv, least_raw = map(show, self._screening)
        initiators = sum(kind == "event" for kind, _ in self._initiators)
        return [
            *((key, self._identity.get(key)) for key in ("initiator", "frequency", "phase")),
            (self.measure if self.cutoff is None else "REA", self.probability),
            ("cutoff", self.cutoff),
            ("events", len(self.events) - initiators),
            ("initiators", initiators or None),
            (f"significant (FV > {least_fv} or RAW > {least_raw})", len(self.significant)),
        ]

    def _summary(self) -> dict[str, object]:
        first = self.events[0] if self.events else None
        return {
            "probability": self.probability,
            "leading event": first and first.name,
            _HEADINGS[self._order]: first and getattr(first, self._order),
            "significant events": len(self.significant),
        }

    def _tables(self) -> list[Table]:
        tables = [self._table(*one) for one in self._kinds() if one[1] or one[0] == "event"]
        if self.measure == "frequency" and self._order != "raw":
            # These rank low by their share, so a shortened table would hide them.
            rare = [row for row in self.events if self._passed("event", row) == ["RAW"]]
            rare.sort(key=lambda row: -row.raw)
            own = self._table("event", rare, self._labels.events)
            tables.insert(1, own._replace(title="Significant by RAW alone"))
        return tables

    def _table(self, kind: str, rows: Sequence[Measures], labels: Mapping[str, str]) -> Table:
        is_total = self.measure == "frequency"
        keys = list(_OF_A_TOTAL if is_total else _OF_A_TOP)
        if is_total and kind == "parameter":
            keys[0] = "criticality"
        if self._order.startswith("differential") and not is_total:
            keys.pop()
        if self._order not in (*keys, "criticality"):
            keys.append(self._order)
        columns = [kind, "value" if is_total or kind == "parameter" else "probability"]
        columns += map(_HEADINGS.__getitem__, keys)
        cells: list[list[object]] = [[*attrgetter("name", "value", *keys)(row)] for row in rows]
        marks = [" ".join(self._passed(kind, row)) for row in rows]
        doubts = ["may be low" * ((kind, row.name) in self._basis.low_raw) for row in rows]
        texts = {"significant": marks, "RAW note": doubts}
        texts["label"] = [labels.get(row.name, "") for row in rows]
        for heading, column in texts.items():
            if any(column):
                columns.append(heading)
                for own, text in zip(cells, column, strict=True):
                    own.append(text)
        return Table(columns, cells)

    def _main_table(self) -> Table:
        rows = [
            list(self._keys(kind, row, labels).values())
            for kind, own, labels in self._kinds()
            for row in own
        ]
        return Table((*Measures._fields, "kind", "significant", "label", "raw_may_be_low"), rows)

    def _notes(self) -> list[str]:
        notes = list(dict.fromkeys(self._basis.notes))
        if self.approximation != "coverage":
            notes.insert(0, method_note(self.approximation, self.cutoff, self.measure))
        if self.cutoff is not None:
            notes.append(
                "Only events in the kept cut sets are listed. Structural importance is that of the "
                "sum, and can exceed 1."
            )
        if self._basis.low_raw:
            notes.append(
                f"In {len(self._basis.low_raw):,} marked rows RAW can be far too low, as the sets "
                "that a failed event would lift above the cutoff are missing."
            )
        if self.unlisted:
            notes.append(
                f"Events that are not listed may have a RAW above {show(self._screening.raw)}: "
                f"{listing(self.unlisted)}. Without a cutoff, every event is measured."
            )
        if self.structural_keeps_flags:
            notes.append(
                "For structural importance, events of probability 0 or 1 keep their values."
            )
        if self.probability == 0:
            notes.append(f"The top {self.measure} is 0, so ratios to it are infinite or undefined.")
        if any(abs(row.differential) > _CANCELLING for row in (*self.events, *self.parameters)):
            notes.append(
                "Rises and falls nearly cancel when all inputs change in proportion, so the "
                "differential shares, and their signs, say little."
            )
        if self._initiators:
            notes.append(
                "An initiator's value is its frequency, and its Birnbaum the probability of the "
                "total given it. Its RAW takes a frequency of 1, and is not screened."
            )
        if self.parameters:
            notes.append(
                f"A parameter's Birnbaum is the slope of the top {self.measure}, and its "
                "criticality the elasticity. Its other measures are those of the events that it "
                "enters, as a group."
            )
        return notes

    def _draw(self, figure: Figure) -> None:
        events = [row for row in self.events if ("event", row.name) not in self._initiators]
        labels = self._labels.events
        names = {
            row.name: f"{row.name}: {labels[row.name]}" if row.name in labels else row.name
            for row in events
        }
        panels = {
            "fussell_vesely": ("Fussell-Vesely importance", 0.0),
            "raw": ("risk achievement worth (RAW)", 1.0),
        }
        for axes, (key, (name, base)) in zip(figure.subplots(2), panels.items(), strict=True):
            rows = [(names[row.name], getattr(row, key)) for row in events]
            rows = sorted((row for row in rows if base < row[1] < math.inf), key=lambda r: -r[1])
            ranked_bars(axes, rows[:_BARS], name, base)
            mark_values(axes, {"threshold": getattr(self._screening, key)} if rows else {})
        remark = f"The leading basic events by each measure. {self._notes()[0]}"
        entitle(figure, self._title(), self._identity.get("label"), remark)
