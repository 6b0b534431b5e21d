"""A Python function as an evaluator, however it takes its arguments."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from psatail.errors import InputError
from psatail.expressions.operation import Array
from psatail.tail.inputs import GivenInputs, ModelInputs

_ROUNDING = 1e-9


class UserEvaluator:
    """If the function has a `gradient`, called like itself, that replaces finite differences."""

    def __init__(self, function: Callable[..., Any], inputs: GivenInputs) -> None:
        self.rows, self.slopes = OnRows(function, inputs, "the target"), None
        if callable(gradient := getattr(function, "gradient", None)) and inputs.independent:
            self.slopes = OnRows(gradient, inputs, "the gradient", (len(inputs.names),))

    def values(self, points: Array) -> Array:
        return self.rows(points)

    def gradients(self, points: Array) -> tuple[Array, Array]:
        assert self.slopes is not None
        return self.rows(points), self.slopes(points)


class OnRows:
    """A user's function, for a matrix of points, whether it was written for one or for many.

    If it returns truth values, true is 1 and false is `false`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: GivenInputs | ModelInputs,
        what: str,
        shape: tuple[int, ...] = (),
        false: float = 0.0,
    ) -> None:
        self._function, self._names, self._what, self._false = function, inputs.names, what, false
        self._passing = _passing(function, inputs.names, what)
        # Not as many rows as inputs, so that the two axes cannot be mistaken for each other.
        rows = 3 if len(inputs.names) == 4 else 4
        probe = inputs.values(np.random.default_rng(0).standard_normal((rows, len(inputs.names))))
        self._many = True
        with np.errstate(all="ignore"):
            # A fault that does not come from being written for one point shows again below.
            with suppress(TypeError, ValueError, IndexError):
                whole, first = self(probe), self(probe[:1])
                fits = whole.shape == (rows, *shape) and first.shape == (1, *shape)
                if fits and np.allclose(whole[:1], first, _ROUNDING, 0, equal_nan=True):
                    return
            self._many = False
            if self(probe).shape != (rows, *shape):
                count = f"{shape[0]} numbers" if shape else "one number"
                raise InputError(f"{what} must return {count} for each point")

    def __call__(self, x: Array) -> Array:
        x = x.copy(order="K")  # the function may write to its argument
        found = np.asarray(self._call(x) if self._many else [self._call(row) for row in x])
        if found.dtype.kind not in "biuf":
            raise InputError(f"{self._what} must return real numbers, not {found.flat[0]!r}")
        return np.where(found, 1.0, self._false) if found.dtype == bool else found.astype(float)

    def unchecked(self, point: Array) -> Any:
        """Whatever the function makes of one point, whose entries may be any objects."""
        return np.asarray(self._call(point[None] if self._many else point)).item()

    def _call(self, x: Array) -> Any:
        if self._passing == "by name":
            return self._function(**dict(zip(self._names, x.T, strict=True)))
        return self._function(x) if self._passing == "as one" else self._function(*x.T)


def _passing(function: Callable[..., Any], names: Sequence[str], what: str) -> str:
    """The first way of passing the inputs that the function takes."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return "as one"

    def takes(*arguments: object, **named: object) -> bool:
        try:
            signature.bind(*arguments, **named)
        except TypeError:
            return False
        return True

    if takes(**dict.fromkeys(names)):
        return "by name"
    starred = [p.kind for p in signature.parameters.values()] == [inspect.Parameter.VAR_POSITIONAL]
    if takes(None) and not starred:
        return "as one"
    if takes(*names):
        return "one by one"
    raise InputError(
        f"{what} has the signature {signature}, but must take one array or {len(names)} inputs"
    )
