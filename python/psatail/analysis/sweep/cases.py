"""The top probability as one event at a time moves over its range."""

from __future__ import annotations

import warnings

import numpy as np

from psatail.analysis.sweep.figures import Case
from psatail.analysis.sweep.options import Range, Studies
from psatail.analysis.sweep.ranking import ranked
from psatail.api.top import Top
from psatail.errors import PsatailWarning
from psatail.lowering.logic import Event
from psatail.sampling.designs import Design
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve import circuit as circuits
from psatail.solve.compiled import Compiled, events_under
from psatail.text import show

DEFAULT_FACTOR = 10.0
_POINTS = 9
_LEVELS = (0.05, 0.95)
_DRAWS = 2**14


def case_study(
    top: Top, compiled: Compiled, cutoff: float | None, studies: Studies
) -> tuple[Case, ...]:
    columns = {event.name: column for column, event in enumerate(compiled.events)}
    if isinstance(studies.cases, dict):
        asked = studies.cases
    else:
        # A flag is a setting and has no range.
        leading = (name for name in ranked(compiled) if compiled.point[columns[name]] < 1)
        asked = dict.fromkeys(list(leading)[: studies.cases])
    model = top.model
    under = {model._logic.events[index].name: index for index in events_under([top])}
    under |= {name: compiled.indices[column] for name, column in columns.items()}
    found = []
    for name in (name for name in asked if name in under):
        event, value = model._logic.events[under[name]], model._event_values()[under[name]]
        bounds = asked[name]
        source, (low, high) = (
            ("given", bounds)
            if bounds
            else _range(event, value, model.mission_time, studies.factor)
        )
        values = (np.geomspace if low else np.linspace)(low, high, _POINTS).tolist()
        points = np.tile(compiled.point, (_POINTS + 3, 1))
        if name in columns:
            points[:, columns[name]] = [0, 1, value, *values]
        else:
            message = (
                f"'{name}' is in no cut set of '{top.name}' at cutoff {show(cutoff)}, so its case "
                "shows no effect; lower the cutoff, or use --method exact"
            )
            warnings.warn(message, PsatailWarning, stacklevel=2)
        working, failed, own, *along = circuits.values(compiled.circuits[0], points).tolist()
        figures = (tuple(values), tuple(along), working, failed, own)
        found.append(Case(name, value, source, *figures, compiled.method, cutoff))
    return tuple(found)


def _range(event: Event, value: float, time: float, factor: float | None) -> tuple[str, Range]:
    if factor is None and len(inputs := RandomInputs([event], time)):
        normals = Design("lhs", len(inputs), _DRAWS, 0).normals(0, _DRAWS)
        low, high = np.quantile(inputs.from_normals(normals.T).values, _LEVELS).tolist()
        if low < high:
            return "distribution", (low, high)
    factor = factor or DEFAULT_FACTOR
    return "factor", (value / factor, min(value * factor, 1.0))
