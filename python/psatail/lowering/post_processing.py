"""Binds post-processing rules to the events of a lowered model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from psatail.errors import Place
from psatail.lowering.logic import AND, EVENT, FALSE, OR, TRUE, BoundRules, Event, Logic, SetEdit
from psatail.model.cut_set_rules import (
    CONVOLUTION,
    INITIATOR,
    NEGATED,
    PRESENT,
    Action,
    Rule,
    RuleSet,
    references_of,
)
from psatail.model.document import FAILED_MARK, Document, HouseEvent
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.runtime.findings import Findings

DISCARD = SetEdit("discard")


class Conditions:
    """Builds conditions on cut sets, each part once."""

    def __init__(self) -> None:
        self.logic = Logic()
        self._known: dict[tuple[int, int, tuple[int, ...]], int] = {}

    def holding(self, members: Iterable[int]) -> int:
        """True of the sets that hold any of these."""
        return self.joined(OR, [self._node(EVENT, member, ()) for member in members])

    def joined(self, kind: int, literals: Sequence[int]) -> int:
        idle = TRUE if kind == AND else FALSE
        kept = tuple(literal for literal in literals if literal != idle)
        if idle ^ 1 in kept:
            return idle ^ 1
        return self._node(kind, 0, kept) if kept[1:] else (*kept, idle)[0]

    def _node(self, kind: int, member: int, arguments: tuple[int, ...]) -> int:
        node = (kind, member, arguments)
        if node not in self._known:
            self._known[node] = 2 * len(self.logic.nodes)
            self.logic.nodes.append(node)
        return self._known[node]


def events_by_name(events: Iterable[Event]) -> dict[str, list[int]]:
    """An event also goes by the name of which it is a copy, and of each common-cause member."""
    found: dict[str, list[int]] = {}
    for index, event in enumerate(events):
        for name in dict.fromkeys(
            (event.name, event.origin, event.origin.partition("@")[0], *event.ccf_members)
        ):
            found.setdefault(name, []).append(index)
    return found


class PostProcessing:
    """Checks every name when made. The logic must have all its events by then."""

    def __init__(self, document: Document, logic: Logic, findings: Findings) -> None:
        self._conditions = Conditions()
        self._count = len(logic.events)
        self._events = events_by_name(logic.events)
        self._failed = {k for k, one in document.events.items() if FAILED_MARK in one.attributes}
        self._constants = {
            key: one.body for key, one in document.events.items() if isinstance(one, HouseEvent)
        } | dict.fromkeys(self._failed, True)
        # SAPHIRE does not tell capitals from small letters.
        known = [*document.events, *self._events, *document.initiators]
        self._spellings = {name.upper(): name for name in known} | {name: name for name in known}
        self._initiators = set(document.initiators)
        self._tested: set[str] = set()  # the initiators that some condition names
        self._rule_sets = document.cut_set_rules
        self._by_scope: dict[tuple[str, str], list[int]] = {}
        self._bound: dict[tuple[tuple[int, ...], str | None], BoundRules] = {}
        for position, rule_set in enumerate(self._rule_sets):
            self._by_scope.setdefault((rule_set.scope, rule_set.name), []).append(position)
            self._check(rule_set, findings)

    def of_gate(self, key: str) -> BoundRules | None:
        return self._rules([("gates", ""), ("gate", key)], None)

    def of_sequence(self, initiator: str, sequence: str) -> BoundRules | None:
        scopes = [("sequences", ""), ("initiator", initiator), ("sequence", sequence)]
        return self._rules(scopes, initiator if initiator in self._tested else None)

    def _name(self, reference: EventReference) -> str:
        name, spellings = reference.name, self._spellings
        return spellings.get(name) or spellings.get(name.upper(), name)

    def _check(self, rule_set: RuleSet, findings: Findings) -> None:
        for rule in rule_set.rules:
            for use, reference in references_of(rule):
                name = self._name(reference)
                place = Place(rule.file, reference.line) if rule.file else None
                if name in self._initiators:
                    self._tested.add(name)
                if use == "add":
                    self._check_added(name, place, findings)
                elif use == "test" and name in self._failed:
                    findings.warn(
                        f"'{name}' is failed and so in no cut set, and the post-processing rules "
                        "that test for it do not see it; to apply them, give it the probability 1",
                        Place(rule.file) if rule.file else None,
                    )
                elif reference.kind != CONVOLUTION:
                    self._check_known(name, reference.kind == INITIATOR, place, findings)

    def _check_added(self, name: str, place: Place | None, findings: Findings) -> None:
        if len(self._events.get(name, ())) != 1 and name not in self._constants:
            findings.error(
                f"a post-processing rule adds '{name}', which is not a single basic event of the "
                f"model; {findings.hint(name, self._events, 'define it as one')}",
                place,
            )

    def _check_known(
        self, name: str, is_initiator: bool, place: Place | None, findings: Findings
    ) -> None:
        if name not in (known := self._initiators if is_initiator else self._spellings):
            findings.warn(
                f"a post-processing rule names '{name}', which is not "
                f"{'an initiator' if is_initiator else 'an event'} of the model and so is in no "
                f"cut set; {findings.hint(name, known, 'define it, or mend the rule')}",
                place,
            )

    def _rules(self, scopes: list[tuple[str, str]], initiator: str | None) -> BoundRules | None:
        chosen = tuple(sorted(at for scope in scopes for at in self._by_scope.get(scope, ())))
        rules = [rule for position in chosen for rule in self._rule_sets[position].rules]
        if not rules:
            return None
        if (chosen, initiator) not in self._bound:
            added = (one for rule in rules for use, one in references_of(rule) if use == "add")
            self._bound[chosen, initiator] = BoundRules(
                self._conditions.logic,
                tuple(self._edits(rules, initiator)),
                frozenset(member % self._count for one in added for member in self._members(one)),
            )
        return self._bound[chosen, initiator]

    def _members(self, reference: EventReference) -> list[int]:
        offset = self._count if reference.kind == NEGATED else 0
        return [event + offset for event in self._events.get(self._name(reference), ())]

    def _edits(self, steps: Iterable[Action | Rule], initiator: str | None) -> Iterator[SetEdit]:
        for step in steps:
            if isinstance(step, Rule):
                cases = [
                    (literal, tuple(self._edits(body, initiator)))
                    for condition, body in step.cases
                    if (literal := self._literal(condition, initiator)) != FALSE
                ]
                yield SetEdit("first of", cases=cases)
            elif step.event is None:
                yield from [DISCARD] if step.op == "discard" else []
            elif step.op == "remove":
                yield from (SetEdit("remove", (member,)) for member in self._members(step.event))
            else:
                yield from self._adding(step.event)

    def _adding(self, reference: EventReference) -> Iterator[SetEdit]:
        """A set that can no longer occur is discarded."""
        if (state := self._constants.get(self._name(reference))) is not None:
            yield from [DISCARD] if state == (reference.kind == NEGATED) else []
            return
        [member] = self._members(reference)
        opposite = self._conditions.holding([(member + self._count) % (2 * self._count)])
        yield SetEdit("first of", cases=[(opposite, [DISCARD])])
        yield SetEdit("add", (member,))

    def _literal(self, formula: Formula, initiator: str | None) -> int:
        if isinstance(formula, bool):
            return TRUE if formula else FALSE
        if isinstance(formula, Connective):
            parts = [self._literal(part, initiator) for part in formula.arguments]
            if formula.op == "not":
                return parts[0] ^ 1
            return self._conditions.joined(AND if formula.op == "and" else OR, parts)
        # To SAPHIRE the initiator is an event of every set of its sequences.
        if formula.kind in (PRESENT, INITIATOR) and self._name(formula) == initiator:
            return TRUE
        is_event = formula.kind in (PRESENT, NEGATED)
        return self._conditions.holding(self._members(formula)) if is_event else FALSE
