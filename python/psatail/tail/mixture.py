"""Importance sampling from a mixture of normals centred on the design points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.random import Generator

from psatail.model.stochastic.operation import Array
from psatail.tail import design
from psatail.tail.sample import Question, Sample
from psatail.tail.subject import Subject, UnfitError, batches

# The design points; the same with the inputs at their means; that model's point nearest along
# the gradient; and no shift, which bounds every weight.
_FAMILY_SHARES = (0.45, 0.40, 0.10, 0.05)
_EVEN_SHARE = 0.2
_TUNED_SHARE = 0.6
_PILOTS = 3
_PILOT_SHARE = 0.05
_PILOT_SIZES = (100, 4000)
_FITS = 3
_HEAVIEST = 5  # so many of the pilots' weights are cut down to the next, to steady the fit


@dataclass
class _Mixture:
    centres: Array
    chances: Array
    widths: Array  # standard deviations, the same in every direction
    families: Array

    def draw(self, count: int, rng: Generator) -> Array:
        u = rng.standard_normal((count, self.centres.shape[1]))
        chosen = rng.choice(len(self.chances), count, p=self.chances)
        u *= self.widths[chosen, None]
        u += self.centres[chosen]
        return u

    @cached_property
    def _coefficients(self) -> Array:
        """Of u, |u|² − n and 1 in each log density ratio. Single precision gives it to 1e-4."""
        size, precisions = self.centres.shape[1], self.widths**-2.0
        narrowing = (1 - precisions) / 2
        constants = np.log(self.chances) + size * (narrowing - np.log(self.widths))
        constants -= precisions * design.dot(self.centres, self.centres) / 2
        return np.vstack([self.centres.T * precisions, narrowing, constants]).astype(np.float32)

    def terms(self, u: Array) -> tuple[Array, Array]:
        """Each component's density over the standard one, as exp(scale)·terms."""
        points = np.column_stack([u, design.dot(u, u) - u.shape[1], np.ones(len(u))])
        logs = points.astype(np.float32) @ self._coefficients
        scale = logs.max(axis=1)
        logs -= scale[:, None]
        # Exponentials that underflow are slow, and these add nothing.
        return scale.astype(float), np.exp(np.maximum(logs, -40.0, out=logs), out=logs)

    def weights(self, u: Array) -> Array:
        weights = np.empty(len(u))
        for part in batches(len(u), len(self.chances)):
            scale, terms = self.terms(u[part])
            weights[part] = np.exp(-scale) / terms.sum(axis=1)
        return weights


