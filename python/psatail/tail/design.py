"""Design points: where the edge of the tail comes locally nearest to the origin of the normals."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr

from psatail.expressions.operation import Array
from psatail.tail.sample import Question

_AXIS_STARTS = (4.0, 6.0, 9.0)
_LONGEST_STEP = 4.0
_FARTHEST = 37.0
_SAME_POINT = 0.5
_SAME_PATH = 0.1
_NEGLIGIBLE = 1e-4
_MOST_POINTS = 1000
_MOST_CELLS = 2**21
_NEIGHBOUR_ROUNDS = 6
_ENOUGH_FOUND = 0.01  # a round that adds less than this share of the mass is the last


def descend(
    question: Question,
    starts: Array,
    *,
    shift: Array | float = 0.0,
    tolerance: float = 0.03,
    iterations: int = 30,
    precise: bool = False,
) -> tuple[Array, Array]:
    """The distinct points on the edge that these starts lead to, and whether each converged.

    Each step solves the linearised problem (Hasofer, Lind, Rackwitz and Fiessler), with the move
    along the edge damped by a secant rule. `shift` is added to u before every evaluation.
    """
    target = question.target
    ceilings = np.minimum(target.inputs.ceilings - shift - 1e-4, _FARTHEST)
    u = np.minimum(starts, ceilings)
    damping, previous = np.ones(len(u)), np.zeros(u.shape)
    found, converged = [u[:0]], [np.zeros(0, dtype=bool)]
    for left in range(iterations - 1, -1, -1):
        if not len(u):
            break
        values, slopes = target.with_gradient(u + shift, precise=precise)
        with np.errstate(all="ignore"):
            normal, gap = _linearise(values, slopes, question.sign * question.aim)
            free = np.where(u < ceilings, normal, 0.0)
            reach = dot(u, free) / np.maximum(dot(free, free), 1e-300)
            astray = np.where(u < ceilings, u - reach[:, None] * free, 0.0)
            secant = damping * dot(previous, previous) / dot(previous, previous - astray)
            damping = np.where(secant > 0, np.clip(secant, 0.01, 1.0), 1.0)
            moved = _step(u, normal, np.clip(gap, -_LONGEST_STEP, _LONGEST_STEP), damping, ceilings)
        alive = np.isfinite(moved).all(axis=1)
        done = alive & (np.abs(gap) < tolerance) & (dot(astray, astray) < tolerance**2)
        done &= np.abs(moved - u).max(axis=1) < 2 * tolerance
        taken = done if left else alive & (np.abs(gap) < 1)
        found.append(moved[taken])
        converged.append(done[taken])
        going = np.flatnonzero(alive & ~done)
        going = going[distinct(moved[going], _SAME_PATH)]
        u, previous, damping = moved[going], astray[going], damping[going]
    points = np.concatenate(found)
    kept = distinct(points, _SAME_POINT)
    return points[kept], np.concatenate(converged)[kept]


def linearised(question: Question, u: Array) -> Array:
    """For each point, one undamped step of `descend`; NaN where the target is flat."""
    ceilings = np.minimum(question.target.inputs.ceilings - 1e-4, _FARTHEST)
    u = np.minimum(u, ceilings)
    values, slopes = question.target.with_gradient(u)
    with np.errstate(all="ignore"):
        normal, gap = _linearise(values, slopes, question.sign * question.aim)
        gap = np.clip(gap, -_LONGEST_STEP, _LONGEST_STEP)
        return _step(u, normal, gap, np.ones(len(u)), ceilings)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)  # type: ignore[no-any-return]


def _linearise(values: Array, slopes: Array, threshold: float) -> tuple[Array, Array]:
    """The unit gradient, and the distance along it to the threshold.

    The logarithm of a sum of products of lognormals is nearly linear, so it is used if it exists.
    """
    largest = np.abs(slopes).max(axis=1)
    scaled = slopes / largest[:, None]
    length = np.sqrt(dot(scaled, scaled))
    ratio = threshold / values
    rise = np.where((ratio > 0) & (values != 0), values * np.log(ratio), threshold - values)
    return scaled / length[:, None], rise / largest / length


def _step(u: Array, normal: Array, gap: Array, damping: Array, ceilings: Array) -> Array:
    """The point (1 − damping)·u + λ·normal, held under the ceilings, that closes the gap."""
    base = (1 - damping[:, None]) * u
    wanted = dot(normal, u) + gap
    held = np.zeros(u.shape, dtype=bool)
    for _ in range(6):
        free = np.where(held, 0.0, normal)
        start = np.where(held, ceilings, base)
        reach = (wanted - dot(normal, start)) / np.maximum(dot(free, free), 1e-300)
        moved: Array = start + reach[:, None] * free
        if not (moved > ceilings).any():
            break
        held |= moved > ceilings
    move = np.clip(moved, -_FARTHEST, ceilings) - u
    # The linear model is no guide far away. A step counts by its largest coordinate.
    share = np.minimum(2 * _LONGEST_STEP / np.abs(move).max(axis=1, keepdims=True), 1.0)
    return np.where(share < 1, u + share * move, np.clip(moved, -_FARTHEST, ceilings))


def distinct(points: Array, radius: float) -> Array:
    """Which points have no earlier one within this distance."""
    squares = dot(points, points)
    kept = np.ones(len(points), dtype=bool)
    for start in range(0, len(points), 512):
        stop = start + 512
        apart = (
            squares[start:stop, None] + squares[:stop] - 2 * points[start:stop] @ points[:stop].T
        )
        kept[start:stop] = ~np.tril(apart < radius**2, start - 1).any(axis=1)
    return kept


def shares(points: Array) -> Array:
    """Each point's share of the summed first-order probabilities."""
    logs = log_ndtr(-np.sqrt(dot(points, points)))
    masses: Array = np.exp(logs - logs.max(initial=-np.inf))
    return masses / masses.sum()  # type: ignore[no-any-return]


