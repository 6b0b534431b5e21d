"""From what a user passes as the target to a function and a box."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psatail.analysis.interval.box import InputBox, Range, Spread, named_ranges, refuse
from psatail.analysis.interval.coupling import coupled_enclosure
from psatail.analysis.interval.result import Interval
from psatail.analysis.labels import frequencies_by_name
from psatail.errors import InputError
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.polarity import polarities
from psatail.lowering.quantity import Quantity, events_of_cut_sets
from psatail.runtime.findings import did_you_mean, listing, warn
from psatail.runtime.limits import check_deadline
from psatail.runtime.spelling import option
from psatail.solve.circuit import Floats
from psatail.solve.compile import compile_cut_sets, compile_exact, frequency_inputs
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families
from psatail.solve.function import Function, Input, Inputs, method_note
from psatail.solve.hidden_risk import warn_of_shortfall
from psatail.solve.shared_search import shared_search

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_HINTS = 20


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
    executor: Executor | None = None,
) -> RangeProblem:
    events, frequencies = quantity.events, list(frequency_inputs([quantity]).values())
    given = _by_input(model, quantity, frequencies, named_ranges(spread.ranges, None))
    is_bounded = quantity.is_formula and (cutoff is None or approximation != "rea")
    limits = (0.0, 1.0 if is_bounded else math.inf)

    def box_of(indices: list[int], directions: Mapping[int, int]) -> InputBox:
        names = [events.names[index] for index in indices] + [one.name for one in frequencies]
        point = np.array([events.values[i] for i in indices] + [one.value for one in frequencies])
        signs = np.array([directions[index] for index in indices] + [1.0] * len(frequencies))
        box = InputBox.around(names, point, given, spread, len(frequencies))
        return box._replace(directions=signs)

    if cutoff is not None:
        (sets,) = shared_search([quantity], Selection.checked(cutoff), executor)
        warn_of_shortfall([sets])
        function = compile_cut_sets([sets], approximation)[0].of_events()
        box = box_of(sets.event_indices, sets.directions)
        under = {events.names[index] for index in events_of_cut_sets([quantity])}
        if unused := sorted((given.keys() & under) - set(box.names)):
            warn(
                f"no kept cut set holds {listing(unused)}, so their ranges change nothing; "
                f"lower {option('cutoff')}"
            )
        notes = [
            method_note(approximation, cutoff, quantity.identity.get("measure", "probability")),
            "The cut sets are those kept at the model's own values.",
        ]
        return RangeProblem(lambda: function, box, quantity.identity, limits, notes, lambda: sets)

    # Events that stay at 0 or 1 are folded away, which can decide whether a diagram fits.
    directions = polarities(quantity.logic, quantity.roots)
    indices = sorted(directions)
    whole = box_of(indices, directions)
    ends = zip(indices, whole.lower, whole.upper, whole.point, strict=False)
    flags = {index: bool(p) for index, low, high, p in ends if low == high == p and p in (0, 1)}
    free = [index for index in indices if index not in flags]
    box = box_of(free, directions)
    return RangeProblem(
        lambda: compile_exact([quantity], flags)[0].of_events(),
        box,
        quantity.identity,
        limits,
        cut_sets=None if quantity.is_total else lambda: search([quantity], Selection())[0],
        enclose=partial(coupled_enclosure, quantity, free, box, flags),
    )


def _by_input(
    model: LoweredModel,
    quantity: Quantity,
    frequencies: Sequence[Input],
    given: Mapping[str, Range],
) -> dict[str, Range]:
    """The range of each event and initiator that a name reaches."""
    events, initiators, hints = quantity.events, frequencies_by_name(frequencies), count()

    steady = {one.name: Range(one.value, one.value) for one in frequencies if one.is_expanded}

    def fault(name: str, one: Range) -> str | None:
        ends = f"the range of {name}, {one.lower:g} to {one.upper:g},"
        if name in steady and not events.copies_of(name):
            return f"the frequency of '{name}' comes from its events; give those the ranges"
        is_unused = quantity.is_total and name in model.document.initiators and name not in steady
        if name in initiators or is_unused:
            return f"{ends} is below 0" if one.lower < 0 else None
        if events.copies_of(name):
            return None if one.lower >= 0 and one.upper <= 1 else f"{ends} is not within 0 to 1"
        model.refuse_parameter(name, "a range", one.place)
        if name in model.document.initiators:
            return f"'{name}' is an initiator, whose frequency has a range only in a total"
        is_early = next(hints) < _MOST_HINTS
        hint = did_you_mean(str(name), [*events.names, *initiators]) if is_early else ""
        return f"'{name}' has a range, but is not a basic event{hint}"

    refuse(given, fault)
    of_events = events.spread({name: one for name, one in given.items() if events.copies_of(name)})
    found = {events.names[index]: one for index, one in of_events.items()}
    for name in sorted(given.keys() & initiators.keys(), key=lambda n: -len(initiators[n])):
        found |= dict.fromkeys(initiators[name], given[name])
    return steady | found


def of_function(function: Function, name: str, spread: Spread) -> RangeProblem:
    inputs = function.inputs
    given, known = named_ranges(spread.ranges, inputs.names), set(inputs.names)

    def fault(name: str, _range: Range) -> str | None:
        if name in known:
            return None
        return f"'{name}' has a range, but is not a variable{did_you_mean(str(name), inputs.names)}"

    refuse(given, fault)
    frequencies = sum(one.kind == "frequency" for one in inputs)
    given = {one.name: Range(one.value, one.value) for one in inputs if one.is_expanded} | {**given}
    box = InputBox.around(inputs.names, inputs.point, given, spread, frequencies)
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
