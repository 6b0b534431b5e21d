"""Prepares the expressions of a function's inputs for sampling, and names their deviates."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from psatail.errors import InputError
from psatail.expressions import lognormal
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import PARAMETER, Expression, constant
from psatail.expressions.walk import parameters_of
from psatail.runtime.arguments import check_error_factor
from psatail.runtime.findings import did_you_mean, warn
from psatail.solve.function import Input

COLUMN = "column"


def as_output(one: Input) -> Input:
    """A variable is taken for a probability, unless its own value is above 1."""
    if one.kind != "variable":
        return one
    if one.value < 0:
        raise InputError(f"{one.name} is below 0, so it cannot be sampled")
    expression = None if math.isnan(one.value) else constant(one.value)
    return one._replace(kind="variable" if one.value > 1 else "event", expression=expression)


def parameters_given(
    outputs: Sequence[Input], leaves: Mapping[str, Expression]
) -> dict[Expression, Expression]:
    if not leaves:
        return {}
    names = {one.name for one in outputs if one.kind != "factor"}
    parameters = parameters_of(one.expression for one in outputs if one.expression)
    for name in leaves:
        if name not in parameters:
            raise InputError(
                f"{name!r} has a distribution, but is no event or parameter that the result "
                f"depends on{did_you_mean(str(name), [*names, *parameters])}"
            )
    return {node: leaves[name] for name in leaves for node in parameters[name]}


def apply_error_factor(
    roots: list[Expression],
    outputs: Sequence[Input],
    uncertain: set[Expression],
    factor: float,
    time: float,
) -> None:
    factor = check_error_factor(factor)
    events = [index for index, one in enumerate(outputs) if one.kind == "event"]
    certain = [index for index in events if roots[index] not in uncertain]
    if events and not certain:
        warn("the error factor applies to no event: each has a distribution already")
    drawn: dict[str, tuple[Expression, float]] = {}  # the copies of an event move with the first
    for index, mean in zip(certain, point_values([roots[i] for i in certain], time), strict=True):
        if 0 < mean < 1:
            own = lognormal.around(mean, factor)
            name = outputs[index].original or outputs[index].name
            first, first_mean = drawn.setdefault(name, (own, mean))
            is_alike = first_mean == mean
            roots[index] = (
                first if is_alike else Expression("mul", (first, constant(mean / first_mean)))
            )
            uncertain.add(roots[index])


def input_names(
    sources: list[Expression],
    order: list[Expression],
    roots: list[Expression],
    outputs: Sequence[Input],
) -> tuple[str, ...]:
    """An input goes by the nearest parameter or event above it, numbered if several do."""
    owners: dict[Expression, str] = {}
    for root, one in zip(roots, outputs, strict=True):
        if one.kind != "factor":
            owners.setdefault(root, one.original or one.name)
    for node in reversed(order):
        if node.op == PARAMETER and node.name and node.args:
            owners[node.args[0]] = node.name
        elif node in owners:
            # What several expanded events share belongs to their common-cause group.
            for argument in node.args:
                owners.setdefault(argument, owners[node])
    groups = {one.original or one.name: one.ccf_group for one in outputs if one.ccf_group}
    names = [
        (node.name if node.op == COLUMN else None)
        or groups.get(owners.get(node, ""))
        or owners.get(node, "factor")
        for node in sources
    ]
    totals, seen = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        if totals[name] > 1:
            seen[name] += 1
            names[index] = f"{name}#{seen[name]}"
    return tuple(names)
