"""An enclosure for a top whose polynomial is out of reach.

Let an event fail when a uniform number U is below its probability. Whatever that is, the event
surely fails if U < lower and possibly fails if U < upper. Carrying both through the gates gives
two trees of independent events, whose probabilities enclose the top's and can be bounded.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from psatail.analysis.interval.box import InputBox
from psatail.analysis.interval.result import Interval
from psatail.expressions.expression import constant
from psatail.lowering.events import EventTable
from psatail.lowering.logic import AND, EVENT, FALSE, OR, TRUE, XOR, Event, Logic, Term
from psatail.lowering.quantity import Quantity
from psatail.runtime.limits import time_share
from psatail.runtime.spelling import option
from psatail.solve.circuit import Floats
from psatail.solve.compile import frequency_inputs
from psatail.solve.probability import ProbabilityRequest, probabilities

_ROUNDING = 1e-12


class _Rails(NamedTuple):
    surely: int
    possibly: int

    def negated(self, negate: int = 1) -> _Rails:
        return _Rails(self.possibly ^ 1, self.surely ^ 1) if negate else self


def coupled_enclosure(
    quantity: Quantity, indices: Sequence[int], box: InputBox, flags: Mapping[int, bool]
) -> Interval:
    """`indices` has the event of each column of the box, but for the frequencies of a total."""
    surely, possibly = _coupled(quantity, indices, box, flags)
    with time_share(1 / 2):
        lower = probabilities([surely], ProbabilityRequest("bounds"))[0].lower
    upper = probabilities([possibly], ProbabilityRequest("bounds"))[0].upper
    return Interval(
        method="enclosure",
        lower=lower * (1 - _ROUNDING),
        upper=upper * (1 + _ROUNDING),
        _remarks=[
            "The exact polynomial is out of reach, so these are bounds on the tree with each event"
            f" at its best and at its worst. They tighten with {option('time_limit')}."
        ],
    )


def _coupled(
    quantity: Quantity, indices: Sequence[int], box: InputBox, flags: Mapping[int, bool]
) -> list[Quantity]:
    logic, values = Logic(), list[float]()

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

    columns = zip(box.lower.tolist(), box.upper.tolist(), box.directions, strict=True)
    events = {index: of_range(*own) for index, own in zip(indices, columns, strict=False)}
    events |= {index: _Rails(TRUE, TRUE) for index, state in flags.items() if state}
    never = _Rails(FALSE, FALSE)
    rails = [never]
    for kind, parameter, literals in quantity.logic.nodes[1:]:
        arguments = [rails[literal >> 1].negated(literal & 1) for literal in literals]
        if kind == EVENT:
            rails.append(events.get(parameter, never))
        elif kind == XOR:
            odd = never
            for next_ in arguments:
                odd = gate(
                    OR, [gate(AND, [odd, next_.negated()]), gate(AND, [odd.negated(), next_])]
                )
            rails.append(odd)
        else:
            rails.append(gate(kind, arguments, parameter))

    table = EventTable(logic.events, values, quantity.events.mission_time)
    roots = [rails[root >> 1].negated(root & 1) for root in quantity.roots]
    sides = zip(zip(*roots, strict=True), (box.lower, box.upper), strict=True)
    return [
        _at_frequencies(replace(quantity, events=table), ends[len(indices) :]).with_roots(
            logic, own
        )
        for own, ends in sides
    ]


def _at_frequencies(quantity: Quantity, values: Floats) -> Quantity:
    keys: Iterable[object] = frequency_inputs([quantity])
    new = dict(zip(keys, map(constant, values.tolist()), strict=True))

    def moved(term: Term) -> Term:
        if not (source := term.source):
            return term
        frequency = new.get((source.initiator, source.frequency))
        return term._replace(source=source._replace(frequency=frequency or source.frequency))

    return replace(
        quantity, target=quantity.target._replace(terms=tuple(map(moved, quantity.terms)))
    )
