"""Finds the probabilities of quantities: exactly, between bounds, or by simulation.

A single formula first gets two short rounds on each exact route, since a tree that is hard for one
can be easy for the other.

A simulation mixes four kinds of trials. Leading cut sets cover most of the probability, and the
same sets less one event cover those just beyond. Clusters that are fitted to pilot runs cover the
trees with no leading sets. Trials with the events as they are cover every state, so that no
sampling weight exceeds 32. The interval errs on the wide side, since it leaves out that these parts
have fixed shares. Where one trial makes more than a tenth of the variance, sampling goes on to a
third of the tolerance.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.errors import InputError, LimitError
from psatail.lowering.quantity import Quantity, known_values, roots_of
from psatail.runtime.arguments import check_choice, check_samples, check_tolerance
from psatail.runtime.findings import listing, warn
from psatail.runtime.limits import current, time_share, unless_out_of_reach
from psatail.runtime.seeds import seed_of
from psatail.runtime.spelling import option
from psatail.solve import _native, effort
from psatail.solve.batches import in_batches
from psatail.solve.figure import Figure
from psatail.solve.handle import MOST_GROUPS, engine_call, native_tops

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "exact", "bounds", "simulation")
_BOUNDS_TOLERANCE = 1e-6
_SIMULATION_TOLERANCE = 0.005
# Of a time limit. Bounds also end at the exact value, only later, so they get more.
_EXACT_TIME_SHARE = 1 / 3
# With a larger relative error, too few trials failed for the normal interval to hold.
_DOUBTFUL_ERROR = 0.1
# Bounds that check a simulation, and how far beyond its interval they must lie to refute it.
_CHECK_TOLERANCE = 0.01
_CHECK_TIME_SHARE = 0.25
_FAR_ERRORS = 3.0
_ROUNDING = 1e-9


class ProbabilityRequest(NamedTuple):
    method: str = "auto"
    tolerance: float | None = None
    samples: int | None = None
    seed: int = 0

    @classmethod
    def checked(
        cls, method: str, tolerance: float | None, samples: int | None, rng: Any
    ) -> ProbabilityRequest:
        check_choice(method, "the method", METHODS)
        if tolerance is not None:
            tolerance = check_tolerance(tolerance)
            if method == "exact":
                raise InputError("the exact method has no tolerance; choose bounds or simulation")
        if samples is not None:
            samples = check_samples(samples)
            if method != "simulation":
                raise InputError("samples apply to one method only; choose simulation")
            if tolerance is not None:
                raise InputError("give a number of samples or a tolerance, not both")
        return cls(method, tolerance, samples, seed_of(rng))


def probabilities(quantities: Sequence[Quantity], request: ProbabilityRequest) -> list[Figure]:
    """Of several quantities of one model, which share the work on their common gates."""
    warn_of_edits(quantities)
    return totals_of(quantities, term_figures(quantities, request), request)


def term_figures(quantities: Sequence[Quantity], request: ProbabilityRequest) -> list[list[Figure]]:
    """For each quantity, the probability of each term's formula."""
    figures = iter(_Terms(quantities).solved(request))
    return [list(islice(figures, len(quantity.terms))) for quantity in quantities]


def figures_by_term(
    quantities: Sequence[Quantity], request: ProbabilityRequest, executor: Executor | None
) -> list[list[Figure]]:
    """`term_figures`, initiator by initiator, so that threads or workers can share a plant."""
    parts = [quantity.by_initiator() for quantity in quantities]
    initiators = {part.target.initiator for part in chain(*parts)}
    is_plant = None not in initiators and 1 < len(initiators) <= MOST_GROUPS
    if is_plant and executor is None and request.method in ("auto", "exact"):
        # One call finds twin initiators. If it fails, each batch takes the route that suits it.
        with time_share(_EXACT_TIME_SHARE):
            if exact := exact_terms_within(quantities, effort.FIRST_BDD_STEPS):
                return [list(map(Figure.exact, own)) for own in exact]
    solve = partial(term_figures, request=request)
    # Only a method that can stop early with an answer gains by a share of the time.
    found = iter(in_batches(solve, list(chain(*parts)), executor, request.method != "exact"))
    return [list(chain(*islice(found, len(own)))) for own in parts]


def totals_of(
    quantities: Sequence[Quantity], by_term: Iterable[Sequence[Figure]], request: ProbabilityRequest
) -> list[Figure]:
    """Adds up each quantity's terms, and warns of figures that are less than was asked for."""
    totals = [Figure.total(q.factors, own) for q, own in zip(quantities, by_term, strict=True)]
    named = [(quantity.name, one) for quantity, one in zip(quantities, totals, strict=True)]
    if request.method == "auto" and (bounded := [name for name, one in named if one.is_bounded]):
        warn(
            f"the exact probability of {listing(bounded)} is out of reach, so it has bounds; "
            f"{option('method', 'exact')} tries for longer"
        )
    if request.method == "auto" and (wide := [name for name, one in named if one.is_wide]):
        warn(f"the bounds of {listing(wide)} are far apart, so quote them and not their middle")
    if doubtful := [
        name
        for name, one in named
        if one.samples and one.upper - one.value > 2 * _DOUBTFUL_ERROR * one.value
    ]:
        warn(f"too few trials failed to rely on the estimate for {listing(doubtful)}")
    return totals


def exact_probability(quantity: Quantity) -> float:
    return probabilities([quantity], ProbabilityRequest("exact"))[0].value


