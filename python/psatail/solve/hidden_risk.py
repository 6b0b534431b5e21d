"""Keeps a cutoff that hides the risk from passing as a low risk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from psatail.runtime.findings import listing, warn
from psatail.runtime.spelling import option
from psatail.solve.effort import CHEAP_STEPS, FIRST_BDD_STEPS
from psatail.solve.families import Families
from psatail.solve.probability import exact_terms_within
from psatail.text import show

# An REA below this share of the probability is pointed out.
_NOTABLE = 0.9


ByTerm = Sequence[float] | None


def cheap_exact(found: Sequence[Families]) -> Sequence[ByTerm]:
    """The exact probability of each term of each quantity, if one cheap solve gives them all."""
    quantities = [sets.quantity for sets in found]
    sequences = sum(len(one.sources) or 1 for one in quantities)
    steps = min(CHEAP_STEPS * sequences, FIRST_BDD_STEPS)
    exact = exact_terms_within(quantities, steps) if found else None
    return exact or [None] * len(found)


def warn_of_hidden_risk(found: Sequence[Families], exact: Sequence[ByTerm]) -> None:
    """A probability below the cutoff is one that the analyst has chosen not to see."""
    visible = [
        (sets, whole)
        for sets, whole in _comparable(found, exact)
        if whole is None or whole >= sets.cutoff
    ]
    is_plain = not any(sets.quantity.has_edits or sets.has_negations for sets in found)
    _warn(visible, "Keep more sets" + f", or let {option('tolerance')} pick the cutoff" * is_plain)


def warn_of_shortfall(found: Sequence[Families]) -> bool:
    """For an analysis that stands on these sets. Says whether they are known to be too few."""
    truncated = [sets for sets in found if sets.is_truncated]
    return _warn(_comparable(truncated, cheap_exact(truncated)), f"Lower {option('cutoff')}")


def _comparable(
    found: Sequence[Families], exact: Sequence[ByTerm]
) -> list[tuple[Families, float | None]]:
    """Rules follow the cutoff, so it is judged by the sets before them. After substitutions, the
    exact probability is of another function.
    """
    return [
        (
            replace(sets, by_term=sets.before_rules) if sets.quantity.has_rules else sets,
            None
            if own is None or (sets.quantity.target.edits and not sets.are_prime)
            else sets.quantity.weighted_sum(own),
        )
        for sets, own in zip(found, exact, strict=True)
        if sets.is_truncated
    ]


def _warn(pairs: Sequence[tuple[Families, float | None]], advice: str) -> bool:
    if short := {sets: whole for sets, whole in pairs if whole and sets.rea < _NOTABLE * whole}:
        worst = max(short, key=lambda sets: short[sets] - sets.rea)
        measure = "frequency" if worst.quantity.is_total else "probability"
        when = " before the rules" if worst.quantity.has_rules and not worst.are_prime else ""
        others = [sets.quantity.name for sets in short if sets is not worst]
        warn(
            f"the truncation hides much of the risk of '{worst.quantity.name}': its REA{when} is "
            f"{show(worst.rea)} and its exact {measure} {show(short[worst])}"
            + (f". So it does for {listing(others)}" if others else "")
            + f". {advice}"
        )
    if unknown := [sets.quantity.name for sets, whole in pairs if sets.is_empty and whole is None]:
        warn(
            f"no cut set of {listing(unknown)} is kept, which does not mean that the risk is 0. "
            + advice
        )
    return bool(short or unknown)
