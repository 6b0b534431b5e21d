"""Multiplies every basic-event probability, after common-cause expansion."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from psatail.expressions.expression import CONSTANT, MISSION_TIME, Expression, constant
from psatail.expressions.signatures import DEVIATES
from psatail.lowering.catalogue import Catalogue
from psatail.lowering.logic import Logic
from psatail.lowering.lower import namespaces
from psatail.model import common_cause
from psatail.model.document import (
    BASIC_EVENT,
    GATE,
    PARAMETER,
    Definition,
    Document,
    Formula,
    Named,
    Reference,
    Scope,
    Step,
    Substitution,
    xml_name,
)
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


def scale_logic(logic: Logic, values: list[float], scale: Scale) -> tuple[Logic, list[float], int]:
    """The same nodes with scaled events, their values, and how many were capped."""
    scaled = Logic()
    scaled.nodes = logic.nodes
    steady = _Steadiness(lambda expression: expression.args)
    new_values = []
    capped = 0
    for event, value in zip(logic.events, values, strict=True):
        expression = event.expression
        if expression is not None and not (scale.keep_flags and value == 1 and steady(expression)):
            capped += value * scale.factor > 1
            value = min(1.0, value * scale.factor)
            is_constant = expression.op == CONSTANT
            expression = (
                constant(value, expression.place) if is_constant else scale.wrap(expression)
            )
            event = event._replace(expression=expression)
        scaled.events.append(event)
        new_values.append(value)
    return scaled, new_values, capped


class _Steadiness:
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


def scale_document(
    document: Document, catalogue: Catalogue, scales: tuple[Scale, ...], xml_names: bool
) -> Document:
    """A document that says what the scaled model means. Its common-cause groups are written out.

    With `xml_names`, the events that this adds get names that other MEF readers accept.
    """
    return _DocumentScaler(document, catalogue, scales, xml_names).scaled()


class _DocumentScaler:
    def __init__(
        self, document: Document, catalogue: Catalogue, scales: tuple[Scale, ...], xml_names: bool
    ) -> None:
        self._original = document
        self._document = document.copy()
        self._catalogue = catalogue
        self._scales = scales
        self._xml_names = xml_names
        self._members: set[str] = set()
        definitions = (*catalogue.names.definitions.values(), *document.parameters.values())
        self._taken = {one.name for one in definitions}
        self._unused = set(catalogue.unused)
        self._scopes: dict[Expression, Scope] = {}
        self._steady = _Steadiness(self._parts)

    def scaled(self) -> Document:
        document = self._document
        groups, document.named["CCF-group"] = document.named["CCF-group"], {}
        for group in groups.values():
            self._expand(group)
        _, self._parameters = namespaces(document)
        initiators = document.named["initiating-event"]
        for name, initiator in initiators.items():
            initiators[name] = self._with_unscaled_frequency(initiator)
        for key, one in document.events.items():
            if one.kind == BASIC_EVENT and one.body is not None:
                document.events[key] = one.with_body(self._scale(one.body, one.scope))
            elif one.kind == GATE and self._members:
                document.events[key] = one.with_body(self._retyped(one.body, one.scope))
        rules = document.named["substitution"]
        for name, rule in rules.items():
            rules[name] = rule._replace(body=self._substitution(rule))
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
        if step.op == "set-basic-event":
            return step._replace(value=self._scale(step.value, ()))
        if step.op in ("collect-formula", "set-gate"):
            return step._replace(value=self._retyped(step.value, ()))
        return step

    def _substitution(self, rule: Named) -> Substitution:
        body: Substitution = rule.body
        hypothesis = self._retyped(body.hypothesis, rule.scope)
        listed = () if isinstance(body.target, bool) else body.target
        targets = [self._retyped((BASIC_EVENT, one.name, None), rule.scope) for one in listed]
        if all(target[0] == BASIC_EVENT for target in targets):
            return body._replace(hypothesis=hypothesis)
        # A target cannot be a gate, so delete the sets that lack it. There is no source here.
        unmet = ("and", [hypothesis, ("nand", targets, None, 0, 0)], None, 0, 0)
        return Substitution(unmet, (), False)

    def _retyped(self, formula: Formula, scope: Scope) -> Formula:
        """The members of groups have become gates."""
        tag = formula[0]
        if tag == BASIC_EVENT:
            found = self._catalogue.names.find(formula[1], scope, tag)
            return (
                (GATE, found.key, formula[2]) if found and found.key in self._members else formula
            )
        if len(formula) == 3:
            return formula
        return (tag, [self._retyped(part, scope) for part in formula[1]], *formula[2:])

    def _free_name(self, like: str) -> str:
        name = xml_name(like, self._taken)
        self._taken.add(name)
        return name

    def _parameter(self, name: str, body: Expression, scope: Scope) -> Expression:
        name = self._free_name(name)
        self._document.define(Definition(PARAMETER, name, body, scope))
        return Reference(PARAMETER, name, None, None)

    def _expand(self, group: Named) -> None:
        document, names = self._document, self._catalogue.names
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
            if self._xml_names:
                name = self._free_name(f"{group.name}-{name}")
            document.events[name] = Definition(BASIC_EVENT, name, probability)
            for member in subset:
                causes[member].append((BASIC_EVENT, name, None))
        for key, parts in causes.items():
            gate = document.events[key] = names.definitions[key].with_body(
                ("or", parts, None, 0, 0)
            )
            gate.kind = GATE
            self._members.add(key)
            if key in self._unused:  # as a gate it would be a new top
                del document.events[key]

    def _with_unscaled_frequency(self, initiator: Named) -> Named:
        source = initiator.body.frequency
        if source is None or source.op == "frequency":
            return initiator
        found = self._catalogue.names.find(source.name, (), BASIC_EVENT)
        if source.op == BASIC_EVENT and found is not None and found.key not in self._members:
            if found.body is None:
                return initiator
            value = self._parameter(f"{initiator.name}-frequency", found.body, found.scope)
            self._document.events[found.key] = found.with_body(value)
        else:
            value = self._catalogue.computed_frequency(initiator.name)
        frequency = Step("frequency", value=value, place=source.place)
        return initiator._replace(body=initiator.body._replace(frequency=frequency))
