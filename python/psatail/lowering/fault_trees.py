"""Lowers events and gates to `Logic`.

Formulas are first drafted into numbered slots, which may refer forward, and then added to the
logic with arguments first. A draft literal is twice a slot, plus one if negated.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import chain, takewhile
from operator import itemgetter
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.expressions.expression import CONSTANT, Expression
from psatail.lowering.logic import AND, ATLEAST, FALSE, OR, TRUE, XOR, Event, Logic
from psatail.model import common_cause
from psatail.model.document import (
    ANY_EVENT,
    BASIC_EVENT,
    BROKEN,
    EVENT_REFERENCES,
    FAILED_MARK,
    HOUSE_EVENT,
    INITIATOR_MARK,
    BasicEvent,
    CommonCause,
    Construct,
    EventDefinition,
    Gate,
    Named,
    Scope,
    Step,
)
from psatail.model.formulas import (
    Connective,
    EventReference,
    Formula,
)
from psatail.model.names import Namespace
from psatail.model.parameters import Resolver
from psatail.runtime.findings import Findings, loop_text

_Draft = tuple[int, int, Sequence[int]]  # like a node, but of draft literals
_Visible = dict[str, dict[str, int]]  # draft literals by reference tag and name
_ALIAS = -1  # the kind of a draft that only stands for its one argument
_PLAIN = {"and": AND, "or": OR, "xor": XOR}
_UNSET, _OPEN = -1, -2
_MOST_EXPANDED = 1_000_000


class BoundGroup(NamedTuple):
    """A common-cause group with its names bound."""

    source: Named[CommonCause]
    members: tuple[str, ...]
    total: Expression
    factors: dict[int, Expression]
    unit: str | None  # of the total, if that is a frequency


class FaultTrees:
    def __init__(
        self,
        logic: Logic,
        names: Namespace[EventDefinition],
        resolver: Resolver,
        findings: Findings,
    ) -> None:
        self.logic = logic
        self.names = names
        self.groups: dict[str, BoundGroup] = {}
        self.group_of: dict[str, BoundGroup] = {}  # by member
        self.before_failure: dict[str, int] = {}  # the own literal of each failed basic event
        self.findings = findings
        self._resolver = resolver
        self._drafts: list[_Draft] = [(_ALIAS, 0, ())]  # slot 0 is the constant false
        self._literals = [FALSE, TRUE]  # by draft literal
        self._slots: dict[str, int] = {}
        self._visible: dict[Scope, _Visible] = {}
        self._definitions: list[EventDefinition] = []  # of the slots from 1 on
        self._scoped = False

    def bind_groups(
        self, groups: dict[str, Named[CommonCause]], members_of: dict[str, list[EventDefinition]]
    ) -> None:
        expanded = 0
        for key, group in groups.items():
            members = [member.key for member in members_of[key]]
            resolved = (
                self._resolver.with_unit(expression, group.scope, group.title)
                for expression in group.body.expressions
            )
            (total, *factors), (unit, *_) = zip(*resolved, strict=True)
            try:
                by_level = dict(zip(common_cause.levels(group), factors, strict=True))
            except InputError as error:
                if group.body.model != BROKEN:
                    self.findings.absorb(error)
                by_level = {}
            stated = [level for level, _ in group.body.factors if level not in (None, *by_level)]
            if by_level and stated:
                self.findings.warn(
                    f"{group.title}: the beta factor has the level {stated[0]}, but in this model "
                    f"a common cause fails all {len(members)} members; give that level, or none",
                    group.place,
                )
            expanded += common_cause.event_count(len(members), by_level)
            if expanded > _MOST_EXPANDED:
                self.findings.error(
                    f"with {group.title}, the model's groups expand past the limit of "
                    f"{_MOST_EXPANDED:,} events; split the largest groups or use beta factors",
                    group.place,
                )
                self.findings.stop_on_errors()
            bound = self.groups[key] = BoundGroup(
                group, tuple(members), total, by_level, unit.frequency
            )
            for member, step in zip(members, group.body.members, strict=True):
                self._check_member(group, self.names.definitions[member], step)
                if member in self.group_of:
                    self.findings.error(
                        f"{group.title}: '{member}' is already a member of "
                        f"{self.group_of[member].source.title}; list it once, in one group",
                        step.place,
                    )
                self.group_of[member] = bound

    def _check_member(self, group: Construct, found: EventDefinition, listed: Step) -> None:
        if found.kind != BASIC_EVENT:
            self.findings.error(f"{group.title}: {found.title} is not a basic event", listed.place)
        elif found.body is not None:
            self.findings.warn(
                f"{found.title} has a value of its own, but is a member of {group.title}, whose "
                "distribution holds; remove the value",
                found.place,
            )

    def lower(self, settable: Container[str]) -> None:
        """House events and `settable` gates each get a node, which a variant can replace."""
        definitions = self._definitions = list(self.names.definitions.values())
        self._number(definitions)
        drafts, literals, add_event = self._drafts, self._literals, self.logic.add_event
        for slot, definition in enumerate(definitions, 1):
            if isinstance(definition, BasicEvent) and definition.key not in self.group_of:
                literal = add_event(self._event(definition))
                literals[2 * slot] = literal
                literals[2 * slot + 1] = literal + 1
        for key, group in self.groups.items():
            self._expand(key, group)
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

    def _expand(self, key: str, group: BoundGroup) -> None:
        if not group.factors:
            return
        source = group.source
        causes: dict[str, list[int]] = {member: [] for member in group.members}
        by_size = common_cause.probabilities(
            source.body.model, len(group.members), group.total, group.factors
        )
        for subset, probability in common_cause.subsets(group.members, by_size):
            name = common_cause.event_name(subset)
            if name in self._slots:
                self.findings.error(
                    f"{source.title} adds the event '{name}', which is defined already; "
                    "rename that one",
                    source.place,
                )
            if len(subset) == 1:
                label = f"{self.names.definitions[subset[0]].label or subset[0]}, on its own"
            else:
                label = f"{source.label or key}: common cause, {len(subset)} of {len(causes)}"
            literal = self.logic.add_event(
                Event(name, probability, label, source.place, key, subset, unit=group.unit)
            )
            for member in subset:
                causes[member].append(literal)
        for member, literals in causes.items():
            self._set(self._slots[member], self.logic.add_gate(OR, literals))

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
