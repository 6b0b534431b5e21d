"""Importance measures of events, groups of events and parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from psatail.analysis.importance.result import Importance, Measures
from psatail.api.model import Top, quantity_of
from psatail.errors import InputError
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import CONSTANT, PARAMETER, Expression, constant
from psatail.expressions.walk import in_order, reaching
from psatail.lowering.events import EventTable
from psatail.runtime.arguments import (
    positions,
)
from psatail.runtime.findings import warn
from psatail.solve.circuit import Floats
from psatail.solve.cofactors import Cofactors, CofactorTable, find_cofactors

Columns = dict[str, Floats]


def importance(
    top: Top, /, *, cutoff: float | None = None, groups: Mapping[str, Iterable[str]] | None = None
) -> Importance:
    """Every importance measure of the top's events, parameters and common-cause groups.

    They are exact or, with a `cutoff`, those of the rare-event approximation over the cut sets.
    `groups` names further groups, each a list of basic events.
    """
    quantity = quantity_of(top, "importance")
    asked = _asked_groups(quantity.events, groups or {})
    table = find_cofactors(quantity, cutoff)
    if table.flags:
        warn(
            "the diagram with its flags free is out of reach, so structural importance keeps "
            "events of probability 0 or 1 at their values; the other measures are unaffected"
        )
    return measure(table, cutoff, asked)


def measure(
    table: CofactorTable, cutoff: float | None, asked: Mapping[str, list[int]]
) -> Importance:
    events = [table.quantity.events[index] for index in table.indices]
    values = np.array(table.quantity.events.values)[table.indices]
    groups: dict[str, list[int]] = {}
    for row, event in enumerate(events):
        if event.ccf_group:
            groups.setdefault(event.ccf_group, []).append(row)
    if asked:
        rows = {index: row for row, index in enumerate(table.indices)}
        groups |= {name: [rows[i] for i in own if i in rows] for name, own in asked.items()}
    with np.errstate(all="ignore"):  # x/0 is infinite and 0/0 undefined, as they should be
        columns = event_measures(table.probability, values, table.events)
        return Importance(
            table.quantity.identity,
            table.probability,
            cutoff,
            _rows([event.name for event in events], columns),
            _rows(list(groups), _of_groups(table, columns, list(groups.values()))),
            _of_parameters(table, columns),
            flags_fixed=bool(table.flags),
        )


def _asked_groups(events: EventTable, groups: Mapping[str, Iterable[str]]) -> dict[str, list[int]]:
    if not isinstance(groups, Mapping):
        raise InputError("groups must map each group's name to a list of basic events")
    taken = {event.ccf_group for event in events} if groups else set()
    found = {}
    for name, members in groups.items():
        listed = [members] if isinstance(members, str) else list(members)
        if not listed:
            raise InputError(f"the group {name!r} is empty; list its basic events")
        if name in taken:
            raise InputError(f"{name!r} is already a common-cause group; choose another name")
        found[name] = sorted(set(positions(listed, events.names, "basic event")))
    return found


def event_measures(probability: float, values: Floats, found: Cofactors) -> Columns:
    change = np.where(found.working == 0, probability, values * found.birnbaum)
    return {
        **_ratios(probability, found),
        "value": values,
        "criticality": change / probability,
        "diagnostic": np.where(found.working == 0, probability, values * found.failed)
        / probability,
        "fussell_vesely": change / probability,
        "differential": change / change.sum(),
        "differential_uniform": found.birnbaum / found.birnbaum.sum(),
    }


def _of_groups(table: CofactorTable, events: Columns, groups: Sequence[Sequence[int]]) -> Columns:
    """Each group lists rows of `events`."""
    if not groups:
        return {}
    probability = table.probability
    found = table.of_groups([[table.indices[row] for row in group] for group in groups])

    def sums(column: Floats) -> Floats:
        return np.array([column[list(group)].sum() for group in groups])

    columns = {
        key: sums(events[key]) for key in ("criticality", "differential", "differential_uniform")
    }
    some_failed = -np.expm1(sums(np.log1p(-events["value"])))
    single = np.array([len(group) == 1 for group in groups])
    share = np.where(single, columns["criticality"], (probability - found.working) / probability)
    return columns | {
        **_ratios(probability, found),
        "value": some_failed,
        "fussell_vesely": share,
        "diagnostic": share + some_failed * found.working / probability,
    }


def _ratios(probability: float, found: Cofactors) -> Columns:
    return {
        "birnbaum": found.birnbaum,
        "structural": found.structural,
        "raw": found.failed / probability,
        "rrw": probability / found.working,
    }


def _of_parameters(table: CofactorTable, events: Columns) -> list[Measures]:
    """Slopes come from the chain rule; the other measures are those of the events entered."""
    model = table.quantity.events
    expressions = [model[i].expression or constant(0) for i in table.indices]
    roots = [*expressions, *table.by_factor]
    order = in_order(root for root in roots if root.op != CONSTANT)
    nodes = [node for node in order if node.op == PARAMETER]
    if not nodes:
        return []
    from psatail.expressions.program import Program  # few models have parameters

    # A shift added to each definition gives its slope, also where other parameters depend on it.
    shifts = [constant(0) for _ in nodes]
    shifted = {n: Expression("add", (n.args[0], s)) for n, s in zip(nodes, shifts, strict=True)}
    weights = [*events["birnbaum"], *table.by_factor.values()]
    program = Program(roots, shifts, replaced=shifted)
    slopes, _ = program.gradient(model.mission_time, np.zeros(len(nodes)), weights)
    values = np.array(point_values(nodes, model.mission_time))

    # An event tree or a phase can give one name several definitions, which move together here.
    names, first, which = np.unique(
        [str(n.name) for n in nodes], return_index=True, return_inverse=True
    )
    masks = [0] * len(names)
    entered = _events_entered(expressions, order)
    for node, position in zip(nodes, which, strict=True):
        masks[position] |= entered.get(node, 0)
    distinct = {mask: row for row, mask in enumerate(dict.fromkeys(masks))}
    of_groups = _of_groups(table, events, [_bits(mask) for mask in distinct])
    rows, enters = [distinct[mask] for mask in masks], np.array([mask > 0 for mask in masks])
    columns = {key: np.where(enters, column[rows], np.nan) for key, column in of_groups.items()}

    derived = reaching(roots, (PARAMETER,))
    basic = np.array([node.args[0] not in derived for node in nodes])
    changes = np.where(values == 0, 0.0, values * slopes)
    columns |= {
        "value": values[first],
        "birnbaum": np.bincount(which, slopes),
        "criticality": np.bincount(which, changes) / table.probability,
        "differential": np.bincount(which, changes) / changes[basic].sum(),
        "differential_uniform": np.bincount(which, slopes) / slopes[basic].sum(),
    }
    return _rows(names.tolist(), columns)


def _events_entered(
    expressions: Sequence[Expression], order: list[Expression]
) -> dict[Expression, int]:
    """For each node, a bit for each of the expressions that holds it."""
    masks: dict[Expression, int] = {}
    for row, expression in enumerate(expressions):
        if expression.op != CONSTANT:
            masks[expression] = masks.get(expression, 0) | 1 << row
    for node in reversed(order):
        for argument in node.args:
            masks[argument] = masks.get(argument, 0) | masks.get(node, 0)
    return masks


def _bits(mask: int) -> list[int]:
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found


def _rows(names: Sequence[str], columns: Columns) -> list[Measures]:
    """The most critical first."""
    if not names:
        return []
    table = np.array([columns[key] for key in Measures._fields[1:]]) + 0.0  # no negative zeros
    order = np.lexsort([-abs(columns["birnbaum"]), -abs(columns["criticality"])])
    rows = zip([names[row] for row in order.tolist()], *table[:, order].tolist(), strict=True)
    return list(map(Measures._make, rows))
