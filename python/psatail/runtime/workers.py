"""Runs independent tasks in this process or on an executor, with the same results."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from psatail.errors import InputError
from psatail.runtime import limits
from psatail.runtime.findings import warn

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from psatail.runtime.messages import Reply, SharedPayload

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

_ADVICE = "Allow more time, or check that the executor has free workers."
# For an executor that does not say how many tasks it runs at once.
_ASSUMED_WORKERS = 8
# Workers stop by themselves at the deadline; this is for their answers to arrive.
_GRACE_SECONDS = 2.0
_POLL_SECONDS = 1.0


def run_tasks(
    work: Callable[[Shared, Task], Answer],
    shared: Shared,
    tasks: Sequence[Task],
    executor: Executor | None,
    *,
    share_time: bool = False,
    when_late: Callable[[Task], Answer] | None = None,
) -> Iterator[Answer]:
    """`work(shared, task)` for each task, in order, under the current limits.

    `work` is a function of a module or a class. `shared` may be large: it is pickled once, and a
    worker keeps it. Errors and warnings reach the caller. With `share_time`, a task gets only its
    part of the time that is left, and what it does not use goes to the later ones.
    `when_late` gives the answer, in place of an error, for a task that no worker finished in time.
    """
    if executor is not None:
        yield from _Dispatch(work, shared, tasks, checked(executor), share_time).answers(when_late)
        return
    for done, task in enumerate(tasks):
        share = 1 / (len(tasks) - done) if share_time else 1.0
        with limits.time_share(share), limits.as_part(done, len(tasks)):
            answer = work(shared, task)
        yield answer


def checked(executor: Any) -> Executor:
    """A Dask client stands for its executor."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    found: Executor = executor
    return found


def count_workers(executor: Executor) -> int:
    """How many tasks it runs at once. A Dask cluster can have none for a while."""
    client = getattr(executor, "_client", None)
    if hasattr(client, "nthreads"):
        return int(sum(client.nthreads().values()))  # type: ignore[union-attr]
    return int(getattr(executor, "_max_workers", _ASSUMED_WORKERS))


class _Running(NamedTuple):
    position: int
    allowed: limits.Limits


class _Dispatch:
    """Submits no more tasks than there are workers, so that none spends its time in a queue."""

    def __init__(
        self,
        work: Callable[[Any, Any], Any],
        shared: Any,
        tasks: Sequence[Any],
        executor: Executor,
        share_time: bool,
    ) -> None:
        self._work = work
        self._shared = shared
        self._tasks = tasks
        self._executor: Executor | None = executor  # None once it has failed
        self._share_time = share_time
        self._payload: SharedPayload | None = None
        self._workers = 1
        self._counted_at = -_POLL_SECONDS
        self._has_warned = False
        self._waiting = list(reversed(range(len(tasks))))
        self._running: dict[Future[Any], _Running] = {}
        self._finished: dict[int, Reply | None] = {}  # None is too late

    def answers(self, when_late: Callable[[Any], Any] | None) -> Iterator[Any]:
        try:
            for position in range(len(self._tasks)):
                while position not in self._finished:
                    self._advance()
                reply = self._finished.pop(position)
                if reply is None:
                    if when_late is None:
                        raise limits.limit_error("time", "waiting for the workers", _ADVICE)
                    yield when_late(self._tasks[position])
                    continue
                for message in reply.warnings:
                    warn(message)
                if reply.error is not None:
                    raise reply.error
                yield reply.answer
        finally:
            for future in self._running:
                future.cancel()

    def _advance(self) -> None:
        from concurrent.futures import FIRST_COMPLETED, wait

        from psatail.runtime.messages import Reply

        self._count()
        while self._executor and self._waiting and len(self._running) < self._workers:
            allowed = self._allowance()
            position = self._waiting.pop()
            self._submit(_Running(position, allowed), with_contents=position < self._workers)
        if self._executor is None:
            with limits.using(self._allowance()):
                position = self._waiting.pop()
                self._finished[position] = Reply(self._work(self._shared, self._tasks[position]))
            return
        wait(self._running, _POLL_SECONDS / 4, FIRST_COMPLETED)
        done = [future for future in self._running if future.done()]  # `wait` can miss a cancel
        for future in done:
            if future in self._running:
                self._collect(future)
        allowed = limits.current()
        if allowed.progress:
            unfinished = len(self._waiting) + len(self._running)
            allowed.progress(f"{unfinished:,} of {len(self._tasks):,} tasks left", 0, 0)
        left = allowed.seconds_left()
        if not done and left is not None and left < -_GRACE_SECONDS:
            self._finished |= dict.fromkeys(self._withdraw())

    def _allowance(self) -> limits.Limits:
        turns = -(-len(self._waiting) // self._workers)
        return limits.allowance(1 / turns if self._share_time else 1.0)

    def _count(self) -> None:
        if self._executor is None or time.monotonic() - self._counted_at < _POLL_SECONDS:
            return
        try:
            count = count_workers(self._executor)
        except Exception as error:
            self._give_up(error)
            return
        if not count and not self._has_warned:
            self._has_warned = True
            warn("the cluster has no workers; waiting for one")
        self._workers, self._counted_at = max(count, 1), time.monotonic()

    def _submit(self, running: _Running, with_contents: bool) -> None:
        from concurrent.futures import ThreadPoolExecutor

        from psatail.runtime import messages

        assert self._executor is not None
        task, allowed = self._tasks[running.position], messages.WorkerLimits.of(running.allowed)
        call: tuple[Any, ...]
        if isinstance(self._executor, ThreadPoolExecutor):
            call = (messages.perform, self._work, self._shared, task, allowed)
        else:
            self._payload = self._payload or messages.SharedPayload.of(self._work, self._shared)
            call = (messages.serve, self._payload.message(task, allowed, with_contents))
        try:
            self._running[self._executor.submit(*call)] = running
        except Exception as error:
            self._waiting.append(running.position)
            self._give_up(error)

    def _collect(self, future: Future[Any]) -> None:
        from concurrent.futures import CancelledError

        try:
            reply = future.result()
        except (Exception, CancelledError) as error:  # a task's own errors come in its reply
            self._give_up(error)
            return
        running = self._running.pop(future)
        if reply is None:
            self._submit(running, with_contents=True)
        else:
            self._finished[running.position] = reply

    def _give_up(self, error: BaseException) -> None:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200].rstrip(":. ")
        message = f"the executor failed ({cause}), so the rest of the work runs in this process"
        warn(message)
        self._waiting = sorted(self._withdraw(), reverse=True)
        self._executor, self._workers = None, 1

    def _withdraw(self) -> list[int]:
        """Takes back every task that has no answer."""
        positions = self._waiting + [running.position for running in self._running.values()]
        for future in self._running:
            future.cancel()
        self._waiting, self._running = [], {}
        return positions
