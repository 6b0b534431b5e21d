"""What a sample says of its distribution, and how surely."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from psatail.runtime.limits import check_deadline
from psatail.sampling.blocks import row_blocks
from psatail.sampling.designs import Design
from psatail.solve.circuit import Floats

CONFIDENCE = 0.95
Z_95 = 1.959963984540054  # the half-width of a 95% interval, in standard errors
_LOGARITHMIC_SPAN = 100
_BLOCK_CELLS = 2**18
# Picking out two rows and multiplying them takes this many times as long as in a matrix product.
_COST_OF_A_PAIR = 8


class Histogram(NamedTuple):
    edges: tuple[float, ...]
    counts: tuple[int, ...]
    logarithmic: bool  # whether the bins are of equal width in the logarithm


class Statistics(NamedTuple):
    """Intervals are at 95%. That of a quantile is 0 or infinite on a side with too few draws."""

    mean: float
    standard_deviation: float
    standard_error: float
    mean_interval: tuple[float, float]
    quantiles: dict[float, float]
    quantile_intervals: dict[float, tuple[float, float]]
    error_factor: float
    histogram: Histogram

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {
            "mean_interval": list(self.mean_interval),
            "quantiles": {repr(level): value for level, value in self.quantiles.items()},
            "quantile_intervals": {
                repr(level): list(bounds) for level, bounds in self.quantile_intervals.items()
            },
            "histogram": {
                "edges": list(self.histogram.edges),
                "counts": list(self.histogram.counts),
                "logarithmic": self.histogram.logarithmic,
            },
        }


def statistics(values: Floats, levels: Sequence[float], bins: int) -> Statistics:
    """Of at least two values, none negative."""
    ordered = np.sort(values)
    median, upper = _quantile(ordered, 0.5), _quantile(ordered, 0.95)
    # Shifting keeps a constant sample exact, and scaling keeps tiny squares from underflowing.
    scale = float(ordered[-1] - ordered[0]) or 1.0
    offsets = (ordered - ordered[0]) / scale
    mean = float(ordered[0] + scale * offsets.mean())
    deviation = scale * float(offsets.std(ddof=1))
    error = deviation / math.sqrt(len(values))
    return Statistics(
        mean,
        deviation,
        error,
        (max(mean - Z_95 * error, 0.0), mean + Z_95 * error),
        {level: _quantile(ordered, level) for level in levels},
        {level: _quantile_interval(ordered, level) for level in levels},
        upper / median if median else math.inf if upper else math.nan,
        _histogram(ordered, bins),
    )


def _quantile(ordered: Floats, level: float) -> float:
    rank, share = divmod(level * (len(ordered) - 1), 1)
    low, high = ordered[int(rank)], ordered[min(int(rank) + 1, len(ordered) - 1)]
    return float(low + share * (high - low))


def _quantile_interval(ordered: Floats, level: float) -> tuple[float, float]:
    low, high = _interval_ranks(len(ordered), level)
    lower = float(ordered[low - 1]) if low else 0.0
    return lower, float(ordered[high]) if high < len(ordered) else math.inf


@lru_cache
def _interval_ranks(count: int, level: float) -> tuple[int, int]:
    """Between order statistics: the number of draws below the quantile is binomial."""
    reach = 10 + 8 * math.sqrt(count * level * (1 - level))
    below = np.arange(
        max(int(count * level - reach), 0), min(int(count * level + reach), count) + 1
    )
    steps = np.log((count - below[:-1]) / below[1:]) + math.log(level / (1 - level))
    logarithms = np.append(0.0, np.cumsum(steps))
    masses = np.cumsum(np.exp(logarithms - logarithms.max()))
    tails = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
    low, high = below[np.searchsorted(masses, tails * masses[-1])]
    return int(low), int(high)


def _histogram(ordered: Floats, bins: int) -> Histogram:
    least, most = float(ordered[0]), float(ordered[-1])
    logarithmic = 0 < least * _LOGARITHMIC_SPAN < most
    spaced = np.geomspace if logarithmic else np.linspace
    edges = spaced(least, most, (bins if least < most else 1) + 1)
    ends = np.append(np.searchsorted(ordered, edges[:-1]), len(ordered))
    return Histogram(tuple(edges.tolist()), tuple(np.diff(ends).tolist()), logarithmic)


def rank_correlations(
    design: Design, values: Sequence[Floats], inputs: Sequence[Sequence[int]]
) -> list[Floats]:
    """Spearman's coefficient of each row of `values` with each of that row's `inputs`.

    The rows are the first draws of `design`. An input's level stands for its rank. Levels are made
    again, so that they need not be kept.
    """
    count, sizes = len(values[0]), list(map(len, inputs))
    ranks = np.array([_centred_ranks(row) for row in values])
    rows = np.repeat(np.arange(len(values)), sizes)
    columns = np.fromiter(chain.from_iterable(inputs), np.intp)
    is_sparse = _COST_OF_A_PAIR * len(rows) < len(values) * design.inputs
    products = np.zeros(len(rows))
    sums, squares = np.zeros((2, design.inputs))
    for part in row_blocks(count, design.inputs, cells=_BLOCK_CELLS):
        check_deadline("ranking the inputs", "Allow more time.")
        levels, own = design.levels(part.start, part.stop), ranks[:, part]
        # Not by BLAS, whose threads ignore our limit and spin on after the call.
        if is_sparse:
            for pairs in row_blocks(len(rows), own.shape[1], cells=_BLOCK_CELLS):
                products[pairs] += np.einsum("pd,pd->p", own[rows[pairs]], levels[columns[pairs]])
        else:
            products += np.einsum("td,id->ti", own, levels)[rows, columns]
        sums += levels.sum(axis=1)
        squares += np.einsum("id,id->i", levels, levels)
    by_row, by_input = np.einsum("td,td->t", ranks, ranks), squares - sums**2 / count
    spreads = np.sqrt(by_row[rows] * by_input[columns])
    found = np.divide(products, spreads, out=np.zeros_like(products), where=spreads > 0)
    return np.split(found, np.cumsum(sizes)[:-1])


def _centred_ranks(values: Floats) -> Floats:
    _, distinct, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - (counts + len(values)) / 2)[distinct]
    return ranks
