"""The built-in failure models, in forms that keep their digits at tiny rates.

GLM and the periodic tests take complex arguments too, which is how their slopes are found.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from psatail.expressions.operation import (
    NOT_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Array,
    Operation,
    complex_step,
)

# A time within rounding of a test instant is that instant.
_ROUNDING = 8 * np.finfo(float).eps
_SERIES_BELOW = 0.05
_SERIES_TERMS = 9

_Row = Sequence[Any]


def _failed(exposure: Array) -> Any:
    return -np.expm1(-exposure)


def _mean_survival(x: Array) -> Any:
    """(1 − e^−x)/x, which is 1 at 0."""
    series: Any = 0.0
    for k in range(_SERIES_TERMS, 0, -1):
        series = 1 / math.factorial(k) - x * series
    return np.where(x.real < _SERIES_BELOW, series, _failed(x) / x)


def _glm(gamma: Array, rate: Array, repair: Array, t: Array) -> Any:
    decay = (rate + repair) * t
    return rate * t * _mean_survival(decay) + gamma * np.exp(-decay)


def _glm_slope(index: int, y: Array, gamma: Array, rate: Array, repair: Array, t: Array) -> Any:
    if index == 3:
        return (rate - gamma * (rate + repair)) * np.exp(-(rate + repair) * t)
    return complex_step(_glm)(index, y, gamma, rate, repair, t)


def _weibull(scale: Array, shape: Array, start: Array, t: Array) -> Any:
    return _failed((np.maximum(t - start, 0) / scale) ** shape)


def _weibull_slope(index: int, _: Array, scale: Array, shape: Array, start: Array, t: Array) -> Any:
    age = np.maximum(t - start, 0) / scale
    survival = np.exp(-(age**shape))
    if index < 2:
        factor = np.log(age) if index else -shape / scale
        return np.where((age > 0) & (survival > 0), survival * age**shape * factor, 0.0)
    density = shape / scale * age ** (shape - 1) * survival
    return np.where((t >= start) & (survival > 0), density if index == 3 else -density, 0.0)


def _repair(rate: Array, repair: Array, span: Array) -> tuple[Any, Any, Any]:
    """Where a component in repair is after `span`: working, failed again, or still in repair."""
    x, y = rate * span, repair * span
    slow, fast = np.where(x.real < y.real, x, y), np.where(x.real < y.real, y, x)
    between = np.exp(-slow) * _mean_survival(fast - slow)
    series: Any = 0.0
    power: Any = 1.0
    symmetric: Any = 1.0
    for k in range(_SERIES_TERMS):
        series = series + symmetric / math.factorial(k + 2)
        power = -slow * power
        symmetric = power - fast * symmetric
    again = np.where(fast.real < _SERIES_BELOW, x * y * series, _failed(slow) - slow * between)
    return y * between, again, np.exp(-y)


def _clock(period: Array, first: Array, t: Array) -> tuple[Array, Array, Array]:
    """Whether tests have begun, the whole periods since, and the time since the latest test.

    A test instant belongs to the period that it ends.
    """
    periods = np.ceil(((t - first).real - _ROUNDING * t.real) / period.real) - 1
    whole = np.maximum(periods, 0)
    begun = periods >= 0
    return begun, whole, np.where(begun, t - first - whole * period, 0.0)


def _advance(state: _Row, moves: Sequence[_Row]) -> list[Any]:
    return [sum(p * row[j] for p, row in zip(state, moves, strict=True)) for j in range(len(state))]


def _repeat(state: _Row, moves: Sequence[_Row], times: Array) -> _Row:
    """A Markov chain after so many steps, by repeated squaring."""
    times = np.where(np.isfinite(times), times, 0.0)
    while times.any():
        times, odd = np.divmod(times, 2)
        moved = _advance(state, moves)
        state = [np.where(odd, new, old) for new, old in zip(moved, state, strict=True)]
        # Squaring doubles any drift of a row's sum from 1.
        rows = [_advance(row, moves) for row in moves]
        moves = [[p / total for p in row] for row in rows for total in [sum(row)]]
    return state


def _instant_repair(rate: Array, period: Array, first: Array, t: Array) -> Any:
    begun, _, since = _clock(period, first, t)
    return _failed(rate * np.where(begun, since, t))


def _instant_test(rate: Array, repair: Array, period: Array, first: Array, t: Array) -> Any:
    def moves(span: Array) -> list[_Row]:
        working, again, waiting = _repair(rate, repair, span)
        return [(np.exp(-rate * span), _failed(rate * span)), (working, again + waiting)]

    begun, whole, since = _clock(period, first, t)
    state = _repeat((np.exp(-rate * first), _failed(rate * first)), moves(period), whole)
    return np.where(begun, _advance(state, moves(since))[1], _failed(rate * t))


class _FullTest(NamedTuple):
    """The states are: working, failed unnoticed, and in repair."""

    rate: Array
    test_rate: Array
    repair: Array
    period: Array
    first: Array
    breaks: Array
    length: Array
    usable: Array
    detects: Array
    bad_restart: Array
    t: Array

    def _from_repair(self, span: Array) -> _Row:
        working, again, waiting = _repair(self.rate, self.repair, span)
        bad = self.bad_restart
        return (1 - bad) * working, bad * _failed(self.repair * span) + (1 - bad) * again, waiting

    def _test(self, span: Array) -> list[_Row]:
        exposure = self.test_rate * span
        fails = self.breaks + (1 - self.breaks) * _failed(exposure)
        missed = 1 - self.detects
        return [
            ((1 - self.breaks) * np.exp(-exposure), missed * fails, self.detects * fails),
            (0.0, missed, self.detects),
            self._from_repair(span),
        ]

    def _service(self, span: Array) -> list[_Row]:
        exposure = self.rate * span
        return [(np.exp(-exposure), _failed(exposure), 0), (0, 1, 0), self._from_repair(span)]

    def unavailability_and_intensity(self, just_before: bool) -> tuple[Array, Array]:
        begun, whole, since = _clock(self.period, self.first, self.t)
        if not just_before:  # a test that starts now has already done its harm
            starting = begun & ((self.period - since).real <= _ROUNDING * self.t.real)
            whole = whole + starting
            since = np.where(starting, since - self.period - (since - self.period).real, since)
        service = self._service(self.period - self.length)
        cycle = [_advance(row, service) for row in self._test(self.length)]
        start = _repeat(self._service(self.first)[0], cycle, whole)

        testing = (self.length.real > 0) & ((since - self.length).real <= _ROUNDING * self.t.real)
        test = self._test(np.where(testing, since, self.length))
        rest = self._service(np.where(testing, 0.0, since - self.length))
        working, unnoticed, in_repair = _advance(_advance(start, test), rest)

        under_test, repaired = start[0] * test[0][0], start[2] * test[2][0]
        usable = self.usable.real != 0
        down = unnoticed + in_repair + np.where(testing & ~usable, under_test, 0.0)
        in_test = self.rate * repaired + self.test_rate * under_test * usable
        intensity = np.where(testing, in_test, self.rate * working)
        exposure = self.rate * self.t
        return (
            np.where(begun, down, _failed(exposure)),
            np.where(begun, intensity, self.rate * np.exp(-exposure)),
        )


_RATE = ("failure rate", NOT_NEGATIVE)
_REPAIR = ("repair rate", NOT_NEGATIVE)
_PERIOD = ("time between tests", POSITIVE)
_FIRST = ("time of the first test", NOT_NEGATIVE)
_TIME = ("time", NOT_NEGATIVE)


def _full_test_operation(*, just_before: bool) -> Operation:
    def value(*arguments: Array) -> Array:
        down = _FullTest(*arguments).unavailability_and_intensity(just_before)[0]
        return np.where(down.real > 1, 1.0, down)  # the three states can sum to 1 plus rounding

    ranges = (
        _RATE,
        ("failure rate under test", NOT_NEGATIVE),
        _REPAIR,
        _PERIOD,
        _FIRST,
        ("probability that a test breaks it", PROBABILITY),
        ("test length", NOT_NEGATIVE),
        None,
        ("probability of detection", PROBABILITY),
        ("probability of a bad restart", PROBABILITY),
        _TIME,
    )
    return Operation(
        value,
        complex_step(value),
        ranges,
        (lambda *x: x[6] <= x[3], "a test lasts longer than the time between tests"),
        lambda y, *x: _FullTest(*x).unavailability_and_intensity(just_before)[1],
    )


BUILT_INS: dict[tuple[str, int], Operation] = {
    ("exponential", 2): Operation(
        lambda rate, t: _failed(rate * t),
        lambda i, y, rate, t: (rate if i else t) * np.exp(-rate * t),
        (_RATE, _TIME),
        intensity=lambda y, rate, t: rate * np.exp(-rate * t),
    ),
    ("GLM", 4): Operation(
        lambda *arguments: np.minimum(_glm(*arguments), 1.0),
        _glm_slope,
        (("probability of failure on demand", PROBABILITY), _RATE, _REPAIR, _TIME),
        intensity=lambda y, gamma, rate, *_: rate * (1 - y),
    ),
    ("Weibull", 4): Operation(
        _weibull,
        _weibull_slope,
        (("scale", POSITIVE), ("shape", POSITIVE), ("time shift", NOT_NEGATIVE), _TIME),
        intensity=lambda *arguments: _weibull_slope(3, *arguments),
    ),
    ("periodic-test", 4): Operation(
        _instant_repair,
        complex_step(_instant_repair),
        (_RATE, _PERIOD, _FIRST, _TIME),
        intensity=lambda y, rate, *_: rate * (1 - y),
    ),
    ("periodic-test", 5): Operation(
        lambda *arguments: np.minimum(_instant_test(*arguments), 1.0),
        complex_step(_instant_test),
        (_RATE, _REPAIR, _PERIOD, _FIRST, _TIME),
        intensity=lambda y, rate, *_: rate * (1 - y),
    ),
    ("periodic-test", 11): _full_test_operation(just_before=False),
}
FULL_TEST_JUST_BEFORE = _full_test_operation(just_before=True)
