"""A probability that says what it is: exact, between guaranteed bounds, or estimated."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from psatail.api.top import title
from psatail.result import Result, TopResult


class Figure(NamedTuple):
    value: float
    standard_error: float
    lower: float
    upper: float
    samples: int  # 0 unless it is simulated

    @classmethod
    def between(cls, lower: float, upper: float) -> Figure:
        return cls(lower + (upper - lower) / 2, 0.0, lower, upper, 0)

    def times(self, factor: float) -> Figure:
        value, error, lower, upper = (factor * number for number in self[:4])
        return Figure(value, error, lower, upper, self.samples)

    @classmethod
    def total(cls, terms: Iterable[tuple[float, Figure]]) -> Figure:
        """The sum of factor × figure. Bounds add up; independent errors add in quadrature."""
        scaled = [one.times(factor) for factor, one in terms]
        if len(scaled) == 1:
            return scaled[0]
        value = math.fsum(one.value for one in scaled)
        if samples := sum(one.samples for one in scaled):
            error = math.hypot(*(one.standard_error for one in scaled))
            lower = value - math.hypot(*(one.value - one.lower for one in scaled))
            upper = value + math.hypot(*(one.upper - one.value for one in scaled))
            return cls(value, error, max(lower, 0.0), upper, samples)
        lower, upper = (math.fsum(one[end] for one in scaled) for end in (2, 3))
        return cls(value, 0.0, lower, upper, 0)


class Probability(float, TopResult):
    """A float with its `method`, and the range from `lower` to `upper` that holds the truth.

    With "exact" the three are equal. With "bounds" the range is guaranteed, and the float is its
    middle. With "simulation" it is a 95% interval around an unbiased estimate.
    """

    _additive = ("probability",)

    def __new__(cls, figure: Figure, *_rest: object) -> Self:
        return super().__new__(cls, figure.value)

    def __init__(
        self, figure: Figure, method: str, identity: Mapping[str, Any], remarks: Iterable[str] = ()
    ) -> None:
        self._figure = figure
        self._method = method
        self._identity = dict(identity)
        self._remarks = tuple(remarks)

    def __reduce__(self) -> tuple[Any, ...]:
        return Probability, (self._figure, self._method, self._identity, self._remarks)

    __repr__ = Result.__repr__
    __str__ = float.__repr__

    @property
    def method(self) -> str:
        return self._method

    @property
    def probability(self) -> float:
        return self._figure.value

    @property
    def lower(self) -> float:
        return self._figure.lower

    @property
    def upper(self) -> float:
        return self._figure.upper

    @property
    def standard_error(self) -> float | None:
        """None unless it is simulated."""
        return self._figure.standard_error if self._figure.samples else None

    @property
    def samples(self) -> int | None:
        """None unless it is simulated."""
        return self._figure.samples or None

    def to_dict(self) -> dict[str, Any]:
        return {**self._identity, **self._keys()}

    def _keys(self) -> dict[str, Any]:
        keys = ["method", "probability", "lower", "upper"]
        keys += ["standard_error", "samples"] if self.samples else []
        return {key: getattr(self, key) for key in keys}

    def _title(self) -> str:
        return title("Probability", self._identity)

    def _facts(self) -> list[tuple[str, object]]:
        frequency = self._identity.get("frequency")
        facts: dict[str, dict[str, object]] = {
            "exact": {"Exact": self.probability},
            "bounds": {"At least": self.lower, "At most": self.upper, "Middle": self.probability},
            "simulation": {
                "Estimate": self.probability,
                "Standard error": self.standard_error,
                "95% from": self.lower,
                "95% to": self.upper,
                "Trials": self.samples,
            },
        }
        weighted = None if frequency is None else frequency * self.probability
        return [
            *facts[self.method].items(),
            ("Initiator frequency", frequency),
            ("Frequency × probability", weighted),
        ]

    def _summary(self) -> dict[str, object]:
        ends = {} if self.method == "exact" else {"lower": self.lower, "upper": self.upper}
        return {"method": self.method, "probability": self.probability, **ends}

    def _notes(self) -> list[str]:
        kind = {
            "exact": [],
            "bounds": ["The bounds are guaranteed. They tighten with a longer --time-limit."],
            "simulation": ["This is an unbiased estimate by importance sampling, not a bound."],
        }
        return [*kind[self.method], *self._remarks]