def merge(known: Array, new: Array) -> tuple[Array, float]:
    """The points that matter, nearest first, and the share of the mass that the new ones add."""
    points = np.concatenate([known, new])
    points = points[distinct(points, _SAME_POINT)]
    share = shares(points)
    order = np.argsort(-share, kind="stable")
    beyond = np.cumsum(share[order][::-1])[::-1]
    most = min(_MOST_POINTS, max(_MOST_CELLS // points.shape[1], 100))
    return points[order[beyond > _NEGLIGIBLE][:most]], float(share[len(known) :].sum())


def axis_starts(question: Question, shift: Array | float = 0.0) -> Array:
    """The origin, and on each half-axis that leads towards the tail a point about at its edge."""
    target = question.target
    origin = np.zeros((1, target.size)) + shift
    at_origin = question.scores(origin)[0]
    starts = [origin - shift]
    target.require_memory(min(target.size, target.most_rows), "the search for design points")
    for way in (1, -1):
        near, *farther = (way * distance for distance in _AXIS_STARTS)
        scores = question.sign * target.along_axes(origin, origin + near)[0]
        axes = np.flatnonzero(scores > at_origin)
        axes = np.sort(axes[np.argsort(-scores[axes], kind="stable")[: target.most_rows]])
        points = np.zeros((len(axes), target.size))
        points[np.arange(len(axes)), axes] = near
        scores = scores[axes]
        for distance in farther:
            short = np.flatnonzero(scores < question.aim)
            points[short, axes[short]] = distance
            if distance != farther[-1]:
                scores[short] = question.scores(points[short] + shift)
        starts.append(points)
    return np.concatenate(starts)


def starts_a_round(question: Question) -> int:
    """Fewer when each gradient takes many evaluations."""
    target = question.target
    return 256 if target.has_gradient else int(np.clip(2000 // target.size, 4, 128))


def search(question: Question, rng: Generator) -> tuple[Array, Array]:
    """The design points, nearest first; and points on the ridges that lead to them.

    The axes find one point for each input. A tree has more: so a found point has one of its large
    coordinates knocked down, and the search goes on from there to a neighbour.
    """
    # The target may be flat along every axis, as a product is where its factors are 0.
    scattered = 2 * rng.standard_normal((starts_a_round(question) // 8, question.target.size))
    ridges = linearised(question, np.concatenate([axis_starts(question), scattered]))
    ridges = ridges[np.isfinite(ridges).all(axis=1)]
    points, _ = descend(question, ridges[distinct(ridges, _SAME_PATH)])
    points, _ = merge(points[:0], points)
    for _ in range(_NEIGHBOUR_ROUNDS):
        count = min(starts_a_round(question), 16 * len(points))
        if not count:
            break
        chance = np.sqrt(shares(points))
        starts = points[rng.choice(len(points), count, p=chance / chance.sum())]
        knocked = np.argmax(starts**2 * rng.random(starts.shape), axis=1)
        starts[np.arange(count), knocked] *= -0.3
        points, added = merge(points, descend(question, starts + rng.normal(size=starts.shape))[0])
        if added < _ENOUGH_FOUND:
            break
    ridges = ridges[np.argsort(dot(ridges, ridges), kind="stable")]
    apart = distinct(np.concatenate([points, ridges]), _SAME_POINT)[len(points) :]
    return points, merge(ridges[:0], ridges[apart])[0]
