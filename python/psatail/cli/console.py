"""Standard error: warnings, errors and progress."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from psatail.errors import PsatailWarning
from psatail.text import plain

_QUIET_SECONDS = 1.0
_MOST_WARNINGS = 20


class ProgressLine:
    """One line that shows what a long run is doing. A short run never imports tqdm."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._bar: Any = None

    def __call__(self, stage: str, steps: int, memory: int) -> None:
        elapsed = time.monotonic() - self._start
        if elapsed < _QUIET_SECONDS:
            return
        from tqdm import tqdm

        if self._bar is None:
            self._bar = tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True, file=sys.stderr)
        parts = [plain(stage) or "working"]
        if steps:
            parts.append(f"{steps:,} steps")
        if memory:
            parts.append(f"{memory / 2**20:,.0f} MiB")
        self._bar.set_description_str(f"[{tqdm.format_interval(elapsed)}] {', '.join(parts)}")

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


_progress: ProgressLine | None = None
_warnings: dict[str, None] = {}


@contextmanager
def session() -> Iterator[None]:
    """Routes warnings to standard error, each one once, and shows progress on a terminal."""
    global _progress
    _progress = ProgressLine() if sys.stderr and sys.stderr.isatty() else None
    _warnings.clear()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PsatailWarning)
            warnings.showwarning = _show_warning
            yield
    finally:
        clear_progress()
        if len(_warnings) > _MOST_WARNINGS:
            more = len(_warnings) - _MOST_WARNINGS
            say(f"warning: {more:,} more warnings; --format json lists them all")


def progress() -> ProgressLine | None:
    return _progress


def clear_progress() -> None:
    if _progress is not None:
        _progress.clear()


def warnings_so_far() -> list[str]:
    return list(_warnings)


def say(message: str) -> None:
    clear_progress()
    if sys.stderr:
        with suppress(OSError):
            sys.stderr.write("".join(plain(line) + "\n" for line in message.split("\n")))
            sys.stderr.flush()


def error(message: str) -> None:
    say(f"error: {plain(message)}")


def _show_warning(message: Warning | str, *_origin: object, **_more: object) -> None:
    if str(message) not in _warnings:
        _warnings[str(message)] = None
        if len(_warnings) <= _MOST_WARNINGS:
            say(f"warning: {plain(str(message))}")
