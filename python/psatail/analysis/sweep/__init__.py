"""How a cut-set result moves with its cutoff and with its data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from psatail.analysis.labels import labels_of
from psatail.analysis.sweep import table
from psatail.analysis.sweep.figures import CaseStudy, RankedEvent, StudyResults, SweepRow
from psatail.analysis.sweep.options import (
    CUTOFFS,
    SCALES,
    Cases,
    Studies,
    checked_cutoffs,
    checked_scales,
)
from psatail.analysis.sweep.result import Sweep, SweepSettings
from psatail.analysis.sweep.truncation import ScaledModels, TruncationLevels
from psatail.api.face import inner
from psatail.api.model import Top, listed_tops
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.quantity import known_values
from psatail.runtime import limits, workers
from psatail.runtime.findings import warn
from psatail.runtime.seeds import seed_of
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor

_ADVICE = "Add higher cutoffs with {cutoff}, or raise the limit."
# Of a time limit, when other studies follow the table.
_TABLE_SHARE = 0.6


class _Options(TypedDict, total=False):
    scales: float | Iterable[float]
    cutoffs: float | Iterable[float]
    keep_flags: bool
    ranking: int | None
    cases: Cases | None
    samples: int | None
    factor: float | None
    method: str
    rng: Any
    executor: Executor | None


@overload
def sweep(top: Top, /, **options: Unpack[_Options]) -> Sweep: ...


@overload
def sweep(top: Iterable[Top], /, **options: Unpack[_Options]) -> list[Sweep]: ...


def sweep(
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
    """Tabulate the cut sets at each cutoff, with every probability multiplied by each scale.

    A row that reaches a limit is marked, and the others are kept. For a total, cutoffs and figures
    are frequencies, and those of the initiators are not scaled.

    Args:
        top: A top, or a list of tops of one model.
        scales: The factors on every basic-event probability.
        cutoffs: The truncation levels. 0 keeps all the sets.
        keep_flags: Leaves events of probability 0 or 1 unscaled.
        ranking: Follows this many leading events from cutoff to cutoff.
        cases: Moves this many leading events, or the named ones, over their ranges. A mapping gives
            each name its (lower, upper).
        samples: Draws the top's probability this many times at each scale.
        factor: In cases and samples, each event varies within this factor of its value, and not by
            its own distribution.
        method: How cases and samples are quantified: "exact", "mcub" or "rea". "auto" is exact
            where that is cheap.
        rng: A seed or a NumPy generator. Without one, each call draws differently.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        The sweep, or a list of them for a list of tops.
    """
    tops = listed_tops(top, "sweep")
    scales = checked_scales(scales)
    cutoffs = checked_cutoffs(cutoffs, all(inner(one).is_total for one in tops))
    studies = Studies.checked(ranking, cases, samples, factor, method)
    executor = None if executor is None else workers.checked(executor)
    models, quantities = (
        ScaledModels(inner(tops[0].model), bool(keep_flags)),
        list(map(inner, tops)),
    )
    known_values(quantities)
    if studies.parts:
        from psatail.analysis.sweep.studies import TopStudies, check  # loads NumPy

        check(quantities, studies, models)
        seed = seed_of(rng)
    with limits.time_share(_TABLE_SHARE if studies.parts else 1.0):
        levels = TruncationLevels(models, quantities, scales, keep=bool(studies.parts))
        found = levels.solve(cutoffs, executor)

    events = len(models[1].events)
    rows = [table.rows(own, scales, events) for own in found]
    _check_limits([row for own in rows for row in own])
    results: list[Sweep] = []
    for quantity, own, own_rows in zip(quantities, found, rows, strict=True):
        studied = StudyResults()
        if studies.parts:
            later = len(tops) - len(results) - 1
            studied = TopStudies(quantity, own, studies, scales, models).run(seed, executor, later)
        growth = [table.growth(own, scale, models[scale].capped) for scale in scales if scale != 1]
        settings = SweepSettings(events, bool(keep_flags), studies, _labels(models[1], studied))
        results.append(
            Sweep(quantity.identity, own_rows, growth, table.reference(own), studied, settings)
        )
    if all(table.reference(own).is_empty for own in found):
        warn(
            f"no unscaled cut set reaches the cutoff of {show(table.reference(found[0]).cutoff)}. "
            "That does not mean zero risk; lower the cutoff, or compute the probability"
        )
    return results[0] if isinstance(top, Top) else results


def _labels(model: LoweredModel, studied: StudyResults) -> dict[str, str]:
    named: list[RankedEvent | CaseStudy] = [
        *(studied.ranking.events if studied.ranking else ()),
        *studied.cases,
    ]
    return labels_of(model).of(one.name for one in named) if named else {}


def _check_limits(rows: Sequence[SweepRow]) -> None:
    stopped = [(row, row.limit) for row in rows if row.limit]
    if not stopped:
        return
    first, limit = stopped[0]
    if len(stopped) == len(rows):
        raise limits.limit_error(limit, "every row of the sweep", _ADVICE)
    where = f"the sweep at scale {show(first.scale)} and cutoff {show(first.cutoff)}"
    rest = f"{len(stopped):,} of {len(rows):,} rows are marked and have no figures."
    warn(str(limits.limit_error(limit, where, rest)))
