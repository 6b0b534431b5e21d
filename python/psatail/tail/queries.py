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
    """The probability that the target is greater than `above`, or at most `below`.

    The target is a top, a polynomial, a ratio or a Python function. `distributions` holds SciPy
    distributions or `Conditional` laws: by name, or in a list with one for each input.
    `error_factor` makes a lognormal of each probability that is left with only a point value.

    `method` is "auto", "mixture", "subset", "monte-carlo", "sequential", "sequential-uniform",
    "equal-scores", "reduced-rejection", "form" or "sorm". `samples` is by default 100,000,
    or 10,000 for a function of more than a million steps.
    `region`, for reduced rejection, is "tangent", "chord", or a function of the inputs that is
    true, or 0 or more, inside it. With a `cutoff`, a top is evaluated on its cut sets by an
    `approximation`, "rea" (the default) or "mcub". An `executor` shares out the draws, with the
    same result.

    The `Estimate` has a 95% interval, and is `trusted` if a second, independent look at the tail
    found nothing that the first missed.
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
    """The value that the target stays at or below with probability `level`.

    It is a one-sided confidence limit: an upper one for a level like 1 − 1e-6, a lower one for a
    level like 1e-6. The other arguments are those of `probability`.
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
