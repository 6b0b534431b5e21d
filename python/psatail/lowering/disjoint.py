"""Joins the sequences of a total that exclude one another, whose sum is then one probability.

The diagram of their union is about half the size of theirs together.
"""

from __future__ import annotations

from dataclasses import replace
from threading import Lock

from psatail.lowering.logic import AND, OR, Logic, Term
from psatail.lowering.quantity import Quantity

# A sequence that fits none of so many unions stays a term of its own.
_MOST_UNIONS = 8
_END = -1
# The initiators of one model may be solved on several threads.
_adding_gates = Lock()

_Forks = dict[int, "_Forks"]


def joined(quantity: Quantity) -> Quantity:
    """The same exact function with fewer terms, each of which has the source of its first."""
    if not quantity.is_total:
        return quantity
    logic = quantity.logic
    unions: dict[object, list[tuple[_Forks, list[Term]]]] = {}
    found: list[list[Term]] = []
    for term, source in zip(quantity.terms, quantity.sources, strict=True):
        path = _branches(logic, term.root)
        alike = unions.setdefault((source.initiator, source.frequency, term.factor), [])
        union = next((terms for forks, terms in alike if _adds_to(forks, path)), None)
        if union is None:
            found.append(union := [])
            if len(alike) < _MOST_UNIONS:
                alike.append(({}, union))
                _adds_to(alike[-1][0], path)
        union.append(term)
    with _adding_gates:
        terms = tuple(
            first._replace(root=logic.add_gate(OR, [first.root, *(t.root for t in rest)]))
            if rest
            else first
            for first, *rest in found
        )
    return replace(quantity, target=quantity.target._replace(terms=terms))


def _branches(logic: Logic, root: int) -> list[int]:
    """What a path collects, in order: its formula is the AND of the path so far and a branch."""
    branches = []
    while not root & 1 and logic.nodes[root >> 1][0] == AND and len(logic.nodes[root >> 1][2]) == 2:
        root, branch = logic.nodes[root >> 1][2]
        branches.append(branch)
    return [root, *reversed(branches)]


def _adds_to(forks: _Forks, path: list[int]) -> bool:
    """Adds a path only if it parts from each earlier one at a formula and its negation."""
    for position, branch in enumerate(path):
        if branch not in forks:
            if forks and branch ^ 1 not in forks:
                return False
            for onward in (*path[position:], _END):
                forks = forks.setdefault(onward, {})
            return True
        forks = forks[branch]
    return False
