"""Limits on time, memory and threads, which hold for everything inside a `with` block."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import NamedTuple

from psatail.errors import InputError, LimitError, LimitKind
from psatail.runtime.machine import machine_memory, processors
from psatail.runtime.spelling import option, spell

# Called with the stage, the steps done and the bytes in use.
Progress = Callable[[str, int, int], None]

_DEFAULT_MEMORY_SHARE = 0.5
_MOST_THREADS = 1024
_MOST_SECONDS_SHOWN = 120
_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


class Limits(NamedTuple):
    deadline: float | None  # on the time.monotonic clock
    memory: int
    threads: int
    progress: Progress | None

    def seconds_left(self) -> float | None:
        return None if self.deadline is None else self.deadline - time.monotonic()


_active: ContextVar[Limits | None] = ContextVar("psatail_limits", default=None)
_reading_deadline: ContextVar[float | None] = ContextVar("psatail_reading", default=None)


def current() -> Limits:
    return _active.get() or defaults()


@contextmanager
def limits(
    *,
    time_limit: float | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
) -> Iterator[None]:
    """Bound all the work in a `with` block. Past a limit, a call raises `LimitError`.

    Args:
        time_limit: The seconds from now.
        memory: Bytes, or text like "2G". By default it is half of the machine's memory.
        threads: By default there is one for each core. Results do not depend on the number.

    Returns:
        The context manager.
    """
    chosen = current()
    if time_limit is not None:
        if not time_limit > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
        deadline = time.monotonic() + time_limit
        if math.isfinite(deadline) and (chosen.deadline is None or deadline < chosen.deadline):
            chosen = chosen._replace(deadline=deadline)
    if memory is not None:
        chosen = chosen._replace(memory=parse_memory(memory))
    if threads is not None:
        if not isinstance(threads, int) or not 1 <= threads <= _MOST_THREADS:
            raise InputError(f"threads must be from 1 to {_MOST_THREADS}, not {threads}")
        chosen = chosen._replace(threads=threads)
    with using(chosen):
        yield


@contextmanager
def using(chosen: Limits) -> Iterator[None]:
    token = _active.set(chosen)
    try:
        yield
    finally:
        _active.reset(token)


def time_share(share: float) -> AbstractContextManager[None]:
    """Within the block, only this share of the time that is left."""
    return using(allowance(share))


def allowance(share: float) -> Limits:
    allowed = current()
    left = allowed.seconds_left()
    if left is None or left <= 0 or share >= 1:
        return allowed
    return allowed._replace(deadline=time.monotonic() + share * left)


def untimed() -> AbstractContextManager[None]:
    """For short work that must not take away an answer already found."""
    return using(current()._replace(deadline=None))


@contextmanager
def unless_out_of_reach() -> Iterator[None]:
    """Goes on to what follows the block if that meets a limit, unless it is time that ran out."""
    try:
        yield
    except LimitError as error:
        if error.limit == "time":
            raise


class Countdown:
    """Reports how much of some counted work is done, and how long the rest should take."""

    def __init__(self, whole: int, noun: str) -> None:
        self._whole, self._noun = whole, noun
        self._progress = current().progress
        self._start = time.monotonic()

    def reach(self, done: int) -> None:
        if self._progress and done:
            left = (time.monotonic() - self._start) * (self._whole - done) / done
            span = f"{left / 60:.0f} min" if left > _MOST_SECONDS_SHOWN else f"{math.ceil(left)} s"
            self._progress(f"{done:,} of {self._whole:,} {self._noun}, about {span} left", 0, 0)


def as_part(done: int, whole: int) -> AbstractContextManager[None]:
    """Within the block, progress says which of several parts it belongs to."""
    progress = current().progress
    if progress is None or whole < 2:
        return nullcontext()

    def report(stage: str, steps: int, memory: int) -> None:
        progress(f"part {done + 1:,} of {whole:,}{', ' * bool(stage)}{stage}", steps, memory)

    report("", 0, 0)
    return using(current()._replace(progress=report))


def check_deadline(task: str, advice: str) -> None:
    """For loops in Python, which the extension cannot stop."""
    left = current().seconds_left()
    if left is not None and left <= 0:
        raise limit_error("time", task, advice)


@contextmanager
def reading_in_time() -> Iterator[None]:
    """Within the block, `reading_checkpoint` keeps the deadline."""
    token = _reading_deadline.set(current().deadline)
    try:
        yield
    finally:
        _reading_deadline.reset(token)


def reading_checkpoint() -> None:
    """For the loops that every model passes through as it loads.

    At other times it does nothing, since the same loops also serve an answer that is already found.
    """
    deadline = _reading_deadline.get()
    if deadline is not None and time.monotonic() >= deadline:
        raise limit_error("time", "reading the model", "Allow more time, or split the model.")


def limit_error(limit: LimitKind, task: str, advice: str) -> LimitError:
    """`advice` is a template for `spell`."""
    cause = {
        "time": f"reached the time limit ({option('time_limit')})",
        "memory": f"reached the memory limit of {current().memory / 2**20:,.0f} MiB "
        f"({option('memory')})",
        "effort": "is out of reach",
    }[limit]
    return LimitError(f"{task} {cause}. {spell(advice)}", limit)


def parse_memory(size: int | str) -> int:
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:([kmgt])i?)?b?\s*", str(size), re.IGNORECASE)
    if match is None:
        raise InputError(f"cannot read the memory size {size!r}; write it like 500M or 4G")
    amount = float(match[1]) * _UNITS[(match[2] or "").lower()]
    if amount < 2**20:
        raise InputError(f"the memory size {size!r} is below 1M; give a unit, like 500M or 4G")
    return int(min(amount, 2**62))


@cache
def defaults() -> Limits:
    return Limits(None, int(machine_memory() * _DEFAULT_MEMORY_SHARE), processors(), None)
