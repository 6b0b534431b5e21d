"""A table as text, where a stray separator or quotation mark can move or swallow cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from psatail.errors import InputError, Place, Problem
from psatail.formats.tables.cells import Line, is_value
from psatail.formats.tables.layout import HEADER_WITHIN, TableLayout
from psatail.runtime.limits import check_deadline

_SEPARATORS = ",;\t|"
_SPLIT_NUMBER = re.compile(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?%?")
# A number in a cell of its own would not start with 0.
_SURELY_SPLIT = re.compile(r"[+-]?\d,0\d+([eE][+-]?\d+)?")
_SPLIT_MANTISSA = re.compile(r"[+-]?\d,\d+[eEdD][+-]?\d+")


def first_lines(text: str, name: str) -> dict[str, list[Line]]:
    """The start of the text under each separator that can read it."""
    if text.count('"') % 2 and re.search(f'(?m)(^|[{_SEPARATORS}]) *"[^"]*\\Z', text):
        place = Place(name, text.count("\n", 0, text.rindex('"')) + 1)
        raise InputError("a quotation mark is never closed; close or remove it", place)
    heads = {}
    for separator in _SEPARATORS:
        try:
            heads[separator] = list(islice(split_lines(text, separator, name), HEADER_WITHIN))
        except InputError:
            if separator == _SEPARATORS[-1] and not heads:
                raise
    return heads


def split_lines(text: str, separator: str, name: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            check_deadline("reading the table", "Allow more time.")
            line = Line.of(start, [cell.strip().strip("\u200b\ufeff\x1a") for cell in row])
            if line.cells:
                yield line
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this row cannot be read: {error}", Place(name, start)) from None


def refuse_swallowed_rows(text: str, separator: str, layout: TableLayout, name: str) -> None:
    """A quoted cell may run over several lines, but not over lines that are rows themselves."""
    if '"' not in text:
        return
    physical = text.split("\n")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start, before_value = 0, min(layout.value_positions, default=0)
    for row in reader:
        own = start + sum(cell.count("\n") for cell in row[:before_value])  # holds the row's value
        for at in range(start, reader.line_num):
            if at != own and any(map(layout.holds_row, _readings(physical[at], separator))):
                raise InputError(
                    f"a quotation mark here opens a cell that runs to line {reader.line_num}, and "
                    "swallows other rows; remove the mark, or double it inside a quoted cell",
                    Place(name, start + 1),
                )
        start = reader.line_num


def _readings(line: str, separator: str) -> Iterator[Line]:
    """One line on its own, with its quotation marks heeded and with them ignored."""
    for cells in (next(csv.reader([line], delimiter=separator), []), line.split(separator)):
        yield Line.of(0, [cell.strip(' "') for cell in cells])


def shifted_rows(
    body: Sequence[Line], layout: TableLayout, separator: str, has_points: bool, name: str
) -> Iterator[Problem]:
    """The rows in which a separator may have split a number or a text over two cells."""
    width = layout.header.width
    # Some programs end every row but the header with a separator.
    all_end_alike = len(body) > 1 and len({line.width for line in body}) == 1
    numeric = {  # the columns after a value that hold numbers of their own
        at + 1
        for at in layout.value_positions
        if any(not line.cell(at).isdigit() and is_value(line.cell(at + 1)) for line in body)
    }
    for line in body:
        surplus = line.width - width
        moved = (line.cell(at + k + 1) for at in layout.value_positions for k in range(surplus))
        if separator == "," and (pair := _split_number(line, layout, has_points, numeric)):
            cause = (
                f"the comma in {pair} also separates the cells; write a decimal point, "
                "or separate the cells by semicolons"
            )
        elif len(line.cells) > width or (not all_end_alike and any(map(is_value, moved))):
            cause = (
                f"there are {line.width} cells, and the header has {width}; put a cell that holds "
                f"{separator!r} in quotation marks, or head every column"
            )
        else:
            continue
        subject = line.cell(layout.positions["name"])
        yield Problem(f"in the row of '{subject}', {cause}", Place(name, line.number))


def _split_number(
    line: Line, layout: TableLayout, has_points: bool, numeric: set[int]
) -> str | None:
    too_wide = line.width > layout.header.width or len(line.cells) > len(layout.header.cells)
    for at in layout.value_positions:
        if at + 1 in layout.positions.values() and not too_wide:
            pattern = _SURELY_SPLIT
        elif has_points and at + 1 in numeric and not too_wide:
            pattern = re.compile(f"{_SURELY_SPLIT.pattern}|{_SPLIT_MANTISSA.pattern}")
        else:
            pattern = _SPLIT_NUMBER
        pair = ",".join(line.cells[at : at + 2])
        if pattern.fullmatch(pair) and "," not in line.cell(at):
            return pair
    return None
