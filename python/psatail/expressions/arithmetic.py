"""Numeric, Boolean and conditional operators. Any value but 0 is true."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np

from psatail.expressions.operation import (
    NOT_NEGATIVE,
    POSITIVE,
    Array,
    Domain,
    Formula,
    Operation,
    flat,
)

_SINE = Domain("from -1 to 1", -1.0, 1.0)


def _unary(value: Formula, slope: Formula, allowed: Domain | None = None) -> Operation:
    ranges = () if allowed is None else (("argument", allowed),)
    return Operation(value, lambda _, y, x: slope(x, y), ranges)


def _folded(pair: Formula) -> Formula:
    return lambda *arguments: reduce(pair, arguments)


def _product_slope(index: int, y: Array, *arguments: Array) -> Any:
    if len(arguments) > 3 and y.all():
        return y / arguments[index]
    return math.prod(arguments[:index] + arguments[index + 1 :])


def _quotient_slope(index: int, y: Array, *arguments: Array) -> Any:
    return -y / arguments[index] if index else 1 / math.prod(arguments[1:])


def _extreme_slope(index: int, y: Array, *arguments: Array) -> Any:
    """Of arguments that tie, the first takes the slope."""
    return reduce(np.logical_and, (x != y for x in arguments[:index]), arguments[index] == y)


def _power_slope(index: int, y: Array, base: Array, power: Array) -> Any:
    if index:
        return np.where(y == 0, 0.0, y * np.log(base))
    return np.where(power == 0, 0.0, power * base ** (power - 1))


def _switch(*arguments: Array) -> Array:
    """A fault (NaN) counts only in the branch taken and in the conditions that lead to it."""
    value = arguments[-1]
    for case in range(len(arguments) - 3, -1, -2):
        condition = arguments[case]
        value = np.where(condition != 0, arguments[case + 1], value)
        value = np.where(np.isnan(condition), np.nan, value)
    return value


def _switch_slope(index: int, _: Array, *arguments: Array) -> Any:
    is_default = index == len(arguments) - 1
    if index % 2 == 0 and not is_default:
        return 0.0
    earlier = arguments[: index if is_default else index - 1 : 2]
    taken = np.True_ if is_default else arguments[index - 1] != 0
    return reduce(np.logical_and, (condition == 0 for condition in earlier), taken)


def _no_zero_divisor(*arguments: Array) -> Any:
    return reduce(np.logical_and, (x != 0 for x in arguments[1:]), np.True_)


_DIVISION = (_no_zero_divisor, "it divides by 0")

ARITHMETIC: dict[str, Operation] = {
    "pi": Operation(lambda: math.pi, flat),
    "neg": _unary(np.negative, lambda x, y: -1.0),
    "abs": _unary(np.abs, lambda x, y: np.sign(x)),
    "acos": _unary(np.arccos, lambda x, y: -1 / np.sqrt((1 - x) * (1 + x)), _SINE),
    "asin": _unary(np.arcsin, lambda x, y: 1 / np.sqrt((1 - x) * (1 + x)), _SINE),
    "atan": _unary(np.arctan, lambda x, y: 1 / (1 + x * x)),
    "cos": _unary(np.cos, lambda x, y: -np.sin(x)),
    "sin": _unary(np.sin, lambda x, y: np.cos(x)),
    "tan": _unary(np.tan, lambda x, y: 1 + y * y),
    "cosh": _unary(np.cosh, lambda x, y: np.sinh(x)),
    "sinh": _unary(np.sinh, lambda x, y: np.cosh(x)),
    "tanh": _unary(np.tanh, lambda x, y: np.cosh(x) ** -2.0),
    "exp": _unary(np.exp, lambda x, y: y),
    "log": _unary(np.log, lambda x, y: 1 / x, POSITIVE),
    "log10": _unary(np.log10, lambda x, y: 1 / (x * math.log(10)), POSITIVE),
    "sqrt": _unary(np.sqrt, lambda x, y: 0.5 / y, NOT_NEGATIVE),
    "ceil": Operation(np.ceil, flat),
    "floor": Operation(np.floor, flat),
    "not": Operation(np.logical_not, flat),
    "mod": Operation(np.fmod, lambda i, y, a, b: (y - a) / b if i else 1.0, rule=_DIVISION),
    "pow": Operation(np.power, _power_slope),
    "eq": Operation(np.equal, flat),
    "df": Operation(np.not_equal, flat),
    "lt": Operation(np.less, flat),
    "gt": Operation(np.greater, flat),
    "leq": Operation(np.less_equal, flat),
    "geq": Operation(np.greater_equal, flat),
    "add": Operation(_folded(np.add), lambda *_: 1.0),
    "sub": Operation(_folded(np.subtract), lambda i, *_: -1.0 if i else 1.0),
    "mul": Operation(_folded(np.multiply), _product_slope),
    "div": Operation(_folded(np.divide), _quotient_slope, rule=_DIVISION),
    "min": Operation(_folded(np.minimum), _extreme_slope),
    "max": Operation(_folded(np.maximum), _extreme_slope),
    "mean": Operation(lambda *x: reduce(np.add, x) / len(x), lambda i, y, *x: 1 / len(x)),
    "and": Operation(lambda *x: reduce(np.logical_and, x, np.True_), flat),
    "or": Operation(lambda *x: reduce(np.logical_or, x, np.False_), flat),
    "ite": Operation(_switch, _switch_slope),
    "switch": Operation(_switch, _switch_slope),
}
