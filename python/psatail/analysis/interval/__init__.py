"""The range of a result when its inputs are known only to lie in intervals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from psatail.analysis.interval.coupling import coupled_enclosure
from psatail.analysis.interval.methods import exact_range, linearised_range, sampled_range
from psatail.analysis.interval.rescaling import DEFAULT_SCALES, rescaled_range
from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.subject import (
    CallableSubject,
    CompiledSubject,
    Ranges,
    Spread,
    Subject,
    TopSubject,
)
from psatail.api.top import Top
from psatail.errors import InputError, LimitError
from psatail.runtime.limits import time_share
from psatail.solve.circuit import Floats
from psatail.solve.function import Function

__all__ = ["Interval", "interval"]

METHODS = ("auto", "exact", "linearised", "cauchy", "noisy", "rescaling")
_DEFAULT_SAMPLES = 800  # a relative standard error of 5%


def interval(
    target: Top | Function | Callable[[Floats], Any],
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
) -> Interval:
    """The range of a top, a polynomial, a ratio or a Python function of an array of inputs.

    With `factor` each p lies in [p/factor, p·factor], capped at 1; `keep_flags` leaves those of 1
    alone. `ranges` overrides that: a mapping from names to (lower, upper), the path of a table, or
    a list of pairs in the order of the inputs. With `cutoff` a top is taken as the `approximation`,
    "rea" (the default) or "mcub", over its cut sets.

    Method "exact" gives the exact range, or a guaranteed enclosure if the search has to stop.
    "auto" does the same, encloses a top whose polynomial is out of reach, and is "cauchy" for a
    Python function. The others approximate: "linearised"; "cauchy", from `samples` draws; "noisy",
    for a function that errs with standard deviation `noise`; "rescaling", from the two scales
    in `rescale`.
    A `vectorized` function takes a matrix with one point in each row.
    """
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if method == "auto" and not isinstance(target, Top | Function):
        method = "cauchy" if noise is None else "noisy"
    _only_with(
        samples, "samples", method in ("cauchy", "noisy"), "method cauchy, or in Python noisy"
    )
    _only_with(noise, "noise", method == "noisy", "method noisy")
    _only_with(rescale, "rescale", method == "rescaling", "method rescaling")
    _only_with(cutoff, "a cutoff", isinstance(target, Top), "a top")
    _only_with(approximation, "an approximation", cutoff is not None, "a cutoff")
    _only_with(keep_flags or None, "keeping flags", factor is not None, "a factor")
    _only_with(
        vectorized or None,
        "vectorized",
        not isinstance(target, Top | Function),
        "a Python function",
    )
    if factor is None and ranges is None:
        raise InputError("give the inputs ranges, with a factor (--factor) or by name (--ranges)")
    factor = None if factor is None else _number(factor, "the factor", 1)
    if method == "noisy":
        noise = _number(noise, "noise, the standard deviation of one evaluation,", 0)
    count = _DEFAULT_SAMPLES if samples is None else _number(samples, "samples", 10)
    if count % 1:
        raise InputError(f"samples must be a whole number, not {samples!r}")
    two_scales = _two_scales(DEFAULT_SCALES if rescale is None else rescale)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed from 0 up or a Generator, not {rng!r}") from None

    spread = Spread(ranges, factor, keep_flags)
    subject: Subject
    if isinstance(target, Top):
        subject = TopSubject(target, spread, cutoff, approximation)
    elif isinstance(target, Function):
        subject = CompiledSubject(target, spread)
    elif callable(target):
        subject = CallableSubject(target, spread, vectorized)
    else:
        raise InputError(
            "the target must be a top, such as model.top(), a polynomial, a ratio or a function,"
            f" not a {type(target).__name__}"
        )

    if method == "linearised":
        found = linearised_range(subject)
    elif method in ("cauchy", "noisy"):
        found = sampled_range(subject, noise, int(count), generator)
    elif method == "rescaling":
        found = rescaled_range(subject, two_scales)
    elif method == "auto" and isinstance(subject, TopSubject) and cutoff is None:
        found = _exact_or_enclosed(subject)
    else:
        found = exact_range(subject)
    least, most = subject.limits
    return replace(
        found,
        lower=min(most, max(least, found.lower)),
        upper=min(most, max(least, found.upper)),
        inputs=int((subject.lower < subject.upper).sum()),
        cutoff=cutoff,
        approximation=None if cutoff is None else approximation or "rea",
        _identity=subject.identity,
        _remarks=[*found._remarks, *subject.notes],
    )


def _exact_or_enclosed(subject: TopSubject) -> Interval:
    try:
        # Half of the time is kept back for the enclosure.
        with time_share(1 / 2):
            _ = subject.function
    except LimitError:
        return coupled_enclosure(subject)
    return exact_range(subject)


def _only_with(value: object, option: str, allowed: bool, needs: str) -> None:
    if value is not None and not allowed:
        raise InputError(f"{option} can be given only with {needs}")


def _number(value: object, name: str, least: float) -> float:
    if not isinstance(value, Real) or not least <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number from {least:g} up, not {value!r}")
    return float(value)


def _two_scales(scales: Sequence[float]) -> list[float]:
    found = sorted({_number(scale, "a scale", 1) for scale in np.ravel(scales).tolist()})
    if len(found) != 2:
        raise InputError(f"rescale must be two different numbers, like 10,20, not {scales!r}")
    return found
