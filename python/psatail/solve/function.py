"""A function of named inputs. Analyses work on this, and never ask how it was compiled."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from psatail.errors import InputError, Place
from psatail.expressions.expression import Expression
from psatail.lowering.copies import CopyLookup
from psatail.lowering.events import pickled_after
from psatail.runtime.findings import listing
from psatail.solve.circuit import Circuit, CircuitEvaluator, Floats
from psatail.solve.circuit_sum import CircuitSum
from psatail.text import show

APPROXIMATIONS = {"rea": "rare-event approximation", "mcub": "min-cut upper bound"}
TRUNCATED = "truncated-bdd"
_ROUNDING = 1e-12


class Evaluator(Protocol):
    """A circuit, a ratio or a user's callable. Each row of `points` is one point, unchecked."""

    def values(self, points: Floats) -> Floats: ...

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        """The value and the gradient at each row."""


class Input(NamedTuple):
    """An "event" is a probability, and a "frequency" is that of an initiator in a total.

    A "factor" is what a path or a phase multiplies by, and a "variable" is any other number, such
    as a parameter of a network.
    """

    name: str
    value: float = math.nan  # at the model's own point
    kind: Literal["event", "frequency", "factor", "variable"] = "variable"
    expression: Expression | None = None
    place: Place | None = None
    event_index: int | None = None  # in its model's table
    ccf_group: str | None = None
    label: str | None = None
    original: str | None = None  # the event that this one is a copy of
    is_expanded: bool = False  # a frequency that moves through its events, and not on its own

    @property
    def ceiling(self) -> float:
        return 1.0 if self.kind == "event" else math.inf


class Inputs:
    """The columns of a point. Events come first, then frequencies, then factors."""

    def __init__(self, inputs: Iterable[Input], mission_time: float = 0.0) -> None:
        self._inputs = tuple(inputs)
        self.mission_time = mission_time

    def __len__(self) -> int:
        return len(self._inputs)

    def __iter__(self) -> Iterator[Input]:
        return iter(self._inputs)

    def __getitem__(self, column: int) -> Input:
        return self._inputs[column]

    def __reduce__(self) -> tuple[Any, ...]:
        expressions = (one.expression for one in self if one.expression)
        return pickled_after(expressions, Inputs, self._inputs, self.mission_time)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self)

    @cached_property
    def point(self) -> Floats:
        return np.array([one.value for one in self], dtype=np.float64)

    @cached_property
    def ceilings(self) -> Floats:
        return np.array([one.ceiling for one in self], dtype=np.float64)

    @cached_property
    def event_indices(self) -> list[int]:
        """For the first columns, which are the events, their places in the model's table."""
        return [one.event_index for one in self if one.event_index is not None]

    @cached_property
    def lookup(self) -> CopyLookup:
        """The columns that a name or label reaches. Factors have no names of their own."""
        return CopyLookup(one for one in self if one.kind != "factor")

    def expressions(self) -> list[Expression]:
        if missing := [one.name for one in self if one.expression is None]:
            raise InputError(f"these events have no value: {listing(missing, 10)}")
        return [one.expression for one in self if one.expression]

    def without(self, columns: Collection[int]) -> Inputs:
        return Inputs((one for c, one in enumerate(self) if c not in columns), self.mission_time)

    def in_range(self, points: Floats, where: Callable[[int], str]) -> Floats:
        """The points, cleared of rounding. `where` words the place of a row that is outside."""
        outside = (points < -_ROUNDING) | (points > self.ceilings + _ROUNDING)
        if not outside.any():
            return np.clip(points, 0.0, self.ceilings)
        row, column = np.argwhere(outside)[0].tolist()
        one, found = self[column], f"{show(points[row, column])} {where(row)}"
        if one.kind == "event":
            raise InputError(f"the probability of {one.name} is {found}, outside [0, 1]", one.place)
        what = "a collected expression" if one.kind == "factor" else f"the frequency of {one.name}"
        raise InputError(f"{what} is {found}, below 0", one.place)


