"""Numeric expressions: the stochastic layer of a model, as data."""

from __future__ import annotations

from psatail.errors import Place

CONSTANT = "constant"
PARAMETER = "parameter"
MISSION_TIME = "system-mission-time"


class Expression:
    """An immutable node of an expression graph.

    `op` is CONSTANT (see `value`), MISSION_TIME, PARAMETER (see `name`; once resolved, its one
    argument is the definition) or a MEF tag with its arguments in MEF order. The `case` and `bin`
    pairs of `switch` and `histogram` are flattened. Nodes compare by identity: one deviate object
    is one random input, however many expressions reach it. A deviate that a phase or an instruction
    gave other arguments keeps its `original`, and is drawn at the same quantile.
    """

    __slots__ = ("args", "name", "op", "original", "place", "value")

    def __init__(
        self,
        op: str,
        args: tuple[Expression, ...] = (),
        *,
        value: float = 0.0,
        name: str | None = None,
        place: Place | None = None,
        original: Expression | None = None,
    ) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.name = name
        self.place = place
        self.original = original


def constant(value: float, place: Place | None = None) -> Expression:
    return Expression(CONSTANT, value=value, place=place)
