"""Simplifies a formula in which some references are known to be true or false."""

from __future__ import annotations

from collections.abc import Callable

from psatail.model.formulas import Connective, EventReference, Formula

_OPPOSITES = {"and": "nand", "nand": "and", "or": "nor", "nor": "or"}


def fold(formula: Formula, known: Callable[[EventReference], Formula]) -> Formula:
    """`known` gives a reference's truth, or the reference to keep. No constant is left inside."""
    if not isinstance(formula, Connective):
        return formula if isinstance(formula, bool) else known(formula)
    tag = formula.op
    parts = [fold(part, known) for part in formula.arguments]
    rest: list[Formula] = [part for part in parts if not isinstance(part, bool)]
    if len(rest) == len(parts):
        return formula._replace(arguments=rest)
    if tag == "imply":
        return fold(Connective("or", [_not(parts[0]), parts[1]]), lambda same: same)
    true = sum(part is True for part in parts)
    if tag in ("xor", "iff"):
        odd = _joined("xor", rest) if rest else False
        flips = true if tag == "xor" else true + len(parts) + 1  # iff: an even number is false
        return _not(odd) if flips % 2 else odd
    size = len(parts)
    if tag in ("atleast", "cardinality"):
        least, most = formula.least, formula.most if tag == "cardinality" else size
    else:
        bounds = {"and": (size, size), "or": (1, size), "nand": (0, size - 1)}
        least, most = bounds.get(tag, (0, 0))
    return _between(rest, max(least - true, 0), min(most - true, len(rest)))


def _between(parts: list[Formula], least: int, most: int) -> Formula:
    """True if from `least` to `most` of the parts are."""
    size = len(parts)
    if least > most:
        return False
    if most == size:
        if least == 0:
            return True
        if least in (1, size):
            return _joined("or" if least == 1 else "and", parts)
        return Connective("atleast", parts, least)
    if least == 0:
        return _not(_between(parts, most + 1, size))
    return Connective("cardinality", parts, least, most)


def _joined(tag: str, parts: list[Formula]) -> Formula:
    return Connective(tag, parts) if parts[1:] else parts[0]


def _not(formula: Formula) -> Formula:
    if isinstance(formula, bool):
        return not formula
    if isinstance(formula, Connective) and formula.op in _OPPOSITES:
        return formula._replace(op=_OPPOSITES[formula.op])
    if isinstance(formula, Connective) and formula.op == "not":
        return formula.arguments[0]
    return Connective("not", [formula])
