"""Plain Monte Carlo, and subset simulation, which climbs to the tail by Markov chains.

The best tenth of a population seeds chains of ten, u' = √(1 − s²)·u + s·noise, which must stay
above that tenth's level. The step s is tuned to accept 44%. The probability is the product of the
shares that pass, and its interval comes from independent runs.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail.sample import Question, Sample, fill

_CHAIN = 10  # its length, and the factor by which the probability falls at each level
_ACCEPTANCE = 0.44
LEAST_MASS = 1e-60
_RUNS = 20
_LEAST_RUNS = 5
_LEAST_POPULATION = 100
_SCOUTS, _COSTLY_SCOUTS = 1000, 300


def monte_carlo(question: Question, samples: int, rng: Generator) -> Sample:
    return fill(Sample("plain", samples, question.floor), question, _plain_draws, rng)


def _plain_draws(question: Question, count: int, rng: Generator, sample: Sample) -> None:
    u = rng.standard_normal((count, question.target.size))
    sample.add(question.scores(u), 1.0, u)


def subset(question: Question, samples: int, rng: Generator) -> Sample:
    """Independent runs give the error, which the spread within chains understates."""
    target = question.target
    levels = sum(1 for _ in _climb(question, 2 * _LEAST_POPULATION, LEAST_MASS, rng))
    affordable = int(samples / (1 + (levels - 1) * (1 - 1 / _CHAIN)))
    population = max(min(affordable // _RUNS, 4 * target.most_rows), _LEAST_POPULATION)
    population -= population % _CHAIN
    runs = max(affordable // population, _LEAST_RUNS)
    sample = Sample("runs", runs, question.floor)
    before = target.evaluations
    fill(sample, question, partial(_run, population), rng)
    sample.draws = target.evaluations - before
    sample.notes.append(f"The interval comes from {runs} independent runs.")
    return sample


def _run(population: int, question: Question, _: int, rng: Generator, sample: Sample) -> None:
    for level in _climb(question, population, LEAST_MASS, rng):
        sample.add(*level)


def scout(question: Question, mass: float, rng: Generator) -> Sample:
    """One run down to about this mass, for a first idea of where a quantile lies."""
    sample = Sample("weighted", 1, question.floor)
    population = _COSTLY_SCOUTS if question.target.is_costly else _SCOUTS
    for scores, weight, u in _climb(question, population, mass, rng):
        sample.add(scores, weight, u[:, :0])
    return sample.close()


def climbed(question: Question, population: int, rng: Generator) -> tuple[Array, float]:
    """The points of one run that reach the tail, and the probability that each stands for."""
    (scores, weight, u), *_ = deque(_climb(question, population, LEAST_MASS, rng), maxlen=1)
    return u[scores > question.aim], weight


def _climb(
    question: Question, population: int, least_mass: float, rng: Generator
) -> Iterator[tuple[Array, float, Array]]:
    """Level by level, the scores, weight and normals of the points that the next leaves behind."""
    chains = min(population, 4 * question.target.most_rows) // _CHAIN
    population = chains * _CHAIN
    u = rng.standard_normal((population, question.target.size))
    scores = question.scores(u)
    mass, stride = 1.0, 0.6
    while True:
        level = np.partition(scores, -chains - 1)[-chains - 1]
        if level == scores.max() > scores.min():  # a plateau: climb on to it
            level = scores[scores < level].max()
        above = scores > level
        if level >= question.aim or not above.any() or mass * above.mean() <= least_mass:
            yield scores, mass / population, u
            return
        yield scores[~above], mass / population, u[~above]
        mass *= float(above.mean())
        seeds = np.resize(rng.permutation(np.flatnonzero(above)), chains)
        states, values = [u[seeds]], [scores[seeds]]
        for step in range(1, _CHAIN):
            noise = rng.standard_normal(states[-1].shape)
            tried = math.sqrt(1 - stride**2) * states[-1] + stride * noise
            tried_scores = question.scores(tried)
            accepted = tried_scores > level
            states.append(np.where(accepted[:, None], tried, states[-1]))
            values.append(np.where(accepted, tried_scores, values[-1]))
            stride = min(stride * math.exp((accepted.mean() - _ACCEPTANCE) / step**0.5), 1.0)
        u, scores = np.concatenate(states), np.concatenate(values)
