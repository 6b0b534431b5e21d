"""The options of a sweep, checked before any work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

from psatail.errors import InputError

SCALES = (1.0, 1.1, 2.0)
CUTOFFS = (1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12)
METHODS = ("auto", "exact", "mcub", "rea")

Range = tuple[float, float]
Cases = int | Iterable[str] | Mapping[str, Sequence[float] | None]


class Studies(NamedTuple):
    """What is asked for besides the table."""

    ranking: int
    cases: int | dict[str, Range | None]
    samples: int
    factor: float | None
    method: str

    @classmethod
    def checked(cls, ranking: Any, cases: Any, samples: Any, factor: Any, method: Any) -> Studies:
        if method not in METHODS:
            raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
        if factor is not None and not (_is_within(factor, math.inf) and factor > 1):
            raise InputError(f"the factor must be a finite number above 1, not {factor!r}")
        studies = cls(
            _count(ranking, "ranking", 1),
            _cases(cases),
            _count(samples, "samples", 2),
            factor and float(factor),
            method,
        )
        if not (studies.cases or studies.samples) and (factor or method != "auto"):
            raise InputError(
                f"the {'factor' if factor else 'method'} is for the Monte Carlo sweep and the case "
                "study; ask for one with --samples or --cases"
            )
        return studies

    @property
    def parts(self) -> int:
        return sum(map(bool, (self.ranking, self.cases, self.samples)))


def checked_scales(given: Any) -> list[float]:
    return _numbers(given, "scale", "a finite number, 0 or more", math.inf)


def checked_cutoffs(given: Any) -> list[float]:
    """From the highest down."""
    return sorted(_numbers(given, "cutoff", "a number from 0 to 1", 1), reverse=True)


def _listed(given: Any) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if is_list and getattr(given, "ndim", None) != 0 else [given]


def _is_within(number: Any, most: float) -> bool:
    return bool(isinstance(number, Real) and number <= most and 0 <= float(number) < math.inf)


def _numbers(given: Any, name: str, rule: str, most: float) -> list[float]:
    numbers = _listed(given)
    if not numbers:
        raise InputError(f"give at least one {name}")
    for number in numbers:
        if not _is_within(number, most):
            raise InputError(f"each {name} must be {rule}, not {number!r}")
    return list(dict.fromkeys(float(number) + 0.0 for number in numbers))


def _count(given: Any, name: str, least: int) -> int:
    """None is 0."""
    if given is None:
        return 0
    is_whole = isinstance(given, Integral) or (isinstance(given, float) and given.is_integer())
    if not is_whole or isinstance(given, bool) or int(given) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {given!r}")
    return int(given)


def _cases(given: Any) -> int | dict[str, Range | None]:
    if not isinstance(given, Iterable):
        return _count(given, "cases", 1)
    pairs = given.items() if isinstance(given, Mapping) else ((n, None) for n in _listed(given))
    cases: dict[str, Range | None] = {}
    for name, bounds in pairs:
        if not isinstance(name, str):
            raise InputError(f"cases must be a number or the names of basic events, not {name!r}")
        ends = [] if bounds is None else _listed(bounds)
        is_range = len(ends) == 2 and all(_is_within(end, 1) for end in ends) and ends[0] < ends[1]
        if bounds is not None and not is_range:
            raise InputError(
                f"the range of '{name}' must be two probabilities, the lower first, not {bounds!r}"
            )
        cases[name] = (float(ends[0]), float(ends[1])) if ends else None
    return cases
