"""How a cut-set result moves with its cutoff and with the level of its data."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from psatail.analysis.ladder import Figures, Ladder, Ladders, Stop
from psatail.analysis.sweep_result import Growth, Rung, Sweep
from psatail.engine.batches import listed_tops
from psatail.engine.limits import limit_error
from psatail.engine.top import Top, known_values
from psatail.errors import InputError, PsatailWarning
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor

SCALES = (1.0, 1.1, 2.0)
CUTOFFS = (1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12)
_ADVICE = "Add higher cutoffs with --cutoff, or raise the limit."
_ROUNDING = 1e-12


def sweep(
    top: Top,
    *,
    scales: float | Iterable[float] = SCALES,
    cutoffs: float | Iterable[float] = CUTOFFS,
    keep_flags: bool = False,
    executor: Executor | None = None,
) -> Sweep:
    """The cut sets' totals at each cutoff, with every probability multiplied by each scale."""
    return sweeps([top], scales=scales, cutoffs=cutoffs, keep_flags=keep_flags, executor=executor)[
        0
    ]


def sweeps(
    tops: Iterable[Top],
    *,
    scales: float | Iterable[float] = SCALES,
    cutoffs: float | Iterable[float] = CUTOFFS,
    keep_flags: bool = False,
    executor: Executor | None = None,
) -> list[Sweep]:
    tops = listed_tops(tops, "sweep")
    scales = _numbers(scales, "scale", "a finite number, 0 or more", math.inf)
    cutoffs = sorted(_numbers(cutoffs, "cutoff", "a number from 0 to 1", 1), reverse=True)
    known_values(tops[0].model, [root for top in tops for root in top._roots()])
    ladders = Ladders(tops, scales, bool(keep_flags), keep=False)
    found = ladders.solve(cutoffs, executor)
    capped = {scale: 0 if scale == 1 else ladders.model(scale)._capped for scale in scales}
    results = [
        _tabulated(top, own, capped, cutoffs, bool(keep_flags))
        for top, own in zip(tops, found, strict=True)
    ]
    _check_limits(results)
    return results


def _numbers(given: Any, name: str, rule: str, most: float) -> list[float]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    numbers = list(given) if is_list and getattr(given, "ndim", 1) else [given]
    if not numbers:
        raise InputError(f"give at least one {name}")
    for number in numbers:
        if not (isinstance(number, Real) and 0 <= number <= most and number < math.inf):  # type: ignore[operator]
            raise InputError(f"each {name} must be {rule}, not {number!r}")
    return list(dict.fromkeys(float(number) + 0.0 for number in numbers))


def _solved(ladder: Ladder) -> dict[float, Figures]:
    return {cutoff: rung for cutoff, rung in ladder.items() if isinstance(rung, Figures)}


def _tabulated(
    top: Top,
    ladders: dict[float, Ladder],
    capped: dict[float, int],
    cutoffs: Sequence[float],
    keep_flags: bool,
) -> Sweep:
    nominal = _solved(ladders[1])
    deepest = min(nominal, default=None)
    reference = None if deepest is None else nominal[deepest].rea
    events = len(top.model._logic.events)

    def rung(scale: float, cutoff: float) -> Rung:
        one = ladders[scale][cutoff]
        if isinstance(one, Stop):
            return Rung(scale, cutoff, seconds=one.seconds, limit=one.limit)
        shares = (one.rea / reference if reference else None, one.events / max(events, 1))
        return Rung(scale, cutoff, one.sets, one.rea, one.mcub, one.events, *shares, one.seconds)

    return Sweep(
        top._identity(),
        rows=[rung(scale, cutoff) for scale in capped for cutoff in cutoffs],
        growth=[
            _growth(scale, count, nominal, _solved(ladders[scale]))
            for scale, count in capped.items()
            if scale != 1
        ],
        reference=(deepest, reference),
        model_events=events,
        keep_flags=keep_flags,
    )


def _growth(
    scale: float, capped: int, nominal: dict[float, Figures], scaled: dict[float, Figures]
) -> Growth:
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


def _check_limits(results: Sequence[Sweep]) -> None:
    rows = [row for result in results for row in result.rows]
    stopped = [(row, row.limit) for row in rows if row.limit]
    if not stopped:
        return
    first, limit = stopped[0]
    if len(stopped) == len(rows):
        raise limit_error(limit, "every rung of the sweep", _ADVICE)
    where = f"the sweep at scale {show(first.scale)} and cutoff {show(first.cutoff)}"
    rest = f"{len(stopped):,} of {len(rows):,} rungs are marked and have no figures."
    warnings.warn(str(limit_error(limit, where, rest)), PsatailWarning, stacklevel=3)
