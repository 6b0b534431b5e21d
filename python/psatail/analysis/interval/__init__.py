"""The range of a result when its inputs are known only to lie in intervals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from psatail.analysis.interval.box import Ranges, Spread
from psatail.analysis.interval.methods import exact_range, linearised_range, sampled_range
from psatail.analysis.interval.rescaling import DEFAULT_SCALES, rescaled_range
from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.targets import RangeProblem, of_callable, of_function, of_quantity
from psatail.api.callable import CompiledFunction
from psatail.api.face import inner
from psatail.api.model import Top
from psatail.errors import InputError, LimitError
from psatail.runtime.arguments import (
    check_choice,
    check_number,
    check_samples,
)
from psatail.runtime.limits import time_share
from psatail.runtime.seeds import generator_of
from psatail.runtime.spelling import option
from psatail.runtime.workers import checked, count_workers, run_tasks
from psatail.solve.circuit import Floats

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["Interval", "interval"]

METHODS = ("auto", "exact", "linearised", "cauchy", "noisy", "rescaling")
_DEFAULT_SAMPLES = 800  # a relative standard error of 5%


def interval(
    target: Top | CompiledFunction | Callable[[Floats], Any],
    /,
    *,
    factor: float | None = None,
    ranges: Ranges = None,
    keep_flags: bool = False,
    method: str = "auto",
    cutoff: float | None = None,
    approximation: str | None = None,
    samples: int | None = None,
    noise: float | None = None,
    rescale: Sequence[float] | None = None,
    vectorized: bool = False,
    rng: int | np.random.Generator | None = None,
    executor: Executor | None = None,
) -> Interval:
    """Find the range of a result when its inputs are known only to lie in ranges.

    In a total, each initiator's frequency is an input too. The factor applies to it with no cap,
    and its name takes a range.

    Args:
        target: A top, a polynomial, a ratio, or a Python function of an array of inputs.
        factor: Lets each probability p lie in [p/factor, p·factor], capped at 1.
        ranges: Overrides the factor. It maps names to (lower, upper), or is the path of a table, or
            lists the pairs in the order of the inputs.
        keep_flags: Keeps the factor off the events of probability 1.
        method: "exact" gives the exact range, or a guaranteed enclosure if the search has to stop.
            "auto" does the same, encloses a top whose polynomial is out of reach, and is "cauchy"
            for a Python function. "linearised", "cauchy", "noisy" and "rescaling" approximate.
        cutoff: Gives the range of the cut sets at this cutoff, and not of the exact figure.
        approximation: How the cut sets are added up: "rea" (the default) or "mcub".
        samples: The number of draws of "cauchy" and "noisy".
        noise: The standard deviation of one evaluation, if the function is itself a simulation.
        rescale: The two scales of "rescaling".
        vectorized: Whether the function takes a matrix with one point in each row.
        rng: A seed or a NumPy generator. Without one, each call draws differently.
        executor: A `concurrent.futures` executor or a Dask client that shares the search for cut
            sets. It needs a cutoff, because the search for one range is not split.

    Returns:
        The range, and whether it is `guaranteed`.
    """
    check_choice(method, "the method", METHODS)
    is_compiled = isinstance(target, Top | CompiledFunction)
    if method == "auto" and not is_compiled:
        method = "cauchy" if noise is None else "noisy"
    _only_with(
        samples, "samples", method in ("cauchy", "noisy"), "method cauchy, or in Python noisy"
    )
    _only_with(noise, "noise", method == "noisy", "method noisy")
    _only_with(rescale, "rescale", method == "rescaling", "method rescaling")
    _only_with(cutoff, "a cutoff", isinstance(target, Top), "a top")
    _only_with(approximation, "an approximation", cutoff is not None, "a cutoff")
    _only_with(keep_flags or None, "keeping flags", factor is not None, "a factor")
    _only_with(vectorized or None, "vectorized", not is_compiled, "a Python function")
    if executor is not None and cutoff is None:
        raise InputError(
            "workers cannot share one range, but only the search for its cut sets; "
            f"give {option('cutoff')}, or run it without workers"
        )
    executor = None if executor is None else checked(executor)
    if factor is None and ranges is None:
        raise InputError(f"give the inputs ranges, with {option('factor')} or {option('ranges')}")
    factor = None if factor is None else check_number(factor, "the factor", least=1)
    if method == "noisy":
        noise = check_number(noise, "noise, the standard deviation of one evaluation,", least=0)
    count = _DEFAULT_SAMPLES if samples is None else check_samples(samples, least=10)
    two_scales = _two_scales(DEFAULT_SCALES if rescale is None else rescale)
    generator = generator_of(rng)

    spread, kind = Spread(ranges, factor, keep_flags), approximation or "rea"
    if isinstance(target, Top):
        problem = of_quantity(inner(target.model), inner(target), spread, cutoff, kind, executor)
    elif isinstance(target, CompiledFunction):
        problem = of_function(inner(target).of_events(), type(target).__name__.lower(), spread)
    elif callable(target):
        problem = of_callable(target, spread, vectorized)
    else:
        raise InputError(
            "the target must be a top, such as model.top(), a polynomial, a ratio or a function,"
            f" not a {type(target).__name__}"
        )

    box = problem.box
    if method == "linearised":
        found = linearised_range(problem.compile(), box)
    elif method in ("cauchy", "noisy"):
        found = sampled_range(problem.compile(), box, noise, count, generator)
    elif method == "rescaling":
        found = rescaled_range(problem, problem.compile(), two_scales)
    elif method == "auto" and problem.enclose:
        found = _exact_or_enclosed(problem, problem.enclose)
    else:
        found = exact_range(problem.compile(), box)
    least, most = problem.limits
    return replace(
        found,
        lower=min(most, max(least, found.lower)),
        upper=min(most, max(least, found.upper)),
        inputs=int((box.lower < box.upper).sum()),
        cutoff=cutoff,
        approximation=None if cutoff is None else kind,
        _identity=problem.identity,
        _target_notes=problem.notes,
    )


def interval_of_each(
    tops: Sequence[Top], options: Mapping[str, Any], executor: Executor | None
) -> list[Interval]:
    """Workers share several tops, or else the cut sets of the only one."""
    if len(tops) == 1:
        return [interval(tops[0], executor=executor, **options)]
    workers = 1 if executor is None else max(1, count_workers(checked(executor)))
    # A search uses all the time that it has, so each top gets a share of what is left.
    tasks = [(done, min(1.0, workers / (len(tops) - done))) for done in range(len(tops))]
    return list(run_tasks(_within_share, (tops, options), tasks, executor))


def _within_share(
    shared: tuple[Sequence[Top], Mapping[str, Any]], task: tuple[int, float]
) -> Interval:
    (tops, options), (position, share) = shared, task
    try:
        with time_share(share):
            return interval(tops[position], **options)
    except LimitError as error:
        if error.limit != "time":
            raise
        return interval(tops[position], **options)


def _exact_or_enclosed(problem: RangeProblem, enclose: Callable[[], Interval]) -> Interval:
    try:
        # Half of the time is kept back for the enclosure.
        with time_share(1 / 2):
            function = problem.compile()
    except LimitError:
        return enclose()
    return exact_range(function, problem.box)


def _only_with(value: object, name: str, allowed: bool, needs: str) -> None:
    if value is not None and not allowed:
        raise InputError(f"{name} can be given only with {needs}")


def _two_scales(scales: Sequence[float]) -> list[float]:
    found = sorted({check_number(scale, "a scale", least=1) for scale in np.ravel(scales).tolist()})
    if len(found) != 2:
        raise InputError(f"rescale must be two different numbers, like 10,20, not {scales!r}")
    return found
