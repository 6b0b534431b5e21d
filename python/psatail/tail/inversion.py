"""Solves for the value of one input at which a monotone function leaves the tail.

Let z be the threshold, and h₀, h½ and h₁ the values at the near end, the middle and the far end of
the input's range. If h is linear in the input, the root lies (h₀ − z)/(h₀ − h₁) of the way along.
For a ratio of linear functions the share is a/(a + b), with a = (h₀ − z)(h½ − h₁) and b = (z −
h₁)(h₀ − h½). Anything else takes Chandrupatla's bracketing method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from psatail.expressions.operation import Array
from psatail.solve.function import RatioEvaluator
from psatail.tail.inputs import INSTEAD, UnfitError
from psatail.tail.monotone import Box
from psatail.tail.random_function import RandomFunction

TWO_POINT, THREE_POINT, ROOT_FINDING = "two-point", "three-point", "root finding"

_TEST_POINTS = 8
_ROUNDING = 1e-11
_TINY = 1e-300

# The score at these depths (0 at the near end, 1 at the far one), for these draws.
Line = Callable[[Array | float, Array | slice], Array]
EVERY = slice(None)


def forms_of(target: RandomFunction, box: Box) -> list[str]:
    """How to invert in each input. An algebraic identity that holds at random points is true."""
    function = target.function
    is_rational = function.steps or isinstance(function.evaluator, RatioEvaluator)
    if target.multilinear or not (is_rational and target.inputs.are_arguments):
        return [TWO_POINT if target.multilinear else ROOT_FINDING] * target.size
    rng = np.random.default_rng(0)
    bases = box.at(rng.random((_TEST_POINTS, target.size)))
    inner = rng.uniform(0.1, 0.4, _TEST_POINTS)
    forms = []
    for index in range(target.size):
        line = line_of(target.of_inputs, box, bases.copy(), index)
        near, middle, far, probe = (line(depth, EVERY) for depth in (0.0, 0.5, 1.0, inner))
        noise = 1e-14 * np.abs([near, far]).max(axis=0) + _ROUNDING * np.abs(far - near)
        with np.errstate(all="ignore"):
            bend = (middle - near) / (far - middle)
            curved = near + (far - near) * bend * inner / (1 + (bend - 1) * inner)
        if (np.abs(near + inner * (far - near) - probe) <= noise).all():
            forms.append(TWO_POINT)
        else:
            forms.append(THREE_POINT if (np.abs(curved - probe) <= noise).all() else ROOT_FINDING)
    return forms


def line_of(score: Callable[[Array], Array], box: Box, x: Array, index: int) -> Line:
    """Along one input from each row of `x`, whose column for it is overwritten."""
    near, far = box.near[index], box.far[index]

    def line(depth: Array | float, draws: Array | slice) -> Array:
        points = x[draws]
        points[:, index] = np.where(depth >= 1, far, near + depth * (far - near))
        return score(points)

    return line


def edge(line: Line, floor: float, form: str, name: str) -> Array:
    """For each draw, a depth beyond which the score is not above `floor`; infinite if none."""
    near, far = line(0.0, EVERY), line(1.0, EVERY)
    with np.errstate(all="ignore"):
        if (far - near > _ROUNDING * np.maximum(np.abs(near), np.abs(far))).any():
            raise UnfitError(
                f"the draws show that the target is not monotone in {name!r}. {INSTEAD}"
            )
        depth = np.where(far > floor, np.inf, 0.0)
        crossing = np.flatnonzero((near > floor) & (far <= floor))
        near, far = near[crossing], far[crossing]
        if form == TWO_POINT:
            depth[crossing] = (near - floor) / (near - far)
        elif form == THREE_POINT:
            middle = line(0.5, crossing)
            inner = (near - floor) * (middle - far)
            share = inner / (inner + (floor - far) * (near - middle))
            depth[crossing] = np.where((share >= 0) & (share <= 1), share, 1.0)
        else:
            depth[crossing] = bracket(line, floor, crossing, near, far)[1]
    return depth


def bracket(line: Line, floor: float, draws: Array, near: Array, far: Array) -> tuple[Array, Array]:
    """Depths just inside and just outside the edge, given the scores at the two ends."""
    from scipy.optimize.elementwise import find_root

    def excess(depth: Array, which: Array) -> Array:
        if np.all(depth == 0) or np.all(depth == 1):
            scores = (far if depth.any() else near)[which]
        else:
            scores = line(depth, draws[which])
        # Never 0, so that the search goes on to the end of a plateau at the threshold.
        over = np.clip(scores - floor, -1e300, 1e300)
        return np.where(scores > floor, np.maximum(over, _TINY), np.minimum(over, -_TINY))

    if not len(draws):
        return near, far
    tolerances: Any = {"xatol": 1e-30, "xrtol": 1e-10, "fatol": 0.0, "frtol": 0.0}
    found = find_root(excess, (0.0, 1.0), args=(np.arange(len(draws)),), tolerances=tolerances)
    inside, outside = found.bracket
    return inside, outside
