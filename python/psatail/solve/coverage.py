"""Estimates from cut sets, which sampling corrects for their overlaps and for success branches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np

from psatail.errors import LimitError
from psatail.lowering.quantity import Quantity
from psatail.runtime.limits import limit_error, unless_out_of_reach
from psatail.solve import _native, effort
from psatail.solve.circuit import Floats
from psatail.solve.deep_sets import at_values, sets_for_raw, sets_for_value
from psatail.solve.handle import engine_call, native_tops
from psatail.solve.probability import ProbabilityRequest, term_figures, term_seed
from psatail.solve.slopes import Cofactors, Slopes, Totals

_ADVICE = "Work from the cut sets, with {cutoff}."
# Relative standard errors: the aims for one value and each RAW, and where simulation does better.
_VALUE_ERROR = 0.002
_RAW_ERROR = 0.012
_SIMULATION_ERROR = 0.01
_TRIALS = 2**18
# Cut sets that explain less of the probability, errors allowed for, miss a way of failing.
_LEAST_EXPLAINED = 0.97
_WITNESS_WIDTH = 0.15
_FAR_ERRORS = 4.0
# A standard error above this share is no basis for a ranking.
_WORST_ERROR = 0.05
_MOST_SOLVED_AGAIN = 300


def estimated_value(
    quantity: Quantity, guess: float | None = None, seed: int = 0
) -> tuple[float, float]:
    """The value and its standard error, for a quantity whose exact value is out of reach.

    The sets below the cutoff are taken to add between nothing and as much as the last decade did.
    Where cut sets do not settle, the top is simulated.
    """
    quantity = _of_logic(quantity)
    with unless_out_of_reach():
        deep = sets_for_value(quantity, effort.MOST_SET_NODES, guess)
        if deep.is_settled:
            values, found = quantity.events.filled_values, []
            for position, family in enumerate(deep.sets.by_term):
                with _call(quantity) as limits:
                    top, own = _top(quantity, position), term_seed(seed, position)
                    found.append(_native.covered(top, family, values, _VALUE_ERROR, own, limits))
            value, error = _summed(quantity, found)
            if error <= _SIMULATION_ERROR * value:
                unseen = value * float(deep.gains[0]) / deep.value / 2 if value else 0.0
                return value + unseen, math.hypot(error, unseen / 2)
    return _simulated(quantity, seed)


def estimated_groups(
    quantity: Quantity, value: float, groups: Sequence[Sequence[int]], notes: list[str]
) -> Floats:
    """See `Slopes.of_groups`. Each group is solved again, failed. Adds a remark to `notes`."""
    notes.append(
        "A group's RAW is estimated by solving again with the group failed, and its "
        "Fussell-Vesely importance and RRW from the REA. It has no structural importance."
    )
    deep = sets_for_value(_of_logic(quantity), effort.MOST_SET_NODES, value)
    found = np.full((2, 2, len(groups)), np.nan)
    for column, group in enumerate(groups):
        values = np.array(quantity.events.filled_values)
        values[list(group)] = 1.0
        found[0, 0, column], _ = estimated_value(at_values(quantity, values))
        values[list(group)] = 0.0
        left = deep.sets.rea_at(at_values(quantity, values).events)
        found[1, 0, column] = value * left / deep.value if deep.value else 0.0
    return found


class CoveredSlopes(Slopes):
    """From the cut sets that the events' RAW needs. An event that needs more is solved again."""

    def __init__(self, quantity: Quantity, indices: list[int]) -> None:
        self._quantity = logic = _of_logic(quantity)
        deep = sets_for_raw(logic, effort.MOST_SET_NODES)
        if not deep.is_settled or len(deep.unsettled) > _MOST_SOLVED_AGAIN:
            raise limit_error("effort", _task(quantity), _ADVICE)
        values, by_term = quantity.events.filled_values, []
        sums = np.zeros((3, len(values)))
        for position, family in enumerate(deep.sets.by_term):
            with _call(quantity) as limits:
                top, seed = _top(quantity, position), term_seed(0, position)
                own, rows = _native.covered_cofactors(top, family, values, _RAW_ERROR, seed, limits)
            working, birnbaum, errors = quantity.factors[position] * np.reshape(rows, (-1, 3)).T
            sums += [working, birnbaum, errors**2]
            by_term.append(own)
        super().__init__(indices, Totals.of_terms(quantity, [value for value, _ in by_term]))
        value, error = _summed(quantity, by_term)
        for index in deep.unsettled:
            failed = np.array(values)
            failed[index] = 1.0
            again, doubt = estimated_value(at_values(logic, failed), deep.figures[index], index)
            sums[1:, index] = (again - value) / (1 - values[index]), doubt**2
        self._working, self._birnbaum, variances = sums[:, indices]
        scale = np.maximum(self.cofactors().failed, max(value, np.finfo(float).tiny))
        worst = float(np.max(np.sqrt(variances + error**2) / scale, initial=0.0))
        if worst > _WORST_ERROR or _falls_short(logic, value + _FAR_ERRORS * error):
            raise limit_error("effort", _task(quantity), _ADVICE)
        self.is_estimated = True
        self.notes.append(
            f"The exact measures are out of reach. These are estimated from {deep.sets.count:,} "
            "cut sets, chosen for what each event's RAW needs, and corrected by sampling for "
            f"overlaps and success branches. A RAW has a standard error of at most {worst:.1%} of "
            "itself, or of 1 if that is more. There is no structural importance."
        )

    def cofactors(self) -> Cofactors:
        top, birnbaum = self.totals.probability, self._birnbaum
        own = np.array(self._quantity.events.filled_values)[self.indices]
        # The difference has the smaller error, unless the event is most of the risk.
        working = np.where(own * birnbaum > top / 2, self._working, top - own * birnbaum)
        failed = np.maximum(top + (1 - own) * birnbaum, 0.0)
        return Cofactors(birnbaum, np.full(len(own), np.nan), failed, working)

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Floats:
        return estimated_groups(self._quantity, self.totals.probability, groups, self.notes)


