"""Binds the names in expressions, and checks their units."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.errors import Place
from psatail.expressions.evaluate import values_and_faults
from psatail.expressions.expression import CONSTANT, MISSION_TIME, Expression, constant
from psatail.model.document import (
    BROKEN,
    DEFAULT_MISSION_TIME,
    PARAMETER,
    TESTS,
    Parameter,
    Reference,
    Scope,
)
from psatail.model.names import Namespace
from psatail.model.units import HOURS_A_YEAR, Unit, Units
from psatail.runtime.findings import Findings, loop_text
from psatail.runtime.order import needs_first


class Resolver:
    """Makes the resolved copy of an expression. Only parameters are shared between copies."""

    def __init__(self, names: Namespace[Parameter], findings: Findings) -> None:
        self.names = names
        self.findings = findings
        self.time = Expression(MISSION_TIME)
        self.uses_time = False
        # A test is false until a walk of an event tree sets it. Keys are (tag, name, state).
        self.tests: dict[tuple[str, str, str | None], Expression] = {}
        self.parameters: dict[str, Expression] = {}  # in an order that puts needs first
        self.broken: set[Expression] = set()
        self.units = Units(names, findings)
        self._time_in_years = Expression("div", (self.time, constant(HOURS_A_YEAR)))
        for definition in needs_first(names.definitions.values(), self._needs, self._report_cycle):
            self.units.define(definition)
            body = self._resolve(definition.body, definition.scope, definition.title)
            self.parameters[definition.key] = self._node(
                PARAMETER, (body,), definition, definition.key
            )

    def resolve(self, expression: Expression, scope: Scope, user: str) -> Expression:
        return self.with_unit(expression, scope, user)[0]

    def with_unit(self, expression: Expression, scope: Scope, user: str) -> tuple[Expression, Unit]:
        unit = self.units.check(expression, scope, user)
        return self._resolve(expression, scope, user), unit

    def _resolve(self, expression: Expression, scope: Scope, user: str) -> Expression:
        op = expression.op
        if op == CONSTANT:
            return expression
        if op == BROKEN:
            return self._broken()
        if isinstance(expression, Reference):
            return self._reference(expression, scope, user)
        arguments = tuple([self._resolve(argument, scope, user) for argument in expression.args])
        if op == "lognormal-deviate" and len(arguments) == 2:
            self._check_lognormal(arguments, user, expression.place)
        return self._node(op, arguments, expression)

    def _check_lognormal(
        self, arguments: Sequence[Expression], user: str, place: Place | None
    ) -> None:
        """A logarithm's mean is seldom just above 0, or its σ as large as an error factor."""
        (mu, sigma), _ = values_and_faults(arguments, DEFAULT_MISSION_TIME)
        if mu > 0 and sigma >= (1 if mu < 1 else 2):
            self.findings.warn(
                f"{user}: with two arguments, <lognormal-deviate> takes {mu:g} and {sigma:g} as "
                "the mean and standard deviation of the logarithm; if they are a mean and an error "
                "factor, add the level, like 0.95",
                place,
            )

    def _node(
        self,
        op: str,
        arguments: tuple[Expression, ...],
        origin: Expression | Parameter,
        name: str | None = None,
    ) -> Expression:
        if self.broken and not self.broken.isdisjoint(arguments):
            return self._broken()
        return Expression(op, arguments, name=name, place=origin.place)

    def _broken(self) -> Expression:
        stand_in = constant(0.5)
        self.broken.add(stand_in)
        return stand_in

    def _reference(self, reference: Reference, scope: Scope, user: str) -> Expression:
        name, place = reference.name or "", reference.place
        if reference.op == MISSION_TIME:
            self.uses_time = True
            return self._time_in_years if reference.detail == "years" else self.time
        if reference.op in TESTS:
            return self.tests.setdefault((reference.op, name, reference.detail), constant(0, place))
        found = self.names.bind(PARAMETER, name, scope, user, place, self.findings)
        if found is None:
            why = self.names.why_missing(PARAMETER, name, scope, self.findings)
            self.findings.error(f"{user}: {why}", place)
            return self._broken()
        if reference.detail and found.unit and reference.detail != found.unit:
            self.findings.warn(
                f"{user} asks for {found.title} in {reference.detail}, but it is defined in "
                f"{found.unit}; units are not converted, so convert the value",
                place,
            )
        return self.parameters.get(found.key) or self._broken()

    def _needs(self, definition: Parameter) -> list[Parameter]:
        needed = []
        pending = [definition.body]
        while pending:
            part = pending.pop()
            pending.extend(part.args)
            if part.op == PARAMETER and (
                found := self.names.find(part.name or "", definition.scope)
            ):
                needed.append(found)
        return needed

    def _report_cycle(self, cycle: list[Parameter]) -> None:
        loop = loop_text([definition.key for definition in cycle])
        self.findings.error(
            f"{cycle[0].title} is defined through itself: {loop}; break the cycle", cycle[0].place
        )
