"""Rewrites fault-tree logic into gates of two arguments that keep a junction tree narrow.

OR is a negated AND of negated arguments throughout, so that one set of rules serves both.
"""

from __future__ import annotations

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from psatail.lowering.logic import AND, ATLEAST, CONSTANT, EVENT, FALSE, OR, TRUE, XOR, Logic
from psatail.runtime.order import needs_first
from psatail.solve.elimination import eliminate

_MOST_PAIRED = 200  # a gate with more shared arguments than this is not searched for pairs


class NarrowGate(NamedTuple):
    kind: int  # AND, XOR or ATLEAST
    arguments: list[int]  # literals
    at_least: int = 0


class NarrowGates:
    """The gates under some literals, by node number. Events keep their numbers."""

    def __init__(self, logic: Logic, roots: Collection[int]) -> None:
        self.gates: dict[int, NarrowGate] = {}
        self._fresh = itertools.count(len(logic.nodes))
        self._known: dict[tuple[int, ...], int] = {}
        moved = {0: FALSE}
        for node in nodes_under(logic, roots):
            kind, at_least, arguments = logic.nodes[node]
            if kind in (EVENT, CONSTANT):
                moved[node] = 2 * node
            else:
                literals = [moved[argument >> 1] ^ argument & 1 for argument in arguments]
                moved[node] = self._simplified(kind, at_least, literals)
        self.literals = {root: moved[root >> 1] ^ root & 1 for root in roots}

    def fresh(self) -> int:
        """A node number that nothing has."""
        return next(self._fresh)

    def narrow(self, families: Sequence[Sequence[int]]) -> None:
        """Leave no AND or XOR with more than two arguments. `families` are tied by other tables."""
        self._flatten()
        self._share_pairs()
        self._split(families)

    def _simplified(self, kind: int, at_least: int, literals: list[int]) -> int:
        if kind == XOR:
            odd = [node for node, n in Counter(a >> 1 for a in literals).items() if node and n % 2]
            sign = sum(literals) & 1
            if len(odd) < 2:
                return 2 * sum(odd) ^ sign
            return self._interned(XOR, [2 * node for node in odd]) ^ sign
        if kind == ATLEAST:
            at_least -= literals.count(TRUE)
            literals = [literal for literal in literals if literal > TRUE]
            if not 0 < at_least <= len(literals):
                return TRUE if at_least <= 0 else FALSE
            if 1 < at_least < len(literals):
                return self._interned(ATLEAST, literals, at_least)
            kind = OR if at_least == 1 else AND
        sign = int(kind == OR)
        distinct = {literal ^ sign for literal in literals} - {TRUE}
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE ^ sign
        if len(distinct) < 2:
            return next(iter(distinct), TRUE) ^ sign
        return self._interned(AND, distinct) ^ sign

    def _interned(self, kind: int, literals: Iterable[int], at_least: int = 0) -> int:
        arguments = sorted(literals)
        key = (kind, at_least, *arguments)
        if key not in self._known:
            self._known[key] = self._added(NarrowGate(kind, arguments, at_least))
        return self._known[key]

    def _added(self, gate: NarrowGate) -> int:
        node = self.fresh()
        self.gates[node] = gate
        return 2 * node

    def _flatten(self) -> None:
        """Merge each AND into its only user, if that is an AND, and drop what nothing uses."""
        uses = Counter(literal >> 1 for literal in self.literals.values())
        for node in reversed(list(self.gates)):
            if uses[node]:
                uses.update(literal >> 1 for literal in self.gates[node].arguments)
            else:
                del self.gates[node]
        for node in reversed(list(self.gates)):
            if node not in self.gates or self.gates[node].kind != AND:
                continue
            pending, found = list(self.gates[node].arguments), set()
            while pending:
                literal = pending.pop()
                inner = self.gates.get(literal >> 1)
                if inner and inner.kind == AND and not literal & 1 and uses[literal >> 1] == 1:
                    pending += self.gates.pop(literal >> 1).arguments
                else:
                    found.add(literal)
            self.gates[node] = NarrowGate(AND, sorted(found))

    def _share_pairs(self) -> None:
        """Give two arguments that several ANDs have in common a gate of their own."""
        members = {
            node: set(gate.arguments) for node, gate in self.gates.items() if gate.kind == AND
        }
        users: dict[int, set[int]] = defaultdict(set)
        for node, arguments in members.items():
            for literal in arguments:
                users[literal].add(node)
        queue: list[tuple[float, int, int]] = []

        def priority(first: int, second: int) -> float:
            common = len(users[first] & users[second])
            # Those that always come together go first: their gate replaces them entirely.
            return 0 if common < 2 else -common / len(users[first] | users[second]) - common / 1e6

        def offer(literal: int) -> None:
            near = [members[n] for n in users[literal] if len(members[n]) <= _MOST_PAIRED]
            for other, count in Counter(itertools.chain(*near)).items():
                if count > 1 and other < literal:
                    heapq.heappush(queue, (priority(literal, other), literal, other))

        def merge(group: Sequence[int], common: set[int]) -> int:
            merged = self._added(NarrowGate(AND, list(group)))
            users[merged] = common
            for literal in group:
                users[literal] = users[literal] - common
            for node in common:
                members[node].difference_update(group)
                members[node].add(merged)
            return merged

        alike = defaultdict(list)
        for literal, nodes in users.items():
            alike[frozenset(nodes)].append(literal)
        for common, group in alike.items():
            if len(group) > 1 and (len(common) > 1 or len(members[min(common)]) > len(group)):
                merge(group, set(common))
        for literal in [literal for literal, nodes in users.items() if len(nodes) > 1]:
            offer(literal)
        while queue:
            expected, first, second = heapq.heappop(queue)
            if (now := priority(first, second)) == expected:
                offer(merge((first, second), users[first] & users[second]))
            elif now:
                heapq.heappush(queue, (now, first, second))
        for node, arguments in members.items():
            self.gates[node] = NarrowGate(AND, sorted(arguments))

    def _split(self, families: Sequence[Sequence[int]]) -> None:
        """Join a wide gate's arguments as they lie in a junction tree in which it is a hub."""
        hubs = {n: self.fresh() for n, gate in self.gates.items() if len(gate.arguments) > 2}
        scopes = list(families)
        for node, gate in self.gates.items():
            family = [node, *(literal >> 1 for literal in gate.arguments)]
            scopes += [(hubs[node], member) for member in family] if node in hubs else [family]
        steps = eliminate(scopes, [2] * self.fresh(), search=False).steps
        rank = {node: index for index, (node, _) in enumerate(steps)}
        above = {
            rank[node]: min((rank.get(n, len(steps)) for n in around), default=0)
            for node, around in steps
        }
        for node, hub in hubs.items():
            gate = self.gates[node]
            end = rank.get(hub, len(steps))
            places = [min(rank.get(literal >> 1, end), end) for literal in gate.arguments]
            walk = _walk(places, min(rank.get(node, end), end), end, above)
            held = defaultdict(list)
            for place, literal in zip(places, gate.arguments, strict=True):
                held[place].append(literal)
            if gate.kind == ATLEAST:
                gate.arguments[:] = [literal for place, _ in walk for literal in held[place]]
                continue
            for place, towards in walk:
                if held[place]:
                    joined, *others = held.pop(place)
                    for other in others:
                        joined = self._added(NarrowGate(gate.kind, [joined, other]))
                    held[towards].append(joined)
            self.gates[node] = self.gates.pop(joined >> 1)


def _walk(
    places: Sequence[int], goal: int, end: int, above: Mapping[int, int]
) -> list[tuple[int, int]]:
    """The links of the subtree that joins these places to `goal`, from its leaves inwards."""
    links = defaultdict(list)
    seen = {end}
    for place in (*places, goal):
        while place not in seen:
            seen.add(place)
            links[place].append(above[place])
            links[above[place]].append(place)
            place = above[place]
    walk, pending = [], [(goal, -1)]
    while pending:
        place, towards = pending.pop()
        walk.append((place, towards))
        pending += [(other, place) for other in links[place] if other != towards]
    return walk[::-1]


def nodes_under(logic: Logic, roots: Iterable[int]) -> list[int]:
    """The nodes that these literals reach, arguments first."""
    nodes = (root >> 1 for root in roots)
    return sorted(needs_first(nodes, lambda node: [a >> 1 for a in logic.nodes[node][2]]))
