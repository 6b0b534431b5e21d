"""Streams every cut set as text, in bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from string import Formatter
from typing import BinaryIO, NamedTuple

from psatail.errors import InputError
from psatail.solve.families import Families
from psatail.solve.handle import engine_call

_MOST_RANKED = 2**63


class Syntax(NamedTuple):
    row: str  # a format string with the fields probability, order, events and origin
    name: Callable[[str], str]  # escapes an event's name
    between_events: str
    between_rows: str
    no_value: str  # stands for the probability where events have none


class _Layout(NamedTuple):
    pieces: list[bytes]
    fields: list[str]
    between_events: bytes
    between_sets: bytes
    names: list[tuple[int, bytes]]
    origins: list[bytes]


def write_all(
    sets: Families,
    file: BinaryIO,
    syntax: Syntax,
    row_start: bytes = b"",
    origins: Sequence[str] | None = None,
    ranked: bool = False,
) -> None:
    """`origins` has the text of that field for each term. `ranked` puts the most probable first."""
    if sets.is_empty:
        return
    if ranked and sets.count >= _MOST_RANKED:
        raise InputError(f"{sets.count:,} cut sets are too many to rank; keep fewer")
    row = syntax.row if sets.has_values else syntax.row.replace("{probability}", syntax.no_value)
    pieces, fields = [row_start], []
    for literal, field, _, _ in Formatter().parse(row):
        pieces[-1] += literal.encode()
        if field:
            fields.append(field)
            pieces.append(b"")
    names = [(member, syntax.name(name).encode()) for member, name in sets.names.items()]
    between = syntax.between_events.encode(), syntax.between_rows.encode()
    texts = [origin.encode() for origin in origins or [""] * len(sets.by_term)]
    layout = _Layout(pieces, fields, *between, names, texts)
    advice = "Raise {cutoff}, or list only the leading sets."
    with engine_call("the listing of cut sets", advice) as limits:
        sets.native().write(file.write, layout, ranked, limits)
