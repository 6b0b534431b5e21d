"""What the walks of the event trees found, in one phase or in a model with no phases."""

from __future__ import annotations

from typing import NamedTuple

from psatail.expressions.expression import Expression
from psatail.lowering.logic import TRUE
from psatail.lowering.process_flags import Branch
from psatail.model.document import Pair


class Substitute(NamedTuple):
    """An `Edit` with literals for its events, so that they can vary. A constant is one too."""

    name: str
    hypothesis: int
    source: tuple[int, ...]
    target: int


class Rules(NamedTuple):
    constraint: int = TRUE  # all substitutions with no source
    edits: tuple[Substitute, ...] = ()


class Path(NamedTuple):
    root: int
    factor: Expression | None
    rules: tuple[Rules, ...]
    fork: int = -1  # the last one taken, in `Catalogue.forks`
    branches: tuple[Branch, ...] = ()  # all that it collects, where process flags count


class Entry(NamedTuple):
    """A top by name: a gate or event with its key, or some sequences."""

    name: str
    kind: str
    label: str | None = None
    pairs: tuple[Pair, ...] = ()
    only: str | None = None  # in a total, its part under this one of the initiators in its logic


class Configuration:
    """The model in one phase, or the whole of a model with no alignment."""

    def __init__(self, literals: dict[str, int], rules: Rules) -> None:
        self.alignment: str | None = None
        self.phase: str | None = None
        self.fraction = 1.0
        self.literals = literals
        self.rules = rules
        self.paths: dict[Pair, list[Path]] = {}
        self.frequencies: dict[str, Expression] = {}
        # The gates and consequences that are initiators, each after those that it needs.
        self.sources: dict[str, Entry] = {}
        # Those that a written model marks as dependent; true if their sequences are conditional.
        self.given: dict[str, bool] = {}
