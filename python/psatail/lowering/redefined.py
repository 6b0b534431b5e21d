"""Traces each second definition to the tops that it changes or hides, and warns of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from psatail.errors import Problem
from psatail.expressions.expression import PARAMETER, Expression
from psatail.expressions.walk import in_order
from psatail.lowering.catalogue import Catalogue
from psatail.lowering.conflicts import Conflicts
from psatail.lowering.reach import Reach, event_nodes, positions
from psatail.model.document import (
    BASIC_EVENT,
    GATE,
    HOUSE_EVENT,
    Construct,
    Document,
    EventTree,
    Gate,
    Initiator,
    Step,
    steps_in,
)
from psatail.model.formulas import references_in
from psatail.model.redefinitions import Redefinition
from psatail.runtime.findings import Findings, listing
from psatail.runtime.order import needs_first

_Key = tuple[str, str]  # a kind and a name
_EVENT = "event"


def trace_conflicts(
    document: Document, redefined: list[Redefinition], catalogue: Catalogue, findings: Findings
) -> Conflicts:
    conflicts = Conflicts()
    bits: dict[_Key, int] = defaultdict(int)
    inner = _used_in_own_tree(document, redefined)
    for bit, (old, new, matters) in enumerate(redefined):
        statement = f"{new.title} is defined again, differently from {old.place}"
        conflicts.statements.append(Problem(statement, new.place))
        conflicts.hidden.append(_hidden(document, old, new, inner) if matters else ())
        is_event = new.kind in (GATE, BASIC_EVENT, HOUSE_EVENT)
        bits[_EVENT if is_event else new.kind, new.key] |= matters << bit
    changed: dict[int, list[str]] = defaultdict(list)
    if not findings.errors:
        _Tracer(document, catalogue, bits).fill(conflicts)
        for entry in catalogue.defaults:
            for bit in positions(conflicts.changing(entry)):
                changed[bit].append(entry.name)
    for bit, (statement, place) in enumerate(conflicts.statements):
        effects = (("changes", changed[bit]), ("hides", conflicts.hidden[bit]))
        said = " and ".join(f"{verb} {listing(names, 4)}" for verb, names in effects if names)
        findings.warn(
            f"{statement}; this last definition holds{said and f', which {said}'}. "
            "Remove or rename one of them",
            place,
        )
    return conflicts


def _home(one: Construct) -> tuple[object, ...]:
    return one.place and one.place.file, one.scope[:1]


def _used_in_own_tree(document: Document, redefined: list[Redefinition]) -> set[object]:
    everything = (*document.events.values(), *(one.old for one in redefined))
    gates = (one for one in everything if isinstance(one, Gate))
    return {(_home(gate), used.name) for gate in gates for used in references_in(gate.body)}


def _hidden(document: Document, old: Construct, new: Construct, inner: set[object]) -> list[str]:
    """The top that an earlier gate was, or the sequences that an earlier tree or initiator had."""

    def sequences(one: Construct) -> list[str]:
        body = one.body
        if isinstance(body, Initiator) and body.event_tree in document.event_trees:
            body = document.event_trees[body.event_tree or ""].body
        return list(body.sequences) if isinstance(body, EventTree) else []

    if isinstance(old, Gate):
        was_top = not document.event_trees and (_home(old), old.name) not in inner
        return [old.key] * (was_top and _home(old) != _home(new))
    kept = set(sequences(new))
    return [name for name in sequences(old) if name not in kept]


class _Tracer:
    def __init__(self, document: Document, catalogue: Catalogue, bits: dict[_Key, int]) -> None:
        self._document = document
        self._catalogue = catalogue
        self._bits = bits
        self._of_values: dict[Expression | None, int] = {None: 0}
        events = (event.expression for event in catalogue.logic.events if event.expression)
        for node in in_order([*events, *catalogue.expressions()]):
            found = bits.get((PARAMETER, node.name or ""), 0) if node.op == PARAMETER else 0
            for argument in node.args:
                found |= self._of_values[argument]
            self._of_values[node] = found

    def fill(self, conflicts: Conflicts) -> None:
        catalogue, bits = self._catalogue, self._bits
        reach = conflicts.reach = Reach(catalogue.logic, self._of_nodes())
        conflicts.literals = [one.literals for one in catalogue.configurations]
        for (kind, _), own in bits.items():
            conflicts.of_all |= own if kind in ("substitution", "alignment", "phase") else 0
        of_starts = {start: self._of_start(start) for start, _ in catalogue.reached()}
        found: dict[tuple[str, str], int] = defaultdict(int)
        conflicts.of_sequences = found
        for one in catalogue.configurations:
            for pair, paths in one.paths.items():
                found[pair] |= of_starts[pair[0]] | bits.get(("sequence", pair[1]), 0)
                found[pair] |= self._of_values[one.frequencies.get(pair[0])]
                for path in paths:
                    found[pair] |= reach.under(path.root) | self._of_values[path.factor]
            for start, source in one.sources.items():
                own = conflicts.changing(source)
                found.update({pair: found[pair] | own for pair in one.paths if pair[0] == start})
        for (kind, name), own in bits.items():
            if kind.startswith("consequence"):
                (entry, *_) = catalogue.entries.get(f"{kind}:{name}") or catalogue.entries[name]
                found.update({pair: found[pair] | own for pair in entry.pairs})

    def _of_nodes(self) -> dict[int, int]:
        catalogue, bits, logic = self._catalogue, self._bits, self._catalogue.logic
        own = {
            catalogue.literals[key] >> 1: found
            for (kind, key), found in bits.items()
            if kind == _EVENT and catalogue.literals[key] >> 1
        }
        for copy, original in catalogue.copied_gates.items():
            own[copy >> 1] = own.get(original >> 1, 0)
        for node, event in zip(event_nodes(logic), logic.events, strict=True):
            own[node] = self._of_values[event.expression] | bits.get((_EVENT, event.origin), 0)
            own[node] |= bits.get(("CCF-group", event.ccf_group or ""), 0)
        return own

    def _of_start(self, start: str) -> int:
        """For an initiator, and all the trees, branches and rules that it may lead to."""
        first = "initiating-event" if start in self._document.initiators else "event-tree"
        found = self._bits.get((_EVENT, self._catalogue.own_events.get(start, "")), 0)
        for key in needs_first([(first, start.removeprefix("event-tree:"))], self._leads_to):
            found |= self._bits.get(key, 0)
        return found

    def _leads_to(self, key: _Key) -> Iterator[_Key]:
        kind, name = key
        one = self._document.named.get(kind, {}).get(name)
        body = one and one.body
        steps: tuple[Step, ...] = body if kind == "rule" and body else ()
        if isinstance(body, Initiator):
            yield "event-tree", body.event_tree or ""
            for group in self._document.initiator_groups.values():
                if any((member.op, member.name) == key for member in group.body.members):
                    yield group.kind, group.name
        elif isinstance(body, EventTree):
            parts = (*body.sequences.values(), *body.branches.values())
            steps = (*body.initial_state, *(step for part in parts for step in part.body))
        calls = ("rule", "event-tree", "branch")
        yield from ((step.op, step.name) for step in steps_in(steps) if step.op in calls)
