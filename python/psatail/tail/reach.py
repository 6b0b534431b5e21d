"""Proves that a threshold is out of the target's reach, by enclosing its range.

Deviates are taken out to a probability of 1e-299. A Python function is enclosed only if it does
plain arithmetic, for which it is called once with ranges in place of numbers. A result from cut
sets is never exact.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from psatail.expressions.expression import PARAMETER, Expression
from psatail.expressions.operation import Array
from psatail.expressions.plan import DRAWN, operation_of
from psatail.expressions.program import Program
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import in_order
from psatail.solve.enclosure import Enclosure
from psatail.solve.function import APPROXIMATIONS, Function, RatioEvaluator
from psatail.tail.inputs import GivenInputs, ModelInputs
from psatail.tail.monotone import MOST_BY_CORNERS, at_corners
from psatail.tail.random_function import FARTHEST, RandomFunction
from psatail.tail.user_function import UserEvaluator

Ends = tuple[float, float]
_ANYWHERE = (-math.inf, math.inf)
_TRIAL_POINTS = 64
# With the other arguments held, these move one way with each: their extremes are at corners.
_MONOTONE = {
    *("add", "sub", "mul", "neg", "min", "max", "mean", "exp", "log", "log10", "sqrt"),
    *("floor", "ceil", "atan", "sinh", "tanh", "lt", "gt", "leq", "geq", "exponential", "Weibull"),
    *("uniform-deviate", "normal-deviate", "gamma-deviate", "beta-deviate"),
}


def settled(target: RandomFunction, threshold: float) -> tuple[bool, str] | None:
    """Whether the target is surely above the threshold or surely not, and why; or else None.

    Cut sets only approximate a top, so their range proves nothing about it.
    """
    if target.function.method in APPROXIMATIONS:
        return None
    least, greatest = target.bounds
    if least <= threshold < greatest:
        if _is_crossed(target, threshold):
            return None
        with np.errstate(all="ignore"):
            low, high = _enclosed(target)
        least, greatest = max(least, low), min(greatest, high)
    reason = f"The threshold is out of reach: the target stays from {least:.6g} to {greatest:.6g}."
    if threshold >= greatest:
        return False, reason
    return (True, reason) if threshold < least or _only_touches(target, threshold) else None


def _is_crossed(target: RandomFunction, threshold: float) -> bool:
    """Points on both sides spare the proof. They prove nothing if they are all on one."""
    u = np.random.default_rng(0).standard_normal((_TRIAL_POINTS, target.size))
    u[:4] = np.array([0.0, 7.0, -7.0, 3.0])[:, None]
    try:
        values = target.at(u)
    except (ArithmeticError, ValueError):  # it has no value so far out
        return True
    return bool(values.min() < threshold < values.max())


def _only_touches(target: RandomFunction, threshold: float) -> bool:
    """A polynomial of continuous inputs that is not constant takes its least value almost never."""
    corners = at_corners(target)
    is_least = corners is not None and threshold == corners.min() < corners.max()
    return is_least and target.inputs.independent and target.inputs.joint.continuous


def _enclosed(target: RandomFunction) -> Ends:
    inputs = target.inputs
    if isinstance(inputs, GivenInputs):
        low, high = inputs.arguments_of_values(np.array([inputs.joint.low, inputs.joint.high]))
    else:
        low, high = np.clip(_output_ranges(inputs).T, 0.0, target.function.inputs.ceilings)
    low, high = _over_box(target.function, low, high)
    return (low, high) if low <= high else _ANYWHERE


def _over_box(function: Function, low: Array, high: Array) -> Ends:
    evaluator, free = function.evaluator, np.flatnonzero(low < high)
    if isinstance(evaluator, UserEvaluator):
        try:
            found = evaluator.rows.unchecked(np.array(list(map(_Span, low, high))))
            return found.low, found.high
        except Exception:  # it does more than arithmetic, in whatever way
            return _ANYWHERE
    if isinstance(evaluator, RatioEvaluator):
        above, below = (_Span(*_over_box(part, low, high)) for part in evaluator)
        return (above / below).low, (above / below).high
    if not np.isfinite([low, high]).all():
        return _ANYWHERE
    if function.multilinear and len(free) <= MOST_BY_CORNERS:
        corners = np.tile(low, (2 ** len(free), 1))
        corners[:, free] = list(itertools.product(*zip(low[free], high[free], strict=True)))
        values = function.values(corners)
        return float(values.min()), float(values.max())
    if function.circuit is None:
        return _ANYWHERE
    return Enclosure(function.circuit).over(low, high)[:2]


def _output_ranges(inputs: ModelInputs) -> Array:
    """The least and greatest value of each of the function's arguments, before any cap."""
    order = in_order(inputs.graph.outputs, inputs.below)
    moving = set(inputs.graph.sources)
    for node in order:
        if not moving.isdisjoint(inputs.below(node)):
            moving.add(node)
    used = [*inputs.graph.outputs, *(below for node in moving for below in inputs.below(node))]
    fixed = [node for node in used if node not in moving]
    values = Program(fixed, just_before=False)(inputs.mission_time).tolist() if fixed else []
    ranges = {node: (value, value) for node, value in zip(fixed, values, strict=True)}
    for node in filter(moving.__contains__, order):
        arguments = [ranges[below] for below in inputs.below(node)]
        if not arguments:
            ranges[node] = inputs.graph.given[str(node.name)].support()
        else:
            ranges[node] = arguments[0] if node.op == PARAMETER else _range_of(node, arguments)
    return np.array([ranges[node] for node in inputs.graph.outputs], dtype=float)


