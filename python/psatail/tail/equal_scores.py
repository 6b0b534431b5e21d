"""Equal scores: exact draws from the tail of a sum whose law has a closed form.

Each draw has the tail's probability as its sampling weight. For n uniforms whose terms have the
ranges aᵢ, the chance to lie within ε ≤ min aᵢ of the extreme is Π(ε/aᵢ)/n!. A sum of exponentials
is a gamma variable, and a sum of normals is normal.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from psatail.expressions.operation import Array
from psatail.tail.inputs import UnfitError
from psatail.tail.sample import Question, Sample, fill

_TEST_POINTS = 64
_TOLERANCE = 1e-9

_Sum = tuple[float, Array]  # a constant, and each input's coefficient
# The tail's probability, and a sampler that gives each input's standard normal.
_Tail = tuple[float, Callable[[int, Generator], Array]]


def equal_scores(question: Question, samples: int, rng: Generator) -> Sample:
    """Every draw weighs the tail's probability, so that has no sampling error."""
    for family, (standard, _) in enumerate(_FAMILIES):
        if linear := _as_sum(question, standard):
            sample = Sample("equal", samples, question.floor)
            sample.reaches = partial(_reaches, standard, linear, question.floor)
            return fill(sample, question, partial(_draws, family, linear), rng)
    raise _refusal("a weighted sum of uniform, of exponential or of normal inputs")


def _reaches(standard: Callable[[Array], Array], linear: _Sum, floor: float, u: Array) -> Array:
    constant, slopes = linear
    return np.asarray(constant + standard(u) @ slopes >= floor - _TOLERANCE * abs(floor))


def _draws(
    family: int, linear: _Sum, question: Question, count: int, rng: Generator, sample: Sample
) -> None:
    (standard, tail_of), (constant, slopes) = _FAMILIES[family], linear
    mass, draw = tail_of(question.floor - constant, slopes)
    u = np.clip(draw(count, rng), -37, 37)
    scores = question.scores(u)
    if not _agree(scores, constant, standard(u), slopes):
        raise _refusal("a target that is a sum in its tail too")
    sample.add(np.maximum(scores, np.nextafter(question.floor, np.inf)), mass, u)


def _refusal(need: str) -> UnfitError:
    return UnfitError(f"equal scores need {need}. Use the method 'sequential' or 'mixture'")


def _as_sum(question: Question, standard: Callable[[Array], Array]) -> _Sum | None:
    """The sum, if the score is linear in these standard variables."""
    size = question.target.size
    low, high = np.full((1, size), -1.0), np.full((1, size), 1.0)
    base = question.scores(low)[0]
    rise = question.sign * question.target.along_axes(low, high)[0] - base
    slopes = rise / (standard(high) - standard(low))[0]
    constant = float(base - standard(low)[0] @ slopes)
    u = 2 * np.random.default_rng(0).standard_normal((_TEST_POINTS, size))
    return (constant, slopes) if _agree(question.scores(u), constant, standard(u), slopes) else None


def _agree(scores: Array, constant: float, standard: Array, slopes: Array) -> bool:
    noise = _TOLERANCE * (np.abs(standard) + 1) @ np.abs(slopes) + 1e-13 * abs(constant)
    return bool((np.abs(constant + standard @ slopes - scores) <= noise).all())


def _uniforms(excess: float, slopes: Array) -> _Tail:
    """The tail is a simplex at the corner, of volume Π(ε/a)/n!."""
    widths = np.abs(slopes)
    room = slopes[slopes > 0].sum() - excess
    if not 0 < room <= widths.min() * (1 + _TOLERANCE):
        raise _refusal("a threshold nearer to the extreme than the range of any one term")
    depths = np.minimum(room / widths, 1.0)

    def draw(count: int, rng: Generator) -> Any:
        shares = rng.dirichlet(np.ones(len(slopes) + 1), count)[:, :-1]
        return -np.sign(slopes) * special.ndtri(shares * depths)

    return math.exp(np.log(depths).sum() - math.lgamma(len(slopes) + 1)), draw


def _exponentials(excess: float, slopes: Array) -> _Tail:
    """The sum is a gamma variable, which the inputs share out evenly at random."""
    size, scale = len(slopes), slopes.mean()
    if not np.allclose(slopes, scale, rtol=_TOLERANCE, atol=0):
        raise _refusal("exponential terms that all have the same mean")
    mass_of, total_at = (
        (special.gammaincc, special.gammainccinv)
        if scale > 0
        else (special.gammainc, special.gammaincinv)
    )
    mass = float(mass_of(size, max(excess / scale, 0.0)))

    def draw(count: int, rng: Generator) -> Any:
        totals = total_at(size, mass * (1 - rng.random((count, 1))))
        return -special.ndtri_exp(-totals * rng.dirichlet(np.ones(size), count))

    return mass, draw


def _normals(excess: float, slopes: Array) -> _Tail:
    length = np.linalg.norm(slopes)
    mass, normal = float(special.ndtr(-excess / length)), slopes / length

    def draw(count: int, rng: Generator) -> Any:
        u = rng.standard_normal((count, len(slopes)))
        along = -special.ndtri(mass * (1 - rng.random(count)))
        return u + np.outer(along - u @ normal, normal)

    return mass, draw


_FAMILIES: tuple[tuple[Callable[[Array], Array], Callable[[float, Array], _Tail]], ...] = (
    (special.ndtr, _uniforms),
    (lambda u: -special.log_ndtr(-u), _exponentials),
    (np.asarray, _normals),
)
