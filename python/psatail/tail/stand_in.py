"""What a truncated BDD does to a tail, where it stands in for an exact one that is out of reach.

It is checked where the tail begins, and the interval is widened by what its error there can do.

For an upper tail, the check also seeks cut sets that can reach the threshold by themselves and that
the polynomial lacks.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from psatail.expressions.operation import Array
from psatail.lowering.quantity import Quantity
from psatail.runtime.limits import unless_out_of_reach
from psatail.sampling.stand_in import closer_stand_in
from psatail.solve.approximation import MARGIN, Truths, at_point
from psatail.solve.cut_search import Selection, search
from psatail.solve.function import Function
from psatail.tail.estimate import Estimate
from psatail.tail.sample import Question, Sample

_CHECKED_DRAWS = 12
# Beyond this error at some draw, the tail's slope no longer tells what the error does.
_DOUBTFUL_ERROR = 0.2
# A cut set is sought if it can reach this share of the threshold in this share of the tail.
_REACH, _RARITY = 0.5, 0.01
_ORDERS = (2, 3, 4, 6, 8, 11)
_SETS_OF_EACH_ORDER = 100
_MOST_SUSPECTS = 3


class StandInCheck(NamedTuple):
    """The truth at draws near the threshold, and where a lacking cut set may reach it."""

    near: Truths
    suspects: Truths
    centre: Array  # the mean of the tail's draws

    @classmethod
    def of(
        cls, quantity: Quantity, question: Question, sample: Sample | None, rng: Generator
    ) -> StandInCheck | None:
        """None if there are no draws in the tail."""
        if sample is None:
            return None
        target, (u, weights) = question.target, sample.points_above(question.aim)
        if not weights.any():
            return None
        points, scores = target.inputs.arguments(u), question.scores(u)
        order = np.argsort(scores, kind="stable")
        shares = np.cumsum(weights[order]) / weights.sum()
        picked = order[np.searchsorted(shares, rng.uniform(0, 0.5, _CHECKED_DRAWS))]
        centre, mass = weights @ points / weights.sum(), sample.mass_above(question.aim).probability
        lacking = _at_lacking_sets(quantity, question, mass) if question.sign > 0 else points[:0]
        near = Truths.at(quantity, target.function, points[picked])
        return cls(near, Truths.at(quantity, target.function, lacking), centre)

    def closer(self, quantity: Quantity, function: Function) -> Function | None:
        """A function that is built for this tail, if the present one is too far off."""
        centre = np.vstack([self.centre, self.suspects.points]).max(axis=0)
        found = closer_stand_in(quantity, function, centre, self.least_error)
        return None if found is function else found

    def least_error(self, function: Function) -> float:
        return max(self.near.errors(function)[0], self.suspects.errors(function)[0])

    def widened(self, estimate: Estimate, question: Question, sample: Sample) -> Estimate:
        """If the truth is r times the function, the probability is r to the power of its slope."""
        function, slope = question.target.function, _slope(question, sample)
        error = self.near.errors(function)[1]
        estimate = replace(estimate, approximation_error=error)
        worst = max(error, self.suspects.errors(function)[0])
        if worst > _DOUBTFUL_ERROR or slope is None:
            how = f"is off by up to {worst:.0%} in the tail" if slope else "meets a step"
            return _doubted(estimate, how)
        values = function.values(self.near.points)
        margins = np.outer([-MARGIN, MARGIN], self.near.standard_errors)
        factors = np.sort(((self.near.values + margins) / values) ** slope, axis=0)
        spread = MARGIN * factors.std(axis=1, ddof=1) / math.sqrt(_CHECKED_DRAWS)
        low = min(factors[0].mean() * math.exp(-spread[0] / factors[0].mean()), 1.0)
        high = max(factors[1].mean() + spread[1], 1.0)
        if estimate.level is not None:
            low, high = sorted([low ** (1 / slope), high ** (1 / slope)])
        assert estimate.lower is not None
        assert estimate.upper is not None
        note = (
            f"At {_CHECKED_DRAWS} draws near the threshold, the polynomial was within {error:.1%} "
            "of an independent estimate. The interval includes that error; the curve does not."
        )
        upper = estimate.upper * high if estimate.level else min(estimate.upper * high, 1.0)
        lower, notes = float(estimate.lower * low), (*estimate.notes, note)
        return replace(estimate, lower=lower, upper=float(upper), notes=notes)


def unchecked(estimate: Estimate) -> Estimate:
    """For an answer with no draws in the tail."""
    return _doubted(estimate, "could not be checked, for want of draws in the tail")


def _doubted(estimate: Estimate, how: str) -> Estimate:
    doubt = f"the polynomial that stands in for the top {how}, and the interval leaves that out"
    return replace(estimate, doubts=(doubt, *estimate.doubts))


def _slope(question: Question, sample: Sample) -> float | None:
    """How fast the log of the probability falls with that of the threshold, over its first half."""
    mass = sample.mass_above(question.aim).probability
    further = sample.score_finder()(mass / 2)
    rise = math.log(further / question.aim) if further * question.aim > 0 else 0.0
    left = sample.mass_above(further).probability
    return math.log(mass / left) / rise if rise and 0 < left < mass else None


def _at_lacking_sets(quantity: Quantity, question: Question, mass: float) -> Array:
    """Points at which one cut set comes near the threshold, and the function does not show it.

    No draw of the function's own tail lands there. A set of n events is nearest when each is raised
    by about 1/√n of the whole distance.
    """
    target = question.target
    function, distance = target.function, -float(ndtri(_RARITY * mass))
    columns = {name: column for column, name in enumerate(function.inputs.names)}
    usual, events = function.inputs.point, len(function.inputs.event_indices)
    points, reached = [], []
    for order in _ORDERS if question.aim > 0 else ():
        steps = np.outer([1, -1], np.full(target.size, distance / math.sqrt(order)))
        raised = target.inputs.arguments(steps).max(axis=0)
        there = at_point(
            quantity.with_roots(quantity.logic, quantity.roots), function.inputs, raised
        )
        with unless_out_of_reach():
            [sets] = search([there], Selection(min(_REACH * question.aim, 1.0), order))
            for one in sets.leading(_SETS_OF_EACH_ORDER):
                own = [columns[name] for name in one.events if name in columns]
                point = np.append(np.nan_to_num(usual[:events]), raised[events:])
                point[own] = raised[own]
                points.append(point)
                reached.append(one.probability)
    found = np.reshape(points, (-1, len(usual)))
    shown = function.values(found) / np.array(reached, dtype=float)
    return found[
        np.argsort(shown, kind="stable")[: min(int((shown < _REACH).sum()), _MOST_SUSPECTS)]
    ]
