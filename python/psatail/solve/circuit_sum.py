"""A large total as the sum of one circuit for each initiator, all of the same inputs.

A gradient keeps every step of a circuit, so the parts fit in cache where the whole does not.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from psatail.solve.circuit import Circuit, CircuitBuilder, CircuitEvaluator, Floats

# The parts that are left out of a rough gradient hold at most this share of the value together.
_NEGLIGIBLE = 0.02


class CircuitSum:
    def __init__(self, parts: Sequence[CircuitEvaluator]) -> None:
        self._parts = parts
        self.steps = sum(part.circuit.size for part in parts)

    @cached_property
    def circuit(self) -> Circuit:
        builder = CircuitBuilder(self._parts[0].circuit.inputs)
        roots = [builder.embed(part.circuit, builder.inputs) for part in self._parts]
        return builder.finish(builder.sum(roots))

    def values(self, points: Floats) -> Floats:
        return self._summed(self._by_part(points))

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        values, slopes = np.zeros(len(points)), np.zeros(points.shape)
        for part in self._parts:
            own = part.gradients(points)
            values += own[0]
            slopes += own[1]
        return values, slopes

    def rough_gradients(self, points: Floats) -> tuple[Floats, Floats]:
        """Exact values, with the slopes of just the parts that lead at each point.

        That will do to steer a search, and on a plant it costs a small share of the whole.
        """
        by_part = self._by_part(points)
        values, order = self._summed(by_part), np.argsort(by_part, axis=0, kind="stable")
        smallest_first = np.cumsum(np.take_along_axis(by_part, order, axis=0), axis=0)
        leads = np.empty(by_part.shape, dtype=bool)
        np.put_along_axis(leads, order, smallest_first >= _NEGLIGIBLE * values, axis=0)
        slopes = np.zeros(points.shape)
        for part, rows in zip(self._parts, leads, strict=True):
            if rows.any():
                slopes[rows] += part.gradients(points[rows])[1]
        return values, slopes

    def fixed(self, numbers: Mapping[int, float]) -> CircuitSum:
        return CircuitSum([part.fixed(numbers) for part in self._parts])

    def _by_part(self, points: Floats) -> Floats:
        return np.array([part.values(points) for part in self._parts])

    @staticmethod
    def _summed(by_part: Floats) -> Floats:
        """One part after another, so that a point's value does not depend on its batch."""
        return sum(by_part, np.zeros(by_part.shape[1]))
