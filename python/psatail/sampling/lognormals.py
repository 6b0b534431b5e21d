"""Finds the outputs that are plain lognormals, which can be drawn with no program."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from psatail.expressions import lognormal
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import PARAMETER, Expression
from psatail.expressions.operation import Array


class Lognormals(NamedTuple):
    """Output j is median[j]·exp(sigma[j]·u[column[j]]), before capping. Sigma is 0 if fixed."""

    column: Array
    median: Array
    sigma: Array
    plain: Array  # for which outputs this holds


def find_lognormals(
    roots: list[Expression],
    sources: list[Expression],
    uncertain: set[Expression],
    replaced: Mapping[Expression, Expression],
    time: float,
) -> Lognormals:
    count = len(roots)
    found = Lognormals(
        np.zeros(count, dtype=np.intp), np.zeros(count), np.zeros(count), np.zeros(count, bool)
    )
    columns = {node: column for column, node in enumerate(sources)}
    # By number of arguments, with the fixed outputs under 1.
    kinds: dict[int, dict[int, Sequence[Expression]]] = {1: {}, 2: {}, 3: {}}
    for index, node in enumerate(roots):
        if node not in uncertain:
            kinds[1][index] = (node,)
            continue
        while node.op == PARAMETER and node not in replaced:
            node = node.args[0]
        if node.op == lognormal.LOGNORMAL and uncertain.isdisjoint(node.args):
            kinds[len(node.args)][index] = node.args
            found.column[index] = columns[node]
    for size, members in kinds.items():
        at = list(members)
        values = point_values([node for nodes in members.values() for node in nodes], time)
        first, *others = np.reshape(values, (len(at), size)).T
        if others:
            first, found.sigma[at] = lognormal.median_and_sigma(first, *others)
        found.median[at], found.plain[at] = first, first >= 0
    return found
