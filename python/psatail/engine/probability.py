"""The probability of a top: exact, between guaranteed bounds, or estimated."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

from psatail.engine import _native
from psatail.engine.limits import engine_call
from psatail.engine.top import Top, common_model, known_values, title
from psatail.result import Result


class Probability(float, Result):
    """A float that says what it is."""

    _additive = ("probability",)

    def __new__(cls, value: float, identity: dict[str, Any]) -> Self:
        return super().__new__(cls, value)

    def __init__(self, value: float, identity: dict[str, Any]) -> None:
        self._identity = identity
        self.method = "exact"
        self.probability = self.lower = self.upper = value

    def __reduce__(self) -> Any:
        return Probability, (float(self), self._identity)

    def to_dict(self) -> dict[str, Any]:
        keys = ("method", "probability", "lower", "upper")
        return self._identity | {key: getattr(self, key) for key in keys}

    def _title(self) -> str:
        return title("Probability", self._identity)

    def _facts(self) -> list[tuple[str, object]]:
        return [("Exact", self.probability)]

    def _summary(self) -> dict[str, object]:
        return {"method": self.method, "probability": self.probability}


def probabilities(
    tops: Sequence[Top], *, method: str = "auto", samples: int | None = None, rng: Any = None
) -> list[Probability]:
    model = common_model(tops)
    roots = [root for top in tops for root in top._roots()]
    values = known_values(model, roots)
    with engine_call("the exact probability", "Use mcs with --cutoff.") as limits:
        native = _native.Tops(model._logic.nodes, roots)
        found = iter(_native.exact_probabilities(native, values, None, limits))
    return [
        Probability(
            math.fsum(top._factor(term) * next(found) for term in top._target.terms),
            top._identity(),
        )
        for top in tops
    ]
