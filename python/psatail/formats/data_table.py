"""A table of names and numbers, as a spreadsheet saves it."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.text import read_text
from psatail.model.numbers import parse_number, parse_truth
from psatail.model.values import Assignment
from psatail.runtime.findings import Findings, announce, listing

_NAME = ("name", "event", "basic event", "event name", "parameter", "house event", "id", "key")
_VALUE = ("probability", "prob", "p", "mean", "point value", "unavailability", "rate", "frequency")
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 100  # rows
# What spreadsheets in other languages write for a truth value.
_TRUTHS = {
    **dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar", "sant", "tosi"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar", "falskt", "epätosi"), False),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' \xa0\u202f\u2009’])\d{3}(?:\2\d{3})*)([.,]\d*)?")

_Line = tuple[int, list[str]]


class Row(NamedTuple):
    name: str
    values: dict[str, float | bool | None]  # by column; None where the cell is empty
    place: Place


class _TableLayout(NamedTuple):
    separator: str
    header: _Line
    positions: dict[str, int]  # of "name" and of each column


def read_values(path: str, findings: Findings) -> list[Assignment]:
    try:
        rows = read_table(path, {"value": _VALUE}, findings)
    except InputError as error:
        findings.absorb(error)
        return []
    for row in rows:
        if row.values["value"] is None:
            findings.warn(f"'{row.name}' has no value in this row, so it is not set", row.place)
    return [
        Assignment(row.name, row.values["value"], row.place)
        for row in rows
        if row.values["value"] is not None
    ]


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, Sequence[str]],
    findings: Findings | None = None,
    *,
    optional: Sequence[str] = (),
) -> list[Row]:
    """The rows under the header. `columns` gives each column the other headings it goes by.

    Other columns are ignored. With `findings`, faults of single rows go there and are not raised.
    """
    name = os.fspath(path)
    own = findings or Findings()
    text = read_text(name, own.warn)
    if text.count('"') % 2 and re.search(f'(?m)(^|[{_SEPARATORS}]) *"[^"]*\\Z', text):
        place = Place(name, text.count("\n", 0, text.rindex('"')) + 1)
        raise InputError("a quotation mark is never closed; close or remove it", place)
    layout = _layout(text, name, {"name": _NAME, **columns}, optional, own)
    lines = [
        (number, cells)
        for number, cells in _lines(text, layout.separator, name)
        if number > layout.header[0] and not _same_cells(cells, layout.header[1])
    ]
    rows = _rows(lines, layout, list(columns), name, own)
    if not lines:
        own.warn("the table has no rows under its header", Place(name))
    if findings is None:
        announce(own.warnings)
        own.stop_on_errors()
    return rows


def _same_cells(first: list[str], second: list[str]) -> bool:
    return list(map(_heading, first)) == list(map(_heading, second))


def _heading(cell: str) -> str:
    return " ".join(re.sub(r"[_:*#-]", " ", cell).casefold().split())


def _lines(text: str, separator: str, name: str) -> Iterator[_Line]:
    """The rows that hold something, each with the line where it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            cells = [cell.strip().strip("\u200b\ufeff\x1a") for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this row cannot be read: {error}", Place(name, start)) from None


def _layout(
    text: str,
    name: str,
    columns: Mapping[str, Sequence[str]],
    optional: Sequence[str],
    findings: Findings,
) -> _TableLayout:
    heads = {}
    for separator in _SEPARATORS:
        try:
            heads[separator] = list(islice(_lines(text, separator, name), _HEADER_WITHIN))
        except InputError:
            if separator == _SEPARATORS[-1] and not heads:
                raise
            continue
        for line in heads[separator]:
            found = {key: _matches(line[1], key, others) for key, others in columns.items()}
            if all(found[key] or key in optional for key in columns):
                for key, positions in found.items():
                    if len(positions) > 1:
                        raise InputError(
                            f"the columns {listing(line[1][one] for one in positions)} could each "
                            f"hold the {key}; head just one of them '{key}'",
                            Place(name, line[0]),
                        )
                return _TableLayout(
                    separator, line, {key: at[0] for key, at in found.items() if at}
                )
    if len(columns) == 2 and (layout := _two_columns(heads, list(columns), name, findings)):
        return layout
    wanted = " and ".join(f"'{key}'" for key in columns if key not in optional)
    raise InputError(
        f"found no header with the columns {wanted}; add one, and separate the cells by commas, "
        "semicolons or tabs",
        Place(name),
    )


def _matches(cells: list[str], key: str, others: Sequence[str]) -> list[int]:
    headings = list(map(_heading, cells))
    for wanted in ({_heading(key)}, set(map(_heading, others))):
        if found := [position for position, heading in enumerate(headings) if heading in wanted]:
            return found
    return []


def _two_columns(
    heads: dict[str, list[_Line]], keys: list[str], name: str, findings: Findings
) -> _TableLayout | None:
    """A table of just names and values needs no header, or may have any."""
    for separator in sorted(heads, key=lambda one: one == ","):  # a comma may be a decimal sign
        wide = [line for line in heads[separator] if len(line[1]) > 1]
        if not wide or any(len(cells) > 2 for _, cells in wide):
            continue
        number, cells = wide[0]
        positions = dict(zip(keys, (0, 1), strict=True))
        if re.match(r"[-+.,]*\d", cells[1]) or _truth(cells[1]) is not None:
            return _TableLayout(separator, (number - 1, keys), positions)
        findings.warn(
            f"{listing(cells)} is taken as the header, and the values as plain numbers; "
            f"head the columns {listing(keys)} to be clear",
            Place(name, number),
        )
        return _TableLayout(separator, wide[0], positions)
    return None


def _rows(
    lines: list[_Line], layout: _TableLayout, keys: list[str], name: str, findings: Findings
) -> list[Row]:
    def cell(cells: list[str], key: str) -> str:
        position = layout.positions.get(key, len(cells))
        return cells[position] if position < len(cells) else ""

    lines = [line for line in lines if not line[1][0].startswith("#")]
    signs = {_decimal_sign(cell(cells, key)) for _, cells in lines for key in keys} - {None}
    if not signs and layout.separator != ";":
        signs = {"default"}
    rows: dict[str, Row] = {}
    for number, cells in lines:
        place, subject = Place(name, number), cell(cells, "name")
        try:
            _check_width(cells, layout, has_points="." in signs)
            row = Row(subject, {key: _value(cell(cells, key), signs) for key in keys}, place)
        except ValueError as error:
            findings.error(f"in the row of '{subject}', {error}", place)
            continue
        if not subject:
            if any(value is not None for value in row.values.values()):
                findings.error("this row has a value but no name; name it or remove it", place)
        elif rows.setdefault(subject, row).values != row.values:
            findings.error(
                f"'{subject}' has another value on line {rows[subject].place.line}; keep one", place
            )
    return list(rows.values())


def _check_width(cells: list[str], layout: _TableLayout, has_points: bool) -> None:
    """Refuses a number that a decimal comma may have split over two cells."""
    if layout.separator != ",":
        return
    too_wide = len(cells) > len(layout.header[1])
    for key, position in layout.positions.items():
        pair = ",".join(cells[position : position + 2])
        split = r"[+-]?\d,0\d+([eE][+-]?\d+)?"
        if too_wide or not (has_points or position + 1 in layout.positions.values()):
            split = r"[+-]?\d+,\d+([eEdD][+-]?\d+)?%?"
        if key != "name" and re.fullmatch(split, pair) and "," not in cells[position]:
            raise ValueError(
                f"the comma in {pair} also separates the cells; write a decimal point, "
                "or separate the cells by semicolons"
            )


def _truth(text: str) -> bool | None:
    return _TRUTHS.get(text.casefold(), parse_truth(text))


def _bare(text: str) -> str:
    """Without a percent sign, or the marks that keep a cell as text."""
    return text.removesuffix("%").strip().removeprefix("'").removeprefix("=").strip('"')


def _decimal_sign(text: str) -> str | None:
    """The decimal sign that this cell proves, if any."""
    text = _bare(text)
    if _EITHER.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3][0] if grouped[3] else {".": ",", ",": "."}.get(grouped[2])
    found = re.fullmatch(r"[+-]?\d*([.,])\d+(?:[a-zA-Z]?[+-]?\d+)?", text[:400])
    return found[1] if found else None


def _value(text: str, signs: set[str | None]) -> float | bool | None:
    if not text:
        return None
    if (truth := _truth(text)) is not None:
        return truth
    number = _bare(text)
    grouped = _GROUPED.fullmatch(number)
    if _EITHER.fullmatch(number):
        mark = number[-4]
        if signs == {mark} or (signs == {"default"} and mark == "."):
            grouped = None
        elif len(signs) != 1 or signs == {"default"}:
            whole, decimal = number.replace(mark, ""), number.replace(",", ".")
            raise ValueError(
                f"{number} may mean {whole} or {decimal}; write {whole} or {number}0 to be clear"
            )
    if grouped and not (grouped[3] or "").startswith(grouped[2]):
        number = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if number.count(",") == 1 and "." not in number:
        number = number.replace(",", ".")
    return parse_number(number) / (100 if text.endswith("%") else 1)
