"""Events in fault trees that are initiators: their values are frequencies, and only one occurs.

An event is one if it is marked. Where the subject is a frequency (`by_unit`), so is an event whose
value has the unit of one. An event that gives an initiating event its frequency has occurred in
that initiator's sequences, whatever it is elsewhere.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from psatail.lowering.configuration import Path, Rules
from psatail.lowering.logic import FALSE, Event, Logic
from psatail.lowering.reach import Reach, event_nodes, positions
from psatail.runtime.findings import listing, warn
from psatail.runtime.spelling import option


class FrequencyEvents:
    """Sets of these events are the bits of an integer."""

    def __init__(
        self, logic: Logic, sources: Collection[str], copied_gates: dict[int, int]
    ) -> None:
        watched = [i for i, e in enumerate(logic.events) if e.is_frequency or e.origin in sources]
        nodes = event_nodes(logic) if watched else []
        self.events = [logic.events[index] for index in watched]
        self._reach = Reach(logic, {nodes[index]: 1 << bit for bit, index in enumerate(watched)})
        self._marked = self._where(lambda event: event.is_initiator)
        self._all = self._where(lambda event: event.is_frequency)
        self._by_name: dict[str, int] = {}
        for bit, event in enumerate(self.events):
            self._by_name[event.origin] = self._by_name.get(event.origin, 0) | 1 << bit
        self._copied_gates = copied_gates
        self._warned: dict[str, int] = {}

    def _where(self, holds: Callable[[Event], bool]) -> int:
        return sum(1 << bit for bit, event in enumerate(self.events) if holds(event))

    def named(self, *names: str | None) -> int:
        return sum(self._by_name.get(name, 0) for name in set(filter(None, names)))

    def under(self, roots: Iterable[int], by_unit: bool) -> int:
        found = 0
        for root in roots:
            found |= self._reach.under(root)
        return found & (self._all if by_unit else self._marked)

    def given(self, paths: list[Path], occurred: int, by_unit: bool) -> list[Path]:
        """The paths, given that these initiators occur and no other does."""
        if not self.events:
            return paths
        others = (self._all if by_unit else self._marked) & ~occurred

        def assume(literal: int) -> int:
            return self._reach.assume(literal, occurred, others, self._copied)

        def in_rules(rules: Rules) -> Rules:
            edits = (edit._replace(hypothesis=assume(edit.hypothesis)) for edit in rules.edits)
            return Rules(assume(rules.constraint), tuple(edits))

        return [
            path._replace(
                root=assume(path.root),
                rules=tuple(map(in_rules, path.rules)),
                branches=tuple(one._replace(literal=assume(one.literal)) for one in path.branches),
            )
            for path in paths
        ]

    def _copied(self, copy: int, original: int) -> None:
        self._copied_gates[copy] = self._copied_gates.get(original, original)

    def warn_of_probabilities(self, roots: Iterable[int]) -> None:
        """For a result that is a probability."""
        if names := self._unwarned("probability", self.under(roots, by_unit=True)):
            warn(
                f"the value of {names} has the unit of a frequency, but stands as a probability "
                f"here; for the frequency of the top, use {option('total', True)}"
            )

    def warn_of_other_initiators(self, paths: list[Path], occurred: int) -> None:
        """For sequences whose initiator has a frequency of its own."""
        others = self.under((path.root for path in paths), True) & ~occurred & ~self._marked
        if names := self._unwarned("other", others):
            warn(
                f"the value of {names} has the unit of a frequency, so it is an initiator, and "
                "does not occur in the sequences of another; if it is a failure rate, turn it into "
                "a probability, as with <exponential>"
            )

    def warn_of_split(self, top: str, paths: list[Path], found: int, by_unit: bool) -> None:
        """For a top that is split by the initiators in it."""
        is_gated = all(path.root == FALSE for path in self.given(paths, 0, by_unit))
        if not is_gated and self._unwarned("split", found):
            warn(
                f"'{top}' may also occur with no initiator. That part has no frequency of its "
                "own, and counts with that of each initiator; put it under an AND with one"
            )
        units = {self.events[bit].unit for bit in positions(found)} - {None, "years-1"}
        if units and (
            names := self._unwarned("unit", found & self._where(lambda e: e.unit in units))
        ):
            warn(
                f"the frequency of {names} is not in years-1. Units are not converted, and "
                "frequencies are read as per year; convert the value"
            )

    def _unwarned(self, topic: str, bits: int) -> str:
        """Thousands of sequences may hold the same event."""
        new = bits & ~self._warned.get(topic, 0)
        self._warned[topic] = new | self._warned.get(topic, 0)
        return listing(dict.fromkeys(self.events[bit].origin for bit in positions(new)))
