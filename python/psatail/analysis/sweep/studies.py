"""The parts of a sweep that start from its deepest cut sets. One that hits a limit is left out."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from psatail.analysis.sweep import cases, monte_carlo, table
from psatail.analysis.sweep.ladder import Ladder
from psatail.analysis.sweep.options import Studies
from psatail.analysis.sweep.ranking import ranking
from psatail.analysis.sweep.result import Sweep
from psatail.api.batches import parts_of
from psatail.api.cut_sets import CutSets
from psatail.api.model import Model
from psatail.api.top import Top, warn_of_edits
from psatail.errors import LimitError, PsatailWarning
from psatail.expressions.signatures import DEVIATES
from psatail.runtime import limits
from psatail.runtime.seeds import seed_of
from psatail.solve.compiled import (
    Compiled,
    compile_cut_sets,
    compile_diagrams,
    events_under,
    flags,
)
from psatail.solve.function import positions
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor

# What "auto" spends on a BDD before it turns to the cut sets.
_EXACT_STEPS = 2_000_000


class Researcher:
    """Refuses what cannot be done when it is made, which is before the table is solved."""

    def __init__(
        self,
        tops: Sequence[Top],
        studies: Studies,
        scales: Sequence[float],
        model_at: Callable[[float], Model],
        rng: Any,
        executor: Executor | None,
    ) -> None:
        self._tops = tops
        self._studies = studies
        self._scales = scales if studies.samples else ()
        self._model_at = model_at
        self._seed = seed_of(rng)
        self._executor = executor
        if isinstance(studies.cases, dict):
            events = tops[0].model._logic.events
            names = [events[index].name for index in events_under(tops)]
            for name in studies.cases:
                tops[0].model._refuse_parameter(name, "a case study")
            positions(studies.cases, names, "basic event under this top")
        if studies.samples:
            monte_carlo.check(tops, studies)

    def complete(self, results: Sequence[Sweep], found: Sequence[Mapping[float, Ladder]]) -> None:
        studies = self._studies
        steps: list[tuple[Sweep, str, Callable[[], None]]] = []
        for top, result, ladders in zip(self._tops, results, found, strict=True):
            subject = _Subject(top, ladders, studies, self._scales, self._model_at)
            if studies.ranking:
                steps.append((result, "ranking", partial(self._rank, subject, result)))
            if studies.cases:
                steps.append((result, "case study", partial(self._vary, subject, result)))
            for scale in self._scales:
                name = f"distribution at scale {show(scale)}"
                steps.append((result, name, partial(self._sample, subject, result, scale)))
        while steps:  # each is dropped once done, and with it the circuits of its top
            result, name, step = steps.pop(0)
            try:
                with limits.time_share(2 / (len(steps) + 2)):
                    step()
            except LimitError as error:
                result._left_out[name] = str(error)
                message = f"the sweep of '{result._identity['top']}' lacks its {name}: {error}"
                warnings.warn(message, PsatailWarning, stacklevel=3)

    def _rank(self, subject: _Subject, result: Sweep) -> None:
        cutoffs = list(table.solved(subject.ladders[1]))
        result.ranking = ranking(subject.sets(1), cutoffs, self._studies.ranking)

    def _vary(self, subject: _Subject, result: Sweep) -> None:
        result.cases = cases.case_study(subject.top, *subject.compiled(1), self._studies)

    def _sample(self, subject: _Subject, result: Sweep, scale: float) -> None:
        compiled, cutoff = subject.compiled(scale)
        inputs = monte_carlo.varying(compiled, self._model_at, scale, self._studies.factor)
        drawn = monte_carlo.distribution(
            inputs, scale, cutoff, self._studies.samples, self._seed, self._executor
        )
        result.distributions += (drawn,)


class _Subject:
    """One top, with what its studies share."""

    def __init__(
        self,
        top: Top,
        ladders: Mapping[float, Ladder],
        studies: Studies,
        scales: Sequence[float],
        model_at: Callable[[float], Model],
    ) -> None:
        self.top = top
        self.ladders = ladders
        self._studies = studies
        self._scales = scales
        self._model_at = model_at

    def sets(self, scale: float) -> CutSets:
        """At the deepest cutoff that was solved."""
        rungs = table.solved(self.ladders[scale])
        if not rungs:
            limit = table.rungs(self.ladders, [scale], 0)[0].limit or "time"
            raise LimitError(f"no rung at scale {show(scale)} was solved.", limit)
        top, cutoff = self.top._on(self._model_at(scale)), min(rungs)
        return CutSets(top, parts_of(top, rungs[cutoff].families or ()), cutoff, None)

    def compiled(self, scale: float) -> tuple[Compiled, float | None]:
        """The top's circuit for this scale, and its cutoff if it is not exact."""
        if self._exact is not None:
            return self._exact, None
        sets, method = self.sets(scale), self._studies.method
        return compile_cut_sets([sets], "mcub" if method == "auto" else method), sets.cutoff

    @cached_property
    def _exact(self) -> Compiled | None:
        top, method = self.top, self._studies.method
        if method != "exact" and (method != "auto" or top._target.edits):
            return None
        warn_of_edits([top])
        under = events_under([top])
        named = self._studies.cases if isinstance(self._studies.cases, dict) else ()
        fixed = flags(top.model, under, DEVIATES, named)
        for scale in self._scales:
            values = self._model_at(scale)._event_values()
            fixed = {index: state for index, state in fixed.items() if values[index] == state}
        try:
            with limits.time_share(0.5 if method == "auto" else 1.0):
                diagrams = top._diagrams(fixed, _EXACT_STEPS if method == "auto" else None)
        except LimitError as error:
            if method == "auto":
                return None
            if error.limit == "effort":
                raise LimitError("the BDD is out of reach. Use --method mcub.", "effort") from None
            raise
        return compile_diagrams([top], [diagrams], [i for i in under if i not in fixed])
