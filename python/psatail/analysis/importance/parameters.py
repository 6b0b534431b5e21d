"""The importance of parameters: slopes by the chain rule, and the rest by the events entered."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psatail.analysis.importance.measures import Columns
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import CONSTANT, PARAMETER, Expression, constant
from psatail.expressions.walk import in_order, reaching


class Parameters:
    """Those in the expressions of some ranked rows, and of some factors.

    An event tree or a phase can give one name several definitions, which move together here.
    `groups` has each distinct set of rows that a parameter enters.
    """

    def __init__(
        self, ranked: Sequence[Expression], factors: Sequence[Expression], mission_time: float
    ) -> None:
        self._roots, self._time = [*ranked, *factors], mission_time
        order = in_order(root for root in self._roots if root.op != CONSTANT)
        self._nodes = [node for node in order if node.op == PARAMETER]
        self.names = sorted({str(node.name) for node in self._nodes})
        entered = _rows_entered(ranked, order) if self._nodes else {}
        masks = dict.fromkeys(self.names, 0)
        for node in self._nodes:
            masks[str(node.name)] |= entered.get(node, 0)
        distinct = {mask: number for number, mask in enumerate(dict.fromkeys(masks.values()))}
        self.groups = list(map(_bits, distinct))
        self._group_numbers = [distinct[mask] for mask in masks.values()]

    def measures(self, top: float, weights: Sequence[float], of_groups: Columns) -> Columns:
        """`weights` are the top's slopes by the rows, and then by the factors."""
        if not (nodes := self._nodes):
            return {}
        from psatail.expressions.program import Program  # many models have no parameters

        # A shift added to each definition gives its slope, also where others depend on it.
        shifts = [constant(0) for _ in nodes]
        shifted = {n: Expression("add", (n.args[0], s)) for n, s in zip(nodes, shifts, strict=True)}
        program = Program(self._roots, shifts, replaced=shifted)
        slopes, _ = program.gradient(self._time, np.zeros(len(nodes)), weights)
        values = np.array(point_values(nodes, self._time))
        own = [str(node.name) for node in nodes]
        _, first, which = np.unique(own, return_index=True, return_inverse=True)

        rows = self._group_numbers
        enters = np.array([bool(self.groups[row]) for row in rows])
        columns = {key: np.where(enters, column[rows], np.nan) for key, column in of_groups.items()}
        derived = reaching(self._roots, (PARAMETER,))
        basic = np.array([node.args[0] not in derived for node in nodes])
        changes = np.where(values == 0, 0.0, values * slopes)
        return columns | {
            "value": values[first],
            "birnbaum": np.bincount(which, slopes),
            "criticality": np.bincount(which, changes) / top,
            "differential": np.bincount(which, changes) / changes[basic].sum(),
            "differential_uniform": np.bincount(which, slopes) / slopes[basic].sum(),
        }


def _rows_entered(
    expressions: Sequence[Expression], order: list[Expression]
) -> dict[Expression, int]:
    """For each node above a parameter, a bit for each of the expressions that holds it."""
    holding = reaching(order, (PARAMETER,))
    masks: dict[Expression, int] = {}
    for row, expression in enumerate(expressions):
        if expression in holding:
            masks[expression] = masks.get(expression, 0) | 1 << row
    for node in reversed(order):
        for argument in holding.intersection(node.args):
            masks[argument] = masks.get(argument, 0) | masks.get(node, 0)
    return masks


def _bits(mask: int) -> list[int]:
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found
