"""A polynomial or a ratio in the form in which sampling takes a top."""

from __future__ import annotations

import math

import numpy as np

from psatail.api.polynomial import Polynomial
from psatail.api.ratio import Ratio
from psatail.errors import InputError
from psatail.expressions.expression import PARAMETER, Expression, constant
from psatail.lowering.logic import Event
from psatail.solve.circuit import CircuitBuilder
from psatail.solve.compiled import Compiled


def as_compiled(function: Polynomial | Ratio) -> Compiled:
    """A variable is an event, whose draws are capped at 1, unless its own value is above 1."""
    names, point = function.variables, function.point
    if (point < 0).any():
        raise InputError(f"{names[int((point < 0).argmax())]} is below 0, so it cannot be sampled")
    order = np.argsort(point > 1, kind="stable")  # events come before factors
    builder = CircuitBuilder(len(names))
    arguments = builder.inputs[np.argsort(order)]
    if isinstance(function, Ratio):
        parts = (function.numerator, function.denominator)
        root = builder.divide(*(builder.embed(part._circuit, arguments) for part in parts)).item()
    else:
        root = builder.embed(function._circuit, arguments)
    events, factors = [], []
    for name, value in zip(names, point.tolist(), strict=True):
        if value > 1:
            factors.append(Expression(PARAMETER, (constant(value),), name=name))
        else:
            events.append(Event(name, None if math.isnan(value) else constant(value)))
    indices = list(range(len(events)))
    return Compiled(
        [builder.finish(root)], events, indices, factors, point[order], 0.0, function.method
    )
