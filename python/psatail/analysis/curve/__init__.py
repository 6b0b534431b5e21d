"""Unavailability over time, with its mean (PFD) and the mean failure frequency (PFH)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real

import numpy as np

from psatail.analysis.curve.integrals import JUST_AFTER, integrate
from psatail.analysis.curve.result import Curve
from psatail.api.model import Top, quantity_of
from psatail.errors import InputError
from psatail.expressions.expression import MISSION_TIME, Expression
from psatail.expressions.program import Program
from psatail.expressions.schedule import instants
from psatail.lowering.polarity import TWO_SIDED, polarities
from psatail.lowering.quantity import Quantity, events_of_cut_sets, events_under
from psatail.runtime.findings import warn
from psatail.runtime.limits import check_deadline
from psatail.runtime.spelling import option
from psatail.sampling.blocks import row_blocks
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_functions
from psatail.solve.function import Function
from psatail.solve.transitions import critical_failures
from psatail.text import show

_DEFAULT_STEPS = 100
_MOST_STEPS = 1_000_000
_SPANS = (1e-100, 1e100)
_ROUNDING = 1e-14
_VISIBLE_JUMP = 1e-6


def curve(
    top: Top,
    /,
    *,
    until: float | None = None,
    step: float | None = None,
    cutoff: float | None = None,
    approximation: str | None = None,
) -> Curve:
    """Follow a top's probability over time, and give its safety integrity level.

    Args:
        top: A gate or a sequence.
        until: The last time, in hours. By default it is the mission time.
        step: The hours between listed points, by default a hundredth of the span. Tests are always
            listed, and the means do not depend on the step.
        cutoff: Works from the cut sets that reach this cutoff at any time, and not exactly.
        approximation: How the cut sets are added up: "rea" (the default) or "mcub".

    Returns:
        The curve, the average PFD and PFH, and their levels.
    """
    quantity = quantity_of(top, "curve")
    if quantity.is_total:
        raise InputError(
            f"'{quantity.name}' is a total frequency, which has no unavailability and no SIL; "
            "give a gate or a sequence"
        )
    events = quantity.events
    under = (events_under if cutoff is None else events_of_cut_sets)([quantity])
    end = f"the end time ({option('until')})"
    until = _span(events.mission_time if until is None else until, end)
    grid = _grid(until, until / _DEFAULT_STEPS if step is None else _span(step, "the step"))
    events.require_values(under)
    expressions = [e for index in under if (e := events[index].expression)]
    factors = [term.factor for term in quantity.terms if term.factor]
    tests = instants(expressions + factors, until)
    probes = np.concatenate([grid, tests, np.minimum(tests + JUST_AFTER * until, until)])

    solved = (
        _at_peaks(quantity, under, [*expressions, *factors], until, probes) if cutoff else quantity
    )
    (function,) = compile_functions([solved], cutoff, approximation, moving=(MISSION_TIME,))
    course = _Course(quantity, under, function)
    timed = course.moves[: len(function.inputs.event_indices)]
    if not (course.moves.any() or function.falls_short):
        warn(
            "no event depends on the mission time, so the curve is flat and PFH is 0; "
            "give events a model such as exponential, GLM or periodic-test"
        )
    times = _times(course, grid, tests, until)
    return Curve(
        quantity.identity,
        times,
        course.probabilities(times),
        integrate(course, until, tests, times),
        function,
        timed_events=int(timed.sum()),
        steady_events=int((~timed).sum()),
    )


class _Course:
    """The top's unavailability and failure frequency at any times."""

    def __init__(self, quantity: Quantity, under: list[int], function: Function) -> None:
        self._function = function
        self._program = Program(function.inputs.expressions(), just_before=True)
        self.moves = self._program.varies
        self._critical_failures: dict[int, Function] = {}  # by column
        if function.method == "exact":
            sides, indices = (
                polarities(quantity.logic, quantity.roots),
                function.inputs.event_indices,
            )
            columns = [c for c, i in enumerate(indices) if sides[i] == TWO_SIDED and self.moves[c]]
            flags = quantity.events.flags(under, (MISSION_TIME,))
            found = critical_failures(quantity, [indices[c] for c in columns], flags, indices)
            self._critical_failures = dict(zip(columns, found, strict=True))

    def probabilities(self, times: Floats) -> Floats:
        values = np.empty(len(times))
        for part in _blocks(len(times), len(self.moves)):
            values[part] = self._function.values(self._columns(times[part]))
        return values

    def rates(self, times: Floats) -> Floats:
        found = np.empty((3, len(times)))
        for part in _blocks(len(times), len(self.moves)):
            columns = self._columns(times[part])
            values, birnbaum = self._function.gradients(columns)
            by_failure = np.maximum(birnbaum, 0.0)
            for column, critical in self._critical_failures.items():
                by_failure[:, column] = critical.values(columns)
            by_repair = np.maximum(by_failure - birnbaum, 0.0)
            # A Weibull intensity can be infinite at its start, where `jumps` accounts for it.
            failures, repairs = np.nan_to_num(self._program.intensities(times[part]), posinf=0.0)
            frequency = np.vecdot(by_failure, failures) + np.vecdot(by_repair, repairs)
            found[:, part] = (
                values,
                frequency,
                _ROUNDING * values * (failures + repairs).sum(axis=1),
            )
        return found

    def jumps(self, before: Floats, after: Floats) -> float:
        """Of jumps at one instant, those that restore events are taken to come first."""
        total = 0.0
        for part in _blocks(len(before), len(self.moves)):
            first, last = self._columns(before[part]), self._columns(after[part])
            stages = [self._function.values(x) for x in (first, np.minimum(first, last), last)]
            total += np.maximum(np.diff(stages, axis=0), 0.0).sum()
        return total

    def _columns(self, times: Floats) -> Floats:
        return self._function.inputs.in_range(
            self._program(times), lambda row: f"at time {show(times[row])}"
        )


