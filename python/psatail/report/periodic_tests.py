"""Points out a figure that is one instant of a sawtooth."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.expressions.expression import CONSTANT
from psatail.expressions.walk import reaching
from psatail.lowering.quantity import Quantity, events_under


def periodic_test_note(tops: Sequence[Quantity]) -> str | None:
    under = events_under(tops) if tops else []
    expressions = (tops[0].events[index].expression for index in under)
    if not reaching((one for one in expressions if one and one.op != CONSTANT), ["periodic-test"]):
        return None
    return (
        f"Periodic tests make the probability a sawtooth, and these figures hold at hour "
        f"{tops[0].events.mission_time:g} alone. For the average, use psatail curve."
    )
