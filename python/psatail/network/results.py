"""What questions to a network return."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from psatail.network.junction import Likelihood
from psatail.result import Result, Table

_METHODS = {"forward": "forward sampling", "likelihood": "likelihood-weighted sampling"}

V = TypeVar("V")


class Setting(NamedTuple):
    """What an answer is about, and how it was reached."""

    identity: Mapping[str, Any]  # the JSON keys that name the top or the network
    evidence: Mapping[str, str]
    given: Likelihood
    method: str = "exact"
    samples: int | None = None
    effective_sample_size: float | None = None
    notes: Sequence[str] = ()


class StateFigure(NamedTuple):
    probability: float
    lower: float
    upper: float
    standard_error: float

    @classmethod
    def exact(cls, probability: float) -> Self:
        return cls(probability, probability, probability, 0.0)


def stated(states: Mapping[str, str]) -> str:
    return ",".join(f"{name}={state}" for name, state in states.items())


class _Answer(Result):
    _setting: Setting

    @property
    def method(self) -> str:
        """One of "exact", "forward" and "likelihood"."""
        return self._setting.method

    @property
    def evidence_probability(self) -> float:
        """The probability of the evidence. It is 0 if it is below the smallest float."""
        return self._setting.given.value

    @property
    def log_evidence_probability(self) -> float:
        """The natural logarithm of that probability, which does not underflow."""
        return self._setting.given.log

    @property
    def effective_sample_size(self) -> float | None:
        """How many plain draws the weighted ones are worth. None for an exact answer."""
        return self._setting.effective_sample_size

    def _keys(self, **own: Any) -> dict[str, Any]:
        setting = self._setting
        return {
            **setting.identity,
            "method": setting.method,
            **own,
            "evidence": dict(setting.evidence),
            "evidence_probability": setting.given.value,
            "log_evidence_probability": setting.given.log,
            "samples": setting.samples,
            "effective_sample_size": setting.effective_sample_size,
        }

    def _facts(self) -> list[tuple[str, object]]:
        setting = self._setting
        facts: list[tuple[str, object]] = []
        if setting.evidence:
            value, log = setting.given
            shown = value if value > 1e-300 else f"10^{log / math.log(10):.4f}"
            many = len(setting.evidence) > 12
            evidence = f"{len(setting.evidence):,} nodes" if many else stated(setting.evidence)
            facts += [("Evidence", evidence), ("Probability of the evidence", shown)]
        return [*facts, ("Draws", setting.samples), ("Effective draws", self.effective_sample_size)]

    def _notes(self) -> list[str]:
        if self.method == "exact":
            return ["Exact, by junction tree.", *self._setting.notes]
        return [f"Estimated by {_METHODS[self.method]}, with 95% intervals.", *self._setting.notes]


class NetworkProbability(float, _Answer):
    """The probability of a query given the evidence, as a float.

    Attributes:
        probability: The same number.
        lower: The lower end of an estimate's 95% interval, or the exact value.
        upper: The upper end.
        standard_error: That of an estimate, or 0.
    """

    probability: float
    lower: float
    upper: float
    standard_error: float
    _query: Mapping[str, str]

    _additive = ("probability",)
    __repr__ = Result.__repr__

    def __str__(self) -> str:
        return str(self.probability)

    def __new__(
        cls, value: float, about: tuple[Mapping[str, str], StateFigure, Setting] | None = None
    ) -> Self:
        self = super().__new__(cls, value)
        if about is not None:  # pickle gives the value alone, and restores the rest
            self._query, figure, self._setting = about
            self.probability, self.lower, self.upper, self.standard_error = figure
        return self

    def to_dict(self) -> dict[str, Any]:
        figure = {name: getattr(self, name) for name in StateFigure._fields}
        return {"top": stated(self._query)} | self._keys(query=stated(self._query), **figure)

    def _title(self) -> str:
        return f"Probability of {stated(self._query)}"

    def _summary(self) -> dict[str, object]:
        """Only the tops' own probabilities make one table, and add up."""
        setting = self._setting
        if setting.evidence or self._query != {setting.identity.get("top"): "true"}:
            return {}
        shown = ("probability",) if self.method == "exact" else StateFigure._fields
        return {name: getattr(self, name) for name in shown}

    def _facts(self) -> list[tuple[str, object]]:
        facts: list[tuple[str, object]] = [("Probability", self.probability)]
        if self.method != "exact":
            facts += [("Lower", self.lower), ("Upper", self.upper)]
            facts.append(("Standard error", self.standard_error))
        return facts + super()._facts()


