"""Two-point re-scaling: a rare failure's probability from those of less rare ones."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.subject import Subject, TopSubject
from psatail.errors import InputError, LimitError, PsatailWarning

DEFAULT_SCALES = (10.0, 20.0)
_ORDER_DRIFT = 0.005


def rescaled_range(subject: Subject, scales: Sequence[float]) -> Interval:
    """P(λp) is taken to be P(p)·λ^k, at the nominal point and at the two extreme corners."""
    if not ((subject.lower >= 0) & (subject.upper <= 1)).all():
        raise InputError("re-scaling needs inputs that are probabilities, from 0 to 1")
    rising = np.ones(len(subject.names), dtype=bool)
    if subject.function is not None:
        rising = subject.function._gradients(subject.point[None])[1][0] >= 0
    points = np.array(
        [
            subject.point,
            np.where(rising, subject.lower, subject.upper),
            np.where(rising, subject.upper, subject.lower),
        ]
    )
    small, large = scales
    first, second = (subject.values(np.minimum(points * scale, 1)) for scale in scales)
    if ((first <= 0) != (second <= 0)).any() or min(first.min(), second.min()) < 0:
        raise InputError("re-scaling needs values above 0 at both scales; choose smaller --rescale")
    zero = first == 0
    orders = np.log(np.where(zero, 1, second) / np.where(zero, 1, first)) / math.log(large / small)
    nominal, *ends = (first / small**orders).tolist()

    remarks = _cautions(subject, scales, float(first[0]), float(orders[0]), nominal)
    for remark in remarks:
        warnings.warn(f"{subject.identity['top']}: {remark}", PsatailWarning, stacklevel=3)
    return Interval(
        method="rescaling",
        lower=min(ends),
        upper=max(ends),
        nominal=nominal,
        order=float(orders[0]),
        _remarks=[f"{remark[0].upper()}{remark[1:]}." for remark in remarks],
    )


def _cautions(
    subject: Subject, scales: Sequence[float], first: float, order: float, estimate: float
) -> list[str]:
    small, large = scales
    cautions = []
    if mixed := _mixed_orders(subject, small**2 / large, small, first, order):
        cautions.append(f"{mixed}, so re-scaling is likely to underestimate the risk")
    if capped := int(((subject.upper * large > 1) & (subject.lower < 1)).sum()):
        cautions.append(
            f"scaling capped {capped:,} probabilities at 1, which distorts the estimate"
        )
    if subject.function is not None:
        direct = float(subject.values(subject.point[None])[0])
        if abs(estimate - direct) > 0.1 * direct:
            cautions.append(f"re-scaling gives {estimate:.4g} where the true value is {direct:.4g}")
    return cautions


def _mixed_orders(subject: Subject, lesser: float, small: float, first: float, order: float) -> str:
    if isinstance(subject, TopSubject):
        with suppress(LimitError):
            sets = subject.top.cut_sets() if subject.sets is None else subject.sets
            orders = list(sets.orders)
            mixed = len(orders) > 1
            return f"the cut-set orders are mixed ({min(orders)} to {max(orders)})" if mixed else ""
    # Without cut sets, mixed orders show as an order that grows with the scale.
    third = float(subject.values(np.minimum(subject.point[None] * lesser, 1))[0])
    if min(first, third) > 0:
        below = math.log(first / third) / math.log(small / lesser)
        if order > below + _ORDER_DRIFT:
            return f"the cut-set orders are mixed (the order grows from {below:.3f} to {order:.3f})"
    return ""
