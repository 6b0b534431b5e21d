"""The junction tree, and its inward and outward passes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from psatail.errors import LimitError
from psatail.runtime.limits import check_deadline, current
from psatail.runtime.spelling import option, spell
from psatail.solve.elimination import ADVICE, eliminate

Array = NDArray[Any]
T = TypeVar("T")

KEPT_ENTRIES = 2**12  # larger potentials are made again on the way out, to save memory
_WORKING_COPIES = 3


class Clique:
    """Its table has one axis for each of its variables."""

    __slots__ = ("children", "factors", "homes", "parent", "separator", "shape", "variables")

    def __init__(self, variables: list[int], sizes: Sequence[int]) -> None:
        self.variables = variables
        self.shape = tuple([sizes[variable] for variable in variables])
        self.parent: Clique | None = None
        self.separator: list[int] = []  # the variables shared with the parent
        self.children: list[Clique] = []
        self.factors: list[int] = []
        self.homes: list[int] = []  # the variables whose marginals are read here

    def spread(self, table: Array, variables: Sequence[int]) -> Array:
        """A view of a table over some of this clique's variables that broadcasts against it."""
        axes = list(map(self.variables.index, variables))
        shape = [1] * len(self.variables)
        for axis in axes:
            shape[axis] = self.shape[axis]
        if axes != sorted(axes):
            table = table.transpose(sorted(range(len(axes)), key=axes.__getitem__))
        return table.reshape(shape)

    def axes_without(self, variables: Sequence[int]) -> tuple[int, ...]:
        return tuple([axis for axis, v in enumerate(self.variables) if v not in variables])


class JunctionTree:
    """The cliques that hold factors over the given scopes. `cliques` has parents first."""

    def __init__(
        self, scopes: Sequence[Sequence[int]], sizes: Sequence[int], root: int | None = None
    ) -> None:
        """If `root` names a variable, the first clique holds it."""
        self.scopes = scopes
        steps, complete = eliminate(scopes, sizes, search=True)
        if not complete:
            entries = sum(math.prod(sizes[v] for v in (last, *around)) for last, around in steps)
            raise _too_wide(f"more than {_bytes(8 * entries)}", len(steps[-1][1]) + 1)
        rank = {variable: index for index, (variable, _) in enumerate(steps)}

        # A clique over nothing joins the parts of a network that is not connected.
        top = Clique([], sizes)
        holder: dict[int, Clique] = {}
        for variable, around in reversed(steps):
            separator = sorted(around, key=rank.__getitem__)
            clique = holder[separator[0]] if separator else top
            if len(separator) == len(clique.variables):
                clique.variables.insert(0, variable)
                clique.shape = (sizes[variable], *clique.shape)
            else:
                parent, clique = clique, Clique([variable, *separator], sizes)
                clique.parent, clique.separator = parent, separator
                parent.children.append(clique)
            holder[variable] = clique
            clique.homes.append(variable)
        for index, scope in enumerate(scopes):
            (holder[min(scope, key=rank.__getitem__)] if scope else top).factors.append(index)

        self.cliques = [top if root is None else _make_root(holder[root])]
        for clique in self.cliques:
            self.cliques += clique.children
        tables = [math.prod(clique.shape) for clique in self.cliques]
        messages = sum(math.prod([sizes[v] for v in clique.separator]) for clique in self.cliques)
        kept = sum(size for size in tables if size <= KEPT_ENTRIES)
        self.entries = sum(tables)
        self.width = max(len(clique.variables) for clique in self.cliques)
        self.bytes = 8 * (_WORKING_COPIES * max(tables) + messages + kept)

    def require_memory(self, needed: int) -> None:
        if needed > current().memory:
            raise _too_wide(_bytes(needed), self.width)


def _make_root(root: Clique) -> Clique:
    """Turn round the links from this clique to the present root."""
    below: Clique | None = None
    clique: Clique | None = root
    separator: list[int] = []
    while clique is not None:
        above, upper_separator = clique.parent, clique.separator
        clique.parent, clique.separator = below, separator
        if above is not None:
            above.children.remove(clique)
            clique.children.append(above)
        below, clique, separator = clique, above, upper_separator
    return root


def _too_wide(needed: str, width: int) -> LimitError:
    return LimitError(
        f"the network is too wide for exact inference: its junction tree, with {width} nodes in"
        f" one clique, would need {needed}, and the limit is {_bytes(current().memory)}"
        f" ({option('memory')}). {spell(ADVICE)}",
        "memory",
    )


def _bytes(count: int) -> str:
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
    power = (count.bit_length() - 1) // 10
    if power >= len(units):
        return f"2^{count.bit_length() - 1} bytes"
    return f"{count / 1024**power:,.1f} {units[power]}"


class Likelihood(NamedTuple):
    """A probability, with the logarithm that survives where it underflows."""

    value: float
    log: float

    def over(self, other: Likelihood) -> float:
        if min(self.value, other.value) > 1e-300:
            return min(1.0, self.value / other.value)
        return min(1.0, math.exp(self.log - other.log))


