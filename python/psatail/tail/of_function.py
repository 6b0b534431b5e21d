"""A compiled function or a Python one, with distributions that the user gives."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from psatail.api.polynomial import Polynomial
from psatail.api.ratio import Ratio
from psatail.errors import InputError
from psatail.expressions.operation import Array
from psatail.sampling.joint import JointDistribution
from psatail.solve.function import Function, positions
from psatail.tail.subject import Subject

_ROUNDING = 1e-9


class _WithLaws(Subject):
    def __init__(self, names: Sequence[str], laws: Sequence[Any], identity: dict[str, Any]) -> None:
        super().__init__(names, identity)
        self.marginals = JointDistribution(laws, names)
        self.thread_safe &= self.marginals.independent  # a conditional law runs the user's code

    def _by_inputs(self, x: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def _with_gradient(self, u: Array) -> tuple[Array, Array]:
        x = self.inputs(u)
        values, slopes = self._by_inputs(x)
        return values, slopes * self.marginals.slopes(u, x)


class CompiledSubject(_WithLaws):
    """Variables with no law stay at the function's own point."""

    def __init__(self, function: Function, laws: dict[str, Any]) -> None:
        super().__init__(list(laws), list(laws.values()), {})
        self._function = function
        self._columns = positions(laws, function.variables, "variable")
        self._whole = self._columns == list(range(len(function.variables)))
        unset = np.isnan(function.point)
        unset[self._columns] = False
        if unset.any():
            name = function.variables[np.argmax(unset)]
            raise InputError(f"the variable {name!r} has no value; give it a distribution")
        # A top's variables are probabilities. Those of a network may be anything.
        self._caps = isinstance(function, Polynomial) and function._compiled is not None
        inside = self.marginals.low.min() >= 0 and self.marginals.high.max() <= 1
        self._caps &= not inside
        self.algebraic = isinstance(function, Polynomial | Ratio) and not self._caps
        self.has_gradient = self.marginals.independent
        if not self._caps:
            self.strays = "put a variable outside [0, 1], where it was not capped"

    @cached_property
    def multilinear(self) -> bool:
        known = isinstance(self._function, Polynomial) and self._function._multilinear
        return known and self.algebraic

    def strayed(self, u: Array) -> Array:
        x, point = self.inputs(u), self._function.point[self._columns]
        watched = self._caps or self.algebraic & (point >= 0) & (point <= 1)
        return np.asarray((((x < 0) | (x > 1)) & watched).any(axis=1))

    def _points(self, x: Array) -> Array:
        x = np.clip(x, 0.0, 1.0) if self._caps else x
        if self._whole:
            return x
        points = np.tile(self._function.point, (len(x), 1))
        points[:, self._columns] = x
        return points

    def _of_inputs(self, x: Array) -> Array:
        return self._function._values(self._points(x))

    def _by_inputs(self, x: Array) -> tuple[Array, Array]:
        values, slopes = self._function._gradients(self._points(x))
        return values, np.where(self._caps & ((x < 0) | (x > 1)), 0.0, slopes[:, self._columns])


class PythonSubject(_WithLaws):
    """If the function has a `gradient`, called like itself, that replaces finite differences."""

    thread_safe = False
    compiled = False

    def __init__(self, function: Callable[..., Any], laws: dict[str, Any]) -> None:
        super().__init__(list(laws), list(laws.values()), {})
        self._values = OnRows(function, self, "the target")
        gradient = getattr(function, "gradient", None)
        if callable(gradient) and self.marginals.independent:
            self._slopes = OnRows(gradient, self, "the gradient", (self.size,))
            self.has_gradient = True

    def _of_inputs(self, x: Array) -> Array:
        return self._values(x)

    def _by_inputs(self, x: Array) -> tuple[Array, Array]:
        return self._values(x), self._slopes(x)


class OnRows:
    """A user's function, for a matrix of points, whether it was written for one or for many.

    If it returns truth values, true is 1 and false is `false`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        subject: Subject,
        what: str,
        shape: tuple[int, ...] = (),
        false: float = 0.0,
    ) -> None:
        self._function, self._names, self._what, self._false = function, subject.names, what, false
        self._passing = _passing(function, subject.names, what)
        # Not as many rows as inputs, so that the two axes cannot be mistaken for each other.
        rows = 3 if subject.size == 4 else 4
        probe = subject.inputs(np.random.default_rng(0).standard_normal((rows, subject.size)))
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
