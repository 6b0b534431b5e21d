"""The events of a lowered model with their values, which scaling changes and the logic does not."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from psatail.errors import InputError
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import CONSTANT, Expression, constant
from psatail.expressions.walk import in_order, reaching
from psatail.lowering.copies import CopyLookup, Value
from psatail.lowering.logic import Event
from psatail.model.scaling import Scale, Steadiness
from psatail.runtime.findings import listing
from psatail.runtime.spelling import option

_UNKNOWN = 0.5


class EventTable:
    """`values` has the probability of each event, and NaN for one that has none."""

    def __init__(self, events: Sequence[Event], values: list[float], mission_time: float) -> None:
        self._events = events
        self.values = values
        self.mission_time = mission_time
        self._point_values: dict[Expression, float] = {}

    def __len__(self) -> int:
        return len(self._events)

    def __iter__(self) -> Iterator[Event]:
        return iter(self._events)

    def __getitem__(self, index: int) -> Event:
        return self._events[index]

    def __reduce__(self) -> tuple[Any, ...]:
        expressions = (event.expression for event in self if event.expression)
        return pickled_after(expressions, EventTable, self._events, self.values, self.mission_time)

    @cached_property
    def names(self) -> list[str]:
        return [event.name for event in self]

    @cached_property
    def lacks_values(self) -> bool:
        return math.isnan(sum(self.values))

    @cached_property
    def filled_values(self) -> list[float]:
        """For the extension, which needs a number even for an event that plays no part."""
        return [p if p == p else _UNKNOWN for p in self.values]

    def copies_of(self, name: str) -> list[int]:
        """The event with this name or label, then the copies that phases and instructions made.

        The name of a copy, like "pump@winter", means that copy alone. An unknown one means none.
        """
        return self._lookup.find(name)

    def spread(self, given: Mapping[str, Value]) -> dict[int, Value]:
        """What is given by name, for each event that the name reaches."""
        return self._lookup.spread(given, "basic event")

    @cached_property
    def _lookup(self) -> CopyLookup:
        return CopyLookup(self._events)

    def with_values(
        self, values: list[float], factors: Mapping[Expression, float] | None = None
    ) -> EventTable:
        """Other point values for the same expressions, of the events and of some factors."""
        table = EventTable(self._events, values, self.mission_time)
        table._point_values.update(factors or {})
        return table

    def scaled(self, scale: Scale) -> tuple[EventTable, int]:
        """Every probability times a factor, and how many of them were capped at 1."""
        events, values, capped = list(self), list(self.values), 0
        steady = Steadiness(lambda expression: expression.args)
        for index, (event, value) in enumerate(zip(self, self.values, strict=True)):
            old = event.expression
            if (
                old is None
                or event.is_frequency
                or (scale.keep_flags and value == 1 and steady(old))
            ):
                continue
            capped += value * scale.factor > 1
            values[index] = min(1.0, value * scale.factor)
            new = constant(values[index], old.place) if old.op == CONSTANT else scale.wrap(old)
            events[index] = event._replace(expression=new)
        return EventTable(events, values, self.mission_time), capped

    def require_values(self, indices: Iterable[int]) -> None:
        if bare := [self[index] for index in indices if math.isnan(self.values[index])]:
            if frequencies := [one.name for one in bare if one.is_frequency and one.expression]:
                raise InputError(
                    f"the value of {listing(frequencies)} is a frequency above 1, so the top has "
                    f"no probability; ask for its frequency with {option('total', True)}",
                    bare[0].place,
                )
            subject = "basic event {} has" if len(bare) == 1 else "basic events {} have"
            raise InputError(
                f"{subject.format(listing((event.name for event in bare), 20))} no value; define a "
                f"probability in the model, or give one with {option('values')} or "
                f"{option('data')}",
                bare[0].place,
            )

    def evaluate(self, expressions: Sequence[Expression | None]) -> list[float]:
        """Point values, each found once. None is 1, as for a term with no factor."""
        known = self._point_values
        if new := list(dict.fromkeys(one for one in expressions if one and one not in known)):
            known.update(zip(new, point_values(new, self.mission_time), strict=True))
        return [1.0 if one is None else known[one] for one in expressions]

    def flags(
        self, indices: Iterable[int], moving: Collection[str] = (), named: Collection[str] = ()
    ) -> dict[int, bool]:
        """The state of each of these events that stays at 0 or 1.

        An event does not if it holds an operator in `moving`, or if it is or holds a name in
        `named`.
        """
        reached = {index for name in named for index in self.copies_of(name)}
        candidates = {
            index: expression
            for index in indices
            if self.values[index] in (0, 1)
            and (expression := self[index].expression)
            and index not in reached
        }
        moved = reaching(candidates.values(), moving, named)
        return {i: self.values[i] == 1 for i, node in candidates.items() if node not in moved}


def pickled_after(
    expressions: Iterable[Expression], kind: type, *fields: object
) -> tuple[Any, ...]:
    """For `__reduce__`. With arguments pickled first, a long chain needs no deep recursion."""
    return _rebuilt, (in_order(expressions), kind, fields)


def _rebuilt(_expressions: list[Expression], kind: type, fields: tuple[object, ...]) -> object:
    return kind(*fields)
