"""Checks the arguments of `ModelBuilder`'s methods, and says which definition is at fault."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from psatail.errors import InputError
from psatail.model.document import (
    BASIC_EVENT,
    Construct,
    Step,
    Steps,
    spoken,
)
from psatail.model.notation import as_name


@contextmanager
def defining(kind: str, name: object) -> Iterator[None]:
    try:
        as_name(name)
        yield
    except ValueError as error:
        raise InputError(f"{spoken(kind)} {name!r}: {error}") from None


def label_of(given: object, old: Construct) -> str | None:
    if given is not None and not isinstance(given, str):
        raise ValueError(f"the label must be text, not {given!r}")
    return old.label if given is None else " ".join(given.split()) or None


def as_list(given: object) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ValueError(f"expected a list, not {given!r}")
    return list(given)


def as_items(given: object) -> list[tuple[Any, Any]]:
    if not isinstance(given, Mapping):
        raise ValueError(f"expected a dict, not {given!r}")
    return list(given.items())


def as_events(names: object) -> Steps:
    return tuple(Step(BASIC_EVENT, as_name(name)) for name in as_list(names))
