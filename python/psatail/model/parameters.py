"""Binds the names in expressions, and checks their units."""

from __future__ import annotations

from psatail.expressions.expression import CONSTANT, MISSION_TIME, Expression, constant
from psatail.model.document import (
    BROKEN,
    PARAMETER,
    TESTS,
    Parameter,
    Reference,
    Scope,
)
from psatail.model.names import Namespace
from psatail.runtime.findings import Findings, loop_text
from psatail.runtime.order import needs_first

_RATE_POSITIONS = {
    ("exponential", 2): (0,),
    ("GLM", 4): (1, 2),
    ("periodic-test", 4): (0,),
    ("periodic-test", 5): (0, 1),
    ("periodic-test", 11): (0, 1, 2),
}
_DURATION_POSITIONS = {
    ("Weibull", 4): (0, 2),
    ("periodic-test", 4): (1, 2),
    ("periodic-test", 5): (2, 3),
    ("periodic-test", 11): (3, 4, 6),
}
_RATE_UNIT = {"hours": "hours-1", "years": "years-1"}
_RATE_UNITS = ("hours-1", "years-1", "fit")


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
        self._units: dict[Parameter, str | None] = {}
        for definition in needs_first(names.definitions.values(), self._needs, self._report_cycle):
            self._units[definition] = definition.unit or self._unit(
                definition.body, definition.scope
            )
            body = self.resolve(definition.body, definition.scope, definition.title)
            self.parameters[definition.key] = self._node(
                PARAMETER, (body,), definition, definition.key
            )

    def resolve(self, expression: Expression, scope: Scope, user: str) -> Expression:
        op = expression.op
        if op == CONSTANT:
            return expression
        if op == MISSION_TIME:
            self.uses_time = True
            return self.time
        if op == BROKEN:
            return self._broken()
        if isinstance(expression, Reference):
            return self._reference(expression, scope, user)
        self._check_units(expression, scope, user)
        arguments = tuple([self.resolve(argument, scope, user) for argument in expression.args])
        return self._node(op, arguments, expression)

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

    def _unit(self, expression: Expression, scope: Scope) -> str | None:
        stated: str | None = getattr(expression, "detail", None)
        if expression.op == MISSION_TIME:
            return stated or "hours"
        if expression.op == PARAMETER:
            found = self.names.find(expression.name or "", scope)
            return (found and self._units.get(found)) or stated
        return None

    def _check_units(self, expression: Expression, scope: Scope, user: str) -> None:
        shape = (expression.op, len(expression.args))
        durations: list[str | None]
        rates: list[str | None]
        if shape == ("mul", 2):
            units = [self._unit(argument, scope) for argument in expression.args]
            time = next((unit for unit in units if unit in _RATE_UNIT), None)
            rates, durations = [unit for unit in units if unit in _RATE_UNITS], []
        elif shape in _RATE_POSITIONS or shape in _DURATION_POSITIONS:
            units = [self._unit(argument, scope) for argument in expression.args]
            time = units[-1]
            rates = [units[position] for position in _RATE_POSITIONS.get(shape, ())]
            durations = [units[position] for position in _DURATION_POSITIONS.get(shape, ())]
        else:
            return
        if time not in _RATE_UNIT:
            return
        clashes = [f"a rate in {u}" for u in rates if u in _RATE_UNITS and u != _RATE_UNIT[time]]
        clashes += [f"a duration in {u}" for u in durations if u in _RATE_UNIT and u != time]
        if clashes:
            self.findings.warn(
                f"{user}: in <{expression.op}>, {clashes[0]} meets a time in {time}; "
                "units are not converted, so convert the value",
                expression.place,
            )
