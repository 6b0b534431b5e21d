"""Design points: where the edge of the tail comes locally nearest to the origin of the normals.

The target is h, the threshold z, and u the inputs as independent standard normals. A descent
repeats u ← λ∇ln h, with λ such that the linearised ln h is ln z. An input that stands on a step or
beyond a cap has no slope. If h needs it, it goes back to the edge of its plateau and stays there;
otherwise it goes to 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from psatail.expressions.operation import Array
from psatail.tail.random_function import FARTHEST, most_rows
from psatail.tail.sample import Question

SAME_POINT = 0.5
SAME_PATH = 0.1
_LONGEST_STEP = 4.0
_NEGLIGIBLE = 1e-4
# A distance overrates a corner of the tail, so the nearest points stay though they seem small.
_ALWAYS_KEPT, _HOPELESS = 30, 1e-7
_MOST_POINTS = 1000
_PLATEAU_LOSS = 0.05
_PLATEAU_HALVINGS = 6


class _Walkers(NamedTuple):
    """Points on their way to the edge, each with the bounds that it has met on its coordinates."""

    u: Array
    low: Array
    high: Array

    @classmethod
    def at(cls, question: Question, starts: Array, shift: Array | float) -> _Walkers:
        high = np.tile(ceilings(question, shift), (len(starts), 1))
        return cls(np.minimum(starts, high), np.full(starts.shape, -FARTHEST), high)


def ceilings(question: Question, shift: Array | float = 0.0) -> Array:
    """A cap at 1 is worth passing only in a lower tail, where it takes a success branch to 0."""
    known = question.target.inputs.ceilings - shift - 1e-4
    return np.minimum(known, FARTHEST) if question.sign > 0 else np.full(len(known), FARTHEST)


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
    walkers = _Walkers.at(question, starts, shift)
    damping, previous = np.ones(len(starts)), np.zeros(starts.shape)
    most = np.ones(len(starts))
    found, converged = [starts[:0]], [np.zeros(0, dtype=bool)]
    for left in range(iterations - 1, -1, -1):
        u, low, high = walkers
        if not len(u):
            break
        before = u.copy()
        with np.errstate(all="ignore"):
            normal, gap, held = _linearise(question, walkers, shift, precise)
            inside = (u > low) & (u < high)
            free = np.where(inside, normal, 0.0)
            reach = dot(u, free) / np.maximum(dot(free, free), 1e-300)
            astray = np.where(inside, u - reach[:, None] * free, 0.0)
            secant = damping * dot(previous, previous) / dot(previous, previous - astray)
            # Where two terms must both be small, a point can swing between them for ever.
            swings = dot(previous, astray) < -0.1 * dot(previous, previous)
            swings &= dot(astray, astray) > 0.5 * dot(previous, previous)
            most = np.where(swings, most / 2, most)
            damping = np.minimum(np.where(secant > 0, np.maximum(secant, 0.01), 1.0), most)
            moved = _step(walkers, normal, gap, held, damping)
        alive = np.isfinite(moved).all(axis=1)
        done = alive & (np.abs(gap) < tolerance) & (dot(astray, astray) < tolerance**2)
        done &= np.abs(moved - before).max(axis=1) < 2 * tolerance
        done |= alive & ~normal.any(axis=1)
        taken = done if left else alive & (np.abs(gap) < 1)
        found.append(moved[taken])
        converged.append(done[taken])
        going = np.flatnonzero(alive & ~done)
        going = going[distinct(moved[going], SAME_PATH)]
        walkers = _Walkers(moved[going], low[going], high[going])
        previous, damping, most = astray[going], damping[going], most[going]
    points = np.concatenate(found)
    kept = distinct(points, SAME_POINT)
    return points[kept], np.concatenate(converged)[kept]


def linearised(question: Question, u: Array) -> Array:
    """For each point, one undamped step of `descend`; NaN where it is flat, outside the tail."""
    walkers = _Walkers.at(question, u, 0.0)
    with np.errstate(all="ignore"):
        return _step(walkers, *_linearise(question, walkers, 0.0, False), np.ones(len(u)))


def dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)  # type: ignore[no-any-return]


def _linearise(
    question: Question, walkers: _Walkers, shift: Array | float, precise: bool
) -> tuple[Array, Array, Array]:
    """The unit gradient, the distance along it to the threshold, and what a plateau holds fast.

    The logarithm of a sum of products of lognormals is nearly linear, so it is used if it exists.
    A point in the tail has arrived if it has no gradient, or if its plateaus alone keep it there.
    """
    values, slopes = question.target.with_gradient(walkers.u + shift, precise=precise)
    scores, threshold = question.sign * values, question.sign * question.aim
    held = _leave_plateaus(question, walkers, scores, slopes == 0, shift)
    largest = np.abs(slopes).max(axis=1)
    scaled = slopes / largest[:, None]
    length = np.sqrt(dot(scaled, scaled))
    ratio = threshold / values
    rise = np.where((ratio > 0) & (values != 0), values * np.log(ratio), threshold - values)
    normal, gap = scaled / length[:, None], rise / largest / length
    has_slack = held.any(axis=1) & (question.sign * (dot(normal, walkers.u) + gap) <= 0)
    arrived = ((largest == 0) | has_slack) & (scores > question.aim)
    walkers.u[arrived[:, None] & ~held] = 0.0
    normal[arrived], gap[arrived] = 0.0, 0.0
    return normal, np.clip(gap, -_LONGEST_STEP, _LONGEST_STEP), held


def _leave_plateaus(
    question: Question, walkers: _Walkers, scores: Array, flat: Array, shift: Array | float
) -> Array:
    """Moves each coordinate that has no slope, and says which of them the score depends on.

    Such a coordinate stands on a step or beyond a cap. If the score needs it, it goes back to
    where its plateau begins, which becomes its bound. Otherwise it goes to 0.
    """
    u, low, high = walkers
    flat, held = flat & (u != 0), np.zeros(u.shape, dtype=bool)
    if not flat.any():
        return held
    rise = np.abs(scores - question.scores(np.zeros((1, u.shape[1])) + shift))
    enough = scores - _PLATEAU_LOSS * np.minimum(rise, np.abs(scores))
    offsets = np.broadcast_to(shift, u.shape[1])

    def holds(rows: Array, columns: Array, moved: Array) -> Array:
        values = question.target.with_one_moved(u + shift, rows, columns, moved + offsets[columns])
        return question.sign * values >= enough[rows]  # type: ignore[no-any-return]

    # Mostly the score needs none of a point's flat coordinates, which one evaluation shows.
    some = np.flatnonzero(flat.any(axis=1))
    needs = np.zeros((len(u), 1), dtype=bool)
    needs[some, 0] = question.scores(np.where(flat, 0.0, u)[some] + shift) < enough[some]
    rows, columns = np.nonzero(flat & needs)
    held[rows, columns] = ~holds(rows, columns, np.zeros(len(rows)))
    rows, columns = np.nonzero(held & (u > low) & (u < high))
    inner, outer = np.zeros(len(rows)), u[rows, columns]
    for _ in range(_PLATEAU_HALVINGS if len(rows) else 0):
        middle = (inner + outer) / 2
        is_on = holds(rows, columns, middle)
        inner, outer = np.where(is_on, inner, middle), np.where(is_on, middle, outer)
    u[rows, columns] = outer
    for bound, side in ((high, outer > 0), (low, outer < 0)):
        bound[rows[side], columns[side]] = outer[side]
    # Where they stand in for one another, the largest stays, and is judged alone next time.
    rows = np.flatnonzero(needs[:, 0] & ~held.any(axis=1))
    held[rows, np.abs(u * flat)[rows].argmax(axis=1)] = True
    u[flat & ~held] = 0.0
    return held


def _step(walkers: _Walkers, normal: Array, gap: Array, held: Array, damping: Array) -> Array:
    """The point (1 − damping)·u + λ·normal, within the bounds, that closes the gap."""
    u, low, high = walkers
    start = np.where(held, u, (1 - damping[:, None]) * u)
    wanted = dot(normal, u) + gap
    for _ in range(6):
        free = np.where(held, 0.0, normal)
        reach = (wanted - dot(normal, start)) / np.maximum(dot(free, free), 1e-300)
        moved: Array = start + reach[:, None] * free
        outside = (moved > high) | (moved < low) & (low > -FARTHEST)
        moved = np.clip(moved, low, high)
        if not outside.any():
            break
        held, start = held | outside, np.where(outside, moved, start)
    # The linear model is no guide far away. A step counts by its largest coordinate.
    share = 2 * _LONGEST_STEP / np.abs(moved - u).max(axis=1, keepdims=True)
    return np.where(share < 1, u + share * (moved - u), moved)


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
    kept = distinct(points, SAME_POINT)
    points, share = points[kept], shares(points[kept])
    order = np.argsort(-share, kind="stable")
    beyond = np.cumsum(share[order][::-1])[::-1]
    matters = beyond > np.where(np.arange(len(order)) < _ALWAYS_KEPT, _HOPELESS, _NEGLIGIBLE)
    most = min(_MOST_POINTS, most_rows(points.shape[1]))
    return points[order[matters][:most]], float(share[kept[: len(known)].sum() :].sum())
