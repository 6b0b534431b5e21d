"""Exact probabilities that are wanted only if they come cheaply."""

from __future__ import annotations

from collections.abc import Sequence

from psatail.engine import _native
from psatail.engine.limits import engine_call
from psatail.engine.probability import Probability, probabilities
from psatail.engine.top import Top, common_model, known_values
from psatail.errors import InputError, LimitError


def exact_within(tops: Sequence[Top], steps: int) -> list[Probability] | None:
    """None if they take more steps, or if an event has no value."""
    model = common_model(tops)
    roots = [root for top in tops for root in top._roots()]
    try:
        values = known_values(model, roots)
        with engine_call("the exact probability", "Allow more.") as limits:
            native = _native.Tops(model._logic.nodes, roots)
            _native.exact_probabilities(native, values, steps, limits)
    except InputError:
        return None
    except LimitError as error:
        if error.limit == "effort":
            return None
        raise
    return probabilities(tops, method="exact")
