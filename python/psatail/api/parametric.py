"""A top's probability as a function of the model's parameters and of time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from psatail.errors import InputError
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import MISSION_TIME, PARAMETER
from psatail.expressions.program import Program
from psatail.expressions.walk import parameters_of
from psatail.runtime.limits import check_deadline
from psatail.solve import circuit as circuits
from psatail.solve.circuit import Floats
from psatail.solve.compiled import Compiled, reaching
from psatail.solve.function import Function, positions
from psatail.text import show

_BLOCK_CELLS = 2**21
_LEAST_BLOCK = 32
_MOST_SHOWN = 6


class ParametricFunction(Function):
    """Its variables are parameters, then "system-mission-time". Deviates stay at their means."""

    def __init__(self, compiled: Compiled, names: Iterable[str] | None) -> None:
        expressions = compiled.expressions()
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
        time = compiled.mission_time
        point = point_values([nodes[name][0] for name in chosen], time)
        super().__init__([*chosen, MISSION_TIME], [*point, time])
        self.method = compiled.method
        self._compiled = compiled
        self._program = Program(expressions, [nodes[name] for name in chosen])

    def _values(self, points: Floats) -> Floats:
        values = np.empty(len(points))
        for part, columns in self._blocks(points):
            values[part] = circuits.values(self._compiled.circuits[0], columns)
        return values

    def _gradients(self, points: Floats) -> tuple[Floats, Floats]:
        values, slopes = np.empty(len(points)), np.empty(points.shape)
        for part, columns in self._blocks(points):
            values[part], weights = circuits.gradients(self._compiled.circuits[0], columns)
            by_parameter, by_time = self._program.gradient(
                points[part, -1], points[part, :-1], weights
            )
            slopes[part, :-1], slopes[part, -1] = by_parameter, by_time
        return values, slopes

    def _blocks(self, points: Floats) -> Iterator[tuple[slice, Floats]]:
        rows = max(_LEAST_BLOCK, _BLOCK_CELLS // (1 + len(self._compiled.point)))
        for start in range(0, len(points), rows):
            check_deadline("evaluating the function", "Raise the limit, or evaluate fewer points.")
            part = slice(start, start + rows)
            yield part, self._columns(points[part])

    def _columns(self, points: Floats) -> Floats:
        def where(row: int) -> str:
            changed = np.flatnonzero(points[row] != self._point)[:_MOST_SHOWN]
            return "at " + ", ".join(f"{self.variables[i]}={show(points[row, i])}" for i in changed)

        return self._compiled.in_range(self._program(points[:, -1], points[:, :-1]), where)

    def __repr__(self) -> str:
        shown = ", ".join(self.variables[:_MOST_SHOWN])
        rest = ", ..." if self.variables[_MOST_SHOWN:] else ""
        return f"<ParametricFunction ({self.method}) of {shown}{rest}>"
