"""What a cutoff loses of a tail, and which cutoff would do.

Cut sets are chosen at the point values, and a far tail lies a long way from those. So the target is
set beside the functions of more cut sets, at the same draws.

Modes that only the lost sets make are sought in the deepest of those functions, and among the sets
that come near the threshold when the inputs are raised. Beyond the deepest function the advised
cutoff is an extrapolation, so the run that uses it is checked in turn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.lowering.quantity import Quantity, events_of_cut_sets
from psatail.runtime.limits import unless_out_of_reach
from psatail.solve.compile import compile_cut_sets, inputs_of_events
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families
from psatail.solve.function import Function, Input, Inputs
from psatail.tail.inputs import ModelInputs, UnfitError
from psatail.tail.mixture import Mixture
from psatail.tail.proposal import Proposal
from psatail.tail.random_function import RandomFunction, batches
from psatail.tail.sample import Question

_DRAWS = 4000
# In circuit steps. A small function is searched anew; a large one is judged by fewer draws.
_SMALL_CIRCUIT, _LARGE_CIRCUIT = 20_000, 150_000
_FEWER_DRAWS = 1000
_RAMP = 0.2  # of the threshold: over this, a draw near it counts in part, so that few draws do
_DEEPEST_CUTOFF = 1e-60  # the next is 0
_RAISED = 2.5  # standard deviations: about where the events of a long cut set lie in a far tail
_RAISED_SHARE = 0.1  # of the threshold, which a set must reach there
_MOST_SHARED = 8
_LEADING_SETS = 3
_DECAYS = (0.1, 0.5)  # of the loss, for each decade of the cutoff
_USUAL_TOLERANCE = 0.02


class CutoffLoss(NamedTuple):
    shift: float  # the probability with the sets that were found, less that without them
    matters: bool
    sufficient_cutoff: float
    deepest_cutoff: float  # of the sets that it was measured on


class _Widened(NamedTuple):
    """A function as one of more arguments, of which it reads these columns."""

    function: Function
    columns: list[int]

    def values(self, points: Array) -> Array:
        return self.function.values(points[:, self.columns])

    def gradients(self, points: Array) -> tuple[Array, Array]:
        slopes = np.zeros(points.shape)
        values, slopes[:, self.columns] = self.function.gradients(points[:, self.columns])
        return values, slopes


class CutoffCheck:
    """For the `question`, whose target is the `quantity` at a cutoff.

    `inputs_of` gives any of the model's events their distributions.
    """

    def __init__(
        self,
        quantity: Quantity,
        question: Question,
        inputs_of: Callable[[Inputs], ModelInputs],
        rng: Generator,
    ) -> None:
        self._quantity, self._inputs_of, self._rng = quantity, inputs_of, rng
        self._question = question._replace(floor=question.aim, executor=None)
        self._levels = _deeper_levels(quantity, question.target.function)
        self._cutoffs = [level.cutoff or 0.0 for level in self._levels]

    def loss(self, proposal: Proposal | None, probability: float, tolerance: float) -> CutoffLoss:
        """`proposal` drew the tail that has this probability, to within this relative tolerance."""
        is_upper, size = self._question.sign > 0, self._levels[-1].steps
        targets = self._on_common_inputs(self._levels)
        count, ramp = (_DRAWS, 0.0) if size <= _SMALL_CIRCUIT else (_FEWER_DRAWS, _RAMP)
        shifts = self._shifts(targets, *self._own_draws(proposal, targets[0], count), ramp)
        is_open = abs(shifts[0]) <= tolerance * probability
        # The lost sets may make a mode of their own, where none of those draws fell.
        if is_upper and size <= (_LARGE_CIRCUIT if is_open else _SMALL_CIRCUIT):
            searched, _ = self._by_own_search(targets)
            shifts = np.maximum(shifts, searched)
        unseen, decay = self._extrapolated(shifts)
        allowed = min(tolerance, _USUAL_TOLERANCE) / 2 * (probability + max(shifts[0], 0))
        fine = np.flatnonzero(np.abs(shifts + unseen) <= allowed)
        if len(fine):
            cutoff = self._cutoffs[fine[0]]
        else:
            decades = math.log(max(allowed / abs(unseen), 1e-3)) / math.log(decay)
            cutoff = _power_of_ten(self._cutoffs[-1] * 10 ** -math.ceil(decades))
        shift = float(shifts[0])
        if is_upper and self._cutoffs[-1] and abs(shift + unseen) <= tolerance * probability:
            with unless_out_of_reach():
                for raised in self._raised_quantities():
                    lost, needed = self._of_long_sets(raised)
                    if lost > allowed:
                        shift, cutoff = shift + lost, min(cutoff, needed)
                        break
        matters = abs(shift + unseen) > tolerance * probability
        return CutoffLoss(shift, matters, cutoff, self._cutoffs[-1])

    def _on_common_inputs(self, functions: Sequence[Function]) -> list[RandomFunction]:
        def key(one: Input) -> tuple[object, ...]:
            return one.name, one.kind, one.expression

        union = {key(one): one for function in reversed(functions) for one in function.inputs}
        columns = Inputs(union.values(), self._quantity.events.mission_time)
        inputs, place = self._inputs_of(columns), dict(zip(union, range(len(union)), strict=True))
        widened = (_Widened(each, [place[key(one)] for one in each.inputs]) for each in functions)
        return [RandomFunction(Function(columns, each), inputs) for each in widened]

    def _own_draws(
        self, proposal: Proposal | None, target: RandomFunction, count: int
    ) -> tuple[Array, Array]:
        """Weighted draws like the estimate's own. The inputs that it lacks are drawn plainly."""
        u = self._rng.standard_normal((count, target.size))
        place = {name: column for column, name in enumerate(target.names)}
        names = self._question.target.names
        if proposal is None or not place.keys() >= set(names):
            return u, np.full(len(u), 1 / len(u))
        u[:, [place[name] for name in names]] = own = proposal.draw(len(u), self._rng)
        return u, proposal.weights(own) / len(u)

    def _shifts(
        self, targets: Sequence[RandomFunction], u: Array, weights: Array, ramp: float = 0.0
    ) -> Array:
        """How much more probable the last target's tail is than each one's."""
        question, masses = self._question, np.zeros(len(targets))
        for part in batches(len(u), targets[0].size):
            points = targets[0].inputs.arguments(u[part])
            scores = question.sign * np.array([each.function.values(points) for each in targets])
            excess, width = scores - question.aim, ramp * abs(question.aim)
            masses += (np.clip(excess / width + 0.5, 0, 1) if width else excess > 0) @ weights[part]
        return masses[-1] - masses  # type: ignore[no-any-return]

    def _by_own_search(self, targets: Sequence[RandomFunction]) -> tuple[Array, Array]:
        """The shifts in the last target's own tail, and its draws that the one before lacks."""
        question = self._question._replace(target=targets[-1])
        u, weights = np.empty((0, targets[-1].size)), np.empty(0)
        if targets[-1].size and len(targets) > 1:
            with suppress(UnfitError):
                sample = Mixture(question, 5 * _DRAWS, self._rng).sample(question, 2 * _DRAWS)
                u, weights = sample.points_above(question.aim)
        u_by_weight = u[np.argsort(-weights)]
        lacking = targets[-2:][0].at(u_by_weight) <= question.aim
        return self._shifts(targets, u, weights), u_by_weight[lacking]

    def _extrapolated(self, shifts: Array) -> tuple[float, float]:
        """The shift that lies beyond the deepest level, and by how much it decays in a decade."""
        if not self._cutoffs[-1] or len(shifts) < 2:
            return 0.0, _DECAYS[1]
        earlier = abs(shifts[-3] - shifts[-2]) if len(shifts) > 2 else 0.0
        decay = float(np.clip(abs(shifts[-2]) / earlier if earlier else 1.0, *_DECAYS))
        return float(shifts[-2]) * decay / (1 - decay), decay

    def _raised_quantities(self) -> Iterator[Quantity]:
        """With all inputs raised somewhat; and with those that many events share raised far."""
        events = inputs_of_events(self._quantity, events_of_cut_sets([self._quantity]))
        inputs = self._inputs_of(events)
        size = len(inputs.names)

        def raised_by(u: Array) -> Quantity:
            values = inputs.arguments(np.array([u, -u])).max(axis=0)
            return _with_values(self._quantity, events, np.maximum(values, events.point))

        yield raised_by(np.full(size, _RAISED))
        usual, rises = inputs.arguments(np.zeros((1, size))), np.zeros(size)
        for part in batches(size, len(events)):
            moved = inputs.arguments(_RAISED * np.eye(part.stop - part.start, size, part.start))
            logs = np.abs(np.log((moved + 1e-300) / (usual + 1e-300)))
            rises[part] = np.where(np.count_nonzero(logs, axis=1) > 1, logs.sum(axis=1), 0.0)
        if rises.any():
            is_shared = (rises > 0) & (rises >= np.sort(rises)[-_MOST_SHARED:][0])
            yield raised_by(2 * _RAISED * is_shared)

    def _of_long_sets(self, raised: Quantity) -> tuple[float, float]:
        """The tail of sets that lie below the deepest level, and the cutoff that keeps them.

        They are found as the sets that come near the threshold at the raised values.
        """
        quantity, table = self._quantity, self._quantity.events
        cutoff = min(max(_RAISED_SHARE * self._question.aim, self._cutoffs[-1]), 1.0)
        [sets] = search([raised], Selection(cutoff))
        [function] = compile_cut_sets([sets], self._levels[0].method)
        targets = self._on_common_inputs([self._levels[-1], function])
        shifts, lacking = self._by_own_search(targets)
        if not len(lacking):
            return 0.0, 0.0
        columns = targets[0].function.inputs
        there = _with_values(quantity, columns, targets[0].inputs.arguments(lacking[:1])[0])
        leading = Families(there, sets.by_term, cutoff).leading(_LEADING_SETS)
        values = zip(table.names, table.values, there.events.values, strict=True)
        falls = {name: usual / value for name, usual, value in values if value}
        least = min(
            (one.probability or 0.0) * math.prod(falls.get(name, 1.0) for name in one.events)
            for one in leading
        )
        return float(shifts[0]), _power_of_ten(least / 10)


