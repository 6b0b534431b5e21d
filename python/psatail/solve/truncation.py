"""What a cutoff hides, and the cutoff that hides no more than a given share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from psatail.api.cut_sets import CutSets, cut_sets_of
from psatail.api.probability import Figure, Probability
from psatail.api.top import Top, known_values, title
from psatail.errors import InputError
from psatail.lowering.logic import Term
from psatail.result import Result, Table
from psatail.runtime.limits import engine_call, time_share
from psatail.solve import _native
from psatail.solve.cut_search import term_cutoff
from psatail.solve.handle import native_tops
from psatail.solve.probability import (
    check_tolerance,
    exact_within,
    probabilities_of,
    term_seed,
    total_of,
)

_EXACT_STEPS = 5_000_000
_WHOLE_ERROR = 0.01
_PART_ERROR = 0.05
# Choosing among decades needs only a rough figure, whose upper end is taken.
_CHOOSING_ERROR = 0.1
_DEEPEST_DECADE = 300

_Measure = Callable[[_native.Tops, Term, _native.Family, int, _native.Limits], Any]


class Truncation(Result):
    """The `probability` of a top, and two parts of it. Each is exact or simulated.

    `dropped` is the probability that the top occurs and no kept cut set has. `below_cutoff` is
    that of its failure states whose failed events together weigh less than the cutoff.
    """

    def __init__(
        self, probability: Probability, dropped: Probability, below_cutoff: Probability
    ) -> None:
        self.probability = probability
        self.dropped = dropped
        self.below_cutoff = below_cutoff

    @property
    def dropped_share(self) -> float:
        return self._share(self.dropped)

    @property
    def below_cutoff_share(self) -> float:
        return self._share(self.below_cutoff)

    def to_dict(self) -> dict[str, Any]:
        return {**self.probability._identity, **self._keys()}

    def _keys(self) -> dict[str, Any]:
        return {
            "probability": self.probability._keys(),
            "dropped": self.dropped._keys() | {"share": self.dropped_share},
            "below_cutoff": self.below_cutoff._keys() | {"share": self.below_cutoff_share},
        }

    def _share(self, part: float) -> float:
        return min(1.0, part / self.probability) if self.probability else 0.0

    def _title(self) -> str:
        return title("Truncation", self.probability._identity)

    def _tables(self) -> list[Table]:
        parts = {
            "all": self.probability,
            "with no kept cut set": self.dropped,
            "of weight below the cutoff": self.below_cutoff,
        }
        rows = [
            (name, float(part), self._share(part), part.method, part.lower, part.upper)
            for name, part in parts.items()
        ]
        columns = ["failure states", "probability", "share", "method", "lower", "upper"]
        return [Table(columns, rows, "What the truncation hides")]


def truncation_of(sets: CutSets, seed: int) -> Truncation:
    top = sets._top
    _refuse_edits(top)
    values = known_values(top.model, top._roots())

    def below(native: _native.Tops, term: Term, _: object, seed: int, limits: Any) -> Any:
        cutoff = term_cutoff(sets.cutoff, top._factor(term))
        return _native.below_cutoff(native, cutoff, values, _PART_ERROR, seed, limits)

    with time_share(1 / 3):
        [whole] = _wholes([top], seed)
    with time_share(1 / 2):
        dropped = _dropped(sets, _PART_ERROR, seed)
    return Truncation(whole, dropped, _measured(sets, below, seed))


def within_tolerance(
    tops: Sequence[Top], tolerance: float, method: str, seed: int
) -> list[CutSets]:
    """For each top, the sets at the highest power of ten that drops at most this share."""
    check_tolerance(tolerance)
    for top in tops:
        _refuse_edits(top)
    allowed = [tolerance * whole.lower for whole in _wholes(tops, seed)]
    chosen: dict[int, CutSets] = {}
    counts: dict[int, int] = {}
    for cutoff in [*(float(f"1e-{decade}") for decade in range(_DEEPEST_DECADE)), 0.0]:
        pending = [index for index in range(len(tops)) if index not in chosen]
        if not pending:
            break
        found = cut_sets_of([tops[index] for index in pending], cutoff=cutoff, method=method)
        for index, sets in zip(pending, found, strict=True):
            is_new = counts.get(index) != sets.count
            counts[index] = sets.count
            if not cutoff or (is_new and _drops_at_most(sets, allowed[index], tolerance, seed)):
                chosen[index] = sets
    return [chosen[index] for index in range(len(tops))]


def _drops_at_most(sets: CutSets, allowed: float, tolerance: float, seed: int) -> bool:
    # The kept sets explain at most their REA, which settles the shallow cutoffs for nothing.
    if sets.rea < (allowed / tolerance - allowed) * (1 - 1e-9):
        return False
    return _dropped(sets, _CHOOSING_ERROR, seed).upper <= allowed


def _wholes(tops: Sequence[Top], seed: int) -> list[Probability]:
    exact = exact_within(tops, _EXACT_STEPS)
    return exact or probabilities_of(tops, method="simulation", tolerance=_WHOLE_ERROR, rng=seed)


def _dropped(sets: CutSets, error: float, seed: int) -> Probability:
    values = known_values(sets._top.model, sets._top._roots())

    def measure(native: _native.Tops, _: object, kept: _native.Family, *how: Any) -> Any:
        if not sets._is_truncated():
            return Figure.between(0.0, 0.0)
        return _native.dropped(native, kept, values, error, *how)

    return _measured(sets, measure, seed)


def _measured(sets: CutSets, measure: _Measure, seed: int) -> Probability:
    top, figures = sets._top, []
    with engine_call("the measure of the truncation", "Allow more.") as limits:
        for position, (term, family) in enumerate(sets._parts):
            native = native_tops(top.model._logic, [term.root])
            # Other streams than those of the whole, so that the errors are independent.
            own = term_seed(seed, -1 - position)
            figures.append(Figure(*measure(native, term, family, own, limits)))
    total = total_of(top, figures)
    return Probability(total, "simulation" if total.samples else "exact", top._identity())


def _refuse_edits(top: Top) -> None:
    if top._target.edits:
        raise InputError(
            f"substitutions with a source change the cut sets of '{top.name}' and not its logic, "
            "so what a cutoff drops from them is not defined; compare cutoffs with a sweep"
        )
