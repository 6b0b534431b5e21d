"""Strict JSON at full precision, in which a value can stream its own bytes."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from typing import BinaryIO, NamedTuple

from psatail.text import native

FORMAT_VERSION = 1
_INDENT = "  "


class Streamed(NamedTuple):
    """A value too large to hold. `write` puts its whole JSON text on the file."""

    write: Callable[[BinaryIO], object]


def json_string(text: str) -> str:
    """Quoted and in ASCII, so it holds no control code."""
    return json.dumps(text)


def write_json(file: BinaryIO, document: object) -> None:
    """Infinity becomes "inf" and NaN null. Lists of plain values, and rows, take one line each."""
    _write(file, _strict(document), "\n", is_row=False)
    file.write(b"\n")


def _strict(value: object) -> object:
    value = native(value)
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return None if math.isnan(value) else "inf" if value > 0 else "-inf"
    if isinstance(value, Mapping):
        return {_key(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and not isinstance(value, Streamed):
        return [_strict(item) for item in value]
    return value


def _key(key: object) -> str:
    return key if isinstance(key, str) else json.dumps(_strict(key)).strip('"')


def _is_flat(value: object) -> bool:
    if isinstance(value, list):
        return not any(isinstance(item, list | dict | Streamed) for item in value)
    return not (value and isinstance(value, dict | Streamed))


def _write(file: BinaryIO, value: object, margin: str, *, is_row: bool) -> None:
    inner = margin + _INDENT
    if isinstance(value, Streamed):
        value.write(file)
    elif isinstance(value, list) and not _is_flat(value):
        for index, item in enumerate(value):
            file.write(f"{',' if index else '['}{inner}".encode())
            _write(file, item, inner, is_row=len(value) > 1 or len(margin) > 1 + len(_INDENT))
        file.write(f"{margin}]".encode())
    elif isinstance(value, dict) and value and not (is_row and all(map(_is_flat, value.values()))):
        for index, (key, item) in enumerate(value.items()):
            file.write(f"{',' if index else '{'}{inner}{json_string(key)}: ".encode())
            _write(file, item, inner, is_row=False)
        file.write(f"{margin}}}".encode())
    else:
        file.write(json.dumps(value, allow_nan=False).encode())
