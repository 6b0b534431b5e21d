"""The errors and warnings that psatail raises."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Place(NamedTuple):
    """Where something stands in an input file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class Problem(NamedTuple):
    """One fault of the input. The message names the element, the cause and what to do."""

    message: str
    place: Place | None = None

    def __str__(self) -> str:
        return self.message if self.place is None else f"{self.place}: {self.message}"


class PsatailError(Exception):
    """The base of every error that psatail raises on purpose."""


class InputError(PsatailError, ValueError):
    """A model, a file or an argument is wrong.

    Attributes:
        problems: Every fault that was found, each with its `message` and its `place`.
    """

    def __init__(self, problems: str | Iterable[Problem], place: Place | None = None) -> None:
        found = (Problem(problems, place),) if isinstance(problems, str) else tuple(problems)
        super().__init__(found)
        self.problems = found

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


LimitKind = Literal["time", "memory", "effort"]


class LimitError(PsatailError):
    """A limit was reached with no answer.

    Attributes:
        limit: Which one it was: "time", "memory" or "effort".
    """

    def __init__(self, message: str, limit: LimitKind) -> None:
        super().__init__(message, limit)
        self.limit = limit

    def __str__(self) -> str:
        return str(self.args[0])


class MissingExtraError(PsatailError, ImportError):
    """An optional dependency is absent. The message gives the install command."""


class PsatailWarning(UserWarning):
    """Something in the input or the result needs an analyst's eye."""
