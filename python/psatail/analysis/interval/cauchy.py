"""The half-width of the linearised range from Cauchy deviates, at a cost free of the input count.

A sum of Cauchy deviates times slopes is Cauchy, with the sum of the slopes' sizes as its scale.
Each draw is shrunk by its largest deviate K to stay inside the box, and its effect grown by K.

With noise of standard deviation σ, the half-width Δ comes from the mean of cos(ωy) over the draws
y. Growing an effect by K magnifies its noise too, so with n inputs a draw is evaluated about
16·(nσ/Δ)² times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from psatail.runtime.limits import check_deadline
from psatail.sampling.blocks import row_blocks
from psatail.sampling.statistics import Z_95
from psatail.solve.circuit import Floats

Evaluate = Callable[[Floats], Floats]  # one value for each row

_BEST_FREQUENCY = 0.8  # times 1/Δ, where the estimate from the mean cosine varies least
_LARGEST_STRETCH = 40  # times the number of inputs; K is larger in under 2% of draws
_PILOT_DRAWS = 32
_MOST_MEAN_REPEATS = 2000


class HalfWidth(NamedTuple):
    value: float
    lower: float  # of its 95% interval
    upper: float


class Probe:
    """A function about the centre of a box. It counts its evaluations."""

    def __init__(self, evaluate: Evaluate, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = lower, upper
        self.radii = (upper - lower) / 2
        self.centre = lower + self.radii
        self.free = np.flatnonzero(self.radii > 0)
        self.evaluations = 0
        self._evaluate = evaluate

    def at(self, offsets: Floats) -> Floats:
        """The values at the centre plus these multiples of the free inputs' radii."""
        check_deadline("sampling the ranges", "Ask for fewer {samples}.")
        points = np.tile(self.centre, (len(offsets), 1))
        points[:, self.free] += offsets * self.radii[self.free]
        self.evaluations += len(points)
        return self._evaluate(np.clip(points, self.lower, self.upper))

    def mean_at(self, offset: Floats, repeats: int) -> float:
        sums = [self.at(np.tile(offset, (size, 1))).sum() for size in self._sizes(repeats)]
        return math.fsum(sums) / repeats

    def deviates(self, count: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
        """Batches of offsets, and the K by which each was shrunk."""
        for size in self._sizes(count):
            deviates = np.tan(np.pi * (rng.random((size, len(self.free))) - 0.5))
            stretches = np.abs(deviates).max(axis=1, initial=np.finfo(float).tiny)
            yield deviates / stretches[:, None], stretches

    def _sizes(self, count: int) -> Iterator[int]:
        return (part.stop - part.start for part in row_blocks(count, len(self.lower), least=1))


def by_likelihood(probe: Probe, samples: int, rng: np.random.Generator) -> tuple[float, HalfWidth]:
    """The value at the centre and the half-width, from exact evaluations."""
    middle = probe.mean_at(np.zeros(len(probe.free)), 1)
    changes = [
        stretch * (probe.at(offset) - middle) for offset, stretch in probe.deviates(samples, rng)
    ]
    scale = cauchy_scale(np.concatenate(changes))
    factor = math.exp(Z_95 * math.sqrt(2 / samples))
    return middle, HalfWidth(scale, scale / factor, scale * factor)


def cauchy_scale(draws: Floats) -> float:
    """The most likely scale Δ of centred Cauchy draws y: Σ 1/(1 + (y/Δ)²) = N/2."""
    sizes = np.abs(draws)
    if 2 * np.count_nonzero(sizes) <= len(sizes):
        return 0.0
    # Bisection on the logarithm, since the draws span many orders of magnitude.
    logs = np.log(sizes[sizes > 0])
    low, high = float(logs.min()) - 20, float(logs.max())
    for _ in range(64):
        middle = (low + high) / 2
        # With the zeros, which count 1 each, this is twice the sum less N.
        excess = np.tanh(middle - logs).sum() + len(sizes) - len(logs)
        low, high = (low, middle) if excess > 0 else (middle, high)
    return math.exp((low + high) / 2)


def despite_noise(
    probe: Probe, noise: float, samples: int, rng: np.random.Generator
) -> tuple[float, HalfWidth]:
    """The same from evaluations that each err with standard deviation `noise`.

    The mean of cos(ωy) is exp(−ωΔ) times exp(−ω²s²/2) for noise s in y. Growing a draw by K grows
    its noise too, so each draw is repeated until ωs ≤ 1, and is corrected for its own s.
    """
    inputs = len(probe.free)
    if not inputs:
        return probe.mean_at(np.zeros(0), samples), HalfWidth(0.0, 0.0, 0.0)
    corners = rng.choice([-1.0, 1.0], (_PILOT_DRAWS, inputs))
    # Changes between opposite corners give the slopes' 2-norm, and √n times that bounds Δ.
    guess = math.sqrt(inputs * float(np.mean((probe.at(corners) - probe.at(-corners)) ** 2))) / 2
    if guess == 0:
        return probe.mean_at(np.zeros(inputs), samples), HalfWidth(0.0, 0.0, 0.0)
    # A draw needs (ωK·noise)²/2 repeats, and K² has a mean of about 0.64·n times its cap.
    mean_square = 0.64 * _LARGEST_STRETCH * inputs**2
    finest = _BEST_FREQUENCY * noise * math.sqrt(mean_square / (2 * _MOST_MEAN_REPEATS))
    guess = max(guess, finest)
    for _ in range(20):
        found = _from_cosines(probe, noise, _BEST_FREQUENCY / guess, _PILOT_DRAWS, rng).value
        before, guess = guess, max(finest, min(max(found, guess / 4), guess * 4))
        if before / 2 < guess < before * 2:
            break
    width = _from_cosines(probe, noise, _BEST_FREQUENCY / guess, samples, rng)
    repeats = max(1, math.ceil(samples * (noise / guess) ** 2))
    return probe.mean_at(np.zeros(inputs), repeats), width


def _from_cosines(
    probe: Probe, noise: float, frequency: float, samples: int, rng: np.random.Generator
) -> HalfWidth:
    cosines = []
    for offsets, stretches in probe.deviates(samples, rng):
        for offset, stretch in zip(offsets, stretches, strict=True):
            # Opposite points, so that the centre's own noise does not enter every draw.
            blur = (frequency * stretch * noise) ** 2 / 2
            if blur > 1 and stretch > _LARGEST_STRETCH * len(probe.free):
                continue
            repeats = max(1, math.ceil(blur))
            change = (
                stretch * (probe.mean_at(offset, repeats) - probe.mean_at(-offset, repeats)) / 2
            )
            cosines.append(math.cos(frequency * change) * math.exp(blur / repeats / 2))
    if len(cosines) < 2:
        return HalfWidth(math.inf, 0.0, math.inf)
    # A draw too dear to make has a mean cosine between 0 and that of the others: count half.
    mean = float(np.mean(cosines)) * (samples + len(cosines)) / (2 * samples)
    margin = Z_95 * float(np.std(cosines, ddof=1)) / math.sqrt(len(cosines))
    return HalfWidth(
        *(
            max(0.0, -math.log(cosine)) / frequency if cosine > 0 else math.inf
            for cosine in (mean, mean + margin, mean - margin)
        )
    )
