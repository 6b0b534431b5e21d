"""Builds and evaluates arithmetic circuits, on whole arrays at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from psatail.solve import _native
from psatail.solve.handle import engine_call

Circuit = _native.Circuit
Floats = NDArray[np.float64]
Nodes = NDArray[np.uint32]

_TASK = ("evaluating the polynomial", "Raise the limit, or evaluate fewer points.")


class CircuitBuilder:
    """Arithmetic on arrays of node numbers, which broadcast as NumPy's do.

    Constants fold, and `finish` drops what its root does not need, so it may be called for several
    roots.
    """

    def __init__(self, inputs: int) -> None:
        self._native = _native.CircuitBuilder(inputs)
        self.inputs: Nodes = np.arange(inputs, dtype=np.uint32)

    def __len__(self) -> int:
        return self._native.nodes

    def constant(self, values: ArrayLike) -> Nodes:
        array = np.asarray(values, dtype=np.float64)
        return self._native.constants(array.ravel()).reshape(array.shape)

    def add(self, left: ArrayLike, right: ArrayLike) -> Nodes:
        return self._apply("add", left, right)

    def subtract(self, left: ArrayLike, right: ArrayLike) -> Nodes:
        return self._apply("subtract", left, right)

    def multiply(self, left: ArrayLike, right: ArrayLike) -> Nodes:
        return self._apply("multiply", left, right)

    def divide(self, left: ArrayLike, right: ArrayLike) -> Nodes:
        return self._apply("divide", left, right)

    def sum(self, nodes: ArrayLike, axis: int | tuple[int, ...] | None = None) -> Nodes:
        array = _nodes(nodes)
        axes = tuple(range(array.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        array = np.moveaxis(array, axes, range(len(axes)))
        kept = array.shape[len(axes) :]
        if array.size == 0:
            return self.constant(np.zeros(kept))
        array = array.reshape(-1, *kept)
        while len(array) > 1:
            pairs = self.add(array[0:-1:2], array[1::2])
            array = np.concatenate([pairs, array[2 * len(pairs) :]])
        return array.reshape(kept)

    def embed(self, circuit: Circuit, arguments: ArrayLike) -> int:
        """The value of `circuit` with these nodes as its inputs."""
        return self._native.embed(circuit, _nodes(arguments).ravel())

    def diagram(self, diagram: _native.Diagram, events: Nodes) -> int:
        """A diagram's probability, where node `events[i]` gives that of event i."""
        return self._native.diagram(diagram, events)

    def family(self, family: _native.Family, events: Nodes, approximation: str) -> int:
        """The "rea" or the "mcub" of a family of cut sets."""
        return self._native.family(family, events, approximation == "mcub")

    def finish(self, root: ArrayLike) -> Circuit:
        return self._native.finish(_nodes(root).item())

    def _apply(self, operation: str, left: ArrayLike, right: ArrayLike) -> Nodes:
        a, b = np.broadcast_arrays(_nodes(left), _nodes(right))
        return self._native.apply(operation, a.flatten(), b.flatten()).reshape(a.shape)


class CircuitEvaluator(NamedTuple):
    """Fastest when each column of the points is contiguous."""

    circuit: Circuit

    def values(self, points: Floats) -> Floats:
        with engine_call(*_TASK) as limits:
            return self.circuit.values(_contiguous(points), limits)

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        with engine_call(*_TASK) as limits:
            return self.circuit.gradients(_contiguous(points), limits)

    def fixed(self, numbers: Mapping[int, float]) -> CircuitEvaluator:
        """The circuit of the other inputs, with these columns held at these numbers."""
        columns, count = list(numbers), self.circuit.inputs
        builder = CircuitBuilder(count - len(columns))
        arguments = np.empty(count, dtype=np.uint32)
        arguments[np.delete(np.arange(count), columns)] = builder.inputs
        arguments[columns] = builder.constant(list(numbers.values()))
        return CircuitEvaluator(builder.finish(builder.embed(self.circuit, arguments)))


def _contiguous(points: Floats) -> Floats:
    return points if points.flags.forc and points.flags.aligned else points.copy(order="K")


def _nodes(nodes: ArrayLike) -> Nodes:
    return np.asarray(nodes, dtype=np.uint32)
