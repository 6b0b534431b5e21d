"""A quotient of two polynomials, which is what a conditional probability compiles to."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from psatail.api.polynomial import Polynomial
from psatail.errors import InputError
from psatail.solve.circuit import Floats
from psatail.solve.function import Function


class Ratio(Function):
    """`numerator` over `denominator`, which have the same variables."""

    def __init__(self, numerator: Polynomial, denominator: Polynomial) -> None:
        if numerator.variables != denominator.variables:
            raise InputError("a ratio needs two polynomials of the same variables, in one order")
        super().__init__(numerator.variables, numerator.point)
        self.numerator = numerator
        self.denominator = denominator
        self.method = numerator.method

    def fix(self, fixed: Mapping[str, float]) -> Ratio:
        """The ratio of the other variables, with these held at the given values."""
        return Ratio(self.numerator.fix(fixed), self.denominator.fix(fixed))

    def _values(self, points: Floats) -> Floats:
        below = self.denominator._values(points)
        self._refuse_zero(below, points)
        return self.numerator._values(points) / below

    def _gradients(self, points: Floats) -> tuple[Floats, Floats]:
        above, above_slopes = self.numerator._gradients(points)
        below, below_slopes = self.denominator._gradients(points)
        self._refuse_zero(below, points)
        value = above / below
        return value, (above_slopes - value[:, None] * below_slopes) / below[:, None]

    def _refuse_zero(self, below: Floats, points: Floats) -> None:
        if not below.all():
            point = points[np.flatnonzero(below == 0)[0]]
            where = [f"{name} = {x:.6g}" for name, x in zip(self.variables, point, strict=True)]
            raise InputError(
                "the denominator is 0, so the evidence is impossible, at "
                + ", ".join(where[:8] + ["..."] * (len(where) > 8))
            )

    def __str__(self) -> str:
        return f"({self.numerator}) / ({self.denominator})"

    def __repr__(self) -> str:
        return f"<Ratio: {self}>"
