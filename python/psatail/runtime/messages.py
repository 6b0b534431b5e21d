"""What travels to a worker and back, and what the worker does with it."""

from __future__ import annotations

import os
import pickle
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from time import monotonic
from typing import Any, NamedTuple

from psatail.errors import InputError, PsatailWarning
from psatail.runtime import limits
from psatail.runtime.spelling import Flags, current_flags, using_flags

_KEPT_PAYLOADS = 2
_INTERPRETER = uuid.uuid4().hex


@cache
def _version() -> str:
    try:
        return version("psatail")
    except PackageNotFoundError:  # run from a source folder
        return "of unknown version"


def _process() -> tuple[str, int]:
    return _INTERPRETER, os.getpid()  # a fork keeps the first, and another machine may the second


class WorkerLimits(NamedTuple):
    """Limits that mean the same on another machine, whose clock and memory are its own."""

    seconds: float | None
    memory: int | None
    threads: int
    flags: Flags = None  # so that a worker's messages name options as the caller's do

    @classmethod
    def of(cls, allowed: limits.Limits) -> WorkerLimits:
        """Unless told otherwise a task takes one thread, as the workers already fill the cores."""
        default = limits.defaults()
        return cls(
            allowed.seconds_left(),
            None if allowed.memory == default.memory else allowed.memory,
            1 if allowed.threads == default.threads else allowed.threads,
            current_flags(),
        )

    def here(self) -> limits.Limits:
        deadline = None if self.seconds is None else monotonic() + self.seconds
        return limits.Limits(deadline, self.memory or limits.defaults().memory, self.threads, None)


class Reply(NamedTuple):
    answer: Any = None
    error: Exception | None = None
    warnings: tuple[str, ...] = ()


class TaskMessage:
    """One task. Not a tuple, which Dask would search for tasks of its own."""

    def __init__(self, key: str, contents: bytes | None, task: Any, allowed: WorkerLimits) -> None:
        self.key = key
        self.contents = contents
        self.task = task
        self.allowed = allowed
        self.sender = _process()
        self.version = _version()


class SharedPayload(NamedTuple):
    """The function and the data that all tasks of one run share."""

    key: str
    contents: bytes

    @classmethod
    def of(cls, work: Callable[[Any, Any], Any], shared: Any) -> SharedPayload:
        try:
            return cls(uuid.uuid4().hex, pickle.dumps((work, shared), pickle.HIGHEST_PROTOCOL))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"the work cannot be sent to another process ({error}); "
                "define functions at the top of a module, or use a ThreadPoolExecutor"
            ) from None

    def message(self, task: Any, allowed: WorkerLimits, with_contents: bool) -> TaskMessage:
        return TaskMessage(self.key, self.contents if with_contents else None, task, allowed)


_lock = threading.Lock()
_opened: dict[str, tuple[Callable[[Any, Any], Any], Any]] = {}


def serve(message: TaskMessage) -> Reply | None:
    """Runs on a worker. None asks for the message again, with the payload's contents."""
    if message.version != _version():
        advice = f"install {message.version} on every worker"
        return Reply(error=InputError(f"a worker has psatail {_version()}; {advice}"))
    with _lock:
        if message.key not in _opened:
            if message.contents is None:
                return None
            _opened[message.key] = pickle.loads(message.contents)
            while len(_opened) > _KEPT_PAYLOADS:
                del _opened[next(iter(_opened))]
        work, shared = _opened[message.key]
    if message.sender == _process():
        return perform(work, shared, message.task, message.allowed)
    with _recorder.recording() as messages:
        reply = perform(work, shared, message.task, message.allowed)
    return reply._replace(warnings=tuple(messages))


def perform(
    work: Callable[[Any, Any], Any], shared: Any, task: Any, allowed: WorkerLimits
) -> Reply:
    try:
        with limits.using(allowed.here()), using_flags(allowed.flags):
            return Reply(work(shared, task))
    except Exception as error:
        return Reply(error=error)


class _Recorder:
    """Keeps the warnings of each thread apart, which `warnings.catch_warnings` alone cannot."""

    def __init__(self) -> None:
        self._messages: dict[int, list[str]] = {}
        self._installed = ExitStack()

    @contextmanager
    def recording(self) -> Iterator[list[str]]:
        thread = threading.get_ident()
        with _lock:
            if not self._messages:
                self._install()
            messages = self._messages[thread] = []
        try:
            yield messages
        finally:
            with _lock:
                del self._messages[thread]
                if not self._messages:
                    self._installed.close()

    def _install(self) -> None:
        self._installed.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", PsatailWarning)
        show = warnings.showwarning

        def record(message: Warning | str, *origin: Any, **more: Any) -> None:
            own = self._messages.get(threading.get_ident())
            if own is not None and isinstance(message, PsatailWarning):
                own.append(str(message))
            else:
                show(message, *origin, **more)

        warnings.showwarning = record


_recorder = _Recorder()
