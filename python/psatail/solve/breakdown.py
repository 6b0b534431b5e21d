"""A total split by end state, by initiator and by sequence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from psatail.lowering.logic import Source
from psatail.lowering.quantity import Quantity
from psatail.runtime.findings import listing, warn
from psatail.text import show

# The positions of the terms under each name.
Split = dict[str, list[int]]

_ROUNDING = 1e-6


def splits(total: Quantity) -> dict[str, Split]:
    """By JSON key. A sequence that is in several end states counts in each."""
    found: dict[str, Split] = {"by_end_state": {}, "by_initiator": {}, "by_sequence": {}}
    for position, source in enumerate(total.sources):
        names = (source.end_states, [initiator_of(source)], [source.sequence])
        for split, own in zip(found.values(), names, strict=True):
            for name in own:
                split.setdefault(name, []).append(position)
    return found


def initiator_of(source: Source) -> str:
    """A top of a fault tree that holds no initiator stands for its own."""
    return source.initiator or source.sequence


def warn_of_excess(total: Quantity, by_term: Iterable[float], is_exact: bool) -> None:
    """`by_term` has the probability of each term's formula, without its factor."""
    factors = total.events.evaluate([term.factor for term in total.terms])
    sums: dict[str, list[float]] = {}
    for source, factor, probability in zip(total.sources, factors, by_term, strict=True):
        if source.initiator:
            sums.setdefault(source.initiator, []).append(factor * probability)
    warn_of_sums({name: math.fsum(own) for name, own in sums.items()}, is_exact)


def warn_of_sums(by_initiator: Mapping[str, float], is_exact: bool) -> None:
    """Given its initiator, at most one sequence should occur."""
    if excess := {name: one for name, one in by_initiator.items() if one > 1 + _ROUNDING}:
        worst = max(excess, key=excess.__getitem__)
        others = [name for name in excess if name != worst]
        cause = (
            "its sequences overlap, so the total counts some accidents twice; check their branches"
            if is_exact
            else "cut sets overstate likely sequences, so prefer the exact frequency"
        )
        warn(
            f"given initiator '{worst}', the chosen sequences add to {show(excess[worst])}, which "
            f"is more than 1{f', as for {listing(others)}' if others else ''}: {cause}"
        )
