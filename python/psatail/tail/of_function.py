"""A compiled function or a Python one, with distributions that the user gives."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from psatail.engine.function import Function, positions
from psatail.engine.polynomial import Polynomial
from psatail.engine.ratio import Ratio
from psatail.errors import InputError
from psatail.model.stochastic.marginals import Marginals
from psatail.model.stochastic.operation import Array
from psatail.tail.subject import Subject

_ROUNDING = 1e-9


class _WithLaws(Subject):
    def __init__(self, names: Sequence[str], laws: Sequence[Any], identity: dict[str, Any]) -> None:
        super().__init__(names, identity)
        self.marginals = Marginals(laws, names)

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

    def __init__(self, function: Callable[..., Any], laws: dict[str, Any]) -> None:
        super().__init__(list(laws), list(laws.values()), {})
        self._probe = self.inputs(_probe_normals(self.size))
        self._values = self.on_rows(function, "the target")
        gradient = getattr(function, "gradient", None)
        if callable(gradient) and self.marginals.independent:
            self._slopes = self.on_rows(gradient, "the gradient", (self.size,))
            self.has_gradient = True

    def on_rows(
        self, function: Callable[..., Any], what: str, shape: tuple[int, ...] = ()
    ) -> Callable[[Array], Array]:
        return on_rows(function, self.names, self._probe, what, shape)

    def _of_inputs(self, x: Array) -> Array:
        return self._values(x)

    def _by_inputs(self, x: Array) -> tuple[Array, Array]:
        return self._values(x), self._slopes(x)


def _probe_normals(size: int) -> Array:
    """Not as many rows as inputs, so that the two axes cannot be mistaken for each other."""
    return np.random.default_rng(0).standard_normal((3 if size == 4 else 4, size))


def region_score(subject: Subject, region: Callable[..., Any]) -> Callable[[Array], Array]:
    """A user's region, as a score that is 0 or more inside it."""
    probe = subject.inputs(_probe_normals(subject.size))
    return on_rows(region, subject.names, probe, "the region", false=-1.0)


def on_rows(
    function: Callable[..., Any],
    names: Sequence[str],
    probe: Array,
    what: str,
    shape: tuple[int, ...] = (),
    false: float = 0.0,
) -> Callable[[Array], Array]:
    """The function for a matrix of points, whether it was written for one or for many."""
    call = _spreader(function, names, what)

    def numbers(found: Any) -> Array:
        array = np.asarray(found)
        if array.dtype.kind not in "biuf":
            raise InputError(f"{what} must return real numbers, not {np.ravel(array)[0]!r}")
        return np.where(array, 1.0, false) if array.dtype.kind == "b" else array.astype(float)

    def together(x: Array) -> Array:
        return numbers(call(x.copy(order="K")))  # the function may write to its argument

    def apart(x: Array) -> Array:
        return numbers([call(row) for row in x.copy()])

    try:
        whole, first = together(probe), together(probe[:1])
        fits = whole.shape == (len(probe), *shape) and first.shape == (1, *shape)
        if fits and np.allclose(whole[:1], first, rtol=_ROUNDING, atol=0, equal_nan=True):
            return together
    except (TypeError, ValueError, IndexError):
        pass  # written for one point; a fault of its own shows again below
    if apart(probe).shape != (len(probe), *shape):
        count = f"{shape[0]} numbers" if shape else "one number"
        raise InputError(f"{what} must return {count} for each point of {len(names)} inputs")
    return apart


def _spreader(
    function: Callable[..., Any], names: Sequence[str], what: str
) -> Callable[[Array], Any]:
    """Passes the inputs by name, as one array, or one by one: the first that the function takes."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return function

    def takes(*arguments: object, **named: object) -> bool:
        try:
            signature.bind(*arguments, **named)
        except TypeError:
            return False
        return True

    if takes(**dict.fromkeys(names)):
        return lambda x: function(**dict(zip(names, x.T, strict=True)))
    starred = [p.kind for p in signature.parameters.values()] == [inspect.Parameter.VAR_POSITIONAL]
    if takes(None) and not starred:
        return function
    if takes(*names):
        return lambda x: function(*x.T)
    raise InputError(
        f"{what} has the signature {signature}, but must take one array or {len(names)} inputs"
    )
