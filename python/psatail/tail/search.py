"""Finds every design point that matters, by descending from starts of several kinds.

A descent reaches only the term that leads at its start, so each kind lets other terms lead.

- Each axis, both ways, finds single events, shared parameters, rare bins, and success branches
  that fall to 0.
- An input with those whose slopes change when it is raised, which share its cut sets, finds long
  products, however small they are at the point values. This needs an exact gradient.
- All inputs raised, but for one of each design point met so far, finds terms that others hide.
- Wide draws, and draws with some inputs moved out, find modes that no slope leads to.
- A design point with one large coordinate knocked down finds its neighbours.
- A leading design point with one idle input moved far out finds the modes in which a rare bin or a
  negated event switches a term on or off.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail import design
from psatail.tail.design import SAME_PATH, SAME_POINT, descend, distinct, dot, merge
from psatail.tail.sample import Question

_AXIS_LEVELS, _COSTLY_AXIS_LEVELS = (4.0, 6.0, 9.0), (7.0,)
_RAY_LEVELS = (1.5, 3.0, 4.5, 7.0)
_COSTLY_STARTS = 64
_HALVINGS = 5
_STRIPPED_SIZES = (1, 2, 4, 8, 16)
_BACKGROUND = 2.0
_WIDE_DRAWS_AN_INPUT = 400
_ROUNDS = 6
_MOST_SILENCED = 32
_MOST_SWITCHED = 4  # points a round
_SWITCH_LEVEL, _NO_PART, _LEAST_GAIN = 6.0, 0.5, 0.02
_ENOUGH_FOUND = 0.01  # a round that adds less than this share of the mass is the last


def starts_a_round(question: Question) -> int:
    """Fewer when a gradient is dear."""
    target = question.target
    most = 256 if target.has_gradient else int(np.clip(4000 // target.size, 8, 128))
    return min(_COSTLY_STARTS if target.is_costly else most, 16 * target.size, target.most_rows)


def search(question: Question, rng: Generator) -> tuple[Array, Array]:
    """The design points, nearest first; and points on the ridges that lead to them."""
    axes, trend = on_axes(question)
    starts = [axes, wide_hits(question, 4 * starts_a_round(question), axes[:0], rng)]
    if question.target.has_gradient:
        starts.append(_on_rays(question, _companions(question, trend)))
    ridges = design.linearised(question, np.concatenate(starts))
    ridges = ridges[np.isfinite(ridges).all(axis=1)]
    met, _ = descend(question, ridges[distinct(ridges, SAME_PATH)])
    points, _ = merge(met[:0], _with_hidden(question, met, trend, rng))
    points = _with_switches(question, _with_neighbours(question, points, rng))
    ridges = ridges[np.argsort(dot(ridges, ridges), kind="stable")]
    apart = distinct(np.concatenate([points, ridges]), SAME_POINT)[len(points) :]
    return points, merge(ridges[:0], ridges[apart])[0]


def on_axes(question: Question, shift: Array | float = 0.0) -> tuple[Array, Array]:
    """The origin and a start on each half-axis that leads to the tail; and each input's way."""
    target = question.target
    target.require_memory(min(target.size, target.most_rows), "the search for design points")
    origin = np.zeros((1, target.size))
    usual, slopes = (question.sign * each[0] for each in target.with_gradient(origin + shift))
    starts, gains = [origin], []
    most = min(target.most_rows, 2 * _COSTLY_STARTS if target.is_costly else target.size)
    tried = _COSTLY_AXIS_LEVELS if target.is_costly else _AXIS_LEVELS
    for way in (1, -1):
        moved = way * np.array(tried)[:, None] + origin + shift
        scores = question.sign * target.along_axes(0 * moved + shift, moved)
        levels, best = _first_in_tail(question, scores, tried)
        axes = np.flatnonzero(best > usual)
        axes = np.sort(axes[np.argsort(-best[axes], kind="stable")[:most]])
        points = np.zeros((len(axes), target.size))
        points[np.arange(len(axes)), axes] = way * levels[axes]
        inside = best[axes] > question.aim
        if not np.any(shift):
            points[inside] = _to_edge(question, points[inside])
        starts.append(points)
        gains.append(best)
    by_scan = np.where(gains[0] == gains[1], question.sign, np.where(gains[0] > gains[1], 1, -1))
    return np.concatenate(starts), np.where(np.abs(slopes) > 0, np.sign(slopes), by_scan)


