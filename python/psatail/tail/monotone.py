"""Which way a function moves with each input.

For a multilinear target of a few bounded inputs, the corners prove it. Otherwise it is tested along
every input from many points, and again at each step of each draw.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psatail.expressions.operation import Array
from psatail.tail.inputs import INSTEAD, UnfitError
from psatail.tail.random_function import RandomFunction, one_at_a_time

MOST_BY_CORNERS = 14
_RUNGS = 33
_RUNGS_A_LINE = 8
_ROUNDING = 1e-11
_FAR = 8.5  # standard deviations: stands in for an end at infinity


class Trend(NamedTuple):
    rises: Array  # for each input, whether the function was seen to rise with it
    falls: Array
    proved: bool = False

    @property
    def monotone(self) -> bool:
        return not (self.rises & self.falls).any()

    @property
    def wording(self) -> str:
        if self.proved:
            return "That the target is monotone was proved from the corners of its inputs."
        return "That the target is monotone was tested along lines through its inputs, not proved."


class Box(NamedTuple):
    """The inputs' ranges, each from the end where the score is greatest to the other."""

    near: Array
    far: Array  # finite, standing in for an end at infinity
    open_far: Array
    ladder: Array
    trend: Trend

    def at(self, depth: Array) -> Array:
        """The points at this share of the way from `near` to `far`."""
        return np.where(depth >= 1, self.far, self.near + depth * (self.far - self.near))


def _normals(size: int, end: float) -> Array:
    rungs = np.concatenate([[-end], np.linspace(-5.5, 5.5, _RUNGS - 2), [end]])
    return np.repeat(rungs[:, None], size, axis=1)


def trend_of(function: Callable[[Array], Array], ladder: Array) -> Trend:
    """Scans along every input from many points. Each column of `ladder` is an input's values."""
    rng = np.random.default_rng(0)  # the verdict must not hang on the user's seed
    size = ladder.shape[1]
    count = int(np.clip(300 // size, 1, 40))
    columns, last = np.arange(size), _RUNGS - 1
    rises, falls = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)

    def scan(bases: Array) -> None:
        rungs = np.sort(rng.integers(1, last, (_RUNGS_A_LINE, len(bases), size)), axis=0)
        rungs[0], rungs[-1] = 0, last
        points = np.tile(ladder[bases, columns], (_RUNGS_A_LINE, 1))
        values = one_at_a_time(function, points, ladder[rungs.reshape(-1, size), columns])
        _record(values.reshape(rungs.shape), rises, falls, columns)

    middle = rng.integers(last // 4, last - last // 4, (count, size))
    anywhere = rng.integers(0, _RUNGS, (count, size))
    scan(np.concatenate([middle, anywhere, last * rng.integers(0, 2, (count, size))]))
    depths = rng.integers(0, last // 2, (count, size))
    depths[0] = 0
    scan(np.concatenate([np.where(way, depths, last - depths) for way in (falls, ~falls)]))
    return Trend(rises, falls)


def _record(lines: Array, rises: Array, falls: Array, columns: Array | int) -> None:
    """`lines` runs along an input on its first axis, and over base points on its second."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(lines, axis=0)
        noise = _ROUNDING * np.minimum(np.abs(lines[1:]), np.abs(lines[:-1]))
    rises[columns] |= (steps > noise).any(axis=(0, 1))
    falls[columns] |= (steps < -noise).any(axis=(0, 1))


def at_corners(target: RandomFunction) -> Array | None:
    """A multilinear function and its slopes have their extremes there."""
    if not target.multilinear or target.size > MOST_BY_CORNERS:
        return None
    low, high = target.inputs.joint.low, target.inputs.joint.high
    if not np.isfinite([low, high]).all():
        return None
    corners = np.indices((2,) * target.size).reshape(target.size, -1).T
    return target.of_inputs(np.where(corners, high, low)).reshape((2,) * target.size)


def box_of(target: RandomFunction, sign: int, method: str) -> Box:
    """Refuses unless the target is monotone, and its inputs end on the side of the tail."""
    joint = target.inputs.joint
    if not joint.continuous:
        raise UnfitError(f"the method {method!r} needs continuous inputs. Use the method 'subset'")
    ladder = np.sort(target.inputs.values(_normals(target.size, _FAR)), axis=0)
    for rung, end in ((0, joint.low), (-1, joint.high)):
        ladder[rung] = np.where(np.isfinite(end), end, ladder[rung])
    try:
        corners = at_corners(target)
        trend = trend_of(target.of_inputs, ladder) if corners is None else _proved(corners)
    except (ArithmeticError, ValueError) as error:
        raise UnfitError(
            f"the method {method!r} evaluates the target at the ends of its inputs, where it "
            f"fails: {error}. {INSTEAD}"
        ) from error
    if not trend.monotone:
        name = target.names[np.argmax(trend.rises & trend.falls)]
        raise UnfitError(
            f"the method {method!r} needs a monotone target, but it both rises and falls with "
            f"{name!r}. {INSTEAD}"
        )
    upward = np.where(trend.rises | trend.falls, trend.rises == (sign > 0), joint.high < np.inf)
    near = np.where(upward, joint.high, joint.low)
    if np.isinf(near).any():
        index = np.argmax(np.isinf(near))
        raise UnfitError(
            f"the method {method!r} needs inputs that end on the side of the tail, but "
            f"{target.names[index]!r} has no {'upper' if upward[index] else 'lower'} bound. "
            + INSTEAD
        )
    open_far = np.isinf(np.where(upward, joint.low, joint.high))
    return Box(near, np.where(upward, ladder[0], ladder[-1]), open_far, ladder, trend)


def _proved(corners: Array) -> Trend:
    trend = Trend(np.zeros(corners.ndim, dtype=bool), np.zeros(corners.ndim, dtype=bool), True)
    for axis in range(corners.ndim):
        _record(np.moveaxis(corners, axis, 0).reshape(2, -1), trend.rises, trend.falls, axis)
    return trend
