"""Reads a table of names and numbers, from text or from a workbook."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.tables import separated
from psatail.formats.tables.cells import Line, decimal_sign, is_value, value_of
from psatail.formats.tables.layout import (
    Columns,
    TableLayout,
    headed_layout,
    two_column_layout,
    unit_column,
)
from psatail.formats.tables.workbook import is_workbook, read_sheets
from psatail.formats.text import decode_lines, read_bytes
from psatail.model.values import Assignment
from psatail.model.written_units import in_unit, read_unit
from psatail.runtime.findings import Findings, announce
from psatail.runtime.limits import check_deadline

_NAME = ("name", "event", "basic event", "event name", "parameter", "house event", "id", "key")
_VALUE = ("probability", "prob", "p", "mean", "point value", "unavailability", "rate", "frequency")
_NO_UNIT = ("-", "–", "n/a", "na", "none")
_PERCENT = ("%", "percent")


class TableRow(NamedTuple):
    name: str
    values: dict[str, float | bool | None]  # by column; None where the cell is empty
    place: Place


class _Sheet(NamedTuple):
    name: str
    lines: list[Line]
    layout: TableLayout
    separator: str | None = None  # a workbook has none


def read_values(path: str, findings: Findings) -> list[Assignment]:
    """The values of a table, each with the unit that stands beside it."""
    try:
        rows = list(_rows(path, {"value": _VALUE}, (), findings))
    except InputError as error:
        findings.absorb(error)
        return []
    assignments = []
    for (name, values, place), unit in rows:
        if values["value"] is None:
            findings.warn(f"'{name}' has no value in this row, so it is not set", place)
        else:
            assignments.append(Assignment(name, values["value"], place, unit))
    return assignments


def read_table(
    path: str | os.PathLike[str], columns: Columns, *, optional: Sequence[str] = ()
) -> list[TableRow]:
    """The rows of a table of pure numbers. `columns` gives each the other headings it goes by."""
    findings, rows = Findings(), []
    for row, unit in _rows(os.fspath(path), columns, optional, findings):
        try:
            for key, value in row.values.items():
                if unit and value is not None:
                    row.values[key] = in_unit(value, unit, "float", f"the {key} of '{row.name}'")
        except ValueError as error:
            findings.error(str(error), row.place)
        rows.append(row)
    announce(findings.warnings)
    findings.stop_on_errors()
    return rows


def _rows(
    name: str, columns: Columns, optional: Sequence[str], findings: Findings
) -> Iterator[tuple[TableRow, str]]:
    """Each name's row and unit. Faults of single rows go to `findings`."""
    data, wanted = read_bytes(name), {"name": _NAME, **columns}
    sheets = (_workbook if is_workbook(data) else _text)(data, name, wanted, optional, findings)
    if not sheets:
        needed = " and ".join(f"'{key}'" for key in wanted if key not in optional)
        advice = (
            "" if is_workbook(data) else ", and separate the cells by commas, semicolons or tabs"
        )
        raise InputError(f"found no header with the columns {needed}; add one{advice}", Place(name))
    seen: dict[str, tuple[TableRow, str]] = {}
    for sheet in sheets:
        for row, unit in _sheet_rows(sheet, list(columns), findings):
            first, first_unit = seen.setdefault(row.name, (row, unit))
            if first is row:
                yield row, unit
            elif (first.values, first_unit) != (row.values, unit):
                where = f"on line {first.place.line}"
                where += "" if first.place.file == sheet.name else f" of {first.place.file}"
                findings.error(f"'{row.name}' has another value {where}; keep one", row.place)


def _text(
    data: bytes, name: str, columns: Columns, optional: Sequence[str], findings: Findings
) -> list[_Sheet]:
    text = decode_lines(data, name, findings.warn)
    heads = separated.first_lines(text, name)

    def layouts() -> Iterator[tuple[str, TableLayout | None]]:
        for separator, lines in heads.items():
            yield separator, headed_layout(lines, columns, optional, name)
        for separator in sorted(heads, key=lambda one: one == ","):  # a comma may be a decimal sign
            yield separator, two_column_layout(heads[separator], columns, name, findings.warn)

    for separator, layout in layouts():
        if layout is not None:
            lines = list(separated.split_lines(text, separator, name))
            separated.refuse_swallowed_rows(text, separator, layout, name)
            return [_Sheet(name, lines, layout, separator)]
    return []


def _workbook(
    data: bytes, name: str, columns: Columns, optional: Sequence[str], findings: Findings
) -> list[_Sheet]:
    """Every sheet that has the header. A lone sheet may do without, as a text may."""
    sheets, found = read_sheets(data, name, findings.warn), []
    for title, lines in sheets.items():
        layout = headed_layout(lines, columns, optional, title)
        if layout is None and len(sheets) == 1:
            layout = two_column_layout(lines, columns, title, findings.warn)
        if layout is not None:
            found.append(_Sheet(title, lines, layout))
        elif len(sheets) > 1 and any(is_value(cell) for line in lines for cell in line.cells[1:]):
            findings.warn(
                "this sheet has no header of names and values, so it is not read", Place(title)
            )
    return found


def _sheet_rows(
    sheet: _Sheet, keys: list[str], findings: Findings
) -> Iterator[tuple[TableRow, str]]:
    name, lines, layout, separator = sheet
    at, body = layout.positions, []
    for line in lines:
        if line.is_comment or layout.repeats_header(line):
            continue
        if line.number > layout.header.number:
            body.append(line)
        elif line is not layout.header and layout.holds_row(line):
            findings.warn(
                f"'{line.cell(at['name'])}' stands above the header, so it is not read; "
                "move the row down, or start it with #",
                Place(name, line.number),
            )
    if not body:
        findings.warn("the table has no rows under its header", Place(name))
    signs = {decimal_sign(line.cell(at.get(key))) for line in body for key in keys} - {None}
    if not signs and separator not in (";", None):
        signs = {"default"}
    if separator is not None:
        problems = list(separated.shifted_rows(body, layout, separator, "." in signs, name))
        for problem in problems:
            findings.error(*problem)
        refused = {problem.place for problem in problems}
        body = [line for line in body if (name, line.number) not in refused]
    units, in_heading = unit_column(layout, body, name), layout.heading_unit(name)
    for above, line in pairwise(body if units is not None and not in_heading else ()):
        # A merged cell, or a unit that is written only where it changes.
        scale = read_unit(above.cell(units))
        if scale and scale.size != 1 and not line.cell(units) and layout.holds_row(line):
            findings.warn(
                f"'{line.cell(at['name'])}' has no unit, so it is a plain number and not in "
                f"{above.cell(units)} like the row above; write its unit, or -",
                Place(name, line.number),
            )
    for line in body:
        check_deadline("reading the table", "Allow more time.")
        place, subject, unit = Place(name, line.number), line.cell(at["name"]), line.cell(units)
        cells, unit = {key: line.cell(at.get(key)) for key in keys}, unit or in_heading
        try:
            if in_heading and read_unit(unit) != read_unit(in_heading):
                raise ValueError(f"the unit is '{unit}', but the heading says '{in_heading}'")
            values = {key: value_of(cell, signs) for key, cell in cells.items()}
        except ValueError as error:
            findings.error(f"in the row of '{subject}', {error}", place)
            continue
        if unit.lower() in _NO_UNIT or (unit in _PERCENT and any("%" in c for c in cells.values())):
            unit = ""  # a percent sign in the cell has been applied
        if subject:
            yield TableRow(subject, values, place), unit
        elif any(value is not None for value in values.values()):
            findings.error("this row has a value but no name; name it or remove it", place)