def _blocks(rows: int, width: int) -> Iterator[slice]:
    for part in row_blocks(rows, width):
        check_deadline("following the curve", "Shorten the span with {until}, or use {cutoff}.")
        yield part


def _span(time: object, name: str) -> float:
    if not (isinstance(time, Real) and _SPANS[0] < float(time) < _SPANS[1]):
        raise InputError(f"{name} must be a finite time above 0, not {time!r}")
    return float(time)


def _grid(until: float, step: float) -> Floats:
    steps = math.ceil(until / step * (1 - JUST_AFTER))
    if steps > _MOST_STEPS:
        raise InputError(
            f"a step of {show(step)} gives {steps:,} points, past the limit of {_MOST_STEPS:,}; "
            "take a longer step, which does not change PFD or PFH"
        )
    return np.append(step * np.arange(steps), until)


def _times(course: _Course, grid: Floats, tests: Floats, until: float) -> Floats:
    """The grid and the tests, with a point just after each test at which the top jumps."""
    gap = JUST_AFTER * until
    tests = tests[tests < until - gap]
    before, after = course.probabilities(tests), course.probabilities(tests + gap)
    jumped = tests[abs(after - before) > _VISIBLE_JUMP * np.maximum(before, after)]
    # A test within rounding of a time of the grid is that time.
    on_grid = np.searchsorted(grid, tests * (1 - _ROUNDING)) < np.searchsorted(
        grid, tests * (1 + _ROUNDING)
    )
    return np.unique(np.concatenate([grid, tests[~on_grid], jumped + gap]))


def _at_peaks(
    quantity: Quantity,
    under: list[int],
    expressions: list[Expression],
    until: float,
    probes: Floats,
) -> Quantity:
    """The top with each event and factor at its greatest, so that no set is lost at any time.

    The expressions are those of the events under it, and then its factors.
    """
    program = Program(expressions, just_before=True)
    times = np.union1d(probes, _grid(until, until / _DEFAULT_STEPS))
    peaks = np.max(
        [program(times[part]).max(axis=0) for part in _blocks(len(times), len(expressions))], axis=0
    )
    if quantity.has_process_flags and program.varies.any():
        warn(
            "the cutoff takes each event at its greatest probability, so a cut set with a negated "
            f"event that changes in time may be lost; check with a lower {option('cutoff')}"
        )
    values = np.array(quantity.events.values)
    values[under] = np.clip(peaks[: len(under)], 0.0, 1.0)
    factors = dict(zip(expressions[len(under) :], peaks[len(under) :].tolist(), strict=True))
    return replace(quantity, events=quantity.events.with_values(values.tolist(), factors))
