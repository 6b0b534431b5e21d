"""Reduced rejection: the sequential sampler on a simpler region that contains the tail.

Draws outside the tail have a sampling weight of 0, but are counted. A plane cuts the region off the
extreme corner. The tangent is normal to the gradient at the corner, and touches the edge of the
tail where that is farthest away. The chord goes through the points where the tail's edge meets the
edges of the box. A region that the user gives must be monotone the way the target is.

A region that cuts the tail would give too low an answer. So the tail's edge is found on many rays
from the corner, and each of those points must be in the region.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.solve.function import describe_point
from psatail.tail import inversion
from psatail.tail.inputs import UnfitError
from psatail.tail.monotone import Box, trend_of
from psatail.tail.sample import Question, Sample
from psatail.tail.sequential import Region, sequential

PLANES = ("tangent", "chord")
_RAYS = 4000
_SLACK = 1e-7
_TANGENT_STARTS = 4
_CLEARANCE = 1e-5  # for the optimiser's error
_INSTEAD = "Try another region, or the method 'sequential', which needs none"


def reduced_rejection(
    question: Question,
    samples: int,
    rng: Generator,
    *,
    box: Box,
    region: str | Callable[[Array], Array] | None,
) -> Sample:
    """With no region given, the first of the two planes that contains the tail."""
    rim = _rim(question, box)
    choices = PLANES if region is None else (region,)
    faults = []
    for choice in choices:
        name = f"{choice} plane" if isinstance(choice, str) else "given region"
        if isinstance(choice, str):
            chosen = _plane(box, (_tangent if choice == "tangent" else _chord)(question, box, rim))
        else:
            chosen = _given(question, box, choice)
        points = box.at(rim * (1 - _SLACK))
        assert chosen.score is not None
        outside = chosen.score(points) <= chosen.floor
        if not outside.any():
            break
        missed = describe_point(question.target.names, points[np.argmax(outside)])
        faults.append(f"the {name} cuts off a part of the tail, as at {missed}")
    else:
        raise UnfitError(f"{'; '.join(faults)}. The estimate would be too low. {_INSTEAD}")
    sample = sequential(question, samples, rng, box=box, region=chosen)
    sample.details |= {"region": name, "rejected_share": 1 - len(sample.scores) / samples}
    sample.notes.append(f"That the {name} contains the tail was tested on {len(rim):,} rays.")
    return sample


def _scores(question: Question, box: Box, depths: Array) -> Array:
    return question.scores_of_inputs(box.at(depths))


def _rim(question: Question, box: Box) -> Array:
    """The depths of points just inside the tail's edge, along the axes and then random rays.

    A ray that meets a side of the box goes on along it.
    """
    size = question.target.size
    question.target.require_memory(size + _RAYS, "checking the region")
    rng = np.random.default_rng(0)
    axes = _last_inside(question, box, np.eye(size))
    rays = rng.gamma(rng.choice([0.1, 1.0, 10.0], (_RAYS, 1)), size=(_RAYS, size))
    rays *= np.maximum(axes.diagonal(), 1e-300)
    rays /= np.maximum(rays.max(axis=1, keepdims=True), 1e-300)
    return np.concatenate([axes, _last_inside(question, box, 1e3 * rays)])


def _last_inside(question: Question, box: Box, ends: Array) -> Array:
    def line(share: Array | float, rows: Array | slice) -> Array:
        return _scores(question, box, np.reshape(share, (-1, 1)) * ends[rows])

    near, far = line(0.0, inversion.EVERY), line(1.0, inversion.EVERY)
    crossing = np.flatnonzero(far <= question.floor)
    share = np.ones(len(ends))
    share[crossing], _ = inversion.bracket(
        line, question.floor, crossing, near[crossing], far[crossing]
    )
    return np.minimum(share[:, None] * ends, 1.0)


def _plane(box: Box, slopes: Array) -> Region:
    """The region in which slopes·depth is below 1."""
    by_value = slopes / (box.far - box.near)
    return Region(partial(_height, box.near, by_value), -1.0, [inversion.TWO_POINT] * len(slopes))


def _height(corner: Array, slopes: Array, x: Array) -> Any:
    return (corner - x) @ slopes


def _chord(question: Question, box: Box, rim: Array) -> Array:
    """Through the points where the edge meets the axes, extended if it does not."""
    size = question.target.size
    corner = _scores(question, box, np.zeros((1, size)))[0]
    extended = (corner - _scores(question, box, np.eye(size))) / (corner - question.floor)
    return np.where(rim.diagonal() < 1, 1 / np.maximum(rim.diagonal(), 1e-300), extended)


def _tangent(question: Question, box: Box, rim: Array) -> Array:
    """Normal to the gradient at the corner, and touching the edge where that is deepest."""
    from scipy.optimize import minimize

    size = question.target.size
    unit = np.maximum(rim.diagonal(), 1e-300)  # scales every input's part in the tail to about 1
    corner = _scores(question, box, np.zeros((1, size)))[0]
    room = corner - question.floor
    one, two = (corner - _scores(question, box, np.diag(step * unit)) for step in (1e-3, 2e-3))
    slopes = np.maximum(4 * one - two, 0.0) / 2e-3 / room
    if not (np.isfinite(slopes).all() and slopes.any()):
        return np.zeros(size)
    # Half of the rays guide the search, and the others are left to test its result.
    points = np.concatenate([rim[:size], rim[size::2]]) / unit
    inside: Any = {
        "type": "ineq",
        "fun": lambda y: (_scores(question, box, (y * unit)[None])[0] - question.floor) / room,
    }

    def shallowness(y: Array) -> Any:
        return -slopes @ y, -slopes

    settings: Any = {"method": "SLSQP", "jac": True, "bounds": [(0.0, 1.0)] * size}
    settings["options"] = {"ftol": 1e-10, "eps": 1e-6}
    depth = (points @ slopes).max()
    for start in points[np.argsort(-points @ slopes)[:_TANGENT_STARTS]]:
        deepest = minimize(shallowness, start, constraints=inside, **settings)
        depth = max(depth, -deepest.fun if deepest.success else 0.0)
    return np.asarray(slopes / unit / depth / (1 + _CLEARANCE))


def _given(question: Question, box: Box, score: Callable[[Array], Array]) -> Region:
    trend = trend_of(score, box.ladder)
    backward = np.where(box.near > box.far, trend.falls, trend.rises)
    if backward.any():
        name = question.target.names[np.argmax(backward)]
        raise UnfitError(
            f"the region must not shrink as {name!r} moves towards the tail. {_INSTEAD}"
        )
    return Region(score, -5e-324, [inversion.ROOT_FINDING] * len(box.near))
