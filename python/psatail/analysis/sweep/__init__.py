"""How a cut-set result moves with its cutoff and with its data."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from psatail.analysis.sweep import table
from psatail.analysis.sweep.ladder import Ladders
from psatail.analysis.sweep.options import (
    CUTOFFS,
    SCALES,
    Cases,
    Studies,
    checked_cutoffs,
    checked_scales,
)
from psatail.analysis.sweep.result import Sweep
from psatail.api.batches import listed_tops
from psatail.api.top import Top, known_values
from psatail.errors import PsatailWarning
from psatail.runtime import limits, workers
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor

_ADVICE = "Add higher cutoffs with --cutoff, or raise the limit."
# Of a time limit, when other studies follow the table.
_TABLE_SHARE = 0.6


@overload
def sweep(
    top: Top,
    /,
    *,
    scales: float | Iterable[float] = ...,
    cutoffs: float | Iterable[float] = ...,
    keep_flags: bool = ...,
    ranking: int | None = ...,
    cases: Cases | None = ...,
    samples: int | None = ...,
    factor: float | None = ...,
    method: str = ...,
    rng: Any = ...,
    executor: Executor | None = ...,
) -> Sweep: ...


@overload
def sweep(top: Iterable[Top], /, **options: Any) -> list[Sweep]: ...


def sweep(  # type: ignore[misc]
    top: Top | Iterable[Top],
    /,
    *,
    scales: float | Iterable[float] = SCALES,
    cutoffs: float | Iterable[float] = CUTOFFS,
    keep_flags: bool = False,
    ranking: int | None = None,
    cases: Cases | None = None,
    samples: int | None = None,
    factor: float | None = None,
    method: str = "auto",
    rng: Any = None,
    executor: Executor | None = None,
) -> Sweep | list[Sweep]:
    """The totals of the cut sets at each cutoff, with every probability multiplied by each scale.

    A rung that reaches a limit is marked, and the others are kept. A list of tops gives a list.

    `ranking` follows that many leading events from cutoff to cutoff. `cases` moves that many
    leading events, or the named ones, over their ranges. `samples` draws the top probability at
    each scale, with each event within a `factor` of its value, or else by its own distribution.
    For those two, `method` is "exact", "mcub" or "rea"; "auto" is exact where that is cheap.
    """
    tops = listed_tops(top, "sweep")
    scales, cutoffs = checked_scales(scales), checked_cutoffs(cutoffs)
    studies = Studies.checked(ranking, cases, samples, factor, method)
    executor = None if executor is None else workers.checked(executor)
    model = tops[0].model
    known_values(model, [root for one in tops for root in one._roots()])
    ladders = Ladders(tops, scales, bool(keep_flags), keep=bool(studies.parts))
    if studies.parts:
        from psatail.analysis.sweep.studies import Researcher

        researcher = Researcher(tops, studies, scales, ladders.model, rng, executor)
    with limits.time_share(_TABLE_SHARE if studies.parts else 1.0):
        found = ladders.solve(cutoffs, executor)

    events = len(model._logic.events)
    results = [
        Sweep(
            one._identity(),
            rows=table.rungs(own, scales, events),
            growth=[table.growth(own, s, ladders.model(s)._capped) for s in scales if s != 1],
            reference=table.reference(own),
            model_events=events,
            keep_flags=bool(keep_flags),
            studies=studies,
        )
        for one, own in zip(tops, found, strict=True)
    ]
    _check_limits(results)
    if studies.parts:
        researcher.complete(results, found)
    _warn_of_empty_tables(results)
    return results[0] if isinstance(top, Top) else results


def _check_limits(results: Sequence[Sweep]) -> None:
    rows = [row for result in results for row in result.rows]
    stopped = [(row, row.limit) for row in rows if row.limit]
    if not stopped:
        return
    first, limit = stopped[0]
    if len(stopped) == len(rows):
        raise limits.limit_error(limit, "every rung of the sweep", _ADVICE)
    where = f"the sweep at scale {show(first.scale)} and cutoff {show(first.cutoff)}"
    rest = f"{len(stopped):,} of {len(rows):,} rungs are marked and have no figures."
    warnings.warn(str(limits.limit_error(limit, where, rest)), PsatailWarning, stacklevel=3)


def _warn_of_empty_tables(results: Sequence[Sweep]) -> None:
    if all(result._is_empty() for result in results):
        message = (
            f"no unscaled cut set reaches the cutoff of {show(results[0]._reference_cutoff)}. "
            "That does not mean zero risk; lower the cutoff, or compute the probability"
        )
        warnings.warn(message, PsatailWarning, stacklevel=3)
