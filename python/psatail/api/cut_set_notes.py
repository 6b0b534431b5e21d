"""What a reader has to know about some cut sets and their totals."""

from __future__ import annotations

from psatail.runtime.spelling import option
from psatail.solve.families import Families


def figure_notes(sets: Families, is_checked: bool) -> list[str]:
    """`is_checked` says that an exact figure, or what the cutoff drops, is shown with them."""
    edits = sets.quantity.edits_title
    has_flags = sets.quantity.has_process_flags and not sets.are_prime
    notes = {
        "REA, MCUB and the shares in the tables are those of the slice alone.": sets.whole,
        "An event written /name does not occur, and counts as 1 − p.": sets.has_negations,
        "The sets follow SAPHIRE's process flags. An exact figure honours every success, and "
        "so can be far lower.": has_flags,
        f"Prime implicants leave out the {edits}.": edits and sets.are_prime,
    }
    return [*(note for note, applies in notes.items() if applies), *_of_totals(sets, is_checked)]


def _of_totals(sets: Families, is_checked: bool) -> list[str]:
    if not sets.has_values:
        return ["Some events have no value, so the sets have no probabilities."]
    if (edits := sets.quantity.edits_title) and not sets.are_prime:
        return [f"{edits.capitalize()} are in REA and MCUB, and in no exact figure."]
    if sets.whole:
        return []
    if sets.is_truncated:
        is_known = is_checked or sets.has_negations
        advice = [] if is_known else [f"{option('truncation')} measures what the cutoff drops."]
        return ["REA and MCUB are approximations from the kept sets, not bounds.", *advice]
    if sets.has_negations:
        return ["REA and MCUB are approximations from all the sets."]
    return ["REA and MCUB are approximations from all the sets, and are upper bounds."]
