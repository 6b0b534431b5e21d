"""What is analysed, and the box that its inputs lie in."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from psatail.api.cut_sets import cut_sets_of
from psatail.api.top import Top
from psatail.errors import InputError, Place, Problem, PsatailWarning
from psatail.lowering.logic import EVENT, XOR
from psatail.runtime.findings import listing, nearest
from psatail.runtime.limits import check_deadline
from psatail.solve.circuit import Floats
from psatail.solve.compiled import events_under, method_note
from psatail.solve.function import Function
from psatail.solve.hidden_risk import warn_of_shortfall

Ranges = Mapping[str, Sequence[float]] | Iterable[Sequence[float]] | str | os.PathLike[str] | None

_RISES, _FALLS = 1, 2


class Range(NamedTuple):
    lower: float
    upper: float
    place: Place | None = None


class Spread(NamedTuple):
    """How the caller gave the ranges. A named range overrides the factor."""

    ranges: Ranges
    factor: float | None
    keep_flags: bool


class Subject:
    """A function of `names`, each from `lower` to `upper`, with nominal values `point`."""

    names: Sequence[str]
    lower: Floats
    upper: Floats
    point: Floats
    directions: Floats  # 1 or −1 where the function is known to rise or to fall, or else 0
    identity: dict[str, Any]
    limits = (-math.inf, math.inf)  # of its value
    notes: Sequence[str] = ()

    @property
    def function(self) -> Function | None:
        """The compiled form, if there is one."""
        return None

    def values(self, points: Floats) -> Floats:
        assert self.function is not None
        return self.function._values(points)

    def _set_box(
        self, names: Sequence[str], point: Floats, given: Mapping[str, Range], spread: Spread
    ) -> None:
        self.names, self.directions = names, np.zeros(len(names))
        factors = np.full(len(names), spread.factor or 1.0)
        if spread.keep_flags:
            factors[point == 1] = 1
        self.lower, self.upper = np.sort([point / factors, point * factors], axis=0)
        self.upper[point <= 1] = np.minimum(self.upper[point <= 1], 1)
        for column, name in enumerate(names):
            if name in given:
                self.lower[column], self.upper[column], _ = given[name]
        self.point = np.where(np.isnan(point), self.lower / 2 + self.upper / 2, point)
        if bare := [name for name, low in zip(names, self.lower, strict=True) if math.isnan(low)]:
            raise InputError(f"there is neither a value nor a range for {listing(bare, 20)}")


class TopSubject(Subject):
    def __init__(self, top: Top, spread: Spread, cutoff: float | None, approximation: str | None):
        self.top = top
        self.identity = top._identity()
        events, values = top.model._logic.events, top.model._event_values()
        given = _named_ranges(spread.ranges, None)
        for name, (*_, place) in given.items():
            top.model._refuse_parameter(name, "a range", place)
        _check_names(given, [event.name for event in events], "basic event", probabilities=True)
        top._check_copies(given, "range")
        self.sets = None if cutoff is None else cut_sets_of([top], cutoff=cutoff)[0]
        if self.sets is not None:
            warn_of_shortfall([self.sets])
        self._kind = approximation or "rea"
        if self.sets is None:
            self.indices = events_under([top])
        else:
            numbers = {event.name: index for index, event in enumerate(events)}
            self.indices = [numbers[name] for name in self.function.variables]
        names = [events[index].name for index in self.indices]
        self._set_box(names, np.array([values[index] for index in self.indices]), given, spread)

        self.fixed: dict[str, bool] = {}
        if self.sets is None:
            # Events that stay at 0 or 1 are folded away, which can decide whether a diagram fits.
            flags = (
                (self.lower == self.upper)
                & (self.lower == self.point)
                & np.isin(self.lower, (0, 1))
            )
            self.fixed = {names[c]: bool(self.lower[c]) for c in np.flatnonzero(flags)}
            kept = np.flatnonzero(~flags)
            self.names, self.indices = [names[c] for c in kept], [self.indices[c] for c in kept]
            self.lower, self.upper, self.point = (
                self.lower[kept],
                self.upper[kept],
                self.point[kept],
            )
            directions = structural_directions(top)
            self.directions = np.array([directions[index] for index in self.indices], dtype=float)
        else:
            self.directions = np.ones(len(names))
            dropped = set(events_under([top])).difference(self.indices)
            if unused := sorted(given.keys() & {events[index].name for index in dropped}):
                message = f"no kept cut set holds {listing(unused)}, so their ranges change nothing"
                warnings.warn(f"{message}; lower --cutoff", PsatailWarning, stacklevel=3)
            self.notes = [
                method_note(self._kind, cutoff),
                "The cut sets are those kept at the model's own values.",
            ]
        terms = top._target.terms
        bounded = len(terms) == 1 and terms[0].factor is None
        self.limits = (
            0.0,
            1.0 if bounded and (cutoff is None or self._kind != "rea") else math.inf,
        )

    @cached_property
    def function(self) -> Function:
        if self.sets is not None:
            return self.sets.polynomial(self._kind)
        polynomial = self.top.polynomial(fixed=self.fixed)
        assert polynomial.variables == tuple(self.names)
        return polynomial


class CompiledSubject(Subject):
    def __init__(self, function: Function, spread: Spread) -> None:
        self._function = function
        self.identity = {"top": type(function).__name__.lower()}
        given = _named_ranges(spread.ranges, function.variables)
        _check_names(given, function.variables, "variable")
        self._set_box(function.variables, function.point, given, spread)

    @property
    def function(self) -> Function:
        return self._function


class CallableSubject(Subject):
    def __init__(self, call: Callable[[Floats], Any], spread: Spread, vectorized: bool) -> None:
        if spread.factor is not None or spread.ranges is None:
            raise InputError("a Python function needs ranges, one for each input, and no factor")
        self._call, self._vectorized = call, vectorized
        self.identity = {"top": getattr(call, "__name__", "function")}
        given = _named_ranges(spread.ranges, ())
        self._set_box(list(given), np.full(len(given), np.nan), given, spread)

    def values(self, points: Floats) -> Floats:
        if self._vectorized:
            answers = self._call(points.copy())
        else:
            answers = []
            for point in points.copy():
                check_deadline("calling the function", "Ask for fewer samples.")
                answers.append(self._call(point))
        try:
            values = np.array(answers, dtype=np.float64).reshape(len(points))
        except (TypeError, ValueError):
            raise InputError("the function must return one number for each point") from None
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            raise InputError(f"the function gives {values[row]} at {points[row]}")
        return values


def structural_directions(top: Top) -> dict[int, int]:
    """By event: 1 if the top reaches it only unnegated, −1 if only negated, and else 0."""
    nodes = top.model._logic.nodes
    ways = bytearray(len(nodes))
    for root in top._roots():  # their factors are not negative
        ways[root >> 1] |= _FALLS if root & 1 else _RISES
    directions = {}
    for node in reversed(range(len(nodes))):
        if way := ways[node]:
            kind, event, arguments = nodes[node]
            if kind == EVENT:
                directions[event] = {_RISES: 1, _FALLS: -1}.get(way, 0)
            if kind == XOR:
                way = _RISES | _FALLS
            flipped = way >> 1 | (way & 1) << 1
            for argument in arguments:
                ways[argument >> 1] |= flipped if argument & 1 else way
    return directions


class Table(dict[str, Range]):
    """Ranges that were read from a file, once for many tops."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        from psatail.formats.data_table import read_table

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


def _named_ranges(ranges: Ranges, order: Sequence[str] | None) -> Mapping[str, Range]:
    """A list of ranges follows `order`; if that is empty, it names its own inputs."""
    if ranges is None or isinstance(ranges, Table):
        return ranges or {}
    if isinstance(ranges, str | os.PathLike):
        return Table(ranges)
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


def _check_names(
    given: Mapping[str, Range], known: Sequence[str], kind: str, probabilities: bool = False
) -> None:
    problems: list[Problem] = []
    names = set(known)
    for name, (lower, upper, place) in given.items():
        if name not in names:
            near = nearest(str(name), known) if len(problems) < 20 else None
            hint = "" if near is None else f"; did you mean '{near}'?"
            problems.append(Problem(f"'{name}' has a range, but is not a {kind}{hint}", place))
        elif probabilities and not 0 <= lower <= upper <= 1:
            message = f"the range of {name}, {lower:g} to {upper:g}, is not within 0 to 1"
            problems.append(Problem(message, place))
    if problems:
        raise InputError(problems)
