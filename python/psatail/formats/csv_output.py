"""CSV in UTF-8 at full precision, in which a spreadsheet finds no formula."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from psatail.text import native, plain

# A spreadsheet may split at semicolons whatever the quotes say, so a cell can start there too.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


def csv_name(name: str) -> str:
    """A name for any position inside a quoted cell, with a quote mark before a formula sign."""
    return _FORMULA_START.sub(r"\1'", plain(name)).replace('"', '""')


def csv_cell(value: object) -> str:
    """A whole cell. A list is joined by spaces; None and NaN are blank."""
    value = native(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    words = value if isinstance(value, list | tuple) else [value]
    cell = csv_name(" ".join(map(str, words)))
    return f'"{cell}"' if any(sign in cell for sign in ',;"') else cell


def csv_row(values: Iterable[object]) -> bytes:
    return (",".join(map(csv_cell, values)) + "\n").encode()
