"""Slices of cut sets, taken on their diagrams: by events, by order and by sequence."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.logic import AND, FALSE, TRUE, SetEdit, Term
from psatail.lowering.post_processing import DISCARD, Conditions, events_by_name
from psatail.lowering.quantity import Quantity
from psatail.runtime.arguments import check_count, check_names
from psatail.runtime.findings import did_you_mean
from psatail.runtime.spelling import option
from psatail.solve.cut_edits import edited
from psatail.solve.families import MOST_ORDER, Families

Names = str | Iterable[str] | None
Orders = int | tuple[int | None, int | None] | None


class Slice(NamedTuple):
    """The sets that meet all of these. A name may be a shell-style pattern, or a label."""

    containing: tuple[str, ...] = ()  # for each of these, the set holds an event
    without: tuple[str, ...] = ()
    orders: tuple[int, int] = (0, MOST_ORDER)  # the least and the greatest
    sequences: tuple[str, ...] = ()  # any of these sequences, end states or initiators

    @classmethod
    def checked(cls, containing: Names, without: Names, order: Orders, sequence: Names) -> Slice:
        least, most = order if isinstance(order, tuple | list) and len(order) == 2 else [order] * 2
        least = 0 if least is None else min(check_count(least, "the order"), MOST_ORDER)
        most = MOST_ORDER if most is None else check_count(most, "the order", least=least)
        held, lacked = (check_names(names, "an event") for names in (containing, without))
        return cls(
            held, lacked, (least, min(most, MOST_ORDER)), check_names(sequence, "a sequence")
        )

    def __str__(self) -> str:
        least, most = self.orders
        span = f"{least} or more" if most >= MOST_ORDER else f"{least} to {most}"
        parts = [
            self.containing and f"with {' and '.join(self.containing)}",
            self.without and f"without {' or '.join(self.without)}",
            self.orders != Slice().orders and f"of order {least if least == most else span}",
            self.sequences and f"in {' or '.join(self.sequences)}",
        ]
        return ", ".join(part for part in parts if isinstance(part, str))


def sliced(found: Sequence[Families], wanted: Slice) -> list[Families]:
    """The same slice of the sets of some quantities of one model."""
    conditions = Conditions()
    names = _MemberNames(found[0].quantity)
    literals = [conditions.holding(names.members(name)) for name in wanted.containing]
    literals += [conditions.holding(names.members(name)) ^ 1 for name in wanted.without]
    met = conditions.joined(AND, literals)
    kept = [] if met == TRUE else [SetEdit("first of", cases=[(met ^ 1, [DISCARD])])]
    if wanted.orders != Slice().orders:
        kept.append(SetEdit("orders", wanted.orders))
    dropped = [DISCARD]
    chosen = _chosen([sets.quantity for sets in found], wanted.sequences)
    edits = [kept if is_chosen and met != FALSE else dropped for is_chosen in chosen]
    families = iter(
        edited([one for sets in found for one in sets.by_term], conditions.logic, edits)
    )
    return [
        replace(
            sets,
            by_term=[next(families) for _ in sets.by_term],
            whole=sets.whole or sets,
            slice_title=", ".join(filter(None, [sets.slice_title, str(wanted)])),
        )
        for sets in found
    ]


class _MemberNames:
    def __init__(self, quantity: Quantity) -> None:
        self._events = quantity.events
        self._by_name = events_by_name(quantity.events)
        self._is_total = quantity.is_total

    def members(self, name: str) -> list[int]:
        """An exact name wins over a label, and that over a pattern. `/name` is the negation."""
        bare = name if name in self._by_name else name.removeprefix("/")
        found = self._by_name.get(bare) or self._labelled(bare) or self._matching(bare)
        if not found:
            raise InputError(
                f"no basic event is named or labelled '{bare}', or matches it"
                + (did_you_mean(bare, self._by_name) or "; name one that a cut set can hold")
            )
        events = map(self._events.__getitem__, found)
        if all(one.is_frequency if self._is_total else one.is_initiator for one in events):
            raise InputError(
                f"'{bare}' is an initiator, and a cut set's events leave that out; in a total, "
                f"choose its sets with {option('sequence')}"
            )
        return found if bare == name else [event + len(self._events) for event in found]

    def _labelled(self, label: str) -> list[int]:
        found = [index for index, event in enumerate(self._events) if event.label == label]
        if len({self._events[index].name.partition("@")[0] for index in found}) > 1:
            raise InputError(f"{len(found)} events have the label '{label}'; give a name")
        return found

    def _matching(self, pattern: str) -> list[int]:
        matching = (own for name, own in self._by_name.items() if fnmatchcase(name, pattern))
        return sorted({event for own in matching for event in own})


def _chosen(quantities: Sequence[Quantity], patterns: Sequence[str]) -> list[bool]:
    """For each term of each quantity, whether it is of one of these sequences."""
    names = [list(_names_of(one, term)) for one in quantities for term in one.terms]
    known = {name for own in names for name in own}
    wanted: set[str] = set()
    for pattern in patterns:
        matching = {pattern} & known or {name for name in known if fnmatchcase(name, pattern)}
        if not matching:
            raise InputError(
                f"these cut sets have no sequence, end state or initiator that matches '{pattern}'"
                + did_you_mean(pattern, known)
            )
        wanted |= matching
    return [not patterns or not wanted.isdisjoint(own) for own in names]


def _names_of(quantity: Quantity, term: Term) -> Iterable[str]:
    if source := term.source:
        return filter(None, (source.sequence, source.initiator, *source.end_states))
    return filter(None, (quantity.name, quantity.target.initiator))