def _with_values(quantity: Quantity, columns: Inputs, point: Array) -> Quantity:
    values = list(quantity.events.values)
    for column, value in zip(columns, point.tolist(), strict=True):
        if column.event_index is not None:
            values[column.event_index] = value
    return replace(quantity, events=quantity.events.with_values(values))


def _deeper_levels(quantity: Quantity, function: Function) -> list[Function]:
    """The function, then those at ever lower cutoffs, until the next would be large.

    Of cutoffs that keep the same sets only the highest is listed, but for the very last.
    """
    levels, cutoff, step, count = [function], function.cutoff or 0.0, 0.1, None
    with unless_out_of_reach():
        while cutoff:
            cutoff = _power_of_ten(cutoff * step) if cutoff > _DEEPEST_CUTOFF else 0.0
            [sets] = search([quantity], Selection(cutoff))
            is_new, count = sets.count != count, sets.count
            step = 0.1 if is_new else 0.01
            if is_new or not cutoff:
                levels += compile_cut_sets([sets], function.method)
            earlier, last = (level.steps for level in levels[-2:])
            if last * last / max(earlier, 1000) > _LARGE_CIRCUIT:
                break
    return levels


def _power_of_ten(number: float) -> float:
    """The greatest one that does not exceed the number."""
    return float(f"1e{math.floor(math.log10(number) + 1e-9)}") if number > 0 else 0.0
