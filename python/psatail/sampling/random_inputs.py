"""The uncertain inputs of some events, as a map from independent standard normals to values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from psatail.errors import InputError
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import Expression
from psatail.expressions.operation import Array
from psatail.expressions.plan import DRAWN
from psatail.expressions.program import Program
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import in_order, reaching
from psatail.lowering.quantity import Quantity, events_of_cut_sets
from psatail.sampling.input_expressions import (
    COLUMN,
    apply_error_factor,
    as_output,
    input_names,
    parameters_given,
)
from psatail.sampling.joint import Conditional, JointDistribution
from psatail.sampling.lognormals import find_lognormals
from psatail.sampling.shared_draws import with_shared_draws
from psatail.solve.function import Inputs

_LARGEST = np.finfo(float).max


class Draws(NamedTuple):
    values: Array  # (..., outputs)
    inputs: Array | None  # (..., inputs): the value of each input, if asked for
    capped: Array  # (...): whether the draw had a value or an argument capped
    capped_values: int  # how many of the values were capped


class InputGraph(NamedTuple):
    outputs: list[Expression]
    sources: list[Expression]  # a node for each input, after those that its arguments hold
    replaced: dict[Expression, Expression]  # parameters, by the sources given for them
    given: dict[str, Any]


class RandomInputs:
    """Each deviate that a function's inputs reach is one random input, drawn once a trial.

    The outputs are the function's inputs, capped to lie from 0 to `ceilings`. `distributions` maps
    the name of an input or a parameter to a SciPy distribution, which replaces its expression.
    `error_factor` makes each probability that is still certain a lognormal around its mean, but
    for flags (0 or 1).
    """

    def __init__(
        self,
        inputs: Inputs,
        *,
        error_factor: float | None = None,
        distributions: Mapping[str, Any] | None = None,
    ) -> None:
        self._mission_time = mission_time = inputs.mission_time
        outputs = with_shared_draws([as_output(one) for one in inputs])
        if not isinstance(distributions, Mapping | None):
            raise InputError("distributions must map names to SciPy distributions")
        given = dict(distributions or {})
        if any(isinstance(law, Conditional) for law in given.values()):
            raise InputError(
                "a Conditional distribution needs a polynomial or a function as the target; "
                "in a model, make one deviate an argument of another"
            )
        leaves = {name: Expression(COLUMN, name=name) for name in given}
        named_inputs = {name: leaf for name, leaf in leaves.items() if inputs.lookup.find(name)}
        given_columns = inputs.lookup.spread(named_inputs, "input")
        replaced = parameters_given(
            outputs, {n: leaves[n] for n in leaves if n not in named_inputs}
        )
        roots = Inputs(
            one._replace(expression=given_columns.get(column, one.expression))
            for column, one in enumerate(outputs)
        ).expressions()

        def below(node: Expression) -> Sequence[Expression]:
            return (replaced[node],) if node in replaced else node.args

        uncertain: set[Expression] = set()
        order = in_order(roots, below)
        for node in order:
            if node.op in DEVIATES or node.op == COLUMN or not uncertain.isdisjoint(below(node)):
                uncertain.add(node)
        # Faults of the model itself are reported as such, and not as bad luck in a draw.
        point_values([node for node in roots if not given or node not in uncertain], mission_time)
        if error_factor is not None:
            apply_error_factor(roots, outputs, uncertain, error_factor, mission_time)
            order = in_order(roots, below)

        sources = [node for node in order if node.op in DEVIATES or node.op == COLUMN]
        self.names = input_names(sources, order, roots, outputs)
        self._given = [column for column, node in enumerate(sources) if node.op == COLUMN]
        named = [str(sources[column].name) for column in self._given]
        self._distributions = JointDistribution([given[name] for name in named], named)
        self.ceilings = Inputs(outputs).ceilings
        self.lognormals = find_lognormals(roots, sources, uncertain, replaced, mission_time)

        self.graph: InputGraph | None = InputGraph(roots, sources, dict(replaced), given)
        self._all_plain = bool(sources and self.lognormals.plain.all())
        if self._all_plain:  # compiling programs would cost more than a short run's draws
            drawn = [index for index, node in enumerate(roots) if node in uncertain]
            _, first = np.unique(self.lognormals.column[drawn], return_index=True)
            self._own_outputs = np.array(drawn)[first]  # for each input, an output that it is
            return

        columns = [node if node.op == COLUMN else Expression(COLUMN) for node in sources]
        for node, column in zip(sources, columns, strict=True):
            if node is not column:
                replaced[node] = Expression(DRAWN + node.op, (*node.args, column), place=node.place)
        self._outputs = sampling_program(roots, columns, replaced)
        self._inputs = sampling_program(sources, columns, replaced)

    def __getstate__(self) -> dict[str, Any]:
        """Leaves the expressions behind: drawing does not need them, and they can be deep."""
        return {**self.__dict__, "graph": None}

    def __len__(self) -> int:
        return len(self.names)

    def from_normals(self, u: ArrayLike, *, inputs: bool = False) -> Draws:
        """`u` has the shape (..., len(self))."""
        u = np.asarray(u, dtype=float)
        values, capped = self._uncapped(u)
        outside = values > self.ceilings
        if not self._all_plain:
            outside |= values < 0
        count = int(np.count_nonzero(outside))
        if count:
            capped = capped | outside.any(axis=-1)
            np.clip(values, 0.0, self.ceilings, out=values)
        return Draws(values, self.input_values(u) if inputs else None, capped, count)

    def input_values(self, u: ArrayLike) -> Array:
        """What each deviate or distribution draws, uncapped."""
        u = np.asarray(u, dtype=float)
        if self._all_plain:
            own = self._own_outputs
            values: Array = self.lognormals.median[own] * np.exp(self.lognormals.sigma[own] * u)
            return values
        return self._inputs(self._mission_time, self._columns(u))

    def gradient(self, u: ArrayLike, weights: ArrayLike) -> Array:
        """The slopes of Σ weights·values by `u`. A capped value has none."""
        u = np.asarray(u, dtype=float)
        values, _ = self._uncapped(u)
        weights = np.where((values < 0) | (values > self.ceilings), 0.0, weights)
        if self._all_plain:
            return self._summed(weights * self.lognormals.sigma * np.minimum(values, _LARGEST))
        columns = self._columns(u)
        slopes, _ = self._outputs.gradient(self._mission_time, columns, weights)
        if self._given:
            own = (array[..., self._given].reshape(-1, len(self._given)) for array in (u, columns))
            slopes[..., self._given] *= self._distributions.slopes(*own).reshape(*u.shape[:-1], -1)
        return slopes

    def _summed(self, by_output: Array) -> Array:
        """Over the outputs that share each input."""
        column = self.lognormals.column
        order = np.argsort(column, kind="stable")
        starts = np.searchsorted(column[order], np.arange(len(self)))
        return np.add.reduceat(by_output[..., order], starts, axis=-1)

    def _uncapped(self, u: Array) -> tuple[Array, Array]:
        if not self._all_plain:
            return self._outputs.values_and_capped(self._mission_time, self._columns(u))
        column, median, sigma, _ = self.lognormals
        values = u.take(column, axis=-1)
        values *= sigma
        np.exp(values, out=values)
        values *= median
        return values, np.zeros(u.shape[:-1], dtype=bool)

    def _columns(self, u: Array) -> Array:
        if not self._given:
            return u
        columns = u.copy()
        drawn = self._distributions.from_normals(u[..., self._given].reshape(-1, len(self._given)))
        columns[..., self._given] = drawn.reshape(*u.shape[:-1], len(self._given))
        return columns


def sampling_program(
    expressions: Sequence[Expression],
    inputs: Sequence[Expression],
    replaced: Mapping[Expression, Expression],
) -> Program:
    return Program(expressions, inputs, replaced=replaced, capping=True, just_before=False)


def has_uncertain_inputs(quantities: Sequence[Quantity], *, frequencies: bool = False) -> bool:
    """Known at once, where compiling can take minutes. `frequencies` counts the initiators' too."""
    events = quantities[0].events
    expressions = [events[index].expression for index in events_of_cut_sets(quantities)]
    expressions += (one for quantity in quantities for one in quantity.multipliers)
    expressions += (quantity.target.frequency for quantity in quantities if frequencies)
    return bool(reaching(filter(None, expressions), DEVIATES))