class Propagation:
    """The two passes, in plain arithmetic. A subclass may bring another."""

    zero, one = 0.0, 1.0

    def __init__(self, tree: JunctionTree, factors: Sequence[Array]) -> None:
        self.tree = tree
        self.factors = factors
        self.messages: dict[Clique, Array] = {}
        self.kept: dict[Clique, Array] = {}

    def inward(self) -> Array:
        """The root clique's table: the joint probability of its variables and the evidence."""
        root = self.tree.cliques[0]
        for clique in self.tree.cliques[:0:-1]:
            potential = self._potential(clique)
            self.messages[clique] = self._message(potential, clique.axes_without(clique.separator))
            if potential.size <= KEPT_ENTRIES:
                self.kept[clique] = potential
        self.kept[root] = self._potential(root)
        return self.kept[root]

    def outward(self) -> dict[int, Array]:
        """Every variable's distribution given the evidence, which must be possible."""
        marginals = {}
        for clique in self.tree.cliques:
            belief = self.kept.pop(clique) if clique in self.kept else self._potential(clique)
            if clique.parent is not None:
                update = clique.spread(self.messages.pop(clique), clique.separator)
                belief = self.times(belief, update)
            for child in clique.children:
                shared = self.total(belief, clique.axes_without(child.separator))
                self.messages[child] = self._quotient(shared, self.messages[child])
            # Summing the axes off one by one makes all the marginals cost two sweeps at most.
            for variable in clique.variables[: len(clique.homes)]:
                rest = tuple(range(1, belief.ndim))
                marginals[variable] = self.normalised(self.total(belief, rest))
                if variable != clique.homes[0]:
                    belief = self.total(belief, (0,))
        return marginals

    def likelihood(self, table: Array) -> Likelihood:
        """The probability in (part of) the root's table."""
        value = float(table.sum())
        return Likelihood(value, math.log(value) if value else -math.inf)

    def times(self, left: Array, right: Array) -> Array:
        return np.asarray(np.multiply(left, right, order="C"))

    def total(self, table: Array, axes: tuple[int, ...]) -> Array:
        if table.size <= KEPT_ENTRIES:
            return np.asarray(np.add.reduce(table, axes))
        # NumPy crawls over many short axes, so add whole slices, outermost axis first.
        for removed, axis in enumerate(axes):
            shape, at = table.shape, axis - removed
            if len(axes) - removed == len(shape) - at:
                return np.asarray(table.reshape((*shape[:at], -1)).sum(-1))
            slices = table.reshape(math.prod(shape[:at]), shape[at], -1)
            table = slices[:, 0] + slices[:, 1]
            for state in range(2, shape[at]):
                table += slices[:, state]
            table = table.reshape(shape[:at] + shape[at + 1 :])
        return table

    def normalised(self, table: Array) -> Array:
        result: Array = table / table.sum()
        return result

    def _message(self, potential: Array, axes: tuple[int, ...]) -> Array:
        return self.total(potential, axes)

    def _quotient(self, top: Array, bottom: Array) -> Array:
        return np.divide(top, bottom, out=bottom, where=bottom != 0)

    def _potential(self, clique: Clique) -> Array:
        check_deadline("exact inference", ADVICE)
        parts = [clique.spread(self.factors[i], self.tree.scopes[i]) for i in clique.factors]
        parts += [clique.spread(self.messages[child], child.separator) for child in clique.children]
        # Small parts first, so that most products are smaller than the clique.
        parts.sort(key=lambda part: part.size)
        product = parts.pop(0) if len(parts) > 1 else np.array(self.one)  # always a new array
        for part in parts:
            product = self.times(product, part)
        if product.shape != clique.shape:
            product = np.broadcast_to(product, clique.shape).copy()
        return product


class _LogPropagation(Propagation):
    """The same in logarithms, for evidence so unlikely that its probability is no float."""

    zero, one = -math.inf, 0.0

    def __init__(self, tree: JunctionTree, factors: Sequence[Array]) -> None:
        super().__init__(tree, [np.log(factor) for factor in factors])
        self.shifts: list[float] = []

    def likelihood(self, table: Array) -> Likelihood:
        log = float(self.total(table.ravel(), (0,))) + math.fsum(self.shifts)
        return Likelihood(math.exp(log), log)

    def times(self, left: Array, right: Array) -> Array:
        return np.asarray(np.add(left, right, order="C"))

    def total(self, table: Array, axes: tuple[int, ...]) -> Array:
        peak = np.maximum(table.max(axes, keepdims=True), -np.finfo(float).max)
        scaled = np.asarray(table - peak)
        return np.asarray(
            np.log(super().total(np.exp(scaled, out=scaled), axes)) + peak.squeeze(axes)
        )

    def normalised(self, table: Array) -> Array:
        return super().normalised(np.exp(table - table.max()))

    def _message(self, potential: Array, axes: tuple[int, ...]) -> Array:
        # Logarithms near 0 keep more digits.
        message = self.total(potential, axes)
        if (peak := float(message.max())) > -math.inf:
            self.shifts.append(peak)
            message -= peak
        return message

    def _quotient(self, top: Array, bottom: Array) -> Array:
        return np.subtract(top, bottom, out=bottom, where=bottom > -math.inf)


def propagate(tree: JunctionTree, factors: Sequence[Array], use: Callable[[Propagation], T]) -> T:
    """Give `use` the passes in plain arithmetic, and again in logarithms if that underflows.

    Rescaling the messages would not do: much evidence can push one state below the smallest
    float relative to another, and later evidence bring it back.
    """
    tree.require_memory(tree.bytes)
    try:
        with np.errstate(under="raise", over="raise"):
            return use(Propagation(tree, factors))
    except FloatingPointError:
        pass
    with np.errstate(divide="ignore", under="ignore"):
        return use(_LogPropagation(tree, factors))
