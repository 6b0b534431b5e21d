"""The sequential sampler of Castillo, Solares and Gómez, which draws only from the tail.

Each input in turn is drawn from the range [L, U] in which the tail can still be reached. To find
that range, the earlier inputs are kept and the later ones put at their most extreme. A draw from
the input's distribution, cut to the range, multiplies the sampling weight by F(U) − F(L). A uniform
draw multiplies it by (U − L)·f(x). The probability is the mean of the weights.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from psatail.expressions.operation import Array
from psatail.tail import inversion
from psatail.tail.inputs import UnfitError
from psatail.tail.monotone import Box
from psatail.tail.sample import Question, Sample, fill

_SLACK = 1 + 1e-6


class Region(NamedTuple):
    """Where a monotone score of the inputs is above a floor."""

    score: Callable[[Array], Array] | None  # None for the target's own
    floor: float
    forms: Sequence[str]


def sequential(
    question: Question,
    samples: int,
    rng: Generator,
    *,
    box: Box,
    region: Region | None = None,
    uniform: bool = False,
) -> Sample:
    """Draws from `region`, which must contain the tail and by default is the tail.

    Each input in turn is drawn from the range in which the region can still be reached.
    """
    if region is None:
        region = Region(None, question.floor, inversion.forms_of(question.target, box))
    sample = Sample("weighted", samples, question.floor)
    sample.details["inversion"] = ", ".join(sorted(set(region.forms), reverse=True))
    sample.notes.append(box.trend.wording)
    sample.reaches = partial(_reaches, box, region, question)
    return fill(sample, question, partial(_draws, box, region, uniform), rng)


def _reaches(box: Box, region: Region, question: Question, u: Array) -> Array:
    """Whether each input of these points lies in the range that it would be drawn from."""
    wanted = question.target.inputs.values(u)
    depths = (wanted - box.near) / (box.far - box.near)
    x, reached = np.tile(box.near, (len(u), 1)), np.ones(len(u), dtype=bool)
    for index, (form, name) in enumerate(zip(region.forms, question.target.names, strict=True)):
        line = inversion.line_of(region.score or question.scores_of_inputs, box, x, index)
        reached &= depths[:, index] <= inversion.edge(line, region.floor, form, name) * _SLACK
        x[:, index] = wanted[:, index]
    return reached


def _draws(
    box: Box,
    region: Region,
    uniform: bool,
    question: Question,
    count: int,
    rng: Generator,
    sample: Sample,
) -> None:
    target = question.target
    score, floor = region.score or question.scores_of_inputs, region.floor
    x = np.asfortranarray(np.tile(box.near, (count, 1)))
    u, weights = np.empty_like(x), np.ones(len(x))
    for index, (form, name) in enumerate(zip(region.forms, target.names, strict=True)):
        line = inversion.line_of(score, box, x if index else x[:1], index)
        depth = np.broadcast_to(inversion.edge(line, floor, form, name), len(x))
        x[:, index], u[:, index], factor = _draw(question, box, x, index, depth, uniform, rng)
        weights *= factor
    sample.add(question.scores_of_inputs(x), weights, u)


def _draw(
    question: Question, box: Box, x: Array, index: int, depth: Array, uniform: bool, rng: Generator
) -> tuple[Array, Array, Array]:
    """One input within this depth: its values, their normals, and the factor on each weight."""
    near, far = box.near[index], box.far[index]
    law = question.target.inputs.joint.law(index, x[:, :index])
    # Probabilities are counted from the near end, where they are small and keep their digits.
    mass_to, value_at, way = (law.sf, law.isf, -1) if near > far else (law.cdf, law.ppf, 1)
    share = 1 - rng.random(len(x))
    span = np.minimum(depth, 1.0) * (far - near)
    if uniform:
        if box.open_far[index] and np.isinf(depth).any():
            raise UnfitError(
                f"uniform sampling needs a finite range, but the tail leaves "
                f"{question.target.names[index]!r} unbounded. Use the method 'sequential'"
            )
        assert law.logpdf is not None
        values = near + share * span
        with np.errstate(invalid="ignore"):
            factor = np.where(span == 0, 0.0, np.abs(span) * np.exp(law.logpdf(values)))
        level = mass_to(values)
    else:
        factor = np.where(np.isinf(depth), 1.0, mass_to(near + span))
        level = share * factor
        values = np.where(factor > 0, value_at(np.minimum(level, 1 - 2.0**-53)), near)
    return values, way * ndtri(np.clip(level, 1e-300, 1 - 2.0**-53)), factor
