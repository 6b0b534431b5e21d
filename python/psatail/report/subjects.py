"""What a report is about when no top is named."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.api.face import inner
from psatail.api.model import Model, Top
from psatail.errors import InputError


def plant_total(model: Model, exclude: Sequence[str] = ()) -> Top | None:
    """The total of the end states but OK. None if the model has none, or they have no one total."""
    lowered = inner(model)
    names = [name for name in lowered.groups if name.casefold() not in ("ok", "success")]
    try:
        return model.total(names, exclude=exclude) if names else None
    except InputError:
        return None


def with_groups(model: Model, tops: Sequence[Top]) -> list[Top]:
    return [*model.tops(inner(model).groups), *tops]
