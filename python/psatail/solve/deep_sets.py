"""Cut sets at ever lower cutoffs, until they hold what the value needs, or what every RAW needs.

A set matters to an event's RAW by its probability without that event. So the search takes each rare
event at a floor, and lowers the cutoff by the floor's size. It then keeps every set whose other
events reach the truncation level.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psatail.expressions.expression import Expression
from psatail.lowering.quantity import Quantity
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_cut_sets
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families

# A higher floor keeps needless sets of two rare events, and a lower one of common events.
_FLOOR = 1e-3
# The level is at most this share of the value, as a decade may add nothing by chance.
_LEAST_DEPTH = 1e-5
_LOWEST_LEVEL = 1e-200
# The value, and an event's RAW, have settled when a decade adds less than this share.
_VALUE_GAIN = 0.015
_RAW_GAIN = 0.03
# To solve again for so few events is quicker than another decade for all.
_FEW_UNSETTLED = 30


class DeepSets(NamedTuple):
    """Each figure is an REA: of the quantity alone, or with each event of the model failed."""

    sets: Families
    value: float
    figures: Floats
    gains: Floats  # what the last decade added to them
    is_settled: bool  # of the value

    @property
    def unsettled(self) -> list[int]:
        """The events whose figures are still rising."""
        return list(map(int, np.flatnonzero(self.gains > _RAW_GAIN * self.figures)))


def sets_for_value(quantity: Quantity, most_nodes: int, guess: float | None = None) -> DeepSets:
    """A `guess` of the value spares the first searches."""
    level = min(_LEAST_DEPTH * guess, 1.0) if guess else 1.0
    return _deepened(quantity, most_nodes, level, for_raw=False)


def sets_for_raw(quantity: Quantity, most_nodes: int) -> DeepSets:
    return _deepened(quantity, most_nodes, 1.0, for_raw=True)


def at_values(
    quantity: Quantity, values: Floats, multipliers: Mapping[Expression, float] | None = None
) -> Quantity:
    """The same sum with other probabilities for its model's events, and other factors."""
    return replace(quantity, events=quantity.events.with_values(values.tolist(), multipliers))


def _deepened(quantity: Quantity, most_nodes: int, level: float, *, for_raw: bool) -> DeepSets:
    """Stops, settled or not, at the first sets with more than `most_nodes` in their diagrams."""
    values = np.array(quantity.events.filled_values)
    floors, earlier, earlier_value = np.full(len(values), _FLOOR), np.zeros(1), 0.0
    while True:
        if for_raw:
            floored = at_values(quantity, np.maximum(values, floors))
            found = search([floored], Selection(_FLOOR * level))[0]
            sets = replace(found, quantity=quantity)
            value, figures = _with_each_failed(sets, values)
            # An event with a high RAW needs its sets to the same share of a larger value.
            if value > 0:
                floors = _FLOOR * value / np.maximum(figures, value)
        else:
            sets = search([quantity], Selection(level))[0]
            value, figures = sets.rea, np.array([sets.rea])
        is_deep = level <= max(_LEAST_DEPTH * value, _LOWEST_LEVEL)
        is_settled = is_deep and value - earlier_value <= _VALUE_GAIN * value
        deep = DeepSets(sets, value, figures, figures - earlier, is_settled)
        is_full = sum(family.size for family in sets.by_term) > most_nodes
        if is_full or (is_settled and len(deep.unsettled) <= _FEW_UNSETTLED):
            return deep
        earlier, earlier_value = figures, value
        level *= 0.1 if value > 100 * level else 0.01


def _with_each_failed(sets: Families, values: Floats) -> tuple[float, Floats]:
    [function] = compile_cut_sets([sets], "rea")
    indices = function.inputs.event_indices
    [value], [slopes] = function.gradients(function.inputs.point[None])
    failed = np.full(len(values), value)
    failed[indices] += (1 - values[indices]) * slopes[: len(indices)]
    return float(value), failed
