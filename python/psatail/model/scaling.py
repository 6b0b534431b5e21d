"""Multiplies every basic-event probability, after common-cause expansion."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from psatail.expressions.expression import CONSTANT, MISSION_TIME, Expression, constant
from psatail.expressions.signatures import DEVIATES
from psatail.model import common_cause
from psatail.model.document import (
    ALWAYS_GIVEN,
    BASIC_EVENT,
    CONSEQUENCES,
    FAILED_MARK,
    GATE,
    GIVEN_ATTRIBUTE,
    PARAMETER,
    BasicEvent,
    CommonCause,
    Construct,
    Definition,
    Document,
    EventDefinition,
    Gate,
    Initiator,
    Named,
    Parameter,
    Reference,
    Scope,
    Step,
    Substitution,
    xml_name,
)
from psatail.model.formulas import Connective, EventReference, Formula, substitute
from psatail.model.names import Namespace, Namespaces
from psatail.runtime.order import needs_first

_ONE = constant(1)


class Scale(NamedTuple):
    factor: float
    keep_flags: bool

    def wrap(self, expression: Expression) -> Expression:
        # A sample is capped to [0, 1] before it is scaled, as well as after.
        place = expression.place
        inner = (
            Expression("min", (expression, _ONE), place=place) if self.factor < 1 else expression
        )
        product = Expression("mul", (constant(self.factor), inner), place=place)
        return Expression("min", (product, _ONE), place=place)


class Steadiness:
    """Tells whether an expression is free of time and of deviates, as a flag's must be."""

    def __init__(self, parts: Callable[[Expression], Iterable[Expression]]) -> None:
        self._parts = parts
        self._known: dict[Expression, bool] = {}

    def __call__(self, expression: Expression) -> bool:
        known = self._known
        for node in needs_first((expression,), self._parts, done=known):
            varies = node.op == MISSION_TIME or node.op in DEVIATES
            known[node] = not varies and all(known[part] for part in self._parts(node))
        return known[expression]


class Known(NamedTuple):
    """What lowering has found out about a document."""

    events: Namespace[EventDefinition]
    unused: Collection[str]
    frequency_events: Collection[str]
    given: dict[str, tuple[str, bool]]  # as `Catalogue.dependences` has them
    computed_frequency: Callable[[str], Expression]


