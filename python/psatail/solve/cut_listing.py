"""Streams every cut set as text, in constant memory."""

from __future__ import annotations

from collections.abc import Callable
from string import Formatter
from typing import BinaryIO, NamedTuple

from psatail.solve.families import Families
from psatail.solve.handle import engine_call


class Syntax(NamedTuple):
    row: str  # a format string with the fields probability, order and events
    name: Callable[[str], str]  # escapes an event's name
    between_events: str
    between_rows: str
    no_value: str  # stands for the probability where events have none


class _Layout(NamedTuple):
    pieces: list[bytes]
    fields: list[str]
    between_events: bytes
    between_sets: bytes
    names: list[bytes]
    ranks: list[int]
    factor: float


def write_all(sets: Families, file: BinaryIO, syntax: Syntax, row_start: bytes = b"") -> None:
    layout = _layout(sets, syntax, row_start)
    parts = [
        part
        for part in zip(sets.quantity.factors, sets.by_term, strict=True)
        if not part[1].is_empty
    ]
    advice = "Raise {cutoff}, or list only the leading sets."
    with engine_call("the listing of cut sets", advice) as limits:
        for index, (factor, family) in enumerate(parts):
            if index:
                file.write(layout.between_sets)
            family.write(file.write, layout._replace(factor=factor), sets.values, limits)


def _layout(sets: Families, syntax: Syntax, row_start: bytes) -> _Layout:
    row = syntax.row if sets.has_values else syntax.row.replace("{probability}", syntax.no_value)
    pieces, fields = [row_start], []
    for literal, field, _, _ in Formatter().parse(row):
        pieces[-1] += literal.encode()
        if field:
            fields.append(field)
            pieces.append(b"")
    events = sets.quantity.events
    names, ranks = [b""] * len(events), [0] * len(events)
    for rank, index in enumerate(sorted(sets.event_indices, key=lambda i: events[i].name)):
        names[index], ranks[index] = syntax.name(events[index].name).encode(), rank
    between = syntax.between_events.encode(), syntax.between_rows.encode()
    return _Layout(pieces, fields, *between, names, ranks, 1.0)
