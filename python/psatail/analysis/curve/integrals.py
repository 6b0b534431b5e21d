"""Integrals of a top's unavailability and failure frequency over time, by adaptive quadrature.

The frequency is Σ (B⁺·w + B⁻·v) over the events, with w the failure intensity and v that of repair.
B⁺ and B⁻ are the chances that the event's failure and its repair turn the top on, so each timed
event that stands both plain and negated costs one more BDD. Of the jumps at one instant, those that
restore events come first, and within each kind only the net rise counts.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial import chebyshev

from psatail.runtime.limits import limit_error
from psatail.solve.circuit import Floats

# A value at an instant is the one just before it. This share of the span later, it has jumped.
JUST_AFTER = 1e-12
# The upper ends of the bands of SIL 4 to 1, for unavailability and for failure frequency.
SIL_EDGES = np.array([[1e-4, 1e-3, 1e-2, 1e-1], [1e-8, 1e-7, 1e-6, 1e-5]])

_ORDER = 16
_TOLERANCE = 1e-9
_LEAST_PANELS = 32
_MOST_SPLITS = 1_000_000
_SPLITS_PER_PANEL = 100
_PANELS_AT_ONCE = 2048


class Course(Protocol):
    def probabilities(self, times: Floats) -> Floats: ...

    def rates(self, times: Floats) -> Floats:
        """Three rows: unavailability, failure frequency, and the rounding noise in the latter."""

    def jumps(self, before: Floats, after: Floats) -> float:
        """The expected failures of the top in jumps between these pairs of times."""


class Integrals(NamedTuple):
    means: Floats  # of unavailability and of failure frequency
    shares: Floats  # for each, the share of the time in the bands of SIL 4, 3, 2, 1 and none


def _clenshaw_curtis(order: int) -> tuple[Floats, Floats]:
    """On [0, 1]. The ends are nodes, so that a fast transient after a test cannot go unseen."""
    nodes = chebyshev.chebpts2(order + 1)
    moments = [0.0 if k % 2 else 1 / (1 - k * k) for k in range(order + 1)]
    weights = np.linalg.solve(chebyshev.chebvander(nodes, order).T, moments)
    return (nodes + 1) / 2, np.asarray(weights, dtype=np.float64)


_NODES, _WEIGHTS = _clenshaw_curtis(_ORDER)
_, _COARSE_WEIGHTS = _clenshaw_curtis(_ORDER // 2)


def integrate(course: Course, until: float, instants: Floats, grid: Floats) -> Integrals:
    """Panels end at the instants and at the grid's times, and halve until two rules agree.

    One that is still unsettled at the least width holds a jump that no schedule announced.
    """
    gap = JUST_AFTER * until
    instants = np.union1d(instants[instants < until - gap], [0.0])
    even = np.linspace(0, until, _LEAST_PANELS + 1)
    edges = np.unique(np.concatenate([instants, np.minimum(instants + gap, until), even, grid]))
    starts, ends = edges[:-1], edges[1:]
    typical = course.rates((starts + ends) / 2)[:2] @ (ends - starts) / until

    sums, times, covered = np.zeros(2), np.zeros(SIL_EDGES.shape), 0.0
    allowance = _MOST_SPLITS + _SPLITS_PER_PANEL * len(starts)
    pending = [(starts, ends)]
    while pending:
        starts, ends = pending.pop()
        if len(starts) > _PANELS_AT_ONCE:
            pending.append((starts[_PANELS_AT_ONCE:], ends[_PANELS_AT_ONCE:]))
            starts, ends = starts[:_PANELS_AT_ONCE], ends[:_PANELS_AT_ONCE]
        narrow = ends - starts <= 1.5 * gap
        if narrow.any():
            before, after = starts[narrow], ends[narrow]
            sums += course.probabilities(after) @ (after - before), course.jumps(before, after)
            starts, ends = starts[~narrow], ends[~narrow]

        widths = ends - starts
        nodes = np.minimum(starts[:, None] + widths[:, None] * _NODES, ends[:, None])
        found = course.rates(nodes.ravel()).reshape(3, *nodes.shape)
        values, means = found[:2], found[:2] @ _WEIGHTS
        allowed = _TOLERANCE * (means + typical[:, None])
        allowed[1] += found[2].max(axis=1)
        settled = (abs(means - values[..., ::2] @ _COARSE_WEIGHTS) <= allowed).all(axis=0)
        sums += means[:, settled] @ widths[settled]
        covered += widths[settled].sum()
        times += _time_below_edges(values[:, settled], widths[settled])
        if not settled.all():
            starts, ends = starts[~settled], ends[~settled]
            middles = (starts + ends) / 2
            pending.append((np.append(starts, middles), np.append(middles, ends)))
            allowance -= len(starts)
            if allowance < 0:
                advice = "It changes too often or too abruptly; shorten the span with {until}."
                raise limit_error("effort", "the mean of the curve", advice)
    shares = np.diff(times / covered, prepend=0.0, append=1.0, axis=1)
    return Integrals(sums / until, np.where(shares > JUST_AFTER, shares, 0.0))


def _time_below_edges(values: Floats, widths: Floats) -> Floats:
    """With straight lines between the nodes."""
    first, second = values[:, None, :, :-1], values[:, None, :, 1:]
    low, high = np.minimum(first, second), np.maximum(first, second)
    edges = SIL_EDGES[:, :, None, None]
    crossing = (low < edges) & (edges <= high)
    below = np.divide(edges - low, high - low, out=(high < edges).astype(float), where=crossing)
    times: Floats = below @ np.diff(_NODES) @ widths
    return times
