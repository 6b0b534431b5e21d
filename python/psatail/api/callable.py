"""What the compiled functions share: named variables, and the checks on their arguments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from psatail.api.face import Face
from psatail.errors import InputError
from psatail.runtime.arguments import positions
from psatail.solve.circuit import Floats
from psatail.solve.function import Function

Point = ArrayLike | Mapping[str, ArrayLike]


class CompiledFunction(Face[Function]):
    """A function of named variables, for one point or for arrays of points.

    Wherever an array goes, so does a mapping from names to values or arrays. The variables that it
    leaves out stay at `point`.

    Attributes:
        variables: The names of the columns of a point.
        method: What it computes: "exact", "rea" or "mcub" over some cut sets, or "truncated-bdd".
    """

    def __init__(self, function: Function) -> None:
        super().__init__(function)  # with its factors free, as sampling needs them
        self._function = function.of_events()
        self.variables = self._function.inputs.names
        self.method = function.method

    @property
    def point(self) -> Floats:
        """The model's own values of the variables, with NaN where it has none."""
        return self._function.inputs.point.copy()

    def __call__(self, x: Point) -> Floats:
        """Evaluate the function.

        Args:
            x: Points, of shape (..., len(variables)).

        Returns:
            The value at each. One point gives one number.
        """
        points, shape = self._rows(x)
        return self._function.values(points).reshape(shape)[()]

    def gradient(self, x: Point) -> Floats:
        """Find every partial derivative, in one reverse pass.

        Args:
            x: Points, of shape (..., len(variables)).

        Returns:
            The derivatives, in the shape of `x`.
        """
        return self.value_and_gradient(x)[1]

    def value_and_gradient(self, x: Point) -> tuple[Floats, Floats]:
        """Find the value and the gradient, for the cost of the gradient.

        Args:
            x: Points, of shape (..., len(variables)).

        Returns:
            The values, and the derivatives in the shape of `x`.
        """
        points, shape = self._rows(x)
        value, gradient = self._function.gradients(points)
        return value.reshape(shape)[()], gradient.reshape(*shape, len(self.variables))

    def _rows(self, x: Point) -> tuple[Floats, tuple[int, ...]]:
        x = _labelled(x)
        array = self._from_names(x) if isinstance(x, Mapping) else real_array(x, "x")
        count = len(self.variables)
        if array.shape[-1:] != (count,):
            raise InputError(
                f"x has shape {array.shape}, but needs shape (..., {count}): "
                "one value for each of the variables, along the last axis"
            )
        if not np.isfinite(array).all():
            where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
            found = "NaN" if np.isnan(array[where]) else "infinite"
            raise InputError(
                f"x{list(where)}, the value of {self.variables[where[-1]]}, is {found}; "
                "every value must be a finite number"
            )
        shape = array.shape[:-1]
        return array.reshape(math.prod(shape), count), shape

    def _from_names(self, named: Mapping[str, ArrayLike]) -> Floats:
        arrays = [real_array(value, name) for name, value in named.items()]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = ", ".join(f"{n} {a.shape}" for n, a in zip(named, arrays, strict=True))
            raise InputError(f"the shapes do not broadcast together: {shapes}") from None
        points = np.tile(self.point, (*shape, 1))
        for column, array in zip(positions(named, self.variables, "variable"), arrays, strict=True):
            points[..., column] = array
        return points


def _labelled(x: Any) -> Point:
    """A pandas frame or series with names goes by them, whatever their order."""
    names = list(x.keys()) if hasattr(x, "keys") and not isinstance(x, Mapping) else []
    if not any(isinstance(name, str) for name in names):
        return x  # type: ignore[no-any-return]
    if len(set(names)) < len(names):
        raise InputError("x names a variable twice")
    return dict(x.items())


def real_array(given: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(given)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a real number or a rectangular array of them")
