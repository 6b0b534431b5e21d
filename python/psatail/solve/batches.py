"""Many quantities, solved in batches that can go to different workers.

The batches depend on the quantities alone, so results are the same to the bit with any executor.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from psatail.lowering.logic import TOTAL
from psatail.lowering.quantity import Quantity
from psatail.runtime.workers import run_tasks

if TYPE_CHECKING:
    from concurrent.futures import Executor

Answer = TypeVar("Answer")

# Quantities that are solved together share the work on their common gates, so batches are few.
_MOST_BATCHES = 16


def batches(quantities: Sequence[Quantity]) -> list[list[int]]:
    """Positions in `quantities`. The sequences of one initiator stay together."""
    kin: dict[object, list[int]] = {}
    for position, quantity in enumerate(quantities):
        target = quantity.target
        key = target.initiator if target.kind in ("sequence", TOTAL) else (target.kind, target.name)
        kin.setdefault(key, []).append(position)
    groups = list(kin.values())
    size = -(-len(groups) // _MOST_BATCHES)
    return [
        [position for group in groups[start : start + size] for position in group]
        for start in range(0, len(groups), size)
    ]


class _Job(NamedTuple):
    solve: Callable[[Sequence[Quantity]], Sequence[Any]]
    quantities: Sequence[Quantity]

    def run(self, batch: list[int]) -> Sequence[Any]:
        return self.solve([self.quantities[position] for position in batch])


def in_batches(
    solve: Callable[[Sequence[Quantity]], Sequence[Answer]],
    quantities: Sequence[Quantity],
    executor: Executor | None,
    share_time: bool = False,
) -> list[Answer]:
    """`solve` gives an answer for each of some quantities. An answer should hold no model."""
    split = batches(quantities)
    answers: dict[int, Answer] = {}
    solved = run_tasks(_Job.run, _Job(solve, quantities), split, executor, share_time=share_time)
    for batch, found in zip(split, solved, strict=True):
        answers.update(zip(batch, found, strict=True))
    return [answers[position] for position in range(len(quantities))]
