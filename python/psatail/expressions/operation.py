"""What the evaluator must know of an operator: its value, its slopes and its domain."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Formula = Callable[..., Any]

_COMPLEX_STEP = 1e-100


class Domain(NamedTuple):
    """The values that an argument may take."""

    wording: str
    low: float
    high: float = math.inf
    closed: bool = True  # a random argument that strays from a closed range is capped to it

    def holds(self, x: Array) -> Array:
        if self.closed:
            return (x >= self.low) & (x <= self.high)
        return (x > self.low) & (x < self.high)


NOT_NEGATIVE = Domain("0 or more", 0.0)
POSITIVE = Domain("above 0", 0.0, closed=False)
PROBABILITY = Domain("from 0 to 1", 0.0, 1.0)


class Operation(NamedTuple):
    """Every formula takes arrays that broadcast together."""

    value: Formula  # (*arguments)
    slope: Formula  # (index of an argument, value, *arguments)
    ranges: tuple[tuple[str, Domain] | None, ...] = ()  # of the leading arguments, with their names
    rule: tuple[Formula, str] | None = None  # a condition on all the arguments, and its wording
    intensity: Formula | None = None  # (value, *arguments): failures per unit of the last argument


def flat(*_: object) -> float:
    return 0.0


def complex_step(value: Formula) -> Formula:
    """Slopes to full precision, for a formula that is analytic and branches on real parts only."""

    def slope(index: int, _: Array, *arguments: Array) -> Any:
        moved = list(arguments)
        moved[index] = arguments[index] + 1j * _COMPLEX_STEP
        return np.imag(value(*moved)) / _COMPLEX_STEP

    return slope
