"""A discrete Bayesian network, and the questions that it answers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psatail.api.polynomial import Polynomial, Ratio
from psatail.errors import InputError
from psatail.formats.atomic import atomic_write
from psatail.formats.bif import BifRow, bif_lines, read_bif
from psatail.formats.infix import InfixFormula
from psatail.network import inference, sampling
from psatail.network.circuit import compile_polynomial, compile_ratio
from psatail.network.junction import Likelihood
from psatail.network.resolve import resolve
from psatail.network.results import Marginals, NetworkProbability, Samples, Setting, StateFigure
from psatail.network.rows import REST
from psatail.network.structure import (
    Assignment,
    Node,
    Structure,
    finite_number,
    row_states,
)
from psatail.runtime.arguments import check_choice, check_samples
from psatail.runtime.findings import did_you_mean
from psatail.runtime.limits import current, limit_error

METHODS = ("exact", "forward", "likelihood")
DEFAULT_SAMPLES = 100_000

States = Mapping[str, object]
Seed = int | np.random.Generator | None


class Network:
    """An immutable network. Get one from `load`, `from_top` or a `NetworkBuilder`.

    A query or evidence maps nodes to states, such as `{"pump": "failed"}`.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure = structure

    def __repr__(self) -> str:
        counts = f"{len(self.nodes):,} nodes, {len(self.parameters):,} parameters"
        return f"<Network {self.name!r}: {counts}>"

    @property
    def name(self) -> str:
        """For a fault tree's network, the name of the top's node."""
        return self._structure.name

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the nodes."""
        return tuple(self._structure.numbers)

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        return dict(self._structure.parameters)

    def states(self, node: str) -> tuple[str, ...]:
        """List the states of a node.

        Args:
            node: Its name.

        Returns:
            The states, in the order of its table.
        """
        return self._node(node).states

    def parents(self, node: str) -> tuple[str, ...]:
        """List the nodes on which a node depends.

        Args:
            node: Its name.

        Returns:
            The parents, in the order of its table's axes.
        """
        return tuple(map(self._label, self._node(node).parents))

    def table(self, node: str) -> NDArray[np.float64]:
        """Give the conditional probabilities of a node.

        Args:
            node: Its name.

        Returns:
            An array with an axis for each parent, and then one for the node.
        """
        return self._node(node).table.copy()

    def with_values(self, values: Mapping[str, float | str]) -> Network:
        """Change some parameters.

        Args:
            values: The new value of each, by name.

        Returns:
            The changed network. This one stays as it is.
        """
        parameters = self.parameters
        for name, value in values.items():
            if name not in parameters:
                hint = did_you_mean(name, parameters)
                raise InputError(f"the network has no parameter {name!r}{hint}")
            parameters[name] = finite_number(name, value)
        return Network(self._structure.with_parameters(parameters))

    def probability(
        self,
        query: States,
        *,
        evidence: States | None = None,
        method: str = "exact",
        samples: int | None = None,
        rng: Seed = None,
    ) -> NetworkProbability:
        """Find the probability that some nodes are all in given states.

        Args:
            query: The state of each of those nodes.
            evidence: The observed state of some nodes.
            method: "exact", or "forward" or "likelihood" for an estimate.
            samples: The number of draws of an estimate.
            rng: A seed or a NumPy generator. Without one, each call draws differently.

        Returns:
            The probability given the evidence.
        """
        structure = self._structure
        wanted, observed = self._query(query), structure.assignment(evidence)
        if _is_exact(method, samples):
            value, given = inference.conditional(structure, wanted, observed)
            figure, setting = StateFigure.exact(value), _setting(structure, observed, given)
        else:

            def tally(draws: sampling.Draws, weights: NDArray[np.float64]) -> NDArray[np.float64]:
                hits = np.all([draws[number] == state for number, state in wanted.items()], axis=0)
                return np.array([weights[hits].sum()])

            (figure,), setting = _estimate(structure, wanted, observed, method, samples, rng, tally)
        setting = setting._replace(identity=structure.identity)
        return NetworkProbability(figure.probability, (structure.named(wanted), figure, setting))

    def marginals(
        self,
        nodes: Iterable[str] | None = None,
        *,
        evidence: States | None = None,
        method: str = "exact",
        samples: int | None = None,
        rng: Seed = None,
    ) -> Marginals:
        """Find the distribution of each node.

        Args:
            nodes: The nodes to answer for, by default all.
            evidence: The observed state of some nodes.
            method: "exact", or "forward" or "likelihood" for an estimate.
            samples: The number of draws of an estimate.
            rng: A seed or a NumPy generator. Without one, each call draws differently.

        Returns:
            The probabilities given the evidence, as `marginals[node][state]`.
        """
        names = self.nodes if nodes is None else [nodes] if isinstance(nodes, str) else nodes
        return Marginals(*marginal_figures(self._structure, names, evidence, method, samples, rng))

    def sample(self, samples: int, *, evidence: States | None = None, rng: Seed = None) -> Samples:
        """Draw a state for every node.

        Args:
            samples: The number of draws.
            evidence: Observed states. The draws are then likelihood-weighted.
            rng: A seed or a NumPy generator. Without one, each call draws differently.

        Returns:
            The draws.
        """
        structure, count = self._structure, check_samples(samples)
        if 2 * count * (len(structure.numbers) + 8) > current().memory:
            raise limit_error("memory", f"keeping {count:,} draws", "Ask for fewer.")
        everything, observed = range(len(structure.nodes)), structure.assignment(evidence)
        states: dict[str, list[Any]] = {name: [] for name in structure.numbers}
        logs = []
        for draws, log_weights in sampling.batches(
            structure, everything, observed, count, rng, weighted=True
        ):
            logs.append(log_weights)
            for name, number in structure.numbers.items():
                states[name].append(draws[number])
        joined = {name: np.concatenate(parts) for name, parts in states.items()}
        return Samples(joined, np.concatenate(logs), {name: self.states(name) for name in states})

    def polynomial(self, query: States) -> Polynomial:
        """Compile the probability of a query.

        Args:
            query: The state of each of some nodes.

        Returns:
            A function of the parameters that bear on it.
        """
        return compile_polynomial(self._structure, self._query(query))

    def ratio(self, query: States, *, evidence: States) -> Ratio:
        """Compile the probability of a query given some evidence.

        Args:
            query: The state of each of some nodes.
            evidence: The observed state of some nodes.

        Returns:
            A ratio of two polynomials of the parameters.
        """
        structure = self._structure
        return compile_ratio(structure, self._query(query), structure.assignment(evidence))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the network as BIF, with its parameters and expressions.

        Args:
            path: The file to write, which `load` reads back.
        """
        nodes = self._structure.nodes
        labels = [self._label(number) for number in range(len(nodes))]
        states = {label: node.states for label, node in zip(labels, nodes, strict=True)}
        tables = (
            (label, [labels[parent] for parent in node.parents], self._rows(node))
            for label, node in zip(labels, nodes, strict=True)
        )
        with atomic_write(path) as file:
            for line in bif_lines(self.name, self.parameters, states, tables):
                file.write(f"{line}\n".encode())

    def _rows(self, node: Node) -> Iterator[BifRow]:
        parent_states = [self._structure.nodes[parent].states for parent in node.parents]
        entries: Sequence[object]
        for number, entries in enumerate(node.table.reshape(-1, len(node.states)).tolist()):
            if node.formulas and number in node.formulas:
                entries = [
                    entry.text
                    if isinstance(entry, InfixFormula)
                    else REST
                    if entry is None
                    else entry
                    for entry in node.formulas[number].entries
                ]
            yield BifRow(row_states(number, parent_states), entries)

    def _node(self, name: str) -> Node:
        return self._structure.nodes[self._structure.number(name)]

    def _label(self, number: int) -> str:
        label = self._structure.nodes[number].name
        if not label:
            label = f"_step{number}"
            while label in self._structure.numbers:
                label = "_" + label
        return label

    def _query(self, query: States) -> Assignment:
        if not (wanted := self._structure.assignment(query)):
            raise InputError("the query names no node")
        return wanted


