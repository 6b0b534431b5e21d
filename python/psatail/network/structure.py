"""A checked network as plain data: numbered nodes and their tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.errors import InputError, Place, Problem
from psatail.network.rows import Entry, row_values
from psatail.runtime.arguments import check_number
from psatail.runtime.findings import did_you_mean
from psatail.runtime.order import needs_first

BOOLEAN = ("true", "false")

# What the two states of a basic event may be called, and what True and False stand for.
_TRUTHS = dict.fromkeys(("true", "t", "yes", "1", "failed", "fail", "fails", "failure"), True)
_TRUTHS |= dict.fromkeys(("false", "f", "no", "0", "working", "works", "ok", "success"), False)

# Node numbers to state numbers.
Assignment = Mapping[int, int]


class FormulaRow(NamedTuple):
    entries: tuple[Entry, ...]
    place: Place | None


class Node(NamedTuple):
    name: str  # empty for a step inside a gate
    states: tuple[str, ...]
    parents: tuple[int, ...]
    table: NDArray[np.float64]  # one axis for each parent, then the node's own
    formulas: Mapping[int, FormulaRow] | None = None  # by row number: those that have parameters


class Structure(NamedTuple):
    name: str
    nodes: Sequence[Node]  # parents first
    numbers: Mapping[str, int]  # of the named nodes, in the order of their definition
    parameters: Mapping[str, float]
    identity: Mapping[str, Any] = {}  # of the top event that the network stands for
    notes: Sequence[str] = ()

    def number(self, name: str) -> int:
        if name not in self.numbers:
            raise InputError(f"the network has no node {name!r}{did_you_mean(name, self.numbers)}")
        return self.numbers[name]

    def assignment(self, states: Mapping[str, object] | None) -> dict[int, int]:
        if states is None:
            return {}
        if not isinstance(states, Mapping):
            raise InputError(f"give nodes and their states like {{'pump': 'true'}}, not {states!r}")
        found = {self.number(name): state for name, state in states.items()}
        return {
            number: state_number(self.nodes[number].name, self.nodes[number].states, state)
            for number, state in found.items()
        }

    def named(self, assignment: Assignment) -> dict[str, str]:
        return {self.nodes[n].name: self.nodes[n].states[state] for n, state in assignment.items()}

    def ancestry(self, numbers: Iterable[int]) -> list[int]:
        """These nodes and their ancestors. No other node bears on their joint distribution."""
        return sorted(needs_first(numbers, lambda number: self.nodes[number].parents))

    def with_parameters(self, parameters: Mapping[str, float]) -> Structure:
        nodes, problems = list(self.nodes), []
        for number, node in enumerate(self.nodes):
            if not node.formulas:
                continue
            table = node.table.copy()
            for row, (entries, place) in node.formulas.items():
                try:
                    table.reshape(-1, len(node.states))[row] = row_values(entries, parameters)
                except InputError as error:
                    given = row_states(row, [nodes[parent].states for parent in node.parents])
                    problems.append(Problem(f"{row_name(node.name, given)}: {error}", place))
            nodes[number] = node._replace(table=table)
        if problems:
            raise InputError(problems)
        return self._replace(nodes=nodes, parameters=parameters)


def state_number(name: str, states: Sequence[str], state: object) -> int:
    """A state by its name. True and False stand for the usual words for them."""
    if str(state) in states:
        return states.index(str(state))
    truth = {"true": True, "false": False}.get(str(state).lower())
    if truth is not None and (failed := failed_state(states)) is not None:
        return failed if truth else 1 - failed
    raise InputError(f"node {name!r} has no state {state!r}; its states are {', '.join(states)}")


def failed_state(states: Sequence[str]) -> int | None:
    """Which of two states means true, if their names tell."""
    truths = [_TRUTHS.get(state.lower()) for state in states]
    return truths.index(True) if truths in ([True, False], [False, True]) else None


def row_states(row: int, parent_states: Sequence[Sequence[str]]) -> tuple[str, ...]:
    given = []
    for states in reversed(parent_states):
        row, state = divmod(row, len(states))
        given.append(states[state])
    return tuple(reversed(given))


def row_name(name: str, given: Sequence[object] | None) -> str:
    if given is None:
        return f"the default row of {name!r}"
    return f"row ({', '.join(map(str, given))}) of {name!r}" if given else f"the table of {name!r}"


def finite_number(name: str, value: object) -> float:
    with suppress(ValueError):
        value = float(value) if isinstance(value, str | bool) else value
    return check_number(value, f"parameter {name!r}")
