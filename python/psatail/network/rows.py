"""One row of a table: its entries, and whether they make a distribution."""

from __future__ import annotations

import math
import numbers
import re
import zlib
from collections.abc import Mapping, Sequence
from decimal import Decimal

from psatail.errors import InputError
from psatail.formats.infix import NUMBER, InfixFormula, parse

REST = "rest"  # as an entry: 1 less the others

# None is REST.
Entry = float | InfixFormula | None

_SIGNED_NUMBER = re.compile(rf"\s*[-+]?{NUMBER}\s*")
_ARITHMETIC_ERROR = 1e-12
_SINGLE_PRECISION_ERROR = 1e-6  # many tools hold their tables in 32 bits
_MOST_ROUNDING = 0.025
_FEWEST_DECIMALS = 2
_FEWEST_DIGITS = 3


def read_entry(entry: object) -> Entry:
    if isinstance(entry, str):
        if _SIGNED_NUMBER.fullmatch(entry):
            return float(entry)
        if entry.strip() == REST:
            return None
        formula = parse(entry)
        return formula if formula.names else formula.value({})
    if isinstance(entry, InfixFormula):
        return entry
    if isinstance(entry, numbers.Real | Decimal):
        return float(entry)
    raise InputError(f"an entry must be a number or an expression in a string, not {entry!r}")


def row_values(entries: Sequence[Entry], parameters: Mapping[str, float]) -> list[float]:
    """The probabilities of a row that holds formulas. No rounding is allowed for."""
    values = _evaluated(entries, parameters)
    for entry, value in zip(entries, values, strict=True):
        if not -_ARITHMETIC_ERROR <= value <= 1 + _ARITHMETIC_ERROR and entry is not None:
            raise _no_probability(entry, value)
    given = math.fsum(v for e, v in zip(entries, values, strict=True) if e is not None)
    if given > 1 + _ARITHMETIC_ERROR or abs(math.fsum(values) - 1) > _ARITHMETIC_ERROR:
        raise InputError(f"it sums to {given:.15g} and not to 1")
    return [min(1.0, max(0.0, value)) for value in values]


def check_formulas(entries: Sequence[Entry], parameters: Mapping[str, float]) -> None:
    """A row must sum to 1 whatever its parameters are, since analyses vary them."""
    names = [name for entry in entries if isinstance(entry, InfixFormula) for name in entry.names]
    for name in names:
        if name not in parameters:
            raise InputError(
                f"{name!r} is not a number or a parameter; in BIF, declare one in the network"
                f" block as 'property parameter {name} = VALUE;'"
            )
    if entries.count(None) > 1:
        raise InputError(f"only one entry can be {REST!r}")
    if None in entries:
        return
    scatter = {name: 0.1 + 0.4 * zlib.crc32(ascii(name).encode()) / 2**32 for name in names}
    for elsewhere in (scatter, {name: parameters[name] * (1 - scatter[name]) for name in names}):
        values = _evaluated(entries, elsewhere)
        if abs(sum(values) - 1) > _ARITHMETIC_ERROR * sum(map(abs, values)):
            raise InputError(
                f"it does not sum to 1 for every value of {', '.join(dict.fromkeys(names))};"
                f" write one entry as {REST!r}"
            )


def rounded_row(values: Sequence[float], written: Sequence[object]) -> list[float]:
    """Scale a row of numbers to sum to 1, if the digits they were printed with explain the gap."""
    for value in values:
        if not 0 <= value <= 1 + _SINGLE_PRECISION_ERROR:
            raise _no_probability(value, value)
    total = math.fsum(values)
    gap = abs(total - 1)
    if gap > _SINGLE_PRECISION_ERROR + _ARITHMETIC_ERROR and gap > _rounding(values, written):
        raise InputError(f"it sums to {total:.12g} and not to 1")
    return [value / total for value in values]


def _rounding(values: Sequence[float], written: Sequence[object]) -> float:
    """The most that printing can have moved the sum, to fixed decimals or significant digits."""
    printed = [
        Decimal(text if isinstance(text, str) and _SIGNED_NUMBER.fullmatch(text) else repr(value))
        for value, text in zip(values, written, strict=True)
        if value
    ]
    # Trailing zeros are often left off, so the longest entry shows the precision of all.
    decimals = max([_FEWEST_DECIMALS] + [-int(number.as_tuple().exponent) for number in printed])
    digits = max([_FEWEST_DIGITS] + [len(number.as_tuple().digits) for number in printed])
    by_decimals = len(values) * 10.0**-decimals
    by_digits = sum(10.0 ** (min(number.adjusted(), -1) + 1 - digits) for number in printed)
    # Every entry can have moved by half a unit, but in a short one a slip of the pen is likelier.
    is_fine = all(len(number.as_tuple().digits) >= _FEWEST_DIGITS for number in printed)
    margin = _ARITHMETIC_ERROR if is_fine else -_ARITHMETIC_ERROR
    return min(_MOST_ROUNDING, max(by_decimals, by_digits) / 2) + margin


def _evaluated(entries: Sequence[Entry], parameters: Mapping[str, float]) -> list[float]:
    values = [
        entry.value(parameters) if isinstance(entry, InfixFormula) else entry or 0.0
        for entry in entries
    ]
    if None in entries:
        values[entries.index(None)] = 1 - sum(values)
    return values


def _no_probability(entry: Entry, value: float) -> InputError:
    what = f"the entry {entry.text}" if isinstance(entry, InfixFormula) else "an entry"
    if math.isnan(value):
        return InputError(f"{what} is undefined")
    return InputError(f"{what} is {value:.12g}, which is not from 0 to 1")
