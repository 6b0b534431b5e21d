"""A mixture of normals to draw from, and its fit to weighted draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail.design import dot
from psatail.tail.random_function import batches

_TUNED_SHARE = 0.6
_FITS = 3
_LARGE = 0.5


class Family(NamedTuple):
    """Centres that were found in one way, and are tuned as one."""

    share: float
    centres: Array
    chances: Array  # within the family, in any unit


@dataclass
class Proposal:
    centres: Array
    chances: Array
    widths: Array  # standard deviations, the same in every direction
    families: Array

    @classmethod
    def of(cls, families: Sequence[Family]) -> Proposal:
        chances = np.concatenate([f.share * f.chances / (f.chances.sum() or 1) for f in families])
        numbers = np.repeat(np.arange(len(families)), [len(f.centres) for f in families])
        centres = np.concatenate([family.centres for family in families])
        chances = np.maximum(chances, 1e-100)
        return cls(centres, chances / chances.sum(), np.ones(len(chances)), numbers)

    def draw(self, count: int, rng: Generator) -> Array:
        u = rng.standard_normal((count, self.centres.shape[1]))
        chosen = rng.choice(len(self.chances), count, p=self.chances)
        u *= self.widths[chosen, None]
        u += self.centres[chosen]
        return u

    def weights(self, u: Array) -> Array:
        """The standard normal's density over this one's."""
        weights = np.empty(len(u))
        for part in batches(len(u), len(self.chances)):
            scale, terms = _scaled(_powers(u[part]) @ self._coefficients)
            weights[part] = np.exp(-scale) / terms.sum(axis=1)
        return weights

    @cached_property
    def _coefficients(self) -> Array:
        """Of `_powers` in each component's log density ratio; single precision gives it to 1e-4."""
        size, precisions = self.centres.shape[1], self.widths**-2.0
        narrowing = (1 - precisions) / 2
        constants = np.log(self.chances) + size * (narrowing - np.log(self.widths))
        constants -= precisions * dot(self.centres, self.centres) / 2
        return np.vstack([self.centres.T * precisions, narrowing, constants]).astype(np.float32)

    def tuned(self, background: Array, u: Array, weights: Array, sources: Array) -> Proposal:
        """Itself, mixed with a copy fitted to the weighted draws by expectation-maximisation.

        Free centres would fit noise in so many dimensions. So a family only stretches, slides along
        `background`, and widens or narrows. The last centres were made from the draws numbered in
        `sources`, and each is judged by the other draws alone.
        """
        weights = weights / weights.sum()
        weights /= weights @ weights  # they now sum to the effective number of draws
        own = np.full(len(u), -1)
        own[sources] = np.arange(len(self.chances) - len(sources), len(self.chances))
        fitted, powers = self, _powers(u)
        for _ in range(_FITS):
            moments = np.zeros((len(self.chances), powers.shape[1]))
            for part in batches(len(u), len(moments)):
                logs = powers[part] @ fitted._coefficients
                rows = np.flatnonzero(own[part] >= 0)
                logs[rows, own[part][rows]] = -np.inf
                _, terms = _scaled(logs)
                terms *= np.maximum(weights[part] / terms.sum(axis=1), 1e-12)[:, None]
                moments += terms.T @ powers[part]
            fitted = self._fitted(background, moments)
        return Proposal(
            np.concatenate([self.centres, fitted.centres]),
            np.concatenate([(1 - _TUNED_SHARE) * self.chances, _TUNED_SHARE * fitted.chances]),
            np.concatenate([self.widths, fitted.widths]),
            np.tile(self.families, 2),
        )

    def _fitted(self, background: Array, moments: Array) -> Proposal:
        """Each figure is drawn a little towards its own, so that a few draws cannot move it far."""
        size = self.centres.shape[1]
        centres, chances, widths = self.centres.copy(), self.chances.copy(), self.widths.copy()
        for family in np.unique(self.families):
            members = self.families == family
            own, sums = self.centres[members], moments[members, :size]
            squares, counts = moments[members, size:].T
            total, errors = counts.sum(), sums - counts[:, None] * own
            cross = counts @ (own @ background)
            normal = [[counts @ dot(own, own) + 20, cross], [cross, total + 2]]
            pull = [(errors * own).sum(), errors.sum(axis=0) @ background]
            stretch, slide = np.linalg.solve(normal, pull)
            moved = (1 + stretch) * own + slide * background
            moved += _own_moves(sums - counts[:, None] * moved, counts, np.abs(own) > _LARGE)
            centres[members] = moved
            excess = squares.sum() + (moved * (counts[:, None] * moved - 2 * sums)).sum()
            # The tail is thin across its edge, where the proposal should keep its full width.
            excess += 0.9 * total
            widths[members] = np.sqrt(np.clip(1 + excess / (total + 2) / size, 0.1, 4.0))
            within = counts + len(own) * self.chances[members] / self.chances[members].sum()
            chances[members] = (total + 1) * within / within.sum()
        return Proposal(centres, chances / chances.sum(), widths, self.families)


def _own_moves(errors: Array, counts: Array, large: Array) -> Array:
    """Each centre's move to the mean of its draws, in its large coordinates, as far as is no noise.

    A corner of the tail needs this, since most of it lies well beyond its design point.
    """
    moves = np.where(large, errors, 0.0) / (counts[:, None] + 1)
    noise = (large.sum(axis=1) + 4) / (counts + 1)
    sure = np.maximum(1 - noise / np.maximum(dot(moves, moves), 1e-300), 0.0)
    return np.asarray(sure[:, None] * moves)


def _powers(u: Array) -> Array:
    """The columns u, |u|² − n and 1."""
    powers = np.ones((len(u), u.shape[1] + 2), dtype=np.float32)
    powers[:, :-2], powers[:, -2] = u, dot(u, u) - u.shape[1]
    return powers


def _scaled(logs: Array) -> tuple[Array, Array]:
    """exp(logs), as exp(scale)·terms. It overwrites `logs`."""
    scale = logs.max(axis=1)
    logs -= scale[:, None]
    # Exponentials that underflow are slow, and these add nothing.
    return scale.astype(float), np.exp(np.maximum(logs, -40.0, out=logs), out=logs)
