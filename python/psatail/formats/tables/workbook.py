"""The cells of an Excel workbook."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from typing import Any

from psatail.errors import InputError, Place, PsatailError
from psatail.extras import require
from psatail.formats.tables.cells import Line, StoredNumber
from psatail.formats.text import MOST_BYTES, Warn, too_large
from psatail.runtime.limits import check_deadline

_UNCALCULATED = "a formula that was never calculated"


def is_workbook(data: bytes) -> bool:
    """A ZIP archive lists its members at the end, in plain text."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read_sheets(data: bytes, name: str, warn: Warn) -> dict[str, list[Line]]:
    """The rows of each visible sheet that has any, under a name like `data.xlsx[Pumps]`.

    A formula gives the value that the spreadsheet last calculated.
    """
    from zipfile import ZipFile

    openpyxl = require("openpyxl", extra="excel", purpose=f"reading {name}")
    found = {}
    try:
        if sum(member.file_size for member in ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise too_large(name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            for sheet in values.worksheets:
                title = f"{name}[{sheet.title}]"
                if lines := list(_lines(sheet, formulas[sheet.title])):
                    found[title] = (sheet.sheet_state == "visible", lines)
    except (PsatailError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises
        raise InputError(f"the workbook is damaged ({error}); save it anew", Place(name)) from None
    for title, (is_visible, _) in found.items():
        if not is_visible:
            warn("this sheet is hidden, so it is not read", Place(title))
    return {title: lines for title, (is_visible, lines) in found.items() if is_visible}


def _lines(values: Any, formulas: Any) -> Iterator[Line]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state too small a size
    for number, (row, sources) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        check_deadline("reading the table", "Allow more time.")
        line = Line.of(number, list(map(_cell_text, row, sources)))
        if line.cells:
            yield line


def _cell_text(cell: Any, source: object) -> str:
    value = cell.value
    if value is None:  # a formula whose result is empty text has the type "str"
        return "" if source is None or cell.data_type != "n" else _UNCALCULATED
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A percentage keeps its sign, so that a "%" in a column of units is not applied again.
        return StoredNumber(f"{value!r} (%)" if "%" in (cell.number_format or "") else repr(value))
    return str(value).strip()
