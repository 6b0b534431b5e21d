"""How the text of an option becomes a checked value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from psatail.errors import InputError
from psatail.runtime.arguments import check_count, check_number
from psatail.runtime.findings import warn

if TYPE_CHECKING:
    _NumberType = click.ParamType[float]
else:  # older versions of click take no type argument
    _NumberType = click.ParamType


class Number(_NumberType):
    """A finite number, in a range as for `check_number`. click's own range lets NaN through."""

    name = "number"

    def __init__(self, least: float | None = None, most: float | None = None, **open_ends: float):
        self._ends: dict[str, Any] = {"least": least, "most": most, **open_ends}

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        with suppress(ValueError):  # text that is no number is refused by the check
            value = int(value) if str(value).isdigit() else float(value)
        if isinstance(value, float) and not math.isfinite(value):
            self.fail(f"{value} is not a finite number.", param, ctx)
        check = check_count if self.name == "integer" else check_number
        try:
            return check(value, "it", **self._ends)
        except InputError as error:
            self.fail(f"{error}.", param, ctx)


class Count(Number):
    """A whole number in a range, which may be written like 1e6."""

    name = "integer"


def assignments(
    _context: click.Context, flag: click.Parameter, given: Sequence[str]
) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in given:
        name, _, value = (part.strip() for part in assignment.rpartition("="))
        if not name or not value:
            raise click.BadParameter(f"write {assignment!r} as NAME=VALUE.")
        if values.setdefault(name, value) != value:
            warn(f"{flag.opts[0]} gives {name} two values; {value} holds")
            values[name] = value
    return values


PROBABILITY = Number(0, 1)
SHARE = Number(above=0, most=1)
LEVEL = Number(above=0, below=1)
POSITIVE = Number(above=0)
