"""Lowers event trees and alignments: the fault trees again under each path and phase."""

from __future__ import annotations

from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.expressions.expression import MISSION_TIME, Expression, constant
from psatail.lowering.catalogue import Catalogue
from psatail.lowering.configuration import Configuration
from psatail.lowering.fault_trees import FaultTrees
from psatail.lowering.initiator_frequencies import InitiatorFrequencies
from psatail.lowering.initiators import Initiators
from psatail.lowering.instructions import BoundStep, Instructions, Routine
from psatail.lowering.paths import Walker
from psatail.lowering.reach import Reach, event_nodes
from psatail.lowering.variants import Change, Changes, Variants
from psatail.model.document import (
    Construct,
    Document,
    Named,
    Pair,
    Phase,
    Step,
)
from psatail.model.names import is_defined
from psatail.model.parameters import Resolver
from psatail.runtime.findings import Findings

MOST_PATHS = 200_000
MOST_STEPS = 5_000_000
_FRACTION_TOLERANCE = 1e-4


class _Phase(NamedTuple):
    alignment: Construct
    phase: Named[Phase]
    steps: tuple[BoundStep, ...]


class Scenarios:
    """Binds every name when made. `lower` then does the walks, if nothing was wrong."""

    def __init__(self, document: Document, trees: FaultTrees, resolver: Resolver) -> None:
        # Values that must not be negative, with what to call each.
        self.amounts: dict[Expression, tuple[str, Place | None]] = {}
        self._document = document
        self._trees = trees
        self._resolver = resolver
        self._findings = trees.findings
        self._initiators = Initiators(document, self._findings)
        self._instructions = Instructions(document, trees, resolver)
        self._starts = [
            (name, tree) for name, own in self._initiators.trees_of.items() for tree in own
        ]
        self._bind_trees()
        self._phases = [
            _Phase(alignment, phase, self._instructions.bind(phase.body.steps, phase, None))
            for alignment in document.alignments.values()
            for phase in self._checked_phases(alignment)
        ]
        self._frequencies = InitiatorFrequencies(self._initiators, trees, resolver)
        self._instructions.measure()
        self._check_tests()
        self._check_size()

    def _bind_trees(self) -> None:
        document = self._document
        for rule in document.rules.values():
            self._instructions.add_rule(rule)
        used = {tree for _, tree in self._starts}
        used |= {step.name for step in self._document.steps() if step.op == "event-tree"}
        for name, tree in document.event_trees.items():
            if name in used:
                self._instructions.add_tree(tree)
                continue
            # A tree that nothing starts may be a template, whose gates come with another file.
            own = self._trees.findings = Findings()
            self._instructions.add_tree(tree)
            self._trees.findings = self._findings
            self._findings.warnings.update(own.warnings)
            for message, place in own.errors:
                self._findings.warn(
                    f"{message} (The tree is left out; no initiating event starts it.)", place
                )
            if own.errors:
                continue
            initiators = self._initiators.events
            self._starts.append((f"event-tree:{name}" if name in initiators else name, name))
            if initiators:
                self._findings.warn(
                    f"no initiating event starts {tree.title} and no sequence links to it, so its "
                    "sequences have no frequency; start it, link to it or remove it",
                    tree.place,
                )

    def _checked_phases(
        self, alignment: Named[tuple[Named[Phase], ...]]
    ) -> tuple[Named[Phase], ...]:
        phases = alignment.body
        total = sum(phase.body.fraction for phase in phases)
        if abs(total - 1) > _FRACTION_TOLERANCE:
            self._findings.error(
                f"{alignment.title}: the time fractions sum to {total:.6g}; make them sum to 1",
                alignment.place,
            )
        for phase in phases:
            if not 0 < phase.body.fraction <= 1:
                self._findings.error(
                    f"{phase.title}: the time fraction is {phase.body.fraction:g}; "
                    "give one above 0 and at most 1",
                    phase.place,
                )
        return phases

    def _check_tests(self) -> None:
        document = self._document
        states: dict[str, set[str]] = {
            name: set()
            for tree in document.event_trees.values()
            for name in tree.body.functional_events
        }
        for step in self._document.steps() if self._resolver.tests else ():
            if step.op == "fork" and step.name in states:
                states[step.name].update(path.name for path in step.steps)
        for (tag, name, state), test in self._resolver.tests.items():
            kind = tag.removeprefix("test-")
            known = states if state else {**document.initiators, **document.initiator_groups}
            reference, user = Step(kind, name, place=test.place), Named("test", name, None)
            found = is_defined(reference, known, user, self._findings)
            if found and state and state not in states[name]:
                advice = self._findings.hint(state, states[name], "mend the state")
                self._findings.warn(
                    f"no fork on '{name}' has the state '{state}', so <{tag}> is always false; "
                    + advice,
                    test.place,
                )

    def _check_size(self) -> None:
        paths = 0.0
        steps = sum(self._instructions.size(phase.steps).steps for phase in self._phases)
        culprit: Construct | None = self._phases[0].alignment if self._phases else None
        for _, tree in self._starts:
            if paths > MOST_PATHS or steps > MOST_STEPS:
                break
            size = self._instructions.size(
                (BoundStep("event-tree", value=Routine("event-tree", tree)),)
            )
            paths += size.paths * max(1, len(self._phases))
            steps += size.steps * max(1, len(self._phases))
            culprit = self._document.event_trees[tree]
        if culprit is not None and (paths > MOST_PATHS or steps > MOST_STEPS):
            limit = (
                f"{MOST_PATHS:,} paths" if paths > MOST_PATHS else f"{MOST_STEPS:,} instructions"
            )
            self._findings.error(
                f"with {culprit.title}, the model is past the limit of {limit} over all "
                "initiators and phases; split it, or use fewer nested branches, links and rules",
                culprit.place,
            )

    def lower(self, catalogue: Catalogue) -> None:
        plain = catalogue.configurations[0]
        settable = [*self._instructions.settable, *self._resolver.tests.values()]
        variants = Variants(catalogue.logic, [*settable, self._resolver.time])
        walker = Walker(self._instructions, variants, self._resolver, plain.rules, self._document)
        catalogue.set_nodes = {thing for thing in settable if isinstance(thing, int)}
        catalogue.copied_gates, catalogue.forks = variants.copied_gates, walker.forks
        phases = [self._configure(phase, plain, variants, walker) for phase in self._phases]
        catalogue.configurations = [configuration for configuration, _ in phases] or [plain]
        catalogue.initiators, catalogue.own_events = (
            set(self._initiators.events),
            self._frequencies.own_events,
        )
        catalogue.frequency_units = self._frequencies.units
        ends: dict[Pair, Routine] = {}
        for configuration, settings in phases or [(plain, Changes({}))]:
            under = {
                name: walker.starting([name, *groups], settings)
                for name, groups in self._initiators.groups_of.items()
            }
            self.amounts |= self._frequencies.fill(configuration, variants, under)
            for start, tree in self._starts:
                try:
                    for sequence, path in walker.paths(tree, under.get(start, settings)):
                        configuration.paths.setdefault((start, sequence.name), []).append(path)
                        ends.setdefault((start, sequence.name), sequence)
                except InputError as error:
                    self._findings.absorb(error)
        for value, place in walker.collected.items():
            self.amounts[value] = ("the expression in <collect-expression>", place)
        self._initiators.name_tops(catalogue, self._in_declared_order(ends))
        self._warn_of_split_events(catalogue, variants.originals)

    def _configure(
        self, item: _Phase, plain: Configuration, variants: Variants, walker: Walker
    ) -> tuple[Configuration, Changes]:
        fraction = item.phase.body.fraction
        settings = Changes({}, item.phase.name)
        if fraction != 1:
            time = Expression("mul", (constant(fraction), Expression(MISSION_TIME)))
            settings = settings.with_(self._resolver.time, Change(time))
            if self._resolver.uses_time:
                self._findings.warn(
                    f"{item.alignment.title}: each phase runs for its fraction of the mission "
                    "time, as in SCRAM; for a time that phases leave whole, use a parameter in "
                    "place of <system-mission-time>",
                    item.alignment.place,
                )
        settings = walker.configure(item.steps, settings)
        literals = {key: variants.literal(one, settings) for key, one in plain.literals.items()}
        configuration = Configuration(literals, walker.rules(settings))
        configuration.alignment, configuration.phase = item.alignment.name, item.phase.name
        configuration.fraction = fraction
        return configuration, settings

    def _in_declared_order(self, ends: dict[Pair, Routine]) -> dict[Pair, str | None]:
        starts = {start: rank for rank, (start, _) in enumerate(self._starts)}
        ranks = {routine: rank for rank, routine in enumerate(self._instructions.routines)}
        trees = self._document.event_trees
        return {
            pair: trees[ends[pair].tree].body.sequences[pair[1]].label
            for pair in sorted(ends, key=lambda pair: (starts[pair[0]], ranks[ends[pair]]))
        }

    def _warn_of_split_events(self, catalogue: Catalogue, originals: dict[int, int]) -> None:
        """One path may collect an event before and after its value is set."""
        logic = catalogue.logic
        families: dict[int, int] = {}
        bits: dict[int, int] = {}
        for variant, original in originals.items():
            for event in (original, variant):
                bit = bits.setdefault(event, 1 << len(bits))
                families[original] = families.get(original, 0) | bit
        if not families or not self._starts:
            return
        nodes = event_nodes(logic)
        reach = Reach(logic, {nodes[event]: bit for event, bit in bits.items()})
        seen = {
            reach.under(path.root): sequence
            for configuration in catalogue.configurations
            for (_, sequence), paths in configuration.paths.items()
            for path in paths
        }
        for original, family in families.items():
            for found, sequence in seen.items():
                if (found & family).bit_count() > 1:
                    split = logic.events[original]
                    self._findings.warn(
                        f"a path to sequence '{sequence}' collects basic event '{split.name}' "
                        "with two values, which count as independent events; if it is one "
                        "failure, set its value before the first <collect-formula>",
                        split.place,
                    )
                    break
