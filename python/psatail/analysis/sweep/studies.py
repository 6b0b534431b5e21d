"""The parts of a sweep that start from its deepest cut sets. One that hits a limit is left out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from psatail.analysis.sweep import cases, monte_carlo, table
from psatail.analysis.sweep.figures import Distribution, StudyResults
from psatail.analysis.sweep.options import Studies
from psatail.analysis.sweep.ranking import ranking
from psatail.analysis.sweep.truncation import Levels, ScaledModels
from psatail.errors import InputError, LimitError
from psatail.expressions.signatures import DEVIATES
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime import limits
from psatail.runtime.findings import did_you_mean, warn
from psatail.runtime.spelling import option
from psatail.solve.compile import compile_cut_sets, compile_exact
from psatail.solve.families import Families
from psatail.solve.function import Function
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor

# What "auto" spends on a BDD before it turns to the cut sets.
_EXACT_STEPS = 2_000_000


def check(quantities: Sequence[Quantity], studies: Studies, models: ScaledModels) -> None:
    """Refuses what cannot be done, before the table is solved."""
    if isinstance(studies.cases, dict):
        found = {n: own for q in quantities for n, own in cases.reached(q, studies.cases).items()}
        for name, ends in studies.cases.items():
            if name not in found:
                models[1].refuse_parameter(name, "a case study")
                names = [models[1].events.names[index] for index in events_under(quantities)]
                hint = did_you_mean(name, names)
                raise InputError(f"there is no basic event under this top named {name!r}{hint}")
            if ends and ends[1] > found[name][0].ceiling:
                raise InputError(f"the range of '{name}' must be two probabilities, not {ends!r}")
    if studies.samples:
        monte_carlo.check(quantities, studies)


class TopStudies:
    """The studies of one top, with what they share."""

    def __init__(
        self,
        quantity: Quantity,
        levels: Mapping[float, Levels],
        studies: Studies,
        scales: Sequence[float],
        models: ScaledModels,
    ) -> None:
        self._quantity = quantity
        self._levels = levels
        self._studies = studies
        self._scales = scales if studies.samples else ()
        self._models = models

    def run(self, seed: int, executor: Executor | None, later_tops: int) -> StudyResults:
        """Each study gets twice an even share of the time that is left."""
        left_out: dict[str, str] = {}
        steps: dict[str, Callable[[], Any]] = {}
        if self._studies.ranking:
            cutoffs = list(table.solved(self._levels[1]))
            steps["ranking"] = lambda: ranking(self._sets(1), cutoffs, self._studies.ranking)
        if self._studies.cases:
            study = partial(cases.case_study, self._quantity, studies=self._studies)
            steps["case study"] = lambda: study(self._function(1))
        for scale in self._scales:
            name = f"distribution at scale {show(scale)}"
            steps[name] = partial(self._sample, scale, seed, executor)
        found = {}
        for done, (name, step) in enumerate(steps.items()):
            try:
                with limits.time_share(2 / (len(steps) * (later_tops + 1) - done + 1)):
                    found[name] = step()
            except LimitError as error:
                left_out[name] = str(error)
                warn(f"the sweep of '{self._quantity.name}' lacks its {name}: {error}")
        ranks, varied = found.pop("ranking", None), found.pop("case study", ())
        return StudyResults(ranks, varied, tuple(found.values()), left_out)

    def _sample(self, scale: float, seed: int, executor: Executor | None) -> Distribution:
        tables = self._models[1].events, self._models[scale].events
        function = monte_carlo.varying(self._function(scale), *tables, scale, self._studies.factor)
        return monte_carlo.distribution(function, scale, self._studies.samples, seed, executor)

    def _sets(self, scale: float) -> Families:
        """At the deepest cutoff that was solved."""
        solved = table.solved(self._levels[scale])
        if not solved:
            limit = table.rows(self._levels, [scale], 0)[0].limit or "time"
            raise LimitError(f"no row at scale {show(scale)} was solved.", limit)
        scaled, cutoff = self._models[scale].counterpart(self._quantity), min(solved)
        return Families(scaled, *solved[cutoff].families or ())

    def _function(self, scale: float) -> Function:
        kind = "mcub" if self._studies.method == "auto" else self._studies.method
        return self._exact or compile_cut_sets([self._sets(scale)], kind)[0]

    @cached_property
    def _exact(self) -> Function | None:
        quantity, method = self._quantity, self._studies.method
        if method != "exact" and (method != "auto" or quantity.has_edits):
            return None
        asked = self._studies.cases if isinstance(self._studies.cases, dict) else ()
        named = {one.name for own in cases.reached(quantity, asked).values() for one in own}
        flags = quantity.events.flags(events_under([quantity]), DEVIATES, named)
        for scale in self._scales:
            values = self._models[scale].events.values
            flags = {index: state for index, state in flags.items() if values[index] == state}
        try:
            with limits.time_share(0.5 if method == "auto" else 1.0):
                effort = _EXACT_STEPS if method == "auto" else None
                return compile_exact([quantity], flags, effort)[0]
        except LimitError as error:
            if method == "auto":
                return None
            if error.limit == "effort":
                message = f"the BDD is out of reach. Use {option('method', 'mcub')}."
                raise LimitError(message, "effort") from None
            raise