def wide_hits(question: Question, count: int, known: Array, rng: Generator) -> Array:
    """Points of the edge from draws that pay no heed to slopes; least like the `known` ones first.

    Half of the draws have an inflated variance. In the others a random share of the inputs is
    moved out together, all up, all down or either way.
    """
    size = question.target.size
    count = min(count, question.target.most_rows, _WIDE_DRAWS_AN_INPUT * size)
    u = rng.standard_normal((count, size))
    wide, moved = u[: count // 2], u[count // 2 :]
    wide *= rng.uniform(1.5, 4.0, (len(wide), 1))
    rows = (len(moved), 1)
    shares = np.where(rng.random(rows) < 0.5, 1.3 * rng.random(rows), size ** -rng.random(rows))
    ways = np.where(rng.random(moved.shape) < rng.choice([1.0, 1.0, 0.0, 0.5], rows), 1.0, -1.0)
    moved *= 0.5
    moved += ways * (rng.random(moved.shape) < shares) * rng.uniform(2.0, 6.0, rows)
    most = starts_a_round(question) // 4
    hits = rng.permutation(u[question.scores(u) > question.aim])[: 4 * most]
    hits = _to_edge(question, hits)
    if len(known):
        likeness = (hits @ known.T / np.maximum(dot(known, known), 1e-300)).max(axis=1)
        hits = hits[np.argsort(likeness, kind="stable")]
    return hits[:most]


def stripped(question: Question, hits: Array) -> Array:
    """Each hit with as few of its largest coordinates as keep it in the tail."""
    ranks = np.argsort(np.argsort(-np.abs(hits), axis=1), axis=1)
    points, left = hits.copy(), np.arange(len(hits))
    for count in _STRIPPED_SIZES:
        tried = np.where(ranks[left] < count, hits[left], 0.0)
        inside = question.scores(tried) > question.aim
        points[left[inside]], left = tried[inside], left[~inside]
    return _to_edge(question, np.delete(points, left, axis=0))


def _first_in_tail(
    question: Question, scores: Array, levels: tuple[float, ...]
) -> tuple[Array, Array]:
    """For each column, the first level that is in the tail, or else the best; and its score."""
    chosen = np.where(scores > question.aim, np.inf, scores).argmax(axis=0)
    return np.array(levels)[chosen], scores[chosen, np.arange(scores.shape[1])]


def _to_edge(question: Question, hits: Array) -> Array:
    """Straight back towards the origin, until one term is left that keeps the point in the tail."""
    inner, outer = np.zeros((len(hits), 1)), np.ones((len(hits), 1))
    for _ in range(_HALVINGS if len(hits) else 0):
        middle = (inner + outer) / 2
        inside = (question.scores(middle * hits) > question.aim)[:, None]
        inner, outer = np.where(inside, inner, middle), np.where(inside, middle, outer)
    return outer * hits


def _on_rays(question: Question, rays: Array) -> Array:
    """Where each ray from the origin enters the tail, or else comes nearest to it."""
    scores = np.array([question.scores(level * rays) for level in _RAY_LEVELS])
    levels, best = _first_in_tail(question, scores, _RAY_LEVELS)
    points, inside = levels[:, None] * rays, best > question.aim
    points[inside] = _to_edge(question, points[inside])
    return points


def _companions(question: Question, trend: Array) -> Array:
    """For each input, the ray along which the cut sets that hold it grow.

    Raising an input changes the slopes of just those inputs that share a cut set with it, however
    small that set is. They are taken where all inputs are raised, so that long sets count.
    """
    target = question.target
    background = np.minimum(_BACKGROUND * trend, design.ceilings(question))
    slopes = np.abs(target.with_gradient(background[None])[1][0])
    order = np.argsort(-np.where(slopes > 0, slopes, np.inf), kind="stable")
    chosen = order[: starts_a_round(question)]
    own = np.arange(len(chosen)), chosen
    usual, raised = np.tile(background, (2, len(chosen), 1))
    usual[own], raised[own] = 0.0, 3 * _BACKGROUND * trend[chosen]
    with np.errstate(all="ignore"):
        rays = question.sign * (target.with_gradient(raised)[1] - target.with_gradient(usual)[1])
        rays[own] = 0.0
        rays /= np.abs(rays).max(axis=1, keepdims=True)
    rays[own] = trend[chosen] * np.where(slopes[chosen] > 0, 1.0, 2.0)  # a step lies far out
    rays = rays[np.isfinite(rays).all(axis=1)]
    return rays[distinct(rays, SAME_PATH)]  # type: ignore[no-any-return]


def _with_hidden(question: Question, met: Array, trend: Array, rng: Generator) -> Array:
    """Raises all inputs but one of each point that it has met, which silences that point's term."""
    count = max(starts_a_round(question) // 16, 4)
    for _ in range(_ROUNDS):
        rays = np.tile(trend, (count, 1)).astype(float)
        rays[-1], rays[-2] = 1.0, -1.0
        for ray in rays:
            silenced = met[rng.permutation(len(met))[:_MOST_SILENCED]]
            ray[_large_coordinates(silenced, rng)] = 0.0
        rays = rays[distinct(rays, SAME_PATH)]
        found = np.concatenate([met, descend(question, _on_rays(question, rays))[0]])
        found = found[distinct(found, SAME_POINT)]
        if len(found) == len(met):
            break
        met = found
    return met


def _with_neighbours(question: Question, points: Array, rng: Generator) -> Array:
    """A point has one of its large coordinates knocked down, and the descent finds a neighbour."""
    for _ in range(_ROUNDS if len(points) else 0):
        count = min(starts_a_round(question), 16 * len(points))
        chance = np.sqrt(design.shares(points))
        starts = points[rng.choice(len(points), count, p=chance / chance.sum())]
        starts[np.arange(count), _large_coordinates(starts, rng)] *= -0.3
        points, added = merge(points, descend(question, starts + rng.normal(size=starts.shape))[0])
        if added < _ENOUGH_FOUND:
            break
    return points


def _with_switches(question: Question, points: Array) -> Array:
    """An input that plays no part in a point is moved far out, where it may switch a term.

    A negated event at its cap, or a rare bin, spares the other inputs a part of their way.
    """
    target, tried = question.target, points[:0]
    for _ in range(_ROUNDS):
        leading = points[: 1 if target.is_costly else _MOST_SWITCHED]
        leading = leading[distinct(np.concatenate([tried, leading]), SAME_POINT)[len(tried) :]]
        if not len(leading):
            break
        tried, bases = np.concatenate([tried, leading]), np.repeat(leading, 2, axis=0)
        moved = np.resize([_SWITCH_LEVEL, -_SWITCH_LEVEL], len(bases))[:, None] + 0 * bases
        gains = question.sign * target.along_axes(bases, moved) - question.scores(bases)[:, None]
        gains[(np.abs(bases) > _NO_PART) | ~(gains > _LEAST_GAIN * abs(question.aim))] = 0.0
        best = np.argsort(-gains, axis=None, kind="stable")[: starts_a_round(question) // 4]
        rows, columns = np.unravel_index(best[gains.flat[best] > 0], gains.shape)
        starts = bases[rows]
        starts[np.arange(len(rows)), columns] = moved[rows, columns]
        points, added = merge(points, descend(question, starts)[0])
        if added < _ENOUGH_FOUND / 10:
            break
    return points


def _large_coordinates(points: Array, rng: Generator) -> Array:
    """One of each point, at random."""
    return np.asarray(np.argmax(points**2 * rng.random(points.shape), axis=1))
