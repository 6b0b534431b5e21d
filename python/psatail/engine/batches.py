"""Many tops, solved in batches that can go to different workers.

The batches depend on the tops alone, so the results are the same to the bit with any executor.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from psatail.engine.cut_search import Part, search
from psatail.engine.cut_sets import CutSets
from psatail.engine.top import Top, common_model
from psatail.engine.workers import run_tasks
from psatail.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from psatail.engine.probability import Probability

Answer = TypeVar("Answer")

# Tops that are solved together share the work on their common gates, so batches are few.
_MOST_BATCHES = 16


def listed_tops(tops: Top | Iterable[Top], user: str) -> list[Top]:
    found = [tops] if isinstance(tops, Top) else list(tops) if isinstance(tops, Iterable) else []
    if not found or not all(isinstance(top, Top) for top in found):
        raise InputError(f"{user} needs a top, like model.top(), or a list of tops")
    common_model(found)
    return found


def batches(tops: Sequence[Top]) -> list[list[int]]:
    """Positions in `tops`. The sequences of one initiator stay together."""
    kin: dict[object, list[int]] = {}
    for position, top in enumerate(tops):
        target = top._target
        key = target.initiator if target.kind == "sequence" else (target.kind, target.name)
        kin.setdefault(key, []).append(position)
    groups = list(kin.values())
    size = -(-len(groups) // _MOST_BATCHES)
    return [
        [position for group in groups[start : start + size] for position in group]
        for start in range(0, len(groups), size)
    ]


class _Job(NamedTuple):
    solve: Callable[..., Sequence[Any]]
    tops: Sequence[Top]
    options: dict[str, Any]

    def run(self, batch: list[int]) -> Sequence[Any]:
        return self.solve([self.tops[position] for position in batch], **self.options)


def in_batches(
    solve: Callable[..., Sequence[Answer]],
    tops: Sequence[Top],
    executor: Executor | None,
    share_time: bool = False,
    **options: Any,
) -> list[Answer]:
    """`solve(some_tops, **options)` gives an answer for each top, which should hold no model."""
    split = batches(tops)
    job = _Job(solve, tops, options)
    answers: dict[int, Answer] = {}
    solved = run_tasks(_Job.run, job, split, executor, share_time=share_time)
    for batch, found in zip(split, solved, strict=True):
        answers.update(zip(batch, found, strict=True))
    return [answers[position] for position in range(len(tops))]


def cut_sets(
    tops: Iterable[Top],
    *,
    cutoff: float = 0.0,
    max_order: int | None = None,
    method: str = "auto",
    executor: Executor | None = None,
) -> list[CutSets]:
    """`Top.cut_sets` for many tops of one model, which share work and may share an executor."""
    tops = listed_tops(tops, "cut_sets")
    found = in_batches(_families, tops, executor, cutoff=cutoff, max_order=max_order, method=method)
    return [
        CutSets(top, parts_of(top, own), cutoff, max_order)
        for top, own in zip(tops, found, strict=True)
    ]


def _families(tops: Sequence[Top], **options: Any) -> list[list[Any]]:
    return [[family for _, family in parts] for parts in search(tops, **options)]


def parts_of(top: Top, families: Sequence[Any]) -> list[Part]:
    """Families travel without their terms, whose expressions must stay the model's own."""
    return list(zip(top._target.terms, families, strict=True))


def probabilities(
    tops: Iterable[Top],
    *,
    method: str = "auto",
    samples: int | None = None,
    rng: Any = None,
    executor: Executor | None = None,
) -> list[Probability]:
    """`Top.probability` for many tops of one model, which share work and may share an executor."""
    from psatail.engine import probability

    tops = listed_tops(tops, "probabilities")
    if not (rng is None or isinstance(rng, int)):
        import numpy as np

        # A generator would advance from batch to batch here, but not from worker to worker.
        try:
            rng = int(np.random.default_rng(rng).integers(2**63))
        except (TypeError, ValueError):
            raise InputError(f"rng must be a seed or a NumPy generator, not {rng!r}") from None
    # Only a method that can stop early with an answer gains by a share of the time.
    share_time = method != "exact"
    solve = probability.probabilities
    return in_batches(solve, tops, executor, share_time, method=method, samples=samples, rng=rng)
