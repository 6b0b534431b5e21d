"""The search for cut sets in batches, which workers can share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from psatail.lowering.quantity import Quantity
from psatail.solve.batches import in_batches
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families
from psatail.solve.truncation import within_tolerance

if TYPE_CHECKING:
    from concurrent.futures import Executor


def shared_search(
    quantities: Sequence[Quantity], selection: Selection, executor: Executor | None, seed: int = 0
) -> list[Families]:
    """`seed` is for the simulation that a tolerance may need."""
    # A total is split only to share it among workers, since a tolerance is about the whole.
    is_split = executor is not None and selection.tolerance is None
    parts = [quantity.by_initiator() if is_split else [quantity] for quantity in quantities]
    solve = partial(_families, selection=selection, seed=seed)
    solved = iter(in_batches(solve, list(chain(*parts)), executor))
    return [
        _joined(quantity, [Families(part, *next(solved)) for part in own])
        for quantity, own in zip(quantities, parts, strict=True)
    ]


def _joined(quantity: Quantity, parts: Sequence[Families]) -> Families:
    by_term = [family for part in parts for family in part.by_term]
    before_rules = [family for part in parts for family in part.before_rules]
    return replace(parts[0], quantity=quantity, by_term=by_term, before_rules=before_rules)


def _families(
    quantities: Sequence[Quantity], selection: Selection, seed: int
) -> list[tuple[Any, ...]]:
    """They travel without their quantities, whose expressions must stay the model's own."""
    if selection.tolerance is None:
        found = search(quantities, selection)
    else:
        found = within_tolerance(quantities, selection.tolerance, selection.method, seed)
    return [sets.parts() for sets in found]
