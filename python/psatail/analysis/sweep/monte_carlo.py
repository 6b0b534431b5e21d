"""The distribution of the top probability at each scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from psatail.analysis.sweep.figures import Distribution
from psatail.analysis.sweep.options import Studies
from psatail.analysis.uncertainty import LEVELS
from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.lowering.events import EventTable
from psatail.lowering.quantity import Quantity
from psatail.runtime import limits
from psatail.runtime.spelling import option
from psatail.sampling.random_inputs import has_uncertain_inputs
from psatail.sampling.sampler import TASK, Sampler
from psatail.sampling.statistics import statistics
from psatail.solve.function import Function, Input, Inputs

if TYPE_CHECKING:
    from concurrent.futures import Executor

_BYTES_PER_DRAW = 40


def check(tops: Sequence[Quantity], studies: Studies) -> None:
    if _BYTES_PER_DRAW * studies.samples * len(tops) > limits.current().memory:
        raise limits.limit_error("memory", f"keeping {studies.samples:,} draws", TASK[1])
    if studies.factor is None and not has_uncertain_inputs(tops):
        raise InputError(
            "no event has a distribution, so there is nothing to sample; "
            f"let each vary within a factor of its value with {option('factor')}"
        )


def varying(
    function: Function, unscaled: EventTable, scaled: EventTable, scale: float, factor: float | None
) -> Function:
    """The same function with the events of this scale, each varying as it should."""

    def vary(one: Input) -> Input:
        own = one.value
        if (index := one.event_index) is not None:
            own = unscaled.values[index]
            one = one._replace(value=scaled.values[index], expression=scaled[index].expression)
        if factor is None:
            return one
        if one.kind == "factor" or one.is_expanded or (index is not None and own in (0, 1)):
            return one._replace(expression=constant(one.value))
        reach = (constant(-math.log(factor)), constant(math.log(factor)))
        multiplier = Expression("exp", (Expression("uniform-deviate", reach),))
        return one._replace(
            expression=Expression(
                "mul", (constant(own * (1 if index is None else scale)), multiplier)
            )
        )

    return replace(function, inputs=Inputs(map(vary, function.inputs), scaled.mission_time))


def distribution(
    function: Function, scale: float, samples: int, seed: int, executor: Executor | None
) -> Distribution:
    drawn = Sampler([function], samples=samples, sampling="plain", seed=seed).run(executor)
    found = statistics(drawn.values[0], LEVELS, 1)
    return Distribution(
        scale,
        function.method,
        function.cutoff,
        function.point_value(),
        found.mean,
        found.standard_error,
        found.standard_deviation,
        found.quantiles,
        found.quantile_intervals,
        drawn.capped_draws / samples,
        drawn.values[0],
    )
