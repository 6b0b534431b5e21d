"""The inputs in which two models differ."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from psatail.analysis.compare.result import InputChange, Value
from psatail.expressions.walk import parameters_of
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.quantity import Quantity, events_of_cut_sets
from psatail.model.document import Gate, HouseEvent
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.solve.compile import frequency_inputs

_ROUNDING = 1e-12


def changed_inputs(
    models: tuple[LoweredModel, LoweredModel], quantities: tuple[Quantity, Quantity]
) -> list[InputChange]:
    """Failures and changes of logic anywhere, and then the numbers that either side depends on."""
    under = [[one.events[index] for index in events_of_cut_sets([one])] for one in quantities]
    relevant = dict.fromkeys(event.name for events in under for event in events)
    failed = [set(model.failed) for model in models]
    changes = _logic_changes(*models, ignored=failed[0] | failed[1])

    events = [dict(zip(one.events.names, one.events.values, strict=True)) for one in quantities]
    for name in sorted(failed[0] ^ failed[1]):
        old, new = (
            name in own or known.get(name, False) for own, known in zip(failed, events, strict=True)
        )
        changes.insert(0, InputChange(name, "failed", old, new))
    tables = {
        "initiator": [
            {f.name: f.value for f in frequency_inputs([q]).values()} for q in quantities
        ],
        "parameter": [_parameters(quantity) for quantity in quantities],
        "event": [{name: own[name] for name in relevant if name in own} for own in events],
    }
    # A parameter that only one side reaches is the same parameter still, unless it is undefined.
    for name in tables["parameter"][0].keys() ^ tables["parameter"][1].keys():
        if all(name in model.document.parameters for model in models):
            for table in tables["parameter"]:
                table.pop(name, None)
    for kind, (before, after) in tables.items():
        changes += _differences(kind, before, after)
    return changes


def _parameters(quantity: Quantity) -> dict[str, float]:
    events = (quantity.events[index].expression for index in events_of_cut_sets([quantity]))
    nodes = parameters_of([*filter(None, events), *quantity.multipliers])
    values = quantity.events.evaluate([own[0] for own in nodes.values()])
    return dict(zip(nodes, values, strict=True))


def _differences(
    kind: str, before: Mapping[str, float], after: Mapping[str, float]
) -> Iterator[InputChange]:
    for name in {**before, **after}:
        old, new = before.get(name), after.get(name)
        if old is None or new is None or not math.isclose(old, new, rel_tol=_ROUNDING):
            yield InputChange(name, kind, old, new)


def _logic_changes(old: LoweredModel, new: LoweredModel, ignored: set[str]) -> list[InputChange]:
    changes = []
    ignored = ignored | {name.rpartition(".")[2] for name in ignored}  # as their own tree says them
    for name, first in old.document.events.items():
        second = new.document.events.get(name)
        if second is None or name in ignored or first.body is second.body:
            continue
        if isinstance(first, Gate | HouseEvent) or isinstance(second, Gate | HouseEvent):
            before, after = (
                _written(one.body, ignored)
                if isinstance(one, Gate | HouseEvent)
                else "a basic event"
                for one in (first, second)
            )
            if before != after:
                kind = "house event" if isinstance(first, HouseEvent) else "gate"
                changes.append(InputChange(name, kind, before, after))
    return changes


def _written(formula: Formula, failed: set[str]) -> Value:
    """The same for formulas that differ only in the order of their arguments, or by failures."""
    if isinstance(formula, EventReference):
        return formula.name in failed or formula.name
    if not isinstance(formula, Connective):
        return formula
    parts = [str(_written(part, failed)) for part in formula.arguments]
    counts = [str(count) for count in (formula.least, formula.most) if count]
    return (
        f"{formula.op}({', '.join(counts + (parts if formula.op == 'imply' else sorted(parts)))})"
    )
