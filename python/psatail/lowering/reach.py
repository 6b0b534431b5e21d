"""Which of some watched nodes stand under a formula, and the formula once they are known."""

from __future__ import annotations

from collections.abc import Callable

from psatail.lowering.logic import AND, EVENT, FALSE, OR, TRUE, Logic
from psatail.runtime.order import needs_first


class Reach:
    """Sets of watched things are the bits of an integer. `own` has those of each watched node."""

    def __init__(self, logic: Logic, own: dict[int, int]) -> None:
        self._logic = logic
        self._own = own
        self._under: list[int] = []
        self._assumed: dict[tuple[int, int, int], int] = {}

    def under(self, literal: int) -> int:
        if not self._own:
            return 0
        under, nodes = self._under, self._logic.nodes
        for node in range(len(under), (literal >> 1) + 1):
            bits = self._own.get(node, 0)
            for argument in nodes[node][2]:
                bits |= under[argument >> 1]
            under.append(bits)
        return under[literal >> 1]

    def assume(
        self, literal: int, true: int, false: int, copied: Callable[[int, int], None]
    ) -> int:
        """The literal with some watched events true and others false.

        Only the gates above them are copied, and `copied` gets each copy and its original.
        """
        nodes, known = self._logic.nodes, self._assumed

        def key(one: int) -> tuple[int, int, int]:
            bits = self.under(one)
            return one & -2, bits & true, bits & false

        def pending(literals: tuple[int, ...]) -> list[int]:
            keys = map(key, literals)
            return [one[0] for one in keys if (one[1] or one[2]) and one not in known]

        def result(one: int) -> int:
            return known.get(key(one), one & -2) ^ (one & 1)

        for one in needs_first(pending((literal,)), lambda gate: pending(nodes[gate >> 1][2])):
            kind, at_least, arguments = nodes[one >> 1]
            if kind == EVENT:
                known[key(one)] = TRUE if self.under(one) & true else FALSE
                continue
            count = len(nodes)
            known[key(one)] = self._folded(kind, list(map(result, arguments)), at_least)
            if len(nodes) > count:
                copied(2 * count, one)
        return result(literal)

    def _folded(self, kind: int, arguments: list[int], at_least: int) -> int:
        if kind in (AND, OR):
            neutral = TRUE if kind == AND else FALSE
            if neutral ^ 1 in arguments:
                return neutral ^ 1
            arguments = [argument for argument in arguments if argument != neutral]
            if not arguments:
                return neutral
        return self._logic.add_gate(kind, arguments, at_least)


def event_nodes(logic: Logic) -> list[int]:
    """The node of each event."""
    return [node for node, (kind, _, _) in enumerate(logic.nodes) if kind == EVENT]


def positions(bits: int) -> list[int]:
    found = []
    while bits:
        found.append((bits & -bits).bit_length() - 1)
        bits &= bits - 1
    return found
