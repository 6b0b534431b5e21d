"""The groups that a user asks for, by the names or patterns of their members."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from fnmatch import translate
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.logic import Event
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.quantity import Quantity
from psatail.runtime.findings import did_you_mean, listing

Groups = Mapping[str, str | Iterable[str]]


class Members(NamedTuple):
    """A group holds events or initiators, and never both."""

    events: frozenset[int]
    initiators: frozenset[str]


def asked_groups(model: LoweredModel, groups: Groups, quantity: Quantity) -> dict[str, Members]:
    if not isinstance(groups, Mapping):
        raise InputError("groups must map each group's name to a list of basic events")
    initiators = list(model.document.initiators) if quantity.is_total else []
    initiators += {source.initiator for source in quantity.sources if source.initiator}
    found = {}
    for name, given in groups.items():
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        patterns = list(map(str, given if is_list else [given]))
        if not patterns:
            raise InputError(f"the group {name!r} is empty; list its basic events")
        if name in model.document.ccf_groups:
            raise InputError(f"{name!r} is already a common-cause group; choose another name")
        events = _events(model, patterns, initiators)
        starts = {one for pattern in patterns for one in filter(_matcher(pattern), initiators)}
        # An initiator can be a basic event too.
        events = {index for index in events if model.events[index].origin not in starts}
        if events and starts:
            raise InputError(
                f"the group {name!r} holds both basic events and the initiators "
                f"{listing(sorted(starts))}; narrow its patterns, or make two groups"
            )
        found[name] = Members(frozenset(events), frozenset(starts))
    return found


def _events(model: LoweredModel, patterns: list[str], initiators: list[str]) -> set[int]:
    """A common-cause event belongs to a group that holds all the members that it fails."""
    events = model.events
    known = dict.fromkeys(name for event in events for name in _names(event))
    matched: set[str] = set()
    for pattern in patterns:
        own = [pattern] if pattern in known else list(filter(_matcher(pattern), known))
        own = own or [events[index].name for index in events.copies_of(pattern)]
        if not own and not any(map(_matcher(pattern), initiators)):
            hint = did_you_mean(pattern, [*known, *initiators])
            raise InputError(f"there is no basic event named {pattern!r}, or matching it{hint}")
        matched.update(own)
    return {
        index
        for index, event in enumerate(events)
        if not matched.isdisjoint((event.name, event.origin))
        or (event.ccf_members and matched.issuperset(event.ccf_members))
    }


def _names(event: Event) -> tuple[str, ...]:
    return event.name, event.origin, *event.ccf_members


def _matcher(pattern: str) -> Callable[[str], bool]:
    """A wildcard never matches a common-cause event, like [a+b], but only its members."""
    match = re.compile(translate(pattern)).match
    return lambda name: name == pattern or (name[0] != "[" and bool(match(name)))
