"""Standard error: warnings, errors and progress."""

from __future__ import annotations

import codecs
import io
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from psatail.errors import PsatailWarning
from psatail.text import plain

_QUIET_SECONDS = 1.0
_STALE_SECONDS = 3.0
PATIENCE_SECONDS = 5.0
_TICK_SECONDS = 0.2
_MOST_WARNINGS = 40

# The error handler for a console or a pipe whose encoding lacks some of our signs.
SPELT_OUT = "psatail-spelt-out"
_IN_ASCII = {
    "×": "x", "·": "*", "−": "-", "–": "-", "…": "...", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~",
    "Σ": "sum", "Π": "product", "σ": "sigma", "Δ": "delta", "∞": "inf", "→": "->", "’": "'",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Any other character is escaped, so that a name can still be told."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end


codecs.register_error(SPELT_OUT, _spell_out)


class ProgressLine:
    """One line that shows what a long run is doing. A short run never imports tqdm.

    It has a thread of its own, so that its clock also runs through work that reports nothing.
    """

    def __init__(self) -> None:
        from threading import Event, Lock, Thread

        self.task = ""
        self._start = time.monotonic()
        self._report = ("", 0, 0)
        self._reported_at = self._start
        self._bar: Any = None
        self._lock = Lock()
        self._ended = Event()
        self._thread = Thread(target=self._tick, daemon=True)
        self._thread.start()

    def __call__(self, stage: str, steps: int, memory: int) -> None:
        self._report, self._reported_at = (stage, steps, memory), time.monotonic()

    @contextmanager
    def cleared(self) -> Iterator[None]:
        with self._lock:
            if self._bar is not None:
                self._bar.close()
                self._bar = None
            yield

    def end(self) -> None:
        self._ended.set()
        self._thread.join()
        with self.cleared():
            pass

    def _tick(self) -> None:
        if self._ended.wait(_QUIET_SECONDS):
            return
        from tqdm import tqdm

        tqdm.monitor_interval = 0
        while not self._ended.wait(_TICK_SECONDS):
            now = time.monotonic()
            is_fresh = now - self._reported_at < _STALE_SECONDS
            stage, steps, memory = self._report if is_fresh else ("", 0, 0)
            parts = (self.task, stage, steps and f"{steps:,} steps", memory and _mebibytes(memory))
            doing = plain(", ".join(part for part in parts if part)) or "working"
            with self._lock, suppress(OSError):
                if self._bar is None:
                    width, height = os.get_terminal_size(sys.stderr.fileno())
                    size: dict[str, Any] = {"ncols": (width or 80) - 1, "nrows": height or 24}
                    self._bar = tqdm(bar_format="{desc}", leave=False, file=sys.stderr, **size)
                self._bar.set_description_str(
                    f"[{tqdm.format_interval(now - self._start)}] {doing}"
                )


def _mebibytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MiB"


_progress: ProgressLine | None = None
_warnings: dict[str, None] = {}


@contextmanager
def session() -> Iterator[None]:
    """Routes warnings to standard error, each one once, and shows progress on a terminal."""
    global _progress
    _progress = ProgressLine() if sys.stderr and sys.stderr.isatty() else None
    _warnings.clear()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELT_OUT)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PsatailWarning)
            warnings.showwarning = _show_warning
            yield
    finally:
        end_progress()
        if len(_warnings) > _MOST_WARNINGS:
            more = len(_warnings) - _MOST_WARNINGS
            say(f"warning: {more:,} more warnings; --format json lists them all")


def progress() -> ProgressLine | None:
    return _progress


def announce(task: str) -> None:
    """Names the part of a long run that starts now."""
    if _progress is not None:
        _progress.task = task
        _progress("", 0, 0)


def end_progress() -> None:
    if _progress is not None:
        _progress.end()


@contextmanager
def hint_if_slow(hint: str) -> Iterator[None]:
    """Says this once the block has run for a while, also where progress is not shown."""
    from threading import Timer

    timer = Timer(PATIENCE_SECONDS, say, [f"note: {hint}"])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def warnings_so_far() -> list[str]:
    return list(_warnings)


def say(message: str) -> None:
    if sys.stderr:
        with _progress.cleared() if _progress else nullcontext(), suppress(OSError):
            sys.stderr.write("".join(plain(line) + "\n" for line in message.split("\n")))
            sys.stderr.flush()


def error(message: str) -> None:
    say(f"error: {plain(message)}")


def _show_warning(message: Warning | str, *_origin: object, **_more: object) -> None:
    if str(message) not in _warnings:
        _warnings[str(message)] = None
        if len(_warnings) <= _MOST_WARNINGS:
            say(f"warning: {plain(str(message))}")
