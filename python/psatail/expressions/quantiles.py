"""Quantiles far out in a tail, where SciPy's own may be NaN or simply wrong."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from psatail.expressions.operation import Array

FAR_LEVEL = 1e-9
_NUDGE, _SLACK = 1e-9, 1e-3
_LARGEST = float(np.finfo(float).max)
_MAGNITUDE = np.int64(2**63 - 1)


def checked_quantile(
    mass: Callable[[Array], Any], level: Array, x: Array, upper: bool, low: Any, high: Any
) -> Array:
    """`x` where it is the quantile at `level`, and otherwise the quantile by bisection.

    `mass` is the probability of a greater value if `upper`, or else of one that is no greater.
    The quantile is the least value at which that has passed the level.
    """

    def has_passed(x: Array, slack: float = 0.0) -> Any:
        return mass(x) <= level * (1 + slack) if upper else mass(x) >= level * (1 - slack)

    is_right = np.isfinite(x)
    x = np.where(is_right, x, np.clip(0.0, low, high))
    nudge = _NUDGE * np.abs(x) + 1e-305
    is_right &= has_passed(np.minimum(x + nudge, high), _SLACK)
    is_right &= (x - nudge <= low) | ~has_passed(np.maximum(x - nudge, low), -_SLACK)
    if is_right.all():
        return x
    # The bracket grows from the middle, since some distributions sum their masses one by one.
    below, above, step = x, x, 1.0
    while step < _LARGEST:
        is_high, is_low = has_passed(below) & (below > low), ~has_passed(above) & (above < high)
        if not ((is_high | is_low) & ~is_right).any():
            break
        below = np.where(is_high, np.maximum(x - step, low), below)
        above = np.where(is_low, np.minimum(x + step, high), above)
        step *= max(2.0, step**0.5)
    # Floats are ordered as their bits are, so 64 halvings of those find the very float.
    first, last = _ranks(below.view(np.int64)) - 1, _ranks(above.view(np.int64))
    while ((first + 1 < last) & ~is_right).any():
        middle = np.maximum((first >> 1) + (last >> 1), first + 1)
        passed = has_passed(_ranks(middle).view(float))
        first, last = (
            np.where(passed | (middle == last), first, middle),
            np.where(passed, middle, last),
        )
    return np.where(is_right, x, _ranks(last).view(float))


def _ranks(bits: Array) -> Array:
    """From the bits of floats to integers in the same order, and back."""
    return np.where(bits < 0, bits ^ _MAGNITUDE, bits)
