"""Finds the families of cut sets for the terms of some tops, in one shared solve."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.api.top import Top, common_model, known_values, values_or
from psatail.errors import InputError
from psatail.lowering.logic import Term
from psatail.runtime.limits import engine_call
from psatail.solve import _native
from psatail.solve.handle import native_tops

METHODS = ("auto", "direct", "bdd")
ADVICE = "Raise --cutoff or lower --max-order."
_MOST_ORDER = 2**31
_TIE_MARGIN = 1e-9

Part = tuple[Term, _native.Family]


def check_selection(cutoff: float, max_order: int | None) -> None:
    try:
        in_range = 0 <= cutoff <= 1
    except (TypeError, ValueError):
        in_range = False
    if not in_range:
        raise InputError(f"the cutoff must be a number from 0 to 1, not {cutoff!r}")
    if max_order is not None and not (hasattr(max_order, "__index__") and max_order >= 0):
        raise InputError(f"the greatest order must be a whole number from 0, not {max_order!r}")


def search(
    tops: Sequence[Top], cutoff: float, max_order: int | None, method: str
) -> list[list[Part]]:
    check_selection(cutoff, max_order)
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    model = common_model(tops)
    roots = [root for top in tops for root in top._roots()]
    edits = [edit for top in tops for edit in top._target.edits]
    if cutoff > 0:
        known_values(model, roots)
        model._require_values(edit.target for edit in edits if not isinstance(edit.target, bool))
    # An edit can lift a set above the cutoff, so the events that it takes out must cost nothing.
    values = list(values_or(model, 0.5))
    removable = {event for edit in edits for event in edit.source}
    for event in removable:
        values[event] = 1.0
    order = None if max_order is None else min(int(max_order) + len(removable), _MOST_ORDER)
    factors = [top._factor(term) for top in tops for term in top._target.terms]
    deepest = min(1.0, term_cutoff(cutoff, max(factors, default=1.0)))
    advice = ADVICE if cutoff > 0 else "Give a --cutoff, such as 1e-12, or a --max-order."
    with engine_call("the search for cut sets", advice) as limits:
        native = native_tops(model._logic, roots)
        families = iter(_native.cut_sets(native, values, deepest, order, method, limits))
        found = []
        for top in tops:
            parts = [(term, next(families)) for term in top._target.terms]
            if rules := [edit[1:] for edit in top._target.edits]:
                parts = [(t, _native.edited(family, native, rules, limits)) for t, family in parts]
            if edits or any(factor != 1 for factor in factors):
                parts = select(top, parts, cutoff, max_order)
            found.append(parts)
    return found


def select(top: Top, parts: Sequence[Part], cutoff: float, max_order: int | None) -> list[Part]:
    """The sets that are left at a higher cutoff or a lower order."""
    values = values_or(top.model, 0.5)
    order = None if max_order is None else min(int(max_order), _MOST_ORDER)
    kept = []
    with engine_call("the selection of cut sets", ADVICE) as limits:
        for term, family in parts:
            own = term_cutoff(cutoff, top._factor(term))
            if own * (1 - _TIE_MARGIN) <= 1:
                kept.append((term, family.selected(values, own, order, limits)))
            else:
                kept.append((term, _native.Family.empty()))
    return kept


def term_cutoff(cutoff: float, factor: float) -> float:
    """A set's weight includes the factor of its term."""
    if cutoff == 0:
        return 0.0
    return cutoff / factor if factor > 0 else float("inf")
