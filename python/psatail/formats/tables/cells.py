"""The number in a cell, whatever the language of the spreadsheet that wrote it."""

from __future__ import annotations

import re
from typing import NamedTuple

from psatail.model.numbers import parse_number, parse_truth

# What spreadsheets in other languages write for a truth value.
_TRUTHS = {
    **dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar", "sant", "tosi"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar", "falskt", "epätosi"), False),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' \xa0\u202f\u2009’])\d{3}(?:\2\d{3})*)([.,]\d*)?")


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


class Line(NamedTuple):
    """A row that holds something."""

    number: int
    cells: list[str]  # without the empty ones at its end
    width: int  # with them

    @classmethod
    def of(cls, number: int, cells: list[str]) -> Line:
        filled = max((at + 1 for at, cell in enumerate(cells) if cell), default=0)
        return cls(number, cells[:filled], len(cells))

    def cell(self, position: int | None) -> str:
        return self.cells[position] if position is not None and position < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's error, such as #N/A, is none."""
        return self.cells[0].startswith("#") and not re.fullmatch(
            r"#[A-Z/0]+[!?]|#N/[AV]|#{3,}", self.cells[0]
        )


def is_value(text: str) -> bool:
    """Whether it is a number or a truth value, in any language."""
    try:
        return value_of(text, {"."}) is not None
    except ValueError:
        return False


def truth_of(text: str) -> bool | None:
    return _TRUTHS.get(text.casefold(), parse_truth(text))


def _bare(text: str) -> str:
    """Without a percent sign, or the marks that keep a cell as text."""
    return text.removesuffix("%").strip().removeprefix("'").removeprefix("=").strip('"')


def decimal_sign(text: str) -> str | None:
    """The decimal sign that this cell proves, if any."""
    if isinstance(text, StoredNumber):
        return None
    text = _bare(text)
    if _EITHER.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3][0] if grouped[3] else {".": ",", ",": "."}.get(grouped[2])
    found = re.fullmatch(r"[+-]?\d*([.,])\d+(?:[a-zA-Z]?[+-]?\d+)?", text[:400])
    return found[1] if found else None


def value_of(text: str, signs: set[str | None]) -> float | bool | None:
    """`signs` are the decimal signs that the other cells prove. Raises `ValueError`."""
    if isinstance(text, StoredNumber):
        return parse_number(text.removesuffix(" (%)"))
    if not text:
        return None
    if (truth := truth_of(text)) is not None:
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
