"""What a way of solving gives to importance, and how a BDD or a circuit gives it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from psatail.expressions.expression import Expression
from psatail.lowering.events import EventTable
from psatail.lowering.quantity import Quantity
from psatail.solve import _native
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_diagrams, frequency_inputs
from psatail.solve.function import Function, Input

# P − p·B and P + (1 − p)·B lose digits when they come out far below P. Few events can do that,
# and those are evaluated again directly.
_CANCELLED = 2.0**-8
_BLOCK_CELLS = 2**20
# Thousands of sequences share one table of events.
_known_points: WeakKeyDictionary[EventTable, Floats] = WeakKeyDictionary()


class Cofactors(NamedTuple):
    """P(top) with each event or group failed, and with it working, and their differences."""

    birnbaum: Floats
    structural: Floats  # the same difference, with every event at 1/2
    failed: Floats
    working: Floats


class Totals(NamedTuple):
    """A quantity's value, and its slopes by what multiplies its terms."""

    probability: float
    by_factor: dict[Expression, float]
    by_frequency: dict[Input, float]  # for a total

    @classmethod
    def of_terms(cls, quantity: Quantity, by_term: Sequence[float]) -> Totals:
        probability = 0.0
        by_factor: dict[Expression, float] = {}
        frequencies = frequency_inputs([quantity])
        by_frequency = dict.fromkeys(frequencies.values(), 0.0)
        for term, factor, own in zip(quantity.terms, quantity.factors, by_term, strict=True):
            probability += factor * own
            slope = own
            if term.source and term.source.initiator and term.source.frequency:
                frequency = frequencies[term.source.initiator, term.source.frequency]
                by_frequency[frequency] += quantity.events.evaluate([term.factor])[0] * own
                slope *= frequency.value
            if term.factor:
                by_factor[term.factor] = by_factor.get(term.factor, 0.0) + slope
        return cls(probability, by_factor, by_frequency)


class Slopes:
    """A quantity as a multilinear function of the events `indices`."""

    def __init__(self, indices: list[int], totals: Totals) -> None:
        self.indices = indices
        self.totals = totals
        self.is_estimated = False  # whether any number given so far came from sampling
        self.notes: list[str] = []  # what a reader must know about those numbers

    def cofactors(self) -> Cofactors:
        """Of each event."""
        raise NotImplementedError

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Floats:
        """The value with each group failed, then working; each at the events' values, then at 1/2.

        Fixed flags stay as they are.
        """
        raise NotImplementedError


class _CircuitSlopes(Slopes):
    def __init__(
        self,
        indices: list[int],
        totals: Totals,
        points: Floats,
        by_event: Floats,
        function: Callable[[], Function],
    ) -> None:
        super().__init__(indices, totals)
        self._points = points  # for each event of the model: its probability and structural value
        self._by_event = by_event  # at both points
        self._function = function  # compiled only if it is needed

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Floats:
        return np.array([[self._forced(groups, s, at) for at in (0, 1)] for s in (True, False)])

    def cofactors(self) -> Cofactors:
        (birnbaum, structural), own = self._by_event.T, self._points[self.indices, 0]
        top = self.totals.probability
        failed, working = top + (1 - own) * birnbaum, top - own * birnbaum
        for state, values in ((True, failed), (False, working)):
            (again,) = np.nonzero(values < _CANCELLED * top)
            if len(again):
                values[again] = self._forced([[self.indices[i]] for i in again], state, 0)
        return Cofactors(birnbaum, structural, failed, working)

    def _forced(self, groups: Sequence[Sequence[int]], state: bool, point: int) -> Floats:
        function = self._function()
        base = _both_points(function, self._points)[point]
        columns = np.full(len(self._points), -1)
        columns[self.indices] = np.arange(len(self.indices))
        values = np.empty(len(groups))
        rows = max(_BLOCK_CELLS // (1 + len(base)), 32)
        for start in range(0, len(groups), rows):
            block = groups[start : start + rows]
            points = np.tile(base, (len(block), 1))
            for row, group in zip(points, block, strict=True):
                own = columns[list(group)]
                row[own[own >= 0]] = state
            values[start : start + rows] = function.values(points)
        return values


def function_slopes(quantity: Quantity, function: Function) -> Slopes:
    """From the gradient of any multilinear function that stands for the quantity."""
    indices, points = function.inputs.event_indices, _points(quantity)
    quantity.events.require_values(indices)
    values, slopes = function.gradients(_both_points(function, points))
    by_input = list(zip(function.inputs, slopes[0].tolist(), strict=True))
    by_factor = {
        i.expression: slope for i, slope in by_input if i.expression and i.kind == "factor"
    }
    by_frequency = {one: slope for one, slope in by_input if one.kind == "frequency"}
    by_event = slopes[:, : len(indices)].T
    totals = Totals(float(values[0]), by_factor, by_frequency)
    return _CircuitSlopes(indices, totals, points, by_event, lambda: function)


def diagram_slopes(
    quantity: Quantity,
    found: Sequence[_native.Diagram],
    indices: list[int],
    steady: Sequence[int] = (),
) -> Slopes:
    """A pass over the diagrams keeps digits that a circuit's gradient would lose to cancelling.

    The `steady` events keep their values in structural importance.
    """
    points = _points(quantity)
    points[steady, 1] = points[steady, 0]
    slopes, terms = np.zeros_like(points), zip(found, quantity.factors, strict=True)
    by_term = [_native.add_birnbaum(diagram, points, factor, slopes) for diagram, factor in terms]
    compiled = cache(partial(compile_diagrams, [quantity], [found], indices))
    totals = Totals.of_terms(quantity, by_term)
    return _CircuitSlopes(indices, totals, points, slopes[indices], lambda: compiled()[0])


def _points(quantity: Quantity) -> Floats:
    events = quantity.events
    if events not in _known_points:
        _known_points[events] = np.column_stack([events.values, np.full(len(events), 0.5)])
    return _known_points[events].copy()


def _both_points(function: Function, points: Floats) -> Floats:
    both, indices = np.tile(function.inputs.point, (2, 1)), function.inputs.event_indices
    both[:, : len(indices)] = points[indices].T
    return both
