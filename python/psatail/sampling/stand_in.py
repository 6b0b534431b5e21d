"""Functions to sample: exact where that is in reach, and else checked where the draws land."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import parameters_of
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.findings import warn
from psatail.runtime.limits import limit_error, unless_out_of_reach
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve import effort
from psatail.solve.approximation import ADVICE, Truths, at_point, truncated
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_functions
from psatail.solve.function import Function

# The error that is guaranteed at one point. The true error is usually a fifth of it or less.
_FIRST_TOLERANCE = 0.1
_LATER_TOLERANCES = (0.02, 4e-3, 8e-4, 1e-4)
_USELESS_BOUND = 2.0
# Errors at the draws: one that calls for another try, for a warning, and for giving up.
_WANTED_ERROR = 0.02
_NOTABLE_ERROR = 0.1
_USELESS_ERROR = 0.5
_PILOT_DRAWS = 2000
# The draws at these ranks of the pilot are checked.
_LEVELS = (0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999, 1.0)


def functions_to_sample(
    quantities: Sequence[Quantity],
    cutoff: float | None,
    approximation: str | None,
    error_factor: float | None,
    distributions: Mapping[str, Any] | None,
) -> list[Function]:
    """As `compile_functions`, but with a truncated BDD where the exact one is out of reach."""
    named = distributions or {}
    if cutoff is not None or approximation is not None:
        return compile_functions(quantities, cutoff, approximation, named=named)
    with unless_out_of_reach():
        return compile_functions(quantities, named=named)
    found = []
    for quantity in quantities:
        if quantities[1:]:
            with unless_out_of_reach():
                found += compile_functions([quantity], named=named)
                continue
        found.append(_for_draws(quantity, error_factor, named))
    return found


def first_stand_in(quantity: Quantity, named: Collection[str]) -> Function:
    """A rough function, built at the model's own values. See `EventTable.flags` for `named`."""
    flags = quantity.events.flags(events_under([quantity]), DEVIATES, named)
    function = truncated(quantity, flags, _FIRST_TOLERANCE, effort.TRUNCATED_STEPS)
    if (function.error or 0.0) > _USELESS_BOUND:
        raise limit_error("effort", f"a close polynomial of '{quantity.name}'", ADVICE)
    return function


def closer_stand_in(
    quantity: Quantity, first: Function, centre: Floats, error_of: Callable[[Function], float]
) -> Function:
    """Functions of the same inputs are built for this point of them, until one is close enough."""
    folded = set(events_under([quantity])) - set(first.inputs.event_indices)
    flags = {index: quantity.events.values[index] == 1 for index in folded}
    there, best = at_point(quantity, first.inputs, centre), first
    for tolerance in _LATER_TOLERANCES:
        if error_of(best) <= _WANTED_ERROR:
            break
        built = truncated(there, flags, tolerance, 2 * effort.TRUNCATED_STEPS)
        best = min(best, replace(first, evaluator=built.evaluator, error=None), key=error_of)
        if (built.error or 0.0) > tolerance:  # the steps ran out
            break
    return best


def within_tolerance(quantity: Quantity, fixed: Mapping[int, bool], tolerance: float) -> Function:
    """Guaranteed at the model's own values, and checked at draws of its uncertain inputs."""
    quantity.events.require_values(i for i in events_under([quantity]) if i not in fixed)
    task = f"a polynomial of '{quantity.name}' within that tolerance"
    aim, truths, earlier = tolerance, None, None
    while True:
        function = truncated(quantity, fixed, aim, effort.MOST_TRUNCATED_STEPS)
        assert function.error is not None
        if function.error == earlier:  # a closer aim brought no closer function
            raise limit_error("effort", task, "Raise {tolerance}.")
        if function.error <= tolerance:
            if truths is None:
                draws = _pilot(function, None, None)
                truths = Truths.at(_held(quantity, fixed), function, _ranked(function, draws))
            least, most = truths.errors(function)
            if least <= tolerance:
                return replace(function, error_at_draws=most if len(truths.points) else None)
        aim, earlier = min(aim, function.error) / 4, function.error


def _for_draws(
    quantity: Quantity, error_factor: float | None, distributions: Mapping[str, Any]
) -> Function:
    """The mean of a polynomial is its value at the inputs' means, so it is rebuilt near there."""
    function = first_stand_in(quantity, distributions)
    # Other names may be those of another top. The sampler checks them all.
    parameters = parameters_of(one.expression for one in function.inputs if one.expression)
    known = (
        name for name in distributions if name in parameters or function.inputs.lookup.find(name)
    )
    draws = _pilot(function, error_factor, {name: distributions[name] for name in known})
    points = _ranked(function, draws) if len(draws) else function.inputs.point[None]
    truths = Truths.at(quantity, function, points)
    centre = np.maximum((draws if len(draws) else points).mean(axis=0), points.mean(axis=0))
    function = closer_stand_in(quantity, function, centre, lambda one: truths.errors(one)[0])
    least, most = truths.errors(function)
    if least > _USELESS_ERROR:
        raise limit_error("effort", f"a close polynomial of '{quantity.name}'", ADVICE)
    if most > _NOTABLE_ERROR:
        warn(f"the polynomial that stands in for '{quantity.name}' is off by up to {most:.0%}")
    return replace(function, error=None, error_at_draws=most)


def _pilot(
    function: Function, error_factor: float | None, distributions: Mapping[str, Any] | None
) -> Floats:
    """Draws of the function's inputs; none if all are certain. They are the same in every run."""
    inputs = RandomInputs(function.inputs, error_factor=error_factor, distributions=distributions)
    if not len(inputs):
        return np.empty((0, len(function.inputs)))
    normals = np.random.default_rng(0).standard_normal((_PILOT_DRAWS, len(inputs)))
    return inputs.from_normals(normals).values


def _ranked(function: Function, draws: Floats) -> Floats:
    if not len(draws):
        return draws
    ranks = [round(level * (len(draws) - 1)) for level in _LEVELS]
    return draws[np.argsort(function.values(draws), kind="stable")[ranks]]


def _held(quantity: Quantity, fixed: Mapping[int, bool]) -> Quantity:
    values = [float(fixed.get(index, own)) for index, own in enumerate(quantity.events.values)]
    return replace(quantity, events=quantity.events.with_values(values))
