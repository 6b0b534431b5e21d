"""A compiled top, with the uncertainty that its model gives it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from psatail.errors import InputError
from psatail.expressions.deviates import lognormal_sigma
from psatail.expressions.expression import PARAMETER, Expression
from psatail.expressions.operation import Array
from psatail.expressions.program import Program
from psatail.expressions.walk import in_order
from psatail.sampling.joint import Conditional, JointDistribution
from psatail.sampling.random_inputs import RandomInputs, sampling_program
from psatail.solve import circuit as circuits
from psatail.solve.compiled import Compiled
from psatail.tail.subject import Subject, UnfitError

_ANYWHERE = (-math.inf, math.inf)
_BOUNDS = {
    "lognormal-deviate": (0, math.inf),
    "gamma-deviate": (0, math.inf),
    "beta-deviate": (0, 1),
}


class ModelSubject(Subject):
    has_gradient = True
    enclosure = (0.0, math.inf)

    def __init__(
        self,
        compiled: Compiled,
        identity: dict[str, Any],
        error_factor: float | None,
        distributions: Mapping[str, Any] | None,
    ) -> None:
        self._compiled = compiled
        self._random = RandomInputs(
            compiled.events,
            compiled.mission_time,
            factors=compiled.factors,
            error_factor=error_factor,
            distributions=distributions,
        )
        super().__init__(self._random.names, identity)
        assert self._random.graph is not None
        self._graph = self._random.graph
        self._from_inputs = self._program(self._graph.outputs, self.size)

    def inputs(self, u: Array) -> Array:
        return self._random.input_values(u)

    def strayed(self, u: Array) -> Array:
        return self._random.from_normals(u).capped

    def _at(self, u: Array) -> Array:
        return circuits.values(self._compiled.circuits[0], self._random.from_normals(u).values)

    def _with_gradient(self, u: Array) -> tuple[Array, Array]:
        columns = self._random.from_normals(u).values
        values, slopes = circuits.gradients(self._compiled.circuits[0], columns)
        return values, self._random.gradient(u, slopes)

    def _of_inputs(self, x: Array) -> Array:
        columns = self._from_inputs(self._compiled.mission_time, x)
        capped = np.clip(columns, 0.0, self._random.ceilings)
        return circuits.values(self._compiled.circuits[0], capped)

    def _program(self, expressions: Sequence[Expression], inputs: int) -> Program:
        graph = self._graph
        return sampling_program(expressions, graph.sources[:inputs], graph.replaced)

    @cached_property
    def _direct_uses(self) -> Array:
        """Of how many events each input is the very probability; 0 if it has any other use."""
        _, sources, replaced, _ = self._graph
        known, uses = set(sources), Counter[Expression]()
        others: list[Expression] = []
        for position, node in enumerate(self._graph.outputs):
            while node.op == PARAMETER:
                node = replaced.get(node, node.args[0])
            if node in known and position < len(self._compiled.events):
                uses[node] += 1
                others += node.args
            else:
                others.append(node)
        inner = set(in_order(others, lambda n: (replaced[n],) if n in replaced else n.args))
        nested = {node for node in sources if node.args and known & inner}
        nested = {node for node in nested if not known.isdisjoint(in_order(node.args))}
        return np.array([0 if node in inner or node in nested else uses[node] for node in sources])

    @cached_property
    def ceilings(self) -> Array:
        low, high = np.full(self.size, -37.0), np.full(self.size, 37.0)
        capped = (self._direct_uses > 0) & (self.inputs(high * (self._direct_uses > 0)) > 1)
        for _ in range(24 if capped.any() else 0):
            middle = np.where(capped, (low + high) / 2, 0.0)
            over = self.inputs(middle) > 1
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.where(capped, low, np.inf)

    @cached_property
    def multilinear(self) -> bool:
        if self._compiled.method == "mcub" or not (self._direct_uses == 1).all():
            return False
        if np.isfinite(self.ceilings).any():
            return False
        try:
            return bool(self.marginals.low.min() >= 0 and self.marginals.high.max() <= 1)
        except UnfitError:
            return False

    @cached_property
    def marginals(self) -> JointDistribution:
        try:
            return JointDistribution([self._law(index) for index in range(self.size)], self.names)
        except InputError as error:
            raise UnfitError(
                f"this method needs continuous inputs with some spread, but {error}. "
                "Use the method 'mixture' or 'subset'"
            ) from None

    def _law(self, index: int) -> Any:
        _, sources, replaced, given = self._graph
        node, time = sources[index], self._compiled.mission_time
        if not node.args:
            return given[str(node.name)]
        below = in_order(node.args, lambda n: (replaced[n],) if n in replaced else n.args)
        nested = not set(sources[:index]).isdisjoint(below)
        if node.op == "histogram" or (nested and node.op == "scram-histogram"):
            raise InputError(f"{self.names[index]!r} is a histogram")
        if not nested:
            return _scipy_law(node.op, *Program(node.args)(time))
        arguments = self._program(node.args, index)
        law = partial(_conditional_law, node.op, arguments, time)
        return Conditional(law, *_BOUNDS.get(node.op, _ANYWHERE))


def _conditional_law(op: str, arguments: Program, time: float, earlier: Array) -> Any:
    return _scipy_law(op, *arguments(time, earlier).T)


def _scipy_law(op: str, first: Any, second: Any, *rest: Any) -> Any:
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
    if not rest:
        return stats.lognorm(second, scale=np.exp(first))
    sigma = lognormal_sigma(second, rest[0])
    return stats.lognorm(sigma, scale=first * np.exp(-sigma * sigma / 2))
