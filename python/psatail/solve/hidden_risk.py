"""Keeps a cutoff that hides the risk from passing as a low risk."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from psatail.api.cut_sets import CutSets
from psatail.errors import PsatailWarning
from psatail.runtime.findings import listing
from psatail.solve.effort import CHEAP_STEPS
from psatail.solve.probability import exact_within
from psatail.text import show

# An REA below this share of the probability is pointed out.
_NOTABLE = 0.9


def add_exact(results: Sequence[CutSets]) -> None:
    """Gives each its exact probability if that is cheap, from one solve for all."""
    tops = [sets._top for sets in results]
    found = exact_within(tops, CHEAP_STEPS * len(tops)) if tops else None
    for position, sets in enumerate(results):
        sets.exact_probability = None if found is None else float(found[position])


def warn_of_hidden_risk(results: Sequence[CutSets]) -> None:
    """A probability below the cutoff is one that the analyst has chosen not to see."""
    visible = [s for s in results if (exact := _exact(s)) is None or exact >= s.cutoff]
    _warn(visible, "Keep more sets, or let --tolerance pick the cutoff")


def warn_of_shortfall(results: Sequence[CutSets]) -> bool:
    """For an analysis that stands on these sets. Says whether they are known to be too few."""
    add_exact([sets for sets in results if sets._is_truncated()])
    return _warn(results, "Lower --cutoff")


def _warn(results: Sequence[CutSets], advice: str) -> bool:
    truncated = [sets for sets in results if sets._is_truncated()]
    messages = []
    if short := [s for s in truncated if _falls_short(s)]:
        worst = max(short, key=lambda sets: (sets.exact_probability or 0.0) - sets.rea)
        others = [sets._top.name for sets in short if sets is not worst]
        messages.append(
            f"the truncation hides much of the risk of '{worst.top}': its REA is "
            f"{show(worst.rea)} and its exact probability {show(worst.exact_probability)}"
            + (f". So it does for {listing(others)}" if others else "")
        )
    if unknown := [s._top.name for s in truncated if s._is_empty() and _exact(s) is None]:
        messages.append(
            f"no cut set of {listing(unknown)} is kept, which does not mean that the risk is 0"
        )
    for message in messages:
        warnings.warn(f"{message}. {advice}", PsatailWarning, stacklevel=5)
    return bool(messages)


def _falls_short(sets: CutSets) -> bool:
    return (exact := _exact(sets)) is not None and sets.rea < _NOTABLE * exact


def _exact(sets: CutSets) -> float | None:
    """With substitutions that edit the sets, the exact probability is of another function."""
    return None if sets._top._target.edits else sets.exact_probability
