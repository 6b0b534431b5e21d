"""Formulas, expressions and instructions written as Python tuples, each headed by its MEF tag."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from reprlib import repr as _shown
from typing import Any

from psatail.expressions.expression import MISSION_TIME, Expression, constant
from psatail.expressions.signatures import OPERATORS
from psatail.model.document import (
    ANY_EVENT,
    ENDINGS,
    GATE,
    HOUSE_EVENT,
    INSTRUCTIONS,
    MOST_NESTING,
    PARAMETER,
    SETTERS,
    TESTS,
    Reference,
    Step,
    Steps,
)
from psatail.model.formulas import CONNECTIVES, Connective, EventReference, Formula
from psatail.model.shapes import connective_fault, operator_fault
from psatail.runtime.findings import nearest

_DEEPEST = MOST_NESTING - 16  # a file needs some levels for what holds the definition
_OPERATORS = (*(tag for tag in OPERATORS if tag != "scram-histogram"), MISSION_TIME, *TESTS)
_BOUNDS = {"atleast": 1, "cardinality": 2}


def as_name(given: object) -> str:
    if not isinstance(given, str) or not given or given != given.strip() or not given.isprintable():
        raise ValueError(f"{_shown(given)} is not a name; give printable text with no padding")
    return given


def as_truth(given: Any) -> bool:
    if isinstance(given, str | tuple | list) or given not in (True, False):
        raise ValueError(f"{_shown(given)} is not True or False")
    return bool(given)


def as_number(given: object) -> float:
    with suppress(OverflowError):
        if isinstance(given, Real) and math.isfinite(given):
            return float(given)
    raise ValueError(f"{_shown(given)} is not a finite number")


def _headed(given: object, tags: Iterable[str], what: str, depth: int) -> tuple[str, list[Any]]:
    if depth > _DEEPEST:
        raise ValueError(f"it is nested past the limit of {_DEEPEST} levels; name the inner parts")
    if not isinstance(given, tuple | list) or not given or not isinstance(given[0], str):
        raise ValueError(f"{_shown(given)} is not {what}")
    if given[0] not in tags:
        near = nearest(given[0], tags, likeness=0)
        flat = " Arguments follow their operator, with no list of their own." * (depth > 0)
        raise ValueError(f"'{given[0]}' is not allowed here; did you mean '{near}'?{flat}")
    return given[0], list(given[1:])


def _exactly(tag: str, parts: list[Any], *counts: int) -> None:
    if len(parts) not in counts:
        raise ValueError(
            f"'{tag}' takes {' or '.join(map(str, counts))} after it, not {len(parts)}"
        )


def as_formula(given: object, depth: int = 0) -> Formula:
    if isinstance(given, bool):
        return given
    if isinstance(given, str):
        return EventReference(ANY_EVENT, as_name(given))
    tag, parts = _headed(given, CONNECTIVES, "a name or a formula like ('or', 'a', 'b')", depth)
    count = _BOUNDS.get(tag, 0)
    if len(parts) < count or not all(isinstance(bound, Integral) for bound in parts[:count]):
        raise ValueError(f"'{tag}' takes {count} whole number{'s' * (count > 1)} first")
    least, most = [*map(int, parts[:count]), 0, 0][:2]
    if fault := connective_fault(tag, len(parts) - count, least, most):
        raise ValueError(fault)
    return Connective(tag, [as_formula(part, depth + 1) for part in parts[count:]], least, most)


def as_expression(given: object, histogram: str, depth: int = 0) -> Expression:
    """`histogram` is the operator that the tag of that name stands for."""
    if isinstance(given, Real):
        return constant(as_number(given))
    if isinstance(given, str) and given == MISSION_TIME:
        given = (given,)
    if isinstance(given, str):
        return Reference(PARAMETER, as_name(given), None, None)
    what = "a number, a parameter's name or an expression like ('mul', 2, 'rate')"
    tag, parts = _headed(given, _OPERATORS, what, depth)
    if tag == MISSION_TIME or tag in TESTS:
        _exactly(tag, parts, (MISSION_TIME, *TESTS).index(tag))
        name, state = [*map(as_name, parts), None, None][:2]
        return Reference(tag, name, state, None)
    if fault := operator_fault(tag, len(parts)):
        raise ValueError(fault)
    depth += 2 if tag in ("switch", "histogram") else 1
    arguments = tuple([as_expression(part, histogram, depth) for part in parts])
    return Expression(histogram if tag == "histogram" else tag, arguments)


def as_steps(given: object, histogram: str, ended: bool, depth: int = 0) -> Steps:
    """Instructions. If `ended`, the last step is a fork, a sequence or a branch."""
    if not isinstance(given, tuple | list) or (given and isinstance(given[0], str)):
        raise ValueError(f"{_shown(given)} is not a list of instructions")
    steps = tuple([_step(one, histogram, depth + 1) for one in given])
    ends = [position for position, step in enumerate(steps) if step.op in ENDINGS]
    if ends != [len(steps) - 1] * ended:
        raise ValueError("each path ends in one fork, sequence or branch, and nothing else does")
    return steps


def _step(given: object, histogram: str, depth: int) -> Step:
    what = "an instruction like ('collect-formula', 'pump')"
    tag, parts = _headed(given, (*INSTRUCTIONS, *ENDINGS), what, depth)
    if tag == "block":
        return Step(tag, steps=as_steps(parts, histogram, False, depth))
    if tag == "if":
        _exactly(tag, parts, 2, 3)
        condition = as_expression(parts[0], histogram, depth)
        return Step(tag, "", condition, as_steps(parts[1:], histogram, False, depth))
    _exactly(tag, parts, 2 if tag == "fork" or tag in SETTERS else 1)
    if tag == "collect-formula":
        return Step(tag, value=as_formula(parts[0], depth))
    if tag == "collect-expression":
        return Step(tag, value=as_expression(parts[0], histogram, depth))
    name = as_name(parts[0])
    if tag == "fork":
        if not isinstance(parts[1], Mapping) or not parts[1]:
            raise ValueError(f"the fork on '{name}' needs a dict of states and their instructions")
        paths = [
            Step("path", as_name(state), None, as_steps(path, histogram, True, depth + 1))
            for state, path in parts[1].items()
        ]
        return Step(tag, name, None, tuple(paths))
    if tag not in SETTERS:
        return Step(tag, name)
    if SETTERS[tag] == GATE:
        return Step(tag, name, as_formula(parts[1], depth))
    if SETTERS[tag] == HOUSE_EVENT:
        return Step(tag, name, as_truth(parts[1]))
    return Step(tag, name, as_expression(parts[1], histogram, depth))
