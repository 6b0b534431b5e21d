"""A top's probability with events failed and with events working, for all events at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from psatail.errors import LimitError
from psatail.expressions.expression import Expression
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.limits import check_deadline, unless_out_of_reach
from psatail.solve import _native
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_diagrams, compile_functions, diagrams, frequency_inputs
from psatail.solve.function import Function, Input
from psatail.solve.probability import warn_of_edits

# P − p·B and P + (1 − p)·B lose digits when they come out far below P. Few events can do that,
# and those are evaluated again directly.
_CANCELLED = 2.0**-8
_BLOCK_CELLS = 2**20
# The nodes allowed to a diagram with free flags, before they are freed fewer at a time.
_WHOLE_EFFORT = 2_000_000
_PART_EFFORT = 100_000
# So few flags seldom decide whether a diagram is in reach, and it gets the usual effort.
_FEW_FLAGS = 8


class Cofactors(NamedTuple):
    """P(top) with each event or group failed, and with it working, and their differences."""

    birnbaum: Floats
    structural: Floats  # the same difference, with every event at 1/2
    failed: Floats
    working: Floats


class _Slopes(NamedTuple):
    """A quantity's value and slopes, as a multilinear function of the events `indices`."""

    indices: list[int]
    points: Floats  # for each event of the model: its probability, and its structural value
    probability: float
    by_event: Floats  # at both points
    by_factor: dict[Expression, float]
    by_frequency: dict[Input, float]  # for a total
    function: Callable[[], Function]  # compiled only if it is needed

    def cofactors(self) -> Cofactors:
        (birnbaum, structural), own = self.by_event.T, self.points[self.indices, 0]
        failed, working = self.probability + (1 - own) * birnbaum, self.probability - own * birnbaum
        for state, values in ((True, failed), (False, working)):
            (again,) = np.nonzero(values < _CANCELLED * self.probability)
            if len(again):
                values[again] = self.forced([[self.indices[i]] for i in again], state, 0)
        return Cofactors(birnbaum, structural, failed, working)

    def forced(self, groups: Sequence[Sequence[int]], state: bool, point: int) -> Floats:
        """The top with each group in turn at this state. Fixed flags stay as they are."""
        function = self.function()
        base = _both_points(function, self.points)[point]
        columns = np.full(len(self.points), -1)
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


class CofactorTable:
    """The cofactors of every event of a quantity, and on request of groups.

    If the whole diagram is out of reach, `flags` are folded away and then freed a few at a time.
    That changes no result but structural importance, for which the flags stay at their values.
    """

    def __init__(self, quantity: Quantity, slopes: _Slopes, flags: Mapping[int, bool]) -> None:
        self.quantity = quantity
        self.flags = flags
        self.probability = slopes.probability
        self.by_factor = slopes.by_factor
        self.by_frequency = slopes.by_frequency
        self.indices = [*slopes.indices, *flags]
        self._slopes = slopes
        self.events = Cofactors(*np.hstack([slopes.cofactors(), *self._of_flags()]))

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Cofactors:
        """Each group lists events of `indices`."""
        rows = {index: row for row, index in enumerate(self.indices)}
        table = np.empty((len(Cofactors._fields), len(groups)))
        single = [row for row, group in enumerate(groups) if len(group) == 1]
        table[:, single] = np.array(self.events)[:, [rows[groups[row][0]] for row in single]]
        if others := [row for row, group in enumerate(groups) if len(group) != 1]:
            members = [groups[row] for row in others]
            failed, working = self._forced(members, True), self._forced(members, False)
            table[:, others] = [*(failed - working), failed[0], working[0]]
        return Cofactors(*table)

    def _forced(self, groups: Sequence[Sequence[int]], state: bool) -> Floats:
        values = np.array([self._slopes.forced(groups, state, point) for point in (0, 1)])
        for row, group in enumerate(groups):
            if turned := {i: state for i in group if self.flags.get(i, state) != state}:
                slopes = _exact_slopes(self.quantity, self.indices, {**self.flags, **turned})
                values[:, row] = [slopes.forced([group], state, point)[0] for point in (0, 1)]
        return values

    def _of_flags(self) -> Iterator[Floats]:
        waiting, size = list(self.flags), len(self.flags) // 2
        while waiting:
            advice = "Allow more time, or use {cutoff}."
            check_deadline("the importance of the flags", advice)
            freed = waiting[: max(size, 1)]
            fixed = {index: self.flags[index] for index in self.flags.keys() - freed}
            under, effort = [*self._slopes.indices, *freed], _PART_EFFORT if freed[1:] else None
            try:
                slopes = _exact_slopes(self.quantity, under, fixed, effort, steady=freed)
            except LimitError as error:
                if error.limit == "time" or len(freed) == 1:
                    raise
                size = len(freed) // 2
                continue
            yield np.array(slopes.cofactors())[:, -len(freed) :]
            del waiting[: len(freed)]
            size += size // 4 + 1


