"""The formulas of the measures, for events, initiators and groups of either.

With a BDD, P0 and P1 follow from P and B. One that comes out far below P is evaluated again
directly, so that an RRW of 1e28 is right. A group's P1 − P0 and P − P0 are plain differences, good
to about 1e-16 of the larger term. A contraction gives P0 and P1 and leaves B as their difference,
so a B below 1e-13 of P is given as 0. Each group takes it four more passes, and if those would take
minutes the groups are estimated.

If the BDD fits only with the events of probability 0 or 1 folded away, they are freed a few at a
time in further solves. With a cutoff, structural importance is that of the sum, and can exceed 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from psatail.analysis.importance.result import Measures
from psatail.analysis.importance.sums import Sensitivities
from psatail.expressions.expression import constant
from psatail.lowering.events import EventTable
from psatail.lowering.logic import Event
from psatail.solve.circuit import Floats
from psatail.solve.function import Input
from psatail.solve.slopes import Cofactors

Columns = dict[str, Floats]

_ADDITIVE = ("criticality", "differential", "differential_uniform")
_ROUNDING = 1e-12


class Ranked:
    """What has a row: some events, and after them the initiators of a total."""

    def __init__(self, table: EventTable, indices: list[int], frequencies: Sequence[Input]) -> None:
        self.indices = indices
        self.events = [table[index] for index in indices]
        both: list[Event | Input] = [*self.events, *frequencies]
        self.names = [one.name for one in both]
        self.expressions = [one.expression or constant(0) for one in both]
        self._expanded = [row for row, f in enumerate(frequencies, len(indices)) if f.is_expanded]
        self._values = np.array([table.values[i] for i in indices] + [f.value for f in frequencies])

    def events_of(self, rows: Sequence[int]) -> list[int]:
        return [self.indices[row] for row in rows if row < len(self.indices)]

    def measures(
        self, found: Sensitivities, groups: Sequence[Sequence[int]]
    ) -> tuple[Columns, Columns]:
        """Of each row, and of each group of rows."""
        count, top = len(self.indices), found.value
        slopes = np.array(found.by_frequency)
        initiators = _Initiators(top, self._values[count:], slopes)
        own = initiators.cofactors([[number] for number in range(len(slopes))])
        rows = event_measures(top, self._values, Cofactors(*np.hstack([found.events, own])))
        rows["diagnostic"][count:] = rows["fussell_vesely"][count:]
        if self._expanded:  # their events already stand for them among the shares
            for key in ("differential", "differential_uniform"):
                rows[key][self._expanded] = 0.0
                rows[key] /= rows[key].sum()

        # A group with any event in it, which a parameter's can be, counts by its events.
        starting = [n for n, group in enumerate(groups) if group and min(group) >= count]
        numbers = [[row - count for row in groups[n]] for n in starting]
        cofactors = np.array(found.groups)
        cofactors[:, starting] = initiators.cofactors(numbers)
        kept = [[row for row in group if row < count] or group for group in groups]
        columns = _of_groups(top, rows, kept, Cofactors(*cofactors))
        columns["value"][starting] = [self._values[groups[n]].sum() for n in starting]
        for key in ("fussell_vesely", "diagnostic"):
            columns[key][starting] = columns["criticality"][starting]
        return rows, columns


class _Initiators:
    """An initiator has "failed" at a frequency of 1, and is "working" at 0."""

    def __init__(self, total: float, frequencies: Floats, slopes: Floats) -> None:
        self._total = total
        self._slopes = slopes
        self._parts = frequencies * slopes
        # What tops with no initiator add.
        self._rest = total - math.fsum(self._parts)
        self._rest *= abs(self._rest) > _ROUNDING * total

    def cofactors(self, groups: Sequence[Sequence[int]]) -> Floats:
        slopes = np.array([self._slopes[list(group)].sum() for group in groups])
        working = np.array([self._without(list(group)) for group in groups])
        return np.array([slopes, np.full(len(groups), np.nan), working + slopes, working])

    def _without(self, group: list[int]) -> float:
        left = self._total - float(self._parts[group].sum())
        if left > self._total / 2:
            return left
        return self._rest + float(np.delete(self._parts, group).sum())


def event_measures(top: float, values: Floats, found: Cofactors) -> Columns:
    change = np.where(found.working == 0, top, values * found.birnbaum)
    return {
        **_ratios(top, found),
        "value": values,
        "criticality": change / top,
        "diagnostic": np.where(found.working == 0, top, values * found.failed) / top,
        "fussell_vesely": change / top,
        "differential": change / change.sum(),
        "differential_uniform": found.birnbaum / found.birnbaum.sum(),
    }


def _of_groups(
    top: float, events: Columns, groups: Sequence[Sequence[int]], found: Cofactors
) -> Columns:
    def sums(column: Floats) -> Floats:
        return np.array([column[list(group)].sum() for group in groups])

    columns = {key: sums(events[key]) for key in _ADDITIVE}
    some_failed = -np.expm1(sums(np.log1p(-events["value"])))
    single = np.array([len(group) == 1 for group in groups], dtype=bool)
    share = np.where(single, columns["criticality"], (top - found.working) / top)
    return columns | {
        **_ratios(top, found),
        "value": some_failed,
        "fussell_vesely": share,
        "diagnostic": share + some_failed * found.working / top,
    }


def _ratios(top: float, found: Cofactors) -> Columns:
    return {
        "birnbaum": found.birnbaum,
        "structural": found.structural,
        "raw": found.failed / top,
        "rrw": top / found.working,
    }


def as_rows(names: Sequence[str], columns: Columns) -> tuple[Measures, ...]:
    """The most critical first."""
    if not names:
        return ()
    table = np.array([columns[key] for key in Measures._fields[1:]]) + 0.0  # no negative zeros
    order = np.lexsort([-abs(columns["birnbaum"]), -abs(columns["criticality"])])
    rows = zip([names[row] for row in order.tolist()], *table[:, order].tolist(), strict=True)
    return tuple(map(Measures._make, rows))
