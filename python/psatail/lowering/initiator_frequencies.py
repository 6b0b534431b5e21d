"""The frequency of each initiating event: an expression, an event, a gate or a consequence."""

from __future__ import annotations

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.lowering.configuration import Configuration, Entry
from psatail.lowering.fault_trees import FaultTrees
from psatail.lowering.initiators import Initiators
from psatail.lowering.logic import EVENT
from psatail.lowering.variants import Changes, Variants
from psatail.model.document import (
    ALWAYS_GIVEN,
    BASIC_EVENT,
    CONSEQUENCES,
    GATE,
    GIVEN_ATTRIBUTE,
    Initiator,
    Named,
)
from psatail.model.parameters import Resolver


class InitiatorFrequencies:
    def __init__(self, initiators: Initiators, trees: FaultTrees, resolver: Resolver) -> None:
        self._initiators = initiators
        self._trees = trees
        self._resolver = resolver
        self._findings = trees.findings
        self.units: dict[str, str] = {}  # by initiator, where its frequency states one
        self.own_events: dict[str, str] = {}
        self._given_gates: dict[str, tuple[Entry, bool]] = {}
        self._frequencies = {
            name: source
            for name in self._initiators.frequency_order()
            if (source := self._frequency(self._initiators.events[name])) is not None
        }
        self._check_units()

    def _frequency(self, initiator: Named[Initiator]) -> Expression | Entry | int | None:
        """An expression, a top that the engine must quantify, or the literal of an event."""
        source = initiator.body.frequency
        if source is None:
            return None
        if isinstance(source, Expression):
            value, unit = self._resolver.with_unit(source, (), initiator.title)
            if unit.frequency:
                self.units[initiator.name] = unit.frequency
            self._note_given(initiator)
            return value
        if source.op not in (GATE, BASIC_EVENT):
            return self._initiators.consequence_before(initiator.name)
        found = self._trees.names.find(source.name, (), source.op)
        if found is None:
            why = self._trees.names.why_missing(source.op, source.name, (), self._findings)
            self._findings.error(f"{initiator.title}: {why}", source.place)
            return None
        if source.op == GATE or found.key in self._trees.groups.of_member:
            return Entry(found.key, "gate")
        self.own_events[initiator.name] = found.key
        if found.body is None:
            self._findings.warn(
                f"{initiator.title} takes its frequency from {found.title}, which has no value; "
                "give it one",
                source.place,
            )
            return None
        literal, logic = self._trees.literal(found.key), self._trees.logic
        kind, index, _ = logic.nodes[literal >> 1]
        if kind == EVENT and (of_event := logic.events[index].unit):
            self.units[initiator.name] = of_event
        return literal

    def _note_given(self, initiator: Named[Initiator]) -> None:
        for _, name, kind in (one for one in initiator.attributes if one[0] == GIVEN_ATTRIBUTE):
            if name.startswith(tuple(f"{one}:" for one in CONSEQUENCES)):
                if source := self._initiators.consequence_before(initiator.name):
                    self._given_gates[initiator.name] = source, kind == ALWAYS_GIVEN
            elif (found := self._trees.names.find(name)) is None:
                why = self._trees.names.why_missing("event", name, (), self._findings)
                self._findings.error(
                    f"{initiator.title}: in {GIVEN_ATTRIBUTE}, {why}", initiator.place
                )
            elif found.kind == BASIC_EVENT and found.key not in self._trees.groups.of_member:
                self.own_events[initiator.name] = found.key
            else:
                self._given_gates[initiator.name] = Entry(found.key, "gate"), kind == ALWAYS_GIVEN

    def _check_units(self) -> None:
        firsts: dict[str, str] = {}
        for name, unit in self.units.items():
            firsts.setdefault(unit, name)
        if len(firsts) > 1:
            (first, one), (second, other), *_ = firsts.items()
            self._findings.warn(
                f"initiating event '{other}' has a frequency in {second}, and '{one}' in {first}; "
                "units are not converted, so convert the value",
                self._initiators.events[other].place,
            )

    def fill(
        self, configuration: Configuration, variants: Variants, under: dict[str, Changes]
    ) -> dict[Expression, tuple[str, Place | None]]:
        """`under` has the changes in force for each initiator. Gives the values, to be checked."""
        for name in self._frequencies:
            self._set_frequency(name, configuration, variants, under[name])
        initiators = self._initiators.events
        return {
            value: (f"the frequency of {initiators[name].title}", initiators[name].place)
            for name, value in configuration.frequencies.items()
        }

    def _set_frequency(
        self, name: str, configuration: Configuration, variants: Variants, settings: Changes
    ) -> None:
        source = self._frequencies[name]
        if isinstance(source, Entry):
            configuration.sources[name] = source
            return
        if isinstance(source, int):
            logic = variants.logic
            value = logic.events[logic.nodes[variants.literal(source, settings) >> 1][1]].expression
            assert value is not None
        else:
            value = variants.expression(source, settings)
        configuration.frequencies[name] = value
        if name in self._given_gates:
            configuration.sources[name], configuration.given[name] = self._given_gates[name]
