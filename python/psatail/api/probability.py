"""A probability that says what it is: exact, between guaranteed bounds, or estimated."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from psatail.api.total import Breakdown
from psatail.lowering.quantity import Quantity
from psatail.result import Result, Table, TopResult
from psatail.runtime.spelling import option
from psatail.solve.breakdown import warn_of_excess
from psatail.solve.figure import Figure
from psatail.solve.probability import ProbabilityRequest, figures_by_term, totals_of, warn_of_edits
from psatail.text import show, title

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.figure import Figure as Picture

    from psatail.solve.truncation import Hidden

_WIDE_NOTE = (
    "The bounds are far apart. Where a table gives one figure, that is only their middle, "
    "and the truth may be many times smaller."
)


def solve_probabilities(
    quantities: Sequence[Quantity], request: ProbabilityRequest, executor: Executor | None = None
) -> list[Probability]:
    warn_of_edits(quantities)
    by_term = figures_by_term(quantities, request, executor)
    totals = totals_of(quantities, by_term, request)
    return list(map(_result, quantities, totals, by_term))


def _result(quantity: Quantity, figure: Figure, by_term: Sequence[Figure]) -> Probability:
    remarks = edits_remarks(quantity)
    if not quantity.is_total:
        return Probability(figure, quantity.identity, remarks)
    warn_of_excess(quantity, [one.lower for one in by_term], is_exact=True)

    def figures(terms: Sequence[int]) -> dict[str, Any]:
        return {"frequency": math.fsum(quantity.factors[t] * by_term[t].value for t in terms)}

    breakdown = Breakdown(quantity, figures, "frequency")
    return TotalFrequency(figure, quantity.identity, remarks, breakdown)


def edits_remarks(quantity: Quantity) -> list[str]:
    remark = f"{quantity.edits_title.capitalize()} apply to cut sets, and are not in this figure."
    return [remark] if quantity.has_edits else []


class Probability(float, TopResult):
    """A float with its `method`, and the range from `lower` to `upper` that holds the truth.

    With "exact" the three are equal. With "bounds" the range is guaranteed, and the float is its
    middle, which is no estimate if they are far apart. With "simulation" it is a 95% interval
    around an unbiased estimate.
    """

    _additive = ("probability",)

    def __new__(cls, figure: Figure, *_rest: object) -> Self:
        return super().__new__(cls, figure.value)

    def __init__(
        self, figure: Figure, identity: Mapping[str, Any], remarks: Iterable[str] = ()
    ) -> None:
        self._figure = figure
        self._identity = dict(identity)
        self._remarks = tuple(remarks)

    def __reduce__(self) -> tuple[Any, ...]:
        return Probability, (self._figure, self._identity, self._remarks)

    __repr__ = Result.__repr__
    __str__ = float.__repr__

    @property
    def method(self) -> str:
        """How it was found: "exact", "bounds" or "simulation"."""
        return self._figure.method

    @property
    def probability(self) -> float:
        """The same number, as a plain float."""
        return self._figure.value

    @property
    def lower(self) -> float:
        """The lower bound, or the lower end of a simulation's 95% interval."""
        return self._figure.lower

    @property
    def upper(self) -> float:
        """The upper bound, or the upper end of that interval."""
        return self._figure.upper

    @property
    def standard_error(self) -> float | None:
        """The standard error of a simulation, and otherwise None."""
        return self._figure.standard_error if self._figure.samples else None

    @property
    def samples(self) -> int | None:
        """The number of trials of a simulation, and otherwise None."""
        return self._figure.samples or None

    def to_dict(self) -> dict[str, Any]:
        return {**self._identity, **_keys(self)}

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
        shown, weighted = facts[self.method], {"Frequency × probability": self.probability}
        if self._figure.is_wide:
            del shown["Middle"]
            weighted = {"Frequency × at least": self.lower, "Frequency × at most": self.upper}
        if frequency is not None:
            shown["Initiator frequency"] = frequency
            shown |= {name: frequency * value for name, value in weighted.items()}
        return list(shown.items())

    def _summary(self) -> dict[str, object]:
        ends = {} if self.method == "exact" else {"lower": self.lower, "upper": self.upper}
        if self._figure.is_wide:
            return {"method": self.method, **ends, "probability": self.probability}
        return {"method": self.method, "probability": self.probability, **ends}

    def _notes(self) -> list[str]:
        kind = {
            "exact": [],
            "bounds": [
                f"The bounds are guaranteed. They tighten with a longer {option('time_limit')}."
            ],
            "simulation": ["This is an unbiased estimate by importance sampling, not a bound."],
        }
        wide = [_WIDE_NOTE] if self._figure.is_wide else []
        return [*kind[self.method], *wide, *self._remarks]


