"""FORM and SORM: the tail as a half-space or a paraboloid at the nearest design point.

With β the distance of that point, FORM gives Φ(−β). SORM multiplies that by Π(1 + βκⱼ)^(−1/2) over
the principal curvatures there (Breitung). Wide draws look for further design points, and the answer
is trusted only if the nearest carries 90% of all that are found.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from psatail.expressions.operation import Array
from psatail.tail import design
from psatail.tail.inputs import INSTEAD, UnfitError
from psatail.tail.sample import Question
from psatail.tail.search import search, wide_hits

_CURVATURE_STEP = 2e-3
_TOLERANCE = 1e-5
_QUANTILE_STEPS = 60
_WIDE_DRAWS = 500


class FormResult(NamedTuple):
    score: float
    probability: float
    distance: float  # β, the signed distance of the design point
    points: Array  # every design point found, this one first


def approximate(question: Question, second_order: bool, rng: Generator) -> FormResult:
    points, _ = search(question, rng)
    wide = wide_hits(question, _WIDE_DRAWS, points, rng)
    points, _ = design.merge(points, design.descend(question, wide)[0])
    found = _from(question, points[:1], second_order)
    return found._replace(points=np.concatenate([found.points, points[1:]]))


def approximate_quantile(
    question: Question, mass: float, second_order: bool, rng: Generator
) -> FormResult:
    """Moves the design point along its own normal until its probability is `mass`."""
    found = approximate(question, second_order, rng)
    others = found.points[1:]
    for _ in range(_QUANTILE_STEPS):
        move = float(ndtri(found.probability) - ndtri(mass))
        if abs(move) < _TOLERANCE:
            return found._replace(points=np.concatenate([found.points[:1], others]))
        start = found.points[:1] + np.clip(move, -2, 2) * _normal(question, found.points[0])[0]
        found = _from(question._replace(aim=float(question.scores(start)[0])), start, second_order)
    raise UnfitError(f"the approximation does not settle on a quantile. {INSTEAD}")


def _normal(question: Question, point: Array) -> tuple[Array, float]:
    """The unit vector into the tail, and the gradient's length."""
    slopes = question.sign * question.target.with_gradient(point[None], precise=True)[1][0]
    length = float(np.hypot.reduce(slopes, initial=0.0))
    if not length or np.abs(point[slopes == 0]).max(initial=0.0) > _CURVATURE_STEP:
        raise UnfitError(
            f"the design point lies on a step, where the edge has no normal. {INSTEAD}"
        )
    return slopes / length, length


def _from(question: Question, start: Array, second_order: bool) -> FormResult:
    points, converged = design.descend(
        question, start, tolerance=_TOLERANCE, iterations=500, precise=True
    )
    if not converged.any():
        raise UnfitError(f"the search for a design point does not converge. {INSTEAD}")
    point = points[0]
    normal, length = _normal(question, point)
    index = float(np.copysign(np.linalg.norm(point), point @ normal))
    beyond = float(ndtr(-abs(index)))
    if second_order:
        if (point > question.target.inputs.ceilings - 2 * _CURVATURE_STEP).any():
            raise UnfitError(
                f"an input is capped at the design point, which is a corner. {INSTEAD}"
            )
        factors = 1 + index * _curvatures(question, point, normal) / length
        with np.errstate(all="ignore"):
            beyond *= float(np.exp(-0.5 * np.log(factors).sum()))
        if not 0 < beyond < 1:
            raise UnfitError(f"the edge of the tail bends too much for SORM. {INSTEAD}")
    return FormResult(question.aim, beyond if index >= 0 else 1 - beyond, index, points)


def _curvatures(question: Question, point: Array, normal: Array) -> Array:
    """Times the gradient's length; positive where the edge bends into the tail."""
    question.target.require_memory(len(point), "SORM")
    steps = _CURVATURE_STEP * np.eye(len(point))
    up, down = (question.target.with_gradient(point + d, precise=True)[1] for d in (steps, -steps))
    hessian = question.sign * (up - down) / (2 * _CURVATURE_STEP)
    along = np.eye(len(point)) - np.outer(normal, normal)
    return np.linalg.eigvalsh(-along @ (hessian + hessian.T) @ along / 2)
