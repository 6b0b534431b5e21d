"""Lowers events and gates to `Logic`.

Formulas are first drafted into numbered slots, which may refer forward, and then added to the
logic with arguments first. A draft literal is twice a slot, plus one if negated.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import chain, takewhile
from operator import itemgetter

from psatail.errors import Place
from psatail.expressions.expression import CONSTANT
from psatail.lowering.common_cause_groups import CommonCauseGroups
from psatail.lowering.logic import AND, ATLEAST, FALSE, OR, TRUE, XOR, Event, Logic
from psatail.model.document import (
    ANY_EVENT,
    BASIC_EVENT,
    EVENT_REFERENCES,
    FAILED_MARK,
    HOUSE_EVENT,
    INITIATOR_MARK,
    BasicEvent,
    Construct,
    EventDefinition,
    Gate,
    Scope,
)
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.model.names import Namespace
from psatail.model.parameters import Resolver
from psatail.runtime.findings import Findings, loop_text

_Draft = tuple[int, int, Sequence[int]]  # like a node, but of draft literals
_Visible = dict[str, dict[str, int]]  # draft literals by reference tag and name
_ALIAS = -1  # the kind of a draft that only stands for its one argument
_PLAIN = {"and": AND, "or": OR, "xor": XOR}
_UNSET, _OPEN = -1, -2


class FaultTrees:
    def __init__(
        self,
        logic: Logic,
        names: Namespace[EventDefinition],
        groups: CommonCauseGroups,
        resolver: Resolver,
        findings: Findings,
    ) -> None:
        self.logic = logic
        self.names = names
        self.groups = groups
        self.before_failure: dict[str, int] = {}  # the own literal of each failed basic event
        self.findings = findings
        self._resolver = resolver
        self._drafts: list[_Draft] = [(_ALIAS, 0, ())]  # slot 0 is the constant false
        self._literals = [FALSE, TRUE]  # by draft literal
        self._slots: dict[str, int] = {}
        self._visible: dict[Scope, _Visible] = {}
        self._definitions: list[EventDefinition] = []  # of the slots from 1 on
        self._scoped = False

    def lower(self, settable: Container[str]) -> None:
        """House events and `settable` gates each get a node, which a variant can replace."""
        definitions = self._definitions = list(self.names.definitions.values())
        self._number(definitions)
        drafts, literals, add_event = self._drafts, self._literals, self.logic.add_event
        for slot, definition in enumerate(definitions, 1):
            if isinstance(definition, BasicEvent) and definition.key not in self.groups.of_member:
                literal = add_event(self._event(definition))
                literals[2 * slot] = literal
                literals[2 * slot + 1] = literal + 1
        for member, literal in self.groups.expand(self.logic):
            self._set(self._slots[member], literal)
        for slot, definition in enumerate(definitions, 1):
            if isinstance(definition, Gate):
                body = definition.body
                visible = self._visible[definition.scope if self._scoped else ()]
                if isinstance(body, Connective) and (kind := _PLAIN.get(body.op)):
                    drafts[slot] = (kind, 0, self._arguments(body.arguments, visible, definition))
                    continue
                only = self._draft(body, visible, definition)
                drafts[slot] = (OR if definition.key in settable else _ALIAS, 0, (only,))
            elif FAILED_MARK in definition.attributes and definition.kind == BASIC_EVENT:
                self.before_failure[definition.key] = literals[2 * slot]
                self._set(slot, TRUE)
            elif definition.kind == HOUSE_EVENT:
                drafts[slot] = (OR, 0, (TRUE if definition.body else FALSE,))
        self._emit(range(1, len(drafts)))

    def _event(self, definition: BasicEvent) -> Event:
        value, unit = definition.body, None
        if value is not None and value.op != CONSTANT:
            value, found = self._resolver.with_unit(value, definition.scope, definition.title)
            unit = found.frequency
        key, label, place = definition.key, definition.label, definition.place
        marked = INITIATOR_MARK in definition.attributes
        return Event(key, value, label, place, is_initiator=marked, unit=unit)

    def _number(self, definitions: list[EventDefinition]) -> None:
        self._drafts += [(_ALIAS, 0, (FALSE,))] * len(definitions)
        self._literals += [_UNSET] * (2 * len(definitions))
        self._slots = {key: slot for slot, key in enumerate(self.names.definitions, 1)}
        self._scoped = any(definition.private for definition in definitions)
        if self._scoped:
            self.names.check_paths(self.findings)
        scopes = {definition.scope for definition in definitions} if self._scoped else ()
        for scope in (*scopes, ()):
            self._visible[scope] = {tag: {} for tag in EVENT_REFERENCES}
        for slot, definition in enumerate(definitions, 1):
            visible = self._visible[definition.scope if self._scoped else ()]
            visible[definition.kind][definition.name] = 2 * slot
            visible[ANY_EVENT][definition.name] = 2 * slot

    def literal(self, key: str) -> int:
        return self._literals[2 * self._slots[key]]

    def literals(self) -> dict[str, int]:
        return {key: self._literals[2 * slot] for key, slot in self._slots.items()}

    def formula(self, formula: Formula, owner: Construct) -> int:
        """The literal of a formula that stands outside any gate."""
        first = len(self._drafts)
        scope = owner.scope if self._scoped else ()
        visible = self._visible.setdefault(scope, {tag: {} for tag in EVENT_REFERENCES})
        draft = self._draft(formula, visible, owner)
        self._emit(range(self._add(_ALIAS, (draft,)) >> 1, first - 1, -1))
        return self._literals[draft]

    def unused(self) -> list[str]:
        """The keys of the gates and events that no formula refers to."""
        used = set(chain.from_iterable(map(itemgetter(2), self._drafts)))
        slots = self._slots.items()
        return [key for key, slot in slots if 2 * slot not in used and 2 * slot + 1 not in used]

    def _arguments(self, parts: Sequence[Formula], visible: _Visible, user: Construct) -> list[int]:
        try:  # nearly all are references that are known already
            return [visible[part.kind][part.name] for part in parts]  # type: ignore[union-attr]
        except (AttributeError, KeyError):
            return [self._draft(part, visible, user) for part in parts]

    def _draft(self, formula: Formula, visible: _Visible, user: Construct) -> int:
        if isinstance(formula, EventReference):
            return visible[formula.kind].get(formula.name) or self._bind(formula, visible, user)
        if not isinstance(formula, Connective):
            return TRUE if formula else FALSE
        tag, arguments = formula.op, self._arguments(formula.arguments, visible, user)
        if tag in _PLAIN:
            return self._add(_PLAIN[tag], arguments)
        if tag == "not":
            return arguments[0] ^ 1
        if tag in ("nand", "nor"):
            return self._add(_PLAIN[tag[1:]], arguments) ^ 1
        if tag == "imply":
            return self._add(OR, (arguments[0] ^ 1, arguments[1]))
        if tag == "iff":  # an even number of the arguments is false
            return self._add(XOR, [argument ^ 1 for argument in arguments]) ^ 1
        beyond = len(arguments) + 1
        enough = self._add(ATLEAST, arguments, min(formula.least, beyond))
        place = _place(user, formula.line)
        if len(set(arguments)) < len(arguments):
            self.findings.warn(
                f"{user.title}: <{tag}> repeats an argument, which counts once for each time; "
                "remove the repeat if that is not meant",
                place,
            )
        if formula.least >= beyond:
            self.findings.warn(
                f"{user.title}: <{tag}> needs {formula.least} of only {len(arguments)} arguments, "
                "so it is never true; check its min",
                place,
            )
        if tag == "atleast":
            return enough
        return self._add(
            AND, (enough, self._add(ATLEAST, arguments, min(formula.most + 1, beyond)) ^ 1)
        )

    def _add(self, kind: int, arguments: Sequence[int], at_least: int = 0) -> int:
        self._drafts.append((kind, at_least, arguments))
        self._literals += (_UNSET, _UNSET)
        return 2 * (len(self._drafts) - 1)

    def _set(self, slot: int, literal: int) -> None:
        self._literals[2 * slot : 2 * slot + 2] = literal, literal ^ 1

    def _bind(self, reference: EventReference, visible: _Visible, user: Construct) -> int:
        tag, name, line = reference
        place = _place(user, line)
        found = self.names.bind(tag, name, user.scope, user.title, place, self.findings)
        if found is None:
            found = self._undeclared(reference, user, place)
        if found is None:
            return FALSE
        draft = 2 * self._slots[found.key]
        if self._scoped or name == found.key:  # a relative path holds in its own scope only
            visible[tag][name] = draft
        return draft

    def _undeclared(
        self, reference: EventReference, user: Construct, place: Place | None
    ) -> EventDefinition | None:
        """The format lets a basic event go undeclared. It then has no value."""
        tag, name, _ = reference
        why = self.names.why_missing(tag, name, user.scope, self.findings)
        if tag not in (BASIC_EVENT, ANY_EVENT) or self.names.find(name, user.scope):
            self.findings.error(f"{user.title}: {why}", place)
            return None
        self.findings.warn(
            f"{user.title}: {why} (It is taken as a basic event with no value.)", place
        )
        definition = self.names.declare(BasicEvent(name, None, place))
        slot = self._slots[name] = self._add(_ALIAS, ()) >> 1
        self._set(slot, self.logic.add_event(Event(name, None, None, place)))
        return definition

    def _emit(self, slots: range) -> None:
        """Adds the drafts to the logic, depth first. A slot stays on the stack while it is open."""
        drafts, literals, nodes = self._drafts, self._literals, self.logic.nodes
        literal_of = literals.__getitem__
        stack = [2 * slot for slot in reversed(slots)]
        while stack:
            draft = stack[-1]
            if literals[draft] < 0:
                kind, at_least, arguments = drafts[draft >> 1]
                known = tuple(map(literal_of, arguments))
                if min(known) < 0:
                    literals[draft] = literals[draft + 1] = _OPEN
                    if _OPEN in map(literal_of, arguments):
                        self._report_cycle(stack, arguments)
                    else:
                        stack += [one & -2 for one in reversed(arguments) if literals[one] < 0]
                    continue
                if kind == _ALIAS:
                    literal = known[0]
                else:
                    literal = 2 * len(nodes)
                    nodes.append((kind, at_least, known))
                literals[draft] = literal
                literals[draft + 1] = literal ^ 1
            stack.pop()

    def _report_cycle(self, stack: list[int], arguments: Sequence[int]) -> None:
        closing = next(one & -2 for one in arguments if self._literals[one] == _OPEN)
        path = takewhile(lambda draft: draft != closing, reversed(stack))
        inner = dict.fromkeys(draft for draft in path if self._literals[draft] == _OPEN)
        slots = [draft >> 1 for draft in (closing, *reversed(inner))]
        cycle = [self._definitions[slot - 1] for slot in slots if slot <= len(self._definitions)]
        gate, loop = cycle[0], loop_text([one.key for one in cycle])
        self.findings.error(
            f"{gate.title} is in a cycle: {loop}; remove one of these references",
            gate.place,
        )
        for slot in slots:  # so that the rest can still be checked
            self._set(slot, FALSE)


def _place(user: Construct, line: int | None) -> Place | None:
    return user.place and Place(user.place.file, line)