class TotalFrequency(Probability):
    """The frequency of a total, with its splits.

    Attributes:
        by_end_state: The `name` and `frequency` of each end state, the largest first.
        by_initiator: The same for each initiator.
        by_sequence: The same for each sequence.
    """

    def __init__(
        self,
        figure: Figure,
        identity: Mapping[str, Any],
        remarks: Iterable[str],
        breakdown: Breakdown,
    ) -> None:
        super().__init__(figure, identity, remarks)
        self._breakdown = breakdown
        self.by_end_state, self.by_initiator, self.by_sequence = breakdown.lists.values()

    def __reduce__(self) -> tuple[Any, ...]:
        return TotalFrequency, (self._figure, self._identity, self._remarks, self._breakdown)

    @property
    def frequency(self) -> float:
        """The total, as a plain float."""
        return self._figure.value

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self._breakdown.lists

    def _title(self) -> str:
        return title("Total frequency", self._identity)

    def _tables(self) -> list[Table]:
        return self._breakdown.tables(self.frequency, {"frequency": "frequency"})

    def _main_table(self) -> Table:
        return self._breakdown.main_table()

    def _notes(self) -> list[str]:
        return [*self._breakdown.notes(), *super()._notes()]

    def _draw(self, figure: Picture) -> None:
        bounds = f"between {show(self.lower)} and {show(self.upper)}"
        total = {
            "exact": f"The exact total is {show(self.frequency)}.",
            "bounds": f"The total lies {bounds}, and each bar is the middle of its own bounds.",
            "simulation": f"These are estimates. At 95%, the total lies {bounds}.",
        }
        self._breakdown.draw(figure, self._title(), " ".join([total[self.method], *self._remarks]))


class Truncation(Result):
    """What a cutoff hides. Each figure is a `Probability`, exact or simulated.

    Attributes:
        probability: The probability of the top.
        dropped: The probability that the top occurs and no kept cut set has.
        below_cutoff: That of its failure states whose failed events together are less probable than
            the cutoff.
    """

    def __init__(self, hidden: Hidden, identity: Mapping[str, Any]) -> None:
        self._identity = identity
        self.probability, self.dropped, self.below_cutoff = (
            Probability(figure, identity) for figure in hidden
        )

    @property
    def dropped_share(self) -> float:
        """`dropped` over `probability`."""
        return self._share(self.dropped)

    @property
    def below_cutoff_share(self) -> float:
        """`below_cutoff` over `probability`."""
        return self._share(self.below_cutoff)

    def to_dict(self) -> dict[str, Any]:
        return {
            **self._identity,
            "probability": _keys(self.probability),
            "dropped": _keys(self.dropped) | {"share": self.dropped_share},
            "below_cutoff": _keys(self.below_cutoff) | {"share": self.below_cutoff_share},
        }

    def _share(self, part: float) -> float:
        return min(1.0, part / self.probability) if self.probability else 0.0

    def _title(self) -> str:
        return title("Truncation", self._identity)

    def _tables(self) -> list[Table]:
        parts = {
            "all": self.probability,
            "with no kept cut set": self.dropped,
            "less probable than the cutoff": self.below_cutoff,
        }
        rows = [
            (name, float(part), self._share(part), part.method, part.lower, part.upper)
            for name, part in parts.items()
        ]
        columns = ["failure states", self.probability.measure, "share", "method", "lower", "upper"]
        return [Table(columns, rows, "What the truncation hides")]


def _keys(probability: Probability) -> dict[str, Any]:
    rest = ["lower", "upper", *(["standard_error", "samples"] if probability.samples else [])]
    found = {"method": probability.method, probability.measure: float(probability)}
    return found | {key: getattr(probability, key) for key in rest}
