"""Finds the probabilities of tops: exactly, between bounds, or by simulation."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from psatail.api.probability import Figure, Probability
from psatail.api.top import Top, common_model, known_values, warn_of_edits
from psatail.errors import InputError, LimitError, PsatailWarning
from psatail.runtime.findings import listing
from psatail.runtime.limits import current, engine_call, time_share
from psatail.runtime.seeds import seed_of
from psatail.solve import _native
from psatail.solve.effort import (
    AUTO_CONTRACTION_WORK,
    CHEAP_STEPS,
    DEFAULT_BOUNDS_STEPS,
    FIRST_BDD_STEPS,
    MOST_CONTRACTION_WORK,
)
from psatail.solve.handle import native_tops

METHODS = ("auto", "exact", "bounds", "simulation")
_BOUNDS_TOLERANCE = 1e-6
_SIMULATION_TOLERANCE = 0.005
# Of a time limit. Bounds also end at the exact value, only later, so they get more.
_EXACT_TIME_SHARE = 1 / 3
_MOST_SAMPLES = 2**62
# With a larger relative error, too few trials failed for the normal interval to hold.
_DOUBTFUL_ERROR = 0.1
# Bounds that check a simulation, and how far beyond its interval they must lie to refute it.
_CHECK_TOLERANCE = 0.01
_FAR_ERRORS = 3.0
_ROUNDING = 1e-9
_EDITS_REMARK = "Substitutions with a source apply to cut sets, and are not in this probability."


def probabilities_of(
    tops: Sequence[Top],
    *,
    method: str = "auto",
    tolerance: float | None = None,
    samples: int | None = None,
    rng: Any = None,
) -> list[Probability]:
    """Of several tops of one model, which share the work on their common gates."""
    check_options(method, tolerance, samples)
    warn_of_edits(tops)
    terms = _Terms(tops)
    if method == "exact":
        return terms.exact(persist=True)
    if method == "simulation":
        return terms.simulated(samples, tolerance or _SIMULATION_TOLERANCE, seed_of(rng))
    if method == "bounds":
        return terms.bounded(tolerance or _BOUNDS_TOLERANCE)
    try:
        with time_share(_EXACT_TIME_SHARE):
            return terms.exact(persist=current().deadline is not None)
    except LimitError:
        found = terms.bounded(tolerance or _BOUNDS_TOLERANCE, may_be_exact=True)
        if all((one.lower, one.upper) == (0, 1) for one in found):
            raise
    if open_ones := [top.name for top, p in zip(tops, found, strict=True) if p.method != "exact"]:
        _warn(
            f"the exact probability of {listing(open_ones)} is out of reach, so it has bounds; "
            "--method exact tries for longer"
        )
    return found


def exact_within(tops: Sequence[Top], steps: int) -> list[Probability] | None:
    """For when they are wanted only if they come cheaply, and every event has a value."""
    try:
        return _Terms(tops).exactly_by(_native.exact_probabilities, steps)
    except (InputError, LimitError):
        return None


def check_tolerance(tolerance: float) -> None:
    with suppress(TypeError, ValueError):
        if 0 < tolerance <= 1:
            return
    raise InputError(f"the tolerance must be above 0 and at most 1, not {tolerance!r}")


def check_options(method: str, tolerance: float | None, samples: int | None) -> None:
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if tolerance is not None:
        check_tolerance(tolerance)
        if method == "exact":
            raise InputError("the exact method has no tolerance; choose bounds or simulation")
    if samples is not None:
        if not (hasattr(samples, "__index__") and 1 <= samples <= _MOST_SAMPLES):
            raise InputError(f"samples must be a whole number from 1 to 4e18, not {samples!r}")
        if method != "simulation":
            raise InputError("samples apply to one method only; choose simulation")
        if tolerance is not None:
            raise InputError("give a number of samples or a tolerance, not both")


class _Terms:
    """The terms of some tops, in one list."""

    def __init__(self, tops: Sequence[Top]) -> None:
        model = common_model(tops)
        self._tops = tops
        self._logic = model._logic
        self._roots = [root for top in tops for root in top._roots()]
        self._values = known_values(model, self._roots)

    def exact(self, *, persist: bool) -> list[Probability]:
        """A BDD suits most trees, and contraction the large ones that are not too tangled."""
        with _unless_out_of_reach():
            return self.exactly_by(_native.exact_probabilities, FIRST_BDD_STEPS)
        if not persist:
            return self.exactly_by(_native.contract, AUTO_CONTRACTION_WORK)
        with _unless_out_of_reach():
            return self.exactly_by(_native.contract, MOST_CONTRACTION_WORK)
        return self.exactly_by(_native.exact_probabilities, None)

    def exactly_by(
        self, solve: Callable[..., list[float]], effort: float | None
    ) -> list[Probability]:
        advice = "Use --method bounds or --method simulation."
        with engine_call("the exact probability", advice) as limits:
            native = native_tops(self._logic, self._roots)
            found = solve(native, self._values, effort, limits)
        totals = self._totals(Figure.between(value, value) for value in found)
        return [_result(top, figure, "exact") for top, figure in totals]

    def bounded(self, tolerance: float, may_be_exact: bool = False) -> list[Probability]:
        found = self._bounds(tolerance, _unless_timed(DEFAULT_BOUNDS_STEPS))
        return [
            _result(top, one, "exact" if may_be_exact and one.lower == one.upper else "bounds")
            for top, one in self._totals(Figure.between(*ends) for ends in found)
        ]

    def simulated(self, samples: int | None, tolerance: float, seed: int) -> list[Probability]:
        figures = []
        for done, root in enumerate(self._roots):
            share = time_share(1 / (len(self._roots) - done))
            with share, engine_call("the simulation", "Allow more.") as limits:
                native, own = native_tops(self._logic, [root]), term_seed(seed, done)
                found = _native.simulate(native, self._values, samples, tolerance, own, limits)
            figures.append(Figure(*found))
        totals = self._totals(self._checked(figures))
        if doubtful := [top.name for top, one in totals if _is_doubtful(one)]:
            _warn(f"too few trials failed to rely on the estimate for {listing(doubtful)}")
        return [_result(top, one, "simulation" if one.samples else "exact") for top, one in totals]

    def _bounds(self, tolerance: float, steps: int | None) -> list[tuple[float, float]]:
        with engine_call("the bounds", "Allow more.") as limits:
            native = native_tops(self._logic, self._roots)
            return _native.bounds(native, self._values, tolerance, steps, limits)

    def _checked(self, estimates: list[Figure]) -> list[Figure]:
        """A sample cannot show a way of failing that it never met, but quick bounds often can."""
        try:
            found = self._bounds(_CHECK_TOLERANCE, CHEAP_STEPS * len(estimates))
        except LimitError:
            return estimates
        checked = []
        for one, (lower, upper) in zip(estimates, found, strict=True):
            miss = max(lower - one.upper, one.lower - upper)
            if miss > _FAR_ERRORS * one.standard_error + _ROUNDING * upper:
                _warn(
                    f"a simulated {one.value:.3g} lies outside its guaranteed bounds, "
                    f"{lower:.3g} to {upper:.3g}, so its interval is widened; use --method bounds"
                )
                one = one._replace(lower=min(one.lower, lower), upper=max(one.upper, upper))
            checked.append(one)
        return checked

    def _totals(self, by_term: Iterable[Figure]) -> list[tuple[Top, Figure]]:
        figures = iter(by_term)
        return [(top, total_of(top, islice(figures, len(top._roots())))) for top in self._tops]


@contextmanager
def _unless_out_of_reach() -> Iterator[None]:
    """Goes on to what follows the block, unless it is time that ran out."""
    try:
        yield
    except LimitError as error:
        if error.limit == "time":
            raise


def total_of(top: Top, by_term: Iterable[Figure]) -> Figure:
    return Figure.total(zip(map(top._factor, top._target.terms), by_term, strict=True))


def term_seed(seed: int, position: int) -> int:
    return (seed + position * 0x9E3779B97F4A7C15) % 2**64


def _is_doubtful(figure: Figure) -> bool:
    return figure.upper - figure.value > 2 * _DOUBTFUL_ERROR * figure.value


def _unless_timed(steps: int) -> int | None:
    return steps if current().deadline is None else None


def _result(top: Top, figure: Figure, method: str) -> Probability:
    remarks = [_EDITS_REMARK] if top._target.edits else []
    return Probability(figure, method, top._identity(), remarks)


def _warn(message: str) -> None:
    warnings.warn(message, PsatailWarning, stacklevel=4)
