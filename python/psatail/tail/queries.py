"""The two questions: how likely is this threshold, and which threshold is this likely?"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.random import Generator

from psatail.api.model import Top
from psatail.errors import InputError
from psatail.runtime.arguments import check_number
from psatail.tail.estimate import Estimate
from psatail.tail.request import CertainError, TailRequest
from psatail.tail.subset import LEAST_MASS

Seed = int | Generator | np.random.SeedSequence | None


def probability(
    target: Any,
    /,
    *,
    above: float | None = None,
    below: float | None = None,
    distributions: Any = None,
    method: str = "auto",
    samples: int | None = None,
    region: str | Callable[..., Any] | None = None,
    error_factor: float | None = None,
    cutoff: float | None = None,
    approximation: str | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
) -> Estimate:
    """Estimate how likely an uncertain result is to lie beyond a threshold.

    A Python function takes one array of shape (draws, inputs), or one argument for each input. One
    that handles only a single point works too, more slowly. Its gradient costs one evaluation for
    each input, unless it has a `gradient` attribute that is called like itself. Distributions may
    be discrete or mixtures. A model's probabilities are capped to [0, 1], and other inputs are not.

    Threads and executors share only the draws, and not the search for design points. To repeat a
    result to the bit, set `OPENBLAS_NUM_THREADS=1`, as the command does.

    Args:
        target: A top, a total, a polynomial, a ratio or a Python function.
        above: Asks for the probability that the target is greater than this.
        below: Asks for the probability that it is at most this.
        distributions: SciPy distributions or `Conditional` ones, by name or in a list with one for
            each input. A model's own deviates hold for the rest.
        method: "auto", "mixture", "subset", "monte-carlo", "sequential", "sequential-uniform",
            "equal-scores", "reduced-rejection", "form" or "sorm".
        samples: The number of draws. By default it is 100,000, or 10,000 for a function of more
            than a million steps.
        region: For reduced rejection, "tangent", "chord", or a function of the inputs that is true,
            or 0 or more, inside the region.
        error_factor: Makes each event that has only a point value a lognormal with that mean.
        cutoff: Evaluates a top on its cut sets at this cutoff.
        approximation: How the cut sets are added up: "rea" (the default) or "mcub".
        rng: A seed or a NumPy generator. Without one, each call draws differently.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        The probability with its 95% interval. It is `trusted` if a second, independent look at the
        tail found nothing that the first missed.
    """
    if (above is None) == (below is None):
        raise InputError("give one threshold: above= or below=")
    threshold = check_number(above if below is None else below, "the threshold")
    options = distributions, error_factor, cutoff, approximation, method, samples, region, executor
    return TailRequest(
        target, *options, side=1 if below is None else -1, threshold=threshold
    ).answer(rng)


def quantile(
    target: Any,
    /,
    level: float,
    *,
    distributions: Any = None,
    method: str = "auto",
    samples: int | None = None,
    region: str | Callable[..., Any] | None = None,
    error_factor: float | None = None,
    cutoff: float | None = None,
    approximation: str | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
) -> Estimate:
    """Estimate the value that an uncertain result stays at or below with a given probability.

    Args:
        target: A top, a total, a polynomial, a ratio or a Python function.
        level: That probability. A level like 1 − 1e-6 gives an upper confidence limit, and one like
            1e-6 a lower limit.
        distributions: Those of the inputs, as in `probability`.
        method: The sampler, as in `probability`.
        samples: The number of draws, as in `probability`.
        region: For reduced rejection, as in `probability`.
        error_factor: Makes each event that has only a point value a lognormal with that mean.
        cutoff: Evaluates a top on its cut sets at this cutoff.
        approximation: How the cut sets are added up: "rea" (the default) or "mcub".
        rng: A seed or a NumPy generator. Without one, each call draws differently.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        The value, as `threshold`, with its 95% interval and whether it is `trusted`.
    """
    level = check_number(level, "the level", least=LEAST_MASS, below=1)
    options = distributions, error_factor, cutoff, approximation, method, samples, region, executor
    return TailRequest(target, *options, side=1 if level >= 0.5 else -1, level=level).answer(rng)


def over_tops(
    tops: Sequence[Top],
    above: float | None,
    below: float | None,
    level: float | None,
    **options: Any,
) -> list[Estimate]:
    """One question for each top. Some of them may be certain, but not all."""
    found: list[Estimate | CertainError] = []
    for top in tops:
        try:
            if level is None:
                found.append(probability(top, above=above, below=below, **options))
            else:
                found.append(quantile(top, level, **options))
        except CertainError as error:
            found.append(error)
    if isinstance(found[0], CertainError) and not any(isinstance(e, Estimate) for e in found):
        raise found[0]
    return [each if isinstance(each, Estimate) else each.request.certain() for each in found]
