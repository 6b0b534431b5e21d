"""Points out a figure that is one instant of a sawtooth."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from psatail.model.expression import CONSTANT
from psatail.model.logic import Event
from psatail.model.stochastic.walk import in_order

if TYPE_CHECKING:
    from psatail.engine.top import Top


def periodic_test_note(tops: Sequence[Top]) -> str | None:
    # Most models have no test at all, which is quicker to see than what lies under the tops.
    if not tops or not _are_tested(tops[0].model._logic.events):
        return None
    model = tops[0].model
    under = model._logic.events_under(root for top in tops for root in top._roots())
    if not _are_tested(model._logic.events[index] for index in under):
        return None
    return (
        f"Periodic tests make the probability a sawtooth, and these figures hold at hour "
        f"{model.mission_time:g} alone. For the average, use psatail curve."
    )


def _are_tested(events: Iterable[Event]) -> bool:
    expressions = (event.expression for event in events if event.expression is not None)
    nodes = in_order(expression for expression in expressions if expression.op != CONSTANT)
    return any(node.op == "periodic-test" for node in nodes)
