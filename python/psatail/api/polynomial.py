"""The compiled functions that users get: polynomials, their ratios, and functions of parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from psatail.api.callable import CompiledFunction, real_array
from psatail.api.face import inner
from psatail.errors import InputError
from psatail.lowering.quantity import Quantity
from psatail.runtime.arguments import check_tolerance
from psatail.runtime.limits import unless_out_of_reach
from psatail.solve.compile import compile_cut_sets, compile_exact
from psatail.solve.families import Families
from psatail.solve.formula import MOST_STEPS, formula
from psatail.solve.function import Function, RatioEvaluator
from psatail.solve.parametric import of_parameters

_MOST_SHOWN = 6


class Polynomial(CompiledFunction):
    """A top's probability as a function of its events' probabilities, compiled to a circuit."""

    @property
    def error(self) -> float | None:
        """A guaranteed limit on its relative error at `point`; None if there is none."""
        return 0.0 if self.method == "exact" else self._inner.error

    @property
    def error_at_draws(self) -> float | None:
        """For a truncated BDD, the largest relative error found at draws of the deviates."""
        return self._inner.error_at_draws

    def fix(self, fixed: Mapping[str, float]) -> Polynomial:
        """Hold some variables at given values.

        Args:
            fixed: The value of each, by name.

        Returns:
            The polynomial of the other variables.
        """
        numbers = {}
        for name in fixed:
            number = real_array(fixed[name], name)
            if number.ndim or not np.isfinite(number):
                raise InputError(f"{name} must be fixed at one finite number, not {fixed[name]}")
            numbers[name] = float(number)
        held = self._inner.fixed(self._inner.inputs.lookup.spread(numbers, "variable"))
        return Polynomial(replace(held, error=None, error_at_draws=None) if numbers else held)

    def of_parameters(self, names: Iterable[str] | None = None) -> ParametricFunction:
        """Put the model's expressions in front of the polynomial.

        Args:
            names: The parameters to vary. By default they are those that are not computed from
                others or from the time.

        Returns:
            The same function of these parameters and, last, of the mission time.
        """
        if any(one.kind == "variable" for one in self._inner.inputs):
            raise InputError("this polynomial has no model expressions behind its variables")
        return ParametricFunction(of_parameters(self._inner, names))

    def __str__(self) -> str:
        return self._formula() or repr(self)

    def __repr__(self) -> str:
        steps = f", {self._function.steps:,} steps"
        shown = self._formula() or f"{len(self.variables):,} variables{steps}"
        return f"<Polynomial ({self.method}): {shown}>"

    def _formula(self) -> str | None:
        circuit = self._function.circuit if self._function.steps <= MOST_STEPS else None
        return circuit and formula(circuit, self.variables)


class ParametricFunction(CompiledFunction):
    """Its variables are parameters, then "system-mission-time". Deviates stay at their means."""

    def __repr__(self) -> str:
        shown = ", ".join(self.variables[:_MOST_SHOWN])
        rest = ", ..." if self.variables[_MOST_SHOWN:] else ""
        return f"<ParametricFunction ({self.method}) of {shown}{rest}>"


class Ratio(CompiledFunction):
    """One polynomial over another, which is what a conditional probability compiles to.

    Attributes:
        numerator: The probability of the query and the evidence.
        denominator: The probability of the evidence.
    """

    def __init__(self, numerator: Polynomial, denominator: Polynomial) -> None:
        if numerator.variables != denominator.variables:
            raise InputError("a ratio needs two polynomials of the same variables, in one order")
        above, below = inner(numerator).of_events(), inner(denominator).of_events()
        super().__init__(Function(above.inputs, RatioEvaluator(above, below), above.method))
        self.numerator = numerator
        self.denominator = denominator

    def fix(self, fixed: Mapping[str, float]) -> Ratio:
        """Hold some variables at given values.

        Args:
            fixed: The value of each, by name.

        Returns:
            The ratio of the other variables.
        """
        return Ratio(self.numerator.fix(fixed), self.denominator.fix(fixed))

    def __str__(self) -> str:
        return f"({self.numerator}) / ({self.denominator})"

    def __repr__(self) -> str:
        return f"<Ratio: {self}>"


def polynomial_of(
    quantity: Quantity, fixed: Mapping[str, bool], tolerance: float | None
) -> Polynomial:
    tolerance = None if tolerance is None else check_tolerance(tolerance)
    for name, state in fixed.items():
        if np.ndim(state) or state not in (True, False):
            raise InputError(
                f"{name} must be fixed at True or False, not {state!r}; "
                "for a probability, call fix() on the polynomial"
            )
    states = quantity.events.spread({name: bool(state) for name, state in fixed.items()})
    if tolerance is None:
        return Polynomial(compile_exact([quantity], states)[0])
    with unless_out_of_reach():
        return Polynomial(compile_exact([quantity], states)[0])
    from psatail.sampling.stand_in import within_tolerance  # loads SciPy

    return Polynomial(within_tolerance(quantity, states, tolerance))


def cut_set_polynomial(sets: Families, kind: str) -> Polynomial:
    return Polynomial(compile_cut_sets([sets], kind)[0])
