"""From a network as it was written down to a checked one, with every fault reported."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from psatail.errors import InputError, Place, Problem
from psatail.formats.bif import BifRow, ConditionalTable, NetworkDefinition, Variable
from psatail.formats.infix import InfixFormula
from psatail.network import rows
from psatail.network.structure import (
    FormulaRow,
    Node,
    Structure,
    finite_number,
    row_name,
    row_states,
    state_number,
)
from psatail.runtime.findings import did_you_mean, warn
from psatail.runtime.limits import check_deadline, current, limit_error

_MOST_PARENTS = 60  # NumPy's arrays have at most 64 axes
_MOST_FAULTS_PER_TABLE = 5
_COARSE_ROUNDING = 2e-3


def resolve(definition: NetworkDefinition) -> Structure:
    variables, distributions = definition.variables, definition.distributions
    problems = list(_faults_of_form(definition))
    parameters = {}
    for name, (value, place) in definition.parameters.items():
        try:
            parameters[name] = _parameter(name, value)
        except InputError as error:
            problems.append(Problem(str(error), place))
    if problems:
        raise InputError(problems)

    sorter = TopologicalSorter({name: distributions[name].parents for name in variables})
    try:
        numbers = {name: number for number, name in enumerate(sorter.static_order())}
    except CycleError as error:
        cycle = error.args[1]
        message = f"the network has a cycle: {' -> '.join(cycle)}"
        raise InputError(message, distributions[cycle[0]].place) from None

    nodes = []
    for name in numbers:
        table = _Table(name, variables, distributions[name], parameters)
        problems += table.problems[:_MOST_FAULTS_PER_TABLE]
        parents = tuple(numbers[parent] for parent in distributions[name].parents)
        values = table.values.reshape(*map(len, table.parent_states), -1)
        nodes.append(Node(name, variables[name].states, parents, values, table.formulas or None))
    if problems:
        raise InputError(sorted(problems, key=lambda p: (p.place and p.place.line) or 0))
    named = {name: numbers[name] for name in variables}
    return Structure(definition.name, nodes, named, parameters)


def _parameter(name: str, value: object) -> float:
    if not name or name == rows.REST or '"' in name:
        raise InputError(f"a parameter cannot be called {name!r}")
    entry = rows.read_entry(value) if isinstance(value, str) else value
    return finite_number(name, entry if isinstance(entry, float) else value)


def _faults_of_form(definition: NetworkDefinition) -> Iterator[Problem]:
    variables = definition.variables
    if not variables and not definition.distributions:
        yield Problem("the network has no node")
    for name, (states, place) in variables.items():
        if not name:
            yield Problem("a node has no name", place)
        if not states:
            yield Problem(f"node {name!r} has no states", place)
        if len(set(states)) < len(states):
            yield Problem(f"node {name!r} lists a state twice", place)
        if name not in definition.distributions:
            yield Problem(f"node {name!r} has no table", place)
    for name, (parents, _, _, place) in definition.distributions.items():
        for other in (name, *parents):
            if other not in variables:
                what = "there is a table for" if other == name else f"{name!r} has a parent"
                message = f"{what} {other!r}, which is not defined{did_you_mean(other, variables)}"
                yield Problem(message, place)
        if len(set(parents)) < len(parents):
            yield Problem(f"node {name!r} lists a parent twice", place)
        if len(parents) > _MOST_PARENTS:
            yield Problem(f"node {name!r} has more than {_MOST_PARENTS} parents", place)


class _Table:
    """One node's rows, gathered into `values` and `formulas`."""

    def __init__(
        self,
        name: str,
        variables: Mapping[str, Variable],
        distribution: ConditionalTable,
        parameters: Mapping[str, float],
    ) -> None:
        self.name = name
        self.parameters = parameters
        self.parents = distribution.parents
        self.parent_states = [variables[parent].states for parent in self.parents]
        self.width = len(variables[name].states)
        count = math.prod(map(len, self.parent_states))
        if 8 * count * (self.width + 2) > current().memory:
            task = f"the table of {name!r}, with {count:,} rows,"
            raise limit_error("memory", task, "Give the node fewer parents.")
        self.values = np.zeros((count, self.width))
        self.unset = np.ones(count, dtype=bool)
        self.defaulted = False
        self.formulas: dict[int, FormulaRow] = {}
        self.problems: list[Problem] = []
        self.coarsest: tuple[float, BifRow | None] = (_COARSE_ROUNDING, None)

        listed = [*self._unflattened(distribution.flat), *distribution.rows]
        for row in sorted(listed, key=lambda row: row.given is None):
            try:
                self._fill(row)
            except InputError as error:
                self._fault(f"{row_name(name, row.given)}: {error}", row.place)
        if self.unset.any() and not self.problems:
            missing = row_name(name, row_states(int(self.unset.argmax()), self.parent_states))
            more = f", and so are {others:,} more" if (others := self.unset.sum() - 1) else ""
            self._fault(f"{missing} is missing{more}", distribution.place)
        if (coarse := self.coarsest[1]) is not None:
            message = (
                f"{row_name(name, coarse.given)} is {self.coarsest[0]:.2g} from summing to 1;"
                " that was taken for rounding, and the row scaled"
            )
            warn(str(Problem(message, coarse.place)))

    def _fault(self, message: str, place: Place | None) -> None:
        self.problems.append(Problem(message, place))

    def _unflattened(self, flat: BifRow | None) -> Iterator[BifRow]:
        if flat is None:
            return
        count = len(self.values)
        if len(flat.entries) != self.values.size:
            cause = _miscounted(flat.entries, self.values.size)
            self._fault(f"the table of {self.name!r}: {cause}", flat.place)
            return
        for row in range(count):
            yield BifRow(row_states(row, self.parent_states), flat.entries[row::count], flat.place)

    def _fill(self, row: BifRow) -> None:
        check_deadline("reading the network", "Allow more time.")
        numbers = self._numbers(row.given)
        self.unset[numbers] = False
        if len(row.entries) != self.width:
            raise InputError(_miscounted(row.entries, self.width))
        entries = tuple(map(rows.read_entry, row.entries))
        values = [entry for entry in entries if isinstance(entry, float)]
        if len(values) == self.width:
            self.values[numbers] = rows.rounded_row(values, row.entries)
            if (gap := abs(sum(values) - 1)) > self.coarsest[0]:
                self.coarsest = (gap, row)
            return
        rows.check_formulas(entries, self.parameters)
        self.values[numbers] = rows.row_values(entries, self.parameters)
        if any(isinstance(entry, InfixFormula) for entry in entries):
            filled = [numbers] if isinstance(numbers, int) else numbers
            self.formulas |= dict.fromkeys(filled, FormulaRow(entries, row.place))

    def _numbers(self, given: Sequence[object] | None) -> int | list[int]:
        if given is None:
            if self.defaulted:
                raise InputError("it is given twice")
            self.defaulted = True
            return [int(number) for number in np.flatnonzero(self.unset)]
        if len(given) != len(self.parents):
            parents = ", ".join(self.parents) or "it has none"
            raise InputError(f"it must name one state for each parent ({parents})")
        number = 0
        for parent, states, state in zip(self.parents, self.parent_states, given, strict=True):
            number = number * len(states) + state_number(parent, states, state)
        if not self.unset[number]:
            raise InputError("it is given twice")
        return number


def _miscounted(entries: Sequence[object], wanted: int) -> str:
    whole = all(isinstance(entry, str) and entry.isdigit() for entry in entries[:2])
    hint = "; write decimals with a point" if whole and len(entries) > wanted else ""
    return f"it needs {wanted:,} entries and has {len(entries):,}{hint}"