class DocumentScaler:
    def __init__(
        self, document: Document, scales: tuple[Scale, ...], xml_names: bool, known: Known
    ) -> None:
        self._document = document.copy()
        self._known = known
        self._frequency_events = set(known.frequency_events)
        self._events = events = known.events
        self._scales = scales
        self._xml_names = xml_names
        self._members: set[str] = set()
        definitions: tuple[Construct, ...] = (
            *events.definitions.values(),
            *document.parameters.values(),
        )
        self._taken = {one.name for one in definitions}
        self._unused = set(known.unused).difference(key for key, _ in known.given.values())
        self._scopes: dict[Expression, Scope] = {}
        self._steady = Steadiness(self._parts)

    def scaled(self) -> Document:
        document = self._document
        groups, document.ccf_groups = document.ccf_groups, {}
        for group in groups.values():
            self._expand(group)
        self._parameters = Namespaces(document).parameters
        initiators = document.initiators
        for name, initiator in initiators.items():
            initiators[name] = self._with_unscaled_frequency(initiator)
        for key, one in document.events.items():
            if isinstance(one, BasicEvent) and one.body and key not in self._frequency_events:
                document.events[key] = BasicEvent.like(one, self._scale(one.body, one.scope))
        for name, rule in document.substitutions.items():
            document.substitutions[name] = rule._replace(body=self._substitution(rule))
        if self._members:
            document.rewrite_formulas(self._retyped)
        document.rewrite_steps(self._step)
        document.redefined = [
            pair for pair in document.redefined if isinstance(pair[0], Definition)
        ]
        return document

    def _parts(self, expression: Expression) -> tuple[Expression, ...]:
        scope = self._scopes.get(expression, ())
        parts = expression.args
        if expression.op == PARAMETER and (
            one := self._parameters.find(expression.name or "", scope)
        ):
            parts, scope = (one.body,), one.scope
        self._scopes.update(dict.fromkeys(parts, scope))
        return parts

    def _scale(self, expression: Expression, scope: Scope) -> Expression:
        for scale in self._scales:
            self._scopes[expression] = scope
            if expression.op == CONSTANT:
                if not (scale.keep_flags and expression.value == 1):
                    expression = constant(min(1, expression.value * scale.factor), expression.place)
            elif scale.keep_flags and scale.factor < 1 and self._steady(expression):
                is_flag = Expression("eq", (expression, _ONE))
                expression = Expression("ite", (is_flag, _ONE, scale.wrap(expression)))
            else:
                expression = scale.wrap(expression)
        return expression

    def _step(self, step: Step) -> Step:
        if step.op != "set-basic-event" or not isinstance(step.value, Expression):
            return step
        is_frequency = self._events.key(step.name) in self._frequency_events
        return step if is_frequency else step._replace(value=self._scale(step.value, ()))

    def _substitution(self, rule: Named[Substitution]) -> Substitution:
        targets = [EventReference(BASIC_EVENT, one.name) for one in rule.body.target_events]
        if all(self._retyped(target, rule.scope) is target for target in targets):
            return rule.body
        # A target cannot be a gate, so delete the sets that lack it. There is no source here.
        unmet = Connective("and", [rule.body.hypothesis, Connective("nand", targets)])
        return Substitution(unmet, (), False)

    def _retyped(self, formula: Formula, scope: Scope) -> Formula:
        """The members of groups have become gates."""

        def retyped(reference: EventReference) -> Formula:
            if reference.kind == BASIC_EVENT:
                key = self._events.key(reference.name, scope, BASIC_EVENT)
                if key in self._members:
                    return EventReference(GATE, key, reference.line)
            return reference

        return substitute(formula, retyped)

    def _free_name(self, like: str) -> str:
        name = xml_name(like, self._taken)
        self._taken.add(name)
        return name

    def _parameter(self, name: str, body: Expression, scope: Scope) -> Expression:
        name = self._free_name(name)
        self._document.define(Parameter(name, body, scope=scope))
        return Reference(PARAMETER, name, None, None)

    def _expand(self, group: Named[CommonCause]) -> None:
        document, names = self._document, self._events
        members = [names.find(step.name, group.scope, BASIC_EVENT) for step in group.body.members]
        causes: dict[str, list[Formula]] = {one.key: [] for one in members if one is not None}
        total = self._parameter(f"{group.name}-total", group.body.distribution, group.scope)
        factors = {
            level: self._parameter(f"{group.name}-factor-{level}", factor, group.scope)
            for level, (_, factor) in zip(
                common_cause.levels(group), group.body.factors, strict=True
            )
        }
        by_size = common_cause.probabilities(group.body.model, len(causes), total, factors)
        for subset, probability in common_cause.subsets(list(causes), by_size):
            name = common_cause.event_name(subset)
            is_frequency = name in self._frequency_events
            if self._xml_names:
                name = self._free_name(f"{group.name}-{name}")
            self._frequency_events.update([name] * is_frequency)
            document.events[name] = BasicEvent(name, probability)
            for member in subset:
                causes[member].append(EventReference(BASIC_EVENT, name))
        for key, parts in causes.items():
            old = names.definitions[key]
            parts += [True] * (FAILED_MARK in old.attributes)
            document.events[key] = Gate.like(old, Connective("or", parts))
            self._members.add(key)
            if key in self._unused:  # as a gate it would be a new top
                del document.events[key]

    def _with_unscaled_frequency(self, initiator: Named[Initiator]) -> Named[Initiator]:
        source = initiator.body.frequency
        if not isinstance(source, Step):
            return initiator
        found = self._events.find(source.name, (), BASIC_EVENT)
        if (
            source.op == BASIC_EVENT
            and isinstance(found, BasicEvent)
            and found.key not in self._members
        ):
            if found.body is None:
                return initiator
            value = self._parameter(f"{initiator.name}-frequency", found.body, found.scope)
            self._document.events[found.key] = BasicEvent.like(found, value)
        else:
            value = self._known.computed_frequency(initiator.name)
        attributes = initiator.attributes
        if initiator.name in self._known.given:
            key, always = self._known.given[initiator.name]
            key = f"{source.op}:{key}" if source.op in CONSEQUENCES else key
            attributes += ((GIVEN_ATTRIBUTE, key, ALWAYS_GIVEN if always else None),)
        return initiator._replace(
            body=initiator.body._replace(frequency=value), attributes=attributes
        )