def load(path: str | os.PathLike[str]) -> Network:
    """Read a network.

    Args:
        path: A file in the Bayesian Interchange Format (BIF).

    Returns:
        The network.
    """
    return Network(resolve(read_bif(path)))


def marginal_figures(
    structure: Structure,
    nodes: Iterable[str],
    evidence: States | None,
    method: str,
    samples: int | None,
    rng: Seed,
) -> tuple[dict[str, dict[str, StateFigure]], Setting]:
    """The figure of each state of these nodes, and how they were reached."""
    wanted = {number: structure.nodes[number] for number in map(structure.number, nodes)}
    observed = structure.assignment(evidence)
    if _is_exact(method, samples):
        found, given = inference.marginals(structure, wanted, observed)
        figures = [StateFigure.exact(value) for number in wanted for value in found[number]]
        setting = _setting(structure, observed, given)
    else:

        def tally(draws: sampling.Draws, weights: NDArray[np.float64]) -> NDArray[np.float64]:
            sums = [np.bincount(draws[n], weights, len(wanted[n].states)) for n in wanted]
            return np.concatenate([np.empty(0), *sums])

        figures, setting = _estimate(structure, wanted, observed, method, samples, rng, tally)
    each = iter(figures)
    return {node.name: {s: next(each) for s in node.states} for node in wanted.values()}, setting


def _is_exact(method: str, samples: int | None) -> bool:
    if check_choice(method, "the method", METHODS) == "exact" and samples is not None:
        raise InputError("exact inference draws no samples; choose method forward or likelihood")
    return method == "exact"


def _setting(structure: Structure, observed: Assignment, given: Likelihood) -> Setting:
    identity = structure.identity or {"top": structure.name}
    return Setting(identity, structure.named(observed), given, notes=structure.notes)


def _estimate(
    structure: Structure,
    wanted: Iterable[int],
    observed: Assignment,
    method: str,
    samples: int | None,
    rng: Seed,
    tally: Callable[[sampling.Draws, NDArray[np.float64]], NDArray[np.float64]],
) -> tuple[list[StateFigure], Setting]:
    count = DEFAULT_SAMPLES if samples is None else check_samples(samples)
    needed, weighted = structure.ancestry([*wanted, *observed]), method == "likelihood"
    drawn = sampling.batches(structure, needed, observed, count, rng, weighted=weighted)
    found = sampling.estimate(drawn, tally)
    columns = (getattr(found, field).tolist() for field in StateFigure._fields)
    setting = _setting(structure, observed, found.evidence)._replace(
        method=method, samples=count, effective_sample_size=found.effective_sample_size
    )
    return list(map(StateFigure, *columns)), setting
