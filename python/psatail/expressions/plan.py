"""Expressions laid out as steps, each of which is one operator applied to many nodes at once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from psatail.errors import InputError, Place
from psatail.expressions.arithmetic import ARITHMETIC
from psatail.expressions.deviates import deviate_operation
from psatail.expressions.expression import CONSTANT, MISSION_TIME, PARAMETER, Expression
from psatail.expressions.operation import Array, Operation
from psatail.expressions.reliability import BUILT_INS
from psatail.expressions.signatures import DEVIATES, OPERATORS
from psatail.expressions.walk import in_order
from psatail.runtime.limits import reading_checkpoint

# Before a deviate's tag: the deviate as a function of one more argument, a standard normal.
DRAWN = "drawn "


def operation_of(op: str, count: int) -> Operation:
    tag = op.removeprefix(DRAWN)
    if tag in DEVIATES:
        return deviate_operation(tag, count - (tag != op), drawn=tag != op)
    return ARITHMETIC.get(op) or BUILT_INS[op, count]


class Slot(NamedTuple):
    """A row of one of the two tables: of values that vary with the inputs or time, or are fixed."""

    varies: bool
    row: int


class Operand(NamedTuple):
    varies: bool
    rows: Array


class Stage(NamedTuple):
    op: str
    varies: bool
    rows: slice
    operands: tuple[Operand, ...]


class Origin(NamedTuple):
    """What an error message needs of a node."""

    op: str
    arguments: tuple[Slot, ...]
    place: Place | None


class StagedExpressions:
    """Row 0 of the varying table is the time, and the inputs follow. It holds no expression."""

    def __init__(
        self,
        expressions: Sequence[Expression],
        inputs: Sequence[Sequence[Expression]],
        replaced: Mapping[Expression, Expression],
    ) -> None:
        slots = {node: Slot(True, 1 + i) for i, nodes in enumerate(inputs) for node in nodes}

        def below(node: Expression) -> Sequence[Expression]:
            if node in slots:
                return ()
            return (replaced[node],) if node in replaced else node.args

        self.constants: list[float] = []
        self.origins: dict[Slot, Origin] = {}
        same_as: dict[Expression, Expression] = {}
        levels = dict.fromkeys(slots, 0)
        varying = set(slots)
        groups: dict[tuple[int, str, tuple[bool, ...]], list[Expression]] = {}
        for node in in_order(expressions, below):
            reading_checkpoint()
            if node in slots:
                continue
            if node in replaced or (node.op == PARAMETER and node.args):
                (source,) = below(node)
                same_as[node] = same_as.get(source, source)
            elif node.op == MISSION_TIME:
                slots[node], levels[node] = Slot(True, 0), 0
                varying.add(node)
            elif node.op == CONSTANT:
                slots[node], levels[node] = Slot(False, len(self.constants)), 0
                self.constants.append(node.value if math.isfinite(node.value) else math.nan)
                if not math.isfinite(node.value):
                    self.origins[slots[node]] = Origin(CONSTANT, (), node.place)
            else:
                _check_signature(node)
                arguments = [same_as.get(argument, argument) for argument in node.args]
                levels[node] = 1 + max((levels[argument] for argument in arguments), default=0)
                pattern = tuple(argument in varying for argument in arguments)
                if any(pattern):
                    varying.add(node)
                groups.setdefault((levels[node], node.op, pattern), []).append(node)

        self.sizes = [len(self.constants), 1 + len(inputs)]  # indexed by `varies`
        self.steps: list[Stage] = []
        for (_, op, pattern), nodes in sorted(groups.items(), key=lambda group: group[0][0]):
            varies = any(pattern)
            start = self.sizes[varies]
            self.sizes[varies] += len(nodes)
            table = []
            for row, node in enumerate(nodes, start):
                reading_checkpoint()
                sources = tuple(slots[same_as.get(argument, argument)] for argument in node.args)
                slots[node] = Slot(varies, row)
                self.origins[slots[node]] = Origin(op, sources, node.place)
                table.append([source.row for source in sources])
            operands = tuple(map(Operand, pattern, np.array(table, dtype=np.intp).T))
            self.steps.append(Stage(op, varies, slice(start, self.sizes[varies]), operands))
        self.outputs = [slots[same_as.get(node, node)] for node in expressions]


def _check_signature(node: Expression) -> None:
    tag = node.op.removeprefix(DRAWN)
    if tag == PARAMETER:
        raise InputError(f"the parameter {node.name!r} has no definition", node.place)
    if tag not in OPERATORS:
        raise InputError(f"{tag!r} is not a numeric operator", node.place)
    if len(node.args) - (tag != node.op) not in OPERATORS[tag]:
        raise InputError(f"{tag} cannot take {len(node.args)} arguments", node.place)
