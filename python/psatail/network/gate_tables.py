"""Narrowed gates as nodes with deterministic tables."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.lowering.logic import AND, ATLEAST, XOR
from psatail.network.gates import NarrowGate
from psatail.network.structure import BOOLEAN, Node
from psatail.runtime.limits import current, limit_error


class Signal(NamedTuple):
    """What each state of a node means to a gate: true or false, or so many true arguments."""

    number: int
    values: tuple[int, ...]

    def negated(self, negate: int = 1) -> Signal:
        return Signal(self.number, tuple(value ^ negate for value in self.values))


class GateNodes:
    """Appends to `nodes`. `signals` starts with the events, by their node in the logic."""

    def __init__(self, nodes: list[Node], signals: dict[int, Signal]) -> None:
        self.nodes = nodes
        self.signals = signals
        self._bytes = 0

    def add(self, gates: Mapping[int, NarrowGate], negated: Container[int]) -> None:
        """The node of a gate in `negated` is true when the gate is false."""
        needs = {node: [a >> 1 for a in gate.arguments] for node, gate in gates.items()}
        for node in TopologicalSorter(needs).static_order():
            if node in gates:
                kind, arguments, at_least = gates[node]
                inputs = [self.signal(argument) for argument in arguments]
                voting = kind == ATLEAST
                signal = self._vote(inputs, at_least) if voting else self.join(kind, inputs)
                if node in negated:
                    made = self.nodes[signal.number]
                    self.nodes[signal.number] = made._replace(table=made.table[..., ::-1])
                    signal = signal.negated()
                self.signals[node] = signal

    def signal(self, literal: int) -> Signal:
        if literal >> 1 == 0 and 0 not in self.signals:
            self.signals[0] = self.join(XOR, [])
        return self.signals[literal >> 1].negated(literal & 1)

    def join(self, kind: int, inputs: Sequence[Signal]) -> Signal:
        """The AND or the XOR of a few signals."""
        if kind == AND:
            return self._boolean(inputs, lambda count: count == len(inputs))
        return self._boolean(inputs, lambda count: count % 2 == 1)

    def name(self, signal: Signal, name: str) -> int:
        """A true/false node of this name that shows the signal."""
        node = self.nodes[signal.number]
        if node.name or node.states != BOOLEAN or signal.values != (1, 0):
            signal = self.join(AND, [signal])
            node = self.nodes[signal.number]
        self.nodes[signal.number] = node._replace(name=name)
        return signal.number

    def _vote(self, inputs: Sequence[Signal], at_least: int) -> Signal:
        """A chain of counters. Each tells apart only the counts that still matter."""
        counter = inputs[0]
        for taken, signal in enumerate(inputs[1:-1], 2):
            hopeless = max(0, at_least - (len(inputs) - taken) - 1)
            counts = tuple(range(hopeless, min(taken, at_least) + 1))
            parents, total = self._total([counter, signal])
            states = tuple(map(str, counts))
            counter = Signal(self._append(states, parents, total - hopeless), counts)
        return self._boolean([counter, inputs[-1]], lambda count: count >= at_least)

    def _boolean(
        self, inputs: Sequence[Signal], holds: Callable[[NDArray[np.intp]], NDArray[np.bool_]]
    ) -> Signal:
        parents, total = self._total(inputs)
        return Signal(self._append(BOOLEAN, parents, np.where(holds(total), 0, 1)), (1, 0))

    def _total(self, inputs: Sequence[Signal]) -> tuple[tuple[int, ...], NDArray[np.intp]]:
        """The distinct nodes behind these signals, and the signals' sum in each of their states."""
        by_node: dict[int, NDArray[np.intp]] = {}
        for number, values in inputs:
            by_node[number] = by_node.get(number, 0) + np.array(values)
        total = np.array(0)
        for column in by_node.values():
            total = np.add.outer(total, column)
        return tuple(by_node), total

    def _append(
        self, states: tuple[str, ...], parents: tuple[int, ...], chosen: NDArray[np.intp]
    ) -> int:
        self._bytes += 8 * chosen.size * len(states)
        if self._bytes > current().memory:
            raise limit_error("memory", "mapping the gates to tables", "Raise the limit.")
        table = np.arange(len(states)) == np.clip(chosen, 0, len(states) - 1)[..., None]
        self.nodes.append(Node("", states, parents, table.astype(np.float64)))
        return len(self.nodes) - 1
