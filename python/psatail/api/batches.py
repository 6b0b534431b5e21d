"""Many tops, solved in batches that can go to different workers.

The batches depend on the tops alone, so the results are the same to the bit with any executor.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from psatail.api.cut_sets import CutSets
from psatail.api.top import Top, common_model
from psatail.errors import InputError
from psatail.runtime.seeds import seed_of
from psatail.runtime.workers import run_tasks
from psatail.solve.cut_search import Part, check_selection, search
from psatail.solve.hidden_risk import add_exact, warn_of_hidden_risk
from psatail.solve.probability import check_options, probabilities_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from psatail.api.probability import Probability

Answer = TypeVar("Answer")
# A cutoff, and the family of each term.
_Shipped = tuple[float, list[Any]]

# Tops that are solved together share the work on their common gates, so batches are few.
_MOST_BATCHES = 16


def listed_tops(tops: Top | Iterable[Top], user: str) -> list[Top]:
    found = [tops] if isinstance(tops, Top) else list(tops) if isinstance(tops, Iterable) else []
    if not found or not all(isinstance(top, Top) for top in found):
        raise InputError(f"{user} needs a top, like model.top(), or a list of tops")
    common_model(found)
    return found


def _several(tops: Iterable[Top], user: str, method: str) -> list[Top]:
    if isinstance(tops, Top):
        raise InputError(f"{user} takes a list of tops; for one, call top.{method}()")
    return listed_tops(tops, user)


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
    /,
    *,
    cutoff: float = 0.0,
    max_order: int | None = None,
    tolerance: float | None = None,
    method: str = "auto",
    rng: Any = None,
    executor: Executor | None = None,
) -> list[CutSets]:
    """`Top.cut_sets` for many tops of one model, which share work and may share an executor."""
    tops = _several(tops, "cut_sets", "cut_sets")
    found = solve_cut_sets(tops, cutoff, max_order, tolerance, method, rng, executor)
    empty = [sets for sets in found if sets._is_empty()]
    add_exact(empty)
    warn_of_hidden_risk(empty)
    return found


def solve_cut_sets(
    tops: Sequence[Top],
    cutoff: float,
    max_order: int | None = None,
    tolerance: float | None = None,
    method: str = "auto",
    rng: Any = None,
    executor: Executor | None = None,
) -> list[CutSets]:
    check_selection(cutoff, max_order)
    if tolerance is None:
        options: dict[str, Any] = {"cutoff": cutoff, "max_order": max_order}
        found = in_batches(_families, tops, executor, method=method, **options)
    elif cutoff or max_order is not None:
        raise InputError("a tolerance picks the cutoff, so give no cutoff or greatest order")
    else:
        options = {"tolerance": tolerance, "seed": seed_of(rng)}
        found = in_batches(_tolerated_families, tops, executor, method=method, **options)
    return [
        CutSets(top, parts_of(top, families), chosen, max_order)
        for top, (chosen, families) in zip(tops, found, strict=True)
    ]


def _families(tops: Sequence[Top], cutoff: float, **options: Any) -> list[_Shipped]:
    return [(cutoff, [family for _, family in parts]) for parts in search(tops, cutoff, **options)]


def _tolerated_families(tops: Sequence[Top], **options: Any) -> list[_Shipped]:
    from psatail.solve.truncation import within_tolerance

    found = within_tolerance(tops, **options)
    return [(sets.cutoff, [family for _, family in sets._parts]) for sets in found]


def parts_of(top: Top, families: Sequence[Any]) -> list[Part]:
    """Families travel without their terms, whose expressions must stay the model's own."""
    return list(zip(top._target.terms, families, strict=True))


def probabilities(
    tops: Iterable[Top],
    /,
    *,
    method: str = "auto",
    tolerance: float | None = None,
    samples: int | None = None,
    rng: Any = None,
    executor: Executor | None = None,
) -> list[Probability]:
    """`Top.probability` for many tops of one model, which share work and may share an executor."""
    tops = _several(tops, "probabilities", "probability")
    check_options(method, tolerance, samples)
    options = {"method": method, "tolerance": tolerance, "samples": samples, "rng": seed_of(rng)}
    # Only a method that can stop early with an answer gains by a share of the time.
    return in_batches(probabilities_of, tops, executor, method != "exact", **options)
