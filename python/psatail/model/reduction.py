"""A document in which all but some basic events are taken never to fail.

That leaves exactly the minimal cut sets that hold none of the others, with negation too: whether
a set is a cut set depends only on the state in which everything outside it works.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from psatail.expressions.expression import Expression
from psatail.expressions.walk import in_order
from psatail.lowering.lower import namespaces
from psatail.model.document import (
    BASIC_EVENT,
    GATE,
    HOUSE_EVENT,
    PARAMETER,
    SETTERS,
    Definition,
    Document,
    Formula,
    Named,
    Scope,
    Step,
    references_in,
)
from psatail.model.folding import Folded, as_written, fold
from psatail.runtime.order import needs_first

# A definition's namespace, as the kind of a parameter or of a gate, and its key.
_Key = tuple[str, str]
_NOTHING = Step("block")


def reduce_document(
    document: Document, kept: Collection[str], roots: Iterable[str], renamed: Mapping[str, str]
) -> Document:
    """Only what the `roots`, the event trees and the phases still need.

    The common-cause groups of `document` stay whole. `renamed` is for events that only gates name.
    """
    return _Reduction(document.copy(), kept, renamed).reduced(list(roots))


class _Reduction:
    def __init__(
        self, document: Document, kept: Collection[str], renamed: Mapping[str, str]
    ) -> None:
        self._document = document
        self._renamed = renamed
        self._events, self._parameters = namespaces(document)
        self._group_of = {
            self._events.member(group, listed).key: group
            for group in document.named["CCF-group"].values()
            for listed in group.body.members
        }
        self._kept = {*kept, *self._group_of}
        for rule in document.named["substitution"].values():
            if rule.body.source:  # the sets that it edits hold events that the results do not
                self._kept.update(self._event_key(one.name, rule.scope) for one in _listed(rule))
        self._settable = {self._subject(step) for step in document.steps() if step.op in SETTERS}
        self._folded: dict[str, Folded] = {}
        self._settings: dict[_Key, list[Step]] = {}

    def reduced(self, roots: list[str]) -> Document:
        document = self._document
        gates = [key for key, one in document.events.items() if one.kind == GATE]
        for key in needs_first(gates, self._gates_under):
            self._folded[key] = self._fold(document.events[key].body, document.events[key].scope)
        document.rewrite_steps(self._folded_step)
        rules = document.named["substitution"]
        folded = ((name, self._folded_rule(rule)) for name, rule in rules.items())
        document.named["substitution"] = {name: rule for name, rule in folded if rule}

        for step in document.steps():
            if step.op in SETTERS:
                self._settings.setdefault(self._subject(step), []).append(step)
        starts = [*((GATE, key) for key in roots), *self._needs_of_the_rest()]
        self._keep(set(needs_first(starts, self._needs)))
        return document

    def _event_key(self, name: str, scope: Scope) -> str:
        found = self._events.find(name, scope, BASIC_EVENT)
        return name if found is None else found.key

    def _subject(self, setter: Step) -> _Key:
        kind = SETTERS[setter.op]
        if kind == PARAMETER:
            found = self._parameters.find(setter.name)
            return PARAMETER, found.key if found else setter.name
        found = self._events.find(setter.name, (), kind)
        return GATE, found.key if found else setter.name

    def _gates_under(self, key: str) -> list[str]:
        gate = self._document.events[key]
        found = (self._events.find(n, gate.scope, tag) for tag, n, _ in references_in(gate.body))
        return [one.key for one in found if one is not None and one.kind == GATE]

    def _fold(self, formula: Formula, scope: Scope) -> Folded:
        def known(reference: Formula) -> Folded:
            tag, name, _ = reference
            one = self._events.find(name, scope, tag)
            if one is None or one.kind == BASIC_EVENT:
                return reference if (one.key if one else name) in self._kept else False
            truth = bool(one.body) if one.kind == HOUSE_EVENT else self._folded[one.key]
            is_fixed = isinstance(truth, bool) and (GATE, one.key) not in self._settable
            return truth if is_fixed else reference

        return fold(formula, known)

    def _folded_step(self, step: Step) -> Step:
        if step.op in ("collect-formula", "set-gate"):
            return step._replace(value=as_written(self._fold(step.value, ())))
        return step

    def _folded_rule(self, rule: Named) -> Named | None:
        hypothesis = self._fold(rule.body.hypothesis, rule.scope)
        if hypothesis is False:
            return None
        body = rule.body._replace(hypothesis=as_written(hypothesis))
        if any(self._event_key(one.name, rule.scope) not in self._kept for one in _listed(rule)):
            body = body._replace(target=False, hint=None)
        return rule._replace(body=body)

    def _needs_of_the_rest(self) -> Iterator[_Key]:
        document = self._document
        for step in document.steps():
            if step.op not in SETTERS:
                yield from self._named_in(step.value, ())
        for rule in document.named["substitution"].values():
            yield from self._named_in(rule.body.hypothesis, rule.scope)
            yield from ((GATE, self._event_key(one.name, rule.scope)) for one in _listed(rule))
        for initiator in document.named["initiating-event"].values():
            source = initiator.body.frequency
            if source is not None and source.op == BASIC_EVENT:
                yield GATE, self._event_key(source.name, ())
            elif source is not None:
                yield from self._named_in(source.value, ())

    def _needs(self, key: _Key) -> Iterator[_Key]:
        space, name = key
        one = (self._parameters if space == PARAMETER else self._events).definitions.get(name)
        if space != PARAMETER and (group := self._group_of.get(name)):
            yield from ((GATE, self._events.member(group, m).key) for m in group.body.members)
            for body in (group.body.distribution, *(factor for _, factor in group.body.factors)):
                yield from self._named_in(body, group.scope)
        if one is not None:
            body = self._folded[name] if one.kind == GATE else one.body
            yield from self._named_in(body, one.scope)
        for step in self._settings.get(key, ()):
            yield from self._named_in(step.value, ())

    def _named_in(self, body: Any, scope: Scope) -> Iterator[_Key]:
        if isinstance(body, Expression):
            for node in in_order([body]):
                if node.op == PARAMETER and (one := self._parameters.find(node.name or "", scope)):
                    yield PARAMETER, one.key
        elif isinstance(body, tuple):
            for tag, name, _ in references_in(body):
                one = self._events.find(name, scope, tag)
                yield GATE, name if one is None else one.key

    def _keep(self, needed: set[_Key]) -> None:
        document, named = self._document, self._document.named

        def is_needed(one: Definition) -> bool:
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
        groups = {group.key for key, group in self._group_of.items() if (GATE, key) in needed}
        named["CCF-group"] = {k: one for k, one in named["CCF-group"].items() if k in groups}
        # An earlier definition still lends its path to the one that replaced it.
        document.redefined = [
            (old, old)
            for old, _ in document.redefined
            if isinstance(old, Definition)
            if is_needed(old)
        ]
        contents: list[Definition | Named] = [*document.events.values()]
        contents += (*document.parameters.values(), *named["CCF-group"].values())
        scopes = {one.scope[:depth] for one in contents for depth in range(len(one.scope) + 1)}
        document.containers = {k: one for k, one in document.containers.items() if k in scopes}

    def _final(self, one: Definition) -> Definition:
        def respelt(reference: Formula) -> Formula:
            tag, name, line = reference
            return tag, self._renamed.get(name, name), line

        if one.kind == GATE:
            return one.with_body(as_written(fold(as_written(self._folded[one.key]), respelt)))
        if one.key in self._renamed:
            return Definition(one.kind, self._renamed[one.key], one.body, label=one.key)
        return one


def _listed(rule: Named) -> tuple[Step, ...]:
    """The source and target events of a substitution."""
    target = rule.body.target
    return (*rule.body.source, *(() if isinstance(target, bool) else target))
