"""The uncertain inputs of a function: a model's deviates, or distributions that the user gives.

Standard normals `u` give the inputs' values `x`, and those give the function's arguments.

A histogram's bins are taken in the order of their values, so that a rare extreme lies in a tail of
`u`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from psatail.errors import InputError
from psatail.expressions import lognormal
from psatail.expressions.expression import PARAMETER, Expression
from psatail.expressions.operation import Array
from psatail.expressions.program import Program
from psatail.expressions.walk import in_order
from psatail.runtime.arguments import positions
from psatail.sampling.joint import Conditional, JointDistribution
from psatail.sampling.random_inputs import RandomInputs, sampling_program
from psatail.solve.function import Inputs

INSTEAD = "Use the method 'mixture' or 'subset'"
CAPPED = "had a value capped to its range"
_ANYWHERE = (-math.inf, math.inf)
_BOUNDS = {
    "lognormal-deviate": (0, math.inf),
    "gamma-deviate": (0, math.inf),
    "beta-deviate": (0, 1),
}


class UnfitError(InputError):
    """A method's assumptions fail. The message names one that fits."""


class GivenInputs:
    """An argument that has no distribution stays at its point value."""

    def __init__(self, columns: Inputs, distributions: Mapping[str, Any]) -> None:
        self.names = tuple(distributions)
        self.joint = JointDistribution(list(distributions.values()), self.names)
        self.values, self.independent = self.joint.from_normals, self.joint.independent
        self.is_nested = not self.independent
        self.ceilings = np.full(len(self.names), np.inf)
        self._point, self._columns = columns.point, positions(self.names, columns.names, "variable")
        unset = [c.name for c in columns if math.isnan(c.value) and c.name not in distributions]
        if unset:
            raise InputError(f"the variable {unset[0]!r} has no value; give it a distribution")
        # A top's variables are probabilities. Those of a network may be anything.
        inside = self.joint.low.min() >= 0 and self.joint.high.max() <= 1
        self.are_arguments = bool(inside) or columns[0].kind != "event"
        uncapped = "put a variable outside [0, 1], where it was not capped"
        self.out_of_range_message = uncapped if self.are_arguments else CAPPED

    def arguments(self, u: Array) -> Array:
        return self.arguments_of_values(self.values(u))

    def arguments_of_values(self, x: Array) -> Array:
        x = x if self.are_arguments else np.clip(x, 0.0, 1.0)
        if self._columns == list(range(len(self._point))):
            return x
        points = np.tile(self._point, (len(x), 1))
        points[:, self._columns] = x
        return points

    def slopes(self, u: Array, by_argument: Array) -> Array:
        x = self.values(u)
        slopes = by_argument[:, self._columns] * self.joint.slopes(u, x)
        return slopes if self.are_arguments else np.where((x < 0) | (x > 1), 0.0, slopes)

    def out_of_range(self, u: Array) -> Array:
        x, point = self.values(u), self._point[self._columns]
        watched = (point >= 0) & (point <= 1) | (not self.are_arguments)
        return np.asarray((((x < 0) | (x > 1)) & watched).any(axis=1))


