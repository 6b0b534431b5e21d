"""Walks over expression graphs, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence

from psatail.expressions.expression import PARAMETER, Expression
from psatail.runtime.order import needs_first


def in_order(
    expressions: Iterable[Expression],
    below: Callable[[Expression], Sequence[Expression]] = lambda node: node.args,
) -> list[Expression]:
    """Every node reached, once, after all the nodes below it."""
    return list(needs_first(expressions, below))


def parameters_of(expressions: Iterable[Expression]) -> dict[str, list[Expression]]:
    """The nodes that stand for each parameter that these expressions reach."""
    found: dict[str, list[Expression]] = {}
    for node in in_order(expressions):
        if node.op == PARAMETER and node.name is not None:
            found.setdefault(node.name, []).append(node)
    return found


def reaching(
    expressions: Iterable[Expression], operators: Collection[str], parameters: Collection[str] = ()
) -> set[Expression]:
    """The nodes of these expressions that hold one of the operators or parameters."""
    found: set[Expression] = set()
    for node in in_order(expressions):
        is_named = node.op == PARAMETER and node.name in parameters
        if is_named or node.op in operators or not found.isdisjoint(node.args):
            found.add(node)
    return found
