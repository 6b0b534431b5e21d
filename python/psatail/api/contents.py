"""A list of the things of one kind in a model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from psatail.lowering import contents
from psatail.lowering.lowered import LoweredModel
from psatail.result import Result, Table
from psatail.runtime.findings import did_you_mean

KINDS: dict[str, tuple[Any, Callable[[LoweredModel], Iterable[Any]]]] = {
    "events": (contents.EventRow, contents.events),
    "gates": (contents.GateRow, contents.gates),
    "parameters": (contents.ParameterRow, contents.parameters),
    "initiators": (contents.InitiatorRow, contents.initiators),
    "sequences": (contents.SequenceRow, contents.sequences),
    "end_states": (contents.EndStateRow, contents.end_states),
}


class Contents(Result):
    """Rows that each have a `name` and a `label`. Index it by position or by name."""

    def __init__(self, model: LoweredModel, kind: str) -> None:
        row, rows = KINDS[kind]
        self._kind = kind
        self._columns: tuple[str, ...] = row._fields
        self._rows = list(rows(model))
        self._by_name = {row.name: row for row in self._rows}

    @property
    def names(self) -> list[str]:
        """The name of each row."""
        return [row.name for row in self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __contains__(self, name: object) -> bool:
        return name in self._by_name or name in self._rows

    def __getitem__(self, key: int | slice | str) -> Any:
        if not isinstance(key, str):
            return self._rows[key]
        found = (
            [self._by_name[key]] if key in self._by_name else [r for r in self if r.label == key]
        )
        if len(found) != 1:
            raise KeyError(
                f"no one row has the name or label '{key}'{did_you_mean(key, self.names)}"
            )
        return found[0]

    def to_dict(self) -> dict[str, Any]:
        """Give the list as plain data.

        Returns:
            The rows, under the name of their kind.
        """
        return {self._kind: [row._asdict() for row in self._rows]}

    def _title(self) -> str:
        return f"{self._kind.replace('_', ' ').capitalize()}: {len(self):,}"

    def _tables(self) -> list[Table]:
        return [Table(self._columns, self._rows)]
