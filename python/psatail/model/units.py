"""Carries units of time through expressions, and warns where two of them meet unconverted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from psatail.errors import Place
from psatail.expressions.expression import CONSTANT, MISSION_TIME, PARAMETER, Expression
from psatail.model.document import Parameter, Reference, Scope
from psatail.model.names import Namespace
from psatail.runtime.findings import Findings

HOURS_A_YEAR = 8760.0

Powers = tuple[float, ...]  # of an hour, a year, and the 1e9 hours that a FIT is counted in
_NONE: Powers = (0, 0, 0)
_TIMES = ("hours", "years", "1e9 hours")
_RATES = ("hours-1", "years-1", "fit")
_POWERS: dict[str | None, Powers] = {
    "hours": (1, 0, 0),
    "years": (0, 1, 0),
    "hours-1": (-1, 0, 0),
    "years-1": (0, -1, 0),
    "fit": (0, 0, -1),
}
# A plain factor of about this size converts one unit to another. A year has 8760 to 8784 hours.
_CONVERSIONS = {8772.0: (1, -1, 0), 1e9: (1, 0, -1), 1e9 / 8772: (0, 1, -1)}
_NEAR = 0.003

# The positions of the rates, and of the durations, that meet a built-in's last argument.
_BUILT_INS = {
    ("exponential", 2): ((0,), ()),
    ("GLM", 4): ((1, 2), ()),
    ("Weibull", 4): ((), (0, 2)),
    ("periodic-test", 4): ((0,), (1, 2)),
    ("periodic-test", 5): ((0, 1), (2, 3)),
    ("periodic-test", 11): ((0, 1, 2), (3, 4, 6)),
}
_ALL = slice(None)
_COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")
# The arguments whose unit is the result's.
_CARRIED = {
    **dict.fromkeys(("add", "sub", "min", "max", "mean", "mod", "neg", "abs"), _ALL),
    **dict.fromkeys(("ceil", "floor", "uniform-deviate", "normal-deviate"), _ALL),
    "lognormal-deviate": slice(1),
    "gamma-deviate": slice(1, 2),
    "ite": slice(1, 3),
    "histogram": slice(2, None, 2),
    "scram-histogram": slice(1, None, 2),
}


class Unit(NamedTuple):
    powers: Powers = _NONE
    factor: float = math.nan  # the product of the plain numbers in it, where that is known
    converted: bool = False
    over_time: bool = False  # it may be a rate that was multiplied by a time
    logarithm: bool = False
    product: Expression | None = None  # the one in which two units of time met

    @property
    def frequency(self) -> str | None:
        """Its MEF name, if it is surely the unit of a frequency."""
        sure = not (self.converted or self.over_time or self.logarithm)
        return next((name for name in _RATES if sure and _POWERS[name] == self.powers), None)


_PLAIN = Unit()


@cache
def unit_named(name: str | None) -> Unit:
    return Unit(_POWERS.get(name, _NONE), 1.0 if name in _POWERS else math.nan)


class Units:
    """Works on expressions as they are written. Each parameter is defined after its needs."""

    def __init__(self, names: Namespace[Parameter], findings: Findings) -> None:
        self.of_parameters: dict[str, Unit] = {}
        self._names = names
        self._findings = findings
        self._user = ""
        self._clashes = 0
        # A plant repeats a few shapes of expression. Those with no clash are worked out once.
        self._known: dict[tuple[object, ...], Unit] = {}

    def define(self, parameter: Parameter) -> None:
        self._user = parameter.title
        unit = self._unit(parameter.body, parameter.scope)
        if parameter.unit is not None:
            stated = unit_named(parameter.unit)
            if unit.powers != _NONE:
                self._common([stated, unit], "its definition", parameter.place)
            is_plain = stated.powers == unit.powers == _NONE
            unit = unit if is_plain else stated
        self.of_parameters[parameter.key] = unit

    def check(self, expression: Expression, scope: Scope, user: str, like: str = "") -> Unit:
        """The unit of a whole expression. `like` is the key of a parameter that it replaces."""
        self._user = user
        unit = self._unmixed(self._unit(expression, scope))
        if like in self.of_parameters:
            self._common([unit, self.of_parameters[like]], "its new value", expression.place)
        return unit

    def _unit(self, node: Expression, scope: Scope) -> Unit:
        op = node.op
        if op == CONSTANT:
            return Unit(factor=node.value)
        if isinstance(node, Reference):
            if op == MISSION_TIME:
                return unit_named("years" if node.detail == "years" else "hours")
            key = self._names.key(node.name or "", scope) if op == PARAMETER else ""
            own = self.of_parameters.get(key, _PLAIN)
            return (
                unit_named(node.detail) if own.powers == _NONE and node.detail in _POWERS else own
            )
        units = [self._unit(argument, scope) for argument in node.args]
        if op not in ("mul", "div", "pow"):  # plain numbers matter only there, and as a time
            end = len(units) - ((op, len(units)) in _BUILT_INS)
            units[:end] = (_PLAIN if one.powers == _NONE else one for one in units[:end])
        if (unit := self._known.get((op, *units))) is None:
            clashes = self._clashes
            unit = _product(units, node) if op in ("mul", "div") else self._of_operator(node, units)
            if self._clashes == clashes and unit.product is None:
                self._known[op, *units] = unit
        return unit

    def _of_operator(self, node: Expression, units: list[Unit]) -> Unit:
        if all(unit.powers == _NONE for unit in units):
            return _PLAIN
        op, where = node.op, f"<{node.op}>"
        units = [self._unmixed(unit) for unit in units]
        first, time = units[0], units[-1]
        if (op, len(units)) in _BUILT_INS:
            rates, durations = _BUILT_INS[op, len(units)]
            for position in rates:
                rate = units[position]
                span = unit_named("hours") if _seems_hours(time, rate) else time
                self._unmixed(_product([rate, span], node))
            for position in durations:
                self._common([units[position], time], where, node.place)
        elif op == "exp" or (op, len(units)) == ("lognormal-deviate", 2):
            return first._replace(logarithm=False) if first.logarithm else _PLAIN
        elif op == "log":
            return first._replace(logarithm=True)
        elif op in ("pow", "sqrt"):
            power = 0.5 if op == "sqrt" else time.factor
            if math.isfinite(power):
                return first._replace(powers=tuple(one * power for one in first.powers))
        elif op in _COMPARISONS:
            self._common(units, where, node.place)
        elif op in _CARRIED or op == "switch":
            carried = [*units[1::2], time] if op == "switch" else units[_CARRIED[op]]
            return self._common(carried, where, node.place)
        return _PLAIN

    def _common(self, units: Iterable[Unit], where: str, place: Place | None) -> Unit:
        """The unit of things that are added, compared or take one another's place."""
        timed = [unit for unit in map(self._unmixed, units) if unit.powers != _NONE]
        # A rate times 8760 may as well be a probability over a year as a converted rate.
        first, *others = [unit for unit in timed if not unit.converted] or timed[:1] or [_PLAIN]
        for other in others:
            if other.powers != first.powers and sum(other.powers) == sum(first.powers):
                self._warn(where, first.powers, other.powers, place)
        return first._replace(over_time=any(one.over_time or one.converted for one in timed))

    def _unmixed(self, unit: Unit) -> Unit:
        if unit.product is None:
            return unit
        rate, time = (tuple(side(one, 0) for one in unit.powers) for side in (min, max))
        self._warn(f"<{unit.product.op}>", rate, time, unit.product.place)
        return _PLAIN

    def _warn(self, where: str, first: Powers, second: Powers, place: Place | None) -> None:
        self._clashes += 1
        self._findings.warn(
            f"{self._user}: in {where}, {_spoken(first)} meets {_spoken(second)}; "
            "units are not converted, so convert the value",
            place,
        )


