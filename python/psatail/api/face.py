"""The one way from a public object to what stands behind it."""

from __future__ import annotations

from typing import Generic, TypeVar

Inner = TypeVar("Inner")


class Face(Generic[Inner]):
    """Every public attribute is promised to users, so a face shows nothing of its inner object."""

    def __init__(self, behind: Inner) -> None:
        self._inner = behind


def inner(face: Face[Inner]) -> Inner:
    return face._inner  # noqa: SLF001
