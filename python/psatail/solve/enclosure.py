"""Guaranteed bounds on a compiled function, and on its slopes, over a box of inputs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.runtime.limits import current, limit_error
from psatail.solve import _native
from psatail.solve.circuit import Circuit, Floats

_BYTES_PER_STEP = 80
_OUTWARD = 4 * np.finfo(float).eps


class Bounds(NamedTuple):
    low: float
    high: float
    least_slopes: Floats
    most_slopes: Floats

    def negated(self) -> Bounds:
        return Bounds(-self.high, -self.low, -self.most_slopes, -self.least_slopes)


class Enclosure:
    def __init__(self, circuit: Circuit) -> None:
        self.steps = circuit.size
        if self.steps * _BYTES_PER_STEP > current().memory:
            raise limit_error("memory", "bounding the polynomial", "Raise it, or use {cutoff}.")
        self._native = _native.Enclosure(circuit)

    def over(self, lower: Floats, upper: Floats) -> Bounds:
        return Bounds(*self._native.over(lower, upper))

    def strain(self, lower: Floats, upper: Floats, sign: int) -> tuple[float, Floats, Floats]:
        """An upper bound of `sign` times the value, and its slopes by the low and the high ends."""
        least, greatest, by_low, by_high = self._native.strain(lower, upper, sign > 0)
        return greatest if sign > 0 else -least, sign * by_low, sign * by_high

    def ties(self, lower: Floats, upper: Floats) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Each input's module, if that is monotone, and whether the module rises with it."""
        groups, rising = np.array(self._native.ties(lower, upper), dtype=np.intp).reshape(-1, 2).T
        return groups, rising.astype(bool)


class RatioEnclosure:
    """Of a numerator over a denominator that is nowhere below `floor`, which is above 0."""

    def __init__(self, numerator: Circuit, denominator: Circuit, floor: float) -> None:
        self._parts = Enclosure(numerator), Enclosure(denominator)
        self._floor = floor
        self.steps = sum(part.steps for part in self._parts)

    def over(self, lower: Floats, upper: Floats) -> Bounds:
        top, bottom = (part.over(lower, upper) for part in self._parts)
        with np.errstate(invalid="ignore", over="ignore"):
            inverse = _outward(
                np.array(1 / bottom.high), np.array(1 / max(bottom.low, self._floor))
            )
            ratio = _product((np.array(top.low), np.array(top.high)), inverse)
            # (N/D)' = (N' − D'·N/D) / D
            taken = _product(ratio, (bottom.least_slopes, bottom.most_slopes))
            change = _outward(top.least_slopes - taken[1], top.most_slopes - taken[0])
            return Bounds(float(ratio[0]), float(ratio[1]), *_product(change, inverse))


def _product(left: tuple[Floats, Floats], right: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    ends = np.array([a * b for a in left for b in right])
    ends[np.isnan(ends)] = 0  # 0·∞: an end that is 0 is reached, and an infinite one is not
    return _outward(ends.min(axis=0), ends.max(axis=0))


def _outward(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return low * (1 - np.copysign(_OUTWARD, low)), high * (1 + np.copysign(_OUTWARD, high))
