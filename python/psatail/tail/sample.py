"""Weighted draws from a tail, and what they say about it.

The interval is P·exp(±t·s/P), with s the standard error. The relative error of N weighted draws is
never put below 2/N, since their sampling weights may all be the same by luck.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import betaincinv, stdtrit

from psatail.expressions.operation import Array
from psatail.runtime import limits
from psatail.sampling.blocks import run_blocks
from psatail.tail.random_function import RandomFunction, batches

Z95 = 1.959963984540054
_BLOCK = 8192
_KEPT_CELLS = 2**21
TYPICAL_DRAWS = 8000
_BYTES_A_DRAW = 96  # with the copies that sorting makes
_ROUNDING = 1e-9
_LEAST_EFFECTIVE = {"plain": 10, "equal": 10, "weighted": 100, "runs": 10}
_LARGEST_SHARE = 0.05
# Weights can all be alike by luck: n draws may miss a share of 4/n that weighs nothing.
_UNSEEN = 2.0

# How the draws arose: plain, weighted, weighted with a known total, or in independent runs.
Design = Literal["plain", "weighted", "equal", "runs"]


class Question(NamedTuple):
    """A score is the value times `sign`, so that every tail is an upper one."""

    target: RandomFunction
    sign: int
    aim: float  # the score of interest
    floor: float  # draws that score above it are kept; at most `aim`
    executor: Executor | None = None

    def scores(self, u: Array) -> Array:
        return self.sign * self.target.at(u)

    def scores_of_inputs(self, x: Array) -> Array:
        return self.sign * self.target.of_inputs(x)


def score_of(threshold: float, sign: int) -> float:
    """A value is at most z where its score is above the float just under −z."""
    return threshold if sign > 0 else math.nextafter(-threshold, -math.inf)


class Mass(NamedTuple):
    probability: float
    lower: float
    upper: float
    error: float
    effective_size: float
    largest_share: float


class Sample:
    """The draws that fell in a tail. Their weights sum to its probability."""

    def __init__(self, design: Design, count: int, floor: float) -> None:
        self.design = design
        self.count = count  # of draws or runs, in the tail or not
        self.floor = floor
        self.draws = count
        self.block = 1 if design == "runs" else _BLOCK
        self.run = 0  # that is being added
        self.details: dict[str, Any] = {}
        self.notes: list[str] = []
        self.overlooked = 0.0  # the probability of what a second look found, and the draws lack
        # For a method that rests on tested assumptions: which normals it could have drawn.
        self.reaches: Callable[[Array], Array] | None = None
        self._parts: list[Array] = [np.empty((3, 0))]
        self._stored = 0
        # Some of the draws in full, as rows of score, weight and normals: every `_stride`-th.
        self._kept: list[Array] = []
        self._stride = 1

    def blank(self) -> Sample:
        return Sample(self.design, self.count, self.floor)

    def add(self, scores: Array, weights: Array | float, u: Array) -> None:
        """`weights` are each draw's own estimate of the probability, not yet divided by `count`."""
        inside = scores > self.floor
        rows = np.array(np.broadcast_arrays(scores, weights / self.count, self.run))[:, inside]
        self._parts.append(rows)
        self._keep(np.column_stack([rows[:2].T, u[inside]]), 1)

    def contents(self) -> tuple[Array, Array, int]:
        """What another sample absorbs."""
        return np.concatenate(self._parts, axis=1), np.concatenate(self._kept), self._stride

    def absorb(self, rows: Array, kept: Array, stride: int) -> None:
        self._parts.append(rows)
        self._stored += rows.shape[1]
        if self._stored * _BYTES_A_DRAW > limits.current().memory:
            raise limits.limit_error("memory", "keeping the tail's draws", "Lower {samples}.")
        self._keep(kept, stride)

    def _keep(self, rows: Array, stride: int) -> None:
        self._kept.append(_thinned(rows, max(self._stride // stride, 1)))
        if sum(kept.size for kept in self._kept) > _KEPT_CELLS:
            self._kept = [_thinned(np.concatenate(self._kept), 2)]
            self._stride *= 2

    def close(self) -> Sample:
        self.scores, self.weights, self._runs = np.concatenate(self._parts, axis=1)
        self._parts = []
        return self

    def points_above(self, score: float, most: int = TYPICAL_DRAWS) -> tuple[Array, Array]:
        """The normals and weights of some draws above `score`."""
        rows = np.concatenate(self._kept)
        rows = rows[rows[:, 0] > score]
        rows = _thinned(rows, 1 + len(rows) // most)
        return rows[:, 2:], rows[:, 1]

    def forget_points(self) -> None:
        self._kept = []

    def weakness(self, score: float) -> str | None:
        """Why its estimate of the tail above `score` cannot be trusted, if it cannot."""
        mass = self.mass_above(score)
        if self.overlooked:
            return f"a second look still finds about {self.overlooked:.1g} that the draws miss"
        if mass.effective_size == 0:
            return "no draw fell in the tail"
        if mass.effective_size < _LEAST_EFFECTIVE[self.design]:
            return f"its effective sample size is only {mass.effective_size:.3g}"
        if self.design == "weighted" and mass.largest_share > _LARGEST_SHARE:
            return f"one draw carries {mass.largest_share:.0%} of it"
        return None

    def mass_above(self, score: float) -> Mass:
        inside = self.scores > score
        weights, count = self.weights[inside], self.count
        total = float(weights.sum())
        if self.design == "plain":
            return _binomial(len(weights), count, 1.0)
        if self.design == "equal":
            whole = float(self.weights.sum())
            if inside.all():
                ends = whole * (1 - _ROUNDING), min(whole * (1 + _ROUNDING), 1.0)
                return Mass(whole, *ends, 0.0, count, 1 / count)
            return _binomial(len(weights), count, whole)
        if total == 0:
            return Mass(0.0, 0.0, 1.0, math.nan, 0.0, math.nan)
        shares = weights / total
        if self.design == "runs":
            shares = np.bincount(self._runs[inside].astype(int), shares)
        squares = float(shares @ shares)
        relative = math.sqrt(max(count * squares - 1, 0.0) / (count - 1))
        relative = max(relative, _UNSEEN / max(count, len(weights)))
        # The estimate is skewed to the right, so the interval is even on the log scale.
        spread = math.exp(max(float(stdtrit(count - 1, 0.975)) * relative, _ROUNDING))
        effective = 1 / squares
        if self.design == "runs":
            effective = min(1 / max(relative**2, 1e-300), len(weights))
        ends = min(total / spread, 1.0), min(total * spread, 1.0)
        error = total * max(relative, _ROUNDING / Z95)
        return Mass(min(total, 1.0), *ends, error, effective, float(shares.max()))

    def score_finder(self) -> Callable[[float], float]:
        """From a mass to the least score with no more than that above it; at worst the floor."""
        order = np.argsort(-self.scores, kind="stable")
        masses = np.cumsum(self.weights[order])
        scores = np.append(self.scores[order], self.floor)
        return lambda mass: float(scores[np.searchsorted(masses, mass, side="right")])


# Adds so many draws, or one run, to the sample. It must pickle.
Work = Callable[[Question, int, Generator, Sample], None]


def fill(sample: Sample, question: Question, work: Work, rng: Generator) -> Sample:
    """Each block has a seed of its own, so that it does not matter who draws it."""
    target, starts = question.target, range(0, sample.count, sample.block)
    job = work, question._replace(executor=None), sample.blank(), int(rng.integers(2**63))
    blocks = run_blocks(_draw_block, job, starts, question.executor, threaded=target.thread_safe)
    for contents, evaluations in blocks:
        target.count(evaluations)
        sample.absorb(*contents)
    return sample.close()


def _draw_block(job: tuple[Work, Question, Sample, int], start: int) -> tuple[Any, int]:
    work, question, empty, seed = job
    target, part = copy.copy(question.target), empty.blank()
    target.evaluations, part.run = 0, start
    rng = np.random.default_rng([seed, start])
    for rows in batches(min(part.block, part.count - start), target.size):
        work(question._replace(target=target), rows.stop - rows.start, rng, part)
    return part.contents(), target.evaluations


def _thinned(rows: Array, stride: int) -> Array:
    rows = rows[::stride].copy()
    rows[:, 1] *= stride
    return rows


def _binomial(hits: int, count: int, whole: float) -> Mass:
    """With Clopper and Pearson's interval."""
    share = hits / count
    lower = float(betaincinv(hits, count - hits + 1, 0.025)) if hits else 0.0
    upper = float(betaincinv(hits + 1, count - hits, 0.975)) if hits < count else 1.0
    error = math.sqrt(share * (1 - share) / count) if hits else math.nan
    largest = 1 / hits if hits else math.nan
    return Mass(whole * share, whole * lower, whole * upper, whole * error, hits, largest)
