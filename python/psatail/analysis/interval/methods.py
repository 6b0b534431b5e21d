"""The exact range, and its first-order approximations."""

from __future__ import annotations

import numpy as np

from psatail.analysis.interval import cauchy
from psatail.analysis.interval.box import InputBox
from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.search import Extreme, extremes, positive_floor
from psatail.analysis.interval.targets import has_gradient
from psatail.errors import InputError
from psatail.runtime.findings import warn
from psatail.runtime.limits import untimed
from psatail.runtime.spelling import option
from psatail.solve.enclosure import Enclosure, RatioEnclosure
from psatail.solve.function import Function, RatioEvaluator


def exact_range(function: Function, box: InputBox) -> Interval:
    enclosure: Enclosure | RatioEnclosure
    if function.circuit:
        enclosure, at_corners = Enclosure(function.circuit), function.multilinear
    elif isinstance(function.evaluator, RatioEvaluator):
        above, below = function.evaluator
        assert above.circuit
        assert below.circuit
        floor = positive_floor(below, Enclosure(below.circuit), box)
        if floor is None:
            raise InputError(
                "the denominator is not above 0 throughout the ranges, so the evidence may be"
                " impossible there; narrow the ranges"
            )
        enclosure = RatioEnclosure(above.circuit, below.circuit, floor)
        at_corners = above.multilinear and below.multilinear
    else:
        raise InputError(
            "an exact range needs a top, a polynomial or a ratio; for another function use"
            " method='cauchy'"
        )
    least, greatest, boxes = extremes(function, enclosure, box, at_corners)
    with untimed():
        nominal = float(function.values(box.point[None])[0])

    def corner(extreme: Extreme) -> dict[str, float]:
        varied = np.flatnonzero(box.lower < box.upper).tolist()
        return {box.names[column]: float(extreme.point[column]) for column in varied}

    exact = least.exact and greatest.exact
    stopped = (
        f"Branch and bound stopped before it closed the gap; "
        f"{option('time_limit')} gives it longer."
    )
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


def linearised_range(function: Function, box: InputBox) -> Interval:
    probe = cauchy.Probe(function.values, box.lower, box.upper)
    if has_gradient(function):
        values, gradients = function.gradients(probe.centre[None])
        middle, changes = float(values[0]), gradients[0] * probe.radii
    else:
        middle = probe.mean_at(np.zeros(len(probe.free)), 1)
        steps = (np.eye(1, len(probe.free), column) for column in range(len(probe.free)))
        changes = np.array([(probe.at(step) - probe.at(-step))[0] / 2 for step in steps])
    half = float(np.abs(changes).sum())
    return Interval(
        method="linearised",
        lower=middle - half,
        upper=middle + half,
        centre=middle,
        half_width=half,
        evaluations=max(1, probe.evaluations),
    )


def sampled_range(
    function: Function, box: InputBox, noise: float | None, samples: int, rng: np.random.Generator
) -> Interval:
    probe = cauchy.Probe(function.values, box.lower, box.upper)
    if noise is None:
        middle, half = cauchy.by_likelihood(probe, samples, rng)
    else:
        middle, half = cauchy.despite_noise(probe, noise, samples, rng)
        if half.upper > 3 * half.lower:
            warn(
                f"the noise leaves the half-width anywhere from {half.lower:.3g} to"
                f" {half.upper:.3g}; use more samples, or less noisy evaluations"
            )
    return Interval(
        method="cauchy" if noise is None else "noisy",
        lower=middle - half.value,
        upper=middle + half.value,
        centre=middle,
        half_width=half.value,
        half_width_interval=(half.lower, half.upper),
        evaluations=probe.evaluations,
    )
