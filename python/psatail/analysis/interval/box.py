"""The box that the inputs lie in, and the ways of giving it."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.errors import InputError, Place, Problem
from psatail.formats.tables.reader import read_table
from psatail.runtime.findings import listing
from psatail.solve.circuit import Floats

Ranges = Mapping[str, Sequence[float]] | Iterable[Sequence[float]] | str | os.PathLike[str] | None


class Range(NamedTuple):
    lower: float
    upper: float
    place: Place | None = None


class Spread(NamedTuple):
    """How the caller gave the ranges. A named range overrides the factor."""

    ranges: Ranges
    factor: float | None
    keep_flags: bool


class InputBox(NamedTuple):
    """Each of `names` runs from `lower` to `upper`, and has its nominal value in `point`."""

    names: Sequence[str]
    lower: Floats
    upper: Floats
    point: Floats
    directions: Floats  # 1 or −1 where the function is known to rise or to fall, or else 0
    frequencies: int = 0  # so many of the last inputs are frequencies, and not probabilities

    @property
    def is_probability(self) -> NDArray[np.bool_]:
        return np.arange(len(self.names)) < len(self.names) - self.frequencies

    @classmethod
    def around(
        cls,
        names: Sequence[str],
        point: Floats,
        given: Mapping[str, Range],
        spread: Spread,
        frequencies: int = 0,
    ) -> InputBox:
        factors = np.full(len(names), spread.factor or 1.0)
        capped = (point <= 1) & (np.arange(len(names)) < len(names) - frequencies)
        if spread.keep_flags:
            factors[capped & (point == 1)] = 1
        lower, upper = np.sort([point / factors, point * factors], axis=0)
        upper[capped] = np.minimum(upper[capped], 1)
        for column, name in enumerate(names):
            if name in given:
                lower[column], upper[column], _ = given[name]
        if bare := [name for name, low in zip(names, lower, strict=True) if math.isnan(low)]:
            raise InputError(f"there is neither a value nor a range for {listing(bare, 20)}")
        point = np.where(np.isnan(point), lower / 2 + upper / 2, point)
        return cls(names, lower, upper, point, np.zeros(len(names)), frequencies)


class RangeTable(dict[str, Range]):
    """Ranges that were read from a file, once for many tops."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        headings = {
            "lower": ("low", "min", "minimum", "lower bound", "from"),
            "upper": ("high", "max", "maximum", "upper bound", "to"),
        }
        problems: list[Problem] = []
        for name, values, place in read_table(os.fspath(path), headings):
            ends = values["lower"], values["upper"]
            if not all(isinstance(end, float) for end in ends):
                problems.append(Problem(f"the row of '{name}' needs two numbers", place))
                continue
            try:
                found = _range(name, ends, place)
            except InputError as error:
                problems += error.problems
                continue
            if name in self and self[name][:2] != found[:2]:
                problems.append(Problem(f"{name} has another range at {self[name].place}", place))
            self[name] = found
        if not self and not problems:
            problems.append(
                Problem("the table has no rows below its header", Place(os.fspath(path)))
            )
        if problems:
            raise InputError(problems)


def named_ranges(ranges: Ranges, order: Sequence[str] | None) -> Mapping[str, Range]:
    """A list of ranges follows `order`; if that is empty, it names its own inputs."""
    if ranges is None or isinstance(ranges, RangeTable):
        return ranges or {}
    if isinstance(ranges, str | os.PathLike):
        return RangeTable(ranges)
    if isinstance(ranges, Mapping):
        return {name: _range(name, ends) for name, ends in ranges.items()}
    if order is None or not isinstance(ranges, Iterable):
        raise InputError("ranges must map names to (lower, upper), or be the path of a table")
    listed = list(ranges)
    names = order or [f"x[{column}]" for column in range(len(listed))]
    if len(listed) != len(names):
        raise InputError(f"there are {len(listed)} ranges for {len(names)} variables")
    return {name: _range(name, ends) for name, ends in zip(names, listed, strict=True)}


def _range(name: str, ends: Any, place: Place | None = None) -> Range:
    try:
        lower, upper = map(float, () if isinstance(ends, str) else ends)
    except (TypeError, ValueError):
        lower = upper = math.nan
    if not math.isfinite(upper - lower):
        raise InputError(f"the range of {name} must be two finite numbers, not {ends!r}", place)
    if lower > upper:
        raise InputError(f"the range of {name} has {lower:g} above {upper:g}; swap them", place)
    return Range(lower, upper, place)


def refuse(given: Mapping[str, Range], fault: Callable[[str, Range], str | None]) -> None:
    """Reports together the ranges for which `fault` has a message."""
    found = ((fault(name, one), one.place) for name, one in given.items())
    if problems := [Problem(message, place) for message, place in found if message]:
        raise InputError(problems)
