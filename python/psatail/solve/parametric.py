"""A function of events, as one of the model's parameters and of time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from psatail.errors import InputError
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import MISSION_TIME, PARAMETER
from psatail.expressions.program import Program
from psatail.expressions.walk import parameters_of, reaching
from psatail.runtime.arguments import positions
from psatail.runtime.limits import check_deadline
from psatail.solve.circuit import Floats
from psatail.solve.function import Function, Input, Inputs
from psatail.text import show

_BLOCK_CELLS = 2**21
_LEAST_BLOCK = 32
_MOST_SHOWN = 6


def of_parameters(function: Function, names: Iterable[str] | None) -> Function:
    evaluator = _ParameterEvaluator(function, names)
    return Function(evaluator.inputs, evaluator, function.method, function.cutoff)


class _ParameterEvaluator:
    """Its inputs are parameters, then the mission time. Deviates stay at their means."""

    def __init__(self, function: Function, names: Iterable[str] | None) -> None:
        expressions = function.inputs.expressions()
        nodes = parameters_of(expressions)
        if names is None:
            derived = reaching(expressions, (PARAMETER, MISSION_TIME))
            names = (name for name in nodes if any(n.args[0] not in derived for n in nodes[name]))
            # A name that an event tree or a phase sets to several values is no one variable.
            chosen = sorted(name for name in names if len(nodes[name]) == 1)
        else:
            chosen = [names] if isinstance(names, str) else list(names)
            positions(chosen, list(nodes), "parameter under this top")
            if len(set(chosen)) < len(chosen):
                raise InputError("a parameter is named twice")
        time = function.inputs.mission_time
        point = point_values([nodes[name][0] for name in chosen], time)
        self.inputs = Inputs(map(Input, [*chosen, MISSION_TIME], [*point, time]))
        self._function = function
        self._program = Program(expressions, [nodes[name] for name in chosen])

    def values(self, points: Floats) -> Floats:
        values = np.empty(len(points))
        for part, columns in self._blocks(points):
            values[part] = self._function.values(columns)
        return values

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        values, slopes = np.empty(len(points)), np.empty(points.shape)
        for part, columns in self._blocks(points):
            values[part], weights = self._function.gradients(columns)
            by_parameter, by_time = self._program.gradient(
                points[part, -1], points[part, :-1], weights
            )
            slopes[part, :-1], slopes[part, -1] = by_parameter, by_time
        return values, slopes

    def _blocks(self, points: Floats) -> Iterator[tuple[slice, Floats]]:
        rows = max(_LEAST_BLOCK, _BLOCK_CELLS // (1 + len(self._function.inputs)))
        for start in range(0, len(points), rows):
            check_deadline("evaluating the function", "Raise the limit, or evaluate fewer points.")
            part = slice(start, start + rows)
            yield part, self._columns(points[part])

    def _columns(self, points: Floats) -> Floats:
        def where(row: int) -> str:
            changed = np.flatnonzero(points[row] != self.inputs.point)[:_MOST_SHOWN]
            return "at " + ", ".join(
                f"{self.inputs[i].name}={show(points[row, i])}" for i in changed
            )

        return self._function.inputs.in_range(self._program(points[:, -1], points[:, :-1]), where)
