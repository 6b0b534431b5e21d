"""The baseline file of regression runs: cases, each a model with its settings and stored values."""

from __future__ import annotations

import hashlib
import json
import os
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, NoReturn, TypeGuard

from psatail.errors import InputError, Place
from psatail.formats.atomic import StrPath, atomic_write
from psatail.formats.json_output import write_json
from psatail.formats.paths import openable
from psatail.runtime.spelling import option

VERSION = 1
_VERSION_KEY = "psatail_baseline"

ROW_IDENTITY = ("top", "alignment", "phase")
CUT_SET_QUANTITIES = ("count", "rea", "mcub")
QUANTITIES = (*CUT_SET_QUANTITIES, "probability", "frequency")
# Relative. A baseline that states no tolerance for a quantity gets this one.
TOLERANCES = {"count": 0.0, "rea": 1e-9, "mcub": 1e-9, "probability": 1e-9, "frequency": 1e-9}

Row = dict[str, Any]


class Case(NamedTuple):
    name: str
    files: list[str]
    sha256: dict[str, str]  # of every file read, included ones and tables of values too
    settings: dict[str, Any]
    tolerances: dict[str, float]  # in place of the baseline's
    expected: list[Row]


class Baseline(NamedTuple):
    note: str
    models: str  # the folder that paths start from, itself relative to the baseline's
    tolerances: dict[str, float]
    cases: list[Case]


def checksum(path: StrPath, stored: str | None = None) -> str:
    """That of the file; or `stored`, if the file has it under other line ends, as Git may give."""
    with open(openable(os.fspath(path)), "rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()
        if stored in (None, found):
            return found
        file.seek(0)
        text = file.read().replace(b"\r\n", b"\n")
    others = (hashlib.sha256(form).hexdigest() for form in (text, text.replace(b"\n", b"\r\n")))
    return stored if stored and stored in others else found


def write_baseline(path: StrPath, baseline: Baseline) -> None:
    cases = [{key: value for key, value in c._asdict().items() if value} for c in baseline.cases]
    head = {key: value for key, value in baseline._asdict().items() if value}
    with atomic_write(path) as file:
        write_json(file, {_VERSION_KEY: VERSION, **head, "cases": cases})


def is_baseline(path: str) -> bool:
    """Whether the file claims to be one, sound or not."""
    with open(path, "rb") as file:
        return _VERSION_KEY.encode() in file.read(4096)


def read_baseline(path: str) -> Baseline:
    """An unknown key is an error: misspelt, it would be a value that nothing checks."""
    try:
        with open(path, "rb") as file:
            document = json.loads(file.read(), object_pairs_hook=_without_repeats)
    except OSError as error:
        advice = (
            f"; {option('record', True)} writes a new one"
            if isinstance(error, FileNotFoundError)
            else ""
        )
        raise InputError(
            f"cannot read the baseline: {error.strerror}{advice}", Place(path)
        ) from None
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", Place(path, error.lineno)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a baseline: {error}", Place(path)) from None
    return _BaselineReader(path).baseline(document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key!r} stands twice in one object")
    return found


def _is_text(value: object) -> bool:
    return isinstance(value, str) and "\0" not in value


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def _is_amount(value: Any) -> TypeGuard[float]:
    return type(value) in (int, float) and 0 <= value < 1e308


def _is_value(value: Any) -> bool:
    return _is_text(value) or isinstance(value, int | float)


_Kind = tuple[str, Callable[[Any], bool]]
_TEXT: _Kind = ("text", _is_text)
_TEXTS: _Kind = (
    "a list of names, not empty",
    lambda value: bool(value) and isinstance(value, list) and all(map(_is_text, value)),
)
_COUNT: _Kind = ("a whole number from 0 up", _is_count)
_AMOUNT: _Kind = ("a number from 0 up", _is_amount)
_FLAG: _Kind = ("true or false", lambda value: isinstance(value, bool))
_OBJECT: _Kind = ("an object", lambda value: isinstance(value, dict))
_LIST: _Kind = ("a list, not empty", lambda value: bool(value) and isinstance(value, list))

