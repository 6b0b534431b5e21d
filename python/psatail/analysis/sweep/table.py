"""The rows of a sweep, and the growth from scale to scale."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from psatail.analysis.sweep.figures import Growth, Rung
from psatail.analysis.sweep.ladder import Figures, Ladder, Stop

_ROUNDING = 1e-12


def solved(ladder: Ladder) -> dict[float, Figures]:
    """From the highest cutoff down."""
    rungs = ((cutoff, ladder[cutoff]) for cutoff in sorted(ladder, reverse=True))
    return {cutoff: rung for cutoff, rung in rungs if isinstance(rung, Figures)}


def reference(ladders: Mapping[float, Ladder]) -> tuple[float, float] | tuple[None, None]:
    """The deepest unscaled cutoff that was solved, and its REA."""
    nominal = solved(ladders[1])
    return (min(nominal), nominal[min(nominal)].rea) if nominal else (None, None)


def rungs(ladders: Mapping[float, Ladder], scales: Sequence[float], events: int) -> list[Rung]:
    _, whole = reference(ladders)

    def rung(scale: float, cutoff: float) -> Rung:
        one = ladders[scale][cutoff]
        if isinstance(one, Stop):
            return Rung(scale, cutoff, seconds=one.seconds, limit=one.limit)
        shares = (one.rea / whole if whole else None, one.events / max(events, 1))
        return Rung(scale, cutoff, one.sets, one.rea, one.mcub, one.events, *shares, one.seconds)

    return [rung(scale, cutoff) for scale in scales for cutoff in sorted(ladders[1], reverse=True)]


def growth(ladders: Mapping[float, Ladder], scale: float, capped: int) -> Growth:
    nominal, scaled = solved(ladders[1]), solved(ladders[scale])
    cutoff = min(nominal.keys() & scaled.keys(), default=None)
    if cutoff is None:
        return Growth(scale, capped)
    before, after, reused = nominal[cutoff].rea, scaled[cutoff].rea, nominal[cutoff].reused[scale]
    factor = after / before if before else math.inf if after else None
    order = math.log(factor) / math.log(scale) if factor and before and scale else None
    missed = None
    if abs(after - before) > _ROUNDING * before:
        is_same = abs(after - reused) <= _ROUNDING * after
        missed = 0.0 if is_same else (after - reused) / (after - before)
    return Growth(scale, capped, cutoff, factor, order, reused, missed)
