"""Checked access to parsed JSON. A `ValueError` says what is wrong."""

from __future__ import annotations

import json
import math
from typing import Any, TypeVar

_Kind = TypeVar("_Kind")
Json = dict[str, Any]
_KINDS = {dict: "an object", list: "a list", str: "a string", int: "a whole number"}


def field(holder: object, key: str, kind: type[_Kind]) -> _Kind:
    value = holder.get(key) if isinstance(holder, dict) else None
    if type(value) is not kind:
        raise ValueError(f"'{key}' is missing, or is not {_KINDS[kind]}")
    return value


def name_of(holder: Json) -> str:
    name = field(holder, "name", str).strip().upper()
    if not name or not name.isprintable():
        raise ValueError(f"{name!r:.40} is not a name; give one")
    return name


def amount(holder: Json, key: str) -> float:
    value = holder.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e300:
        raise ValueError(f"'{key}' is {json.dumps(value)[:40]}; give a number, 0 or more")
    return math.fabs(value)


def identifier(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise ValueError("'id' is missing, or is not a whole number")
    return int(text)


def known_as(table: dict[int, str], number: object, what: str) -> str:
    if type(number) is not int or number not in table:
        raise ValueError(f"{what} {number!r:.40} is not defined; write the file again")
    return table[number]
