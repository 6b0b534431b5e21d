"""Importance sampling from a mixture of normals centred on the edge of the tail."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail import design
from psatail.tail.inputs import UnfitError
from psatail.tail.proposal import Family, Proposal
from psatail.tail.random_function import RandomFunction
from psatail.tail.sample import Question, Sample, fill

_EVEN_SHARE = 0.2
_PILOTS = 3
_PILOT_SHARE = 0.05
_PILOT_SIZES = (100, 4000)
_HEAVIEST = 5  # so many of the pilots' weights are cut down to the next, to steady the fit


def mixture(question: Question, samples: int, rng: Generator) -> Sample:
    """Pilot draws tune the mixture and find what the search missed, and are then dropped."""
    target = question.target
    shift = _mean_shift(target)
    points, others = _families(question, shift, rng)
    proposal = Proposal.of([_family(0.3, points), *others])
    background = target.with_gradient(shift[None])[1][0]
    length = np.linalg.norm(background)
    background = background / length if 0 < length < np.inf else np.zeros(target.size)

    pilot = min(int(samples * _PILOT_SHARE), _PILOT_SIZES[1], 2 * target.most_rows)
    pilots = _PILOTS if pilot >= _PILOT_SIZES[0] else 0
    seen, seen_weights = points[:0], np.empty(0)
    for _ in range(pilots):
        u = proposal.draw(pilot, rng)
        u = u[question.scores(u) > question.aim]
        weights = proposal.weights(u)
        seen, seen_weights = np.concatenate([seen, u]), np.append(seen_weights, weights)
        if np.count_nonzero(seen_weights) <= 4 * _HEAVIEST:
            continue
        if len(points):
            heaviest = np.argsort(-weights)[: design.starts_a_round(question) // 8]
            points, _ = design.merge(points, design.descend(question, u[heaviest])[0])
        steady = np.minimum(seen_weights, np.partition(seen_weights, -_HEAVIEST)[-_HEAVIEST])
        echoes, sources = _echoes(question, seen, steady, rng)
        proposal = Proposal.of([_family(0.3, points), *others, echoes])
        proposal = proposal.tuned(background, seen, steady, sources)
    if pilots and not len(seen):
        raise UnfitError("the mixture's pilot draws all missed the tail. Use the method 'subset'")

    sample = Sample("weighted", samples - pilots * pilot, question.floor)
    sample.draws = samples
    sample.details["design_points"] = points
    return fill(sample, question, partial(_draws, proposal), rng)


def _draws(
    proposal: Proposal, question: Question, count: int, rng: Generator, sample: Sample
) -> None:
    u = proposal.draw(count, rng)
    scores = question.scores(u)
    hit = scores > question.floor
    sample.add(scores[hit], proposal.weights(u[hit]), u[hit])


def _families(question: Question, shift: Array, rng: Generator) -> tuple[Array, list[Family]]:
    """The design points, and the other centres that need no pilot."""
    origin = np.zeros((1, len(shift)))
    points = ridges = at_means = central = origin[:0]
    inside = question.scores(np.array([origin[0], shift])) > question.aim
    if not inside[0]:
        points, ridges = design.search(question, rng)
    if not inside[1] and shift.any():
        central = design.descend(question, origin, shift=shift)[0]
        starts = points - shift * (np.abs(points) > 1)
        starts = starts if len(starts) else design.axis_starts(question, shift)
        at_means, _ = design.merge(at_means, design.descend(question, starts, shift=shift)[0])
    if not (len(points) or len(at_means) or len(central) or inside.any()):
        raise UnfitError(
            "the mixture found no design point: the target is flat or steps, or never reaches "
            "the threshold. Use the method 'subset', which needs no gradient"
        )
    # The draws with no shift put a bound on every weight.
    shares = ((0.25, at_means), (0.3, ridges), (0.1, central), (0.05, origin))
    return points, [_family(*pair) for pair in shares]


def _family(share: float, centres: Array) -> Family:
    even = _EVEN_SHARE / max(len(centres), 1)
    return Family(share, centres, (1 - _EVEN_SHARE) * design.shares(centres) + even)


def _echoes(question: Question, u: Array, weights: Array, rng: Generator) -> tuple[Family, Array]:
    """Centres made from some of the draws, chosen by weight, and which draws those are.

    A draw's linearised design point keeps the inputs that took it into the tail, and drops the
    noise of the rest. Together these follow the tail where no design point marks it.
    """
    priorities = weights / (1 - rng.random(len(u)))
    count = min(2 * design.starts_a_round(question), int(np.count_nonzero(weights)) // 2)
    *chosen, last = np.argsort(-priorities)[: count + 1]
    centres = design.linearised(question, u[chosen])
    sound = np.isfinite(centres).all(axis=1)
    sources = np.array(chosen)[sound]
    return Family(0.4, centres[sound], np.maximum(weights[sources], priorities[last])), sources


def _mean_shift(target: RandomFunction) -> Array:
    """The u at which each input takes its mean: many small terms add up to that, not the median."""
    nodes, chances = hermegauss(15)
    with np.errstate(all="ignore"):
        means = chances @ target.inputs.values(np.repeat(nodes[:, None], target.size, axis=1))
    grid = np.linspace(-2, 2, 41)
    values = target.inputs.values(np.repeat(grid[:, None], target.size, axis=1))
    pairs = zip(means / chances.sum(), np.sort(values, axis=0).T, strict=True)
    shift = np.array([np.interp(mean, x, grid) if x[0] < x[-1] else 0.0 for mean, x in pairs])
    return np.where(np.abs(shift) > 1e-3, np.minimum(shift, target.inputs.ceilings - 0.1), 0.0)
