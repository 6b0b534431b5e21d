"""Random networks and fault trees, with answers by enumeration."""

import itertools
import math

import numpy as np

import psatail
from psatail.network import NetworkBuilder


def random_network(rng, nodes=7, most_states=4, most_parents=3, zeros=0.15):
    """A network, and each node's parents and table. Node `n3` is number 3."""
    sizes = rng.integers(1, most_states + 1, nodes).clip(1 if zeros else 2)
    tables = []
    for node, size in enumerate(sizes):
        parents = rng.permutation(node)[: rng.integers(most_parents + 1)].tolist()
        table = rng.random([*sizes[parents], size]) + 0.02
        table[..., 1:] *= rng.random(table[..., 1:].shape) >= zeros
        tables.append((parents, table / table.sum(-1, keepdims=True)))
    builder = NetworkBuilder()
    for node in rng.permutation(nodes):
        parents, table = tables[node]
        states = [f"s{state}" for state in range(sizes[node])]
        builder.node(f"n{node}", table, states=states, parents=[f"n{p}" for p in parents])
    return builder.build(), tables


def joint(tables):
    """The full joint distribution, with an axis for each node."""
    operands = [
        x for node, (parents, table) in enumerate(tables) for x in (table, [*parents, node])
    ]
    return np.einsum(*operands, list(range(len(tables))))


class RandomTree:
    """Gates of every kind over events e0, e1, ..., with repeats, negation and constants."""

    def __init__(self, rng, events=7, gates=8, kinds=("and", "or", "or", "atleast", "xor")):
        self.events = [f"e{index}" for index in range(events)]
        self.point = rng.uniform(0.05, 0.6, events)
        self.states = np.array(list(itertools.product([True, False], repeat=events)))
        self.truth = dict(zip(self.events, self.states.T, strict=True))
        self.gates = {}
        builder = psatail.ModelBuilder()
        for name, probability in zip(self.events, self.point, strict=True):
            builder.basic_event(name, float(probability))
        for name, state in (("on", True), ("off", False)):
            builder.house_event(name, state)
            self.truth[name] = np.full(len(self.states), state)
        for gate in range(gates):
            known = list(self.truth)
            odds = np.array([0.2 if n in ("on", "off") else 1.0 for n in known])
            odds[-2:] *= 4 if gate else 1
            names = rng.choice(known, rng.integers(2, 6), replace=False, p=odds / odds.sum())
            negated = rng.random(len(names)) < 0.25
            arguments = [
                ("not", str(n)) if no else str(n) for n, no in zip(names, negated, strict=True)
            ]
            count = sum(self.truth[n] ^ no for n, no in zip(names, negated, strict=True))
            kind, k = str(rng.choice(kinds)), int(rng.integers(1, len(names) + 1))
            least = {"and": len(names), "or": 1, "atleast": k}
            self.truth[f"g{gate}"] = count % 2 == 1 if kind == "xor" else count >= least[kind]
            self.gates[f"g{gate}"] = (kind, *[k] * (kind == "atleast"), *arguments)
            builder.gate(f"g{gate}", self.gates[f"g{gate}"])
        self.name = f"g{gates - 1}"
        self.top = builder.build().top(self.name)

    def weights(self, point):
        """Each state's probability, for one point or for rows of them."""
        point = np.asarray(point)[..., None, :]
        return np.where(self.states, point, 1 - point).prod(-1)

    def probability(self, point):
        return self.weights(point) @ self.truth[self.name]


def binomial_tail(n, k, p):
    return math.fsum(math.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1))
