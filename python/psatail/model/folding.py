"""Simplifies a formula in which some references are known to be true or false."""

from __future__ import annotations

from collections.abc import Callable

from psatail.model.document import EVENT_REFERENCES, Formula

Folded = Formula | bool


def as_written(folded: Folded) -> Formula:
    return ("constant", folded, None) if isinstance(folded, bool) else folded


def fold(formula: Formula, known: Callable[[Formula], Folded]) -> Folded:
    """`known` gives a reference's truth, or the reference to keep. No constant is left inside."""
    tag = formula[0]
    if tag == "constant":
        return bool(formula[1])
    if tag in EVENT_REFERENCES:
        return known(formula)
    parts = [fold(part, known) for part in formula[1]]
    rest = [part for part in parts if not isinstance(part, bool)]
    if len(rest) == len(parts):
        return (tag, rest, *formula[2:])
    if tag == "imply":
        return fold(("or", [as_written(_not(parts[0])), as_written(parts[1])]), lambda same: same)
    true = sum(part is True for part in parts)
    if tag in ("xor", "iff"):
        odd = _joined("xor", rest) if rest else False
        flips = true if tag == "xor" else true + len(parts) + 1  # iff: an even number is false
        return _not(odd) if flips % 2 else odd
    size = len(parts)
    if tag in ("atleast", "cardinality"):
        least, most = formula[3], formula[4] if tag == "cardinality" else size
    else:
        bounds = {"and": (size, size), "or": (1, size), "nand": (0, size - 1)}
        least, most = bounds.get(tag, (0, 0))
    return _between(rest, max(least - true, 0), min(most - true, len(rest)))


def _between(parts: list[Formula], least: int, most: int) -> Folded:
    """True if from `least` to `most` of the parts are."""
    size = len(parts)
    if least > most:
        return False
    if most == size:
        if least == 0:
            return True
        if least in (1, size):
            return _joined("or" if least == 1 else "and", parts)
        return ("atleast", parts, None, least, 0)
    if least == 0:
        return _not(_between(parts, most + 1, size))
    return ("cardinality", parts, None, least, most)


def _joined(tag: str, parts: list[Formula]) -> Formula:
    return (tag, parts, None, 0, 0) if parts[1:] else parts[0]


def _not(folded: Folded) -> Folded:
    if isinstance(folded, bool):
        return not folded
    opposite = {"and": "nand", "nand": "and", "or": "nor", "nor": "or"}.get(folded[0])
    if opposite:
        return (opposite, *folded[1:])
    return folded[1][0] if folded[0] == "not" else ("not", [folded], None, 0, 0)
