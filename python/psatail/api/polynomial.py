"""The compiled function from input probabilities to a top's probability."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from psatail.errors import InputError
from psatail.solve import circuit as circuits
from psatail.solve.circuit import Circuit, Floats
from psatail.solve.compiled import Compiled, compile_cut_sets, compile_exact
from psatail.solve.formula import formula
from psatail.solve.function import Function, positions, real_array

if TYPE_CHECKING:
    from psatail.api.cut_sets import CutSets
    from psatail.api.parametric import ParametricFunction
    from psatail.api.top import Top


class Polynomial(Function):
    """A top's probability as a function of its events' probabilities, compiled to a circuit.

    `method` says what it computes: "exact", or "rea" or "mcub" over some cut sets.
    """

    def __init__(
        self,
        circuit: Circuit,
        variables: Iterable[str],
        *,
        point: ArrayLike | None = None,
        method: str = "exact",
        multilinear: bool = False,
    ) -> None:
        super().__init__(variables, point)
        self.method = method
        self._circuit = circuit
        self._multilinear = multilinear  # known to be of degree at most 1 in each variable
        # If it came from a model: the same function with its expressions, and its factors free.
        self._compiled: Compiled | None = None

    def fix(self, fixed: Mapping[str, float]) -> Polynomial:
        """The polynomial of the other variables, with these held at the given values."""
        numbers = {}
        for name, column in zip(fixed, positions(fixed, self.variables, "variable"), strict=True):
            number = real_array(fixed[name], name)
            if number.ndim or not np.isfinite(number):
                raise InputError(f"{name} must be fixed at one finite number, not {fixed[name]}")
            numbers[column] = float(number)
        if self._compiled is not None:
            return _of_events(self._compiled.fixed(numbers))
        return Polynomial(
            circuits.fixed(self._circuit, numbers),
            [name for name in self.variables if name not in fixed],
            point=np.delete(self._point, list(numbers)),
            method=self.method,
            multilinear=self._multilinear,
        )

    def of_parameters(self, names: Iterable[str] | None = None) -> ParametricFunction:
        """The same function of the model's parameters and, last, of the mission time.

        By default the parameters are those that are not computed from others or from the time.
        """
        from psatail.api.parametric import ParametricFunction

        if self._compiled is None:
            raise InputError("this polynomial has no model expressions behind its variables")
        return ParametricFunction(self._compiled, names)

    def _values(self, points: Floats) -> Floats:
        return circuits.values(self._circuit, points)

    def _gradients(self, points: Floats) -> tuple[Floats, Floats]:
        return circuits.gradients(self._circuit, points)

    def __str__(self) -> str:
        return formula(self._circuit, self.variables) or self._summary()

    def __repr__(self) -> str:
        written = formula(self._circuit, self.variables)
        return self._summary() if written is None else f"<Polynomial ({self.method}): {written}>"

    def _summary(self) -> str:
        sizes = f"{len(self.variables):,} variables, {self._circuit.size:,} steps"
        return f"<Polynomial ({self.method}): {sizes}>"


def exact_polynomial(top: Top, fixed: Mapping[str, bool] | None = None) -> Polynomial:
    fixed = fixed or {}
    for name, state in fixed.items():
        if np.ndim(state) or state not in (True, False):
            raise InputError(
                f"{name} must be fixed at True or False, not {state!r}; "
                "for a probability, call fix() on the polynomial"
            )
    indices = positions(fixed, [event.name for event in top.model._logic.events], "basic event")
    states = dict(zip(indices, map(bool, fixed.values()), strict=True))
    return _of_events(compile_exact([top], states))


def cut_set_polynomial(sets: CutSets, kind: str) -> Polynomial:
    return _of_events(compile_cut_sets([sets], kind))


def _of_events(compiled: Compiled) -> Polynomial:
    """Holds the factors at their point values."""
    (circuit,), count = compiled.circuits, len(compiled.events)
    if compiled.factors:
        circuit = circuits.fixed(circuit, dict(enumerate(compiled.point[count:], count)))
    polynomial = Polynomial(
        circuit,
        [event.name for event in compiled.events],
        point=compiled.point[:count],
        method=compiled.method,
        multilinear=compiled.method != "mcub",
    )
    polynomial._compiled = compiled
    return polynomial
