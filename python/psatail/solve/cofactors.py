"""A top's probability with events failed and with events working, for all events at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from psatail.errors import LimitError
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.limits import check_deadline, unless_out_of_reach
from psatail.solve import effort as allowed
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_functions, few_diagrams
from psatail.solve.contracted import ContractedSlopes
from psatail.solve.coverage import CoveredSlopes
from psatail.solve.function import Function
from psatail.solve.probability import warn_of_edits
from psatail.solve.slopes import Cofactors, Slopes, diagram_slopes, function_slopes

# The nodes allowed to a diagram with free flags, before they are freed fewer at a time.
_WHOLE_EFFORT = 2_000_000
_PART_EFFORT = 100_000
# So few flags seldom decide whether a diagram is in reach, and it gets the usual effort.
_FEW_FLAGS = 8


class CofactorTable:
    """The cofactors of every event of a quantity, and on request of groups.

    If the whole diagram is out of reach, `flags` are folded away and then freed a few at a time.
    That changes no result but structural importance, for which the flags stay at their values.
    """

    def __init__(self, quantity: Quantity, slopes: Slopes, flags: Mapping[int, bool]) -> None:
        self.quantity = quantity
        self.flags = flags
        self.probability, self.by_factor, self.by_frequency = slopes.totals
        self.indices = [*slopes.indices, *flags]
        self._slopes = slopes
        self.events = Cofactors(*np.hstack([slopes.cofactors(), *self._of_flags()]))

    @property
    def is_estimated(self) -> bool:
        """Whether any number given so far came from sampling."""
        return self._slopes.is_estimated

    @property
    def notes(self) -> list[str]:
        """What a reader must know about the numbers given so far."""
        return self._slopes.notes

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Cofactors:
        """Each group lists events of `indices`."""
        rows = {index: row for row, index in enumerate(self.indices)}
        table = np.empty((len(Cofactors._fields), len(groups)))
        single = [row for row, group in enumerate(groups) if len(group) == 1]
        table[:, single] = np.array(self.events)[:, [rows[groups[row][0]] for row in single]]
        if others := [row for row, group in enumerate(groups) if len(group) != 1]:
            members = [groups[row] for row in others]
            failed, working = self._forced(members)
            table[:, others] = [*(failed - working), failed[0], working[0]]
        return Cofactors(*table)

    def _forced(self, groups: Sequence[Sequence[int]]) -> Floats:
        values = self._slopes.of_groups(groups)
        for (row, group), (side, state) in product(enumerate(groups), enumerate((True, False))):
            if turned := {i: state for i in group if self.flags.get(i, state) != state}:
                slopes = _exact_slopes(self.quantity, self.indices, {**self.flags, **turned})
                values[side, :, row] = slopes.of_groups([group])[side, :, 0]
        return values

    def _of_flags(self) -> Iterator[Floats]:
        waiting, size = list(self.flags), len(self.flags) // 2
        while waiting:
            advice = "Allow more time, or use {cutoff}."
            check_deadline("the importance of the flags", advice)
            freed = waiting[: max(size, 1)]
            fixed = {index: self.flags[index] for index in self.flags.keys() - freed}
            under, effort = [*self._slopes.indices, *freed], _PART_EFFORT if freed[1:] else None
            try:
                slopes = _exact_slopes(self.quantity, under, fixed, effort, steady=freed)
            except LimitError as error:
                if error.limit == "time" or len(freed) == 1:
                    raise
                size = len(freed) // 2
                continue
            yield np.array(slopes.cofactors())[:, -len(freed) :]
            del waiting[: len(freed)]
            size += size // 4 + 1


def find_cofactors(quantity: Quantity, cutoff: float | None) -> CofactorTable:
    """With a cutoff, those of the REA. Otherwise exact or, if that is out of reach, estimated."""
    if cutoff is not None:
        return cofactors_of(quantity, compile_functions([quantity], cutoff)[0])
    warn_of_edits([quantity])
    under = events_under([quantity])
    quantity.events.require_values(under)
    with unless_out_of_reach():
        return _exact_table(quantity, under)
    return CofactorTable(quantity, CoveredSlopes(quantity, under), {})


def cofactors_of(quantity: Quantity, function: Function) -> CofactorTable:
    """From the gradient of any multilinear function that stands for the quantity."""
    return CofactorTable(quantity, function_slopes(quantity, function), {})


def _exact_table(quantity: Quantity, under: list[int]) -> CofactorTable:
    """A BDD suits most trees, and contraction the large ones that are not too tangled."""

    def by_bdd(fixed: Mapping[int, bool], effort: int | None) -> CofactorTable:
        return CofactorTable(quantity, _exact_slopes(quantity, under, fixed, effort), fixed)

    if flags := quantity.events.flags(under):
        with unless_out_of_reach():
            return by_bdd({}, _WHOLE_EFFORT if len(flags) > _FEW_FLAGS else None)
    with unless_out_of_reach():
        return by_bdd(flags, allowed.FIRST_BDD_STEPS)
    with unless_out_of_reach():
        return CofactorTable(quantity, ContractedSlopes(quantity, under), {})
    return by_bdd(flags, allowed.MOST_EXACT_STEPS)


def _exact_slopes(
    quantity: Quantity,
    under: list[int],
    fixed: Mapping[int, bool],
    effort: int | None = None,
    steady: Sequence[int] = (),
) -> Slopes:
    indices = [index for index in under if index not in fixed]
    return diagram_slopes(*few_diagrams(quantity, fixed, effort), indices, steady)
