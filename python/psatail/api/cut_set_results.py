"""Finds the cut sets of tops, checks them, and makes results of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from psatail.api.cut_sets import SHOWN, CutSets
from psatail.api.total_cut_sets import TotalCutSets
from psatail.lowering.quantity import Quantity
from psatail.runtime.seeds import seed_of
from psatail.solve.breakdown import warn_of_excess
from psatail.solve.cut_search import Selection
from psatail.solve.cut_slices import Slice, sliced
from psatail.solve.families import Families
from psatail.solve.hidden_risk import cheap_exact, warn_of_hidden_risk
from psatail.solve.shared_search import shared_search

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve_cut_sets(
    quantities: Sequence[Quantity],
    selection: Selection,
    *,
    rng: Any = None,
    executor: Executor | None = None,
    shown: int | None = None,
    truncation: bool = False,
    wanted: Slice | None = None,
) -> list[CutSets]:
    """Finished and checked results, for the command and for Python alike.

    With `shown`, the totals and that many leading sets are found at once. With `truncation`, what
    the cutoff hides is measured, and shown with the sets. `wanted` is a slice to give instead.
    """
    seed = seed_of(rng)
    found = shared_search(quantities, selection, executor, seed)
    given = sliced(found, wanted) if wanted else found
    if shown is not None:
        for sets in given:
            sets.summarise(shown)
    exact = cheap_exact(found)
    warn_of_hidden_risk(found, exact)
    options = SHOWN if shown is None else shown, seed if truncation else None
    return [cut_sets_result(sets, own, *options) for sets, own in zip(given, exact, strict=True)]


def cut_sets_result(
    sets: Families,
    exact_by_term: Sequence[float] | None,
    shown: int = SHOWN,
    truncation_seed: int | None = None,
) -> CutSets:
    if not sets.quantity.is_total:
        return CutSets(sets, exact_by_term, shown, truncation_seed)
    if exact_by_term is not None:
        warn_of_excess(sets.quantity, exact_by_term, is_exact=True)
    return TotalCutSets(sets, exact_by_term, shown, truncation_seed)
