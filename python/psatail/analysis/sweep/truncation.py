"""The cut sets of some tops at each scale and each cutoff, as far as the limits allow.

Each scale has one search, at the deepest cutoff, and the rows above are selected from its sets.
Under a time limit each scale gets an equal part, the smallest first, and passes on what it does not
use. It tries the deepest cutoff for some of its part, and then goes down from the highest cutoff
until one fails. The sequences of one initiator are solved together, and are marked together.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.errors import LimitError, LimitKind
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.quantity import Quantity
from psatail.model.scaling import Scale
from psatail.runtime import limits
from psatail.runtime.limits import time_share
from psatail.runtime.workers import run_tasks
from psatail.solve.batches import batches
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import ADVICE, Families

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Of a task's time, for the one deep solve that would serve every row.
_FIRST_TRY = 0.3
# A task that ran out of time goes on only if it can now have this much more.
_WORTH_RETRYING = 1.5


class LevelTotals(NamedTuple):
    sets: int
    rea: float
    mcub: float
    events: int
    seconds: float
    reused: dict[float, float]  # of unscaled sets: their REA with the values of each scale
    families: tuple[Any, ...] | None  # `Families.parts`, if they were asked for


class Unsolved(NamedTuple):
    limit: LimitKind
    seconds: float


# For one top and one scale, by cutoff.
Levels = dict[float, LevelTotals | Unsolved]


class _Task(NamedTuple):
    positions: list[int]
    scale: float
    cutoffs: list[float]  # the highest first

    def unsolved(self) -> list[Levels]:
        return [dict.fromkeys(self.cutoffs, Unsolved("time", 0.0)) for _ in self.positions]


class ScaledModels:
    """A model at each scale. Only the unscaled one travels to a worker."""

    def __init__(self, model: LoweredModel, keep_flags: bool) -> None:
        self._keep_flags = keep_flags
        self._models = {1.0: model}

    def __getitem__(self, scale: float) -> LoweredModel:
        if scale not in self._models:
            scaled = self._models[1].scaled(Scale(scale, self._keep_flags))
            self._models.setdefault(scale, scaled)  # another thread may have been first
        return self._models[scale]

    def __reduce__(self) -> tuple[Any, ...]:
        return ScaledModels, (self._models[1], self._keep_flags)


class TruncationLevels:
    """`keep` is whether the sets at the deepest level that is solved come back too."""

    def __init__(
        self, models: ScaledModels, tops: Sequence[Quantity], scales: Sequence[float], keep: bool
    ) -> None:
        self._models = models
        self._tops = tops
        self._scales = sorted({1.0, *scales})
        self._keep = keep

    def solve(self, cutoffs: list[float], executor: Executor | None) -> list[dict[float, Levels]]:
        """For each top, by scale. Small scales are cheap and go first, to pass on their time."""
        found: list[dict[float, Levels]] = [{s: {} for s in self._scales} for _ in self._tops]
        tasks = [_Task(batch, s, cutoffs) for s in self._scales for batch in batches(self._tops)]
        while tasks:
            starved = []
            answers = run_tasks(
                TruncationLevels.solve_task,
                self,
                tasks,
                executor,
                share_time=True,
                when_late=_Task.unsolved,
            )
            for task, by_top in zip(tasks, answers, strict=True):
                for position, levels in zip(task.positions, by_top, strict=True):
                    found[position][task.scale].update(levels)
                late = {
                    cutoff: row.seconds
                    for cutoff, row in by_top[0].items()
                    if isinstance(row, Unsolved) and row.limit == "time"
                }
                if late:
                    rest = task._replace(cutoffs=sorted(late, reverse=True))
                    starved.append((rest, late[rest.cutoffs[0]]))
            share = (limits.current().seconds_left() or 0) / max(len(starved), 1)
            tasks = [task for task, spent in starved if share > _WORTH_RETRYING * spent > 0]
        return found

    def solve_task(self, task: _Task) -> list[Levels]:
        """Tries the deepest cutoff, and failing that goes down from the highest."""
        tops = [
            self._models[task.scale].counterpart(self._tops[position])
            for position in task.positions
        ]
        rows: dict[float, list[LevelTotals] | Unsolved] = {}
        if len(task.cutoffs) > 1:
            with time_share(_FIRST_TRY):
                stop = self._serve(tops, task.scale, task.cutoffs, rows)
            if stop and stop.limit != "time":
                rows.setdefault(task.cutoffs[-1], stop)
        stop = None
        for cutoff in (cutoff for cutoff in task.cutoffs if cutoff not in rows):
            stop = (
                Unsolved(stop.limit, 0.0) if stop else self._serve(tops, task.scale, [cutoff], rows)
            )
            if stop:
                rows[cutoff] = stop
        return [
            {cutoff: r if isinstance(r, Unsolved) else r[row] for cutoff, r in rows.items()}
            for row in range(len(tops))
        ]

    def _serve(
        self,
        tops: list[Quantity],
        scale: float,
        cutoffs: list[float],
        rows: dict[float, list[LevelTotals] | Unsolved],
    ) -> Unsolved | None:
        """One search at the last cutoff, and each row above it from the one below."""
        start = time.perf_counter()
        try:
            limits.check_deadline("the sweep", ADVICE)
            found = search(tops, Selection(cutoffs[-1]))
            for cutoff in reversed(cutoffs):
                found = [sets.at(cutoff) for sets in found]
                keep = self._keep and cutoff == cutoffs[-1]
                figures = [self._figures(sets, scale, keep) for sets in found]
                seconds = time.perf_counter() - start
                rows[cutoff] = [one._replace(seconds=seconds / len(tops)) for one in figures]
                start += seconds
        except LimitError as error:
            return Unsolved(error.limit, time.perf_counter() - start)
        return None

    def _figures(self, sets: Families, scale: float, keep: bool) -> LevelTotals:
        others = [other for other in self._scales if other != 1] if scale == 1 else []
        reused = {other: sets.rea_at(self._models[other].events) for other in others}
        families, events = sets.parts() if keep else None, len(sets.event_indices)
        return LevelTotals(sets.count, sets.rea, sets.mcub, events, 0.0, reused, families)
