"""The analyses that a report shows. One that cannot be done is noted, and the others go on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from psatail import tail
from psatail.analysis.curve import curve
from psatail.analysis.importance import importance
from psatail.analysis.sweep import sweep
from psatail.analysis.uncertainty import uncertainty
from psatail.api.cut_set_results import cut_sets_result
from psatail.api.cut_sets import CutSets
from psatail.api.face import inner
from psatail.api.model import Top
from psatail.api.probability import Probability
from psatail.errors import InputError, LimitError
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import reaching
from psatail.lowering.quantity import Quantity, events_under
from psatail.report.periodic_tests import periodic_test_note
from psatail.result import Result
from psatail.runtime import limits
from psatail.runtime.findings import warn
from psatail.sampling.random_inputs import has_uncertain_inputs
from psatail.solve.compile import diagrams
from psatail.solve.cut_search import Selection
from psatail.solve.effort import CHEAP_STEPS, FIRST_BDD_STEPS
from psatail.solve.families import Families
from psatail.solve.figure import Figure
from psatail.solve.hidden_risk import cheap_exact
from psatail.solve.probability import exact_terms_within
from psatail.solve.shared_search import shared_search

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from psatail.analysis.curve.result import Curve
    from psatail.analysis.importance.result import Importance
    from psatail.analysis.sweep.result import Sweep
    from psatail.analysis.uncertainty.result import Uncertainty

SCALES = (1.0, 1.1, 2.0)
TAIL_LEVEL = 0.9999
# The page of one top holds this many cut sets, to search and sort.
LISTED_SETS = 1000
_BOUNDS_TOLERANCE = 0.01
_BINS = 40
_TRUNCATION_LEVELS = 7
# A cutoff that the report chooses goes down by decades until it has enough sets or enough depth.
_CUTOFF_DECADES = range(6, 41)
_ENOUGH_SETS = 30_000
_ENOUGH_DEPTH = 1e-8
# Of the time that is left, so that one slow analysis leaves some for the rest.
_TIME_SHARE = 0.4

T = TypeVar("T")


class ReportPlan(NamedTuple):
    cutoff: float | None  # None lets the report choose
    show: int
    details: int
    samples: int
    error_factor: float | None
    seed: int


@dataclass(repr=False)
class TopStudy(Result):
    top: Top
    sets: CutSets
    probability: Probability | None = None
    detailed: bool = False
    importance: Importance | None = None
    convergence: Sweep | None = None
    uncertainty: Uncertainty | None = None
    tail: tail.Estimate | None = None
    curve: Curve | None = None  # of a top with periodic tests
    left_out: dict[str, str] = field(default_factory=dict)  # why, by the name of the part

    _additive = ("probability", "rea")

    @property
    def quantity(self) -> Quantity:
        return inner(self.top)

    @property
    def has_values(self) -> bool:
        return inner(self.sets).has_values

    @property
    def is_sequence(self) -> bool:
        return self.quantity.target.kind == "sequence"

    @property
    def title(self) -> str:
        phase = self.quantity.target.phase
        return f"{self.top.name} in phase {phase}" if phase else self.top.name

    @property
    def is_exact(self) -> bool:
        return self.probability is not None and self.probability.method == "exact"

    @property
    def is_total(self) -> bool:
        return self.quantity.is_total

    @property
    def is_group(self) -> bool:
        return self.quantity.target.kind == "group"

    def best_figure(self) -> float:
        """The best figure at hand, with the initiator's frequency: what ranks the tops."""
        rea = self.sets.rea if self.has_values else 0.0
        return self.times_frequency(float(self.probability or 0.0) if self.is_exact else rea)

    def times_frequency(self, figure: float) -> float:
        return figure * (1.0 if self.top.frequency is None else self.top.frequency)

    def precedence(self) -> tuple[bool, bool, float]:
        """Groups come first. Last comes a top that holds when nothing has failed."""
        return 0 in self.sets.orders, not self.is_group, -self.best_figure()

    def to_dict(self) -> dict[str, Any]:
        names = ("probability", "importance", "convergence", "uncertainty", "tail", "curve")
        parts = {"mcs": self.sets} | {name: getattr(self, name) for name in names}
        done = {name: part.to_dict() for name, part in parts.items() if part is not None}
        return self.quantity.identity | done | {"left_out": self.left_out}

    def _title(self) -> str:
        return self.title

    def _summary(self) -> dict[str, object]:
        return {
            "cut sets": self.sets.count,
            "rea": self.sets.rea if self.has_values else None,
            "probability": float(self.probability or 0.0) if self.is_exact else None,
        }


