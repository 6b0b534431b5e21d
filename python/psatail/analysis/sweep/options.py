"""The options of a sweep, checked before any work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from psatail.errors import InputError
from psatail.runtime.arguments import check_choice, check_count, check_number, check_samples
from psatail.runtime.spelling import option

SCALES = (1.0, 1.1, 2.0)
CUTOFFS = (1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12)
METHODS = ("auto", "exact", "mcub", "rea")

Ends = tuple[float, float]
Cases = int | Iterable[str] | Mapping[str, Sequence[float] | None]


class Studies(NamedTuple):
    """What is asked for besides the table."""

    ranking: int
    cases: int | dict[str, Ends | None]
    samples: int
    factor: float | None
    method: str

    @classmethod
    def checked(cls, ranking: Any, cases: Any, samples: Any, factor: Any, method: Any) -> Studies:
        studies = cls(
            0 if ranking is None else check_count(ranking, "ranking", least=1),
            _cases(cases),
            0 if samples is None else check_samples(samples, least=2),
            None if factor is None else check_number(factor, "the factor", above=1),
            check_choice(method, "the method", METHODS),
        )
        if not (studies.cases or studies.samples) and (factor or method != "auto"):
            raise InputError(
                f"the {'factor' if factor else 'method'} is for the Monte Carlo sweep and the case "
                f"study; ask for one with {option('samples')} or {option('cases')}"
            )
        return studies

    @property
    def parts(self) -> int:
        return sum(map(bool, (self.ranking, self.cases, self.samples)))


def checked_scales(given: Any) -> list[float]:
    return _numbers(given, "scale", None)


def checked_cutoffs(given: Any, are_frequencies: bool) -> list[float]:
    """From the highest down."""
    return sorted(_numbers(given, "cutoff", None if are_frequencies else 1), reverse=True)


def _listed(given: Any) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if is_list and getattr(given, "ndim", None) != 0 else [given]


def _numbers(given: Any, name: str, most: float | None) -> list[float]:
    if not (numbers := _listed(given)):
        raise InputError(f"give at least one {name}")
    checked = (check_number(number, f"each {name}", least=0, most=most) for number in numbers)
    return list(dict.fromkeys(checked))


def _cases(given: Any) -> int | dict[str, Ends | None]:
    if not isinstance(given, Iterable):
        return 0 if given is None else check_count(given, "cases", least=1)
    pairs = given.items() if isinstance(given, Mapping) else ((n, None) for n in _listed(given))
    cases: dict[str, Ends | None] = {}
    for name, bounds in pairs:
        if not isinstance(name, str):
            raise InputError(f"cases must be a number or the names of basic events, not {name!r}")
        ends = [] if bounds is None else _listed(bounds)
        is_pair = len(ends) == 2 and all(isinstance(end, Real) for end in ends)
        if bounds is not None and not (is_pair and 0 <= ends[0] < ends[1] < math.inf):
            raise InputError(
                f"the range of '{name}' must be two probabilities or frequencies, "
                f"the lower first, not {bounds!r}"
            )
        cases[name] = (float(ends[0]), float(ends[1])) if ends else None
    return cases
