"""What a cutoff hides, and the cutoff that hides no more than a given share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.quantity import Quantity, known_values
from psatail.runtime.limits import time_share
from psatail.solve import _native
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families, term_cutoffs
from psatail.solve.figure import Figure
from psatail.solve.handle import engine_call, native_tops
from psatail.solve.probability import ProbabilityRequest, exact_within, probabilities, term_seed

_EXACT_STEPS = 5_000_000
_WHOLE_ERROR = 0.01
_PART_ERROR = 0.05
# Choosing among decades needs only a rough figure, whose upper end is taken.
_CHOOSING_ERROR = 0.1
_DEEPEST_DECADE = 300


class Hidden(NamedTuple):
    whole: Figure
    dropped: Figure  # the top occurs, and no kept cut set has
    below_cutoff: Figure  # failure states whose failed events together are below the cutoff


def hidden_by(sets: Families, seed: int) -> Hidden:
    quantity = sets.quantity
    _refuse_edits(quantity)
    _refuse_other_sets(sets)
    with time_share(1 / 3):
        [whole] = _wholes([quantity], seed)
    with time_share(1 / 2):
        dropped = (
            _measured(quantity, _native.dropped, sets.by_term, _PART_ERROR, seed)
            if sets.is_truncated
            else Figure.exact(0.0)
        )
    cutoffs = term_cutoffs(quantity, sets.cutoff)
    below = _measured(quantity, _native.below_cutoff, cutoffs, _PART_ERROR, seed)
    return Hidden(whole, dropped, below)


def within_tolerance(
    quantities: Sequence[Quantity], tolerance: float, method: str, seed: int
) -> list[Families]:
    """For each quantity, the sets at the highest power of ten that drops at most this share."""
    for quantity in quantities:
        _refuse_edits(quantity)
    wholes = [whole.lower for whole in _wholes(quantities, seed)]
    chosen: dict[int, Families] = {}
    counts: dict[int, int] = {}
    for cutoff in [*(float(f"1e-{decade}") for decade in range(_DEEPEST_DECADE)), 0.0]:
        pending = [index for index in range(len(quantities)) if index not in chosen]
        if not pending:
            break
        found = search([quantities[index] for index in pending], Selection(cutoff, None, method))
        for index, sets in zip(pending, found, strict=True):
            is_new = counts.get(index) != sets.count
            counts[index] = sets.count
            if not cutoff or (is_new and _drops_at_most(sets, wholes[index], tolerance, seed)):
                chosen[index] = sets
    return [chosen[index] for index in range(len(quantities))]


def _drops_at_most(sets: Families, whole: float, tolerance: float, seed: int) -> bool:
    _refuse_other_sets(sets)
    # The kept sets explain at most their REA, which settles the shallow cutoffs for nothing.
    if sets.rea < whole * (1 - tolerance) * (1 - 1e-9):
        return False
    dropped = _measured(sets.quantity, _native.dropped, sets.by_term, _CHOOSING_ERROR, seed)
    return dropped.upper <= tolerance * whole


def _wholes(quantities: Sequence[Quantity], seed: int) -> list[Figure]:
    simulation = ProbabilityRequest("simulation", _WHOLE_ERROR, None, seed)
    return exact_within(quantities, _EXACT_STEPS) or probabilities(quantities, simulation)


def _measured(
    quantity: Quantity,
    measure: Callable[..., tuple[float, float, float, float, int]],
    by_term: Sequence[object],
    error: float,
    seed: int,
) -> Figure:
    values, figures = known_values([quantity]), []
    with engine_call("the measure of the truncation", "Allow more.") as limits:
        for position, (root, own) in enumerate(zip(quantity.roots, by_term, strict=True)):
            # Other streams than those of the whole, so that the errors are independent.
            stream = term_seed(seed, -1 - position)
            native = native_tops(quantity.logic, [root])
            figures.append(Figure(*measure(native, own, values, error, stream, limits)))
    return Figure.total(quantity.factors, figures)


def _refuse_edits(quantity: Quantity) -> None:
    if quantity.has_edits:
        raise InputError(
            f"{quantity.edits_title} change the cut sets of '{quantity.name}' and not its "
            "logic, so what a cutoff drops from them is not defined; compare cutoffs with a sweep"
        )


def _refuse_other_sets(sets: Families) -> None:
    if sets.whole is not None:
        raise InputError("what a cutoff drops is not defined for a slice; ask the whole sets")
    if sets.has_negations:
        raise InputError(
            f"the sets of '{sets.quantity.name}' hold negated events, for which what a cutoff "
            "drops is not measured; compare cutoffs with a sweep"
        )
