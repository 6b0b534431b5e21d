"""One check for each kind of argument. Each returns the value in its plain type."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from psatail.errors import InputError
from psatail.runtime.findings import did_you_mean

_Choice = TypeVar("_Choice")
_MOST_SAMPLES = 2**62


def check_number(
    given: object,
    name: str,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    below: float | None = None,
) -> float:
    """A finite number. `least` and `most` are allowed values; `above` and `below` are not."""
    number = _as_float(given)
    if (
        math.isfinite(number)
        and (least is None or number >= least)
        and (above is None or number > above)
        and (most is None or number <= most)
        and (below is None or number < below)
    ):
        return number + 0.0  # no negative zero
    if least is not None and most is not None:
        rule = f"a number from {least:g} to {most:g}"
    else:
        ends = {"of at least": least, "above": above, "at most": most, "below": below}
        stated = " and ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)
        rule = f"a finite number {stated}".rstrip()
    raise InputError(f"{name} must be {rule}, not {given!r}")


def check_count(given: Any, name: str, *, least: int = 0, most: int | None = None) -> int:
    """A whole number, which may be written as a float, such as 1e4."""
    number = _as_float(given)
    if number.is_integer() or (isinstance(given, int) and number == math.inf):
        count = int(given)
        if most is not None and count > most:
            raise InputError(
                f"{name} must be a whole number from {least} to {most:,}, not {given!r}"
            )
        if count >= least:
            return count
    raise InputError(f"{name} must be a whole number of at least {least}, not {given!r}")


def check_choice(given: object, name: str, choices: Collection[_Choice]) -> _Choice:
    for choice in choices:
        if isinstance(given, type(choice)) and given == choice:
            return choice
    if len(choices) == 2:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {given!r}")
    raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {given!r}")


def check_samples(given: object, *, least: int = 1, most: int = _MOST_SAMPLES) -> int:
    return check_count(given, "samples", least=least, most=most)


def check_error_factor(given: object) -> float:
    """A factor of 1 is allowed, and leaves a value certain."""
    return check_number(given, "the error factor", least=1)


def check_tolerance(given: object) -> float:
    return check_number(given, "the tolerance", above=0, most=1)


def check_cutoff(given: object, *, is_frequency: bool = False) -> float:
    """A cutoff on frequencies may exceed 1."""
    return check_number(given, "the cutoff", least=0, most=None if is_frequency else 1)


def check_names(given: Iterable[str] | None, of: str) -> tuple[str, ...]:
    """One name, several or None, as distinct names. `of` is what each names, such as "a top"."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = () if given is None else tuple(listed)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"the name of {of} must be a string, not {name!r}")
    return tuple(dict.fromkeys(map(str, names)))


def positions(names: Iterable[str], known: Sequence[str], kind: str) -> list[int]:
    """Where each name stands in `known`; one that is not there is an error."""
    index = {name: position for position, name in enumerate(known)}
    try:
        return [index[name] for name in names]
    except KeyError as missing:
        name = missing.args[0]
        raise InputError(f"there is no {kind} named {name!r}{did_you_mean(name, known)}") from None


def _as_float(given: Any) -> float:
    """NaN for what is no real number: text, a truth value, a complex number or an array."""
    kind = getattr(getattr(given, "dtype", None), "kind", "f")
    if (
        not isinstance(given, str | bytes | bool)
        and kind in "iuf"
        and not getattr(given, "ndim", 0)
    ):
        with suppress(TypeError, ValueError):
            try:
                return float(given)
            except OverflowError:
                return math.inf if given > 0 else -math.inf
    return math.nan
