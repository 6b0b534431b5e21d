"""Exact answers: from a network and evidence to factors, and through the junction tree."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter

from psatail.errors import InputError, LimitError
from psatail.network.junction import Array, JunctionTree, Likelihood, Propagation, propagate
from psatail.network.structure import Assignment, Node, Structure


def factored(
    structure: Structure,
    numbers: Iterable[int],
    evidence: Assignment,
    table_of: Callable[[Node], Array] = attrgetter("table"),
    root: int | None = None,
) -> tuple[JunctionTree, list[Array]]:
    """The tables of these nodes cut down to the evidence, and a tree that holds them."""
    sizes = [len(node.states) for node in structure.nodes]
    known = {number: 0 for number, size in enumerate(sizes) if size == 1} | dict(evidence)
    families = [(*structure.nodes[number].parents, number) for number in numbers]
    scopes = [[number for number in family if number not in known] for family in families]
    tree = JunctionTree(scopes, sizes, root)
    factors = [
        table_of(structure.nodes[family[-1]])[(*[known.get(n, slice(None)) for n in family], ...)]
        for family in families
    ]
    return tree, factors


def likelihood(structure: Structure, states: Assignment) -> Likelihood:
    """The probability that these nodes are in these states: one inward pass."""
    tree, factors = factored(structure, structure.ancestry(states), states)
    return propagate(tree, factors, lambda passes: passes.likelihood(passes.inward()))


def conditional(
    structure: Structure, query: Assignment, evidence: Assignment
) -> tuple[float, Likelihood]:
    """The probability of the query given the evidence, and that of the evidence."""
    given = possible(structure, evidence, likelihood(structure, evidence))
    if contradicts(query, evidence):
        return 0.0, given
    return likelihood(structure, {**evidence, **query}).over(given), given


def contradicts(query: Assignment, evidence: Assignment) -> bool:
    return any(evidence.get(number, state) != state for number, state in query.items())


def marginals(
    structure: Structure, wanted: Iterable[int], evidence: Assignment
) -> tuple[dict[int, list[float]], Likelihood]:
    """The distributions of these nodes given the evidence: one pass in and one out."""
    wanted = list(wanted)
    tree, factors = factored(structure, structure.ancestry([*wanted, *evidence]), evidence)

    def both_ways(passes: Propagation) -> tuple[Mapping[int, Array], Likelihood]:
        given = possible(structure, evidence, passes.likelihood(passes.inward()))
        return passes.outward(), given

    found, given = propagate(tree, factors, both_ways)
    distributions = {}
    for number in wanted:
        if number in found:
            distributions[number] = found[number].tolist()
        else:
            states = range(len(structure.nodes[number].states))
            distributions[number] = [float(state == evidence.get(number, 0)) for state in states]
    return distributions, given


def possible(structure: Structure, evidence: Assignment, given: Likelihood) -> Likelihood:
    if given.log == -math.inf:
        culprits = structure.named(_conflict(structure, evidence))
        stated = ", ".join(f"{name}={state}" for name, state in culprits.items())
        raise InputError(f"the evidence is impossible: the network gives {stated} probability 0")
    return given if evidence else Likelihood(1.0, 0.0)


def _conflict(structure: Structure, evidence: Assignment) -> Assignment:
    """A part of impossible evidence that is impossible too, as small as a few passes find."""
    kept = list(evidence.items())
    span, tries = len(kept) // 2, 40
    while span and tries > 0:
        start = 0
        while start < len(kept) and (tries := tries - 1) > 0:
            fewer = kept[:start] + kept[start + span :]
            try:
                impossible = likelihood(structure, dict(fewer)).log == -math.inf
            except LimitError:  # with less evidence the tree can be wider
                return dict(kept)
            if impossible:
                kept = fewer
            else:
                start += span
        span //= 2
    return dict(kept)
