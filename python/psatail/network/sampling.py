"""Forward and likelihood-weighted sampling, whose cost does not depend on the network's width."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.errors import LimitError
from psatail.network.junction import Array, Likelihood
from psatail.network.structure import Assignment, Structure
from psatail.runtime.findings import warn
from psatail.runtime.limits import check_deadline
from psatail.runtime.seeds import generator_of
from psatail.runtime.spelling import option

_BATCH_STATES = 2**24
_BATCH_LIMITS = (256, 2**15)
_Z = 1.959963984540054  # of a two-sided 95% interval
_FEW_EFFECTIVE = 100

Draws = Mapping[int, Array]  # each node's state numbers


class Estimates(NamedTuple):
    """Of several probabilities, given the evidence."""

    probability: NDArray[np.float64]
    standard_error: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    effective_sample_size: float
    evidence: Likelihood


def batches(
    structure: Structure,
    numbers: Sequence[int],
    evidence: Assignment,
    samples: int,
    seed: int | np.random.Generator | None,
    *,
    weighted: bool,
) -> Iterator[tuple[Draws, NDArray[np.float64]]]:
    """Draws of these nodes, which include their ancestors, and the logarithms of their weights.

    Weighted draws are made to agree with the evidence. Of the others, those that do not weigh 0.
    """
    rng, thresholds = generator_of(seed), {}
    for number in numbers:
        table = structure.nodes[number].table
        cumulative = table.reshape(-1, table.shape[-1]).cumsum(axis=1)
        thresholds[number] = np.ascontiguousarray((cumulative[:, :-1] / cumulative[:, -1:]).T)
    most = int(np.clip(_BATCH_STATES // max(1, len(numbers)), *_BATCH_LIMITS))
    for start in range(0, samples, most):
        size = min(most, samples - start)
        draws: dict[int, Array] = {}
        log_weights = np.zeros(size)
        for number in numbers:
            check_deadline("sampling the network", "Ask for fewer {samples}.")
            node = structure.nodes[number]
            rows: Array = np.zeros(size if node.parents else 1, dtype=np.intp)
            for parent, count in zip(node.parents, node.table.shape, strict=False):
                rows *= count
                rows += draws[parent]
            states = draws[number] = np.zeros(size, np.min_scalar_type(len(node.states)))
            if weighted and number in evidence:
                states += evidence[number]
                with np.errstate(divide="ignore"):
                    log_weights += np.log(node.table[..., evidence[number]].ravel()).take(rows)
                continue
            uniform = rng.random(size)
            for threshold in thresholds[number]:
                states += uniform >= threshold.take(rows)
            if number in evidence:
                log_weights[states != evidence[number]] = -math.inf
        yield draws, log_weights


def estimate(
    drawn: Iterator[tuple[Draws, NDArray[np.float64]]],
    tally: Callable[[Draws, NDArray[np.float64]], NDArray[np.float64]],
) -> Estimates:
    """`tally` sums the given weights over the draws in which each wanted outcome happens."""
    # Weights are held relative to the largest so far. The last entry of a sum is over all draws.
    peak, samples = -math.inf, 0
    sums: Array = np.zeros(1)
    squares: Array = np.zeros(1)
    for draws, log_weights in drawn:
        samples += len(log_weights)
        highest = max(peak, float(log_weights.max()))
        if highest == -math.inf:
            continue
        shrink, peak = math.exp(peak - highest), highest
        weights = np.exp(log_weights - peak)
        sums = sums * shrink + np.append(tally(draws, weights), weights.sum())
        weights *= weights
        squares = squares * shrink**2 + np.append(tally(draws, weights), weights.sum())
    if peak == -math.inf:
        raise LimitError(
            f"none of the {samples:,} draws agrees with the evidence, so it is impossible or too"
            f" rare for them. Use more {option('samples')}, or another {option('method')}.",
            "effort",
        )

    total, total_square = float(sums[-1]), float(squares[-1])
    share = np.minimum(sums[:-1] / total, 1)
    missed = np.maximum(total_square - squares[:-1], 0)
    variance = (squares[:-1] * (1 - share) ** 2 + missed * share**2) / total**2
    effective = total**2 / total_square
    if effective < _FEW_EFFECTIVE and effective < samples / 2:
        warn(
            f"the evidence leaves the {samples:,} draws worth only {effective:.3g}, too few to"
            " trust the estimates or their intervals; use more samples",
        )
    # Wilson's interval, for as many plain draws as would give this variance.
    spread = share * (1 - share)
    plain = np.full(len(share), effective)
    np.divide(spread, variance, out=plain, where=(variance > 0) & (spread > 1e-12 * share))
    # An outcome seen only in light draws has a small variance that says nothing of heavy ones.
    plain = np.minimum(plain, samples)
    pull = _Z**2 / plain
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * (spread + pull / 4)) / (1 + pull)
    lower, upper = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    log = peak + math.log(total / samples)
    return Estimates(
        share, np.sqrt(variance), lower, upper, effective, Likelihood(math.exp(log), log)
    )
