"""Joint samples of functions of one model, made in independent blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from psatail.expressions.expression import Expression
from psatail.expressions.walk import in_order
from psatail.runtime import limits
from psatail.sampling.blocks import run_blocks
from psatail.sampling.designs import Design, LognormalOutputs
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve.circuit import Floats
from psatail.solve.function import Function, Input, Inputs

TASK = ("sampling", "Ask for fewer {samples}, or use a higher {cutoff}.")
# A block's matrices should stay in cache, yet be long enough to hide the cost of a Python call.
_BLOCK_CELLS = 2**16
_LANES = 32
_LEAST_GENERAL_BLOCK = 256
# Circuit steps in one task, which is the time between looks at the limits and at Ctrl-C.
_TASK_STEPS = 2**23
_STEPS_PER_INPUT = 20
_MANY_FUNCTIONS = 100


class Batch(NamedTuple):
    values: (
        Floats  # a row for each function and then for each extra expression; a column for each draw
    )
    capped_draws: int
    capped_values: int


class Sampler:
    """`draw` is a task that pickles, and whose result depends only on its range of draws."""

    def __init__(
        self,
        functions: Sequence[Function],
        *,
        samples: int,
        sampling: str,
        seed: int,
        extras: Sequence[Expression] = (),
        error_factor: float | None = None,
        distributions: Mapping[str, Any] | None = None,
    ) -> None:
        self._evaluators = [function.evaluator for function in functions]
        more = [Input("factor", kind="factor", expression=extra) for extra in extras]
        union, self.columns = _union([function.inputs for function in functions])
        self.columns += ([column] for column in range(len(union), len(union) + len(more)))
        self._rows = len(self.columns)
        self.inputs = RandomInputs(
            Inputs([*union, *more], functions[0].inputs.mission_time),
            error_factor=error_factor,
            distributions=distributions,
        )
        self.design = Design(sampling, len(self.inputs), samples, seed)
        self._lognormals = None
        if len(self.inputs) and self.inputs.lognormals.plain.all():
            self._lognormals = LognormalOutputs.of(self.inputs.lognormals, self.inputs.ceilings)
        widest = max(len(self.inputs), len(union) + len(more), 1)
        least = _LANES if self._lognormals and not functions[1:] else _LEAST_GENERAL_BLOCK
        self._block = max(least, _BLOCK_CELLS // widest // _LANES * _LANES)
        steps = sum(one.steps for one in functions)
        steps += _STEPS_PER_INPUT * widest
        # Many small functions need long rows, to hide the cost of calling each.
        shortest = _LEAST_GENERAL_BLOCK if len(functions) > _MANY_FUNCTIONS else _LANES
        size = max(shortest, _TASK_STEPS // steps // _LANES * _LANES)
        if size > self._block:
            size -= size % self._block
        self.tasks = range(0, samples, size)  # the first draw of each

    def draw(self, start: int, stop: int | None = None) -> Batch:
        """By default, up to the next task."""
        stop = stop or min(start + self.tasks.step, self.tasks.stop)
        values = np.empty((self._rows, stop - start))
        capped_draws = capped_values = 0
        for first in range(start, stop, self._block):
            last = min(first + self._block, stop)
            block = self._outputs(self.design.normals(first, last))
            capped_draws += block.capped_draws
            capped_values += block.capped_values
            own = values[:, first - start : last - start]
            outputs = block.values
            if len(self._evaluators) > 1 or not outputs.T.flags.forc:
                outputs = np.ascontiguousarray(outputs)
            for row, evaluator in enumerate(self._evaluators):
                columns = self.columns[row]
                picked = outputs if self._rows == 1 else outputs[columns]
                own[row] = evaluator.values(picked.T)
            extras = len(self._evaluators) - self._rows
            if extras:
                own[extras:] = outputs[extras:]
        return Batch(values, capped_draws, capped_values)

    def run(self, executor: Executor | None = None) -> Batch:
        """All the draws, on an executor or else on the threads that the limits allow."""
        values = np.empty((self._rows, self.design.draws))
        capped_draws = capped_values = done = 0
        countdown = limits.Countdown(self.design.draws, "draws")
        for batch in run_blocks(Sampler.draw, self, self.tasks, executor):
            count = batch.values.shape[1]
            values[:, done : done + count] = batch.values
            done += count
            capped_draws += batch.capped_draws
            capped_values += batch.capped_values
            if done < self.design.draws:
                limits.check_deadline(*TASK)
            countdown.reach(done)
        return Batch(values, capped_draws, capped_values)

    def inputs_of_rows(self) -> list[list[int]]:
        """For each row of a batch, the random inputs that it depends on."""
        assert self.inputs.graph is not None
        outputs, sources, replaced, _ = self.inputs.graph

        def below(node: Expression) -> Sequence[Expression]:
            return (replaced[node],) if node in replaced else node.args

        numbers = {node: number for number, node in enumerate(sources)}
        reached = (in_order([outputs[c] for c in columns], below) for columns in self.columns)
        return [sorted(numbers[node] for node in nodes if node in numbers) for nodes in reached]

    def _outputs(self, normals: Floats) -> Batch:
        if self._lognormals:
            values, counts = self._lognormals(normals)
            return Batch(values, int(np.count_nonzero(counts)), int(counts.sum()))
        draws = self.inputs.from_normals(normals.T)
        return Batch(draws.values.T, int(np.count_nonzero(draws.capped)), draws.capped_values)


def _union(several: Sequence[Inputs]) -> tuple[list[Input], list[list[int]]]:
    """Each input once, with the events first and in the model's order; and each one's columns."""
    if len(several) == 1:
        return list(several[0]), [list(range(len(several[0])))]
    # An unknown value is NaN, which equals nothing, so values stay out of the keys.
    keys = [[(one.name, one.event_index, one.expression) for one in inputs] for inputs in several]
    distinct = dict(zip(chain(*keys), chain(*several), strict=True))
    union = sorted(
        distinct.values(), key=lambda one: (one.event_index is None, one.event_index or 0)
    )
    column = {(one.name, one.event_index, one.expression): c for c, one in enumerate(union)}
    return union, [[column[key] for key in own] for own in keys]
