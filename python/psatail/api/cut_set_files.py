"""Every cut set as rows of CSV, JSON or text. Those of a total say where they come from."""

from __future__ import annotations

from collections.abc import Callable
from typing import BinaryIO

from psatail.formats.csv_output import csv_cell, csv_name
from psatail.formats.json_output import json_string
from psatail.lowering.quantity import Quantity
from psatail.result import Table
from psatail.solve.cut_listing import Syntax, write_all
from psatail.solve.families import Families
from psatail.text import plain


def csv_columns(quantity: Quantity) -> tuple[str, ...]:
    if quantity.is_total:
        return ("frequency", "initiator", "sequence", "order", "events")
    return ("probability", "order", "events")


def ranked_table(sets: Families, count: int) -> Table:
    """The leading sets, in the columns of a CSV file."""
    origins = [(one.initiator, one.sequence) for one in sets.quantity.sources]
    rows = [
        (figure, *(origins[term] if origins else ()), len(events), events)
        for term, (events, figure) in sets.leading_by_term(count)
    ]
    return Table(csv_columns(sets.quantity), rows)


def write_csv(sets: Families, file: BinaryIO, start: bytes, ranked: bool) -> None:
    """The rows, each of which begins with `start`."""
    syntax = Syntax('{probability},{origin}{order},"{events}"\n', csv_name, " ", "", "")
    write_all(sets, file, syntax, start, _origins(sets, "{},{},", csv_cell), ranked)


def write_json(sets: Families, file: BinaryIO, ranked: bool) -> None:
    """A whole array, with its brackets."""
    key = "frequency" if sets.quantity.is_total else "probability"
    row = '\n        {{"events": [{events}], "KEY": {probability}{origin}}}'.replace("KEY", key)
    origin = ', "initiator": {}, "sequence": {}'
    origins = _origins(sets, origin, lambda name: "null" if name is None else json_string(name))
    file.write(b"[")
    write_all(sets, file, Syntax(row, json_string, ", ", ",", "null"), b"", origins, ranked)
    file.write(b"]" if sets.is_empty else b"\n      ]")


def write_text(sets: Families, file: BinaryIO, ranked: bool) -> None:
    file.write(b"All cut sets, ranked\n" if ranked else b"All cut sets, unsorted\n")
    syntax = Syntax("{probability}\t{origin}{events}\n", plain, " ", "", "-")
    origins = _origins(sets, "{}\t{}\t", lambda name: plain(name or "-"))
    write_all(sets, file, syntax, b"", origins, ranked)


def _origins(sets: Families, template: str, escaped: Callable[[str | None], str]) -> list[str]:
    sources = sets.quantity.sources
    return [template.format(escaped(one.initiator), escaped(one.sequence)) for one in sources]
