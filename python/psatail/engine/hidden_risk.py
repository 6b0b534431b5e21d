"""Keeps a cutoff that hides the risk from passing as a low risk."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from psatail.engine.cut_sets import CutSets
from psatail.engine.effort import CHEAP_STEPS
from psatail.engine.probability import exact_within
from psatail.errors import PsatailWarning
from psatail.model.findings import listing
from psatail.text import show

# An REA below this share of the probability is pointed out.
_NOTABLE = 0.9


def add_exact(results: Sequence[CutSets]) -> None:
    """Gives each its exact probability if that is cheap, from one solve for all."""
    tops = [sets.top for sets in results]
    found = exact_within(tops, CHEAP_STEPS * len(tops)) if tops else None
    for position, sets in enumerate(results):
        sets.exact_probability = None if found is None else float(found[position])


def warn_of_hidden_risk(results: Sequence[CutSets]) -> None:
    truncated = [sets for sets in results if sets._is_truncated() and not sets.top._target.edits]
    if short := [sets for sets in truncated if _falls_short(sets)]:
        worst = max(short, key=lambda sets: (sets.exact_probability or 0.0) - sets.rea)
        others = [sets.top.name for sets in short if sets is not worst]
        _warn(
            f"the truncation hides much of the risk of '{worst.top.name}': its REA is "
            f"{show(worst.rea)} and its exact probability {show(worst.exact_probability)}"
            + (f". So it does for {listing(others)}" if others else "")
        )
    if unknown := [s.top.name for s in truncated if s._is_empty() and s.exact_probability is None]:
        _warn(f"no cut set of {listing(unknown)} is kept, which does not mean that the risk is 0")


def _falls_short(sets: CutSets) -> bool:
    """A probability below the cutoff is one that the analyst has chosen not to see."""
    exact = sets.exact_probability
    return exact is not None and exact >= sets.cutoff and sets.rea < _NOTABLE * exact


def _warn(message: str) -> None:
    advice = "Keep more sets, or let --tolerance pick the cutoff"
    warnings.warn(f"{message}. {advice}", PsatailWarning, stacklevel=5)
