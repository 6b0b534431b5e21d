"""Joint samples of several tops, made in independent blocks."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from psatail.expressions.expression import Expression
from psatail.runtime import limits
from psatail.runtime.workers import run_tasks
from psatail.sampling.designs import Design, LognormalOutputs
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve import circuit as circuits
from psatail.solve.circuit import Floats
from psatail.solve.compiled import Compiled

TASK = ("sampling", "Ask for fewer --samples, or use a higher --cutoff.")
# A block's matrices should stay in cache, yet be long enough to hide the cost of a Python call.
_BLOCK_CELLS = 2**16
_LANES = 32
_LEAST_GENERAL_BLOCK = 256
# Circuit steps in one task, which is the time between looks at the limits and at Ctrl-C.
_TASK_STEPS = 2**23
_STEPS_PER_INPUT = 20
# Sending work to an executor costs milliseconds, so tasks travel in groups.
_MOST_SHIPPED = 64
_LEAST_SHIPMENTS = 8


class Batch(NamedTuple):
    values: Floats  # a row for each top and then for each extra expression; a column for each draw
    capped_draws: int
    capped_values: int


class Sampler:
    """`draw` is a task that pickles, and whose result depends only on its range of draws."""

    def __init__(
        self,
        compiled: Compiled,
        *,
        samples: int,
        sampling: str,
        seed: int,
        extras: Sequence[Expression] = (),
        error_factor: float | None = None,
        distributions: Mapping[str, Any] | None = None,
    ) -> None:
        self._circuits = compiled.circuits
        self._columns = len(compiled.point)
        self._rows = len(self._circuits) + len(extras)
        self.inputs = RandomInputs(
            compiled.events,
            compiled.mission_time,
            factors=[*compiled.factors, *extras],
            error_factor=error_factor,
            distributions=distributions,
        )
        self.design = Design(sampling, len(self.inputs), samples, seed)
        self._lognormals = None
        if len(self.inputs) and self.inputs.lognormals.plain.all():
            self._lognormals = LognormalOutputs.of(self.inputs.lognormals, self.inputs._ceilings)
        widest = max(len(self.inputs), self._columns + len(extras), 1)
        least = _LANES if self._lognormals else _LEAST_GENERAL_BLOCK
        self._block = max(least, _BLOCK_CELLS // widest // _LANES * _LANES)
        self._steps = sum(circuit.size for circuit in self._circuits) + _STEPS_PER_INPUT * widest

    def ranges(self) -> Iterator[tuple[int, int]]:
        """The draws, split into tasks."""
        size = max(_LANES, _TASK_STEPS // self._steps // _LANES * _LANES)
        if size > self._block:
            size -= size % self._block
        total = self.design.draws
        return ((start, min(start + size, total)) for start in range(0, total, size))

    def draw(self, start: int, stop: int) -> Batch:
        values = np.empty((self._rows, stop - start))
        capped_draws = capped_values = 0
        for first in range(start, stop, self._block):
            last = min(first + self._block, stop)
            block = self._outputs(self.design.normals(first, last))
            capped_draws += block.capped_draws
            capped_values += block.capped_values
            own = values[:, first - start : last - start]
            points = block.values[: self._columns].T
            points = points if points.flags.forc else np.asfortranarray(points)
            for row, circuit in enumerate(self._circuits):
                own[row] = circuits.values(circuit, points)
            own[len(self._circuits) :] = block.values[self._columns :]
        return Batch(values, capped_draws, capped_values)

    def run(self, executor: Executor | None = None) -> Batch:
        """All the draws, on an executor or else on the threads that the limits allow."""
        values = np.empty((self._rows, self.design.draws))
        capped_draws = capped_values = done = 0
        progress = limits.current().progress
        for batch in self._batches() if executor is None else self._shipped(executor):
            count = batch.values.shape[1]
            values[:, done : done + count] = batch.values
            done += count
            capped_draws += batch.capped_draws
            capped_values += batch.capped_values
            if done < self.design.draws:
                limits.check_deadline(*TASK)
            if progress:
                progress("sampling", done, values.nbytes)
        return Batch(values, capped_draws, capped_values)

    def _shipped(self, executor: Executor) -> Iterator[Batch]:
        spans = list(self.ranges())
        size = min(_MOST_SHIPPED, -(-len(spans) // _LEAST_SHIPMENTS))
        groups = [spans[first : first + size] for first in range(0, len(spans), size)]
        for batches in run_tasks(Sampler._draw_all, self, groups, executor):
            yield from batches

    def _draw_all(self, spans: Sequence[tuple[int, int]]) -> list[Batch]:
        return [self.draw(*span) for span in spans]

    def _batches(self) -> Iterator[Batch]:
        allowed = limits.current()
        if allowed.threads == 1 or next(self.ranges())[1] == self.design.draws:
            yield from (self.draw(*span) for span in self.ranges())
            return
        each = allowed._replace(threads=1, memory=allowed.memory // allowed.threads, progress=None)

        def task(start: int, stop: int) -> Batch:
            with limits.using(each):
                return self.draw(start, stop)

        pool = ThreadPoolExecutor(allowed.threads)
        pending: deque[Future[Batch]] = deque()
        try:
            for span in self.ranges():
                pending.append(pool.submit(task, *span))
                if len(pending) > 2 * allowed.threads:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
        finally:
            pool.shutdown(cancel_futures=True)

    def _outputs(self, normals: Floats) -> Batch:
        if self._lognormals:
            values, counts = self._lognormals(normals)
            return Batch(values, int(np.count_nonzero(counts)), int(counts.sum()))
        draws = self.inputs.from_normals(normals.T)
        return Batch(draws.values.T, int(np.count_nonzero(draws.capped)), draws.capped_values)
