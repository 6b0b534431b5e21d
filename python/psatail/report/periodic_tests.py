"""Points out a figure that is one instant of a sawtooth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from psatail.expressions.expression import CONSTANT
from psatail.expressions.walk import in_order

if TYPE_CHECKING:
    from psatail.api.top import Top


def periodic_test_note(tops: Sequence[Top]) -> str | None:
    if not tops:
        return None
    model = tops[0].model
    under = model._logic.events_under(root for top in tops for root in top._roots())
    expressions = (model._logic.events[index].expression for index in under)
    nodes = in_order(one for one in expressions if one is not None and one.op != CONSTANT)
    if not any(node.op == "periodic-test" for node in nodes):
        return None
    return (
        f"Periodic tests make the probability a sawtooth, and these figures hold at hour "
        f"{model.mission_time:g} alone. For the average, use psatail curve."
    )
