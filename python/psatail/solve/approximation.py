"""A truncated BDD that stands in for an exact function, and how far it is from the truth."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psatail.lowering.quantity import Quantity, events_under
from psatail.solve import _native
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_diagrams
from psatail.solve.coverage import estimated_value
from psatail.solve.deep_sets import at_values
from psatail.solve.function import TRUNCATED, Function, Inputs
from psatail.solve.handle import engine_call, native_tops

ADVICE = "Work from the cut sets, with {cutoff}."
# Standard errors of an estimate that count as part of an approximation's error.
MARGIN = 2.0


def truncated(
    quantity: Quantity, fixed: Mapping[int, bool], tolerance: float, steps: int
) -> Function:
    """Built for the quantity's own values, where its `error` is guaranteed.

    That is at most `tolerance`, unless `steps` for each initiator are too few.
    """
    values, found, ends = quantity.events.filled_values, [], []
    with engine_call(f"an approximate polynomial of '{quantity.name}'", ADVICE) as limits:
        for part in quantity.by_initiator():
            tops = native_tops(part.logic, part.roots)
            own = _native.truncated_diagrams(tops, dict(fixed), values, tolerance, steps, limits)
            found += own[0]
            ends += own[1]
    indices = [index for index in events_under([quantity]) if index not in fixed]
    [function] = compile_diagrams([quantity], [found], indices)
    point = function.inputs.point.copy()
    point[: len(indices)] = np.take(values, indices)
    value = float(function.values(point[None])[0])
    bounds = map(quantity.weighted_sum, zip(*ends, strict=True))
    error = max((_relative(value, end) for end in bounds), default=0.0)
    return replace(function, method=TRUNCATED, error=error)


def at_point(quantity: Quantity, inputs: Inputs, point: Floats) -> Quantity:
    """The quantity with its events, frequencies and factors at one point of a function's inputs."""
    values = np.array(quantity.events.filled_values)
    values[inputs.event_indices] = point[: len(inputs.event_indices)]
    pairs = zip(inputs, point.tolist(), strict=True)
    factors = {one.expression: x for one, x in pairs if one.expression and one.kind != "event"}
    return at_values(quantity, values, factors)


class Truths(NamedTuple):
    """The quantity's own value at some points, estimated without the function that they check."""

    points: Floats
    values: Floats
    standard_errors: Floats

    @classmethod
    def at(cls, quantity: Quantity, function: Function, points: Floats) -> Truths:
        guesses = function.values(points).tolist()
        found = [
            estimated_value(at_point(quantity, function.inputs, point), guess, seed)
            for seed, (point, guess) in enumerate(zip(points, guesses, strict=True))
        ]
        return cls(points, *np.reshape(found, (-1, 2)).T)

    def errors(self, function: Function) -> tuple[float, float]:
        """The function's largest relative error here: how large it is at least, and at most."""
        misses, doubts = abs(function.values(self.points) - self.values), self.standard_errors
        rows = list(zip(misses.tolist(), (MARGIN * doubts).tolist(), self.values, strict=True))
        least = (_relative(truth + max(miss - doubt, 0.0), truth) for miss, doubt, truth in rows)
        most = (_relative(truth + miss + doubt, truth) for miss, doubt, truth in rows)
        return max(least, default=0.0), max(most, default=0.0)


def _relative(value: float, truth: float) -> float:
    return 0.0 if value == truth else float(abs(value / truth - 1)) if truth else math.inf