def _product(units: Sequence[Unit], node: Expression) -> Unit:
    signs = [1, *[-1 if node.op == "div" else 1] * (len(units) - 1)]
    signed = list(zip(units, signs, strict=True))
    factors = [u.factor if s > 0 else 1 / u.factor if u.factor else math.nan for u, s in signed]
    powers = tuple(sum(s * u.powers[axis] for u, s in signed) for axis in range(len(_NONE)))
    factor, converted = math.prod(factors), any(unit.converted for unit in units)
    for one in (*factors, factor) if powers != _NONE else ():
        if (after := _converted(powers, one)) is not None:
            powers, factor, converted = after, 1.0, True
            break
    # A time in hours is often written as a plain number.
    has_time = any(s * sum(u.powers) > 0 or u.over_time for u, s in signed)
    may_have_time = not powers[1] and any(unit.powers == _NONE for unit in units)
    is_mixed = min(powers) < 0 < max(powers)
    origin = next((unit.product for unit in units if unit.product), node) if is_mixed else None
    factor = factor if factor == factor else math.nan  # one NaN, so that equal units compare equal
    return Unit(powers, factor, converted, has_time or may_have_time, product=origin)


def _seems_hours(time: Unit, rate: Unit) -> bool:
    """A plain time cannot count in 1e9 hours, and whole days or hundreds are seldom years."""
    if time.powers != _NONE or rate.converted:
        return False
    is_days = time.factor > 0 and time.factor % 24 == 0
    return rate.powers == _POWERS["fit"] or is_days or time.factor > 100


def _converted(powers: Powers, factor: float) -> Powers | None:
    for size, change in _CONVERSIONS.items():
        for sign in (1, -1):
            cancels = any(own * sign * one < 0 for own, one in zip(powers, change, strict=True))
            if cancels and math.isclose(factor, size**sign, rel_tol=_NEAR):
                return tuple(own + sign * one for own, one in zip(powers, change, strict=True))
    return None


def _spoken(powers: Powers) -> str:
    axis = next(axis for axis, power in enumerate(powers) if power)
    return f"a rate in {_RATES[axis]}" if powers[axis] < 0 else f"a time in {_TIMES[axis]}"
