"""Arithmetic for readers that turn another tool's formulas into expressions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Container, Iterable
from functools import cache, reduce

from psatail.errors import Place
from psatail.expressions.expression import CONSTANT, Expression, constant
from psatail.model.document import PARAMETER, Document, Parameter, Reference

_POINT: dict[str, Callable[..., float]] = {
    "add": lambda *terms: sum(terms),
    "mul": lambda *factors: reduce(operator.mul, factors),
    "sub": operator.sub,
    "div": operator.truediv,
    "pow": math.pow,
    "exp": math.exp,
    "log": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "lt": operator.lt,
    "ite": lambda condition, yes, no: yes if condition else no,
    "exponential": lambda rate, time: -math.expm1(-rate * time),
}
_STRETCH = 0.35  # of the variable 1 / (1 + stretch |z|), in which the normal tail is smooth
_FARTHEST = 37.0  # in standard deviations; the tail is below 1e-299 from here on


class Amount:
    """An expression with its point value, which is NaN where the formula has none."""

    __slots__ = ("expression", "point")

    def __init__(self, point: float, expression: Expression | None = None) -> None:
        self.point = point
        self.expression = expression or constant(point)

    @property
    def is_constant(self) -> bool:
        return self.expression.op == CONSTANT

    def __add__(self, other: Amount | float) -> Amount:
        return apply("add", self, other)

    def __sub__(self, other: Amount | float) -> Amount:
        return apply("sub", self, other)

    def __rsub__(self, other: float) -> Amount:
        return apply("sub", other, self)

    def __mul__(self, other: Amount | float) -> Amount:
        return self if other == 1 else apply("mul", self, other)

    def __truediv__(self, other: Amount | float) -> Amount:
        return self if other == 1 else apply("div", self, other)


def apply(op: str, *arguments: Amount | float) -> Amount:
    """An operator of MEF. Of constants it gives a constant."""
    amounts = [one if isinstance(one, Amount) else Amount(one) for one in arguments]
    try:
        point = float(_POINT[op](*[one.point for one in amounts]))
    except (ArithmeticError, ValueError):
        point = math.nan
    if all(one.is_constant for one in amounts):
        return Amount(point)
    return Amount(point, Expression(op, tuple([one.expression for one in amounts])))


def total(terms: Iterable[Amount]) -> Amount:
    terms = list(terms)
    return terms[0] if len(terms) == 1 else apply("add", *terms)


def product(factors: Iterable[Amount]) -> Amount:
    factors = list(factors)
    return factors[0] if len(factors) == 1 else apply("mul", *factors)


def deviate(op: str, mean: float, *arguments: float) -> Amount:
    return Amount(mean, Expression(op, tuple(map(constant, arguments))))


class AmountNames:
    """Names amounts. In MEF, what several expressions share must be a parameter."""

    def __init__(self, document: Document, reserved: Container[str] = ()) -> None:
        self._document = document
        self._reserved = reserved

    def define(
        self, name: str, amount: Amount, place: Place | None, label: str | None = None
    ) -> Amount:
        self._document.define(Parameter(name, amount.expression, place, label))
        return Amount(amount.point, Reference(PARAMETER, name, None, place))

    def share(self, stem: str, amount: Amount, place: Place | None) -> Amount:
        """Gives the amount a free name like `stem`, unless it needs none."""
        if not amount.expression.args:
            return amount
        name, count = stem, 1
        while name in self._document.parameters or name in self._reserved:
            count += 1
            name = f"{stem}:{count}"
        return self.define(name, amount, place)

    def normal_cdf(self, z: Amount, stem: str, place: Place | None, degree: int) -> Amount:
        """Φ(z), which MEF lacks. Its relative error is 2e-5 at degree 6, and 1e-10 at 16."""
        z = self.share(f"{stem}:z", z, place)
        t = self.share(f"{stem}:t", apply("div", 1, apply("abs", z) * _STRETCH + 1), place)
        series, *rest = _tail_polynomial(degree)
        for coefficient in rest:
            series = series * t + coefficient
        density = apply("exp", apply("mul", z, z, -0.5))
        tail = self.share(f"{stem}:tail", apply("mul", series, t, density), place)
        return apply("ite", apply("lt", z, 0), tail, 1 - tail)


@cache
def _tail_polynomial(degree: int) -> list[Amount]:
    """Interpolates Φ(-z) exp(z²/2) / t at Chebyshev's points. The highest power comes first."""
    low = 1 / (1 + _STRETCH * _FARTHEST)
    angles = (math.pi * (k + 0.5) / (degree + 1) for k in range(degree + 1))
    points = [low + (1 - low) * (1 + math.cos(angle)) / 2 for angle in angles]
    distances = [(1 / t - 1) / _STRETCH for t in points]
    differences = [
        math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2) / t
        for z, t in zip(distances, points, strict=True)
    ]
    for order in range(1, degree + 1):  # Newton's divided differences
        for k in range(degree, order - 1, -1):
            differences[k] = (differences[k] - differences[k - 1]) / (points[k] - points[k - order])
    powers = [differences[degree]]
    for k in range(degree - 1, -1, -1):
        shifted = zip([*powers, differences[k]], [0.0, *powers], strict=True)
        powers = [own - points[k] * higher for own, higher in shifted]
    return list(map(Amount, powers))
