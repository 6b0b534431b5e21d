"""What the methods work on: a function whose inputs are random."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from psatail.errors import InputError
from psatail.expressions.operation import Array
from psatail.runtime import limits
from psatail.sampling.blocks import row_blocks
from psatail.solve.function import Function, describe_point
from psatail.tail.inputs import GivenInputs, ModelInputs
from psatail.tail.user_function import UserEvaluator

FARTHEST = 37.0  # standard deviations: beyond, no float can hold the probability
_BATCH_CELLS = 2**19
_LEAST_BATCH = 64
_SEARCH_CELLS = 2**21
_BYTES_A_CELL = 96
_BYTES_A_SEARCH_CELL = 800  # a search and a mixture hold about a hundred such matrices
_COSTLY_STEPS = 1_000_000
_FORWARD_STEP = 1e-5
_CENTRAL_STEP = 1e-4


def batches(count: int, width: int) -> Iterator[slice]:
    return row_blocks(count, width, cells=_BATCH_CELLS, least=_LEAST_BATCH)


def most_rows(width: int) -> int:
    """How many points a search may hold at once, so that memory stays level as inputs grow."""
    cells = min(_SEARCH_CELLS, limits.current().memory // _BYTES_A_SEARCH_CELL)
    return max(cells // max(width, 1), _LEAST_BATCH)


class RandomFunction:
    """A function of the uncertain inputs' values `x`, and of the standard normals `u` behind them.

    Rows are points. Every value and every exact gradient counts as one evaluation.
    """

    def __init__(
        self,
        function: Function,
        inputs: ModelInputs | GivenInputs,
        bounds: tuple[float, float] = (-np.inf, np.inf),  # that hold whatever the inputs are
    ) -> None:
        self.function, self.inputs, self.bounds = function, inputs, bounds
        self.names, self.size = inputs.names, len(inputs.names)
        user = function.evaluator if isinstance(function.evaluator, UserEvaluator) else None
        self.compiled = user is None
        self.has_gradient = inputs.independent and (user is None or user.slopes is not None)
        # A conditional distribution runs the user's code too.
        self.thread_safe = self.compiled and inputs.independent
        self.most_rows = most_rows(self.size)
        self.is_costly = function.steps > _COSTLY_STEPS
        self.evaluations = 0

    @property
    def multilinear(self) -> bool:
        return self.function.multilinear and self.inputs.are_arguments

    def of_inputs(self, x: Array) -> Array:
        return self._evaluate(x, self.inputs.arguments_of_values, np.asarray)

    def at(self, u: Array) -> Array:
        return self._evaluate(u, self.inputs.arguments, self.inputs.values)

    def with_gradient(self, u: Array, *, precise: bool = False) -> tuple[Array, Array]:
        """The values, and their slopes by u: exact if they can be, or else by differences."""
        with np.errstate(all="ignore"):
            if not self.has_gradient:
                values, step = self.at(u), _CENTRAL_STEP if precise else _FORWARD_STEP
                up = self.along_axes(u, u + step)
                if precise:
                    return values, (up - self.along_axes(u, u - step)) / (2 * step)
                return values, (up - values[:, None]) / step
            values, slopes = np.empty(len(u)), np.empty(u.shape)
            gradients = self.function.gradients if precise else self.function.rough_gradients
            for part in batches(len(u), self.size):
                values[part], by_argument = gradients(self.inputs.arguments(u[part]))
                slopes[part] = self.inputs.slopes(u[part], by_argument)
                self.count(part.stop - part.start)
            return values, slopes

    def along_axes(self, u: Array, moved: Array) -> Array:
        """Entry (k, i) is the value at u[k] with its i-th coordinate taken from moved[k]."""
        if self.inputs.is_nested:
            return one_at_a_time(self.at, u, moved)
        # One input moves at a time, so the others need not be mapped again.
        return one_at_a_time(self.of_inputs, self.inputs.values(u), self.inputs.values(moved))

    def with_one_moved(self, u: Array, rows: Array, columns: Array, moved: Array) -> Array:
        """Entry j is the value at u[rows[j]] with its coordinate columns[j] at moved[j]."""
        return _with_one_moved(self.at, u, rows, columns, moved)

    def _evaluate(
        self, points: Array, arguments: Callable[[Array], Array], shown: Callable[[Array], Array]
    ) -> Array:
        values = np.empty(len(points))
        with np.errstate(all="ignore"):
            for part in batches(len(points), self.size):
                values[part] = self.function.values(arguments(points[part]))
                self.count(part.stop - part.start)
            if np.isnan(values).any():
                x = shown(points[np.isnan(values)][:1])[0]
                raise InputError(f"the target is NaN at {describe_point(self.names, x)}")
        return values

    def require_memory(self, rows: int, task: str) -> None:
        """For work on several matrices with this many points each."""
        if rows * self.size * _BYTES_A_CELL > limits.current().memory:
            raise limits.limit_error("memory", task, "Use {cutoff}, which leaves fewer inputs.")

    def count(self, evaluations: int) -> None:
        self.evaluations += evaluations
        limits.check_deadline("sampling the tail", "Raise the limit, or lower {samples}.")
        if progress := limits.current().progress:
            progress("sampling the tail", self.evaluations, 0)


def one_at_a_time(function: Callable[[Array], Array], points: Array, moved: Array) -> Array:
    rows, columns = np.divmod(np.arange(points.size), points.shape[1])
    return _with_one_moved(function, points, rows, columns, moved.ravel()).reshape(points.shape)


def _with_one_moved(
    function: Callable[[Array], Array], points: Array, rows: Array, columns: Array, moved: Array
) -> Array:
    values = np.empty(len(rows))
    for part in batches(len(rows), points.shape[1]):
        varied = points[rows[part]]
        varied[np.arange(len(varied)), columns[part]] = moved[part]
        values[part] = function(varied)
    return values
