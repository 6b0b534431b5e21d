"""Arithmetic written as text, such as `1 - exp(-rate * 24)`. It is parsed, never executed."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from psatail.errors import InputError

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

_TOKEN = re.compile(
    rf'\s*(?:(?P<number>{NUMBER})|(?P<name>[^\W\d]\w*|"[^"]+")(?P<call>\s*\()?|(?P<sign>\*\*|\S))'
)
_BINARY = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow", "**": "pow"}
_PRECEDENCE = {"add": 1, "sub": 1, "mul": 2, "div": 2, "neg": 3, "pow": 4}
_FUNCTIONS = ("exp", "log", "sqrt")
_ON_FLOATS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pow": math.pow,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
}

T = TypeVar("T")


class InfixFormula(NamedTuple):
    """Steps in postfix order: ("number", value), ("name", name) or (MEF tag, argument count)."""

    text: str
    steps: tuple[tuple[str, float | str], ...]

    @property
    def names(self) -> list[str]:
        return [str(operand) for kind, operand in self.steps if kind == "name"]

    def fold(
        self,
        number: Callable[[float], T],
        named: Callable[[str], T],
        apply: Callable[[str, list[T]], T],
    ) -> T:
        """Work the formula out in any arithmetic."""
        stack: list[T] = []
        for kind, operand in self.steps:
            if kind == "number":
                stack.append(number(float(operand)))
            elif kind == "name":
                stack.append(named(str(operand)))
            else:
                count = int(operand)
                stack[-count:] = [apply(kind, stack[-count:])]
        return stack[0]

    def value(self, values: Mapping[str, float]) -> float:
        """NaN where the formula is undefined."""
        return self.fold(float, values.__getitem__, calculate)


def calculate(tag: str, arguments: list[float]) -> float:
    try:
        return math.nan if any(map(math.isnan, arguments)) else _ON_FLOATS[tag](*arguments)
    except (ArithmeticError, ValueError):
        return math.nan


def naming(name: str) -> InfixFormula:
    """The formula that is just this parameter."""
    return InfixFormula(name if name.isidentifier() else f'"{name}"', (("name", name),))


def parse(text: str) -> InfixFormula:
    """Read numbers, names, + - * / ^, brackets, exp, log and sqrt. Odd names go in quotes."""
    text = text.strip()
    steps: list[tuple[str, float | str]] = []
    waiting: list[str] = []  # operators, and the "(" or function of each open bracket
    wants_operand = True

    def fault(cause: str) -> InputError:
        shown = text if len(text) <= 60 else text[:57] + "..."
        return InputError(f"cannot read {shown!r} as a number or an expression: {cause}")

    def release(precedence: int) -> None:
        while waiting and _PRECEDENCE.get(waiting[-1], 0) >= precedence:
            tag = waiting.pop()
            steps.append((tag, 1 if tag == "neg" else 2))

    for token in _TOKEN.finditer(text):
        number, name, sign = token["number"], token["name"], token["sign"]
        if wants_operand and token["call"]:
            if name not in _FUNCTIONS:
                raise fault(f"the functions are {', '.join(_FUNCTIONS)}, and not {name!r}")
            waiting.append(name)
        elif wants_operand and not sign:
            steps.append(("number", float(number)) if number else ("name", name.strip('"')))
            wants_operand = False
        elif wants_operand and sign in ("(", "-", "+"):
            if sign != "+":
                waiting.append("neg" if sign == "-" else "(")
        elif not wants_operand and sign in _BINARY:
            tag = _BINARY[sign]
            release(_PRECEDENCE[tag] + (tag == "pow"))  # powers group to the right
            waiting.append(tag)
            wants_operand = True
        elif not wants_operand and sign == ")":
            release(1)
            if not waiting:
                raise fault("a ')' has no '('")
            if (opener := waiting.pop()) != "(":
                steps.append((opener, 1))
        else:
            raise fault(f"{token[0].strip()!r} is out of place")
    if wants_operand:
        raise fault("it ends too soon" if text else "it is empty")
    release(1)
    if waiting:
        raise fault("a '(' is not closed")
    return InfixFormula(text, tuple(steps))
