"""The answer to a question about a tail."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from psatail.errors import InputError
from psatail.expressions.operation import Array
from psatail.pictures import BLUE, INK, PALE, entitle, legend_above, short, tidy
from psatail.result import Table, TopResult
from psatail.tail.sample import Sample, score_of
from psatail.text import show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEYS = (
    *("method", "side", "threshold", "probability", "lower", "upper", "evaluations", "samples"),
    *("standard_error", "relative_error", "effective_sample_size", "largest_weight_share"),
    *("trusted", "inputs", "cutoff", "approximation"),
)
_OWN_KEYS = (
    *("level", "design_points", "reliability_index", "inversion"),
    *("region", "rejected_share", "approximation_error"),
)
_LOGARITHMIC_SPAN = 3
_INPUTS_SHOWN = 10
_CURVE_STEPS_A_DECADE = 4
_CURVE_DECADES = 3
_CURVE_LEAST_EFFECTIVE = 10


class TypicalInput(NamedTuple):
    name: str
    median: float
    tail_median: float
    tail_mean: float
    extreme_share: float  # of the tail, in which the input is among its own outermost 1%


class CurvePoint(NamedTuple):
    threshold: float
    probability: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimate(TopResult):
    """The target lies on `side` of `threshold` with `probability`.

    If a quantile was asked for, the threshold is the estimate, and otherwise the probability is.
    `float()` gives the estimate. It is not trusted with an effective sample size under 100, or
    under 10 for "monte-carlo", "subset" and "equal-scores". `values` and `weights` hold the draws
    that fell in the tail.

    Attributes:
        method: The method that gave it, or "exact" if the threshold is proved to be out of reach.
        side: "above" or "below".
        threshold: The value at which the tail starts.
        probability: The probability of the tail.
        level: The level of a quantile, and otherwise None.
        lower: The lower end of the estimate's 95% interval. FORM and SORM have none.
        upper: Its upper end.
        standard_error: The estimate's standard error.
        cutoff: The cutoff, if the draws were evaluated on cut sets.
        approximation: "rea", "mcub" or "truncated-bdd", or None if each draw is exact.
        approximation_error: The relative error of a truncated BDD near the threshold.
        inputs: How many inputs are uncertain.
        evaluations: How often the target or its gradient was evaluated.
        samples: The number of draws.
        effective_sample_size: How many plain draws in the tail they are worth.
        largest_weight_share: The share of the estimate that its largest draw carries.
        doubts: Why the estimate is not trusted.
        notes: What else it rests on.
        typical: For each input, its median overall and its median and mean in the tail.
        design_point: The most likely inputs at the threshold.
        design_points: How many such local optima were found.
        reliability_index: The distance of the design point, in standard deviations.
        inversion: How the sequential sampler solved for each input.
        region: The region of reduced rejection.
        rejected_share: The share of its draws that fell outside the tail.
    """

    method: str
    side: str
    threshold: float
    probability: float
    level: float | None = None
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    cutoff: float | None = None
    approximation: str | None = None
    approximation_error: float | None = None
    inputs: int
    evaluations: int
    samples: int = 0
    effective_sample_size: float | None = None
    largest_weight_share: float | None = None
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    typical: tuple[TypicalInput, ...] = ()
    design_point: dict[str, float] | None = None
    design_points: int | None = None
    reliability_index: float | None = None
    inversion: str | None = None
    region: str | None = None
    rejected_share: float | None = None
    _identity: dict[str, Any] = field(default_factory=dict)
    _sample: Sample | None = None

    def __float__(self) -> float:
        return self.probability if self.level is None else self.threshold

    @property
    def trusted(self) -> bool:
        """False if the method's own checks failed; `doubts` then says how."""
        return not self.doubts

    @property
    def relative_error(self) -> float | None:
        """The standard error over the estimate."""
        if not self.standard_error:
            return self.standard_error
        return self.standard_error / abs(float(self)) if float(self) else math.nan

    @property
    def values(self) -> Array:
        """The target at each draw that fell in the sampled tail, in the order drawn."""
        return self._sign * self._draws().scores  # type: ignore[no-any-return]

    @property
    def weights(self) -> Array:
        """The sampling weight of each of `values`. They sum to the sampled tail's probability."""
        return self._draws().weights.copy()  # type: ignore[no-any-return]

    def curve(self, thresholds: ArrayLike | None = None) -> list[CurvePoint]:
        """Give the probabilities of farther thresholds, from the same draws.

        Args:
            thresholds: By default they go as far as the draws can tell.

        Returns:
            Each `threshold` with its `probability`, `lower` and `upper`.
        """
        sample = self._draws()
        if thresholds is None:
            return self._own_curve(sample)
        points = []
        for threshold in np.ravel(np.asarray(thresholds, dtype=float)).tolist():
            score = score_of(threshold, self._sign)
            if not score >= sample.floor:
                raise InputError(
                    f"the draws cover only the tail {self.side} {self._sign * sample.floor:.6g}, "
                    f"not {threshold:.6g}; ask again with that as the threshold"
                )
            points.append(CurvePoint(threshold, *sample.mass_above(score)[:3]))
        return points

    @property
    def _sign(self) -> int:
        return 1 if self.side == "above" else -1

    def _draws(self) -> Sample:
        if self._sample is None:
            raise InputError(f"the method {self.method!r} made no draws, so it has no curve")
        return self._sample

    def _own_curve(self, sample: Sample) -> list[CurvePoint]:
        if not len(sample.scores):
            return []
        score_at = sample.score_finder()
        steps = np.arange(1, _CURVE_DECADES * _CURVE_STEPS_A_DECADE + 1) / _CURVE_STEPS_A_DECADE
        scores = [score_at(self.probability * 10.0**-step) for step in steps]
        told = (s for s in scores if sample.mass_above(s).effective_size >= _CURVE_LEAST_EFFECTIVE)
        return self.curve(list(dict.fromkeys([self.threshold, *(self._sign * s for s in told)])))

    def to_dict(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in _KEYS}
        figures |= {key: value for key in _OWN_KEYS if (value := getattr(self, key)) is not None}
        return {
            **self._identity,
            **{key: None if value != value else value for key, value in figures.items()},
            "doubts": list(self.doubts),
            "notes": list(self.notes),
            "curve": [point._asdict() for point in self.curve()] if self._sample else [],
            "typical": [row._asdict() for row in self.typical],
            **({"design_point": self.design_point} if self.design_point else {}),
        }

    def _name(self) -> str:
        return str(self._identity.get("top", "the target"))

    def _title(self) -> str:
        if self.level is not None:
            return f"The {self.level:.15g} quantile of {self._name()}"
        relation = "above" if self._sign > 0 else "at most"
        return f"The probability that {self._name()} is {relation} {show(self.threshold)}"

    def _facts(self) -> list[tuple[str, object]]:
        def percent(share: float | None) -> str | None:
            return f"{100 * share:.2g}%".replace("1e+02", "100") if share and share > 0 else None

        effective = self.effective_sample_size
        interval = f"{show(self.lower)} to {show(self.upper)}" if self._sample else None
        return [
            ("Method", self.method),
            ("Probability" if self.level is None else "Quantile", float(self)),
            ("95% interval", interval),
            ("Relative standard error", percent(self.relative_error)),
            (f"Probability {self.side} it", None if self.level is None else self.probability),
            ("Reliability index", self.reliability_index),
            ("Uncertain inputs", self.inputs),
            ("Draws", self.samples or None),
            ("Evaluations", self.evaluations),
            ("Effective sample size", None if effective is None else round(effective)),
            ("Largest weight's share", percent(self.largest_weight_share)),
            ("Design points", self.design_points),
            ("Inversion", self.inversion),
            ("Region", self.region),
            ("Draws rejected", self.rejected_share),
            ("Trusted", self.trusted if self._sample or self.doubts else None),
        ]

    def _tables(self) -> list[Table]:
        if self._sample is None:
            rows = list((self.design_point or {}).items())
            return [Table(("input", "value"), rows, "The design point")]
        columns = ("input", "median", "median in tail", "mean in tail", "share extreme")
        return [
            Table(CurvePoint._fields, self.curve(), "The tail"),
            Table(columns, self.typical[:_INPUTS_SHOWN], "The inputs that differ most in the tail"),
        ]

    def _main_table(self) -> Table:
        plain = {k: v for k, v in self.to_dict().items() if not isinstance(v, list | dict)}
        return Table(list(plain), [list(plain.values())])

    def _summary(self) -> dict[str, object]:
        if self.level is None:
            asked = {self.side: self.threshold, "probability": self.probability}
        else:
            asked = {"level": self.level, "quantile": self.threshold}
        ends = {"lower": self.lower, "upper": self.upper}
        return {"method": self.method, **asked, **ends, "trusted": self.trusted}

    def _notes(self) -> list[str]:
        return [*(f"{doubt[0].upper()}{doubt[1:]}." for doubt in self.doubts), *self.notes]

    def _draw(self, figure: Figure) -> None:
        axes = figure.add_subplot()
        points = self.curve() if self._sample else []
        if points:
            thresholds, probabilities, lower, upper = np.transpose(points)
            axes.fill_between(thresholds, lower, upper, color=PALE, label="95% interval")
            axes.plot(thresholds, probabilities, color=BLUE)
            if 0 < _LOGARITHMIC_SPAN * min(thresholds) < max(thresholds):
                axes.set_xscale("log")
        answer = f"{short(self.probability)} at {short(self.threshold)}"
        axes.plot([self.threshold], [self.probability], "o", color=INK, label=answer)
        if self.probability > 0:
            axes.set_yscale("log")
        side = "of exceedance" if self._sign > 0 else "of a value at most this"
        axes.set_xlabel(self.measure if "top" in self._identity else "value of the target")
        axes.set_ylabel(f"probability {side}")
        tidy(axes)
        legend_above(axes)
        verdict = "" if self.trusted else f" This estimate is in doubt: {self.doubts[0]}."
        remark = f"Method of estimation: {self.method}.{verdict}"
        entitle(figure, self._title(), self._identity.get("label"), remark)
