"""Gathers the faults of a model, so that one run can report them all."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable

from psatail.errors import InputError, Place, Problem, PsatailWarning

_MOST_ERRORS = 1000
_MOST_ANNOUNCED = 20
_MOST_COMPARISONS = 50_000  # spelling hints are slow, and one bad file may ask for thousands


class Findings:
    def __init__(self) -> None:
        # Dictionaries, as ordered sets: a fault on a shared path is met many times.
        self.errors: dict[Problem, None] = {}
        self.warnings: dict[Problem, None] = {}
        self._comparisons = 0

    def error(self, message: str, place: Place | None) -> None:
        self.errors[Problem(message, place)] = None
        if len(self.errors) == _MOST_ERRORS:
            self.errors[Problem(f"stopped after {_MOST_ERRORS} errors; mend these first")] = None
            self.stop_on_errors()

    def warn(self, message: str, place: Place | None) -> None:
        self.warnings[Problem(message, place)] = None

    def absorb(self, error: InputError) -> None:
        for problem in error.problems:
            self.error(*problem)

    def stop_on_errors(self) -> None:
        if self.errors:
            raise InputError(in_file_order(self.errors))

    def hint(self, name: str, known: Iterable[str], otherwise: str) -> str:
        """Names the nearest known name if one is near, and gives the other advice if not."""
        if self._comparisons > _MOST_COMPARISONS:
            return otherwise
        known = list(known)
        self._comparisons += len(known)
        near = nearest(name, known)
        return otherwise if near is None else f"did you mean '{near}'?"


def in_file_order(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    def position(problem: Problem) -> tuple[bool, str, int]:
        place = problem.place or Place("")
        return (problem.place is None, place.file, place.line or 0)

    return tuple(sorted(problems, key=position))


def announce(problems: Iterable[Problem]) -> None:
    messages = list(map(str, in_file_order(problems)))
    if (rest := len(messages) - _MOST_ANNOUNCED) > 1:
        messages[-rest:] = [f"{rest:,} more warnings; psatail check lists them all"]
    for message in messages:
        warn(message)


def warn(message: str) -> None:
    """Issues a warning in the name of the user's line that called psatail."""
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("psatail."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PsatailWarning, stacklevel=level)


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name most like this one, whatever the letter case or the path in front."""
    from difflib import get_close_matches

    folded = {other.casefold()[:200]: other for other in known}
    wanted = name.casefold()[:200]
    if wanted in folded:
        return folded[wanted]
    for other in folded:
        if other.endswith(f".{wanted}"):
            return folded[other]
    close = get_close_matches(wanted, folded, n=1, cutoff=likeness)
    return folded[close[0]] if close else None


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name; empty if no known name is near."""
    near = nearest(str(name), known)
    return "" if near in (None, name) else f"; did you mean '{near}'?"


def listing(names: Iterable[str], most: int = 8, quote: str = "'") -> str:
    quoted = [f"{quote}{name}{quote}" for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def loop_text(names: list[str]) -> str:
    shown = names if len(names) <= 12 else [*names[:6], "...", *names[-5:]]
    return " -> ".join([*shown, names[0]])
