"""Finds the RAW values that a cutoff may have made too low."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.limits import unless_out_of_reach
from psatail.solve import effort
from psatail.solve.circuit import Floats
from psatail.solve.cofactors import CofactorTable
from psatail.solve.compile import diagrams, frequency_inputs
from psatail.solve.deep_sets import sets_for_raw
from psatail.solve.slopes import diagram_slopes

# A RAW is too low if the truth may be more than this many times as large.
_TOO_LOW = 1.1
# A figure that the last decade of cut sets raised by more than this share has not settled.
_UNSETTLED = 0.2


class RawCeilings(NamedTuple):
    """How large each RAW may be without a cutoff. Infinite where that is not known."""

    events: Floats  # for each event of the model
    initiators: Floats  # in the order of `frequency_inputs`
    groups: Floats


def too_low(raw: Floats, ceilings: Floats) -> NDArray[np.bool_]:
    """A RAW that is undefined, as no set was kept, is too low if its ceiling is defined."""
    return ~(_TOO_LOW * raw >= ceilings) & ~np.isnan(ceilings)


def raw_ceilings(quantity: Quantity, groups: Sequence[Sequence[int]]) -> RawCeilings:
    """Exact if that is cheap, and otherwise from the cut sets that RAW needs.

    Those do not serve an initiator or a group of several events, which lift yet other sets.
    """
    events, of_groups = np.full(len(quantity.events), np.inf), np.full(len(groups), np.inf)
    initiators = np.full(len(frequency_inputs([quantity])), np.inf)
    under = events_under([quantity])
    if np.isnan(np.take(quantity.events.values, under)).any():
        return RawCeilings(events, initiators, of_groups)
    with np.errstate(all="ignore"):
        if table := _cheap_table(quantity, under):
            events[:] = 1.0
            events[under] = table.events.failed / table.probability
            known = list(map(sorted, map(set(under).intersection, groups)))
            gains = np.array([(1 - one.value) * slope for one, slope in table.by_frequency.items()])
            of_groups = table.of_groups(known).failed / table.probability
            return RawCeilings(events, 1 + gains / table.probability, of_groups)
        with unless_out_of_reach():
            deep = sets_for_raw(quantity, effort.CHECKING_SET_NODES)
            settled = deep.gains <= _UNSETTLED * deep.figures
            events[settled] = ((deep.figures + deep.gains / 2) / deep.value)[settled]
    for number, group in enumerate(groups):
        if len(group) <= 1:
            of_groups[number] = events[group[0]] if group else 1.0
    return RawCeilings(events, initiators, of_groups)


def _cheap_table(quantity: Quantity, under: list[int]) -> CofactorTable | None:
    """With rules or substitutions, the exact measures are those of another function."""
    if not quantity.has_edits:
        with unless_out_of_reach():
            found = diagrams(quantity, {}, effort.CHEAP_STEPS * 10)
            return CofactorTable(quantity, diagram_slopes(quantity, found, under), {})
    return None
