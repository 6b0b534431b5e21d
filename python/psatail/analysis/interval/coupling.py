"""An enclosure for a top whose polynomial is out of reach.

Let an event fail when a uniform number U is below its probability. Whatever that is, the event
surely fails if U < lower and possibly fails if U < upper. Carrying both through the gates gives
two trees of independent events, whose probabilities enclose the top's and can be bounded.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

from psatail.analysis.interval.result import Interval
from psatail.analysis.interval.subject import TopSubject
from psatail.api.top import Top
from psatail.lowering.logic import AND, EVENT, FALSE, OR, TRUE, XOR, Event, Logic
from psatail.runtime.limits import time_share

_ROUNDING = 1e-12


class _Rails(NamedTuple):
    surely: int
    possibly: int

    def negated(self, negate: int = 1) -> _Rails:
        return _Rails(self.possibly ^ 1, self.surely ^ 1) if negate else self


def coupled_enclosure(subject: TopSubject) -> Interval:
    surely, possibly = _coupled_tops(subject)
    with time_share(1 / 2):
        lower = surely.probability(method="bounds").lower
    upper = possibly.probability(method="bounds").upper
    return Interval(
        method="enclosure",
        lower=lower * (1 - _ROUNDING),
        upper=upper * (1 + _ROUNDING),
        _remarks=[
            "The exact polynomial is out of reach, so these are bounds on the tree with each event"
            " at its best and at its worst. They tighten with --time-limit."
        ],
    )


def _coupled_tops(subject: TopSubject) -> tuple[Top, Top]:
    top, logic, values = subject.top, Logic(), list[float]()

    def event(probability: float) -> int:
        values.append(probability)
        return logic.add_event(Event(str(len(values)), None))

    def of_range(lower: float, upper: float, direction: float) -> _Rails:
        possibly = event(upper)
        if lower == upper:
            return _Rails(possibly, possibly)
        if direction:  # each tree then sees only one of the two
            return _Rails(event(lower), possibly)
        return _Rails(logic.add_gate(AND, (possibly, event(lower / upper))), possibly)

    def gate(kind: int, arguments: list[_Rails], at_least: int = 0) -> _Rails:
        sides = ([rails[side] for rails in arguments] for side in (0, 1))
        return _Rails(*(logic.add_gate(kind, side, at_least) for side in sides))

    columns = zip(subject.lower.tolist(), subject.upper.tolist(), subject.directions, strict=True)
    events = {name: of_range(*own) for name, own in zip(subject.names, columns, strict=True)}
    events |= {name: _Rails(TRUE, TRUE) for name, state in subject.fixed.items() if state}
    never, source = _Rails(FALSE, FALSE), top.model._logic
    rails = [never]
    for kind, parameter, literals in source.nodes[1:]:
        arguments = [rails[literal >> 1].negated(literal & 1) for literal in literals]
        if kind == EVENT:
            rails.append(events.get(source.events[parameter].name, never))
        elif kind == XOR:
            odd = never
            for next_ in arguments:
                odd = gate(
                    OR, [gate(AND, [odd, next_.negated()]), gate(AND, [odd.negated(), next_])]
                )
            rails.append(odd)
        else:
            rails.append(gate(kind, arguments, parameter))

    model = copy(top.model)
    model._logic, model._values = logic, values

    def on_rail(side: int) -> Top:
        terms = tuple(
            term._replace(root=rails[term.root >> 1].negated(term.root & 1)[side])
            for term in top._target.terms
        )
        return Top(model, top._target._replace(terms=terms, edits=()))

    return on_rail(0), on_rail(1)
