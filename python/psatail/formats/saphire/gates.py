"""Turns fault trees into the gates of a document, each distinct gate once.

Gate names belong to their tree, so a gate is known by its name and its logic. Other logic under a
name that is taken gets a suffix after `@`, as does a copy under a tree's own flag set.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.saphire import calculations
from psatail.formats.saphire.notes import Notes
from psatail.formats.saphire.records import (
    BUILT_IN,
    TRANSFER,
    TRUTHS,
    FaultTree,
    FlagSet,
    GateInput,
    LogicGate,
    Plant,
)
from psatail.model.document import BASIC_EVENT, GATE, HOUSE_EVENT, Document, Gate
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.runtime.findings import Findings, loop_text
from psatail.runtime.order import needs_first

UNDEVELOPED = ("X", "Y")  # process flags under which a failed tree is its event

_IGNORED = "an event of calculation type I is dropped from its gates, which is unconfirmed"
_NO_LOGIC = "the fault tree has no logic, so it is an event with the stored value, often 1"
_NO_CAUSE = "no .BER file describes the common-cause event, so it stays one event, with no parts"
_NESTED_FLAGS = "the fault tree keeps its own flag set under a transfer, which is unconfirmed"
_CUT_TRANSFER = "a transfer with process flag X or Y is read as its event, which is unconfirmed"


class FlaggedGate(NamedTuple):
    """A gate of a tree, under the flag sets of the trees that lead to it."""

    tree: FaultTree
    name: str
    flags: tuple[FlagSet, ...]


class Gates:
    def __init__(self, plant: Plant, document: Document, findings: Findings) -> None:
        self.used: dict[str, Place] = {}  # the events in the logic
        self.defined: dict[str, list[str]] = {}  # the document's gates, by SAPHIRE's name
        self.notes = Notes()
        self._plant = plant
        self._document = document
        self._findings = findings
        self._tree_names = {tree.name for tree in plant.trees}
        self._flagged = {
            name
            for flags in {sequence.flags for sequence in plant.sequences}
            for name in (flags.states if flags else ())
        }
        self._done: dict[FlaggedGate, Formula | None] = {}  # None for one that is ignored
        self._pinned: set[FlaggedGate] = set()  # those that their flag sets change
        self._targets: dict[FlaggedGate, list[FlaggedGate | bool | str]] = {}
        self._shared: dict[tuple[object, ...], EventReference] = {}
        self._events: dict[str, Formula | None] = {}
        self._expansions: dict[str, FaultTree] = {}

    def tree(self, tree: FaultTree) -> Formula | None:
        """The logic of a tree, whatever its process flag."""
        top = FlaggedGate(tree, tree.name, (tree.flags,) if tree.flags else ())
        if top not in self._done:
            self._add(top)
        return self._done[top]

    def failure(self, name: str, trees: Mapping[str, FaultTree], place: Place) -> Formula | None:
        """What a sequence asks where this tree fails."""
        if name in trees and self.process_flag(name) not in UNDEVELOPED:
            return self.tree(trees[name])
        self._check_logic(name, place)
        return self._event(name, place)

    def process_flag(self, name: str) -> str:
        event = self._plant.events.get(name)
        return event.process_flag if event else ""

    def _add(self, top: FlaggedGate) -> None:
        def needs(node: FlaggedGate) -> list[FlaggedGate]:
            gate = node.tree.gates.get(node.name)
            if gate is None or gate.connective == TRANSFER:
                message = f"fault tree '{node.name}' has no gate of its name, so it has no top"
                raise InputError(f"{message}; give its top gate that name", node.tree.place)
            found = self._targets[node] = [
                self._target(node, one.name, gate) for one in gate.inputs
            ]
            return [one for one in found if isinstance(one, FlaggedGate)]

        def report(cycle: list[FlaggedGate]) -> None:
            first, names = cycle[0], [node.name for node in cycle]
            message = f"gate '{first.name}' is an input of itself: {loop_text(names)}"
            self._findings.error(f"{message}; break the cycle", first.tree.gates[first.name].place)

        for node in needs_first([top], needs, report, self._done):
            self._done[node] = self._gate(node)

    def _target(self, user: FlaggedGate, name: str, gate: LogicGate) -> FlaggedGate | bool | str:
        """A gate, a constant, or the name of an event."""
        tree, _, flags = user
        for one in reversed(flags):
            if name in one.states:
                return one.states[name]
        own = tree.gates.get(name)
        if own is not None and own.connective != TRANSFER:
            return FlaggedGate(tree, name, flags)
        other = tree.others.get(name)
        if other is None:
            if own is not None:
                self._check_logic(name, own.place)
            other = self._expansion(name)
            return name if other is None else FlaggedGate(other, name, flags)
        if self.process_flag(name) in UNDEVELOPED:
            self.notes.add(_CUT_TRANSFER, name, gate.place)
            return name
        if other.flags is not None and other.flags not in flags:
            self.notes.add(_NESTED_FLAGS, name, gate.place)
            flags = (*flags, other.flags)
        return FlaggedGate(other, name, flags)

    def _check_logic(self, name: str, place: Place) -> None:
        event = self._plant.events.get(name)
        if event is None or event.process_flag in UNDEVELOPED:
            return
        # These are the values that SAPHIRE gives a tree, where an analyst has given it none.
        if event.calculation == "S" or (event.calculation, event.value) == ("1", 1):
            self.notes.add(_NO_LOGIC, name, place)

    def _expansion(self, name: str) -> FaultTree | None:
        """A common-cause event in full detail is a gate over the ways to fail."""
        cause = self._plant.common_causes.get(name)
        event = self._plant.events.get(name)
        if event and event.calculation == "R" and self._plant.has_formulas and cause is None:
            self.notes.add(_NO_CAUSE, name, event.place)
        if not (cause and cause.is_full and event and event.calculation == "R"):
            return None
        if name not in self._expansions:
            members, gates = list(cause.members.values()), {}
            inputs: list[GateInput] = []
            for way in calculations.ways_to_fail(len(members), cause.least):
                parts = [
                    calculations.part_name(name, cause, part) if part[1:] else members[part[0]]
                    for part in way
                ]
                inputs.append(GateInput(f"{name}:{len(inputs) + 1}" if parts[1:] else parts[0]))
                if parts[1:]:
                    gates[inputs[-1].name] = LogicGate(
                        "and", tuple(map(GateInput, parts)), 0, cause.place
                    )
            gates[name] = LogicGate("or", tuple(inputs), 0, cause.place)
            self._expansions[name] = FaultTree(name, gates, cause.place)
        return self._expansions[name]

    def _gate(self, node: FlaggedGate) -> Formula | None:
        connective, inputs, least, place = node.tree.gates[node.name]
        arguments: list[Formula] = []
        for one, target in zip(inputs, self._targets.pop(node), strict=True):
            if isinstance(target, str):
                argument = self._event(target, place)
            else:
                argument = target if isinstance(target, bool) else self._done.get(target, False)
                if node.flags and (isinstance(target, bool) or target in self._pinned):
                    self._pinned.add(node)
            if argument is not None:
                arguments.append(Connective("not", (argument,)) if one.is_negated else argument)
        if not arguments:
            return None
        is_top = node.name == node.tree.name
        formula = Connective(connective, tuple(arguments), least)
        key = (node.name, is_top, formula)
        if key not in self._shared:
            name = self._free_name(node, is_top)
            labels = self._plant.labels
            label = is_top and labels.get(("FTD", node.name))
            label = label or labels.get(("GTD", node.name)) or labels.get(("BED", node.name))
            self._define(node.name, Gate(name, formula._replace(line=place.line), place, label))
            self._shared[key] = EventReference(GATE, name)
        return self._shared[key]

    def _free_name(self, node: FlaggedGate, is_top: bool) -> str:
        stem = node.name
        if is_top and self.process_flag(stem) in UNDEVELOPED and stem in self._tree_names:
            stem += "@logic"
        elif not is_top and (stem in self._tree_names or stem in self._plant.events):
            stem += f"@{node.tree.name}"
        if node in self._pinned and not (is_top and node.flags == (node.tree.flags,)):
            stem += f"@{node.flags[0].name}"
        name, count = stem, 1
        while name in self._document.events:
            count += 1
            name = f"{stem}@{count}"
        return name

    def _define(self, original: str, gate: Gate) -> None:
        self._document.define(gate)
        self.defined.setdefault(original, []).append(gate.name)

    def _event(self, name: str, place: Place) -> Formula | None:
        if name not in self._events:
            self._events[name] = self._reference(name, place)
        return self._events[name]

    def _reference(self, name: str, place: Place) -> Formula | None:
        if name in BUILT_IN:
            return BUILT_IN[name]
        event = self._plant.events.get(name)
        if event is None and (self._plant.has_values or not name):
            known = [*self._plant.events, *self._tree_names]
            advice = self._findings.hint(name, known, "add the file that defines it")
            self._findings.error(f"'{name}' is not a gate, fault tree or event; {advice}", place)
            return False
        if event and event.calculation == "I":
            self.notes.add(_IGNORED, name, event.place)
            return None
        self.used[name] = place
        if event and event.calculation in TRUTHS:
            return EventReference(HOUSE_EVENT, name)
        if name not in self._flagged:
            return EventReference(BASIC_EVENT, name)
        # MEF can make a gate true or false on a path, and not a basic event.
        label = self._plant.labels.get(("BED", name))
        self._define(name, Gate(f"{name}@flag", EventReference(BASIC_EVENT, name), place, label))
        return EventReference(GATE, f"{name}@flag")
