"""The one rule by which a user's name reaches an event and the copies of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Protocol, TypeVar

from psatail.errors import InputError
from psatail.runtime.findings import did_you_mean, listing

Value = TypeVar("Value")


class Copyable(Protocol):
    """An event of a model, or an input of a function."""

    @property
    def name(self) -> str: ...
    @property
    def label(self) -> str | None: ...
    @property
    def original(self) -> str | None: ...


class CopyLookup:
    def __init__(self, things: Iterable[Copyable]) -> None:
        self._positions: dict[str, list[int]] = {}
        self._labelled: dict[str | None, dict[str, None]] = {}
        self._copies: set[str] = set()
        for position, one in enumerate(things):
            self._positions.setdefault(one.name, []).append(position)
            self._labelled.setdefault(one.label, {})[one.original or one.name] = None
            if one.original is not None:
                self._positions.setdefault(one.original, []).append(position)
                self._copies.add(one.name)

    def find(self, name: str) -> list[int]:
        if name in self._positions or name is None or name not in self._labelled:
            return self._positions.get(name, [])
        first, *others = self._labelled[name]
        if others:
            raise InputError(f"'{name}' is the label of {listing([first, *others])}; give the name")
        return self._positions[first]

    def spread(self, given: Mapping[str, Value], kind: str) -> dict[int, Value]:
        """What is given for a copy by its own name overrides what is given for the original."""
        found: dict[int, Value] = {}
        for name in sorted(given, key=self._copies.__contains__):
            if not (positions := self.find(name)):
                hint = did_you_mean(name, self._positions)
                raise InputError(f"there is no {kind} named {name!r}{hint}")
            found.update(dict.fromkeys(positions, given[name]))
        return found
