"""From the options of a run to its model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from psatail.engine.model import Model, load
from psatail.formats.atomic import StrPath

if TYPE_CHECKING:
    from psatail.cli.run import Run


def load_model(run: Run, files: Sequence[StrPath]) -> Model:
    given: dict[str, Any] = {
        "mission_time": run.mission_time,
        "histogram": run.histogram,
        "data": run.data or None,
        "strict": run.strict or None,
    }
    model = load(*files, **{name: value for name, value in given.items() if value is not None})
    if run.values:
        model = model.with_values(run.values)
    if run.scale is not None:
        model = model.scaled(run.scale, keep_flags=run.keep_flags)
    return model
