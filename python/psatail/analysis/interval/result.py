"""The range of a result over ranges of its inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from psatail.result import TopResult
from psatail.text import title

_MEANINGS = {
    "exact": "The range is exact: the inputs reach both its ends, and nothing beyond.",
    "enclosure": "The range is a guaranteed enclosure: the true range lies inside it.",
    "linearised": "The range is a first-order approximation about the middle of the inputs' ranges."
    " It is not an enclosure.",
    "cauchy": "The range is a sampled estimate of the linearised range, by Cauchy deviates."
    " It is not an enclosure.",
    "noisy": "The range is a sampled estimate of the linearised range, by Cauchy deviates from"
    " noisy evaluations. It is not an enclosure.",
    "rescaling": "Each end is extrapolated from two scalings of the probabilities, as if all cut"
    " sets had one order. It is an approximation, and not an enclosure.",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Interval(TopResult):
    """The range of a result over the ranges of its inputs. What a method lacks is None.

    Attributes:
        method: What the range is: "exact", "enclosure", or the name of an approximation.
        lower: Its lower end.
        upper: Its upper end.
        nominal: The result at the inputs' own values.
        reached: Two values that the result does take, so the true range covers at least these.
        lower_at: The varied inputs at the first of them.
        upper_at: The varied inputs at the second.
        centre: The result at the middle of the ranges.
        half_width: Half the width of an approximate range.
        half_width_interval: The 95% interval of that half-width.
        order: The cut-set order that re-scaling found.
        evaluations: How often the function, or its bounds over a box, were evaluated.
        inputs: How many inputs have a range wider than a point.
        cutoff: The cutoff, if the range is that of cut sets.
        approximation: "rea" or "mcub", if it is.
    """

    _sorted_by = "upper"

    method: str
    lower: float
    upper: float
    nominal: float | None = None
    reached: tuple[float, float] | None = None
    lower_at: Mapping[str, float] | None = None
    upper_at: Mapping[str, float] | None = None
    centre: float | None = None
    half_width: float | None = None
    half_width_interval: tuple[float, float] | None = None
    order: float | None = None
    evaluations: int | None = None
    inputs: int = 0
    cutoff: float | None = None
    approximation: str | None = None
    _identity: Mapping[str, Any] = field(default_factory=dict)
    _remarks: Sequence[str] = ()
    _target_notes: Sequence[str] = ()

    @property
    def guaranteed(self) -> bool:
        """Whether every value that the target takes over the ranges lies inside."""
        return self.method in ("exact", "enclosure") and self.approximation is None

    def to_dict(self) -> dict[str, Any]:
        keys = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
            if value is not None and not name.startswith("_")
        }
        corners: dict[str, Any] = {
            name: keys.pop(name) for name in ("lower_at", "upper_at") if name in keys
        }
        keys |= {"cutoff": self.cutoff, "approximation": self.approximation}
        return {**self._identity, **keys, "guaranteed": self.guaranteed, **corners}

    def _title(self) -> str:
        what = "Range of the total frequency" if self.measure == "frequency" else "Range"
        return title(what, self._identity)

    def _facts(self) -> list[tuple[str, object]]:
        reached = self.reached if self.method == "enclosure" else None
        return [
            ("Method", self.method),
            ("Cutoff", self.cutoff),
            ("Lower", self.lower),
            ("Upper", self.upper),
            ("Nominal", self.nominal),
            ("Least found", reached and reached[0]),
            ("Greatest found", reached and reached[1]),
            ("Centre", self.centre),
            ("Half-width", self.half_width),
            ("Half-width, 95% interval", self.half_width_interval),
            ("Order", self.order),
            ("Inputs with a range", self.inputs),
        ]

    def _summary(self) -> dict[str, object]:
        # Sequences reach their extremes at different corners, so their ranges have no exact total.
        return {name: getattr(self, name) for name in ("method", "lower", "nominal", "upper")}

    def _notes(self) -> list[str]:
        meaning = _MEANINGS[self.method]
        if self.approximation and self.method in ("exact", "enclosure"):
            meaning = (
                f"This is the range of an approximation. The {self.measure} can lie outside it."
            )
        return [meaning, *self._remarks, *self._target_notes]
