"""The rows of a sweep, and the growth from scale to scale."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from psatail.analysis.sweep.figures import Growth, ReferenceRea, SweepRow
from psatail.analysis.sweep.truncation import Levels, LevelTotals, Unsolved

_ROUNDING = 1e-12


def solved(levels: Levels) -> dict[float, LevelTotals]:
    """From the highest cutoff down."""
    rows = ((cutoff, levels[cutoff]) for cutoff in sorted(levels, reverse=True))
    return {cutoff: row for cutoff, row in rows if isinstance(row, LevelTotals)}


def reference(by_scale: Mapping[float, Levels]) -> ReferenceRea:
    nominal = solved(by_scale[1])
    return ReferenceRea(min(nominal), nominal[min(nominal)].rea) if nominal else ReferenceRea()


def rows(by_scale: Mapping[float, Levels], scales: Sequence[float], events: int) -> list[SweepRow]:
    _, whole = reference(by_scale)

    def row(scale: float, cutoff: float) -> SweepRow:
        one = by_scale[scale][cutoff]
        if isinstance(one, Unsolved):
            return SweepRow(scale, cutoff, seconds=one.seconds, limit=one.limit)
        shares = (one.rea / whole if whole else None, one.events / max(events, 1))
        return SweepRow(
            scale, cutoff, one.sets, one.rea, one.mcub, one.events, *shares, one.seconds
        )

    return [row(scale, cutoff) for scale in scales for cutoff in sorted(by_scale[1], reverse=True)]


def growth(by_scale: Mapping[float, Levels], scale: float, capped: int) -> Growth:
    nominal, scaled = solved(by_scale[1]), solved(by_scale[scale])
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
