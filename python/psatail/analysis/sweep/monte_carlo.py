"""The distribution of the top probability at each scale."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from psatail.analysis.sweep.figures import Distribution
from psatail.analysis.sweep.options import Studies
from psatail.analysis.uncertainty import LEVELS
from psatail.api.model import Model
from psatail.api.top import Top
from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.expressions.signatures import DEVIATES
from psatail.runtime import limits
from psatail.sampling.sampler import TASK, Sampler
from psatail.sampling.statistics import statistics
from psatail.solve import circuit as circuits
from psatail.solve.compiled import Compiled, events_under, reaching

if TYPE_CHECKING:
    from concurrent.futures import Executor

_BYTES_PER_DRAW = 40


def check(tops: Sequence[Top], studies: Studies) -> None:
    if _BYTES_PER_DRAW * studies.samples * len(tops) > limits.current().memory:
        raise limits.limit_error("memory", f"keeping {studies.samples:,} draws", TASK[1])
    events = tops[0].model._logic.events
    expressions = [events[index].expression for index in events_under(tops)]
    expressions += (term.factor for top in tops for term in top._target.terms)
    if studies.factor is None and not reaching(filter(None, expressions), DEVIATES):
        raise InputError(
            "no event has a distribution, so there is nothing to sample; "
            "let each vary within a factor of its value with --factor"
        )


def varying(
    compiled: Compiled, model_at: Callable[[float], Model], scale: float, factor: float | None
) -> Compiled:
    """The same circuit with the events of this scale, each varying as it should."""
    model, count = model_at(scale), len(compiled.indices)
    events = [model._logic.events[index] for index in compiled.indices]
    values = [model._event_values()[index] for index in compiled.indices]
    compiled = compiled._replace(events=events, point=np.array([*values, *compiled.point[count:]]))
    if factor is None:
        return compiled
    reach = (constant(-math.log(factor)), constant(math.log(factor)))

    def around(index: int, value: float) -> Expression:
        unscaled = model_at(1)._event_values()[index]
        if unscaled in (0, 1):
            return constant(value)
        multiplier = Expression("exp", (Expression("uniform-deviate", reach),))
        return Expression("mul", (constant(unscaled * scale), multiplier))

    spreads = zip(events, map(around, compiled.indices, values), strict=True)
    return compiled._replace(
        events=[event._replace(expression=spread) for event, spread in spreads],
        factors=[constant(value) for value in compiled.point[count:].tolist()],
    )


def distribution(
    compiled: Compiled,
    scale: float,
    cutoff: float | None,
    samples: int,
    seed: int,
    executor: Executor | None,
) -> Distribution:
    drawn = Sampler(compiled, samples=samples, sampling="plain", seed=seed).run(executor)
    found = statistics(drawn.values[0], LEVELS, 1)
    return Distribution(
        scale,
        compiled.method,
        cutoff,
        circuits.values(compiled.circuits[0], compiled.point[None]).item(),
        found.mean,
        found.standard_error,
        found.standard_deviation,
        found.quantiles,
        found.quantile_intervals,
        drawn.capped_draws / samples,
        drawn.values[0],
    )
