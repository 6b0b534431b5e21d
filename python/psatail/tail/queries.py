"""The two questions: how likely is this threshold, and which threshold is this likely?"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from psatail.api.face import inner
from psatail.api.model import Top
from psatail.errors import InputError
from psatail.runtime.arguments import check_choice, check_number, check_samples
from psatail.runtime.findings import warn
from psatail.runtime.seeds import generator_of
from psatail.runtime.spelling import spell
from psatail.runtime.workers import checked
from psatail.sampling.random_inputs import has_uncertain_inputs
from psatail.solve.function import method_note
from psatail.tail import answers, form, methods
from psatail.tail.estimate import Estimate
from psatail.tail.inputs import UnfitError
from psatail.tail.monotone import settled
from psatail.tail.random_function import RandomFunction
from psatail.tail.reduced import PLANES
from psatail.tail.sample import Question, Sample, score_of
from psatail.tail.subset import LEAST_MASS, scout
from psatail.tail.targets import random_function
from psatail.tail.user_function import OnRows

Seed = int | Generator | np.random.SeedSequence | None

_LEAST_SAMPLES = 10
# A quantile's draws cover a tail this many times as likely as the one asked for.
_CONFINED_MARGIN = 3.0
_MARGIN = 30.0
_WIDENING = 5.0


class _CertainError(InputError):
    """The target has no uncertain input."""


class _Request(NamedTuple):
    target: RandomFunction
    method: str
    samples: int
    region: methods.RegionChoice
    rng: Generator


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
    "equal-scores", "reduced-rejection", "form" or "sorm". `samples` is by default 100,000.
    `region`, for reduced rejection, is "tangent", "chord", or a function of the inputs that is
    true, or 0 or more, inside it. With a `cutoff`, a top is evaluated on its cut sets by an
    `approximation`, "rea" (the default) or "mcub". An `executor` shares out the draws, with the
    same result.
    """
    if (above is None) == (below is None):
        raise InputError("give one threshold: above= or below=")
    sign, threshold = (1, above) if below is None else (-1, below)
    threshold = check_number(threshold, "the threshold")
    source = (target, distributions, error_factor, cutoff, approximation)
    request = _request(source, method, samples, region, rng)
    score = score_of(threshold, sign)
    question = Question(request.target, sign, score, score, executor and checked(executor))
    if certain := settled(request.target, threshold):
        is_above, reason = certain
        estimate = answers.exact(question, threshold, float(is_above == (sign > 0)), reason)
    elif method in methods.APPROXIMATIONS:
        found = form.approximate(question, method == "sorm", request.rng)
        estimate = answers.approximate(question, method, threshold, found)
    else:
        used, sample = _sample(request, question, lambda name: _draw(request, name, question))
        estimate = answers.sampled_probability(question, used, threshold, sample)
    return _finished(estimate, target, request.target)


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
    source = (target, distributions, error_factor, cutoff, approximation)
    request = _request(source, method, samples, region, rng)
    # In decimal, so that the level 0.999999 leaves 1e-6 and not 1.00000000003e-6.
    sign, mass = (1, float(1 - Decimal(repr(level)))) if level >= 0.5 else (-1, level)
    question = Question(request.target, sign, math.inf, -math.inf, executor and checked(executor))
    rough = scout(question, mass, request.rng).score_finder()

    def just_under(wanted: float) -> float:
        return math.nextafter(rough(wanted), -math.inf)

    question = question._replace(aim=just_under(mass))
    if method in methods.APPROXIMATIONS:
        found = form.approximate_quantile(question, mass, method == "sorm", request.rng)
        estimate = answers.approximate(question, method, sign * found.score, found, level)
        return _finished(estimate, target, request.target)

    def draw(name: str) -> Sample:
        covered = mass * (_CONFINED_MARGIN if name in methods.CONFINED else _MARGIN)
        if name == "monte-carlo":
            covered = max(covered, _MARGIN / request.samples)
        while True:
            floor = just_under(covered) if covered < 1 else -math.inf
            sample = _draw(request, name, question._replace(floor=floor))
            reached = sample.mass_above(floor)
            if covered >= 1 or reached.lower > mass:
                return sample
            covered *= _WIDENING

    used, sample = _sample(request, question, draw)
    estimate = answers.sampled_quantile(question, used, level, mass, sample)
    return _finished(estimate, target, request.target)


