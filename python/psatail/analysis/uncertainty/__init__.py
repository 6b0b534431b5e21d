"""The distribution of a top's probability, by sampling the model's uncertain inputs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from psatail.analysis.labels import Labels, labels_of
from psatail.analysis.uncertainty.result import (
    Driver,
    JointUncertainty,
    SamplingSettings,
    Uncertainty,
)
from psatail.api.face import inner
from psatail.api.model import Top, listed_tops
from psatail.api.polynomial import Polynomial, Ratio
from psatail.errors import InputError
from psatail.expressions.evaluate import point_values
from psatail.result import summable_groups
from psatail.runtime import limits
from psatail.runtime.arguments import (
    check_count,
    check_number,
    check_samples,
)
from psatail.runtime.findings import warn
from psatail.runtime.seeds import seed_of
from psatail.runtime.spelling import option
from psatail.runtime.workers import checked
from psatail.sampling.designs import MOST_DRAWS, SAMPLINGS
from psatail.sampling.sampler import TASK, Sampler
from psatail.sampling.stand_in import functions_to_sample
from psatail.sampling.statistics import rank_correlations
from psatail.solve.circuit import Floats
from psatail.solve.function import Function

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


class _Options(TypedDict, total=False):
    samples: int
    sampling: str
    cutoff: float | None
    approximation: str | None
    error_factor: float | None
    distributions: Mapping[str, Any] | None
    quantiles: Iterable[float]
    bins: int
    rng: Seed
    executor: Executor | None


@overload
def uncertainty(top: Top | Polynomial | Ratio, /, **options: Unpack[_Options]) -> Uncertainty: ...


@overload
def uncertainty(top: Iterable[Top], /, **options: Unpack[_Options]) -> JointUncertainty: ...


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
    """Sample the distribution of a result under its uncertain data.

    Each draw is evaluated exactly. Where the exact polynomial is out of reach, a truncated BDD
    stands in for it, and the result gives its `approximation_error`.

    Args:
        top: A top, a total, a polynomial, a ratio, or a list of tops to sample on the same draws.
            In a total, the initiators' frequencies are sampled too.
        samples: The number of draws.
        sampling: "plain", "lhs" (Latin hypercube) or "sobol".
        cutoff: Evaluates each draw on the cut sets at this cutoff.
        approximation: How the cut sets are added up: "rea" (the default) or "mcub".
        error_factor: Makes each event that has only a point value, other than 0 or 1, a lognormal
            with that mean.
        distributions: SciPy distributions by the name of an event, a parameter or an initiator, in
            place of its expression.
        quantiles: The levels to report, in place of the usual nine.
        bins: The number of bins in the histogram.
        rng: A seed or a NumPy generator. Without one, each call draws differently.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        The distribution or, for a list of tops, the joint result.
    """
    listed = [] if isinstance(top, Polynomial | Ratio) else listed_tops(top, "uncertainty")
    tops = list(map(inner, listed))
    samples = check_samples(samples, least=2, most=MOST_DRAWS)
    bins = check_count(bins, "bins", least=1, most=_MOST_BINS)
    levels = _levels(quantiles)
    sampling = _SYNONYMS.get(sampling, sampling)
    if sampling not in SAMPLINGS:
        raise InputError(f"sampling must be plain, lhs or sobol, not {sampling!r}")
    seed = seed_of(rng)
    executor = None if executor is None else checked(executor)

    frequencies = list(dict.fromkeys(filter(None, (each.target.frequency for each in tops))))
    identities = [each.identity for each in tops] or [{"top": "polynomial"}]
    totals = summable_groups(
        {row: identities[row] for row, each in enumerate(tops) if each.target.kind == "sequence"}
    )
    kept_rows = len(identities) + len(frequencies) + len(totals)
    if 8 * samples * (kept_rows + _WORKING_ROWS) > limits.current().memory:
        raise limits.limit_error("memory", f"keeping {samples:,} draws of each top", TASK[1])

    if listed and isinstance(distributions, Mapping):
        model = inner(listed[0].model)
        distributions = {model.name_of(name): one for name, one in distributions.items()}
    named = distributions or {}
    if isinstance(top, Polynomial | Ratio):
        if cutoff is not None or approximation is not None:
            raise InputError(
                "a polynomial is already compiled; it takes no cutoff or approximation"
            )
        functions = [inner(top)]
    else:
        functions = functions_to_sample(tops, cutoff, approximation, error_factor, distributions)
        events = tops[0].events
        indices = dict.fromkeys(i for function in functions for i in function.inputs.event_indices)
        events.require_values(index for index in indices if events.names[index] not in named)
    count, first = len(functions), functions[0]
    sampler = Sampler(
        functions,
        samples=samples,
        sampling=sampling,
        seed=seed,
        extras=frequencies,
        error_factor=error_factor,
        distributions=distributions,
    )
    drawn = sampler.run(executor)
    settings = SamplingSettings(
        sampling,
        first.approximation,
        cutoff,
        len(sampler.inputs),
        drawn.capped_draws / samples,
        tuple(sorted(set(levels))),
        bins,
        levels[len(LEVELS) :] if levels[: len(LEVELS)] == LEVELS else (),
    )
    if settings.inputs or not first.falls_short:
        _warn(settings)

    # A first column of point values goes through the same sums as the draws.
    own = point_values(frequencies, first.inputs.mission_time)
    points = np.array([function.point_value() for function in functions] + own)
    rows = {frequency: row for row, frequency in enumerate(frequencies, len(tops))}
    weights = [rows[one] if (one := each.target.frequency) else None for each in tops]

    def total(table: Floats, members: Sequence[int]) -> Floats:
        found = np.zeros(table.shape[1:])
        for member in members:
            weight = weights[member]
            found += table[member] * (1.0 if weight is None else table[weight])
        return found

    series = [*drawn.values[:count], *(total(drawn.values, members) for members in totals)]
    nominal = [*points[:count], *(total(points, members) for members in totals)]
    identities += [_total_identity([identities[row] for row in members]) for members in totals]
    inputs = sampler.inputs_of_rows()
    for members in totals:
        parts = (inputs[row] for member in members for row in (member, weights[member] or member))
        inputs.append(sorted(set().union(*parts)))
    del inputs[count : count + len(frequencies)]
    ranked = _drivers(sampler, series, inputs)
    labels = labels_of(inner(listed[0].model)) if listed else Labels({}, {}, {})
    summands = [[one] for one in functions] + [[functions[row] for row in own] for own in totals]
    results = []
    for row, values in enumerate(series):
        limits.check_deadline(*TASK)
        weighted = total(drawn.values, [row]) if row < len(tops) and weights[row] else None
        known = labels.of(driver.name.partition("#")[0] for driver in ranked[row])
        point, how = float(nominal[row]), _with_approximation(settings, summands[row])
        results.append(
            Uncertainty(identities[row], values, point, ranked[row], known, how, weighted)
        )
    if isinstance(top, Top | Polynomial | Ratio):
        return results[0]
    return JointUncertainty(results[:count], results[count:])


def _with_approximation(settings: SamplingSettings, parts: Sequence[Function]) -> SamplingSettings:
    """Some tops may be exact and others not. A sum errs by no more than its worst part."""
    approximation = next(filter(None, (one.approximation for one in parts)), None)
    errors = (one.error_at_draws for one in parts if one.error_at_draws is not None)
    return settings._replace(approximation=approximation, error=max(errors, default=None))


def _total_identity(members: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {
        "top": "Total",
        **{key: members[0][key] for key in ("alignment", "phase") if key in members[0]},
        "sequences": len(members),
        "quantity": "frequency" if "frequency" in members[0] else "probability",
    }


def _drivers(
    sampler: Sampler, series: Sequence[Floats], inputs: Sequence[Sequence[int]]
) -> list[list[Driver]]:
    first = [values[:_RANKED_DRAWS] for values in series]
    noise = _SIGNIFICANT / math.sqrt(len(first[0]))
    return [
        [
            Driver(sampler.inputs.names[own[column]], float(row[column]))
            for column in np.argsort(-abs(row), kind="stable")[: np.count_nonzero(abs(row) > noise)]
        ]
        for own, row in zip(inputs, rank_correlations(sampler.design, first, inputs), strict=True)
    ]


def _warn(settings: SamplingSettings) -> None:
    if not settings.inputs:
        message = (
            "no input is uncertain, so every draw gives the point value; "
            f"give events deviates, or a lognormal with {option('error_factor')}"
        )
        if settings.cutoff:
            message += f". Only kept cut sets count, so try a lower {option('cutoff')}"
    elif settings.capped_share > _SERIOUS_CAPPING:
        message = (
            f"{settings.capped_share:.1%} of the draws had a value outside its range, which was "
            "capped; that shifts the mean, so check the widest distributions"
        )
    else:
        return
    warn(message)


def _levels(quantiles: Iterable[float]) -> tuple[float, ...]:
    levels = list(quantiles) if isinstance(quantiles, Iterable) else [quantiles]
    return tuple(check_number(q, "a quantile's level", above=0, below=1) for q in levels)
