"""Networks written in Python."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from psatail.api.face import Face
from psatail.errors import InputError
from psatail.formats.bif import BifRow, ConditionalTable, NetworkDefinition, Variable
from psatail.network.network import Network
from psatail.network.resolve import resolve
from psatail.network.structure import BOOLEAN


class NetworkDraft(NamedTuple):
    name: str
    variables: dict[str, Variable]
    tables: dict[str, tuple[tuple[str, ...], Any]]
    parameters: dict[str, float]

    def definition(self, implied: Mapping[str, Variable]) -> NetworkDefinition:
        """`implied` are nodes that may be parents without having been added."""
        variables = {**implied, **self.variables}
        distributions = {}
        for name, (parents, table) in self.tables.items():
            known = all(parent in variables for parent in parents)
            states = [variables[other].states for other in (*parents, name)] if known else None
            distributions[name] = ConditionalTable(parents, _rows(name, table, states))
        parameters = {name: (value, None) for name, value in self.parameters.items()}
        return NetworkDefinition(self.name, dict(self.variables), distributions, dict(parameters))


class NetworkBuilder(Face[NetworkDraft]):
    """Collects nodes and parameters, in any order. `build` checks them.

    Args:
        name: The name of the network.
    """

    def __init__(self, name: str = "network") -> None:
        super().__init__(NetworkDraft(name, {}, {}, {}))

    def parameter(self, name: str, value: float) -> Self:
        """Define a named number, for the expressions in tables.

        Args:
            name: Its name.
            value: Its value.

        Returns:
            The builder.
        """
        _require_new("parameter", name, self._inner.parameters)
        self._inner.parameters[name] = value
        return self

    def node(
        self,
        name: str,
        table: Any,
        *,
        states: Iterable[object] = BOOLEAN,
        parents: Iterable[str] = (),
    ) -> Self:
        """Define a node, with its distribution for each combination of its parents' states.

        Args:
            name: Its name.
            table: One row, if there are no parents; or a mapping from the parents' states to rows,
                in which the key None stands for all the others; or a list of rows, with the last
                parent's state changing fastest; or an array with an axis for each parent and then
                one for the node. An entry is a number, an expression such as "3 * p", or "rest".
            states: Its states, by default true and false.
            parents: The nodes on which it depends.

        Returns:
            The builder.
        """
        _require_new("node", name, self._inner.variables)
        if isinstance(states, str) or not isinstance(states, Iterable):
            raise InputError(f"the states of {name!r} must be a list of names, not {states!r}")
        self._inner.variables[name] = Variable(tuple(map(str, states)))
        self._inner.tables[name] = (
            (parents,) if isinstance(parents, str) else tuple(parents),
            table,
        )
        return self

    def build(self) -> Network:
        """Check the definitions. An `InputError` says what is wrong with them.

        Returns:
            The network.
        """
        return Network(resolve(self._inner.definition({})))


def _require_new(kind: str, name: object, taken: Mapping[str, object]) -> None:
    if not isinstance(name, str):
        raise InputError(f"a {kind}'s name must be a string, not {name!r}")
    if name in taken:
        raise InputError(f"{kind} {name!r} is already defined")


def _rows(name: str, table: Any, states: Sequence[Sequence[str]] | None) -> list[BifRow]:
    if states is None:  # a parent is undefined, which is reported with the other faults
        return []
    if isinstance(table, Mapping):
        return [
            BifRow(
                key if key is None or isinstance(key, tuple) else (key,),
                np.array(row, dtype=object).ravel().tolist(),
            )
            for key, row in table.items()
        ]
    shape = tuple(map(len, states))
    listed = (math.prod(shape[:-1]), shape[-1])
    array = np.array(table, dtype=object)
    if array.shape not in (shape, listed):
        raise InputError(
            f"the table of {name!r} has shape {array.shape}; it needs {listed[0]:,} rows"
            f" of {listed[1]} entries"
        )
    combinations = itertools.product(*states[:-1])
    return list(map(BifRow, combinations, array.reshape(listed).tolist()))
