"""The joint distribution of a function's inputs, as a map from standard normals."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from psatail.errors import InputError
from psatail.expressions.operation import Array
from psatail.sampling.distributions import InputDistribution


class Conditional(NamedTuple):
    """The distribution of an input that depends on those before it.

    Attributes:
        law: A function of the earlier inputs, of shape (draws, earlier). It returns a SciPy
            distribution whose parameters hold one value for each draw.
        lower: The least value of the input, whatever the earlier ones are.
        upper: Its greatest value.
    """

    law: Callable[[Array], Any]
    lower: float = -math.inf
    upper: float = math.inf


class JointDistribution:
    """Inputs with equal distributions are mapped together, and lognormals without SciPy."""

    def __init__(self, distributions: Sequence[Any], names: Sequence[str]) -> None:
        self._names = names
        self._distributions: list[InputDistribution | Conditional] = []
        groups: dict[Hashable, tuple[InputDistribution, list[int]]] = {}
        lognormals: dict[int, tuple[float, ...]] = {}
        for index, (given, name) in enumerate(zip(distributions, names, strict=True)):
            if isinstance(given, Conditional):
                if not callable(given.law) or not given.lower < given.upper:
                    raise InputError(
                        f"the distribution of {name!r} needs a function, and lower below upper"
                    )
                self._distributions.append(given)
                continue
            key = _identity(given)
            if key not in groups:
                groups[key] = (InputDistribution(given, name), [])
            law, members = groups[key]
            if np.ndim(law.low):
                raise InputError(f"the distribution of {name!r} must have single parameters")
            self._distributions.append(law)
            if isinstance(key, tuple) and key[0] == "lognorm":
                lognormals[index] = key[1:]
            else:
                members.append(index)
        self._groups = [group for group in groups.values() if group[1]]
        self._lognormals = np.array(list(lognormals), dtype=np.intp)
        self._sigma, self._shift, self._median = np.reshape(list(lognormals.values()), (-1, 3)).T
        self._dependent = [
            i for i, law in enumerate(self._distributions) if isinstance(law, Conditional)
        ]
        self.independent = not self._dependent
        ends = [
            (law.low, law.high) if isinstance(law, InputDistribution) else law[1:]
            for law in self._distributions
        ]
        self.low = np.array([low for low, _ in ends], dtype=float)
        self.high = np.array([high for _, high in ends], dtype=float)
        self.continuous = all(
            isinstance(law, Conditional) or law.logpdf for law in self._distributions
        )

    def law(self, index: int, earlier: Array) -> InputDistribution:
        given = self._distributions[index]
        if isinstance(given, InputDistribution):
            return given
        name = self._names[index]
        law = InputDistribution(given.law(earlier), name)
        if np.shape(law.low) not in ((), (len(earlier),)):
            raise InputError(
                f"the distribution of {name!r} must have one set of parameters for each draw"
            )
        slack = 1e-12 * min(given.upper - given.lower, 1.0)
        if np.any(law.low < given.lower - slack) or np.any(law.high > given.upper + slack):
            raise InputError(
                f"the distribution of {name!r} reaches outside the bounds given with it"
            )
        return law

    def from_normals(self, u: Array) -> Array:
        everywhere = len(self._lognormals) == u.shape[1]
        drawn = (u if everywhere else u[:, self._lognormals]) * self._sigma
        np.exp(drawn, out=drawn)
        drawn *= self._median
        drawn += self._shift
        if everywhere:
            return drawn  # type: ignore[no-any-return]
        x = np.empty(u.shape)
        x[:, self._lognormals] = drawn
        for law, members in self._groups:
            x[:, members] = law.from_normal(u[:, members])
        for index in self._dependent:
            x[:, index] = self.law(index, x[:, :index]).from_normal(u[:, index])
        return x

    def slopes(self, u: Array, x: Array) -> Array:
        """dx/du, for independent inputs."""
        slopes = np.empty(u.shape)
        slopes[:, self._lognormals] = (x[:, self._lognormals] - self._shift) * self._sigma
        for law, members in self._groups:
            slopes[:, members] = law.slope(u[:, members], x[:, members])
        return slopes


def _identity(distribution: Any) -> Hashable:
    """The name and parameters of one of SciPy's frozen distributions, or else its id."""
    family = getattr(distribution, "dist", None)
    if not type(family).__module__.endswith("stats._continuous_distns"):
        return id(distribution)
    assert family is not None
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, distribution.args, strict=False))}
    values = [(given | distribution.kwds)[name] for name in names]
    if type(family).__name__ != f"{family.name}_gen" or any(map(np.ndim, values)):
        return id(distribution)
    return (family.name, *map(float, values))