def find_cofactors(quantity: Quantity, cutoff: float | None) -> CofactorTable:
    """Exact or, with a cutoff, those of the REA."""
    if cutoff is not None:
        return cofactors_of(quantity, compile_functions([quantity], cutoff)[0])
    warn_of_edits([quantity])
    under = events_under([quantity])
    quantity.events.require_values(under)
    if flags := quantity.events.flags(under):
        with unless_out_of_reach():
            effort = _WHOLE_EFFORT if len(flags) > _FEW_FLAGS else None
            return CofactorTable(quantity, _exact_slopes(quantity, under, {}, effort), {})
    return CofactorTable(quantity, _exact_slopes(quantity, under, flags), flags)


def cofactors_of(quantity: Quantity, function: Function) -> CofactorTable:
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
    found = _Slopes(
        indices, points, float(values[0]), by_event, by_factor, by_frequency, lambda: function
    )
    return CofactorTable(quantity, found, {})


def _exact_slopes(
    quantity: Quantity,
    under: list[int],
    fixed: Mapping[int, bool],
    effort: int | None = None,
    steady: Sequence[int] = (),
) -> _Slopes:
    indices = [index for index in under if index not in fixed]
    return diagram_slopes(quantity, diagrams(quantity, fixed, effort), indices, steady)


def diagram_slopes(
    quantity: Quantity,
    found: Sequence[_native.Diagram],
    indices: list[int],
    steady: Sequence[int] = (),
) -> _Slopes:
    """A pass over the diagrams keeps digits that a circuit's gradient would lose to cancelling.

    The `steady` events keep their values in structural importance.
    """
    points = _points(quantity)
    points[steady, 1] = points[steady, 0]
    slopes, probability = np.zeros_like(points), 0.0
    by_factor: dict[Expression, float] = {}
    frequencies = frequency_inputs([quantity])
    by_frequency = dict.fromkeys(frequencies.values(), 0.0)
    for term, factor, diagram in zip(quantity.terms, quantity.factors, found, strict=True):
        own = _native.add_birnbaum(diagram, points, factor, slopes)
        probability += factor * own
        if term.source and term.source.initiator and term.source.frequency:
            frequency = frequencies[term.source.initiator, term.source.frequency]
            by_frequency[frequency] += quantity.events.evaluate([term.factor])[0] * own
            own *= frequency.value
        if term.factor:
            by_factor[term.factor] = by_factor.get(term.factor, 0.0) + own
    compiled = cache(partial(compile_diagrams, [quantity], [found], indices))
    by_input = slopes[indices], by_factor, by_frequency
    return _Slopes(indices, points, probability, *by_input, lambda: compiled()[0])


def _points(quantity: Quantity) -> Floats:
    points = np.full((len(quantity.events), 2), 0.5)
    points[:, 0] = quantity.events.values
    return points


def _both_points(function: Function, points: Floats) -> Floats:
    both, indices = np.tile(function.inputs.point, (2, 1)), function.inputs.event_indices
    both[:, : len(indices)] = points[indices].T
    return both
