"""The results of an uncertainty analysis."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psatail.api.total import without_blank_columns
from psatail.errors import InputError
from psatail.pictures import PALE, entitle, mark_values, tidy
from psatail.result import Result, Table, TopResult, identity_of, notes_of, summary_of
from psatail.runtime.arguments import (
    positions,
)
from psatail.sampling.designs import SAMPLINGS
from psatail.sampling.statistics import statistics
from psatail.solve.circuit import Floats
from psatail.solve.function import method_note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRIVERS_SHOWN = 10
_BAR_LENGTH = 30
_SUMMARY_LEVELS = {0.05, 0.5, 0.95}


class Driver(NamedTuple):
    name: str
    rank_correlation: float


class SamplingSettings(NamedTuple):
    sampling: str
    approximation: str | None
    cutoff: float | None
    inputs: int
    capped_share: float
    levels: tuple[float, ...]
    bins: int
    further_levels: Sequence[float]  # given after the default ones; a summary shows them too
    error: float | None = None  # of a truncated BDD, at the draws that were checked


class Uncertainty(TopResult):
    """The sampled distribution of a top's probability or a total's frequency.

    Attributes:
        point_value: The result with every deviate at its mean.
        mean: The mean of the draws.
        standard_deviation: Their standard deviation.
        standard_error: The standard error of the mean.
        mean_interval: The 95% interval of the mean.
        quantiles: The quantiles, by level.
        quantile_intervals: Their 95% intervals.
        error_factor: The 95% quantile over the median.
        histogram: The `edges` and `counts` of the bins.
        drivers: The inputs whose effect stands out from the noise, with their `rank_correlation`.
        values: The draws.
        samples: Their number.
        sampling: "plain", "lhs" or "sobol".
        inputs: How many inputs are uncertain.
        capped_share: The share of the draws in which a value was capped.
        cutoff: The cutoff, if the draws were evaluated on cut sets.
        approximation: "rea", "mcub" or "truncated-bdd", or None if each draw is exact.
        approximation_error: The largest relative error that a check of a truncated BDD found.
        frequency_times_probability: For a sequence with an initiator's frequency, the same
            statistics of that product.
    """

    _sorted_by = "mean"

    def __init__(
        self,
        identity: Mapping[str, Any],
        values: Floats,
        point_value: float,
        drivers: Sequence[Driver],
        labels: Mapping[str, str],
        settings: SamplingSettings,
        weighted: Floats | None = None,
    ) -> None:
        self._identity = dict(identity)
        self._settings = settings
        self._statistics = found = statistics(values, settings.levels, settings.bins)
        self.approximation = settings.approximation
        self.approximation_error = settings.error
        self.cutoff = settings.cutoff
        self.sampling = settings.sampling
        self.inputs = settings.inputs
        self.samples = len(values)
        self.values = values
        self.point_value = point_value
        self.mean = found.mean
        self.standard_deviation = found.standard_deviation
        self.standard_error = found.standard_error
        self.mean_interval = found.mean_interval
        self.quantiles = found.quantiles
        self.quantile_intervals = found.quantile_intervals
        self.error_factor = found.error_factor
        self.histogram = found.histogram
        self.drivers = tuple(drivers)
        self._labels = [labels.get(driver.name.partition("#")[0]) for driver in drivers]
        self.capped_share = settings.capped_share
        self.frequency_times_probability = (
            None if weighted is None else statistics(weighted, settings.levels, settings.bins)
        )

    def to_dict(self) -> dict[str, Any]:
        keys = {
            **self._identity,
            "cutoff": self.cutoff,
            "approximation": self.approximation,
            "approximation_error": self.approximation_error,
            "sampling": self.sampling,
            "samples": self.samples,
            "inputs": self.inputs,
            "point_value": self.point_value,
            **self._statistics.to_dict(),
            "capped_share": self.capped_share,
            "drivers": [
                driver._asdict() | {"label": label}
                for driver, label in zip(self.drivers, self._labels, strict=True)
            ],
        }
        if weighted := self.frequency_times_probability:
            keys["frequency_times_probability"] = weighted.to_dict()
        return keys

    def _title(self) -> str:
        if "sequences" in self._identity:
            count, quantity = self._identity["sequences"], self._identity["quantity"]
            return f"Uncertainty of the total {quantity} of {count:,} sequences"
        return (
            f"Uncertainty of {'the total frequency of ' * (self.measure == 'frequency')}{self.top}"
        )

    def _facts(self) -> list[tuple[str, object]]:
        weighted = self.frequency_times_probability
        return [
            *((key, self._identity.get(key)) for key in ("initiator", "frequency", "phase")),
            ("sampling", SAMPLINGS[self.sampling]),
            ("draws", self.samples),
            ("uncertain inputs", self.inputs),
            ("point value", None if math.isnan(self.point_value) else self.point_value),
            ("mean", self.mean),
            ("standard error of the mean", self.standard_error),
            ("standard deviation", self.standard_deviation),
            ("error factor (95% / 50%)", self.error_factor),
            ("mean of frequency × probability", weighted.mean if weighted else None),
        ]

    def _tables(self) -> list[Table]:
        quantiles = [(q, value, *self.quantile_intervals[q]) for q, value in self.quantiles.items()]
        edges, counts, _ = self.histogram
        bars = ["#" * round(_BAR_LENGTH * count / max(counts)) for count in counts]
        shown = zip(self.drivers[:_DRIVERS_SHOWN], self._labels, strict=False)
        drivers = [(*driver, label) for driver, label in shown]
        return [
            Table(
                ("level", "quantile", "lower", "upper"), quantiles, "Quantiles, with 95% intervals"
            ),
            without_blank_columns(
                Table(
                    ("input", "rank correlation", "label"), drivers, "Inputs that drive the spread"
                )
            ),
            Table(
                ("from", "to", "draws", ""),
                list(zip(edges, edges[1:], counts, bars, strict=False)),
                "Histogram",
            ),
        ]

    def _main_table(self) -> Table:
        rows = [
            ("mean", None, self.mean, *self.mean_interval),
            ("standard_deviation", None, self.standard_deviation, None, None),
            ("error_factor", None, self.error_factor, None, None),
            *(("quantile", *row) for row in self._tables()[0].rows),
        ]
        return Table(("statistic", "level", "value", "lower", "upper"), rows)

    def _summary(self) -> dict[str, object]:
        row: dict[str, object] = {"mean": self.mean, "standard error": self.standard_error}
        usual = self.quantiles.keys() >= _SUMMARY_LEVELS
        for level in (
            sorted(_SUMMARY_LEVELS | set(self._settings.further_levels))
            if usual
            else self.quantiles
        ):
            row[f"{100 * level:.10g}%"] = self.quantiles[level]
        if weighted := self.frequency_times_probability:
            row["frequency × probability"] = weighted.mean
        elif self._identity.get("quantity") == "frequency":
            row["frequency × probability"] = self.mean
        return row

    def _notes(self) -> list[str]:
        settings = self._settings
        notes = [
            f"These are estimates from {self.samples:,} draws. "
            + method_note(settings.approximation, settings.cutoff, self.measure)
        ]
        if settings.error is not None:
            notes.append(
                f"At draws from all over the range, it was within {settings.error:.1%} of an "
                "independent estimate. The intervals do not include that error."
            )
        if settings.sampling != "plain":
            notes.append(
                "Errors and intervals are those of plain sampling, so they err on the wide side."
            )
        if settings.capped_share:
            notes.append(
                f"{100 * settings.capped_share:.3g}% of the draws had a value capped to its range."
            )
        if self._identity.get("quantity") == "frequency":
            notes.append("Every figure of the total is of frequency × probability, summed by draw.")
        return notes

    def _draw(self, figure: Figure) -> None:
        edges, counts, logarithmic = self.histogram
        axes = figure.subplots()
        axes.stairs(np.array(counts) / self.samples, edges, fill=True, color=PALE)
        axes.set_xscale("log" if logarithmic else "linear")
        given = ", given the initiator" * (self.initiator is not None)
        axes.set_xlabel(self._identity.get("quantity", self.measure) + given)
        axes.set_ylabel("share of the draws")
        tidy(axes)
        levels = {"5%": 0.05, "median": 0.5, "95%": 0.95}
        marks = {name: self.quantiles[at] for name, at in levels.items() if at in self.quantiles}
        mark_values(axes, marks | {"mean": self.mean})
        entitle(figure, self._title(), self._identity.get("label"), self._notes()[0])


class JointUncertainty(Result):
    """Several tops sampled on the same draws. Index it by position or by name.

    Attributes:
        results: The distribution of each top.
        totals: The distribution of the sum of the sequences, one for each phase.
    """

    def __init__(self, results: Sequence[Uncertainty], totals: Sequence[Uncertainty]) -> None:
        self.results = tuple(results)
        self.totals = tuple(totals)

    @property
    def total(self) -> Uncertainty:
        """The sum of frequency × probability over the sequences and all the phases."""
        whole = [total for total in self.totals if not total.phase] or self.totals
        if len(whole) != 1:
            raise InputError(
                "there is no one total: it takes two or more sequences of one alignment, "
                "with one initiator or all with frequencies; see .totals"
            )
        return whole[0]

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Uncertainty]:
        return iter(self.results)

    def __getitem__(self, which: int | str) -> Uncertainty:
        if isinstance(which, str):
            (which,) = positions([which], [str(result.top) for result in self.results], "top")
        return self.results[which]

    def to_dict(self) -> dict[str, Any]:
        return {
            "results": [result.to_dict() for result in self.results],
            "totals": [total.to_dict() for total in self.totals],
        }

    def _title(self) -> str:
        return f"Joint uncertainty of {len(self):,} tops"

    def _tables(self) -> list[Table]:
        rows = [
            {key: one for key, one in identity_of(result).items() if key in ("top", "phase")}
            | summary_of(result)
            for result in (*self.results, *self.totals)
        ]
        columns = list(dict.fromkeys(key for row in rows for key in row))
        return [Table(columns, [[row.get(key) for key in columns] for row in rows])]

    def _notes(self) -> list[str]:
        return notes_of((self.totals or self.results)[0])
