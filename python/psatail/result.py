"""What every result shares: its JSON keys, its text and its tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]  # plain values; the renderers format them
    title: str = ""


class Result:
    """A subclass describes itself; text, notebook, frame, CSV and JSON forms follow from that."""

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """The keys of this result in the JSON output."""
        raise NotImplementedError

    def _title(self) -> str:
        raise NotImplementedError

    def _facts(self) -> list[tuple[str, object]]:
        """Labelled figures for the head of the text form."""
        return []

    def _tables(self) -> list[Table]:
        """The first is the main one, which CSV and `to_frame` give."""
        return []

    def _notes(self) -> list[str]:
        """Sentences that say what the figures are and how far to trust them."""
        return []
