"""The units that people write beside a number, such as "FIT", "1/h" or "per demand"."""

from __future__ import annotations

import re
from typing import NamedTuple

_YEAR = 8760.0
_HOURS_IN = {
    "s|secs?|seconds?": 1 / 3600,
    "mins?|minutes?": 1 / 60,
    "h|hrs?|hours?": 1.0,
    "days?": 24.0,
    "weeks?": 168.0,
    "months?": _YEAR / 12,
    "a|y|yrs?|years?|annum|ry|rcry|(reactor|calendar) ?(yr|year)": _YEAR,
}
_PURE = r"|-|bool|int|float|prob(ability)?|fraction|((per |1?/ ?)?(demands?|dem))|1?/d"
_RATE = r"(?:(?:1|failures?|events?)? ?(?:/|per ) ?)(.+)|(.+?) ?(?:\^?-1|⁻¹)"


class WrittenUnit(NamedTuple):
    power: int  # of time: 1 for a duration, -1 for a rate, 0 for a pure number
    size: float  # of one of it, in hours to that power

    @property
    def is_in_years(self) -> bool:
        return self.power != 0 and self.size == _YEAR**self.power


_NAMED = {
    "%": WrittenUnit(0, 0.01),
    "percent": WrittenUnit(0, 0.01),
    "fit": WrittenUnit(-1, 1e-9),
    "fits": WrittenUnit(-1, 1e-9),
    "fpmh": WrittenUnit(-1, 1e-6),
    "per million hours": WrittenUnit(-1, 1e-6),
}


def read_unit(text: str) -> WrittenUnit | None:
    """None if it is not known. The units of MEF are among those known."""
    words = " ".join(text.casefold().strip("[]() .").split())
    if words in _NAMED:
        return _NAMED[words]
    if re.fullmatch(_PURE, words):
        return WrittenUnit(0, 1.0)
    rate = re.fullmatch(_RATE, words[:80])
    time, power = (rate[1] or rate[2], -1) if rate else (words, 1)
    hours = next((size for names, size in _HOURS_IN.items() if re.fullmatch(names, time)), None)
    return None if hours is None else WrittenUnit(power, hours**power)


def in_unit(value: float, written: str, wanted: str | None, subject: str) -> float:
    """The value in the MEF unit `wanted`, or with none in hours. Raises `ValueError`."""
    unit, target = read_unit(written), read_unit(wanted or "")
    if unit is None or target is None:
        raise ValueError(
            f"the unit '{written}' is not known; write one like h, years, 1/h, 1/year, FIT or %, "
            "or convert the value and write - for its unit"
        )
    if wanted is None and re.search(r"(?i)/ ?d\b", written):
        raise ValueError(f"'{written}' may mean per demand or per day; write it out")
    if wanted is None and unit.is_in_years:
        raise ValueError(
            f"{subject} declares no unit, so a value in '{written}' may or may not be meant to "
            "become hours; declare its unit in the model, or write - for the unit here"
        )
    if wanted is not None and unit.power != target.power:
        has = f"is in {wanted}" if target.power else "is a pure number"
        raise ValueError(f"{subject} {has}, so it cannot take a value in '{written}'")
    return value * (unit.size / target.size)
