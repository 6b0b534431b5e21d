"""Boolean formulas over named events."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

CONNECTIVES = ("and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast", "cardinality")


class EventReference(NamedTuple):
    """A name in a formula. `kind` is "gate", "basic-event", "house-event", or "event" for any."""

    kind: str
    name: str
    line: int | None = None  # in the file of the definition that holds it


class Connective(NamedTuple):
    """One of CONNECTIVES. "atleast" needs `least` true arguments, "cardinality" up to `most`."""

    op: str
    arguments: Sequence[Formula]
    least: int = 0
    most: int = 0
    line: int | None = None


Formula = bool | EventReference | Connective


def references_in(formula: Formula) -> Iterator[EventReference]:
    pending = [formula]
    while pending:
        part = pending.pop()
        if isinstance(part, EventReference):
            yield part
        elif isinstance(part, Connective):
            pending.extend(reversed(part.arguments))


def substitute(formula: Formula, replacement: Callable[[EventReference], Formula]) -> Formula:
    """The same formula, with each reference replaced."""
    if isinstance(formula, Connective):
        parts = [substitute(part, replacement) for part in formula.arguments]
        return formula._replace(arguments=parts)
    return formula if isinstance(formula, bool) else replacement(formula)
