"""The inward pass written down as a circuit, which makes it a function of the parameters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from psatail.api.polynomial import Polynomial, Ratio
from psatail.errors import InputError, Place
from psatail.formats.infix import InfixFormula, calculate
from psatail.network import inference
from psatail.network.junction import Array, JunctionTree, Propagation
from psatail.network.rows import Entry
from psatail.network.structure import Assignment, Node, Structure
from psatail.solve.circuit import CircuitBuilder, CircuitEvaluator
from psatail.solve.function import Function, Input, Inputs

_BYTES_PER_ENTRY = 120  # a few steps of the circuit, and the builder's copy of them
_SMALLEST_DENOMINATOR = 1e-250


def compile_polynomial(structure: Structure, query: Assignment) -> Polynomial:
    return _polynomial(structure, query, _variables(structure, query))


def compile_ratio(structure: Structure, query: Assignment, evidence: Assignment) -> Ratio:
    given = inference.possible(structure, evidence, inference.likelihood(structure, evidence))
    if given.value < _SMALLEST_DENOMINATOR:
        raise InputError(
            f"the evidence has probability 10^{given.log / math.log(10):.0f}, too small for a"
            " compiled ratio to hold; use probability() and with_values()"
        )
    both = {**evidence, **query}
    variables = _variables(structure, both)
    joint = None if inference.contradicts(query, evidence) else both
    return Ratio(*(_polynomial(structure, states, variables) for states in (joint, evidence)))


def _variables(structure: Structure, states: Assignment) -> list[str]:
    """The parameters that bear on these nodes, in the order of their definition."""
    used = {name for n in structure.ancestry(states) for name in _degrees(structure.nodes[n])}
    return [name for name in structure.parameters if name in used]


def _polynomial(
    structure: Structure, states: Assignment | None, variables: Sequence[str]
) -> Polynomial:
    """The probability of these states; None is what cannot happen."""
    tables = _Tables(variables)
    degrees: Counter[str] = Counter()
    root = tables.builder.constant(0.0)
    if states is not None:
        numbers = structure.ancestry(states)
        tree, factors = inference.factored(structure, numbers, states, tables.of)
        tree.require_memory(_BYTES_PER_ENTRY * tree.entries)
        root = tables.builder.sum(_Recording(tree, factors, tables.builder).inward())
        # Each term of the sum takes one entry from each table.
        for number in numbers:
            degrees.update(_degrees(structure.nodes[number]))
    inputs = Inputs(Input(name, structure.parameters[name]) for name in variables)
    evaluator = CircuitEvaluator(tables.builder.finish(root))
    return Polynomial(
        Function(inputs, evaluator, multilinear=max(degrees.values(), default=0) <= 1)
    )


class _Recording(Propagation):
    def __init__(self, tree: JunctionTree, factors: Sequence[Array], builder: CircuitBuilder):
        super().__init__(tree, factors)
        self.builder = builder
        self.one = builder.constant(1.0).item()

    def times(self, left: Array, right: Array) -> Array:
        return self.builder.multiply(left, right)

    def total(self, table: Array, axes: tuple[int, ...]) -> Array:
        return self.builder.sum(table, axes)


class _Tables:
    """Tables of circuit nodes."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.builder = CircuitBuilder(len(variables))
        self.inputs = dict(zip(variables, self.builder.inputs, strict=True))

    def of(self, node: Node) -> Array:
        table = self.builder.constant(node.table)
        rows = table.reshape(-1, len(node.states))
        made: dict[tuple[Entry, ...], list[Array]] = {}
        for row, (entries, place) in (node.formulas or {}).items():
            if entries not in made:
                made[entries] = self._row(entries, place)
            rows[row] = made[entries]
        return rows.reshape(table.shape)

    def _row(self, entries: Sequence[Entry], place: Place | None) -> list[Array]:
        builder = self.builder
        nodes = [
            self._formula(entry, place)
            if isinstance(entry, InfixFormula)
            else builder.constant(entry or 0)
            for entry in entries
        ]
        if None in entries:
            nodes[entries.index(None)] = builder.subtract(builder.constant(1.0), builder.sum(nodes))
        return nodes

    def _formula(self, formula: InfixFormula, place: Place | None) -> Array:
        builder = self.builder
        operations = {
            "add": builder.add,
            "sub": builder.subtract,
            "mul": builder.multiply,
            "div": builder.divide,
        }

        def node(part: Array | float) -> Array:
            return builder.constant(part) if isinstance(part, float) else part

        def apply(tag: str, parts: list[Array | float]) -> Array | float:
            numbers = [part for part in parts if isinstance(part, float)]
            if len(numbers) == len(parts):
                return calculate(tag, numbers)
            if tag in operations:
                return operations[tag](*map(node, parts))
            if tag == "neg":
                return builder.subtract(node(0.0), parts[0])
            if tag == "pow" and isinstance(parts[1], float) and parts[1].is_integer():
                return self._power(node(parts[0]), int(parts[1]))
            raise InputError(
                f"the entry {formula.text} is not a polynomial in its parameters, so it cannot be"
                " compiled; make the entry itself a parameter",
                place,
            )

        return node(formula.fold(float, lambda name: np.array(self.inputs[name]), apply))

    def _power(self, base: Array, exponent: int) -> Array:
        one = power = self.builder.constant(1.0)
        for bit in f"{abs(exponent):b}":
            power = self.builder.multiply(power, power)
            if bit == "1":
                power = self.builder.multiply(power, base)
        return power if exponent >= 0 else self.builder.divide(one, power)


def _degrees(node: Node) -> Counter[str]:
    """The parameters of a table, each with 1 if every entry is linear in it, or else more."""

    def apply(tag: str, parts: list[Counter[str]]) -> Counter[str]:
        if tag in ("add", "sub", "neg"):
            return parts[0] | parts[-1]
        if tag == "mul":
            return parts[0] + parts[1]
        curved = parts[1:] if tag == "div" else parts
        return parts[0] | Counter({name: 2 for part in curved for name in part})

    degrees: Counter[str] = Counter()
    for entry in {entry for row in (node.formulas or {}).values() for entry in row.entries}:
        if isinstance(entry, InfixFormula):
            degrees |= entry.fold(lambda _: Counter(), lambda name: Counter([name]), apply)
    return degrees
