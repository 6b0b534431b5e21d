"""Exact cofactors from a reverse pass through the contraction, where no BDD fits."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np

from psatail.lowering.quantity import Quantity
from psatail.runtime.limits import current, unless_out_of_reach, using
from psatail.solve import _native, effort
from psatail.solve.circuit import Floats
from psatail.solve.coverage import estimated_groups
from psatail.solve.handle import engine_call, native_tops
from psatail.solve.slopes import Cofactors, Slopes, Totals

# Two sums that differ by less than this share differ by their rounding.
_ROUNDING = 1e-13
# With every event at 1/2, most slices are too improbable to show above that.
_NEGLIGIBLE = 1e-18


class ContractedSlopes(Slopes):
    def __init__(self, quantity: Quantity, indices: list[int]) -> None:
        self._quantity = quantity
        with self._call() as limits:
            tops = native_tops(quantity.logic, quantity.roots)
            self._plan = _native.Contraction(tops, {}, effort.AUTO_CONTRACTION_WORK, limits)
        self._points = quantity.events.filled_values, [0.5] * len(quantity.events)
        by_term, self._pairs = self._reverse(self._points[0], 0.0)
        super().__init__(indices, Totals.of_terms(quantity, by_term))
        self.notes.append(
            f"The measures come from a contraction, in which a Birnbaum or structural importance "
            f"below {_ROUNDING:.0e} of the top's value is lost in rounding, and is given as 0."
        )

    def cofactors(self) -> Cofactors:
        working, failed = self._pairs[self.indices].T
        _, at_half = self._reverse(self._points[1], _NEGLIGIBLE)
        structural = _difference(*at_half[self.indices].T)
        return Cofactors(_difference(working, failed), structural, failed, working)

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Floats:
        """Each group takes four more passes, so many groups are estimated."""
        if 4 * len(groups) * self._plan.work > effort.GROUP_CONTRACTION_WORK:
            self.is_estimated = True
            self.notes.append("The measures of single events are exact.")
            return estimated_groups(self._quantity, self.totals.probability, groups, self.notes)
        by_state = [
            [[self._forced(point, group, state) for group in groups] for point in self._points]
            for state in (1.0, 0.0)
        ]
        return np.array(by_state)

    def _forced(self, point: list[float], group: Sequence[int], state: float) -> float:
        values = np.array(point)
        values[list(group)] = state
        with self._call() as limits:
            return self._quantity.weighted_sum(self._plan.probabilities(values.tolist(), limits))

    def _reverse(self, point: list[float], negligible: float) -> tuple[list[float], Floats]:
        """Each thread keeps the tables of a slice, so one may fit in memory where many do not."""

        def passes() -> tuple[list[float], Floats]:
            with self._call() as limits:
                factors = self._quantity.factors
                by_term, pairs = self._plan.cofactors(point, factors, negligible, limits)
            return by_term, np.array(pairs).reshape(-1, 2)

        if (threads := current().threads) > 1:
            with unless_out_of_reach():
                return passes()
            with using(current()._replace(threads=threads // 2)):
                return self._reverse(point, negligible)
        return passes()

    def _call(self) -> AbstractContextManager[_native.Limits]:
        task = f"the exact importance of '{self._quantity.name}'"
        return engine_call(task, "Work from the cut sets, with {cutoff}.")


def _difference(working: Floats, failed: Floats) -> Floats:
    return np.where(abs(failed - working) > _ROUNDING * working, failed - working, 0.0)
