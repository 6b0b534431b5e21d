"""What the methods work on: one uncertain quantity, as a function of its inputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from psatail.errors import InputError
from psatail.expressions.operation import Array
from psatail.runtime import limits
from psatail.sampling.joint import JointDistribution

_BATCH_CELLS = 2**19
_LEAST_BATCH = 256
_SEARCH_CELLS = 2**21
_BYTES_A_CELL = 96
_FORWARD_STEP = 1e-5
_CENTRAL_STEP = 1e-4


class UnfitError(InputError):
    """A method's assumptions fail. The message names one that fits."""


def batches(count: int, width: int) -> Iterator[slice]:
    size = max(_LEAST_BATCH, _BATCH_CELLS // max(width, 1))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


class Subject:
    """The quantity has two faces: by the inputs' values `x`, and by standard normals `u`.

    Rows are points. Every value and every exact gradient counts as one evaluation.
    """

    has_gradient = False
    thread_safe = True
    compiled = True  # a circuit, and not the user's own code
    algebraic = False  # a polynomial or a ratio of two in x, so one test point shows its form
    strays = "had a value capped to its range"  # what `strayed` finds
    enclosure = (-math.inf, math.inf)

    def __init__(self, names: Sequence[str], identity: dict[str, Any]) -> None:
        self.names = tuple(names)
        self.size = len(names)
        self.identity = identity
        self.settings: dict[str, Any] = {}
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.evaluations = 0

    def inputs(self, u: Array) -> Array:
        return self.marginals.from_normals(u)

    @cached_property
    def marginals(self) -> JointDistribution:
        raise NotImplementedError

    @cached_property
    def multilinear(self) -> bool:
        return False

    def strayed(self, u: Array) -> Array:
        """In which of these draws a probability or a rate left its range."""
        return np.zeros(len(u), dtype=bool)

    @cached_property
    def ceilings(self) -> Array:
        """For each input, the u above which it is capped."""
        return np.full(self.size, np.inf)

    def _of_inputs(self, x: Array) -> Array:
        raise NotImplementedError

    def _at(self, u: Array) -> Array:
        return self._of_inputs(self.inputs(u))

    def _with_gradient(self, u: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def of_inputs(self, x: Array) -> Array:
        return self._evaluate(self._of_inputs, x, np.asarray)

    def at(self, u: Array) -> Array:
        return self._evaluate(self._at, u, self.inputs)

    def with_gradient(self, u: Array, *, precise: bool = False) -> tuple[Array, Array]:
        """The values, and their slopes by u: exact if they can be, or else by differences."""
        values, slopes = np.empty(len(u)), np.empty(u.shape)
        with np.errstate(all="ignore"):
            if self.has_gradient:
                for part in batches(len(u), self.size):
                    values[part], slopes[part] = self._with_gradient(u[part])
                    self.count(part.stop - part.start)
                return values, slopes
            function: Callable[[Array], Array]
            spread: Callable[[Array], Array]
            if not self.marginals.independent:
                function, spread = self.at, np.asarray
            else:  # one input moves at a time, and the others need not be mapped again
                function, spread = self.of_inputs, self.inputs
            points = spread(u)
            values = function(points)
            step = _CENTRAL_STEP if precise else _FORWARD_STEP
            up = one_at_a_time(function, points, spread(u + step))
            if precise:
                return values, (up - one_at_a_time(function, points, spread(u - step))) / (2 * step)
            return values, (up - values[:, None]) / step

    def along_axes(self, u: Array, moved: Array) -> Array:
        """Entry (k, i) is the value at u[k] with its i-th coordinate taken from moved[k]."""
        if self.has_gradient or not self.marginals.independent:
            return one_at_a_time(self.at, u, moved)
        return one_at_a_time(self.of_inputs, self.inputs(u), self.inputs(moved))

    def _evaluate(
        self, function: Callable[[Array], Array], points: Array, inputs: Callable[[Array], Array]
    ) -> Array:
        values = np.empty(len(points))
        with np.errstate(all="ignore"):
            for part in batches(len(points), self.size):
                values[part] = function(points[part])
                self.count(part.stop - part.start)
            if np.isnan(values).any():
                x = inputs(points[np.isnan(values)][:1])[0]
                raise InputError(f"the target is NaN at {self.describe(x)}")
        return values

    @property
    def most_rows(self) -> int:
        """How many points a search may hold at once, so that memory stays level as inputs grow."""
        return max(_SEARCH_CELLS // self.size, _LEAST_BATCH)

    def require_memory(self, rows: int, task: str) -> None:
        """For work on several matrices with this many points each."""
        if rows * self.size * _BYTES_A_CELL > limits.current().memory:
            raise limits.limit_error("memory", task, "Use a --cutoff, which leaves fewer inputs.")

    def describe(self, x: Array) -> str:
        shown = [f"{name} = {value:.6g}" for name, value in zip(self.names[:8], x, strict=False)]
        return ", ".join(shown + ["..."] * (self.size > 8))

    def count(self, evaluations: int) -> None:
        self.evaluations += evaluations
        limits.check_deadline("sampling the tail", "Raise the limit, or lower --samples.")
        if progress := limits.current().progress:
            progress("sampling the tail", self.evaluations, 0)


def one_at_a_time(function: Callable[[Array], Array], points: Array, moved: Array) -> Array:
    count, size = points.shape
    values = np.empty(count * size)
    for part in batches(count * size, size):
        row, column = np.divmod(np.arange(part.start, part.stop), size)
        varied = points[row]
        varied[np.arange(len(row)), column] = moved[row, column]
        values[part] = function(varied)
    return values.reshape(count, size)