def mixture(question: Question, samples: int, rng: Generator) -> Sample:
    """Pilot draws tune the mixture and find points that the search missed, and are then dropped."""
    size = question.subject.size
    shift = _mean_shift(question.subject)
    origin = np.zeros((1, size))
    inside = question.scores(np.array([origin[0], shift])) > question.aim
    points = origin[:0] if inside[0] else design.search(question, rng)
    at_means, central = origin[:0], origin[:0]
    if not inside[1]:
        central = design.descend(question, origin, shift=shift)[0]
        starts = points - shift * (np.abs(points) > 1) if len(points) else None
        if starts is None:
            starts = design.axis_starts(question, shift)
        if shift.any():
            at_means = design.merge(at_means, design.descend(question, starts, shift=shift)[0])[0]
    if not (len(points) or len(at_means) or len(central) or inside.any()):
        raise UnfitError(
            "the mixture found no design point: the target is flat or steps, or never reaches "
            "the threshold. Use the method 'subset', which needs no gradient"
        )
    background = question.subject.with_gradient(shift[None])[1][0]
    length = np.linalg.norm(background)
    background = background / length if 0 < length < np.inf else origin[0]

    proposal = _hardened(points, at_means, central)
    pilot = min(int(samples * _PILOT_SHARE), _PILOT_SIZES[1])
    pilots = _PILOTS if pilot >= _PILOT_SIZES[0] else 0
    seen, seen_weights = origin[:0], np.empty(0)
    for _ in range(pilots):
        u = proposal.draw(pilot, rng)
        u = u[question.scores(u) > question.aim]
        weights = proposal.weights(u)
        if not inside[0]:
            heaviest = np.argsort(-weights)[: design.starts_a_round(question) // 4]
            points, _ = design.merge(points, design.descend(question, u[heaviest])[0])
        seen, seen_weights = np.concatenate([seen, u]), np.append(seen_weights, weights)
        proposal = _hardened(points, at_means, central)
        if np.count_nonzero(seen_weights) > 4 * _HEAVIEST:
            proposal = _tuned(proposal, background, seen, seen_weights)
    if pilots and not len(seen):
        raise UnfitError("the mixture's pilot draws all missed the tail. Use the method 'subset'")

    sample = Sample("weighted", samples - pilots * pilot, question.floor)
    for part in batches(sample.count, size):
        u = proposal.draw(part.stop - part.start, rng)
        scores = question.scores(u)
        hit = scores > question.floor
        sample.add(scores[hit], proposal.weights(u[hit]), u[hit])
    sample.draws = samples
    sample.details["design_points"] = points
    return sample.close()


def _mean_shift(subject: Subject) -> Array:
    """The u at which each input takes its mean: many small terms add up to that, not the median."""
    nodes, chances = hermegauss(15)
    with np.errstate(all="ignore"):
        means = chances @ subject.inputs(np.repeat(nodes[:, None], subject.size, axis=1))
    grid = np.linspace(-2, 2, 41)
    values = subject.inputs(np.repeat(grid[:, None], subject.size, axis=1))
    pairs = zip(means / chances.sum(), np.sort(values, axis=0).T, strict=True)
    shift = np.array([np.interp(mean, x, grid) if x[0] < x[-1] else 0.0 for mean, x in pairs])
    return np.where(np.abs(shift) > 1e-3, np.minimum(shift, subject.ceilings - 0.1), 0.0)


def _hardened(points: Array, at_means: Array, central: Array) -> _Mixture:
    families = (points, at_means, central, np.zeros((1, points.shape[1])))
    chances = np.concatenate(
        [
            share * ((1 - _EVEN_SHARE) * design.shares(family) + _EVEN_SHARE / len(family))
            for family, share in zip(families, _FAMILY_SHARES, strict=True)
            if len(family)
        ]
    )
    numbers = np.repeat(np.arange(len(families)), [len(family) for family in families])
    return _Mixture(
        np.concatenate(families), chances / chances.sum(), np.ones(len(chances)), numbers
    )


def _tuned(prior: _Mixture, background: Array, u: Array, weights: Array) -> _Mixture:
    """The prior, mixed with a copy fitted to the weighted draws by expectation-maximisation.

    Free centres would fit noise in so many dimensions. So a family only stretches, slides along
    the direction in which the bulk of the inputs push, and widens or narrows.
    """
    weights = np.minimum(weights, np.partition(weights, -_HEAVIEST)[-_HEAVIEST])
    weights = weights / weights.sum()
    weights /= weights @ weights  # they now sum to the effective number of draws
    fitted, size = prior, u.shape[1]
    powers = np.column_stack([u, design.dot(u, u), np.ones(len(u))]).astype(np.float32)
    for _ in range(_FITS):
        moments = np.zeros((len(prior.chances), size + 2))
        for part in batches(len(u), len(moments)):
            _, terms = fitted.terms(u[part])
            terms *= (weights[part] / terms.sum(axis=1))[:, None]
            terms[terms < 1e-20] = 0.0
            moments += terms.T @ powers[part]
        sums, squares, counts = moments[:, :size], moments[:, size], moments[:, size + 1]
        centres, chances, widths = prior.centres.copy(), prior.chances.copy(), prior.widths.copy()
        for family in np.unique(prior.families):
            members = prior.families == family
            own, count = prior.centres[members], counts[members]
            errors = sums[members] - count[:, None] * own
            cross = count @ (own @ background)
            normal = [[count @ (own * own).sum(axis=1), cross], [cross, count.sum()]]
            pull = [(errors * own).sum(), errors.sum(axis=0) @ background]
            stretch, slide = np.linalg.solve(normal + np.diag([20.0, 2.0]), pull)
            centres[members] = moved = (1 + stretch) * own + slide * background
            scatter = (
                squares[members].sum()
                + (moved * (count[:, None] * moved - 2 * sums[members])).sum()
            )
            # The tail is thin across its edge, where the proposal should keep its full width.
            excess = scatter - count.sum() * (size - 0.9)
            widths[members] = np.sqrt(np.clip(1 + excess / (count.sum() + 2) / size, 0.1, 4.0))
            within = count + len(own) * prior.chances[members] / prior.chances[members].sum()
            chances[members] = (count.sum() + 1) * within / within.sum()
        fitted = _Mixture(centres, chances / chances.sum(), widths, prior.families)
    return _Mixture(
        np.concatenate([prior.centres, fitted.centres]),
        np.concatenate([(1 - _TUNED_SHARE) * prior.chances, _TUNED_SHARE * fitted.chances]),
        np.concatenate([prior.widths, fitted.widths]),
        np.tile(prior.families, 2),
    )