class _Lookup(_Answer, Mapping[str, V]):
    _values: Mapping[str, V]

    def __getitem__(self, name: str) -> V:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def _shown(self) -> int:
        """How many of a figure's fields say something."""
        return 1 if self.method == "exact" else len(StateFigure._fields)

    def _records(self) -> list[dict[str, object]]:
        table = self._tables()[0]
        return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


class Marginals(_Lookup[Mapping[str, float]]):
    """Each node's distribution given the evidence: `marginals[node][state]`."""

    def __init__(self, figures: Mapping[str, Mapping[str, StateFigure]], setting: Setting) -> None:
        self._figures = figures
        self._setting = setting
        self._values = {
            node: {state: figure.probability for state, figure in states.items()}
            for node, states in figures.items()
        }

    def interval(self, node: str, state: str) -> tuple[float, float]:
        """Say how sure one marginal probability is.

        Args:
            node: The node's name.
            state: One of its states.

        Returns:
            The 95% interval of an estimate, or an exact value twice.
        """
        figure = self._figures[node][state]
        return figure.lower, figure.upper

    def to_dict(self) -> dict[str, Any]:
        return self._keys(marginals=self._records())

    def _title(self) -> str:
        return f"Marginals of {self._setting.identity['top']}"

    def _tables(self) -> list[Table]:
        shown = self._shown()
        rows = [
            (node, state, *figure[:shown])
            for node, states in self._figures.items()
            for state, figure in states.items()
        ]
        return [Table(("node", "state", *StateFigure._fields[:shown]), rows)]


class EventValues(_Lookup[float]):
    """One figure for each basic event, by name, largest first."""

    def __init__(
        self, key: str, heading: str, figures: Mapping[str, StateFigure], setting: Setting
    ) -> None:
        self._key = key
        self._heading = heading
        self._figures = dict(sorted(figures.items(), key=lambda item: -item[1].probability))
        self._values = {name: figure.probability for name, figure in self._figures.items()}
        self._setting = setting

    def to_dict(self) -> dict[str, Any]:
        return self._keys(events=self._records())

    def _title(self) -> str:
        return f"{self._heading} {self._setting.identity['top']}"

    def _tables(self) -> list[Table]:
        shown = self._shown()
        rows = [(name, *figure[:shown]) for name, figure in self._figures.items()]
        return [Table(("name", self._key, *StateFigure._fields[1:shown]), rows)]


class Samples(Result):
    """Draws of a network.

    Attributes:
        states: For each node, one entry a draw, which indexes `network.states(node)`.
        log_weights: The natural logarithms of `weights`.
    """

    def __init__(
        self,
        states: Mapping[str, NDArray[np.unsignedinteger[Any]]],
        log_weights: NDArray[np.float64],
        names: Mapping[str, Sequence[str]],
    ) -> None:
        self.states = states
        self.log_weights = log_weights
        self._names = names

    @property
    def weights(self) -> NDArray[np.float64]:
        """The probability of the evidence given each draw; all 1 without evidence."""
        return np.exp(self.log_weights)

    def to_dict(self) -> dict[str, Any]:
        return {"states": self._named(), "log_weights": self.log_weights.tolist()}

    def _named(self) -> dict[str, list[str]]:
        return {node: np.array(self._names[node])[s].tolist() for node, s in self.states.items()}

    def _title(self) -> str:
        return f"{len(self.log_weights):,} draws of {len(self.states):,} nodes"

    def _main_table(self) -> Table:
        rows = zip(*self._named().values(), self.weights.tolist(), strict=True)
        return Table((*self.states, "weight"), list(rows))
