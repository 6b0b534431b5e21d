"""Under negation, a failure and a repair of the same event can each bring the top about.

Birnbaum importance is then the chance of the first less that of the second. A failure frequency
needs them apart.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from psatail.lowering.logic import AND, EVENT, FALSE, TRUE, Logic
from psatail.lowering.polarity import literals_under
from psatail.lowering.quantity import Quantity
from psatail.solve import _native
from psatail.solve.compile import compile_diagrams, diagrams
from psatail.solve.function import Function


def critical_failures(
    quantity: Quantity, events: Sequence[int], fixed: Mapping[int, bool], indices: list[int]
) -> list[Function]:
    """For each event, the chance that the top is true if it has failed and false if not."""
    if not events:
        return []
    order = sorted({literal >> 1 for literal in literals_under(quantity.logic, quantity.roots)})
    logic = Logic()  # the added gates are of no further use, so they stay out of the model's
    logic.nodes = list(quantity.logic.nodes)

    def found() -> Iterator[Sequence[_native.Diagram]]:
        for event in events:
            failed, working = (_with_event(logic, order, event, state) for state in (TRUE, FALSE))
            roots = [
                logic.add_gate(AND, [_moved(failed, root), _moved(working, root) ^ 1])
                for root in quantity.roots
            ]
            yield diagrams(quantity.with_roots(logic, roots), fixed)

    return compile_diagrams([quantity] * len(events), found(), indices)


def _with_event(logic: Logic, order: list[int], event: int, state: int) -> dict[int, int]:
    """Adds copies of the gates above an event, with it at `state`; gives each copy's literal."""
    copies: dict[int, int] = {}
    for node in order:
        kind, parameter, arguments = logic.nodes[node]
        if kind == EVENT and parameter == event:
            copies[node] = state
        elif any(argument >> 1 in copies for argument in arguments):
            copies[node] = logic.add_gate(kind, [_moved(copies, a) for a in arguments], parameter)
    return copies


def _moved(copies: Mapping[int, int], literal: int) -> int:
    return copies.get(literal >> 1, literal & ~1) ^ (literal & 1)
