"""Names, numbers and tables as text that is safe to show anywhere."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence

DIGITS = 6

# Control codes, line separators, direction overrides, and what XML or UTF-8 cannot hold.
_UNSAFE = r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "\"'"} | {
    ord("&"): "&amp;",
    ord("<"): "&lt;",
    ord(">"): "&gt;",
}
_LONGEST_COUNT = 10**21
_WIDEST_PADDING = 60
# A column in fixed notation may be this many digits wider than the precision.
_SPARE_DIGITS = 3


def plain(text: str) -> str:
    """One line with every control code spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return re.sub(_UNSAFE, lambda found: ascii(found[0])[1:-1], text)


def markup(text: str) -> str:
    """For the content or an attribute of an HTML or XML element."""
    return plain(text).translate(_ENTITIES)


def clip(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def plot_text(text: str) -> str:
    """For a matplotlib label, where dollar signs would start a formula."""
    return plain(text).replace("$", r"\$")


def title(what: str, identity: Mapping[str, object]) -> str:
    phase = f" in phase {identity['phase']}" if "phase" in identity else ""
    return f"{what} of {identity['top']}{phase}"


def native(value: object) -> object:
    """A NumPy scalar or array as Python values; anything else as it is."""
    return value.tolist() if hasattr(value, "tolist") else value


def show(value: object, digits: int = DIGITS) -> str:
    """A value for people to read. Lists are joined by spaces, and None is blank."""
    value = native(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return _show_count(value)
    if isinstance(value, float):
        return _show_float(float(value), digits)
    if isinstance(value, list | tuple):
        return " ".join(show(one, digits) for one in value)
    return plain(str(value))


def _show_count(count: int) -> str:
    if abs(count) < _LONGEST_COUNT:
        return f"{count:,}"
    from decimal import Decimal  # a count can be too large for a float

    return f"{Decimal(count):.{DIGITS - 1}e}"


def _show_float(number: float, digits: int) -> str:
    if math.isnan(number):
        return "undefined"
    if _is_nearly_one(number, digits):  # nearly certain is not certain
        return _show_float(number, DIGITS) if digits < DIGITS else f"{number:.15g}"
    if 0 < abs(number) < 10.0 ** _least_fixed_power(digits):
        return f"{number:.{_significant(number, digits)[0] - 1}e}"
    return f"{number:.{digits}g}"


def _least_fixed_power(digits: int) -> int:
    """Smaller numbers are in scientific notation, which short figures turn to sooner."""
    return -3 if digits >= DIGITS else -2


def _is_nearly_one(number: float, digits: int) -> bool:
    return 1 - number > 1e-14 and f"{number:.{digits}g}" == "1"


def _significant(number: float, digits: int) -> tuple[int, int]:
    """How many of its first digits are left without trailing zeros, and its power of ten."""
    mantissa, exponent = f"{abs(number):.{digits - 1}e}".split("e")
    return len(mantissa.replace(".", "").rstrip("0")), int(exponent)


def show_column(values: Sequence[object], digits: int = DIGITS) -> list[str]:
    """Like `show` for each, but the floats share one notation and one number of decimals."""
    values = list(map(native, values))
    floats = {
        row: value
        for row, value in enumerate(values)
        if isinstance(value, float) and math.isfinite(value) and not _is_nearly_one(value, digits)
    }
    sizes = {_significant(value, digits) for value in floats.values() if value} or {(1, 0)}
    decimals = max(0, *(figures - 1 - exponent for figures, exponent in sizes))
    least, greatest = min(e for _, e in sizes), max(e for _, e in sizes)
    fits = max(greatest, 0) + 1 + decimals <= digits + _SPARE_DIGITS
    if fits and least >= _least_fixed_power(digits) and greatest < DIGITS:
        form = f".{decimals}f"
    else:
        form = f".{max(figures for figures, _ in sizes) - 1}e"
    return [
        (format(value, form) if value else "0") if row in floats else show(value, digits)
        for row, value in enumerate(values)
    ]


def _shown_rows(rows: Sequence[Sequence[object]], digits: int) -> list[Sequence[str]]:
    columns = (show_column(column, digits) for column in zip(*rows, strict=True))
    return list(zip(*columns, strict=True))


def numeric_columns(count: int, rows: Sequence[Sequence[object]]) -> list[bool]:
    """Which columns hold numbers, and so are set flush right."""
    return [any(_is_number(row[column]) for row in rows) for column in range(count)]


def _is_number(value: object) -> bool:
    value = native(value)
    if isinstance(value, str):
        return value.endswith("%") and value[:-1].strip().replace(".", "", 1).isdigit()
    return isinstance(value, int | float) and not isinstance(value, bool)


def fact_lines(facts: Iterable[tuple[str, object]]) -> list[str]:
    shown = [(plain(label), show(value)) for label, value in facts if value is not None]
    width = max((len(label) for label, _ in shown), default=0)
    return [f"{label:<{width}}  {value}" for label, value in shown]


def table_lines(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """A header, a rule and the rows. A very long cell does not widen its whole column."""
    cells = [[plain(name) for name in columns], *_shown_rows(rows, DIGITS)]
    right = numeric_columns(len(columns), rows)
    widths = [min(max(map(len, column)), _WIDEST_PADDING) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return [
        "  ".join(
            cell.rjust(width) if flush_right else cell.ljust(width)
            for cell, width, flush_right in zip(row, widths, right, strict=True)
        ).rstrip()
        for row in cells
    ]


def html_facts(facts: Iterable[tuple[str, object]], digits: int = DIGITS) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{markup(label)}</th>'
        f'<td style="text-align:left">{markup(show(value, digits))}</td></tr>'
        for label, value in facts
        if value is not None
    )
    return f'<table class="facts">{rows}</table>' if rows else ""


def html_table(columns: Sequence[str], rows: Sequence[Sequence[object]], title: str = "") -> str:
    sides = ["right" if right else "left" for right in numeric_columns(len(columns), rows)]

    def line(tag: str, row: Sequence[object]) -> str:
        cells = (
            f'<{tag} style="text-align:{side}">{markup(show(value))}</{tag}>'
            for value, side in zip(row, sides, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    caption = f"<caption>{markup(title)}</caption>" if title else ""
    body = "\n".join(line("td", row) for row in _shown_rows(rows, DIGITS))
    return f"<table>{caption}<thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>"
