"""Importance sampling from a mixture of normals centred on the edge of the tail.

Draws come from a mixture q, and each has the sampling weight φ(u)/q(u). The centres are the design
points, with the other inputs at their medians and at their means; the first steps of the search,
which lie on ridges between design points; the linearised design points of pilot draws; and the
origin, which bounds every weight.

Pilot rounds fit each group's share, reach and width. They are left out of the estimate, which is
therefore unbiased, and the unfitted mixture keeps a part of the remaining draws.

The number of threads of NumPy's BLAS can move the result by about 1e-6 of itself.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail import design, search, witness
from psatail.tail.inputs import UnfitError
from psatail.tail.proposal import Family, Proposal
from psatail.tail.random_function import RandomFunction
from psatail.tail.sample import Question, Sample, fill
from psatail.tail.subset import climbed

_EVEN_SHARE = 0.2
_PILOTS = 3
_PILOT_SHARE = 0.05
_PILOT_SIZES = (100, 4000)
_HEAVIEST = 5  # so many of the pilots' weights are cut down to the next, to steady the fit
_LOOKS = 4
_CHAIN_POPULATION = 500


class Mixture:
    """A proposal for one tail. Pilot draws tune it and find what the search missed.

    The pilots are left out of every estimate, which is therefore unbiased. It keeps the
    `inherited` centres beside its own.
    """

    def __init__(
        self, question: Question, samples: int, rng: Generator, inherited: Family | None = None
    ) -> None:
        self._question, self._rng, target = question, rng, question.target
        shift = _mean_shift(target)
        self.points, self._others = _families(question, shift, rng)
        self._others += [inherited] if inherited else []
        slopes = target.with_gradient(shift[None])[1][0]
        length = np.linalg.norm(slopes)
        self._background = slopes / length if 0 < length < np.inf else np.zeros(target.size)
        self._pilot = min(int(samples * _PILOT_SHARE), _PILOT_SIZES[1], 2 * target.most_rows)
        self._pilots = _PILOTS if self._pilot >= _PILOT_SIZES[0] else 0
        self._tune()
        if self._pilots and not self._has_hit:
            raise UnfitError(
                "the mixture's pilot draws all missed the tail. Use the method 'subset'"
            )

    def draws(self, question: Question, count: int) -> Sample:
        """With no second look."""
        sample = Sample("weighted", count, question.floor)
        sample.details["design_points"] = self.points
        return fill(sample, question, partial(_draws, self.proposal), self._rng)

    def sample(self, question: Question, samples: int) -> Sample:
        """Whatever the second look finds is taken in, and the draws are made anew."""
        count = max(samples - self._pilots * self._pilot, samples // 2)
        for left in range(_LOOKS - 1, -1, -1):
            sample = self.draws(question, count)
            sample.draws = samples
            mass = sample.mass_above(question.aim)
            error = np.nan_to_num(mass.error)
            overlooks = partial(self._overlooks, error * count)
            found = witness.second_look(question, self.points, overlooks, samples, self._rng)
            if found.probability <= error / 2:
                found = witness.among_draws(sample, question.aim)
            elif not left:
                sample.overlooked = found.probability
            if not (left and len(found.hits)):
                break
            self.take_in(found.hits, found.weights, found.points)
        return sample

    def _overlooks(self, heaviest: float, u: Array) -> Array:
        """Where one draw would outweigh the standard error, the draws say nothing."""
        return self.proposal.weights(u) > heaviest

    def take_in(self, hits: Array, weights: Array, points: Array) -> None:
        """Adds the modes that these weighted points of the tail lie in."""
        question = self._question
        chosen = np.argsort(-weights / (1 - self._rng.random(len(weights))))
        chosen = chosen[: search.starts_a_round(question) // 4]
        points = np.concatenate([points, design.descend(question, hits[chosen])[0]])
        self.points, _ = design.merge(self.points, points)
        mean = np.average(hits, axis=0, weights=weights + 1e-300)[None]
        ways = design.linearised, search.stripped
        centres = np.concatenate([mean, *(way(question, hits[chosen]) for way in ways)])
        centres = centres[np.isfinite(centres).all(axis=1)]
        self._others.append(Family(0.2, centres, np.ones(len(centres))))
        self._tune()

    def _tune(self) -> None:
        question, rng = self._question, self._rng
        self.proposal = Proposal.of([_family(0.3, self.points), *self._others])
        seen, seen_weights = self.points[:0], np.empty(0)
        for _ in range(self._pilots):
            u = self.proposal.draw(self._pilot, rng)
            u = u[question.scores(u) > question.aim]
            weights = self.proposal.weights(u)
            seen, seen_weights = np.concatenate([seen, u]), np.append(seen_weights, weights)
            if np.count_nonzero(seen_weights) <= 4 * _HEAVIEST:
                continue
            if len(self.points):
                heaviest = u[np.argsort(-weights)[: search.starts_a_round(question) // 8]]
                self.points, _ = design.merge(self.points, design.descend(question, heaviest)[0])
            steady = np.minimum(seen_weights, np.partition(seen_weights, -_HEAVIEST)[-_HEAVIEST])
            echoes, sources = _echoes(question, seen, steady, rng)
            proposal = Proposal.of([_family(0.3, self.points), *self._others, echoes])
            self.proposal = proposal.tuned(self._background, seen, steady, sources)
        self._has_hit = bool(len(seen))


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
        points, ridges = search.search(question, rng)
    if not inside[1] and shift.any():
        central = design.descend(question, origin, shift=shift)[0]
        starts = points - shift * (np.abs(points) > 1)
        starts = starts if len(starts) else search.on_axes(question, shift)[0]
        at_means, _ = design.merge(at_means, design.descend(question, starts, shift=shift)[0])
    if not inside[0] and not (len(points) and has_slopes(question.target)):
        # With no slope to follow, the mean of some points of the tail marks it best.
        hits, _ = climbed(question, _CHAIN_POPULATION, rng)
        central = np.concatenate([central, hits.mean(axis=0, keepdims=True) if len(hits) else hits])
    if not (len(points) or len(at_means) or len(central) or inside.any()):
        raise UnfitError(
            "the mixture found no point of the tail: the target may never reach the threshold. "
            "Use the method 'subset'"
        )
    # The draws with no shift put a bound on every weight.
    shares = ((0.25, at_means), (0.3, ridges), (0.1, central), (0.05, origin))
    return points, [_family(*pair) for pair in shares]


def has_slopes(target: RandomFunction) -> bool:
    """False for a target that is all steps."""
    u = 2 * np.random.default_rng(0).standard_normal((4, target.size))
    return bool(target.with_gradient(u)[1].any())


def _family(share: float, centres: Array) -> Family:
    even = _EVEN_SHARE / max(len(centres), 1)
    return Family(share, centres, (1 - _EVEN_SHARE) * design.shares(centres) + even)


def _echoes(question: Question, u: Array, weights: Array, rng: Generator) -> tuple[Family, Array]:
    """Centres made from some of the draws, chosen by weight, and which draws those are.

    A draw's linearised design point keeps the inputs that took it into the tail, and drops the
    noise of the rest. Together these follow the tail where no design point marks it.
    """
    priorities = weights / (1 - rng.random(len(u)))
    count = min(2 * search.starts_a_round(question), int(np.count_nonzero(weights)) // 2)
    *chosen, last = np.argsort(-priorities)[: count + 1]
    centres = design.linearised(question, u[chosen])
    sound = np.isfinite(centres).all(axis=1)
    sources = np.array(chosen)[sound]
    return Family(0.4, centres[sound], np.maximum(weights[sources], priorities[last])), sources


def _mean_shift(target: RandomFunction) -> Array:
    """The u at which each input takes its mean: many small terms add up to that, not the median.

    An input that has steps takes no such value, and is not shifted.
    """
    nodes, chances = hermegauss(15)
    with np.errstate(all="ignore"):
        means = chances @ target.inputs.values(np.repeat(nodes[:, None], target.size, axis=1))
    grid = np.linspace(-2, 2, 41)
    values = np.sort(target.inputs.values(np.repeat(grid[:, None], target.size, axis=1)), axis=0)
    pairs = zip(means / chances.sum(), values.T, strict=True)
    shift = np.array([np.interp(mean, x, grid) if np.diff(x).all() else 0.0 for mean, x in pairs])
    return np.where(np.abs(shift) > 1e-3, np.minimum(shift, target.inputs.ceilings - 0.1), 0.0)
