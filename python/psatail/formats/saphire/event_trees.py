"""Turns SAPHIRE's lists of sequences into event trees, initiators and end states."""

from __future__ import annotations

from collections.abc import Iterable

from psatail.errors import Place
from psatail.formats.saphire.gates import Gates
from psatail.formats.saphire.records import TRUTHS, FlagSet, GateInput, Plant, Sequence
from psatail.model.document import (
    BASIC_EVENT,
    PARAMETER,
    Document,
    EventTree,
    Initiator,
    Named,
    Reference,
    Step,
    Steps,
)
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.runtime.findings import Findings

_DEEPEST = 80  # forks in one another; further branches are collected without one
_FLAG_FORK = "flag-set"
_GUESSES = {
    "X": "process flag X is read as the event for a failure, and a delete term for a success",
    "Y": "process flag Y is read as the event for a failure, and its negation for a success",
    "Z": "a success under process flag Z is read as a delete term",
}


class EventTrees:
    def __init__(self, plant: Plant, gates: Gates, document: Document, findings: Findings) -> None:
        # By the document's name for a tree: its event, and the process flag of its success.
        self.successes: dict[str, tuple[str, str]] = {}
        self._plant = plant
        self._gates = gates
        self._document = document
        self._findings = findings
        self._collected: dict[tuple[GateInput, object], Steps] = {}
        self._by_tree: dict[str, list[Sequence]] = {}
        for sequence in plant.sequences:
            self._by_tree.setdefault(sequence.event_tree, []).append(sequence)
            for branch in sequence.branches:  # so that every gate exists before one is flagged
                self._collect(branch, sequence)

    def define(self) -> None:
        document = self._document
        end_states: dict[str, list[Step]] = {}
        for name, sequences in self._by_tree.items():
            place = sequences[0].place
            document.add(self._tree(name, sequences), document.event_trees)
            initiator = self._initiator(name, place)
            for one in filter(lambda one: one.end_state, sequences):
                pair: Steps = (
                    Step("initiating-event", initiator),
                    Step("sequence", full_name(one)),
                )
                document.add(
                    Named("consequence", full_name(one), pair, one.place), document.consequences
                )
                end_states.setdefault(one.end_state, []).append(Step("consequence", full_name(one)))
        for name, members in end_states.items():
            place = document.consequences[members[0].name].place or Place("")
            label = self._plant.labels.get(("ESD", name))
            group = Named("consequence-group", name, tuple(members), place, label)
            document.add(group, document.consequence_groups)

    def _initiator(self, tree: str, place: Place) -> str:
        document, name = self._document, self._plant.initiators.get(tree, "")
        event = self._plant.events.get(name)
        if not name or (event is None and self._plant.has_values):
            fault = f"the initiator '{name}', which is not defined" if name else "no initiator"
            self._findings.error(f"event tree '{tree}' has {fault}; look at .ETA and .BEI", place)
        elif name in document.initiators:  # an initiator starts one tree, and those of its groups
            members = (Step("initiating-event", name),)
            body = Initiator(tree, None, members)
            group = Named("initiating-event-group", f"{name}@{tree}", body, place)
            document.add(group, document.initiator_groups)
        else:
            frequency: Reference | Step | None = event and Reference(PARAMETER, name, None, place)
            if event and name in self._gates.used and event.calculation not in TRUTHS:
                frequency = Step(BASIC_EVENT, name, place=event.place)
            label = self._plant.labels.get(("BED", name))
            body = Initiator(tree, frequency)
            initiator = Named(
                "initiating-event", name, body, event.place if event else place, label
            )
            document.add(initiator, document.initiators)
        return name

    def _tree(self, name: str, sequences: list[Sequence]) -> Named[EventTree]:
        labels, place = self._plant.labels, sequences[0].place
        body = EventTree({}, {}, {}, ())
        by_flags: dict[FlagSet | None, list[Sequence]] = {}
        for one in sequences:
            key = full_name(one)
            body.sequences[key] = Named("sequence", key, (), one.place, labels.get(("SQD", key)))
            by_flags.setdefault(one.flags, []).append(one)
        paths = [
            Step("path", flags.name if flags else "none", None, (*self._set(flags), *rest), place)
            for flags, some in by_flags.items()
            for rest in [self._branch(some, 0, body)]
        ]
        start = self._fork(_FLAG_FORK, paths, body) if paths[1:] else paths[0].steps
        body = body._replace(initial_state=start)
        return Named("event-tree", name, body, place, labels.get(("ETD", name)))

    def _set(self, flags: FlagSet | None) -> Iterable[Step]:
        if flags is None:
            return
        for name, state in flags.states.items():
            event, place = self._plant.events.get(name), flags.place
            for gate in self._gates.defined.get(name, ()):
                yield Step("set-gate", gate, state, (), place)
            if event and event.calculation in TRUTHS and name in self._gates.used:
                yield Step("set-house-event", name, state, (), place)

    def _branch(self, sequences: list[Sequence], depth: int, tree: EventTree) -> Steps:
        """The sequences agree on their first `depth` branches."""
        groups: dict[tuple[GateInput, Steps] | str, list[Sequence]] = {}
        for one in sequences:
            if depth < min(len(one.branches), _DEEPEST):
                branch = one.branches[depth]
                groups.setdefault((branch, self._collect(branch, one)), []).append(one)
            else:
                groups[one.name] = [one]
        asked = next((key[0].name for key in groups if not isinstance(key, str)), "sequence")
        paths: dict[str, Step] = {}
        for key, some in groups.items():
            first = some[0]
            if isinstance(key, str):
                rest = [s for one in first.branches[depth:] for s in self._collect(one, first)]
                state, steps = f"end-{key}", (*rest, Step("sequence", full_name(first)))
                if len(groups) == 1:
                    return steps
            else:
                branch, collected = key
                state = "success" if branch.is_negated else "failure"
                state += "" if branch.name == asked else f"-of-{branch.name}"
                steps = (*collected, *self._branch(some, depth + 1, tree))
            state += f"-{len(paths) + 1}" if state in paths else ""
            paths[state] = Step("path", state, None, steps, first.place)
        return self._fork(asked, paths.values(), tree)

    def _fork(self, name: str, paths: Iterable[Step], tree: EventTree) -> Steps:
        paths = tuple(paths)
        if name not in tree.functional_events:
            label = self._plant.labels.get(("FTD", name))
            event = Named("functional-event", name, None, paths[0].place, label)
            tree.functional_events[name] = event
        return (Step("fork", name, None, paths, paths[0].place),)

    def _collect(self, branch: GateInput, sequence: Sequence) -> Steps:
        key = (branch, sequence.trees.get(branch.name))
        if key not in self._collected:
            formula = self._formula(branch, sequence)
            step = Step("collect-formula", "", formula, (), sequence.place)
            self._collected[key] = () if formula is None else (step,)
        return self._collected[key]

    def _formula(self, branch: GateInput, sequence: Sequence) -> Formula | None:
        name, is_success = branch
        flag, event = self._gates.process_flag(name), self._plant.events.get(name)
        is_confirmed = not is_success and (flag == "Z" or (event and event.calculation in TRUTHS))
        if flag in _GUESSES and event and not is_confirmed:
            self._gates.notes.add(f"{_GUESSES[flag]}, which is unconfirmed", name, event.place)
        if is_success and flag == "X" and name in sequence.trees:
            failure = self._gates.tree(sequence.trees[name])
        else:
            failure = self._gates.failure(name, sequence.trees, sequence.place)
        if failure is None or not is_success:
            return failure
        if flag in ("I", "W", "Y") and isinstance(failure, EventReference):
            is_developed = flag == "W" and name in sequence.trees
            self.successes[failure.name] = (name, "W" if is_developed else "I")
        return Connective("not", (failure,))


def full_name(sequence: Sequence) -> str:
    return f"{sequence.event_tree}:{sequence.name}"