def _range_of(node: Expression, arguments: list[Ends]) -> Ends:
    """A deviate is taken out to where no float can hold the probability of more."""
    op, varying = node.op, [index for index, (low, high) in enumerate(arguments) if low < high]
    if op in ("ite", "switch", "histogram"):
        outcomes = arguments[2::2] if op == "histogram" else [*arguments[1::2], arguments[-1]]
        return min(low for low, _ in outcomes), max(high for _, high in outcomes)
    if op == "scram-histogram":
        return arguments[0][0], arguments[-2][1]
    is_monotone = op in _MONOTONE or (op == "lognormal-deviate" and varying in ([], [0]))
    is_monotone |= op in ("div", "pow") and all(arguments[index][0] > 0 for index in varying)
    if not is_monotone or len(varying) > MOST_BY_CORNERS:
        return _ANYWHERE
    if op in DEVIATES:
        op, arguments = DRAWN + op, [*arguments, (-FARTHEST, FARTHEST)]
    operation = operation_of(op, len(arguments))
    corners = np.array(list(itertools.product(*map(set, arguments)))).T.copy()
    for corner, named in zip(corners, operation.ranges, strict=False):
        if named and named[1].closed:  # as in a draw
            np.clip(corner, named[1].low, named[1].high, out=corner)
    values = np.asarray(operation.value(*corners), dtype=float)
    return _ANYWHERE if np.isnan(values).any() else (values.min(), values.max())


def _spanning(operator: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def apply(span: _Span, other: Any) -> Any:
        if np.ndim(other):
            return NotImplemented
        other = other if isinstance(other, _Span) else _Span(other, other)
        left, right = (other, span) if reflected else (span, other)
        if operator is np.divide and right.low <= 0 <= right.high:
            return _Span(*_ANYWHERE)
        ends = operator(np.array([[left.low], [left.high]]), np.array([right.low, right.high]))
        return _Span(*_ANYWHERE) if np.isnan(ends).any() else _Span(ends.min(), ends.max())

    return apply


class _Span:
    """A range that a Python function can do arithmetic with, and that refuses all else.

    Rounding keeps the order of numbers, so the ends enclose what the function computes in floats.
    """

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = float(low), float(high)

    __add__ = __radd__ = _spanning(np.add)
    __mul__ = __rmul__ = _spanning(np.multiply)
    __sub__, __rsub__ = _spanning(np.subtract), _spanning(np.subtract, reflected=True)
    __truediv__, __rtruediv__ = _spanning(np.divide), _spanning(np.divide, reflected=True)

    def __neg__(self) -> _Span:
        return _Span(-self.high, -self.low)

    def __pow__(self, power: float) -> _Span:
        if not (self.low >= 0 and power > 0):
            raise TypeError("only a positive power of a positive range is enclosed")
        return _Span(self.low**power, self.high**power)

    def __bool__(self, *_: object) -> NoReturn:
        raise TypeError("a range takes no branch")

    __eq__ = __ne__ = __bool__
