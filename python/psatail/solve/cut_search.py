"""Finds the cut sets of some quantities of one model, in one shared solve."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.quantity import Quantity, known_values, roots_of
from psatail.runtime.arguments import check_choice, check_count, check_cutoff, check_tolerance
from psatail.solve import _native
from psatail.solve.families import ADVICE, MOST_ORDER, Families, term_cutoff
from psatail.solve.handle import engine_call, native_tops

METHODS = ("auto", "direct", "bdd")


class Selection(NamedTuple):
    """Which cut sets to keep, and by which route to find them."""

    cutoff: float = 0.0
    max_order: int | None = None
    method: str = "auto"
    tolerance: float | None = None  # picks the cutoff, in `truncation.within_tolerance`

    @classmethod
    def checked(
        cls,
        cutoff: float,
        max_order: int | None = None,
        method: str = "auto",
        tolerance: float | None = None,
    ) -> Selection:
        cutoff = check_cutoff(cutoff)
        if max_order is not None:
            max_order = check_count(max_order, "the greatest order")
        if tolerance is not None:
            if cutoff or max_order is not None:
                raise InputError(
                    "a tolerance picks the cutoff, so give no cutoff or greatest order"
                )
            tolerance = check_tolerance(tolerance)
        return cls(cutoff, max_order, check_choice(method, "the method", METHODS), tolerance)


def search(quantities: Sequence[Quantity], selection: Selection) -> list[Families]:
    cutoff, max_order, method, _ = selection
    events = quantities[0].events
    edits = [edit for quantity in quantities for edit in quantity.target.edits]
    if cutoff > 0:
        known_values(quantities)
        events.require_values(edit.target for edit in edits if not isinstance(edit.target, bool))
    # An edit can lift a set above the cutoff, so the events that it takes out must cost nothing.
    values = list(events.filled_values)
    removable = {event for edit in edits for event in edit.source}
    for event in removable:
        values[event] = 1.0
    order = None if max_order is None else min(max_order + len(removable), MOST_ORDER)
    factors = [factor for quantity in quantities for factor in quantity.factors]
    deepest = min(1.0, term_cutoff(cutoff, max(factors, default=1.0)))
    is_too_deep = bool(edits) or any(factor != 1 for factor in factors)
    first_advice = "Give {cutoff}, such as 1e-12, or {max_order}."
    found = []
    with engine_call("the search for cut sets", ADVICE if cutoff else first_advice) as limits:
        native = native_tops(quantities[0].logic, roots_of(quantities))
        families = iter(_native.cut_sets(native, values, deepest, order, method, limits))
        for quantity in quantities:
            own = list(islice(families, len(quantity.terms)))
            if rules := [edit[1:] for edit in quantity.target.edits]:
                own = [_native.edited(family, native, rules, limits) for family in own]
            sets = Families(quantity, own, cutoff, max_order)
            found.append(sets.selected(cutoff, max_order) if is_too_deep else sets)
    return found
