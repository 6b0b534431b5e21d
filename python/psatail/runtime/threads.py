"""Shares tasks among this process's threads, for work that releases the GIL."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from psatail.runtime import limits

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def on_threads(
    work: Callable[[Task], Answer], tasks: Sequence[Task], threaded: bool = True
) -> Iterator[Answer]:
    """The answers in order, only a little ahead of the reader. The threads divide the memory."""
    allowed = limits.current()._replace(progress=None)
    threads = min(allowed.threads, len(tasks)) if threaded else 1
    if threads > 1:
        allowed = allowed._replace(threads=1, memory=allowed.memory // threads)

    def run(task: Task) -> Answer:
        with limits.using(allowed):
            return work(task)

    if threads <= 1:
        yield from map(run, tasks)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Answer]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(copy_context().run, run, task))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)
    finally:
        pool.shutdown(cancel_futures=True)
