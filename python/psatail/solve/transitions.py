"""Under negation, a failure and a repair of the same event can each bring the top about.

Birnbaum importance is then the chance of the first less that of the second. A failure frequency
needs them apart.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy

from psatail.api.top import Top
from psatail.lowering.logic import AND, EVENT, FALSE, TRUE, XOR, Logic
from psatail.solve import _native
from psatail.solve.circuit import Circuit
from psatail.solve.compiled import compile_diagrams


def two_sided_events(top: Top) -> set[int]:
    """The events that stand both plain and negated under the top."""
    nodes = top.model._logic.nodes
    reached = _literals_under(top)
    return {
        nodes[lit >> 1][1] for lit in reached if lit ^ 1 in reached and nodes[lit >> 1][0] == EVENT
    }


def rise_circuits(
    top: Top, events: Sequence[int], fixed: Mapping[int, bool], indices: list[int]
) -> list[Circuit]:
    """For each event, the chance that the top is true if it has failed and false if not."""
    order = sorted({literal >> 1 for literal in _literals_under(top)})

    def diagrams() -> Iterator[Sequence[_native.Diagram]]:
        for event in events:
            model = copy(top.model)
            model._logic = logic = Logic()
            logic.nodes, logic.events = list(top.model._logic.nodes), top.model._logic.events
            failed, working = (_with_event(logic, order, event, state) for state in (TRUE, FALSE))
            terms = tuple(
                term._replace(
                    root=logic.add_gate(
                        AND, [_moved(failed, term.root), _moved(working, term.root) ^ 1]
                    )
                )
                for term in top._target.terms
            )
            yield Top(model, top._target._replace(terms=terms))._diagrams(fixed)

    return compile_diagrams([top] * len(events), diagrams(), indices).circuits if events else []


def _literals_under(top: Top) -> set[int]:
    nodes = top.model._logic.nodes
    pending = top._roots()
    reached = set(pending)
    while pending:
        literal = pending.pop()
        kind, _, arguments = nodes[literal >> 1]
        signs = (0, 1) if kind == XOR else (literal & 1,)
        below = {argument ^ sign for argument in arguments for sign in signs} - reached
        reached |= below
        pending += below
    return reached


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