def exact_terms_within(quantities: Sequence[Quantity], steps: int) -> list[list[float]] | None:
    """For when they are wanted only if they come cheaply, and every event has a value."""
    try:
        figures = iter(_Terms(quantities).exactly_by(_native.exact_probabilities, steps))
    except (InputError, LimitError):
        return None
    return [[one.value for one in islice(figures, len(q.terms))] for q in quantities]


def exact_within(quantities: Sequence[Quantity], steps: int) -> list[Figure] | None:
    by_term = exact_terms_within(quantities, steps)
    if by_term is None:
        return None
    return list(map(Figure.exact, map(Quantity.weighted_sum, quantities, by_term)))


def warn_of_edits(quantities: Iterable[Quantity]) -> None:
    if edited := next((quantity for quantity in quantities if quantity.has_edits), None):
        warn(
            f"{edited.edits_title} apply only to cut sets, so this result leaves them out; "
            f"work from cut sets (mcs, or {option('cutoff')}) to include them"
        )


def term_seed(seed: int, position: int) -> int:
    return (seed + position * 0x9E3779B97F4A7C15) % 2**64


class _Terms:
    """The terms of some quantities, in one list."""

    def __init__(self, quantities: Sequence[Quantity]) -> None:
        self._initiators = [
            (term.source or quantity.target).initiator
            for quantity in quantities
            for term in quantity.terms
        ]
        self._logic = quantities[0].logic
        self._roots = roots_of(quantities)
        self._values = known_values(quantities)

    def solved(self, request: ProbabilityRequest) -> list[Figure]:
        method, tolerance, samples, seed = request
        if method == "exact":
            return self.exact(persist=True)
        if method == "simulation":
            return self.simulated(samples, tolerance or _SIMULATION_TOLERANCE, seed)
        if method == "bounds":
            return self.bounded(tolerance or _BOUNDS_TOLERANCE)
        try:
            with time_share(_EXACT_TIME_SHARE):
                return self.exact(persist=current().deadline is not None)
        except LimitError:
            found = self.bounded(tolerance or _BOUNDS_TOLERANCE)
            if all((one.lower, one.upper) == (0, 1) for one in found):
                raise
        return [one._replace(is_bounded=one.lower < one.upper) for one in found]

    def exact(self, *, persist: bool) -> list[Figure]:
        """A BDD suits most trees, and contraction the large ones that are not too tangled.

        Each foresees its work, and gives up within a fraction of a second if that is far too much.
        """
        bdd, contraction = _native.exact_probabilities, _native.contract
        routes: list[tuple[Callable[..., list[float]], float | None]] = []
        # One BDD serves many formulas, but each needs a contraction of its own.
        for steps, work in effort.SHORT_ROUNDS if len(self._roots) == 1 else ():
            routes += [(bdd, steps), (contraction, work)]
        routes.append((bdd, effort.FIRST_BDD_STEPS))
        if persist:
            routes += [(contraction, effort.MOST_CONTRACTION_WORK), (bdd, None)]
        else:
            routes.append((contraction, effort.AUTO_CONTRACTION_WORK))
        for route in routes[:-1]:
            with unless_out_of_reach():
                return self.exactly_by(*route)
        return self.exactly_by(*routes[-1])

    def exactly_by(self, solve: Callable[..., list[float]], steps: float | None) -> list[Figure]:
        advice = "Use {method=bounds} or {method=simulation}."
        with engine_call("the exact probability", advice) as limits:
            native = native_tops(self._logic, self._roots, self._initiators)
            found = solve(native, self._values, steps, limits)
        return list(map(Figure.exact, found))

    def bounded(self, tolerance: float) -> list[Figure]:
        steps = effort.DEFAULT_BOUNDS_STEPS if current().deadline is None else None
        return [Figure.between(*ends) for ends in self._bounds(tolerance, steps)]

    def simulated(self, samples: int | None, tolerance: float, seed: int) -> list[Figure]:
        # The check comes first, since the trials may use up a time limit.
        bounds = None
        with time_share(_CHECK_TIME_SHARE), suppress(LimitError):
            bounds = self._bounds(_CHECK_TOLERANCE, effort.CHEAP_STEPS * len(self._roots))
        figures = []
        for done, root in enumerate(self._roots):
            share = time_share(1 / (len(self._roots) - done))
            with share, engine_call("the simulation", "Allow more.") as limits:
                # Initiators are solved apart, and the errors of a total must be independent.
                initiator = zlib.crc32((self._initiators[done] or "").encode(errors="replace"))
                native, own = native_tops(self._logic, [root]), term_seed(seed ^ initiator, done)
                found = _native.simulate(native, self._values, samples, tolerance, own, limits)
            figures.append(Figure(*found))
        if bounds is None:
            warn("the limits left no room to check this simulation against bounds; allow more")
            return figures
        return list(map(_checked, figures, bounds))

    def _bounds(self, tolerance: float, steps: int | None) -> list[tuple[float, float]]:
        with engine_call("the bounds", "Allow more.") as limits:
            native = native_tops(self._logic, self._roots)
            return _native.bounds(native, self._values, tolerance, steps, limits)


def _checked(estimate: Figure, bounds: tuple[float, float]) -> Figure:
    """A sample cannot show a way of failing that it never met, but quick bounds often can."""
    lower, upper = bounds
    miss = max(lower - estimate.upper, estimate.lower - upper)
    if miss <= _FAR_ERRORS * estimate.standard_error + _ROUNDING * upper:
        return estimate
    warn(
        f"a simulated {estimate.value:.3g} lies outside its guaranteed bounds, {lower:.3g} "
        f"to {upper:.3g}, so its interval is widened; use {option('method', 'bounds')}"
    )
    return estimate._replace(lower=min(estimate.lower, lower), upper=max(estimate.upper, upper))
