"""The top probability as one event at a time moves over its range."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from psatail.analysis.labels import frequencies_by_name
from psatail.analysis.sweep.figures import CaseStudy
from psatail.analysis.sweep.options import Ends, Studies
from psatail.analysis.sweep.ranking import ranked
from psatail.lowering.quantity import Quantity, events_of_cut_sets
from psatail.runtime.findings import warn
from psatail.runtime.spelling import option
from psatail.sampling.designs import Design
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve.compile import frequency_inputs
from psatail.solve.function import Function, Input, Inputs
from psatail.text import show

DEFAULT_FACTOR = 10.0
_POINTS = 9
_LEVELS = (0.05, 0.95)
_DRAWS = 2**14


def reached(quantity: Quantity, names: Iterable[str]) -> dict[str, list[Input]]:
    """The inputs under a top that each name stands for: an event's copies, or an initiator."""
    events, under = quantity.events, set(events_of_cut_sets([quantity]))
    frequencies = {one.name: one for one in frequency_inputs([quantity]).values()}
    initiators, found = frequencies_by_name(frequencies.values()), {}
    for name in names:
        copies = [(index, events[index]) for index in events.copies_of(name) if index in under]
        own = [Input(e.name, events.values[i], "event", e.expression) for i, e in copies]
        if own := [frequencies[one] for one in initiators.get(name, ())] or own:
            found[name] = own
    return found


def case_study(quantity: Quantity, function: Function, studies: Studies) -> tuple[CaseStudy, ...]:
    inputs = function.inputs
    columns = {one.name: column for column, one in enumerate(inputs) if one.kind != "factor"}
    if isinstance(studies.cases, dict):
        asked, moving = studies.cases, reached(quantity, studies.cases)
    else:
        leading = (inputs[columns[name]] for name in ranked(function))
        # A flag is a setting and has no range.
        ranging = [one for one in leading if one.value < one.ceiling and not one.is_expanded][
            : studies.cases
        ]
        moving = {one.name: [one] for one in ranging}
        asked = dict.fromkeys(moving)
    found = []
    for name, (first, *others) in moving.items():
        bounds = asked[name]
        source, (low, high) = (
            ("given", bounds) if bounds else _range(first, inputs.mission_time, studies.factor)
        )
        values = (np.geomspace if low else np.linspace)(low, high, _POINTS).tolist()
        points = np.tile(inputs.point, (_POINTS + 3, 1))
        own = [columns[one.name] for one in (first, *others) if one.name in columns]
        points[1:, own] = np.array([0, 1, *values])[:, None]
        if not own:
            warn(
                f"'{name}' is in no cut set of '{quantity.name}' at cutoff "
                f"{show(function.cutoff)}, so its case shows no effect; "
                f"lower the cutoff, or use {option('method', 'exact')}"
            )
        nominal, working, failed, *along = function.values(points).tolist()
        figures = (tuple(values), tuple(along), working, failed, nominal)
        found.append(
            CaseStudy(name, first.value, source, *figures, function.method, function.cutoff)
        )
    return tuple(found)


def _range(one: Input, time: float, factor: float | None) -> tuple[str, Ends]:
    if factor is None and len(inputs := RandomInputs(Inputs([one], time))):
        normals = Design("lhs", len(inputs), _DRAWS, 0).normals(0, _DRAWS)
        low, high = np.quantile(inputs.from_normals(normals.T).values, _LEVELS).tolist()
        if low < high:
            return "distribution", (low, high)
    factor = factor or DEFAULT_FACTOR
    return "factor", (one.value / factor, min(one.value * factor, one.ceiling))
