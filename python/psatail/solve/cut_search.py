"""Finds the cut sets of some quantities of one model, in one shared solve."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.logic import CutPath, Term
from psatail.lowering.quantity import Quantity, events_of_cut_sets
from psatail.runtime.arguments import check_choice, check_count, check_cutoff, check_tolerance
from psatail.runtime.spelling import spell
from psatail.solve import _native
from psatail.solve.cut_edits import after_rules, after_substitutions
from psatail.solve.families import ADVICE, MOST_ORDER, Families, selected, term_cutoffs
from psatail.solve.handle import engine_call, native_tops

METHODS = ("auto", "direct", "bdd")


class Selection(NamedTuple):
    """Which cut sets to keep, and by which route to find them."""

    cutoff: float = 0.0
    max_order: int | None = None
    method: str = "auto"
    tolerance: float | None = None  # picks the cutoff, in `truncation.within_tolerance`
    prime: bool = False  # prime implicants, in place of minimal cut sets

    @classmethod
    def checked(
        cls,
        cutoff: float,
        max_order: int | None = None,
        method: str = "auto",
        tolerance: float | None = None,
        prime: bool = False,
    ) -> Selection:
        if prime and (tolerance is not None or method != "auto"):
            raise InputError(spell("prime implicants take no {tolerance} and no {method}"))
        cutoff = check_cutoff(cutoff, is_frequency=True)  # `search` knows whether it is one
        if max_order is not None:
            max_order = check_count(max_order, "the greatest order")
        if tolerance is not None:
            if cutoff or max_order is not None:
                raise InputError(
                    "a tolerance picks the cutoff, so give no cutoff or greatest order"
                )
            tolerance = check_tolerance(tolerance)
        method = check_choice(method, "the method", METHODS)
        return cls(cutoff, max_order, method, tolerance, bool(prime))


def search(quantities: Sequence[Quantity], selection: Selection) -> list[Families]:
    """Prime implicants are those of the logic itself, with no process flags and no edits."""
    cutoff, max_order, method, _, prime = selection
    check_cutoff(cutoff, is_frequency=all(quantity.is_total for quantity in quantities))
    events = quantities[0].events
    sought = [one.with_roots(one.logic, one.roots) for one in quantities] if prime else quantities
    if cutoff > 0 and events.lacks_values:
        events.require_values(events_of_cut_sets(sought))
    # An edit can lift a set above the cutoff, so the events that it takes out must cost nothing.
    removable = {event for one in sought for edit in one.target.edits for event in edit.source}
    values = list(events.filled_values) if removable else events.filled_values
    for event in removable:
        values[event] = 1.0
    order = None if max_order is None else min(max_order + len(removable), MOST_ORDER)
    terms = [term for quantity in sought for term in quantity.terms]
    cutoffs = (own for quantity in sought for own in term_cutoffs(quantity, cutoff))
    first_advice = "Give {cutoff}, such as 1e-12, or {max_order}."
    task = "the search for prime implicants" if prime else "the search for cut sets"
    with engine_call(task, ADVICE if cutoff else first_advice) as limits:
        logic, route = native_tops(quantities[0].logic, ()), "prime" if prime else method
        requests = list(zip(map(_paths, terms), cutoffs, strict=True))
        found = _native.search(logic, requests, values, order, route, limits)
    ends = pairwise(accumulate((len(quantity.terms) for quantity in sought), initial=0))
    spans = list(starmap(slice, ends))
    for quantity, span in zip(sought, spans, strict=True) if removable else ():
        substituted = after_substitutions(quantity, found[span])
        found[span] = selected(quantity, substituted, cutoff, max_order)
    ruled = after_rules(terms, found)
    return [
        Families(quantity, ruled[span], cutoff, max_order, found[span], prime)
        for quantity, span in zip(quantities, spans, strict=True)
    ]


def _paths(term: Term) -> Sequence[CutPath]:
    return term.cuts.paths if term.cuts and term.cuts.root == term.root else [CutPath((term.root,))]
