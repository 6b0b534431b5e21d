"""Numbers and truth values as people and their programs write them."""

from __future__ import annotations

import math
import re

_TRUTHS = {"true": True, "false": False, "yes": True, "no": False}
# Fortran writes D or Q for E, and drops the letter to fit a three-digit exponent.
_FORTRAN = r"([+-]?(?:\d+\.?\d*|\.\d+))[dq]([+-]?\d+)|([+-]?\d*\.\d+)([+-]\d+)"


def parse_truth(text: str) -> bool | None:
    return _TRUTHS.get(text.strip().lower())


def parse_number(text: str) -> float:
    """A finite number. The `ValueError` says what is wrong and how to mend it."""
    try:
        number = float(text)
    except ValueError:
        number = _parse_rare_forms(text)
    if "_" in text:
        raise ValueError(_not_a_number(text))
    if not math.isfinite(number):
        raise ValueError(f"{_shown(text)} is not a finite number; give one that is")
    return number


def _parse_rare_forms(text: str) -> float:
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    match = re.fullmatch(_FORTRAN, plain) if len(plain) < 400 else None
    try:
        return float("e".join(filter(None, match.groups())) if match else plain)
    except ValueError:
        raise ValueError(_not_a_number(text)) from None


def _not_a_number(text: str) -> str:
    if "," in text:
        return f"{_shown(text)} has a comma; write it with a decimal point and no digit grouping"
    return f"{_shown(text)} is not a number; write it like 0.001 or 1e-3"


def _shown(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