def over_tops(
    tops: Sequence[Any],
    above: float | None,
    below: float | None,
    level: float | None,
    **options: Any,
) -> list[Estimate]:
    """One question for each top. Some of them may be certain, but not all."""
    found: list[Estimate | _CertainError] = []
    for top in tops:
        try:
            if level is None:
                found.append(probability(top, above=above, below=below, **options))
            else:
                found.append(quantile(top, level, **options))
        except _CertainError as error:
            found.append(error)
    if found and not any(isinstance(each, Estimate) for each in found):
        raise InputError(str(found[0]))

    def certain(top: Top) -> Estimate:
        keys = ("distributions", "error_factor", "cutoff", "approximation")
        fixed = random_function(top, *map(options.get, keys))
        return _finished(answers.certain(fixed, above, below, level), top, fixed)

    return [e if isinstance(e, Estimate) else certain(t) for t, e in zip(tops, found, strict=True)]


def _draw(request: _Request, method: str, question: Question) -> Sample:
    return methods.sampler_for(method, question, request.region)(
        question, request.samples, request.rng
    )


def _sample(
    request: _Request, question: Question, draw: Callable[[str], Sample]
) -> tuple[str, Sample]:
    *earlier, last = (
        methods.candidates(question, request.rng) if request.method == "auto" else [request.method]
    )
    for method in earlier:
        try:
            return method, draw(method)
        except UnfitError:
            continue
    return last, draw(last)


def _request(
    source: tuple[Any, ...], method: str, samples: Any, region: Any, rng: Seed
) -> _Request:
    check_choice(method, "the method", methods.METHODS)
    if samples is not None and method in methods.APPROXIMATIONS:
        raise InputError(f"the method {method!r} does not sample; leave out the number of samples")
    count = check_samples(100_000 if samples is None else samples, least=_LEAST_SAMPLES)
    if region is not None and method != "reduced-rejection":
        raise InputError("a region applies only to the method 'reduced-rejection'")
    if not (region is None or callable(region) or region in PLANES):
        raise InputError(f"the region must be 'tangent', 'chord' or a function, not {region!r}")
    generator = generator_of(rng)
    given, distributions, error_factor, cutoff, _ = source
    name = given.name if isinstance(given, Top) else "the target"
    # This is known at once, where compiling the top can take minutes.
    unspread = isinstance(given, Top) and distributions is None and error_factor is None
    if unspread and not has_uncertain_inputs([inner(given)]):
        raise _certain(name, truncated=False)
    target = random_function(*source)
    if not target.size:
        raise _certain(name, truncated=cutoff is not None)
    if callable(region):
        region = OnRows(region, target.inputs, "the region", false=-1.0)
        target.thread_safe = False
    return _Request(target, method, count, region, generator)


def _certain(name: str, truncated: bool) -> _CertainError:
    where = " in the cut sets at this cutoff" if truncated else ""
    remedy = spell(
        f"{'Lower {cutoff}; or give' if truncated else 'Give'} its events deviates, like "
        "<lognormal-deviate>; or use {error_factor} to make point values lognormal; or, in "
        "Python, pass distributions="
    )
    return _CertainError(f"{name} has no uncertain input{where}, so it has no tail. {remedy}")


def _finished(estimate: Estimate, given: Any, target: RandomFunction) -> Estimate:
    """Says which top it is about and how that was compiled, and warns of its doubts."""
    function = target.function
    if isinstance(given, Top):
        estimate = replace(estimate, _identity=inner(given).identity)
    if isinstance(given, Top) and function.cutoff is not None:
        note = (
            f"{method_note(function.method, function.cutoff)} The sets are chosen at the point "
            "values; in a far tail, others may count too."
        )
        short = ["the cutoff hides much of the risk, so the tail is too light"]
        estimate = replace(
            estimate,
            cutoff=function.cutoff,
            approximation=function.method,
            notes=(*estimate.notes, note),
            doubts=(*estimate.doubts, *short * function.falls_short),
        )
    for doubt in estimate.doubts:
        warn(f"{estimate.top or 'the target'}: {doubt}")
    return estimate
