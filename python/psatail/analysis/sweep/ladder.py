"""The cut sets of some tops at each scale and each cutoff, as far as the limits allow."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.api.batches import batches
from psatail.api.cut_sets import CutSets, cut_sets_of
from psatail.api.model import Model
from psatail.api.top import Top, values_or
from psatail.errors import LimitError, LimitKind
from psatail.runtime import limits
from psatail.runtime.limits import time_share
from psatail.runtime.workers import run_tasks
from psatail.solve.cut_search import ADVICE

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Of a ladder's time, for the one deep solve that would serve every rung.
_FIRST_TRY = 0.3
# A ladder that ran out of time goes on only if it can now have this much more.
_WORTH_RETRYING = 1.5


class Figures(NamedTuple):
    sets: int
    rea: float
    mcub: float
    events: int
    seconds: float
    reused: dict[float, float]  # of unscaled sets: their REA with the values of each scale
    families: list[Any] | None  # one for each term, if they were asked for


class Stop(NamedTuple):
    limit: LimitKind
    seconds: float


# For one top and one scale, by cutoff.
Ladder = dict[float, Figures | Stop]


class _Task(NamedTuple):
    positions: list[int]
    scale: float
    cutoffs: list[float]  # the highest first

    def unsolved(self) -> list[Ladder]:
        return [dict.fromkeys(self.cutoffs, Stop("time", 0.0)) for _ in self.positions]


class Ladders:
    """`keep` is whether the sets at the deepest rung that is solved come back too."""

    def __init__(
        self, tops: Sequence[Top], scales: Sequence[float], keep_flags: bool, keep: bool
    ) -> None:
        self._tops = tops
        self._scales = sorted({1.0, *scales})
        self._keep_flags = keep_flags
        self._keep = keep
        self._models = {1.0: tops[0].model}

    def model(self, scale: float) -> Model:
        if scale not in self._models:
            scaled = self._models[1].scaled(scale, keep_flags=self._keep_flags)
            self._models.setdefault(scale, scaled)  # another thread may have been first
        return self._models[scale]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_models": {1.0: self._models[1]}}

    def solve(self, cutoffs: list[float], executor: Executor | None) -> list[dict[float, Ladder]]:
        """For each top, by scale. Small scales are cheap and go first, to pass on their time."""
        found: list[dict[float, Ladder]] = [{s: {} for s in self._scales} for _ in self._tops]
        tasks = [_Task(batch, s, cutoffs) for s in self._scales for batch in batches(self._tops)]
        while tasks:
            starved = []
            climbed = run_tasks(
                Ladders._climb, self, tasks, executor, share_time=True, when_late=_Task.unsolved
            )
            for task, ladders in zip(tasks, climbed, strict=True):
                for position, ladder in zip(task.positions, ladders, strict=True):
                    found[position][task.scale].update(ladder)
                late = {
                    cutoff: rung.seconds
                    for cutoff, rung in ladders[0].items()
                    if isinstance(rung, Stop) and rung.limit == "time"
                }
                if late:
                    rest = task._replace(cutoffs=sorted(late, reverse=True))
                    starved.append((rest, late[rest.cutoffs[0]]))
            share = (limits.current().seconds_left() or 0) / max(len(starved), 1)
            tasks = [task for task, spent in starved if share > _WORTH_RETRYING * spent > 0]
        return found

    def _climb(self, task: _Task) -> list[Ladder]:
        """Tries the deepest cutoff, and failing that goes down from the highest."""
        tops = [self._tops[position]._on(self.model(task.scale)) for position in task.positions]
        rungs: dict[float, list[Figures] | Stop] = {}
        if len(task.cutoffs) > 1:
            with time_share(_FIRST_TRY):
                stop = self._serve(tops, task.scale, task.cutoffs, rungs)
            if stop and stop.limit != "time":
                rungs.setdefault(task.cutoffs[-1], stop)
        stop = None
        for cutoff in (cutoff for cutoff in task.cutoffs if cutoff not in rungs):
            stop = Stop(stop.limit, 0.0) if stop else self._serve(tops, task.scale, [cutoff], rungs)
            if stop:
                rungs[cutoff] = stop
        return [
            {cutoff: r if isinstance(r, Stop) else r[row] for cutoff, r in rungs.items()}
            for row in range(len(tops))
        ]

    def _serve(
        self,
        tops: list[Top],
        scale: float,
        cutoffs: list[float],
        rungs: dict[float, list[Figures] | Stop],
    ) -> Stop | None:
        """One search at the last cutoff, and each rung above it from the one below."""
        start = time.perf_counter()
        try:
            limits.check_deadline("the sweep", ADVICE)
            found = cut_sets_of(tops, cutoff=cutoffs[-1])
            for cutoff in reversed(cutoffs):
                found = [sets._at(cutoff) for sets in found]
                keep = self._keep and cutoff == cutoffs[-1]
                figures = [self._figures(sets, scale, keep) for sets in found]
                seconds = time.perf_counter() - start
                rungs[cutoff] = [one._replace(seconds=seconds / len(tops)) for one in figures]
                start += seconds
        except LimitError as error:
            return Stop(error.limit, time.perf_counter() - start)
        return None

    def _figures(self, sets: CutSets, scale: float, keep: bool) -> Figures:
        rea, families = sets.rea, [family for _, family in sets._parts]
        reused = {}
        with limits.engine_call("the REA", ADVICE) as allowed:
            for other in self._scales if scale == 1 else ():
                if other != 1:
                    values = values_or(self.model(other), 0.5)
                    reused[other] = sets._weighted([one.rea(values, allowed) for one in families])
        events = len(sets._event_indices)
        return Figures(sets.count, rea, sets.mcub, events, 0.0, reused, families if keep else None)
