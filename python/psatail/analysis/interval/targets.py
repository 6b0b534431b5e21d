"""From what a user passes as the target to a function and a box."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from psatail.analysis.interval.box import InputBox, Spread, check_names, named_ranges
from psatail.analysis.interval.coupling import coupled_enclosure
from psatail.analysis.interval.result import Interval
from psatail.errors import InputError
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.polarity import polarities
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.findings import listing, warn
from psatail.runtime.limits import check_deadline
from psatail.runtime.spelling import option
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_cut_sets, compile_exact
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families
from psatail.solve.function import Function, Input, Inputs, method_note
from psatail.solve.hidden_risk import warn_of_shortfall


class RangeProblem(NamedTuple):
    """A function, which is compiled only on request, and the box of its inputs."""

    compile: Callable[[], Function]
    box: InputBox
    identity: Mapping[str, Any]
    limits: tuple[float, float] = (-math.inf, math.inf)  # of its value
    notes: Sequence[str] = ()
    cut_sets: Callable[[], Families] | None = None
    enclose: Callable[[], Interval] | None = None  # for when the function is out of reach


def of_quantity(
    model: LoweredModel,
    quantity: Quantity,
    spread: Spread,
    cutoff: float | None,
    approximation: str,
) -> RangeProblem:
    events = quantity.events
    given = named_ranges(spread.ranges, None)
    for name, (*_, place) in given.items():
        model.refuse_parameter(name, "a range", place)
    check_names(given, events.names, "basic event", probabilities=True)
    quantity.check_copies(given, "range")
    under = events_under([quantity])
    is_bounded = quantity.is_formula and (cutoff is None or approximation != "rea")
    limits = (0.0, 1.0 if is_bounded else math.inf)

    def box_of(indices: list[int]) -> InputBox:
        point = np.array([events.values[index] for index in indices])
        return InputBox.around([events.names[index] for index in indices], point, given, spread)

    if cutoff is not None:
        (sets,) = search([quantity], Selection.checked(cutoff))
        warn_of_shortfall([sets])
        function = compile_cut_sets([sets], approximation)[0].of_events()
        box = box_of(sets.event_indices)._replace(directions=np.ones(len(sets.event_indices)))
        if unused := sorted((given.keys() & {events.names[i] for i in under}) - set(box.names)):
            warn(
                f"no kept cut set holds {listing(unused)}, so their ranges change nothing; "
                f"lower {option('cutoff')}"
            )
        notes = [
            method_note(approximation, cutoff),
            "The cut sets are those kept at the model's own values.",
        ]
        return RangeProblem(lambda: function, box, quantity.identity, limits, notes, lambda: sets)

    # Events that stay at 0 or 1 are folded away, which can decide whether a diagram fits.
    whole, directions = box_of(under), polarities(quantity.logic, quantity.roots)
    is_flag = (
        (whole.lower == whole.upper) & (whole.lower == whole.point) & np.isin(whole.lower, (0, 1))
    )
    flags = {under[column]: bool(whole.lower[column]) for column in np.flatnonzero(is_flag)}
    free = [index for index in under if index not in flags]
    box = box_of(free)._replace(directions=np.array([directions[index] for index in free], float))
    return RangeProblem(
        lambda: compile_exact([quantity], flags)[0].of_events(),
        box,
        quantity.identity,
        limits,
        cut_sets=lambda: search([quantity], Selection())[0],
        enclose=partial(coupled_enclosure, quantity, free, box, flags),
    )


def of_function(function: Function, name: str, spread: Spread) -> RangeProblem:
    inputs = function.inputs
    given = named_ranges(spread.ranges, inputs.names)
    check_names(given, inputs.names, "variable")
    box = InputBox.around(inputs.names, inputs.point, given, spread)
    return RangeProblem(lambda: function, box, {"top": name})


def of_callable(call: Callable[[Floats], Any], spread: Spread, vectorized: bool) -> RangeProblem:
    if spread.factor is not None or spread.ranges is None:
        raise InputError("a Python function needs ranges, one for each input, and no factor")
    given = named_ranges(spread.ranges, ())
    function = Function(Inputs(map(Input, given)), PythonEvaluator(call, vectorized))
    box = InputBox.around(list(given), function.inputs.point, given, spread)
    return RangeProblem(lambda: function, box, {"top": getattr(call, "__name__", "function")})


class PythonEvaluator(NamedTuple):
    """A user's function, which has values but no gradient."""

    call: Callable[[Floats], Any]
    vectorized: bool

    def values(self, points: Floats) -> Floats:
        if self.vectorized:
            answers = self.call(points.copy())
        else:
            answers = []
            for point in points.copy():
                check_deadline("calling the function", "Ask for fewer samples.")
                answers.append(self.call(point))
        try:
            values = np.array(answers, dtype=np.float64).reshape(len(points))
        except (TypeError, ValueError):
            raise InputError("the function must return one number for each point") from None
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            raise InputError(f"the function gives {values[row]} at {points[row]}")
        return values

    def gradients(self, points: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError


def has_gradient(function: Function) -> bool:
    return not isinstance(function.evaluator, PythonEvaluator)
