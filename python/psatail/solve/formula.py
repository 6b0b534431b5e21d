"""Writes a small circuit out as a sum of products."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from psatail.solve.circuit import Circuit

# The coefficient of each product of inputs, whose numbers are sorted and repeat for powers.
Expansion = dict[tuple[int, ...], float]

MOST_STEPS = 400
_MOST_TERMS = 128


def formula(circuit: Circuit, names: Sequence[str]) -> str | None:
    """None when the circuit is too large to read, or is no polynomial."""
    expansion = _expand(circuit) if circuit.size <= MOST_STEPS else None
    if expansion is None:
        return None
    text = ""
    for product in sorted(expansion, key=lambda product: (len(product), product)):
        coefficient = expansion[product]
        factors = [names[i] + (f"**{k}" if k > 1 else "") for i, k in Counter(product).items()]
        size = f"{abs(coefficient):.15g}"
        if size != "1" or not factors:
            factors.insert(0, size)
        signs = (" + ", " - ") if text else ("", "-")
        text += signs[coefficient < 0] + "*".join(factors)
    return text or "0"


def _expand(circuit: Circuit) -> Expansion | None:
    one: Expansion = {(): 1.0}
    minus: Expansion = {(): -1.0}
    done: list[Expansion] = []
    for operation, reads, number in circuit.steps():
        match operation, [done[read] for read in reads]:
            case "Input", _:
                result: Expansion = {(int(number),): 1.0}
            case "Constant", _:
                result = {(): number} if number else {}
            case "Add", [a, b]:
                result = _dot((a, one), (b, one))
            case "Subtract", [a, b]:
                result = _dot((a, one), (b, minus))
            case "Multiply", [a, b]:
                result = _dot((a, b))
            case "Either", [a, b]:
                result = _dot((a, one), (b, _dot((one, one), (a, minus))))
            case "MultiplyAdd", [a, b, c]:
                result = _dot((a, b), (c, one))
            case "Dot", [a, b, c, d]:
                result = _dot((a, b), (c, d))
            case _:
                return None
        if len(result) > _MOST_TERMS:
            return None
        done.append(result)
    return done[-1]


def _dot(*pairs: tuple[Expansion, Expansion]) -> Expansion:
    total: Expansion = {}
    for left, right in pairs:
        for first, a in left.items():
            for second, b in right.items():
                product = tuple(sorted(first + second))
                total[product] = total.get(product, 0.0) + a * b
    return {product: coefficient for product, coefficient in total.items() if coefficient}
