"""The minimal cut sets of a quantity, held as a diagram for each term and never as a list."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from psatail.lowering.events import EventTable
from psatail.lowering.quantity import Quantity
from psatail.solve import _native
from psatail.solve.handle import engine_call

Family = _native.Family

ADVICE = "Raise {cutoff} or lower {max_order}."
MOST_ORDER = 2**31
_MOST_SETS = 2**62
_TIE_MARGIN = 1e-9


class CutSet(NamedTuple):
    events: tuple[str, ...]  # sorted by name
    probability: float | None  # None if an event has no value


class Families:
    """`by_term` has a family for each term. A set's probability includes its term's factor."""

    def __init__(
        self,
        quantity: Quantity,
        by_term: Sequence[Family],
        cutoff: float,
        max_order: int | None = None,
    ) -> None:
        self.quantity = quantity
        self.by_term = by_term
        self.cutoff = float(cutoff)
        self.max_order = max_order
        self._leading: tuple[int, list[CutSet]] = (0, [])  # how many were asked for, and found

    @property
    def is_empty(self) -> bool:
        return all(family.is_empty for family in self.by_term)

    @property
    def is_truncated(self) -> bool:
        return self.cutoff > 0 or self.max_order is not None

    @cached_property
    def event_indices(self) -> list[int]:
        return sorted({event for family in self.by_term for event in family.events})

    @cached_property
    def has_values(self) -> bool:
        values = self.quantity.events.values
        return not any(math.isnan(values[event]) for event in self.event_indices)

    @property
    def values(self) -> list[float]:
        """For the extension. Where events lack values, equal ones rank the shortest sets first."""
        events = self.quantity.events
        return events.filled_values if self.has_values else [0.5] * len(events)

    def require_values(self) -> None:
        self.quantity.events.require_values(self.event_indices)

    @property
    def count(self) -> int:
        return sum(count for count, _ in self.by_order.values())

    @cached_property
    def by_order(self) -> dict[int, tuple[int, float]]:
        """The count and the REA of each order that has any sets."""
        with engine_call("the count of cut sets", ADVICE) as limits:
            return self._merged_orders([f.orders(self.values, limits) for f in self.by_term])

    @cached_property
    def rea(self) -> float:
        self.require_values()
        return self.rea_at(self.quantity.events)

    def rea_at(self, events: EventTable) -> float:
        """The REA of the same sets with other values."""
        with engine_call("the REA", ADVICE) as limits:
            values = events.filled_values
            return self.quantity.weighted_sum([f.rea(values, limits) for f in self.by_term])

    @cached_property
    def mcub(self) -> float:
        self.require_values()
        with engine_call("the MCUB", ADVICE) as limits:
            return self.quantity.weighted_sum([f.mcub(self.values, limits) for f in self.by_term])

    def occurrences(self) -> dict[str, int]:
        """How many sets hold each event: the gradient of their REA with every event at 1."""
        import numpy as np  # which listing cut sets does not need

        from psatail.solve.circuit import CircuitBuilder, CircuitEvaluator

        names = self.quantity.events.names
        builder = CircuitBuilder(len(names))
        root = builder.sum([builder.family(one, builder.inputs, "rea") for one in self.by_term])
        _, [counts] = CircuitEvaluator(builder.finish(root)).gradients(np.ones((1, len(names))))
        return {names[index]: round(counts[index]) for index in self.event_indices}

    def leading(self, count: int) -> list[CutSet]:
        """The most probable sets, in that order."""
        if count <= self._leading[0]:
            return self._leading[1][:count]
        with engine_call("the ranking of cut sets", "Ask for fewer sets.") as limits:
            most = min(count, _MOST_SETS)
            found = [family.most_probable(self.values, most, limits) for family in self.by_term]
        return self._merged_leading(found, count)

    def summarise(self, count: int) -> None:
        """Finds the totals and `count` leading sets at once, which is quicker than one by one."""
        if not (self.has_values and self.by_term):
            return
        advice = "Raise {cutoff}, or ask for fewer sets."
        with engine_call("the totals of the cut sets", advice) as limits:
            found = [f.summary(self.values, min(count, _MOST_SETS), limits) for f in self.by_term]
        reas, mcubs, leading = zip(*(figures for _, figures in found), strict=True)
        self.by_order = self._merged_orders([orders for orders, _ in found])
        self.rea, self.mcub = self.quantity.weighted_sum(reas), self.quantity.weighted_sum(mcubs)
        self._leading = count, self._merged_leading(leading, count)

    def selected(self, cutoff: float, max_order: int | None = None) -> Families:
        """The sets that are left at a higher cutoff or a lower order, with no new search."""
        values = self.quantity.events.filled_values
        order = None if max_order is None else min(max_order, MOST_ORDER)
        kept = []
        with engine_call("the selection of cut sets", ADVICE) as limits:
            for factor, family in zip(self.quantity.factors, self.by_term, strict=True):
                own = term_cutoff(cutoff, factor)
                is_kept = own * (1 - _TIE_MARGIN) <= 1
                kept.append(
                    family.selected(values, own, order, limits) if is_kept else Family.empty()
                )
        return Families(self.quantity, kept, cutoff, max_order)

    def at(self, cutoff: float) -> Families:
        """`cutoff` is no lower than that of the search."""
        return self if cutoff == self.cutoff else self.selected(cutoff, self.max_order)

    def __iter__(self) -> Iterator[CutSet]:
        for factor, family in zip(self.quantity.factors, self.by_term, strict=True):
            for indices in family.walk():
                yield self._cut_set(indices, factor)

    def _merged_orders(
        self, by_term: Sequence[list[tuple[int, int, float]]]
    ) -> dict[int, tuple[int, float]]:
        totals: dict[int, tuple[int, float]] = {}
        for factor, orders in zip(self.quantity.factors, by_term, strict=True):
            for order, count, rea in orders:
                before = totals.get(order, (0, 0.0))
                totals[order] = (before[0] + count, before[1] + factor * rea)
        return dict(sorted(totals.items()))

    def _merged_leading(self, by_term: Sequence[list[list[int]]], count: int) -> list[CutSet]:
        found = [
            self._cut_set(indices, factor)
            for factor, leading in zip(self.quantity.factors, by_term, strict=True)
            for indices in leading
        ]
        found.sort(key=lambda one: (-(one.probability or 0.0), len(one.events), one.events))
        return found[:count]

    def _cut_set(self, indices: list[int], factor: float) -> CutSet:
        events = self.quantity.events
        indices.sort(key=events.names.__getitem__)
        names = tuple(map(events.names.__getitem__, indices))
        if not self.has_values:
            return CutSet(names, None)
        return CutSet(names, math.prod(map(events.values.__getitem__, indices)) * factor)


def term_cutoff(cutoff: float, factor: float) -> float:
    """A set's probability includes the factor of its term."""
    if cutoff == 0:
        return 0.0
    return cutoff / factor if factor > 0 else math.inf
