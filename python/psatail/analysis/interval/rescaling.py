"""Two-point re-scaling: a rare failure's probability from those of less rare ones.

With all probabilities multiplied by λ₁ and by λ₂, the order is k = ln(P₂/P₁)/ln(λ₂/λ₁) and the
estimate is P₁/λ₁ᵏ. Mixed orders make that too low; they show in a top's cut sets, or else in a
third scaling. The ends are taken at the corners that the gradient points to, and a Python function
is taken to rise in each input.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from psatail.analysis.interval.box import InputBox
from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.targets import RangeProblem, has_gradient
from psatail.errors import InputError, LimitError
from psatail.runtime.findings import warn
from psatail.runtime.spelling import option
from psatail.solve.circuit import Floats
from psatail.solve.function import Function

DEFAULT_SCALES = (10.0, 20.0)
_ORDER_DRIFT = 0.005


def rescaled_range(problem: RangeProblem, function: Function, scales: Sequence[float]) -> Interval:
    """P(λp) is taken to be P(p)·λ^k, at the nominal point and at the two extreme corners."""
    box = problem.box
    if not ((box.lower >= 0) & ((box.upper <= 1) | ~box.is_probability)).all():
        raise InputError("re-scaling needs inputs that are probabilities, from 0 to 1")
    rising = np.ones(len(box.names), dtype=bool)
    if has_gradient(function):
        rising = function.gradients(box.point[None])[1][0] >= 0
    points = np.array(
        [
            box.point,
            np.where(rising, box.lower, box.upper),
            np.where(rising, box.upper, box.lower),
        ]
    )
    small, large = scales
    first, second = (function.values(_scaled(box, points, scale)) for scale in scales)
    if ((first <= 0) != (second <= 0)).any() or min(first.min(), second.min()) < 0:
        raise InputError(
            f"re-scaling needs values above 0 at both scales; choose smaller {option('rescale')}"
        )
    zero = first == 0
    orders = np.log(np.where(zero, 1, second) / np.where(zero, 1, first)) / math.log(large / small)
    nominal, *ends = (first / small**orders).tolist()

    remarks = _cautions(function, box, large, nominal)
    if mixed := _mixed_orders(problem, function, scales, float(first[0]), float(orders[0])):
        remarks.insert(0, f"{mixed}, so re-scaling is likely to underestimate the risk")
    for remark in remarks:
        warn(f"{problem.identity['top']}: {remark}")
    return Interval(
        method="rescaling",
        lower=min(ends),
        upper=max(ends),
        nominal=nominal,
        order=float(orders[0]),
        _remarks=[f"{remark[0].upper()}{remark[1:]}." for remark in remarks],
    )


def _scaled(box: InputBox, points: Floats, scale: float) -> Floats:
    """The frequencies of initiators are not scaled."""
    return np.where(box.is_probability, np.minimum(points * scale, 1), points)


def _cautions(function: Function, box: InputBox, large: float, estimate: float) -> list[str]:
    cautions = []
    if capped := int(((box.upper * large > 1) & (box.lower < 1) & box.is_probability).sum()):
        cautions.append(
            f"scaling capped {capped:,} probabilities at 1, which distorts the estimate"
        )
    if has_gradient(function):
        direct = float(function.values(box.point[None])[0])
        if abs(estimate - direct) > 0.1 * direct:
            cautions.append(f"re-scaling gives {estimate:.4g} where the true value is {direct:.4g}")
    return cautions


def _mixed_orders(
    problem: RangeProblem, function: Function, scales: Sequence[float], first: float, order: float
) -> str:
    small, lesser = scales[0], scales[0] ** 2 / scales[1]
    if problem.cut_sets:
        with suppress(LimitError):
            orders = list(problem.cut_sets().by_order)
            mixed = len(orders) > 1
            return f"the cut-set orders are mixed ({min(orders)} to {max(orders)})" if mixed else ""
    # Without cut sets, mixed orders show as an order that grows with the scale.
    third = float(function.values(_scaled(problem.box, problem.box.point[None], lesser))[0])
    if min(first, third) > 0:
        below = math.log(first / third) / math.log(small / lesser)
        if order > below + _ORDER_DRIFT:
            return f"the cut-set orders are mixed (the order grows from {below:.3f} to {order:.3f})"
    return ""
