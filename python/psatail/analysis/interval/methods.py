"""The exact range, and its first-order approximations."""

from __future__ import annotations

import warnings

import numpy as np

from psatail.analysis.interval import cauchy
from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.search import Extreme, extremes, positive_floor
from psatail.analysis.interval.subject import Subject
from psatail.api.polynomial import Polynomial
from psatail.api.ratio import Ratio
from psatail.errors import InputError, PsatailWarning
from psatail.runtime.limits import untimed
from psatail.solve.enclosure import Enclosure, RatioEnclosure


def exact_range(subject: Subject) -> Interval:
    function, box = subject.function, (subject.lower, subject.upper)
    enclosure: Enclosure | RatioEnclosure
    if isinstance(function, Polynomial):
        enclosure, at_corners = Enclosure(function), function._multilinear
    elif isinstance(function, Ratio):
        floor = positive_floor(function.denominator, box)
        if floor is None:
            raise InputError(
                "the denominator is not above 0 throughout the ranges, so the evidence may be"
                " impossible there; narrow the ranges"
            )
        enclosure = RatioEnclosure(function.numerator, function.denominator, floor)
        at_corners = function.numerator._multilinear and function.denominator._multilinear
    else:
        raise InputError(
            "an exact range needs a top, a polynomial or a ratio; for another function use"
            " method='cauchy'"
        )
    least, greatest, boxes = extremes(function, enclosure, box, subject.directions, at_corners)
    with untimed():
        nominal = float(subject.values(subject.point[None])[0])

    def corner(extreme: Extreme) -> dict[str, float]:
        varied = np.flatnonzero(subject.lower < subject.upper).tolist()
        return {subject.names[column]: float(extreme.point[column]) for column in varied}

    exact = least.exact and greatest.exact
    stopped = "Branch and bound stopped before it closed the gap; --time-limit gives it longer."
    return Interval(
        method="exact" if exact else "enclosure",
        lower=least.bound,
        upper=greatest.bound,
        nominal=nominal,
        reached=(least.reached, greatest.reached),
        lower_at=corner(least),
        upper_at=corner(greatest),
        evaluations=boxes,
        _remarks=[] if exact else [stopped],
    )


def linearised_range(subject: Subject) -> Interval:
    box = cauchy.Box(subject.values, subject.lower, subject.upper)
    if subject.function is not None:
        values, gradients = subject.function._gradients(box.centre[None])
        middle, changes = float(values[0]), gradients[0] * box.radii
    else:
        middle = box.mean_at(np.zeros(len(box.free)), 1)
        steps = (np.eye(1, len(box.free), column) for column in range(len(box.free)))
        changes = np.array([(box.at(step) - box.at(-step))[0] / 2 for step in steps])
    half = float(np.abs(changes).sum())
    return Interval(
        method="linearised",
        lower=middle - half,
        upper=middle + half,
        centre=middle,
        half_width=half,
        evaluations=max(1, box.evaluations),
    )


def sampled_range(
    subject: Subject, noise: float | None, samples: int, rng: np.random.Generator
) -> Interval:
    box = cauchy.Box(subject.values, subject.lower, subject.upper)
    if noise is None:
        middle, half = cauchy.by_likelihood(box, samples, rng)
    else:
        middle, half = cauchy.despite_noise(box, noise, samples, rng)
        if half.upper > 3 * half.lower:
            warnings.warn(
                f"the noise leaves the half-width anywhere from {half.lower:.3g} to"
                f" {half.upper:.3g}; use more samples, or less noisy evaluations",
                PsatailWarning,
                stacklevel=3,
            )
    return Interval(
        method="cauchy" if noise is None else "noisy",
        lower=middle - half.value,
        upper=middle + half.value,
        centre=middle,
        half_width=half.value,
        half_width_interval=(half.lower, half.upper),
        evaluations=box.evaluations,
    )
