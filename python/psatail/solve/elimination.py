"""Elimination orders. The order decides how large a junction tree's tables are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from psatail.runtime.limits import current
from psatail.solve import _native
from psatail.solve.handle import engine_call

ADVICE = "Sampling ({method=likelihood}) needs no junction tree."


class Elimination(NamedTuple):
    steps: list[tuple[int, list[int]]]  # each variable, and its neighbours when it goes
    complete: bool  # False if it was given up, with cliques too large for any memory


def eliminate(
    scopes: Sequence[Sequence[int]], sizes: Sequence[int], *, search: bool
) -> Elimination:
    """One greedy order, or with `search` the best of as many as its cost makes worth trying."""
    memory = current().memory if search else None
    with engine_call("ordering the network's nodes", ADVICE) as limits:
        return Elimination(*_native.eliminate(scopes, sizes, memory, limits))
