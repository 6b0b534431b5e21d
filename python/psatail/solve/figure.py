"""A computed probability with the range that holds the truth."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

# Between bounds further apart than this ratio, the middle is no estimate.
_FAR_APART = 2.0


class Figure(NamedTuple):
    value: float
    standard_error: float
    lower: float
    upper: float
    samples: int  # 0 unless it is simulated
    is_bounded: bool = False  # it came from the method of bounds, even if they met

    @property
    def method(self) -> str:
        return "simulation" if self.samples else "bounds" if self.is_bounded else "exact"

    @property
    def is_wide(self) -> bool:
        """Whether it has bounds so far apart that their middle says nothing."""
        return self.method == "bounds" and self.upper > _FAR_APART * self.lower

    @classmethod
    def exact(cls, value: float) -> Figure:
        return cls(value, 0.0, value, value, 0)

    @classmethod
    def between(cls, lower: float, upper: float) -> Figure:
        return cls(lower + (upper - lower) / 2, 0.0, lower, upper, 0, is_bounded=True)

    def times(self, factor: float) -> Figure:
        value, error, lower, upper = (factor * number for number in self[:4])
        return Figure(value, error, lower, upper, self.samples, self.is_bounded)

    @classmethod
    def total(cls, factors: Iterable[float], figures: Iterable[Figure]) -> Figure:
        """The sum of factor × figure. Bounds add up; independent errors add in quadrature."""
        scaled = [one.times(factor) for factor, one in zip(factors, figures, strict=True)]
        if len(scaled) == 1:
            return scaled[0]
        value = math.fsum(one.value for one in scaled)
        if samples := sum(one.samples for one in scaled):
            error = math.hypot(*(one.standard_error for one in scaled))
            lower = value - math.hypot(*(one.value - one.lower for one in scaled))
            upper = value + math.hypot(*(one.upper - one.value for one in scaled))
            return cls(value, error, max(lower, 0.0), upper, samples)
        lower, upper = math.fsum(one.lower for one in scaled), math.fsum(o.upper for o in scaled)
        return cls(value, 0.0, lower, upper, 0, any(one.is_bounded for one in scaled))
