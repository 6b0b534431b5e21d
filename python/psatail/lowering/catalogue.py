"""Everything in a lowered model that can be a top, and its `Target`."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from functools import cached_property

from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.lowering.configuration import Configuration
from psatail.lowering.configuration import Entry as Entry
from psatail.lowering.conflicts import Conflicts
from psatail.lowering.frequencies import FrequencyEvents
from psatail.lowering.logic import CONSTANT, EVENT, Logic, Target
from psatail.lowering.targets import Summand, TargetBuilder
from psatail.lowering.terms import Conventions
from psatail.model.document import EventDefinition, Pair
from psatail.model.formulas import EventReference
from psatail.model.names import Namespace
from psatail.runtime.findings import did_you_mean, listing


class Catalogue:
    def __init__(
        self, logic: Logic, names: Namespace[EventDefinition], plain: Configuration
    ) -> None:
        self.logic = logic
        self.names = names
        self.literals = plain.literals  # of gates and events, before any instruction
        self.configurations = [plain]
        self.defaults: list[Entry] = []
        self.unused: list[str] = []  # gates and events that no formula refers to
        self.entries: dict[str, list[Entry]] = {}  # sequences, consequences and their groups
        self.initiators: set[str] = set()
        self.copied_gates: dict[int, int] = {}
        self.set_nodes: set[int] = set()  # the gates and events that some instruction sets
        self.forks: list[tuple[int, str, str]] = []  # the fork before, functional event, state
        self.own_events: dict[str, str] = {}  # by initiator, the event that is its frequency
        self.frequency_units: dict[str, str] = {}  # by initiator, where it states one
        self.labels: dict[str, str | None] = {}  # of sequences, end states and initiators
        self.conflicts = Conflicts()
        self.conventions = Conventions()

    @cached_property
    def builder(self) -> TargetBuilder:
        """Made once all the paths are known."""
        sources = set(self.own_events.values()).difference(self.unused)
        events = FrequencyEvents(self.logic, sources, self.copied_gates)
        return TargetBuilder(
            self.logic,
            self.configurations,
            self.initiators,
            self.own_events,
            events,
            self.conventions,
        )

    def find(self, name: str) -> list[Entry]:
        if not isinstance(name, str):
            raise InputError(f"the name of a top must be a string, not {name!r}")
        if name in self.entries:
            return self.entries[name]
        if self.names.find(name) is None and (
            entries := self.entries.get(self.labelled(name) or "")
        ):
            return entries
        if (found := self.names.asked_for(name)) is not None:
            return [Entry(found.key, "gate", found.label)]
        hint = did_you_mean(name, [*self.entries, *self.names.definitions])
        advice = (
            f"; the model's tops are {listing(entry.name for entry in self.defaults) or 'none'}"
        )
        raise InputError(
            f"the model has no gate, event, reachable sequence or consequence named '{name}'"
            + (hint or advice)
        )

    def labelled(self, label: str) -> str | None:
        """The name of the one sequence, end state, initiator, gate or event with this label."""
        if self.names.find(label) or label in self.entries or label in self.initiators:
            return None
        found = {name for name, own in self.labels.items() if own == label}
        found.update(one.key for one in self.names.other_meanings(label))
        if len(found) > 1:
            raise InputError(
                f"'{label}' may be any of {listing(sorted(found))}; give the full path or name"
            )
        return found.pop() if found else None

    def gate_names(self) -> dict[int, EventDefinition]:
        """The gate, house event or common-cause member that a literal stands for, or varies."""
        found: dict[int, EventDefinition] = {}
        definitions, nodes = self.names.definitions, self.logic.nodes
        # A gate that only passes on its one argument does not take that argument's name.
        for key in sorted(definitions, key=lambda key: _is_alias(definitions[key])):
            if nodes[self.literals[key] >> 1][0] not in (CONSTANT, EVENT):
                found.setdefault(self.literals[key], definitions[key])
        for twin, original in self.copied_gates.items():
            found.update((twin + n, found[original + n]) for n in (0, 1) if original + n in found)
        return found

    def courses(self, target: Target) -> list[list[tuple[str, str]]]:
        """For each path of a sequence or group, its functional events with their states."""
        courses = {}
        for configuration in self.configurations:
            for pair in self.entry_of(target).pairs:
                for path in configuration.paths.get(pair, ()):
                    course, fork = [], path.fork
                    while fork >= 0:
                        fork, event, state = self.forks[fork]
                        course.append((event, state))
                    courses[tuple(course)] = course[::-1]
        return list(courses.values())

    def entry_of(self, target: Target) -> Entry:
        """The entry of a target of this model, or of one like it."""
        if target.kind == "gate" and target.name in self.literals:
            return Entry(target.name, "gate", self.names.definitions[target.name].label)
        name = f"{target.initiator}.{target.name}"
        if target.kind == "sequence" and name in self.entries:
            return self.entries[name][0]
        return self.find(target.name)[0]

    def reached(self) -> list[Pair]:
        """The sequences that some path ends in."""
        return list(dict.fromkeys(pair for one in self.configurations for pair in one.paths))

    def phases(self) -> list[tuple[str | None, str | None]]:
        """Each phase of each alignment, and after them the alignment's total."""
        found: dict[str | None, list[str | None]] = {}
        for configuration in self.configurations:
            found.setdefault(configuration.alignment, []).append(configuration.phase)
        return [
            (alignment, phase)
            for alignment, phases in found.items()
            for phase in dict.fromkeys([*phases, None])
        ]

    def dependences(self) -> dict[str, tuple[str, bool]]:
        """For each initiator that depends on the rest of the model, its gate, event or consequence.

        With it comes whether its own sequences depend on it, and not only a total.
        """
        found = {
            start: (key, False) for start, key in self.own_events.items() if key not in self.unused
        }
        for start, (source, on_own_tree) in self.builder.dependences().items():
            found[start] = source.name, on_own_tree
        return found

    def after_consequences(self) -> set[str]:
        """The initiators that depend on the sequences which give them their frequency."""
        found = self.builder.dependences().items()
        return {start for start, (source, _) in found if source.kind != "gate"}

    def indispensable(self) -> set[str]:
        """The events that decide results though they may stand in no cut set."""
        sources = [source for source, _ in self.builder.dependences().values()]
        sources += (Entry(k, "gate") for k in self.own_events.values() if k not in self.unused)
        roots = [
            path.root
            for source in sources
            for one in self.configurations
            for _, paths, _ in Conventions().paths_by_start(source, one)
            for path in paths
        ]
        found = [self.logic.events[index] for index in self.logic.events_under(roots)]
        return {e.origin for e in (*found, *(e for e in self.logic.events if e.is_frequency))}

    def rescaled(self) -> Catalogue:
        """The catalogue for other values of the events, under the same settled frequencies."""
        if not self.builder.dependences():
            return self
        other = copy(self)
        other.builder = self.builder.unsettled()
        return other

    def computed_frequency(self, initiator: str) -> Expression:
        """The settled frequency of an initiator that takes it from a gate or a consequence."""
        found = {one.frequencies[initiator].value for one in self.configurations}
        if len(found) > 1:
            raise InputError(
                f"the frequency of initiating event '{initiator}' is computed and differs between "
                "phases, so the scaled model has no MEF form; write or edit it before scaling"
            )
        return constant(found.pop())

    def expressions(self) -> Iterable[Expression]:
        for configuration in self.configurations:
            yield from configuration.frequencies.values()
            for paths in configuration.paths.values():
                yield from (path.factor for path in paths if path.factor is not None)

    def target(self, entry: Entry, alignment: str | None, phase: str | None) -> Target:
        """The entry's probability, which is conditional on its initiators."""
        return self.builder.target(entry, self._shares(alignment, phase), alignment, phase)

    def summands(
        self, entry: Entry, alignment: str | None, phase: str | None = None
    ) -> list[Summand]:
        """The entry's frequency, initiator by initiator."""
        self.conflicts.refuse(entry)
        return self.builder.summands(entry, self._shares(alignment, phase))

    def _shares(
        self, alignment: str | None, phase: str | None
    ) -> list[tuple[Configuration, float]]:
        return [
            (one, one.fraction if phase is None else 1.0)
            for one in self.configurations
            if one.alignment == alignment and phase in (None, one.phase)
        ]


def _is_alias(definition: EventDefinition) -> bool:
    return isinstance(definition.body, EventReference)
