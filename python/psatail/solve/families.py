"""The minimal cut sets of a quantity, held as a diagram for each term and never as a list."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from psatail.lowering.events import EventTable
from psatail.lowering.polarity import NEGATED, PLAIN
from psatail.lowering.quantity import Quantity
from psatail.model.cut_set_rules import DEVELOPED_SUFFIX
from psatail.solve import _native
from psatail.solve.cut_edits import after_rules
from psatail.solve.handle import engine_call

Family = _native.Family

ADVICE = "Raise {cutoff} or lower {max_order}."
MOST_ORDER = 2**31
_MOST_SETS = 2**62


class CutSet(NamedTuple):
    """One minimal cut set.

    Attributes:
        events: Its events, sorted by name. A negated event is `/name`.
        probability: The product of their probabilities, or None if one has no value.
    """

    events: tuple[str, ...]
    probability: float | None


class TermTotal(NamedTuple):
    """Of one term's sets, without the term's factor."""

    sets: int
    rea: float
    mcub: float


@dataclass(eq=False)
class Families:
    """`by_term` has a family for each term. A set's probability includes its term's factor.

    The members of sets are events and negated events, numbered as in `lowering.logic`.
    """

    quantity: Quantity
    by_term: Sequence[Family]
    cutoff: float
    max_order: int | None = None
    before_rules: Sequence[Family] = ()  # post-processing rules follow truncation
    are_prime: bool = False
    whole: Families | None = None  # of which these are a slice
    slice_title: str = ""

    def __post_init__(self) -> None:
        self._leading: tuple[int, list[tuple[int, CutSet]]] = (0, [])  # asked for, and found

    def parts(self) -> tuple[Any, ...]:
        """What `Families(quantity, *parts)` needs: they can travel without the model."""
        return self.by_term, self.cutoff, self.max_order, self.before_rules, self.are_prime

    @property
    def is_empty(self) -> bool:
        return all(family.is_empty for family in self.by_term)

    @property
    def is_truncated(self) -> bool:
        return self.cutoff > 0 or self.max_order is not None

    @property
    def has_negations(self) -> bool:
        return any(family.has_negations for family in self.by_term)

    @cached_property
    def _members(self) -> list[int]:
        return _native_sum(self.quantity, self.by_term, self.quantity.events.filled_values).members

    @cached_property
    def names(self) -> dict[int, str]:
        """Of the members that some set holds, in the order in which a set lists them."""
        events, members = self.quantity.events, self._members
        count = len(events)
        keys = sorted((events.names[member % count], member) for member in members)
        return {
            member: name if member < count else f"/{name.removesuffix(DEVELOPED_SUFFIX)}"
            for name, member in keys
        }

    @cached_property
    def event_indices(self) -> list[int]:
        """Of the events that some set holds, negated or not."""
        return sorted({member % len(self.quantity.events) for member in self._members})

    @cached_property
    def directions(self) -> dict[int, int]:
        """For each of `event_indices`, whether the sets hold it PLAIN, NEGATED or TWO_SIDED."""
        found, count = dict.fromkeys(self.event_indices, 0), len(self.quantity.events)
        for member in self._members:
            found[member % count] += PLAIN if member < count else NEGATED
        return found

    @cached_property
    def has_values(self) -> bool:
        if self.whole is not None:
            return self.whole.has_values
        events = self.quantity.events
        if not events.lacks_values:
            return True
        return not any(math.isnan(events.values[event]) for event in self.event_indices)

    def require_values(self) -> None:
        if not self.has_values:
            self.quantity.events.require_values((self.whole or self).event_indices)

    def native(self) -> _native.Families:
        """Where events lack values, equal ones rank the shortest sets first."""
        events = self.quantity.events
        values = events.filled_values if self.has_values else [0.5] * len(events)
        return _native_sum(self.quantity, self.by_term, values)

    @cached_property
    def _totals(self) -> list[tuple[list[tuple[int, int, float]], tuple[float, float]]]:
        with engine_call("the totals of the cut sets", ADVICE) as limits:
            return self.native().totals(limits)

    @cached_property
    def term_totals(self) -> list[TermTotal]:
        return [TermTotal(sum(one[1] for one in orders), *rest) for orders, rest in self._totals]

    @property
    def count(self) -> int:
        return sum(count for count, _ in self.by_order.values())

    @cached_property
    def by_order(self) -> dict[int, tuple[int, float]]:
        """The count and the REA of each order that has any sets."""
        totals: dict[int, tuple[int, float]] = {}
        for factor, (orders, _) in zip(self.quantity.factors, self._totals, strict=True):
            for order, count, rea in orders:
                before = totals.get(order, (0, 0.0))
                totals[order] = (before[0] + count, before[1] + factor * rea)
        return dict(sorted(totals.items()))

    @cached_property
    def rea(self) -> float:
        self.require_values()
        if "_totals" in vars(self):
            return self.quantity.weighted_sum(total.rea for total in self.term_totals)
        return self.rea_at(self.quantity.events)

    def rea_at(self, events: EventTable) -> float:
        """The REA of the same sets with other values."""
        with engine_call("the REA", ADVICE) as limits:
            native = _native_sum(self.quantity, self.by_term, events.filled_values)
            return self.quantity.weighted_sum(native.reas(limits))

    @cached_property
    def mcub(self) -> float:
        self.require_values()
        return self.quantity.weighted_sum(total.mcub for total in self.term_totals)

    def occurrences(self) -> dict[str, int]:
        """How many sets hold each event, negated or not."""
        names, counts = self.quantity.events.names, dict.fromkeys(self.event_indices, 0.0)
        with engine_call("the count of cut sets", ADVICE) as limits:
            for member, count in zip(self._members, self.native().occurrences(limits), strict=True):
                counts[member % len(names)] += count
        return {names[index]: round(count) for index, count in counts.items()}

    def leading(self, count: int) -> list[CutSet]:
        """The most probable sets, in that order."""
        return [one for _, one in self.leading_by_term(count)]

    def leading_by_term(self, count: int) -> list[tuple[int, CutSet]]:
        """Each of `leading`, after the position of its term."""
        if count <= self._leading[0]:
            return self._leading[1][:count]
        with engine_call("the ranking of cut sets", "Ask for fewer sets.") as limits:
            ranked = self.native().most_probable(min(count, _MOST_SETS), limits)
        factors = self.quantity.factors
        found = [(term, self._cut_set(members, factors[term])) for term, members in ranked]
        found.sort(key=lambda one: (-(one[1].probability or 0), len(one[1].events), one[1].events))
        return found

    def summarise(self, count: int) -> None:
        """Finds and keeps all that a result shows: the totals, and `count` leading sets."""
        if self.count:
            self._leading = count, self.leading_by_term(count)

    def at(self, cutoff: float) -> Families:
        """The sets that a higher cutoff leaves, with no new search."""
        if cutoff == self.cutoff:
            return self
        kept = selected(self.quantity, self.before_rules, cutoff, None)
        ruled = kept if self.are_prime else after_rules(self.quantity.terms, kept)
        return replace(self, by_term=ruled, cutoff=cutoff, before_rules=kept)

    def with_terms(self) -> Iterator[tuple[int, CutSet]]:
        """Every set, after the position of its term."""
        for term, factor in enumerate(self.quantity.factors):
            for members in self.by_term[term].walk():
                yield term, self._cut_set(members, factor)

    def __iter__(self) -> Iterator[CutSet]:
        return (one for _, one in self.with_terms())

    @cached_property
    def _ranks(self) -> dict[int, int]:
        return {member: rank for rank, member in enumerate(self.names)}

    @cached_property
    def _probabilities(self) -> dict[int, float]:
        values, count = self.quantity.events.values, len(self.quantity.events)
        return {m: values[m] if m < count else 1 - values[m - count] for m in self.names}

    def _cut_set(self, members: list[int], factor: float) -> CutSet:
        members.sort(key=self._ranks.__getitem__)
        names = tuple(map(self.names.__getitem__, members))
        if not self.has_values:
            return CutSet(names, None)
        return CutSet(names, math.prod(map(self._probabilities.__getitem__, members)) * factor)


def _native_sum(
    quantity: Quantity, by_term: Sequence[Family], values: list[float]
) -> _native.Families:
    return _native.Families(list(zip(by_term, quantity.factors, strict=True)), values)


def selected(
    quantity: Quantity, by_term: Sequence[Family], cutoff: float, max_order: int | None
) -> list[Family]:
    """What a cutoff and a greatest order keep of families that no rules have edited."""
    order = None if max_order is None else min(max_order, MOST_ORDER)
    with engine_call("the selection of cut sets", ADVICE) as limits:
        native = _native_sum(quantity, by_term, quantity.events.filled_values)
        return native.selected(term_cutoffs(quantity, cutoff), order, limits)


def term_cutoffs(quantity: Quantity, cutoff: float) -> list[float]:
    """The cutoff over each term's factor. SAPHIRE rounds that to five digits."""
    if cutoff == 0:
        return [0.0] * len(quantity.terms)
    exact = (cutoff / factor if factor > 0 else math.inf for factor in quantity.factors)
    return [
        float(f"{own:.4e}") if term.cuts and term.cuts.is_saphire else own
        for term, own in zip(quantity.terms, exact, strict=True)
    ]
