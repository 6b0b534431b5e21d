"""The two questions: how likely is this threshold, and which threshold is this likely?"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from psatail.api.top import Top
from psatail.errors import InputError, PsatailWarning
from psatail.runtime.workers import checked
from psatail.tail import answers, form, methods
from psatail.tail.estimate import Estimate
from psatail.tail.monotone import settled
from psatail.tail.of_function import OnRows
from psatail.tail.reduced import PLANES
from psatail.tail.sample import Question, Sample
from psatail.tail.subject import Subject, UnfitError
from psatail.tail.subset import LEAST_MASS, scout
from psatail.tail.targets import has_deviates, subject_of

Seed = int | Generator | np.random.SeedSequence | None

_LEAST_SAMPLES = 10
# A quantile's draws cover a tail this many times as likely as the one asked for.
_CONFINED_MARGIN = 3.0
_MARGIN = 30.0
_WIDENING = 5.0


class _CertainError(InputError):
    subject: Callable[[], Subject]

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


class _Plan(NamedTuple):
    subject: Subject
    method: str
    samples: int
    region: methods.Region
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
    threshold = _number(threshold, "the threshold")
    source = (target, distributions, error_factor, cutoff, approximation)
    plan = _plan(source, method, samples, region, rng)
    # "At most z" is "above the float just under −z" in scores.
    score = threshold if sign > 0 else math.nextafter(-threshold, -math.inf)
    question = Question(plan.subject, sign, score, score, executor and checked(executor))
    if certain := settled(plan.subject, threshold):
        is_above, reason = certain
        return answers.exact(question, threshold, float(is_above == (sign > 0)), reason)
    if method in methods.APPROXIMATIONS:
        found = form.approximate(question, method == "sorm", plan.rng)
        return _warned(answers.approximate(question, method, threshold, found))
    used, sample = _sample(plan, question, lambda name: _draw(plan, name, question))
    return _warned(answers.sampled_probability(question, used, threshold, sample))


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
    level = _number(level, "the level")
    if not LEAST_MASS <= level < 1:
        raise InputError(
            f"the level must be from {LEAST_MASS:g} to below 1, like 0.999999, not {level:g}"
        )
    source = (target, distributions, error_factor, cutoff, approximation)
    plan = _plan(source, method, samples, region, rng)
    # In decimal, so that the level 0.999999 leaves 1e-6 and not 1.00000000003e-6.
    sign, mass = (1, float(1 - Decimal(repr(level)))) if level >= 0.5 else (-1, level)
    question = Question(plan.subject, sign, math.inf, -math.inf, executor and checked(executor))
    rough = scout(question, mass, plan.rng).score_finder()

    def just_under(wanted: float) -> float:
        return math.nextafter(rough(wanted), -math.inf)

    question = question._replace(aim=just_under(mass))
    if method in methods.APPROXIMATIONS:
        found = form.approximate_quantile(question, mass, method == "sorm", plan.rng)
        return _warned(answers.approximate(question, method, sign * found.score, found, level))

    def draw(name: str) -> Sample:
        covered = mass * (_CONFINED_MARGIN if name in methods.CONFINED else _MARGIN)
        if name == "monte-carlo":
            covered = max(covered, _MARGIN / plan.samples)
        while True:
            floor = just_under(covered) if covered < 1 else -math.inf
            sample = _draw(plan, name, question._replace(floor=floor))
            reached = sample.mass_above(floor)
            if covered >= 1 or reached.lower > mass:
                return sample
            covered *= _WIDENING

    used, sample = _sample(plan, question, draw)
    return _warned(answers.sampled_quantile(question, used, level, mass, sample))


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
    certain = [each for each in found if isinstance(each, _CertainError)]
    if certain and len(certain) == len(tops):
        raise certain[0]
    return [
        each if isinstance(each, Estimate) else answers.certain(each.subject(), above, below, level)
        for each in found
    ]


def _draw(plan: _Plan, method: str, question: Question) -> Sample:
    return methods.sampler_for(method, question, plan.region)(question, plan.samples, plan.rng)


def _sample(plan: _Plan, question: Question, draw: Callable[[str], Sample]) -> tuple[str, Sample]:
    *earlier, last = (
        methods.candidates(question, plan.rng) if plan.method == "auto" else [plan.method]
    )
    for method in earlier:
        try:
            return method, draw(method)
        except UnfitError:
            continue
    return last, draw(last)


def _plan(source: tuple[Any, ...], method: str, samples: Any, region: Any, rng: Seed) -> _Plan:
    if method not in methods.METHODS:
        raise InputError(f"the method must be one of {', '.join(methods.METHODS)}; not {method!r}")
    if samples is not None and method in methods.APPROXIMATIONS:
        raise InputError(f"the method {method!r} does not sample; leave out the number of samples")
    count = _number(100_000 if samples is None else samples, "the number of samples")
    if count < _LEAST_SAMPLES or not count.is_integer():
        raise InputError(f"the number of samples must be a whole number from 10 up, not {samples}")
    if region is not None and method != "reduced-rejection":
        raise InputError("a region applies only to the method 'reduced-rejection'")
    if not (region is None or callable(region) or region in PLANES):
        raise InputError(f"the region must be 'tangent', 'chord' or a function, not {region!r}")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed of 0 or more or a Generator, not {rng!r}") from None
    target, distributions, error_factor, *_ = source
    unspread = distributions is None and error_factor is None
    if unspread and isinstance(target, Top) and not has_deviates(target):
        raise _certain(target.name, partial(subject_of, *source))
    subject = subject_of(*source)
    if not subject.size:
        name = subject.identity.get("top", "the target")
        raise _certain(name, lambda: subject, truncated=bool(subject.settings))
    if callable(region):
        region, subject.thread_safe = OnRows(region, subject, "the region", false=-1.0), False
    return _Plan(subject, method, int(count), region, generator)


def _certain(name: str, subject: Callable[[], Subject], truncated: bool = False) -> _CertainError:
    where = " in the cut sets at this cutoff" if truncated else ""
    remedy = "Lower --cutoff; or give" if truncated else "Give"
    error = _CertainError(
        f"{name} has no uncertain input{where}, so it has no tail. {remedy} its events deviates, "
        "like <lognormal-deviate>; or use --error-factor (error_factor=) to make point values "
        "lognormal; or, in Python, pass distributions="
    )
    error.subject = subject
    return error


def _number(given: Any, what: str) -> float:
    if isinstance(given, bool) or not isinstance(given, Real | Estimate):
        raise InputError(f"{what} must be a number, not {given!r}")
    if not math.isfinite(given):
        raise InputError(f"{what} must be a finite number, not {given}")
    return float(given)


def _warned(estimate: Estimate) -> Estimate:
    for doubt in estimate.doubts:
        warnings.warn(f"{estimate._name()}: {doubt}", PsatailWarning, stacklevel=3)
    return estimate
