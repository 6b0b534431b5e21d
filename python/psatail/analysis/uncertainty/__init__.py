"""The distribution of a top's probability, by sampling the model's uncertain inputs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from numbers import Integral, Real
from typing import Any, overload

import numpy as np

from psatail.analysis.uncertainty.result import Driver, JointUncertainty, Settings, Uncertainty
from psatail.api.polynomial import Polynomial
from psatail.api.ratio import Ratio
from psatail.api.top import Top
from psatail.errors import InputError, PsatailWarning
from psatail.expressions.evaluate import point_values
from psatail.runtime import limits
from psatail.runtime.seeds import seed_of
from psatail.runtime.workers import checked
from psatail.sampling.designs import MOST_DRAWS, SAMPLINGS
from psatail.sampling.sampler import TASK, Sampler
from psatail.sampling.statistics import rank_correlations
from psatail.solve import circuit as circuits
from psatail.solve.as_compiled import as_compiled
from psatail.solve.circuit import Floats
from psatail.solve.compiled import Compiled, compile_tops

LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
Seed = int | np.random.Generator | np.random.SeedSequence | None

_SYNONYMS = {"latin-hypercube": "lhs", "latin": "lhs"}
_MOST_BINS = 100_000
# More draws than this move a rank correlation by about 0.01 at most.
_RANKED_DRAWS = 2**14
# A correlation under so many standard errors is not told from noise.
_SIGNIFICANT = 4.0
_WORKING_ROWS = 4
_SERIOUS_CAPPING = 0.01


@overload
def uncertainty(
    top: Top | Polynomial | Ratio,
    /,
    *,
    samples: int = ...,
    sampling: str = ...,
    cutoff: float | None = ...,
    approximation: str | None = ...,
    error_factor: float | None = ...,
    distributions: Mapping[str, Any] | None = ...,
    quantiles: Iterable[float] = ...,
    bins: int = ...,
    rng: Seed = ...,
    executor: Executor | None = ...,
) -> Uncertainty: ...


@overload
def uncertainty(
    top: Iterable[Top],
    /,
    *,
    samples: int = ...,
    sampling: str = ...,
    cutoff: float | None = ...,
    approximation: str | None = ...,
    error_factor: float | None = ...,
    distributions: Mapping[str, Any] | None = ...,
    quantiles: Iterable[float] = ...,
    bins: int = ...,
    rng: Seed = ...,
    executor: Executor | None = ...,
) -> JointUncertainty: ...


def uncertainty(
    top: Top | Polynomial | Ratio | Iterable[Top],
    /,
    *,
    samples: int = 10_000,
    sampling: str = "plain",
    cutoff: float | None = None,
    approximation: str | None = None,
    error_factor: float | None = None,
    distributions: Mapping[str, Any] | None = None,
    quantiles: Iterable[float] = LEVELS,
    bins: int = 20,
    rng: Seed = None,
    executor: Executor | None = None,
) -> Uncertainty | JointUncertainty:
    """Sample the distribution of a top or a polynomial, or the joint one of several tops.

    `sampling` is "plain", "lhs" (Latin hypercube) or "sobol". Each draw is evaluated exactly or,
    with a `cutoff`, on the cut sets by an `approximation`, "rea" (the default) or "mcub".
    `distributions` maps names of events and parameters to SciPy distributions. `error_factor`
    gives a lognormal to each event that is left with only a point value, other than 0 or 1.
    An `executor` (of concurrent.futures, or a Dask client) makes the draws, with the same result.
    """
    tops = [] if isinstance(top, Polynomial | Ratio) else _tops(top)
    samples = _whole(samples, "samples", 2, MOST_DRAWS)
    bins = _whole(bins, "bins", 1, _MOST_BINS)
    levels = _levels(quantiles)
    sampling = _SYNONYMS.get(sampling, sampling)
    if sampling not in SAMPLINGS:
        raise InputError(f"sampling must be plain, lhs or sobol, not {sampling!r}")
    seed = seed_of(rng)
    executor = None if executor is None else checked(executor)

    initiators = (each._target.frequency for each in tops)
    frequencies = list(dict.fromkeys(filter(None, initiators)))
    totals = _totals(tops)
    kept_rows = max(len(tops), 1) + len(frequencies) + len(totals)
    if 8 * samples * (kept_rows + _WORKING_ROWS) > limits.current().memory:
        raise limits.limit_error("memory", f"keeping {samples:,} draws of each top", TASK[1])

    named = distributions or {}
    if isinstance(top, Polynomial | Ratio):
        if cutoff is not None or approximation is not None:
            raise InputError(
                "a polynomial is already compiled; it takes no cutoff or approximation"
            )
        compiled = getattr(top, "_compiled", None) or as_compiled(top)
    else:
        compiled = compile_tops(tops, cutoff=cutoff, approximation=approximation, named=named)
        given = zip(compiled.indices, compiled.events, strict=True)
        tops[0].model._require_values([index for index, event in given if event.name not in named])
    count = len(compiled.circuits)
    sampler = Sampler(
        compiled,
        samples=samples,
        sampling=sampling,
        seed=seed,
        extras=frequencies,
        error_factor=error_factor,
        distributions=distributions,
    )
    drawn = sampler.run(executor)
    if isinstance(top, Ratio) and (undefined := np.count_nonzero(~np.isfinite(drawn.values))):
        raise InputError(
            f"the denominator is 0, so the evidence is impossible, in {undefined:,} of the draws; "
            "use distributions that stay inside (0, 1)"
        )
    settings = Settings(
        sampling,
        compiled.method,
        cutoff,
        len(sampler.inputs),
        drawn.capped_draws / samples,
        levels,
        bins,
    )
    if settings.inputs or not compiled.falls_short:
        _warn(settings)

    # A first column of point values goes through the same sums as the draws.
    points = np.array(_point_values(compiled) + point_values(frequencies, compiled.mission_time))
    rows = {frequency: row for row, frequency in enumerate(frequencies, len(tops))}
    weights = [rows[own] if (own := each._target.frequency) else None for each in tops]

    def total(table: Floats, members: Sequence[int]) -> Floats:
        found = np.zeros(table.shape[1:])
        for member in members:
            weight = weights[member]
            found += table[member] * (1.0 if weight is None else table[weight])
        return found

    series = [*drawn.values[:count], *(total(drawn.values, members) for members in totals)]
    nominal = [*points[:count], *(total(points, members) for members in totals)]
    identities = [each._identity() for each in tops] or [{"top": "polynomial"}]
    identities += (_total_identity([tops[member] for member in members]) for members in totals)
    ranked = _drivers(sampler, series)
    results = []
    for row, values in enumerate(series):
        limits.check_deadline(*TASK)
        weighted = total(drawn.values, [row]) if row < len(tops) and weights[row] else None
        results.append(
            Uncertainty(
                identities[row], values, float(nominal[row]), ranked[row], settings, weighted
            )
        )
    if isinstance(top, Top | Polynomial | Ratio):
        return results[0]
    return JointUncertainty(results[:count], results[count:])


def _tops(given: Top | Iterable[Top]) -> list[Top]:
    tops = list(given) if isinstance(given, Iterable) else [given]
    if not tops or not all(isinstance(top, Top) for top in tops):
        raise InputError("uncertainty needs a top, like model.top(), several tops or a polynomial")
    return tops


def _totals(tops: Sequence[Top]) -> list[list[int]]:
    """The sequences that add up: those of one phase, if they are weighted alike."""
    phases: dict[tuple[str | None, str | None], list[int]] = {}
    for row, top in enumerate(tops):
        if top._target.kind == "sequence":
            phases.setdefault((top._target.alignment, top._target.phase), []).append(row)

    def adds_up(rows: list[int]) -> bool:
        targets = [tops[row]._target for row in rows]
        one_initiator = len({target.initiator for target in targets}) == 1
        return len(rows) > 1 and (one_initiator or all(target.frequency for target in targets))

    return list(filter(adds_up, phases.values()))


def _total_identity(tops: Sequence[Top]) -> dict[str, Any]:
    first = tops[0]._identity()
    return {
        "top": "Total",
        **{key: first[key] for key in ("alignment", "phase") if key in first},
        "sequences": len(tops),
        "quantity": "frequency" if tops[0]._target.frequency else "probability",
    }


def _point_values(compiled: Compiled) -> list[float]:
    return [circuits.values(circuit, compiled.point[None]).item() for circuit in compiled.circuits]


def _drivers(sampler: Sampler, series: Sequence[Floats]) -> list[list[Driver]]:
    first = np.array([values[:_RANKED_DRAWS] for values in series])
    noise = _SIGNIFICANT / math.sqrt(first.shape[1])
    return [
        [
            Driver(sampler.inputs.names[column], float(row[column]))
            for column in np.argsort(-abs(row), kind="stable")[: np.count_nonzero(abs(row) > noise)]
        ]
        for row in rank_correlations(sampler.design, first)
    ]


def _warn(settings: Settings) -> None:
    if not settings.inputs:
        message = (
            "no input is uncertain, so every draw gives the point value; "
            "give events deviates, or a lognormal with --error-factor"
        )
    elif settings.capped_share > _SERIOUS_CAPPING:
        message = (
            f"{settings.capped_share:.1%} of the draws had a value outside its range, which was "
            "capped; that shifts the mean, so check the widest distributions"
        )
    else:
        return
    warnings.warn(message, PsatailWarning, stacklevel=3)


def _whole(number: object, name: str, least: int, most: int) -> int:
    whole = isinstance(number, Integral) or (isinstance(number, float) and number.is_integer())
    count = int(number) if whole else least - 1  # type: ignore[call-overload]
    if not least <= count <= most:
        limit = f"from {least} to {most:,}" if count > most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {limit}, not {number!r}")
    return int(count)


def _levels(quantiles: Iterable[float]) -> tuple[float, ...]:
    levels: list[Any] = list(quantiles) if isinstance(quantiles, Iterable) else [quantiles]
    for level in levels:
        if not (isinstance(level, Real) and 0 < float(level) < 1):
            raise InputError(f"a quantile's level must lie between 0 and 1, not {level!r}")
    return tuple(sorted(set(map(float, levels))))
