"""Point values. NumPy loads only if some expression is more than a constant."""

from __future__ import annotations

import math
from collections.abc import Iterable

from psatail.errors import InputError, Problem
from psatail.expressions.expression import CONSTANT, MISSION_TIME, PARAMETER, Expression


def point_values(expressions: Iterable[Expression], mission_time: float) -> list[float]:
    """The value of each expression, with every deviate at its mean."""
    values, faults = values_and_faults(expressions, mission_time)
    if faults:
        raise InputError(dict.fromkeys(faults.values()))
    return values


def values_and_faults(
    expressions: Iterable[Expression], mission_time: float
) -> tuple[list[float], dict[int, Problem]]:
    """As `point_values`, but one that has no value is NaN, with the cause under its position."""
    values = []
    computed: dict[int, Expression] = {}
    definitions: dict[Expression, Expression] = {}
    for position, expression in enumerate(expressions):
        node = _definition(expression, definitions) if expression.op == PARAMETER else expression
        if node.op == CONSTANT and math.isfinite(node.value):
            values.append(float(node.value))
        elif node.op == MISSION_TIME:
            values.append(float(mission_time))
        else:
            values.append(math.nan)
            computed[position] = expression
    if not computed:
        return values, {}

    from psatail.expressions.program import Program

    program = Program(list(computed.values()), just_before=False)
    found, faults = program.values_and_faults(mission_time)
    positions = list(computed)
    for position, value in zip(positions, found, strict=True):
        values[position] = value
    return values, {positions[index]: fault for index, fault in faults.items()}


def _definition(node: Expression, known: dict[Expression, Expression]) -> Expression:
    chain = []
    while node.op == PARAMETER and node.args:
        chain.append(node)
        node = known.get(node, node.args[0])
    known.update(dict.fromkeys(chain, node))
    return node