def _of_logic(quantity: Quantity) -> Quantity:
    """Without the flags, rules and substitutions that make its cut sets differ from its logic."""
    return quantity.with_roots(quantity.logic, quantity.roots)


def _falls_short(quantity: Quantity, explained: float) -> bool:
    """Cut sets can seem settled with many light ones still to come. Other methods show that."""
    with _call(quantity) as limits:
        tops, values = native_tops(quantity.logic, quantity.roots), quantity.events.filled_values
        ends = _native.bounds(tops, values, _WITNESS_WIDTH, effort.WITNESS_STEPS, limits)
    lower, upper = map(quantity.weighted_sum, zip(*ends, strict=True))
    if explained >= _LEAST_EXPLAINED * lower and upper > (1 + _WITNESS_WIDTH) * explained:
        simulated, error = _simulated(quantity, 0)
        lower = simulated - _FAR_ERRORS * error
    return explained < _LEAST_EXPLAINED * lower


def _simulated(quantity: Quantity, seed: int) -> tuple[float, float]:
    request = ProbabilityRequest("simulation", samples=_TRIALS, seed=seed)
    try:
        [figures] = term_figures([quantity], request)
    except LimitError as error:
        raise limit_error(error.limit, _task(quantity), _ADVICE) from None
    return _summed(quantity, [(one.value, one.standard_error) for one in figures])


def _summed(quantity: Quantity, by_term: Sequence[tuple[float, float]]) -> tuple[float, float]:
    errors = (factor * error for factor, (_, error) in zip(quantity.factors, by_term, strict=True))
    return quantity.weighted_sum(value for value, _ in by_term), math.hypot(*errors)


def _top(quantity: Quantity, position: int) -> _native.Tops:
    return native_tops(quantity.logic, [quantity.terms[position].root])


def _task(quantity: Quantity) -> str:
    return f"an estimate for '{quantity.name}' from its cut sets"


def _call(quantity: Quantity) -> AbstractContextManager[_native.Limits]:
    return engine_call(_task(quantity), _ADVICE)
