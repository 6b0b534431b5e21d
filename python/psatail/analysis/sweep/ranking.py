"""How the importance ranking moves from cutoff to cutoff."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.analysis.sweep.figures import RankedEvent, Ranking
from psatail.api.cut_sets import CutSets
from psatail.solve import circuit as circuits
from psatail.solve.compiled import Compiled, compile_cut_sets

# Closer than this, two importances differ by rounding and tie.
_TIE = 1e-9

Places = dict[str, tuple[int, float]]


def ranking(deepest: CutSets, cutoffs: Sequence[float], head: int) -> Ranking:
    """`cutoffs` go from the highest down to that of the sets."""
    places: list[Places] = []
    sets = deepest
    for cutoff in reversed(cutoffs):
        sets = sets._at(cutoff)
        places.insert(0, ranked(compile_cut_sets([sets], "rea")))
    heads = [{name: rank for name, (rank, _) in one.items() if rank <= head} for one in places]
    events = [
        RankedEvent(
            name,
            tuple(one[name][0] if name in one else None for one in places),
            tuple(one[name][1] if name in one else None for one in places),
        )
        for name in dict.fromkeys(name for one in reversed(heads) for name in one)
    ]
    return Ranking(
        head,
        tuple(cutoffs),
        tuple(events),
        _stable_from(cutoffs, heads),
        _stable_from(cutoffs, [set(one) for one in heads]),
    )


def ranked(compiled: Compiled) -> Places:
    """Each event's rank and Fussell-Vesely importance, the largest in size first."""
    values, slopes = circuits.gradients(compiled.circuits[0], compiled.point[None])
    if not values[0]:
        return {}
    shares = (compiled.point * slopes[0] / values[0]).tolist()
    named = zip((event.name for event in compiled.events), shares, strict=False)
    places, rank, level = [], 0, float("inf")
    for position, (name, share) in enumerate(sorted(named, key=lambda one: -abs(one[1])), 1):
        if abs(share) < level * (1 - _TIE):
            rank, level = position, abs(share)
        if share:
            places.append((name, (rank, share)))
    return dict(sorted(places, key=lambda one: (one[1][0], one[0])))


def _stable_from(cutoffs: Sequence[float], heads: Sequence[object]) -> float | None:
    first = len(heads) - 1
    while first and heads[-1] and heads[first - 1] == heads[-1]:
        first -= 1
    # With no cutoff there is nothing deeper, so that ranking needs no second to confirm it.
    return cutoffs[first] if first < len(heads) - 1 or cutoffs[first] == 0 else None
