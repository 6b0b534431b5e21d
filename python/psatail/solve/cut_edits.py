"""Edits families of cut sets on their diagrams: substitutions and post-processing rules."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.lowering.logic import Edit, Logic, SetEdit, Term
from psatail.lowering.post_processing import DISCARD
from psatail.lowering.quantity import Quantity
from psatail.solve import _native
from psatail.solve.handle import engine_call, native_tops

Family = _native.Family


def edited(
    families: Sequence[Family], conditions: Logic, edits: Sequence[Sequence[SetEdit]]
) -> list[Family]:
    """Each family after its own edits. Terms that share one list should pass the same object."""
    found = list(families)
    changed = [term for term, own in enumerate(edits) if own and not found[term].is_empty]
    if not changed:
        return found
    lists = {id(edits[term]): edits[term] for term in changed}
    positions = {key: position for position, key in enumerate(lists)}
    tasks = [(found[term], positions[id(edits[term])]) for term in changed]
    with engine_call("the editing of cut sets", "Raise {cutoff}.") as limits:
        results = _native.edited(tasks, native_tops(conditions, ()), [*lists.values()], limits)
    for term, family in zip(changed, results, strict=True):
        found[term] = family
    return found


def after_substitutions(quantity: Quantity, families: Sequence[Family]) -> list[Family]:
    """All substitutions are tested against the original set, and the sets are minimised again."""
    lists = {
        own: [SetEdit("all of", cases=list(map(_case, own)))] if own else []
        for own in set(quantity.substitutions)
    }
    return edited(families, quantity.logic, [lists[own] for own in quantity.substitutions])


def _case(substitution: Edit) -> tuple[int, list[SetEdit]]:
    _, hypothesis, source, target = substitution
    removals = [SetEdit("remove", (event,)) for event in source]
    if isinstance(target, bool):
        return hypothesis, removals if target else [DISCARD]
    return hypothesis, [*removals, SetEdit("add", (target,))]


def after_rules(terms: Sequence[Term], families: Sequence[Family]) -> Sequence[Family]:
    rules = [term.cuts and term.cuts.rules for term in terms]
    if first := next(filter(None, rules), None):
        return edited(families, first.conditions, [own.edits if own else () for own in rules])
    return families
