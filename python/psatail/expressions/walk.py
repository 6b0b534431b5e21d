"""Walks over expression graphs, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from psatail.expressions.expression import PARAMETER, Expression


def in_order(
    expressions: Iterable[Expression],
    below: Callable[[Expression], Sequence[Expression]] = lambda node: node.args,
) -> list[Expression]:
    """Every node reached, once, after all the nodes below it."""
    order = []
    seen: set[Expression] = set()
    pending = [(node, False) for node in expressions][::-1]
    while pending:
        node, finished = pending.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            if arguments := below(node):
                pending.append((node, True))
                pending += [(argument, False) for argument in reversed(arguments)]
            else:
                order.append(node)
    return order


def parameters_of(expressions: Iterable[Expression]) -> dict[str, list[Expression]]:
    """The nodes that stand for each parameter that these expressions reach."""
    found: dict[str, list[Expression]] = {}
    for node in in_order(expressions):
        if node.op == PARAMETER and node.name is not None:
            found.setdefault(node.name, []).append(node)
    return found
