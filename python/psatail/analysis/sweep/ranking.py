"""How the importance ranking moves from cutoff to cutoff."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.analysis.sweep.figures import RankedEvent, Ranking
from psatail.solve.compile import compile_cut_sets
from psatail.solve.families import Families
from psatail.solve.function import Function

# Closer than this, two importances differ by rounding and tie.
_TIE = 1e-9

Places = dict[str, tuple[int, float]]


def ranking(deepest: Families, cutoffs: Sequence[float], head: int) -> Ranking:
    """`cutoffs` go from the highest down to that of the sets."""
    places: list[Places] = []
    sets = deepest
    for cutoff in reversed(cutoffs):
        sets = sets.at(cutoff)
        places.insert(0, ranked(compile_cut_sets([sets], "rea")[0]))
    leading = [{name: rank for name, (rank, _) in one.items() if rank <= head} for one in places]
    events = [
        RankedEvent(
            name,
            tuple(one[name][0] if name in one else None for one in places),
            tuple(one[name][1] if name in one else None for one in places),
        )
        for name in dict.fromkeys(name for one in reversed(leading) for name in one)
    ]
    return Ranking(
        head,
        tuple(cutoffs),
        tuple(events),
        _stable_from(cutoffs, leading),
        _stable_from(cutoffs, [set(one) for one in leading]),
    )


def ranked(function: Function) -> Places:
    """Each event's rank and Fussell-Vesely importance, the largest in size first."""
    inputs = function.inputs
    values, slopes = function.gradients(inputs.point[None])
    if not values[0]:
        return {}
    shares = (inputs.point * slopes[0] / values[0]).tolist()
    named = zip((one.name for one in inputs if one.kind != "factor"), shares, strict=False)
    places, rank, level = [], 0, float("inf")
    for position, (name, share) in enumerate(sorted(named, key=lambda one: -abs(one[1])), 1):
        if abs(share) < level * (1 - _TIE):
            rank, level = position, abs(share)
        if share:
            places.append((name, (rank, share)))
    return dict(sorted(places, key=lambda one: (one[1][0], one[0])))


def _stable_from(cutoffs: Sequence[float], leading: Sequence[object]) -> float | None:
    first = len(leading) - 1
    while first and leading[-1] and leading[first - 1] == leading[-1]:
        first -= 1
    # With no cutoff there is nothing deeper, so that ranking needs no second to confirm it.
    return cutoffs[first] if first < len(leading) - 1 or cutoffs[first] == 0 else None
