"""From what a method found to an estimate, with the checks that say whether to trust it.

For a quantile, the method samples a somewhat larger tail, and the weights are summed from the
outermost draw inwards. The interval holds the thresholds whose own intervals hold the level.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from psatail.expressions.operation import Array
from psatail.tail import design
from psatail.tail.estimate import Estimate, TypicalInput
from psatail.tail.form import FormResult
from psatail.tail.random_function import RandomFunction
from psatail.tail.sample import TYPICAL_DRAWS, Z95, Mass, Question, Sample

_DOMINANT_POINT = 0.9
_NEARLY_SURE = 0.999
_EXTREME = 2.3263478740408408  # the normal's 99th percentile
_STRAYS_WORTH_A_NOTE = 1e-3


def _estimate(question: Question, method: str, threshold: float, **fields: Any) -> Estimate:
    side, target = "above" if question.sign > 0 else "below", question.target
    counts: dict[str, Any] = {"evaluations": target.evaluations, "inputs": target.size}
    return Estimate(method=method, side=side, threshold=threshold, **counts, **fields)


def exact(question: Question, threshold: float, probability: float, reason: str) -> Estimate:
    figures = dict.fromkeys(("probability", "lower", "upper"), probability)
    return _estimate(question, "exact", threshold, standard_error=0.0, notes=(reason,), **figures)


def certain(target: RandomFunction, sign: int, threshold: float, level: float | None) -> Estimate:
    """For a target with no uncertain input. It is exact only if the function is."""
    value = float(target.at(np.zeros((1, 0)))[0])
    reason = f"No input is uncertain: the value is always {value:.6g}."
    question = Question(target, sign, value, value)
    if level is None:
        estimate = exact(question, threshold, float((value > threshold) == (sign > 0)), reason)
    else:
        estimate = exact(question._replace(sign=1), value, 0.0, reason)
        estimate = replace(estimate, level=level, lower=value, upper=value)
    return replace(estimate, method=target.function.method)


def approximate(
    question: Question,
    method: str,
    threshold: float,
    found: FormResult,
    level: float | None = None,
) -> Estimate:
    share = design.shares(found.points)[0]
    doubts = []
    if share < _DOMINANT_POINT:
        doubts.append(
            f"the nearest of {len(found.points):,} design points carries only {share:.0%} of the "
            f"tail, so {method.upper()} understates it. Use the method 'mixture'"
        )
    return _estimate(
        question,
        method,
        threshold,
        probability=found.probability,
        level=level,
        reliability_index=found.distance,
        doubts=tuple(doubts),
        notes=(f"{method.upper()} is an approximation, with no bound on its error.",),
        **_design_point(question.target, found.points),
    )


def sampled_probability(
    question: Question, method: str, threshold: float, sample: Sample
) -> Estimate:
    mass = sample.mass_above(question.aim)
    if mass.probability > _NEARLY_SURE:
        other = "below" if question.sign > 0 else "above"
        sample.notes.append(f"To see how far this falls short of 1, ask for the tail {other}.")
    return _estimate(
        question,
        method,
        threshold,
        probability=mass.probability,
        lower=mass.lower,
        upper=mass.upper,
        standard_error=mass.error,
        **_of_draws(question, method, sample, mass, question.aim),
    )


def sampled_quantile(
    question: Question, method: str, level: float, wanted: float, sample: Sample
) -> Estimate:
    """The interval holds the thresholds whose own intervals hold the wanted probability."""
    score_at = sample.score_finder()
    score = score_at(wanted)
    just_under = math.nextafter(score, -math.inf)
    mass = sample.mass_above(just_under)
    ends = [-math.inf, math.inf]
    if mass.lower > 0:
        outer = wanted * mass.probability / mass.upper
        is_seen = outer >= sample.mass_above(math.nextafter(score_at(0), -math.inf)).probability
        ends[0] = score_at(wanted * mass.probability / mass.lower)
        ends[1] = score_at(outer) if is_seen or mass.effective_size > 100 else math.inf
    lower, upper = sorted(question.sign * end for end in ends)
    least, greatest = question.target.bounds
    return _estimate(
        question,
        method,
        question.sign * score,
        level=level,
        probability=wanted,
        lower=max(lower, least),
        upper=min(upper, greatest),
        standard_error=(upper - lower) / (2 * Z95),
        **_of_draws(question, method, sample, mass, just_under),
    )


def _of_draws(
    question: Question, method: str, sample: Sample, mass: Mass, score: float
) -> dict[str, Any]:
    target = question.target
    u, weights = sample.points_above(score, min(TYPICAL_DRAWS, 2 * target.most_rows))
    notes, details = list(sample.notes), dict(sample.details)
    details |= _design_point(target, details.pop("design_points", u[:0]))
    if weights.any():
        weights = weights / weights.sum()
        details["typical"] = _typical(target, u, weights)
        if (strayed := weights @ target.inputs.out_of_range(u)) >= _STRAYS_WORTH_A_NOTE:
            what = target.inputs.out_of_range_message
            notes.append(f"In {strayed:.1%} of the tail, a draw {what}.")
    return {
        "samples": sample.draws,
        "effective_sample_size": mass.effective_size,
        "largest_weight_share": mass.largest_share,
        "doubts": _doubts(method, sample.weakness(score)),
        "notes": tuple(notes),
        "_sample": sample,
        **details,
    }


def _doubts(method: str, cause: str | None) -> tuple[str, ...]:
    if cause is None:
        return ()
    other = "subset" if method == "mixture" else "mixture"
    return (f"the estimate cannot be trusted: {cause}. Take more samples, or the method {other!r}",)


def _design_point(target: RandomFunction, points: Array) -> dict[str, Any]:
    if not len(points):
        return {}
    values = target.inputs.values(points[:1])[0].tolist()
    named = dict(zip(target.names, values, strict=True))
    return {"design_point": named, "design_points": len(points)}


def _typical(target: RandomFunction, u: Array, weights: Array) -> tuple[TypicalInput, ...]:
    """The inputs that differ most in the tail come first."""
    x = target.inputs.values(u)
    order = np.argsort(x, axis=0)
    middle = (np.cumsum(weights[order], axis=0) < 0.5).sum(axis=0, keepdims=True)
    medians = np.take_along_axis(x, np.take_along_axis(order, middle, axis=0), axis=0)[0]
    usual = target.inputs.values(np.zeros((1, target.size)))[0]
    high, low = weights @ (u > _EXTREME), weights @ (u < -_EXTREME)
    shifts = weights @ u
    columns = np.array([usual, medians, weights @ x, np.where(shifts >= 0, high, low)]).T.tolist()
    ranking = np.argsort(-np.abs(shifts), kind="stable")
    return tuple(TypicalInput(target.names[i], *columns[i]) for i in ranking)