class Study:
    def __init__(
        self,
        tops: Sequence[Top],
        plan: ReportPlan,
        announce: Callable[[str], None],
        executor: Executor | None,
    ) -> None:
        self.model = tops[0].model
        self.plan = plan
        self.totals: Sequence[Uncertainty] = ()  # of the sequences
        self.left_out: dict[str, str] = {}
        self._announce = announce
        self._executor = executor

        announce("cut sets")
        self.listed = plan.show if tops[1:] else max(plan.show, LISTED_SETS)
        quantities = list(map(inner, tops))
        families = self._cut_sets(quantities)
        self.cutoff = families[0].cutoff
        for sets in families:
            sets.summarise(self.listed)  # before anything else can use up the time
        solve = partial(exact_terms_within, quantities, FIRST_BDD_STEPS)
        exact = self._try(self.left_out, tops[0].measure, solve)
        self.tops = []
        for top, sets, by_term in zip_longest(tops, families, exact or ()):
            result = cut_sets_result(sets, by_term or cheap_exact([sets])[0], plan.show)
            figure = by_term and Figure.exact(sets.quantity.weighted_sum(by_term))
            probability = Probability(figure, sets.quantity.identity) if figure else None
            self.tops.append(TopStudy(top, result, probability))
        self.ranked = sorted(self.tops, key=TopStudy.precedence)
        if exact is not None or all(one.has_values for one in self.tops):
            detailed = self.ranked if self.ranked[0].is_total else self.ranked[: plan.details]
            for place, one in enumerate(detailed, 1):
                self._detail(one, f"top {place} of {len(detailed)}, " * (len(detailed) > 1))
            self._sample_total()

    @property
    def has_groups(self) -> bool:
        """They are then the totals that matter: one over all sequences holds the successes too."""
        return any(one.is_group for one in self.tops)

    def _cut_sets(self, tops: Sequence[Quantity]) -> list[Families]:
        def search(cutoff: float) -> list[Families]:
            return shared_search(tops, Selection(cutoff), self._executor)

        if self.plan.cutoff is not None:
            return search(self.plan.cutoff)
        values = tops[0].events.values
        if any(math.isnan(values[i]) for i in events_under(tops)) or all(map(_is_small, tops)):
            return search(0.0)
        for decade in _CUTOFF_DECADES:
            cutoff = float(f"1e-{decade}")
            families = search(cutoff)
            # With many tops, the rare ones matter too; the number of sets alone then decides.
            deep = all(cutoff <= _ENOUGH_DEPTH * sets.rea for sets in families)
            if deep or max(sets.count for sets in families) >= _ENOUGH_SETS:
                break
        return families

    def _detail(self, one: TopStudy, place: str) -> None:
        top, cutoff = one.top, self._cutoff_for([one])
        one.detailed = True
        subject = "" if one.is_total else f" of {one.title}"
        parts: dict[str, Callable[[], object]] = {}  # by the field of `one` that each fills
        if one.quantity.target.kind in ("gate", "formula") and periodic_test_note([one.quantity]):
            parts["curve"] = partial(curve, top, cutoff=cutoff)
        parts["importance"] = partial(importance, top, cutoff=cutoff, executor=self._executor)
        parts["convergence"] = lambda: sweep(
            top, scales=SCALES, cutoffs=self._levels(one.sets), executor=self._executor
        )
        if one.probability is None:
            bounds = partial(top.probability, method="bounds", tolerance=_BOUNDS_TOLERANCE)
            parts["probability"] = bounds
        if self._is_uncertain([top]):
            options = self._sampling(cutoff)
            if one.is_total and cutoff is not None:
                options["approximation"] = "mcub"  # REA overstates the likely sequences of hazards
            parts["uncertainty"] = lambda: uncertainty(top, bins=_BINS, **options)
            parts["tail"] = partial(tail.quantile, top, TAIL_LEVEL, **options)
        for number, (name, work) in enumerate(parts.items(), 1):
            if name != "tail" or (one.uncertainty and one.uncertainty.standard_deviation > 0):
                step = f"{place}analysis {number} of {len(parts)}, "
                setattr(one, name, self._try(one.left_out, name, work, subject, step))

    def _sample_total(self) -> None:
        sequences = [one for one in self.tops if one.is_sequence]
        tops = [one.top for one in sequences]
        if len(tops) > 1 and not self.has_groups and self._is_uncertain(tops):
            options = self._sampling(self._cutoff_for(sequences))
            joint = self._try(
                self.left_out, "uncertainty", lambda: uncertainty(tops, bins=_BINS, **options)
            )
            self.totals = () if joint is None else joint.totals

    def _cutoff_for(self, studies: Sequence[TopStudy]) -> float | None:
        """None to work exactly.

        Substitutions and rules exist only in the cut sets. Without them, the combinations that a
        rule forbids can make most of a plant's frequency, and lead its importance.
        """
        exact = all(one.is_exact and not one.quantity.has_edits for one in studies)
        return None if exact else self.cutoff

    def _sampling(self, cutoff: float | None) -> dict[str, Any]:
        plan = self.plan
        return {
            "samples": plan.samples,
            "error_factor": plan.error_factor,
            "cutoff": cutoff,
            "rng": plan.seed,
            "executor": self._executor,
        }

    def _is_uncertain(self, tops: Sequence[Top]) -> bool:
        quantities = list(map(inner, tops))
        return bool(
            self.plan.error_factor
            or reaching((own for one in quantities for own in one.multipliers), DEVIATES)
            or has_uncertain_inputs(quantities, frequencies=True)
        )

    def _levels(self, sets: CutSets) -> list[float]:
        """Decades that end at the cutoff; with none, those under the leading set."""
        decades = range(_TRUNCATION_LEVELS)
        if self.cutoff:
            levels = [float(f"{self.cutoff * 10**up:.12g}") for up in reversed(decades)]
            return [cutoff for cutoff in levels if cutoff <= max(1, self.cutoff)]
        leading = next((one.probability for one in sets.most_probable(1)), None) or 1.0
        first = min(0, math.floor(math.log10(leading)))
        return list(dict.fromkeys([*(float(f"1e{first - down}") for down in decades), 0.0]))

    def _try(
        self,
        left_out: dict[str, str],
        name: str,
        work: Callable[[], T],
        subject: str = "",
        step: str = "",
    ) -> T | None:
        self._announce(step + name + subject)
        try:
            limits.check_deadline("The report", "Allow more time.")
            with limits.time_share(_TIME_SHARE):
                return work()
        except (LimitError, InputError) as error:
            left_out[name] = str(error)
            message = f"the report leaves out the {name}{subject}: {error}"
            warn(message)
            return None


def _is_small(top: Quantity) -> bool:
    """Whether its whole BDD, flags and all, is cheap, so that all its cut sets are too."""
    try:
        diagrams(top, {}, CHEAP_STEPS)
    except LimitError as error:
        if error.limit != "effort":
            raise
        return False
    return True
