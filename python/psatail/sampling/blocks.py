"""Work in blocks: of rows, to bound memory, and of draws, to share them out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

from psatail.runtime import limits
from psatail.runtime.threads import on_threads
from psatail.runtime.workers import run_tasks

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

# Sending work to an executor costs milliseconds, so tasks travel in groups.
_LARGEST_GROUP = 64
_LEAST_GROUPS = 16
_GROUPS_AT_ONCE = 1024


def row_blocks(rows: int, width: int, *, cells: int = 2**20, least: int = 32) -> Iterator[slice]:
    """The rows of a matrix `width` wide, in slices of about `cells` cells."""
    size = max(least, cells // max(width, 1))
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


def run_blocks(
    work: Callable[[Shared, Task], Answer],
    shared: Shared,
    tasks: Sequence[Task],
    executor: Executor | None,
    *,
    threaded: bool = True,
) -> Iterator[Answer]:
    """`work(shared, task)` for each task, in order, and only a little ahead of the reader.

    It runs on the executor, or else on the threads that the limits allow, unless `threaded` is
    false. Tasks report no progress; that is left to the reader.
    """
    if executor is not None:
        size = min(_LARGEST_GROUP, -(-len(tasks) // _LEAST_GROUPS)) or 1
        for first in range(0, len(tasks), size * _GROUPS_AT_ONCE):
            some = tasks[first : first + size * _GROUPS_AT_ONCE]
            groups = [some[start : start + size] for start in range(0, len(some), size)]
            for answers in run_tasks(_run_group, (work, shared), groups, executor):
                yield from answers
        return

    yield from on_threads(partial(work, shared), tasks, threaded)


def _run_group(job: tuple[Callable[[Any, Any], Any], Any], tasks: Sequence[Any]) -> list[Any]:
    work, shared = job
    with limits.using(limits.current()._replace(progress=None)):
        return [work(shared, task) for task in tasks]
