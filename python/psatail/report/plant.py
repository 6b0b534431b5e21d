"""The sections on sequences: how a total splits, and its event trees and fault trees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from psatail.api.face import inner
from psatail.api.total import share, without_blank_columns
from psatail.errors import InputError
from psatail.lowering.lowered import LoweredModel
from psatail.pictures import short
from psatail.report import charts
from psatail.report.elements import browsable, folded, notes, side_by_side, table
from psatail.report.event_tree import (
    EventTreeLayout,
    Outcomes,
    Phase,
    exact_figures,
    sequences_by_initiator,
)
from psatail.report.fault_tree import Drawing
from psatail.report.study import TopStudy
from psatail.result import Table

_BARS = 10
_FIRST_ROWS = 10
_MOST_SEQUENCES = 5000
_OPEN_TREES = 2
# Of the paths that the event trees of one page may have.
_MOST_DRAWN = 4000
_READING = (
    "Success is upward and failure downward. A failure bears the name of its functional event, and "
    "a slash marks a success. A dotted stub is a success for which the model lists no sequence."
)


class PlantStudy:
    """The figures are exact where the total is and has no rules, and otherwise MCUB."""

    def __init__(self, study: TopStudy) -> None:
        self._total, self._model = study.quantity, inner(study.top.model)
        keys = study.sets.to_dict()
        is_exact = keys["exact_frequency"] is not None and not self._total.has_edits
        self._key, self._basis = ("exact", "exact") if is_exact else ("mcub", "MCUB")
        self._whole = keys["exact_frequency" if is_exact else "mcub"] or 0.0
        self._splits: dict[str, list[dict[str, Any]]] = {
            noun: sorted(keys[f"by_{noun.replace(' ', '_')}"], key=lambda row: -self._figure(row))
            for noun in ("end state", "initiator", "sequence")
        }
        self._sources = {source.sequence: source for source in self._total.sources}

    def _figure(self, row: Mapping[str, Any]) -> float:
        return float(row[self._key] or 0.0)

    def contributors(self) -> str:
        def chart(noun: str) -> str:
            rows = [(row["name"], self._figure(row)) for row in self._splits[noun][:_BARS]]
            return charts.bars((f"The leading {noun}s.", f"Frequency, {self._basis}."), rows)

        tables = (
            f"<h4>By {noun}</h4>{browsable(self._table(noun), _FIRST_ROWS, f'{noun}s')}"
            if len(rows) > _FIRST_ROWS
            else f"<h4>By {noun}</h4>{table(self._table(noun))}"
            for noun, rows in self._splits.items()
        )
        rest = len(self._splits["sequence"]) - _MOST_SEQUENCES
        remarks = [
            f"Shares are of the {self._basis} total. Frequencies are in the unit of the "
            "initiators, which is usually per year.",
            *[f"The exact figures leave out the {self._total.edits_title}."]
            * self._total.has_edits,
            *[f"{rest:,} less frequent sequences are not listed."] * (rest > 0),
        ]
        return (
            side_by_side(chart("initiator"), chart("sequence")) + "".join(tables) + notes(remarks)
        )

    def _table(self, noun: str) -> Table:
        rows, other = [], "mcub" if self._key == "exact" else "exact"
        for row in self._splits[noun][:_MOST_SEQUENCES]:
            source = self._sources[row["name"]] if noun == "sequence" else None
            rows.append(
                [
                    row["name"],
                    ", ".join(source.end_states) if source else None,
                    *(row[self._key], share(row[self._key], self._whole)),
                    *(row.get(other), row["rea"], row["count"]),
                    source.label if source else self._total.labels.get((noun, row["name"])),
                ]
            )
        figures = [f"frequency ({self._basis})", "share", "MCUB" if other == "mcub" else "exact"]
        columns = [noun, "end state", *figures, "REA", "cut sets", "label"]
        return without_blank_columns(Table(columns, rows))

    def event_trees(self) -> str:
        figures = {row["name"]: row[self._key] for row in self._splits["sequence"]}
        known = {name: value for name, value in figures.items() if value is not None}
        remarks = {
            row["name"]: f"{short(self._figure(row))}, {part.strip()} of the total" if part else ""
            for row in self._splits["initiator"]
            for part in [share(row[self._key], self._whole)]
        }
        target = self._total.target
        outcomes = Outcomes(known, self._basis, frozenset(figures))
        trees = event_trees(self._model, remarks, outcomes, (target.alignment, target.phase))
        remark = " Sequences in bold are in the total."
        if self._key != "exact":
            remark += " A frequency of 0 means that the sequence keeps no cut set."
        return trees and notes([_READING + remark]) + trees

    def fault_trees(self, drawing: Drawing, count: int) -> str:
        """Of the leading sequences."""
        parts = []
        for row in self._splits["sequence"][:count]:
            source = self._sources[row["name"]]
            terms = (t for t in self._total.terms if t.source and t.source.sequence == row["name"])
            own = self._total.target._replace(name=row["name"], terms=(*terms,), label=source.label)
            parts.append(folded(row["name"], source.label or "", drawing.tree(own), False))
        return notes(["The logic of each leading sequence."] * bool(parts)) + "".join(parts)


def sequence_trees(model: LoweredModel, sequences: Sequence[TopStudy]) -> str:
    """The event trees of a page with many tops. With phases, they show the total over those."""
    by_alignment: dict[str | None, list[TopStudy]] = {}
    for one in sequences:
        if one.quantity.target.phase is None:
            by_alignment.setdefault(one.quantity.target.alignment, []).append(one)
    parts = []
    for alignment, own in by_alignment.items():
        entries = (model.catalogue.entry_of(one.quantity.target) for one in own)
        remarks = dict.fromkeys((entry.pairs[0][0] for entry in entries), alignment or "")
        is_exact = all(one.is_exact for one in own)
        figures = {
            one.top.name: one.best_figure() if is_exact else one.times_frequency(one.sets.rea)
            for one in own
            if one.has_values
        }
        outcomes = Outcomes(figures, "exact" if is_exact else "REA")
        parts.append(event_trees(model, remarks, outcomes, (alignment, None)))
    return notes([_READING] * any(parts)) + "".join(parts)


def event_trees(
    model: LoweredModel, remarks: Mapping[str, str], outcomes: Outcomes, phase: Phase
) -> str:
    """For each initiator of `remarks`. Beside exact figures, the other sequences get theirs too."""
    by_initiator, parts, room = sequences_by_initiator(model), list[str](), _MOST_DRAWN
    initiators = [name for name in remarks if name in by_initiator]
    for name in initiators:
        sequences = by_initiator[name]
        if (room := room - len(sequences)) < 0 and parts:
            rest = f"The page has no room for {len(initiators) - len(parts):,} more event trees."
            return "".join(parts) + notes([rest])
        others = [entry for entry in sequences if entry.name not in outcomes.figures]
        more = exact_figures(model, others, phase) if outcomes.basis == "exact" else {}
        try:
            own = outcomes._replace(figures={**outcomes.figures, **more})
            picture = EventTreeLayout(model, sequences, own, phase).html()
        except InputError as error:
            picture = notes([f"Left out: {error}."])
        remark = " · ".join(filter(None, [model.catalogue.labels.get(name), remarks[name]]))
        parts.append(folded(name, remark, picture, len(parts) < _OPEN_TREES))
    return "".join(parts)
