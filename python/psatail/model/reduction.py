"""A document in which all but some basic events are taken never to fail.

That leaves exactly the minimal cut sets that hold none of the others, with negation too: whether
a set is a cut set depends only on the state in which everything outside it works.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping

from psatail.expressions.expression import Expression
from psatail.expressions.walk import in_order
from psatail.model.cut_set_rules import DEVELOPED_EVENT, references_of
from psatail.model.document import (
    BASIC_EVENT,
    GATE,
    GIVEN_ATTRIBUTE,
    PARAMETER,
    SETTERS,
    BasicEvent,
    Construct,
    Definition,
    Document,
    EventDefinition,
    Gate,
    HouseEvent,
    Named,
    Scope,
    Step,
    Steps,
    Substitution,
)
from psatail.model.folding import fold
from psatail.model.formulas import Connective, EventReference, Formula, references_in, substitute
from psatail.model.names import Namespaces
from psatail.runtime.order import needs_first

# A definition's namespace, as the kind of a parameter or of a gate, and its key.
_Key = tuple[str, str]
_NOTHING = Step("block")


def reduce_document(
    document: Document,
    kept: Collection[str],
    roots: Iterable[str],
    renamed: Mapping[str, str],
    initiators: Iterable[str],
) -> Document:
    """Only what the `roots`, the event trees and the phases still need.

    The common-cause groups of `document` stay whole. `renamed` is for events that only gates name.
    The events in `initiators` stay under every formula that has them: they give its frequency.
    """
    return _Reduction(document.copy(), kept, renamed, initiators).reduced(list(roots))


class _Reduction:
    def __init__(
        self,
        document: Document,
        kept: Collection[str],
        renamed: Mapping[str, str],
        initiators: Iterable[str],
    ) -> None:
        self._document = document
        self._renamed = renamed
        self._names = Namespaces(document)
        self._events = self._names.events
        self._kept = {*kept, *self._names.group_of}
        for rule in document.substitutions.values():
            if rule.body.source:  # the sets that it edits hold events that the results do not
                self._kept.update(self._event_key(one.name, rule.scope) for one in _listed(rule))
        self._settable = {self._subject(step) for step in document.steps() if step.op in SETTERS}
        self._folded: dict[str, Formula] = {}
        self._settings: dict[_Key, list[Step]] = {}
        # The initiators under each gate or event, as bits.
        self._initiators = {key: 1 << bit for bit, key in enumerate(initiators)}

    def reduced(self, roots: list[str]) -> Document:
        document = self._document
        gates = [one for one in document.events.values() if isinstance(one, Gate)]
        for gate in needs_first(gates, self._gates_under):
            self._folded[gate.key] = self._fold(gate.body, gate.scope)
            if bits := self._initiators_in(gate.body, gate.scope):
                self._initiators[gate.key] = bits
        document.rewrite_steps(self._folded_step)
        rules = document.substitutions
        folded = ((name, self._folded_rule(rule)) for name, rule in rules.items())
        document.substitutions = {name: rule for name, rule in folded if rule}

        for step in document.steps():
            if step.op in SETTERS:
                self._settings.setdefault(self._subject(step), []).append(step)
        starts = [*((GATE, key) for key in roots), *self._needs_of_the_rest()]
        self._keep(set(needs_first(starts, self._needs)))
        return document

    def _event_key(self, name: str, scope: Scope) -> str:
        return self._events.key(name, scope, BASIC_EVENT)

    def _subject(self, setter: Step) -> _Key:
        kind = SETTERS[setter.op]
        key = self._names.of_kind(kind).key(setter.name, (), kind)
        return PARAMETER if kind == PARAMETER else GATE, key

    def _gates_under(self, gate: Gate) -> list[Gate]:
        found = (self._events.find(n, gate.scope, tag) for tag, n, _ in references_in(gate.body))
        return [one for one in found if isinstance(one, Gate)]

    def _fold(self, formula: Formula, scope: Scope) -> Formula:
        def known(reference: EventReference) -> Formula:
            one = self._events.find(reference.name, scope, reference.kind)
            if one is None or isinstance(one, BasicEvent):
                return reference if (one.key if one else reference.name) in self._kept else False
            truth = one.body if isinstance(one, HouseEvent) else self._folded[one.key]
            is_fixed = isinstance(truth, bool) and (GATE, one.key) not in self._settable
            return truth if is_fixed else reference

        folded = fold(formula, known)
        is_whole = self._initiators_in(folded, scope) == self._initiators_in(formula, scope)
        return folded if is_whole else substitute(formula, known)

    def _initiators_in(self, formula: Formula, scope: Scope) -> int:
        bits = 0
        for tag, name, _ in references_in(formula) if self._initiators else ():
            bits |= self._initiators.get(self._events.key(name, scope, tag), 0)
        return bits

    def _folded_step(self, step: Step) -> Step:
        if not isinstance(step.value, Formula) or self._developed_events(step):
            return step
        folded = self._fold(step.value, ())
        if _is_success(folded) and not _is_success(step.value):  # process flags tell them apart
            folded = Connective("and", [folded])
        return step._replace(value=folded)

    def _developed_events(self, step: Step) -> list[str]:
        """Of a system that the step needs to succeed. Its sets hold that even if it cannot fail."""
        if not isinstance(step.value, Formula) or not _is_success(step.value):
            return []
        systems = filter(None, (self._events.find(one.name) for one in references_in(step.value)))
        notes = (note for system in systems for note in system.attributes)
        return [value for name, value, _ in notes if name == DEVELOPED_EVENT]

    def _folded_rule(self, rule: Named[Substitution]) -> Named[Substitution] | None:
        hypothesis = self._fold(rule.body.hypothesis, rule.scope)
        if hypothesis is False:
            return None
        body = rule.body._replace(hypothesis=hypothesis)
        if any(self._event_key(one.name, rule.scope) not in self._kept for one in _listed(rule)):
            body = body._replace(target=False, hint=None)
        return rule._replace(body=body)

    def _needs_of_the_rest(self) -> Iterator[_Key]:
        document = self._document
        for step in document.steps():
            if step.op not in SETTERS:
                yield from self._named_in(step.value, ())
                yield from ((GATE, self._events.key(one)) for one in self._developed_events(step))
        rules = (rule for some in document.cut_set_rules for rule in some.rules)
        named = {reference.name.upper() for rule in rules for _, reference in references_of(rule)}
        events = (one for one in document.events.values() if not isinstance(one, Gate))
        yield from ((GATE, one.key) for one in events if one.key.upper() in named)
        for rule in document.substitutions.values():
            yield from self._named_in(rule.body.hypothesis, rule.scope)
            yield from ((GATE, self._event_key(one.name, rule.scope)) for one in _listed(rule))
        for initiator in document.initiators.values():
            source = initiator.body.frequency
            yield from ((GATE, v) for key, v, _ in initiator.attributes if key == GIVEN_ATTRIBUTE)
            if not isinstance(source, Step):
                yield from self._named_in(source, ())
            elif source.op == BASIC_EVENT:
                yield GATE, self._event_key(source.name, ())

    def _needs(self, key: _Key) -> Iterator[_Key]:
        space, name = key
        if space != PARAMETER and (group := self._names.group_of.get(name)):
            yield from ((GATE, member.key) for member in self._names.members[group.key])
            for body in group.body.expressions:
                yield from self._named_in(body, group.scope)
        if one := self._names.of_kind(space).definitions.get(name):
            yield from self._named_in(
                self._folded[name] if one.kind == GATE else one.body, one.scope
            )
        for step in self._settings.get(key, ()):
            yield from self._named_in(step.value, ())

    def _named_in(self, body: Formula | Expression | None, scope: Scope) -> Iterator[_Key]:
        if isinstance(body, Expression):
            for node in in_order([body]):
                if node.op == PARAMETER:
                    yield PARAMETER, self._names.parameters.key(node.name or "", scope)
        elif body is not None:
            for tag, name, _ in references_in(body):
                yield GATE, self._events.key(name, scope, tag)

    def _keep(self, needed: set[_Key]) -> None:
        document = self._document

        def is_needed(one: Construct) -> bool:
            return (PARAMETER if one.kind == PARAMETER else GATE, one.key) in needed

        def without_idle_settings(step: Step) -> Step:
            if step.op in SETTERS and self._subject(step) not in needed:
                return _NOTHING
            inner = (one for one in step.steps if one != _NOTHING or step.op == "if")
            return step._replace(steps=tuple(inner))

        document.rewrite_steps(without_idle_settings)
        events = (self._final(one) for one in document.events.values() if is_needed(one))
        document.events = {one.key: one for one in events}
        document.parameters = {k: one for k, one in document.parameters.items() if is_needed(one)}
        groups = {group.key for key, group in self._names.group_of.items() if (GATE, key) in needed}
        document.ccf_groups = {k: one for k, one in document.ccf_groups.items() if k in groups}
        # An earlier definition still lends its path to the one that replaced it.
        document.redefined = [
            (old, old)
            for old, _ in document.redefined
            if isinstance(old, Definition)
            if is_needed(old)
        ]
        contents: list[Construct] = [*document.events.values()]
        contents += (*document.parameters.values(), *document.ccf_groups.values())
        scopes = {one.scope[:depth] for one in contents for depth in range(len(one.scope) + 1)}
        document.containers = {k: one for k, one in document.containers.items() if k in scopes}

    def _final(self, one: EventDefinition) -> EventDefinition:
        def respelt(reference: EventReference) -> Formula:
            return reference._replace(name=self._renamed.get(reference.name, reference.name))

        if isinstance(one, Gate):
            return Gate.like(one, substitute(self._folded[one.key], respelt))
        if isinstance(one, BasicEvent) and one.key in self._renamed:
            return BasicEvent(self._renamed[one.key], one.body, label=one.key)
        return one


def _is_success(formula: Formula) -> bool:
    return isinstance(formula, Connective) and formula.op == "not"


def _listed(rule: Named[Substitution]) -> Steps:
    return (*rule.body.source, *rule.body.target_events)