@dataclass(frozen=True, eq=False)
class Function:
    """Functions that were compiled together share one `inputs`."""

    inputs: Inputs
    evaluator: Evaluator
    method: str = "exact"  # or TRUNCATED, or one of APPROXIMATIONS
    cutoff: float | None = None
    multilinear: bool = False  # known to be of degree at most 1 in each input
    falls_short: bool = False  # its cut sets are known to miss much of the probability
    # Of a truncated BDD: its relative error, guaranteed where it was built, and found at draws.
    error: float | None = None
    error_at_draws: float | None = None

    @property
    def approximation(self) -> str | None:
        return self.method if self.method in (*APPROXIMATIONS, TRUNCATED) else None

    @property
    def circuit(self) -> Circuit | None:
        """For what needs the arithmetic itself, such as an enclosure."""
        evaluator = self.evaluator
        return evaluator.circuit if isinstance(evaluator, CircuitEvaluator | CircuitSum) else None

    @property
    def steps(self) -> int:
        """What an evaluation costs, or 0 where that is not known."""
        if isinstance(self.evaluator, CircuitSum):
            return self.evaluator.steps
        return self.circuit.size if self.circuit else 0

    def values(self, points: Floats) -> Floats:
        return self.evaluator.values(points)

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        return self.evaluator.gradients(points)

    def rough_gradients(self, points: Floats) -> tuple[Floats, Floats]:
        """Exact values, with slopes that are good enough to steer a search."""
        if isinstance(self.evaluator, CircuitSum):
            return self.evaluator.rough_gradients(points)
        return self.gradients(points)

    def point_value(self) -> float:
        return float(self.values(self.inputs.point[None])[0])

    def fixed(self, numbers: Mapping[int, float]) -> Function:
        """The function of the other inputs, with these columns held at these numbers."""
        if not numbers:
            return self
        assert isinstance(self.evaluator, CircuitEvaluator | CircuitSum)
        held = self.evaluator.fixed(numbers)
        return replace(self, inputs=self.inputs.without(numbers), evaluator=held)

    def of_events(self) -> Function:
        """With the factors, which have no names, held at their point values."""
        return self.fixed(
            {c: one.value for c, one in enumerate(self.inputs) if one.kind == "factor"}
        )


class RatioEvaluator(NamedTuple):
    """A conditional probability: two functions of the same inputs, one over the other."""

    numerator: Function
    denominator: Function

    def values(self, points: Floats) -> Floats:
        return self.numerator.values(points) / self._not_zero(
            self.denominator.values(points), points
        )

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        above, above_slopes = self.numerator.gradients(points)
        below, below_slopes = self.denominator.gradients(points)
        value = above / self._not_zero(below, points)
        return value, (above_slopes - value[:, None] * below_slopes) / below[:, None]

    def _not_zero(self, below: Floats, points: Floats) -> Floats:
        if not below.all():
            where = describe_point(self.numerator.inputs.names, points[np.argmin(below != 0)])
            raise InputError(f"the denominator is 0, so the evidence is impossible, at {where}")
        return below


def describe_point(names: Sequence[str], point: Floats) -> str:
    shown = [f"{name} = {value:.6g}" for name, value in zip(names[:8], point, strict=False)]
    return ", ".join(shown + ["..."] * (len(names) > 8))


def method_note(method: str | None, cutoff: float | None, measure: str = "probability") -> str:
    subject = "The total frequency" if measure == "frequency" else "The top probability"
    if method == TRUNCATED:
        return (
            f"{subject} is approximate: its exact polynomial is out of reach, so it comes from a "
            "BDD without its least probable branches."
        )
    if method is None or method not in APPROXIMATIONS:
        return f"{subject} is computed exactly."
    which = "" if cutoff is None else f" at cutoff {show(float(cutoff))}"
    return (
        f"{subject} is the {APPROXIMATIONS[method]} over the minimal cut sets{which}: "
        "an approximation, which leaves out success branches and the sets below the cutoff."
    )
