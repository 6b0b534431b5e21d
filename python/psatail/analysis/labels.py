"""The labels that results show beside names, and the names that initiators go by."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from psatail.expressions.expression import PARAMETER
from psatail.lowering.lowered import LoweredModel

if TYPE_CHECKING:
    from psatail.solve.function import Input


class Labels(NamedTuple):
    """A parameter or a group may share its name with an event."""

    events: dict[str, str]  # initiators too
    groups: dict[str, str]
    parameters: dict[str, str]

    def of(self, names: Iterable[str]) -> dict[str, str]:
        """For those names that have one, whatever they stand for."""
        found = ((name, next(filter(None, (one.get(name) for one in self)), "")) for name in names)
        return {name: label for name, label in found if label}


_known: WeakKeyDictionary[LoweredModel, Labels] = WeakKeyDictionary()


def labels_of(model: LoweredModel) -> Labels:
    if model not in _known:
        document = model.document
        tables = (document.initiators, document.ccf_groups, document.parameters)
        initiators, groups, parameters = (
            {name: one.label for name, one in table.items() if one.label} for table in tables
        )
        events = {event.name: event.label for event in model.events if event.label}
        _known[model] = Labels(events | initiators, groups, parameters)
    return _known[model]


def frequencies_by_name(frequencies: Iterable[Input]) -> dict[str, list[str]]:
    """The inputs of a total that each name reaches: an initiator's, or that of its parameter."""
    found: dict[str, list[str]] = {}
    for one in (one for one in frequencies if not one.is_expanded):
        names = [one.name, one.name.partition("@")[0]]
        if one.expression and one.expression.op == PARAMETER and one.expression.name:
            names.append(one.expression.name)
        for name in dict.fromkeys(names):
            found.setdefault(name, []).append(one.name)
    return found
