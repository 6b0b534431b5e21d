"""The exact range of a compiled function over a box, by branch and bound."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.analysis.interval.box import InputBox
from psatail.runtime.limits import Limits, current, untimed
from psatail.solve.circuit import Floats
from psatail.solve.enclosure import Bounds, Enclosure, RatioEnclosure
from psatail.solve.function import Function

# Effort is counted in circuit steps bounded, and not in seconds, so that results repeat.
_DEFAULT_EFFORT = 4e8
_EFFORT_PER_BOX = 8000  # what the Python around one pass costs
_ENUMERATED_STEPS = 2**19
_CORNER_TOLERANCE = 1e-12
_CURVE_TOLERANCE = 1e-9  # where an extreme can lie inside a range
_FINEST_SPLIT = 1e-13
_MOST_CLIMBS = 20
_LONGEST_PAUSE = 64


class Extreme(NamedTuple):
    bound: float  # no point of the box is beyond it
    reached: float
    point: Floats  # where `reached` is
    exact: bool


class _Search:
    """For the greatest value of `sign` times the function. Boxes wait best bound first."""

    def __init__(
        self,
        function: Function,
        enclosure: Enclosure | RatioEnclosure,
        box: tuple[Floats, Floats],
        sign: int,
        at_corners: bool,
    ) -> None:
        self.function, self.enclosure = function, enclosure
        self.lower, self.upper = box
        self.sign = sign
        self.at_corners = at_corners
        self.free = np.flatnonzero(self.lower < self.upper)  # boxes hold only these columns
        self.widths = (self.upper - self.lower)[self.free]
        self.best, self.point = -math.inf, self.lower[self.free]
        self.dropped = -math.inf  # the greatest bound of a box that was given up
        self.boxes = 0
        self._pause, self._slopes_due = 1, 0
        self._arrival = itertools.count()
        self.waiting: list[tuple[float, int, Floats, Floats]] = []
        self._wait(math.inf, self.lower[self.free], self.upper[self.free])
        self._climb(self.lower[self.free] + self.widths / 2)

    @property
    def bound(self) -> float:
        return max(self.best, self.dropped, -self.waiting[0][0] if self.waiting else -math.inf)

    @property
    def finished(self) -> bool:
        return not self.waiting or self._beaten(-self.waiting[0][0])

    @property
    def bytes(self) -> int:
        return len(self.waiting) * (400 + 16 * len(self.free))

    @cached_property
    def ties(self) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        assert isinstance(self.enclosure, Enclosure)
        groups, rising = self.enclosure.ties(self.lower, self.upper)
        return np.unique(groups[self.free], return_inverse=True)[1], rising[self.free]

    def extreme(self) -> Extreme:
        exact = self.finished and self._beaten(self.dropped)
        bound = self.best
        if not (exact and self.at_corners):
            bound = max(self.bound, self._bounds(self.point, self.point).high)
        return Extreme(self.sign * bound, self.sign * self.best, self._whole(self.point), exact)

    def step(self) -> None:
        """One pass over the most promising box, which drops, shrinks or splits it."""
        inherited, _, low, high = heapq.heappop(self.waiting)
        self.boxes += 1
        count = int(np.count_nonzero(low < high))
        cheap = (
            count < 20 and (self.enclosure.steps + len(self.lower)) << count <= _ENUMERATED_STEPS
        )
        if count == 0 or (self.at_corners and cheap):
            self._enumerate(low, high)
        elif self.boxes >= self._slopes_due or not self._by_strain(-inherited, low, high):
            self._by_slopes(-inherited, low, high)

    def _by_strain(self, bound: float, low: Floats, high: Floats) -> bool:
        """Split on the module that the bound most wants both high and low, if there is one."""
        if not self.at_corners or not isinstance(self.enclosure, Enclosure):
            return False
        own, by_low, by_high = self.enclosure.strain(self._whole(low), self._whole(high), self.sign)
        bound = min(bound, own)
        if self._drops(bound):
            return True
        groups, rising = self.ties
        width = high - low
        for_low, for_high = -by_low[self.free] * width, by_high[self.free] * width
        up = np.bincount(groups, np.where(rising, for_high, for_low))
        down = np.bincount(groups, np.where(rising, for_low, for_high))
        self._offer(np.where((up >= down)[groups] == rising, high, low)[None])
        if self._drops(bound):
            return True
        torn = up * down
        if not torn.max() > 0:
            return False
        chosen = groups == torn.argmax()
        for ends in (np.where(rising, low, high), np.where(rising, high, low)):
            self._wait(bound, np.where(chosen, ends, low), np.where(chosen, ends, high))
        return True

    def _by_slopes(self, bound: float, low: Floats, high: Floats) -> None:
        """Fix the inputs whose slope has one sign in the box, or else split."""
        _, own, least, most = self._bounds(low, high)
        bound, open_ = min(bound, own), low < high
        if self._drops(bound):
            return
        rising, falling = open_ & (least >= 0), open_ & (most <= 0)
        if rising.any() or falling.any():
            self._pause = max(1, self._pause // 2)
            low = np.where(rising, high, low)
            self._wait(bound, low, np.where(falling, low, high))
            return

        # The mean-value form, about the centre that makes it least.
        width = high - low
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            share = np.clip(np.nan_to_num(most / (most - least), nan=0.5), 0, 1)
            centre = np.clip(low + share * width, low, high)
            rises = np.fmax(most * (high - centre), least * (low - centre))
            rise = float(np.where(open_, rises, 0).sum()) * (1 + 1e-9)
            doubt = np.where(open_, width * (most - least), 0)
        value = self._offer(np.array([centre, np.where(share < 0.5, low, high)]))[0]
        if value + rise < bound - 0.1 * (bound - self.best):
            bound = min(bound, math.nextafter(self._bounds(centre, centre).high + rise, math.inf))
        else:  # slopes cost more than strain, so they wait ever longer while they do not help
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            self._slopes_due = self.boxes + self._pause
        if not self._drops(bound) and not self._by_strain(bound, low, high):
            self._split(bound, low, high, doubt)

    def _split(self, bound: float, low: Floats, high: Floats, doubt: Floats) -> None:
        shares = (high - low) / self.widths
        if self.at_corners:
            splittable, below_end, above_start = low < high, low, high
        else:
            below_end = above_start = middles = low + (high - low) / 2
            splittable = (shares > _FINEST_SPLIT) & (low < middles) & (middles < high)
        if not splittable.any():
            self.dropped = max(self.dropped, bound)
            return
        merit = np.where(splittable, doubt if np.isfinite(doubt).all() else shares, -1)
        chosen = np.arange(len(low)) == merit.argmax()
        self._wait(bound, low, np.where(chosen, below_end, high))
        self._wait(bound, np.where(chosen, above_start, low), high)

    def _drops(self, bound: float) -> bool:
        if beaten := self._beaten(bound):
            self.dropped = max(self.dropped, bound)
        return beaten

    def _enumerate(self, low: Floats, high: Floats) -> None:
        columns = np.flatnonzero(low < high)
        bits = np.arange(1 << len(columns))[:, None] >> np.arange(len(columns)) & 1
        corners = np.tile(low, (len(bits), 1))
        corners[:, columns] = np.where(bits, high[columns], low[columns])
        self._offer(corners)

    def _offer(self, points: Floats) -> Floats:
        values: Floats = self.sign * self.function.values(self._whole(points))
        index = int(values.argmax())
        if values[index] > self.best:
            self._climb(points[index])
        return values

    def _climb(self, point: Floats) -> None:
        """Follow the gradient to corners, with fewer inputs at a time once that overshoots."""
        low, high = self.lower[self.free], self.upper[self.free]
        moved, gains, target = len(point), np.zeros(len(point)), point
        for _ in range(_MOST_CLIMBS):
            values, gradients = self.function.gradients(self._whole(point[None]))
            if self.sign * values[0] > self.best:
                self.best, self.point = float(self.sign * values[0]), point
                slopes = self.sign * gradients[0, self.free]
                target = np.where(slopes > 0, high, low)
                gains = np.nan_to_num(slopes * (target - point))
                moved = int((gains > 0).sum())
            else:
                moved //= 2
            if not moved:
                return
            point = self.point.copy()
            chosen = np.argsort(-gains, kind="stable")[:moved]
            point[chosen] = target[chosen]

    def _wait(self, bound: float, low: Floats, high: Floats) -> None:
        heapq.heappush(self.waiting, (-bound, -next(self._arrival), low, high))

    def _beaten(self, bound: float) -> bool:
        tolerance = _CORNER_TOLERANCE if self.at_corners else _CURVE_TOLERANCE
        return bound <= self.best + tolerance * abs(self.best)

    def _bounds(self, low: Floats, high: Floats) -> Bounds:
        bounds = self.enclosure.over(self._whole(low), self._whole(high))
        least, greatest, least_slopes, most_slopes = bounds if self.sign > 0 else bounds.negated()
        return Bounds(least, greatest, least_slopes[self.free], most_slopes[self.free])

    def _whole(self, points: Floats) -> Floats:
        if len(self.free) == len(self.lower):
            return points
        whole = np.empty((*points.shape[:-1], len(self.lower)))
        whole[:] = self.lower
        whole[..., self.free] = points
        return whole


def extremes(
    function: Function,
    enclosure: Enclosure | RatioEnclosure,
    box: InputBox,
    at_corners: bool,
) -> tuple[Extreme, Extreme, int]:
    """The least and the greatest value, and how many boxes it took.

    `at_corners` says that it is monotone along each input when the others stand still.
    """
    limits, lower, upper, directions = current(), box.lower, box.upper, box.directions
    # The deadline ends the search between boxes; it must not take away what has been found.
    with untimed():
        searches = []
        for sign in (-1, 1):
            low = np.where(sign * directions > 0, upper, lower)
            high = np.where(sign * directions < 0, lower, upper)
            searches.append(_Search(function, enclosure, (low, high), sign, at_corners))
        _run(searches, limits, lambda search: search.finished)
        return searches[0].extreme(), searches[1].extreme(), sum(s.boxes for s in searches)


def positive_floor(function: Function, enclosure: Enclosure, box: InputBox) -> float | None:
    """A number above 0 that the function is nowhere below, if one can be proved."""
    limits = current()
    with untimed():
        search = _Search(function, enclosure, (box.lower, box.upper), -1, function.multilinear)
        _run([search], limits, lambda s: s.finished or s.bound < 0 or s.best >= 0)
        floor = search.extreme().bound * (1 - _CURVE_TOLERANCE)
    return floor if floor > 0 else None


def _run(searches: list[_Search], limits: Limits, done: Callable[[_Search], bool]) -> None:
    """Take turns until the time limit, or without one until a fixed effort is spent."""
    for search in searches:
        search.step()
    while unfinished := [search for search in searches if not done(search)]:
        boxes = sum(search.boxes for search in searches)
        held = sum(search.bytes for search in searches)
        if (left := limits.seconds_left()) is None:
            left = _DEFAULT_EFFORT - boxes * (searches[0].enclosure.steps + _EFFORT_PER_BOX)
        if left <= 0 or held > limits.memory / 2:
            return
        if limits.progress is not None:
            limits.progress("branch and bound", boxes, held)
        min(unfinished, key=lambda search: search.boxes).step()
