"""The top probability as one event at a time moves over its range."""

from __future__ import annotations

import numpy as np

from psatail.analysis.sweep.figures import CaseStudy
from psatail.analysis.sweep.options import Ends, Studies
from psatail.analysis.sweep.ranking import ranked
from psatail.lowering.logic import Event
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.findings import warn
from psatail.runtime.spelling import option
from psatail.sampling.designs import Design
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve.function import Function, Input, Inputs
from psatail.text import show

DEFAULT_FACTOR = 10.0
_POINTS = 9
_LEVELS = (0.05, 0.95)
_DRAWS = 2**14


def case_study(quantity: Quantity, function: Function, studies: Studies) -> tuple[CaseStudy, ...]:
    inputs, events = function.inputs, quantity.events
    columns = {events.names[index]: column for column, index in enumerate(inputs.event_indices)}
    if isinstance(studies.cases, dict):
        asked = studies.cases
    else:
        # A flag is a setting and has no range.
        leading = (name for name in ranked(function) if inputs.point[columns[name]] < 1)
        asked = dict.fromkeys(list(leading)[: studies.cases])
    under = {events.names[i]: i for i in (*events_under([quantity]), *inputs.event_indices)}
    found = []
    for name in (name for name in asked if name in under):
        event, value = events[under[name]], events.values[under[name]]
        bounds = asked[name]
        source, (low, high) = (
            ("given", bounds)
            if bounds
            else _range(event, value, events.mission_time, studies.factor)
        )
        values = (np.geomspace if low else np.linspace)(low, high, _POINTS).tolist()
        points = np.tile(inputs.point, (_POINTS + 3, 1))
        if name in columns:
            points[:, columns[name]] = [0, 1, value, *values]
        else:
            message = (
                f"'{name}' is in no cut set of '{quantity.name}' at cutoff "
                f"{show(function.cutoff)}, so its case shows no effect; "
                f"lower the cutoff, or use {option('method', 'exact')}"
            )
            warn(message)
        working, failed, own, *along = function.values(points).tolist()
        figures = (tuple(values), tuple(along), working, failed, own)
        found.append(CaseStudy(name, value, source, *figures, function.method, function.cutoff))
    return tuple(found)


def _range(event: Event, value: float, time: float, factor: float | None) -> tuple[str, Ends]:
    own = Inputs([Input(event.name, value, "event", event.expression)], time)
    if factor is None and len(inputs := RandomInputs(own)):
        normals = Design("lhs", len(inputs), _DRAWS, 0).normals(0, _DRAWS)
        low, high = np.quantile(inputs.from_normals(normals.T).values, _LEVELS).tolist()
        if low < high:
            return "distribution", (low, high)
    factor = factor or DEFAULT_FACTOR
    return "factor", (value / factor, min(value * factor, 1.0))
