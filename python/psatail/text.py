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


def plain(text: str) -> str:
    """One line with every control code spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return re.sub(_UNSAFE, lambda found: ascii(found[0])[1:-1], text)


def markup(text: str) -> str:
    """For the content or an attribute of an HTML or XML element."""
    return plain(text).translate(_ENTITIES)


def plot_text(text: str) -> str:
    """For a matplotlib label, where dollar signs would start a formula."""
    return plain(text).replace("$", r"\$")


def title(what: str, identity: Mapping[str, object]) -> str:
    phase = f" in phase {identity['phase']}" if "phase" in identity else ""
    return f"{what} of {identity['top']}{phase}"


def native(value: object) -> object:
    """A NumPy scalar or array as Python values; anything else as it is."""
    return value.tolist() if hasattr(value, "tolist") else value


def show(value: object) -> str:
    """A value for people to read. Lists are joined by spaces, and None is blank."""
    value = native(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return _show_count(value)
    if isinstance(value, float):
        return _show_float(float(value))
    if isinstance(value, list | tuple):
        return " ".join(map(show, value))
    return plain(str(value))


def _show_count(count: int) -> str:
    if abs(count) < _LONGEST_COUNT:
        return f"{count:,}"
    from decimal import Decimal  # a count can be too large for a float

    return f"{Decimal(count):.{DIGITS - 1}e}"


def _show_float(number: float) -> str:
    if math.isnan(number):
        return "undefined"
    shown = f"{number:.{DIGITS}g}"
    if shown == "1" and 1 - number > 1e-14:
        return f"{number:.15g}"  # nearly certain is not certain
    if 0 < abs(number) < 1e-3:
        mantissa, exponent = f"{number:.{DIGITS - 1}e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"
    return shown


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
    cells = [[plain(name) for name in columns], *([show(value) for value in row] for row in rows)]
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


def html_facts(facts: Iterable[tuple[str, object]]) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{markup(label)}</th>'
        f'<td style="text-align:left">{markup(show(value))}</td></tr>'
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
    body = "\n".join(line("td", row) for row in rows)
    return f"<table>{caption}<thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>"