class ModelInputs:
    independent = True  # as normals, even where one deviate is an argument of another
    out_of_range_message = CAPPED

    def __init__(self, columns: Inputs, random: RandomInputs) -> None:
        assert random.graph is not None
        self._columns, self._random, self.graph = columns, random, random.graph
        self.mission_time = columns.mission_time
        self.names, self.values, self.slopes = random.names, random.input_values, random.gradient
        self._from_values = self._program(self.graph.outputs, len(self.names))

    def arguments(self, u: Array) -> Array:
        return self._random.from_normals(u).values

    def arguments_of_values(self, x: Array) -> Array:
        uncapped = self._from_values(self.mission_time, x)
        return np.clip(uncapped, 0.0, self._columns.ceilings)

    def out_of_range(self, u: Array) -> Array:
        """In which of these draws a probability or a rate left its range."""
        return self._random.from_normals(u).capped

    def _program(self, expressions: Sequence[Expression], inputs: int) -> Program:
        return sampling_program(expressions, self.graph.sources[:inputs], self.graph.replaced)

    def below(self, node: Expression) -> Sequence[Expression]:
        return (self.graph.replaced[node],) if node in self.graph.replaced else node.args

    @cached_property
    def is_nested(self) -> bool:
        """Whether the value of one input depends on another."""
        arguments = (argument for node in self.graph.sources for argument in node.args)
        return not set(self.graph.sources).isdisjoint(in_order(arguments, self.below))

    @cached_property
    def _direct_uses(self) -> Array:
        """Of how many events each input is the very probability; 0 if it has any other use."""
        sources = self.graph.sources
        known, uses = set(sources), Counter[Expression]()
        others: list[Expression] = []
        for column, node in zip(self._columns, self.graph.outputs, strict=True):
            while node.op == PARAMETER:
                (node,) = self.below(node)
            if node in known and column.kind == "event":
                uses[node] += 1
                others += node.args
            else:
                others.append(node)
        inner = set(in_order(others, self.below))
        nested = {node for node in sources if node.args and known & inner}
        nested = {node for node in nested if not known.isdisjoint(in_order(node.args))}
        return np.array([0 if node in inner or node in nested else uses[node] for node in sources])

    @cached_property
    def ceilings(self) -> Array:
        """For each input, the u above which it is capped."""
        low, high = np.full(len(self.names), -37.0), np.full(len(self.names), 37.0)
        capped = (self._direct_uses > 0) & (self.values(high * (self._direct_uses > 0)) > 1)
        for _ in range(24 if capped.any() else 0):
            middle = np.where(capped, (low + high) / 2, 0.0)
            over = self.values(middle) > 1
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.where(capped, low, np.inf)

    @cached_property
    def are_arguments(self) -> bool:
        """Whether each input is one argument of the function, as it is drawn."""
        if not (self._direct_uses == 1).all() or np.isfinite(self.ceilings).any():
            return False
        try:
            return bool(self.joint.low.min() >= 0 and self.joint.high.max() <= 1)
        except UnfitError:
            return False

    @cached_property
    def joint(self) -> JointDistribution:
        try:
            return JointDistribution([*map(self._distribution, range(len(self.names)))], self.names)
        except InputError as error:
            raise UnfitError(
                f"this method needs continuous inputs with some spread, but {error}. {INSTEAD}"
            ) from None

    def _distribution(self, index: int) -> Any:
        sources, time = self.graph.sources, self.mission_time
        node = sources[index]
        if not node.args:
            return self.graph.given[str(node.name)]
        nested = not set(sources[:index]).isdisjoint(in_order(node.args, self.below))
        if node.op == "histogram" or (nested and node.op == "scram-histogram"):
            raise InputError(f"{self.names[index]!r} is a histogram")
        if not nested:
            return _in_scipy(node.op, *Program(node.args)(time))
        given_earlier = partial(_conditional, node.op, self._program(node.args, index), time)
        return Conditional(given_earlier, *_BOUNDS.get(node.op, _ANYWHERE))


def _conditional(op: str, arguments: Program, time: float, earlier: Array) -> Any:
    return _in_scipy(op, *arguments(time, earlier).T)


def _in_scipy(op: str, first: Any, second: Any, *rest: Any) -> Any:
    from scipy import stats

    if op == "uniform-deviate":
        return stats.uniform(first, second - first)
    if op == "normal-deviate":
        return stats.norm(first, second)
    if op == "gamma-deviate":
        return stats.gamma(first, scale=second)
    if op == "beta-deviate":
        return stats.beta(first, second)
    if op == "scram-histogram":
        return stats.rv_histogram(
            (np.array(rest[::2]), np.array([first, second, *rest[1::2]])), density=False
        )
    return lognormal.scipy_distribution(first, second, *rest)
