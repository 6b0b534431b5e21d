"""What a model holds, row by row: its events, gates, parameters, initiators and sequences."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from psatail.expressions.evaluate import values_and_faults
from psatail.expressions.expression import Expression
from psatail.lowering.lowered import LoweredModel
from psatail.model.document import FAILED_MARK, BasicEvent, Gate
from psatail.model.names import Namespaces
from psatail.model.parameters import Resolver
from psatail.runtime.findings import Findings


class EventRow(NamedTuple):
    name: str
    label: str | None
    kind: str  # "basic", "house", "frequency", or "common-cause" for one that a group adds
    value: float | None
    ccf_group: str | None
    failed: bool


class GateRow(NamedTuple):
    name: str
    label: str | None
    fault_tree: str | None
    is_top: bool
    failed: bool


class ParameterRow(NamedTuple):
    name: str
    label: str | None
    value: float | None
    unit: str | None


class InitiatorRow(NamedTuple):
    name: str
    label: str | None
    frequency: float | None
    event_tree: str | None


class SequenceRow(NamedTuple):
    name: str
    label: str | None
    initiator: str | None
    end_states: tuple[str, ...]


class EndStateRow(NamedTuple):
    name: str
    label: str | None
    sequences: int


def events(model: LoweredModel) -> Iterator[EventRow]:
    """A member of a common-cause group has the sum of the probabilities of its events."""
    own = [event for event in model.events if event.original is None]
    values = dict(zip(model.events.names, model.events.values, strict=True))
    groups = {member: event.ccf_group for event in own for member in event.ccf_members}
    for event in own:
        for member in event.ccf_members:
            values[member] = values.get(member, 0.0) + values[event.name]
    frequencies = _frequency_events(model)
    for key, one in model.catalogue.names.definitions.items():
        if isinstance(one, Gate):
            continue
        kind, value = "basic", _known(values.get(key))
        if not isinstance(one, BasicEvent):
            kind, value = "house", float(one.body)
        elif key in frequencies:
            kind, value = "frequency", frequencies[key]
        failed = FAILED_MARK in one.attributes
        yield EventRow(key, one.label, kind, 1.0 if failed else value, groups.get(key), failed)
    for event in own:
        if event.ccf_group is not None:
            value = _known(values[event.name])
            yield EventRow(event.name, event.label, "common-cause", value, event.ccf_group, False)


def gates(model: LoweredModel) -> Iterator[GateRow]:
    unused = set(model.catalogue.unused)
    for key, one in model.document.events.items():
        if isinstance(one, Gate):
            tree = one.scope[0] if one.scope else None
            yield GateRow(key, one.label, tree, key in unused, FAILED_MARK in one.attributes)


def parameters(model: LoweredModel) -> Iterator[ParameterRow]:
    resolved = Resolver(Namespaces(model.document).parameters, Findings()).parameters
    values = _values(model, dict(resolved))
    for key, one in model.document.parameters.items():
        yield ParameterRow(key, one.label, values[key], one.unit)


def initiators(model: LoweredModel) -> Iterator[InitiatorRow]:
    """Over the phases of the first alignment, a frequency is the mean."""
    model.settle()
    catalogue = model.catalogue
    first = catalogue.configurations[0].alignment
    means: dict[str, float] = defaultdict(float)
    for phase in catalogue.configurations:
        if phase.alignment == first:
            for name, value in _values(model, dict(phase.frequencies)).items():
                means[name] += phase.fraction * (math.nan if value is None else value)
    for name, one in model.document.initiators.items():
        yield InitiatorRow(name, one.label, _known(means.get(name)), one.body.event_tree)
    for name, value in _frequency_events(model).items():
        if name not in model.document.initiators and name not in catalogue.own_events.values():
            yield InitiatorRow(name, catalogue.names.definitions[name].label, value, None)


def sequences(model: LoweredModel) -> Iterator[SequenceRow]:
    for entry in model.catalogue.defaults:
        for start, _ in entry.pairs:
            initiator = start if start in model.document.initiators else None
            yield SequenceRow(
                entry.name, entry.label, initiator, model.chooser.end_states_of(entry)
            )


def end_states(model: LoweredModel) -> Iterator[EndStateRow]:
    """The groups and lone consequences, and the name of each sequence that is in none."""
    reached, groups = set(model.catalogue.reached()), model.chooser.groups
    for name, state in groups.items():
        yield EndStateRow(name, state.label, len(reached.intersection(state.pairs)))
    ends = (end for row in sequences(model) for end in row.end_states if end not in groups)
    for name, count in Counter(ends).items():
        yield EndStateRow(name, model.catalogue.labels.get(name), count)


def _frequency_events(model: LoweredModel) -> dict[str, float | None]:
    own = (e for e in model.events if e.is_frequency and not (e.original or e.ccf_group))
    return _values(model, {event.name: event.expression for event in own})


def _values(model: LoweredModel, named: dict[str, Expression | None]) -> dict[str, float | None]:
    given = {name: expression for name, expression in named.items() if expression}
    found, _ = values_and_faults(given.values(), model.events.mission_time)
    return dict.fromkeys(named) | dict(zip(given, map(_known, found), strict=True))


def _known(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value
