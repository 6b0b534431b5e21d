"""Unavailability over time, with its mean (PFD) and the mean failure frequency (PFH)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from copy import copy
from numbers import Real

import numpy as np

from psatail.analysis.curve.integrals import JUST_AFTER, integrate
from psatail.analysis.curve.result import Curve
from psatail.api.top import Top
from psatail.errors import InputError, PsatailWarning
from psatail.expressions.expression import MISSION_TIME, Expression
from psatail.expressions.program import Program
from psatail.expressions.schedule import instants
from psatail.runtime.limits import check_deadline
from psatail.solve import circuit as circuits
from psatail.solve.circuit import Circuit, Floats
from psatail.solve.compiled import Compiled, compile_tops, events_under, flags
from psatail.solve.transitions import rise_circuits, two_sided_events
from psatail.text import show

_DEFAULT_STEPS = 100
_MOST_STEPS = 1_000_000
_SPANS = (1e-100, 1e100)
_BLOCK_CELLS = 2**20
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
    """Follow the top's probability from time 0 to `until`, by default the mission time.

    It is listed every `step`, by default a hundredth of the span, and at each test. The means do
    not depend on the step. With a `cutoff` it comes from the cut sets that reach the cutoff at any
    time, by an `approximation`, "rea" (the default) or "mcub".
    """
    if not isinstance(top, Top):
        raise InputError(f"curve needs a top, like model.top(), not a {type(top).__name__}")
    until = _span(top.model.mission_time if until is None else until, "the end time (--until)")
    grid = _grid(until, until / _DEFAULT_STEPS if step is None else _span(step, "the step"))
    under = events_under([top])
    top.model._require_values(under)
    expressions = [e for index in under if (e := top.model._logic.events[index].expression)]
    factors = [term.factor for term in top._target.terms if term.factor]
    tests = instants(expressions + factors, until)
    probes = np.concatenate([grid, tests, np.minimum(tests + JUST_AFTER * until, until)])

    solved = top if not cutoff else _at_peaks(top, under, expressions, until, probes)
    compiled = compile_tops(
        [solved], cutoff=cutoff, approximation=approximation, moving=(MISSION_TIME,)
    )
    course = _Course(top, under, compiled)
    if not (course.moves.any() or compiled.falls_short):
        warnings.warn(
            "no event depends on the mission time, so the curve is flat and PFH is 0; "
            "give events a model such as exponential, GLM or periodic-test",
            PsatailWarning,
            stacklevel=2,
        )
    times = _times(course, grid, tests, until)
    return Curve(
        top._identity(),
        times,
        course.probabilities(times),
        integrate(course, until, tests, times),
        method=compiled.method,
        cutoff=cutoff,
        falls_short=compiled.falls_short,
        timed_events=int(course.moves[: len(compiled.events)].sum()),
        steady_events=int((~course.moves[: len(compiled.events)]).sum()),
    )


class _Course:
    """The top's unavailability and failure frequency at any times."""

    def __init__(self, top: Top, under: list[int], compiled: Compiled) -> None:
        self._compiled = compiled
        (self._circuit,) = compiled.circuits
        self._program = Program(compiled.expressions(), just_before=True)
        self.moves = self._program.varies
        self._rises: dict[int, Circuit] = {}  # by column
        if compiled.method == "exact":
            both = two_sided_events(top)
            columns = [c for c, i in enumerate(compiled.indices) if i in both and self.moves[c]]
            fixed = flags(top.model, under, (MISSION_TIME,))
            events = [compiled.indices[column] for column in columns]
            found = rise_circuits(top, events, fixed, compiled.indices)
            self._rises = dict(zip(columns, found, strict=True))

    def probabilities(self, times: Floats) -> Floats:
        values = np.empty(len(times))
        for part in _blocks(len(times), len(self.moves)):
            values[part] = circuits.values(self._circuit, self._columns(times[part]))
        return values

    def rates(self, times: Floats) -> Floats:
        found = np.empty((3, len(times)))
        for part in _blocks(len(times), len(self.moves)):
            columns = self._columns(times[part])
            values, birnbaum = circuits.gradients(self._circuit, columns)
            by_failure = np.maximum(birnbaum, 0.0)
            for column, circuit in self._rises.items():
                by_failure[:, column] = circuits.values(circuit, columns)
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
            stages = [
                circuits.values(self._circuit, x) for x in (first, np.minimum(first, last), last)
            ]
            total += np.maximum(np.diff(stages, axis=0), 0.0).sum()
        return total

    def _columns(self, times: Floats) -> Floats:
        return self._compiled.in_range(
            self._program(times), lambda row: f"at time {show(times[row])}"
        )


def _blocks(rows: int, width: int) -> Iterator[slice]:
    size = max(_BLOCK_CELLS // max(width, 1), 32)
    for start in range(0, rows, size):
        check_deadline("following the curve", "Shorten the span with --until, or use --cutoff.")
        yield slice(start, start + size)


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
    top: Top, under: list[int], expressions: list[Expression], until: float, probes: Floats
) -> Top:
    """The top with each event at its greatest probability, so that no set is lost at any time."""
    program = Program(expressions, just_before=True)
    times = np.union1d(probes, _grid(until, until / _DEFAULT_STEPS))
    peaks = np.max(
        [program(times[part]).max(axis=0) for part in _blocks(len(times), len(under))], axis=0
    )
    values = np.array(top.model._event_values())
    values[under] = np.clip(peaks, 0.0, 1.0)
    model = copy(top.model)
    model._values = values.tolist()
    return Top(model, top._target)