_HEAD = {
    _VERSION_KEY: _COUNT,
    "note": _TEXT,
    "models": _TEXT,
    "tolerances": _OBJECT,
    "cases": _LIST,
}
_CASE = {
    "name": _TEXT,
    "files": _TEXTS,
    "sha256": (
        "an object of file names and checksums",
        lambda value: isinstance(value, dict) and all(map(_is_text, [*value, *value.values()])),
    ),
    "settings": _OBJECT,
    "tolerances": _OBJECT,
    "expected": _LIST,
}
_SETTINGS: dict[str, _Kind] = {
    "tops": _TEXTS,
    "exclude": _TEXTS,
    "total": _FLAG,
    "cutoff": ("a number from 0 to 1", lambda value: _is_amount(value) and value <= 1),
    "max_order": _COUNT,
    "mission_time": _AMOUNT,
    "values": (
        "an object of names and values",
        lambda value: isinstance(value, dict) and all(map(_is_value, value.values())),
    ),
    "data": _TEXTS,
    "histogram": ('"spec" or "scram"', lambda value: value in ("spec", "scram")),
    "change_sets": _TEXTS,
    "analysis_type": _TEXT,
    "rules": _FLAG,
    "strict": _FLAG,
    "scale": _AMOUNT,
    "keep_flags": _FLAG,
    "skip_unknown": _FLAG,
    "failed": _TEXTS,
}
_ROW = dict.fromkeys(ROW_IDENTITY, _TEXT) | dict.fromkeys(QUANTITIES, _AMOUNT) | {"count": _COUNT}
_TOLERANCES = dict.fromkeys(QUANTITIES, _AMOUNT)


class _BaselineReader:
    def __init__(self, path: str) -> None:
        self._place = Place(path)

    def baseline(self, document: Any) -> Baseline:
        if not isinstance(document, dict) or _VERSION_KEY not in document:
            self._refuse(
                f'not a baseline: it has no "{_VERSION_KEY}"; {option("record", True)} writes one'
            )
        if document[_VERSION_KEY] != VERSION:
            self._refuse(
                f"the baseline is of version {document[_VERSION_KEY]!r}, "
                f"and this psatail reads version {VERSION}"
            )
        head = self._object(document, "the baseline", _HEAD, required=("cases",))
        cases = [self._case(case, number) for number, case in enumerate(head["cases"], 1)]
        [(name, times)] = Counter(case.name for case in cases).most_common(1)
        if times > 1:
            self._refuse(f"{times} cases are named {name!r}")
        tolerances = self._object(head.get("tolerances", {}), "the tolerances", _TOLERANCES)
        return Baseline(head.get("note", ""), head.get("models", ""), tolerances, cases)

    def _case(self, value: object, number: int) -> Case:
        where = f"case {number}"
        case = self._object(value, where, _CASE, required=("name", "files", "expected"))
        where += f" ({case['name']})"
        rows = [self._object(row, f"a row of {where}", _ROW) for row in case["expected"]]
        if not all(row.keys() & QUANTITIES for row in rows):
            self._refuse(f"a row of {where} holds no value to compare")
        if len({tuple(map(row.get, ROW_IDENTITY)) for row in rows}) < len(rows):
            self._refuse(f"two rows of {where} are about the same top")
        return Case(
            case["name"],
            case["files"],
            case.get("sha256", {}),
            self._object(case.get("settings", {}), f"the settings of {where}", _SETTINGS),
            self._object(case.get("tolerances", {}), f"the tolerances of {where}", _TOLERANCES),
            rows,
        )

    def _object(
        self, value: object, where: str, kinds: Mapping[str, _Kind], required: tuple[str, ...] = ()
    ) -> dict[str, Any]:
        if not isinstance(value, dict):
            self._refuse(f"{where} must be an object")
        for key, item in value.items():
            if key not in kinds:
                self._refuse(f"unknown key {key!r} in {where}; the keys are {', '.join(kinds)}")
            description, fits = kinds[key]
            if not fits(item):
                self._refuse(f"{key!r} in {where} must be {description}")
        for key in required:
            if key not in value:
                self._refuse(f"{where} has no {key!r}")
        return value

    def _refuse(self, message: str) -> NoReturn:
        raise InputError(message, self._place)
