"""One uncertain quantity is one draw, however many copies phases and instructions make of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from psatail.expressions.expression import Expression, constant
from psatail.expressions.plan import DRAWN
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import in_order
from psatail.solve.function import Input


def with_shared_draws(inputs: Sequence[Input]) -> Sequence[Input]:
    """The copies of a deviate, which differ in their arguments, take one standard normal."""
    order = in_order(one.expression for one in inputs if one.expression)
    copies = Counter(node.original or node for node in order if node.op in DEVIATES)
    normals = {
        deviate: Expression("normal-deviate", (constant(0), constant(1)), place=deviate.place)
        for deviate, count in copies.items()
        if count > 1
    }
    if not normals:
        return inputs
    new: dict[Expression | None, Expression] = {}
    for node in order:
        op, arguments = node.op, tuple(new.get(argument, argument) for argument in node.args)
        if (normal := normals.get(node.original or node)) is not None:
            op, arguments = DRAWN + op, (*arguments, normal)
        if arguments != node.args:
            new[node] = Expression(op, arguments, name=node.name, place=node.place)
    return [one._replace(expression=new.get(one.expression, one.expression)) for one in inputs]
