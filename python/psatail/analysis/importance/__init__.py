"""Importance measures of events, initiators, groups and parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from psatail.analysis.importance.groups import Groups, Members, asked_groups
from psatail.analysis.importance.measures import Columns, Ranked, as_rows
from psatail.analysis.importance.parameters import Parameters
from psatail.analysis.importance.result import Basis, Importance, Screening
from psatail.analysis.importance.sums import factors_of, read_table, summed
from psatail.analysis.labels import Labels, labels_of
from psatail.api.face import inner
from psatail.api.model import Top, quantity_of
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.arguments import check_number
from psatail.runtime.findings import warn
from psatail.runtime.workers import checked
from psatail.solve.batches import in_batches
from psatail.solve.breakdown import warn_of_sums
from psatail.solve.cofactors import find_cofactors
from psatail.solve.compile import frequency_inputs
from psatail.solve.low_raw import raw_ceilings, too_low

_LOW = "raw_may_be_low"


class _Request(NamedTuple):
    cutoff: float | None
    groups: Mapping[str, Members]
    screening: Screening
    labels: Labels


def importance(
    top: Top,
    /,
    *,
    cutoff: float | None = None,
    groups: Groups | None = None,
    fv_threshold: float = 0.005,
    raw_threshold: float = 2.0,
    executor: Executor | None = None,
) -> Importance:
    """Measure the importance of a top's events, parameters and common-cause groups.

    The measures are exact or, where that is out of reach, estimated, as the result's
    `approximation` then says.

    Args:
        top: A top or a total. The initiators of a total are ranked among the events.
        cutoff: Works from the rare-event approximation over the cut sets at this cutoff.
        groups: Further groups by name, each a list of basic events or of patterns like
            "EPS-DGN-*-DGA".
        fv_threshold: An event or a group is significant above this Fussell-Vesely importance.
        raw_threshold: It is also significant above this risk achievement worth.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        Every measure of each event, group and parameter.
    """
    quantity_of(top, "importance")
    return importance_of_each([top], cutoff, groups, fv_threshold, raw_threshold, executor)[0]


def importance_of_each(
    tops: Sequence[Top],
    cutoff: float | None,
    groups: Groups | None,
    fv_threshold: float,
    raw_threshold: float,
    executor: Executor | None,
) -> list[Importance]:
    model, quantities = inner(tops[0].model), list(map(inner, tops))
    screening = Screening(
        check_number(fv_threshold, "the Fussell-Vesely threshold", least=0),
        check_number(raw_threshold, "the RAW threshold", least=0),
    )
    executor = None if executor is None else checked(executor)
    asked = asked_groups(model, groups or {}, quantities[0])
    request = _Request(cutoff, asked, screening, labels_of(model))
    if quantities[0].is_total and cutoff is None:
        found = _measure_each(request, quantities, executor)
    else:
        found = in_batches(partial(_measure_each, request), quantities, executor)
    if any(one.structural_keeps_flags for one in found):
        warn(
            "the diagram with its flags free is out of reach, so structural importance keeps "
            "events of probability 0 or 1 at their values; the other measures are unaffected"
        )
    return found


def _measure_each(
    request: _Request, quantities: Sequence[Quantity], executor: Executor | None = None
) -> list[Importance]:
    with np.errstate(all="ignore"):  # x/0 is infinite and 0/0 undefined, as they should be
        return [_measure(quantity, request, executor) for quantity in quantities]


def _measure(quantity: Quantity, request: _Request, executor: Executor | None) -> Importance:
    is_summed = quantity.is_total and request.cutoff is None
    table = None if is_summed else find_cofactors(quantity, request.cutoff)
    indices = table.indices if table else events_under([quantity])
    frequencies = frequency_inputs([quantity])
    ranked = Ranked(quantity.events, indices, list(frequencies.values()))
    named = _group_rows(ranked, [name for name, _ in frequencies], request.groups)
    parameters = Parameters(ranked.expressions, factors_of(quantity), quantity.events.mission_time)
    groups = [*named.values(), *parameters.groups]
    members = [ranked.events_of(rows) for rows in groups]
    if table:
        found = read_table(table, dict(enumerate(members)))
    else:
        found = summed(quantity, indices, members, executor)

    slopes = zip(frequencies, found.by_frequency, strict=True)
    warn_of_sums(
        {name: slope for (name, _), slope in slopes},
        is_exact=request.cutoff is None and not found.is_estimated,
    )
    events, of_groups = ranked.measures(found, groups)
    unlisted = _mark_low_raw(quantity, request, ranked, groups, events, of_groups)

    def part(rows: slice) -> Columns:
        return {key: column[rows] for key, column in of_groups.items()}

    weights = [*events["birnbaum"], *found.by_factor]
    of_parameters = parameters.measures(found.value, weights, part(slice(len(named), None)))
    tables = (
        as_rows(ranked.names, events),
        as_rows(list(named), part(slice(len(named)))),
        as_rows(parameters.names, of_parameters),
    )
    labels = (
        {row.name: known[row.name] for row in rows if row.name in known}
        for rows, known in zip(tables, request.labels, strict=True)
    )
    initiators = {("event", name) for name in ranked.names[len(indices) :]}
    initiators |= {("group", name) for name, own in request.groups.items() if own.initiators}
    initiators |= {("group", one.original) for one in frequencies.values() if one.original}
    marked = zip(
        ("event", "group", "parameter"),
        (ranked.names, list(named), parameters.names),
        (events[_LOW], of_groups[_LOW][: len(named)], of_parameters.get(_LOW, ())),
        strict=True,
    )
    low = {
        (kind, names[row])
        for kind, names, marks in marked
        for row in np.flatnonzero(np.equal(marks, 1))
    }
    approximation = (
        "rea" if request.cutoff is not None else "coverage" if found.is_estimated else None
    )
    return Importance(
        quantity.identity,
        found.value,
        Basis(approximation, request.cutoff, found.notes, low, unlisted),
        tables,
        labels=Labels(*labels),
        initiators=initiators,
        screening=request.screening,
        flags_fixed=found.flags_fixed,
    )


def _mark_low_raw(
    quantity: Quantity,
    request: _Request,
    ranked: Ranked,
    groups: Sequence[Sequence[int]],
    rows: Columns,
    of_groups: Columns,
) -> list[str]:
    """Adds a column of marks to each table. Gives the unlisted events that may matter."""
    rows[_LOW], of_groups[_LOW] = np.zeros(len(ranked.names)), np.zeros(len(groups))
    if not request.cutoff:
        return []
    ceilings = raw_ceilings(quantity, [ranked.events_of(own) for own in groups])
    rows[_LOW] += too_low(
        rows["raw"], np.append(ceilings.events[ranked.indices], ceilings.initiators)
    )
    of_groups[_LOW] += [
        is_low if ranked.events_of(own) else rows[_LOW][list(own)].any()
        for own, is_low in zip(groups, too_low(of_groups["raw"], ceilings.groups), strict=True)
    ]
    missing = sorted(set(events_under([quantity])) - set(ranked.indices))
    missing.sort(key=lambda index: -ceilings.events[index])
    return [quantity.events.names[i] for i in missing if ceilings.events[i] > request.screening.raw]


def _group_rows(
    ranked: Ranked, initiators: Sequence[str], asked: Mapping[str, Members]
) -> dict[str, list[int]]:
    """Common-cause groups, initiators that phases split, and then the groups asked for."""
    groups: dict[str, list[int]] = {}
    for row, event in enumerate(ranked.events):
        if event.ccf_group:
            groups.setdefault(event.ccf_group, []).append(row)
    for row, initiator in enumerate(initiators, len(ranked.indices)):
        if ranked.names[row] != initiator:
            groups.setdefault(initiator, []).append(row)
    for name, members in asked.items():
        groups[name] = [row for row, index in enumerate(ranked.indices) if index in members.events]
        later = enumerate(initiators, len(ranked.indices))
        groups[name] += (row for row, initiator in later if initiator in members.initiators)
    return groups
