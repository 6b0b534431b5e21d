"""Tables as an Excel workbook, in which a name is always text and never a formula."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, count
from types import ModuleType
from typing import Any, BinaryIO

from psatail.errors import InputError
from psatail.extras import require
from psatail.result import Table
from psatail.runtime.limits import check_deadline
from psatail.text import native, plain

MOST_ROWS = 2**20 - 1  # of a sheet, under its header
_MOST_COLUMNS = 2**14
_LONGEST_CELL = 2**15 - 1
_LONGEST_TITLE = 31
_LARGEST_EXACT = 10**15
_WIDTHS = (11, 80)
_ROWS_MEASURED = 200
# Results give their shares ready for print, and a spreadsheet should be able to sort them.
_SHARE, _PERCENTAGE = re.compile("share|cumulative"), re.compile(r" *\d+(\.\d+)?%")


def require_openpyxl() -> ModuleType:
    return require("openpyxl", extra="excel", purpose="writing a workbook")


def check_size(rows: int, columns: int = 0) -> None:
    if rows > MOST_ROWS or columns > _MOST_COLUMNS:
        size = f"{rows:,} rows" if rows > MOST_ROWS else f"{columns:,} columns"
        raise InputError(
            f"{size} are more than a sheet of Excel holds; ask for fewer, or write CSV"
        )


def write_workbook(file: BinaryIO, tables: Sequence[Table]) -> None:
    """A sheet for each table, named by its title, with a header that stays in sight."""
    openpyxl = require_openpyxl()
    book = openpyxl.Workbook(write_only=True)
    for table in tables:
        check_size(len(table.rows), len(table.columns))
    try:
        for table in tables:
            _fill(openpyxl, book.create_sheet(_sheet_title(table.title, book.sheetnames)), table)
        book.save(file)
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                sheet.close()


def _fill(openpyxl: ModuleType, sheet: Any, table: Table) -> None:
    def cell(value: object, column: str) -> Any:
        value = _cell_value(value)
        if isinstance(value, str) and _SHARE.match(column) and _PERCENTAGE.fullmatch(value):
            made = openpyxl.cell.WriteOnlyCell(sheet, float(f"{value[:-1]}e-2"))
            made.number_format = "0.0%"
            return made
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "#")):
            made = openpyxl.cell.WriteOnlyCell(sheet, value)
            made.data_type, made.quotePrefix = "s", True  # text, even after it has been edited
            return made
        if isinstance(value, float) and 0 < abs(value) < 1e-3:
            made = openpyxl.cell.WriteOnlyCell(sheet, value)
            made.number_format = "0.000E+00"  # Excel would show 0.0000012
            return made
        return value

    letters = [openpyxl.utils.get_column_letter(at + 1) for at in range(len(table.columns))]
    sample = zip(table.columns, *table.rows[:_ROWS_MEASURED], strict=True)
    for letter, column in zip(letters, sample, strict=True):
        sheet.column_dimensions[letter].width = _width(column)
    sheet.freeze_panes = "A2"
    if letters:
        sheet.auto_filter.ref = f"A1:{letters[-1]}{len(table.rows) + 1}"
    header = [openpyxl.cell.WriteOnlyCell(sheet, plain(name)) for name in table.columns]
    for heading in header:
        heading.data_type, heading.font = "s", openpyxl.styles.Font(name="Calibri", bold=True)
    sheet.append(header)
    for row in table.rows:
        check_deadline("writing the workbook", "Allow more time, or write CSV.")
        sheet.append(list(map(cell, row, table.columns)))


def _cell_value(value: object) -> str | float | None:
    """Excel has no infinity, and keeps 15 digits of a count; those go in as text."""
    value = native(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, int) and abs(value) < _LARGEST_EXACT:
        return value
    text = plain(" ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
    if len(text) > _LONGEST_CELL:
        raise InputError(f"'{text[:40]}...' is longer than a cell of Excel holds; write CSV")
    return text


def _width(column: Iterable[object]) -> int:
    lengths = (len(text) for text in map(_cell_value, column) if isinstance(text, str))
    return min(max([_WIDTHS[0], *lengths]) + 3, _WIDTHS[1])


def _sheet_title(title: str, taken: Sequence[str]) -> str:
    stem = " ".join(re.sub(r"[\\/*?:\[\]']", " ", plain(title)).split()) or "Table"
    endings = chain([""], (f" {number}" for number in count(2)))
    titles = (stem[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(one for one in titles if one.casefold() not in map(str.casefold, taken))
