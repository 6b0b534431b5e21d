"""One question from its arguments to its estimate: compile, sample, and check the compilation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from numpy.random import Generator

from psatail.api.face import inner
from psatail.api.model import Top
from psatail.errors import InputError
from psatail.lowering.quantity import Quantity
from psatail.runtime.arguments import check_choice, check_samples
from psatail.runtime.findings import warn
from psatail.runtime.seeds import generator_of
from psatail.runtime.spelling import option, spell
from psatail.runtime.workers import checked
from psatail.sampling.random_inputs import has_uncertain_inputs
from psatail.solve.function import TRUNCATED, method_note
from psatail.tail import answers, form, methods
from psatail.tail.cutoff import CutoffCheck
from psatail.tail.estimate import Estimate
from psatail.tail.proposal import Proposal
from psatail.tail.random_function import RandomFunction
from psatail.tail.reach import settled
from psatail.tail.reduced import PLANES
from psatail.tail.sample import Question, Sample, score_of
from psatail.tail.stand_in import StandInCheck, unchecked
from psatail.tail.targets import model_inputs, random_function
from psatail.tail.user_function import OnRows
from psatail.text import show

_DEFAULT_SAMPLES, _COSTLY_SAMPLES = 100_000, 10_000
_LEAST_SAMPLES = 10
_FORM_TOLERANCE = 0.1  # stands in for the interval that FORM and SORM lack


class CertainError(InputError):
    """The target has no uncertain input."""

    request: TailRequest

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


class TailRun(NamedTuple):
    """An estimate for one function, with what a check of that function needs."""

    estimate: Estimate
    question: Question  # aimed at the threshold, or just under the quantile
    sample: Sample | None = None
    proposal: Proposal | None = None


@dataclass
class TailRequest:
    target: Any
    distributions: Any
    error_factor: float | None
    cutoff: float | None
    approximation: str | None
    method: str
    samples: int | None
    region: str | Callable[..., Any] | None
    executor: Executor | None
    side: int  # 1 for an upper tail, −1 for a lower one
    threshold: float = math.nan
    level: float | None = None  # of a quantile, which has no threshold yet

    def __post_init__(self) -> None:
        method, region = check_choice(self.method, "the method", methods.METHODS), self.region
        if self.samples is not None and method in methods.APPROXIMATIONS:
            raise InputError(
                f"the method {method!r} does not sample; leave out the number of samples"
            )
        if self.samples is not None:
            self.samples = check_samples(self.samples, least=_LEAST_SAMPLES)
        if region is not None and method != "reduced-rejection":
            raise InputError("a region applies only to the method 'reduced-rejection'")
        if not (region is None or callable(region) or region in PLANES):
            raise InputError(f"the region must be 'tangent', 'chord' or a function, not {region!r}")
        self.executor = self.executor and checked(self.executor)
        self.quantity = inner(self.target) if isinstance(self.target, Top) else None
        if self.quantity and isinstance(self.distributions, Mapping):
            name_of = inner(self.target.model).name_of  # a label may stand for a name
            self.distributions = {name_of(name): one for name, one in self.distributions.items()}

    def answer(self, seed: Any) -> Estimate:
        rng = generator_of(seed)
        if self._is_certain():
            raise self._no_tail(truncated=False)
        target = self._compiled()
        if not target.size:
            raise self._no_tail(truncated=self.cutoff is not None)
        run = self.run(target, rng)
        estimate = run.estimate
        if self.quantity and self.cutoff:
            estimate = self._with_cutoff_checked(self.quantity, run, rng)
        elif self.quantity and target.function.method == TRUNCATED:
            estimate, run = self._with_stand_in_checked(self.quantity, run, rng)
        if run.sample:
            run.sample.forget_points()
        return self._finished(estimate, target)

    def run(self, target: RandomFunction, rng: Generator) -> TailRun:
        """Samples this function, whatever it stands for."""
        region, method, level = self.region, self.method, self.level
        if callable(region):
            region = OnRows(region, target.inputs, "the region", false=-1.0)
            target.thread_safe = False
        sampler = methods.TailSampler(method, self.samples or _default_samples(target), region, rng)
        score = score_of(self.threshold, self.side) if level is None else math.inf
        floor = score if level is None else -math.inf
        question, sample = Question(target, self.side, score, floor, self.executor), None
        is_provable = level is None and target.function.method != TRUNCATED
        if is_provable and (proof := settled(target, self.threshold)):
            is_above, reason = proof
            probability = float(is_above == (self.side > 0))
            estimate = answers.exact(question, self.threshold, probability, reason)
        elif method in methods.APPROXIMATIONS:
            if level is None:
                found = form.approximate(question, method == "sorm", rng)
            else:
                aimed, _ = sampler.locate(question, _tail_mass(level))
                found = form.approximate_quantile(aimed, _tail_mass(level), method == "sorm", rng)
            threshold = self.threshold if level is None else self.side * found.score
            estimate = answers.approximate(question, method, threshold, found, level)
        elif level is None:
            used, sample = sampler.probability(question)
            estimate = answers.sampled_probability(question, used, self.threshold, sample)
        else:
            used, sample = sampler.quantile(question, _tail_mass(level))
            estimate = answers.sampled_quantile(question, used, level, _tail_mass(level), sample)
        if level is not None:
            score = math.nextafter(self.side * estimate.threshold, -math.inf)
        return TailRun(estimate, question._replace(aim=score), sample, sampler.proposal)

    def certain(self) -> Estimate:
        """The answer for a top that has no tail."""
        target = self._compiled()
        estimate = answers.certain(target, self.side, self.threshold, self.level)
        if self.cutoff and not self._is_certain():
            doubt = spell("no uncertain input is in the cut sets at this cutoff. Lower {cutoff}")
            estimate = replace(estimate, doubts=(doubt,))
        return self._finished(estimate, target)

    def _compiled(self) -> RandomFunction:
        return random_function(
            self.target, self.distributions, self.error_factor, self.cutoff, self.approximation
        )

    def _is_certain(self) -> bool:
        """Known at once, where compiling the top can take minutes."""
        if self.quantity is None or self.distributions is not None or self.error_factor is not None:
            return False
        return not has_uncertain_inputs([self.quantity])

    def _no_tail(self, truncated: bool) -> CertainError:
        name = self.quantity.name if self.quantity else "the target"
        where = " in the cut sets at this cutoff" if truncated else ""
        remedy = spell(
            f"{'Lower {cutoff}; or give' if truncated else 'Give'} its events deviates, like "
            "<lognormal-deviate>; or use {error_factor} to make point values lognormal; or, in "
            "Python, pass distributions="
        )
        error = CertainError(f"{name} has no uncertain input{where}, so it has no tail. {remedy}")
        error.request = self
        return error

    def _with_cutoff_checked(self, quantity: Quantity, run: TailRun, rng: Generator) -> Estimate:
        """It is doubted if the lost cut sets would move the probability out of its interval."""
        estimate, question = run.estimate, run.question
        probability, tolerance = estimate.probability, _FORM_TOLERANCE
        if run.sample and probability:
            mass = run.sample.mass_above(question.aim)
            end = mass.upper if self.side > 0 else mass.lower
            probability, tolerance = mass.probability, abs(end / mass.probability - 1)
        inputs_of = partial(model_inputs, self.distributions, self.error_factor)
        check = CutoffCheck(quantity, question, inputs_of, rng)
        loss = check.loss(run.proposal, probability, tolerance)
        if not loss.matters:
            depth = f"down to {show(loss.deepest_cutoff)}" if loss.deepest_cutoff else "below it"
            note = f"The cutoff was checked: the cut sets {depth} leave the answer in its interval."
            return replace(estimate, notes=(*estimate.notes, note))
        before, after = f"{probability:.2g}", f"{max(probability + loss.shift, 0):.2g}"
        change = f"is about {after}, not {before}" if after != before else "has not yet settled"
        doubt = (
            f"the cutoff loses too much: with more cut sets, the probability {estimate.side} "
            f"{estimate.threshold:.3g} {change}. Use {option('cutoff', loss.sufficient_cutoff)}"
        )
        return replace(estimate, doubts=(doubt, *estimate.doubts))

    def _with_stand_in_checked(
        self, quantity: Quantity, run: TailRun, rng: Generator
    ) -> tuple[Estimate, TailRun]:
        """A function that is too far off in its tail is built again for that tail, once."""
        target = run.question.target
        check = StandInCheck.of(quantity, run.question, run.sample, rng)
        if check and (closer := check.closer(quantity, target.function)):
            run = self.run(RandomFunction(closer, target.inputs), rng)
            check = StandInCheck.of(quantity, run.question, run.sample, rng)
        if check is None or run.sample is None:
            return unchecked(run.estimate), run
        return check.widened(run.estimate, run.question, run.sample), run

    def _finished(self, estimate: Estimate, target: RandomFunction) -> Estimate:
        """Says which top it is about and how that was compiled, and warns of its doubts."""
        function, notes, doubts = target.function, list(estimate.notes), list(estimate.doubts)
        if function.approximation:
            measure = "frequency" if self.quantity and self.quantity.is_total else "probability"
            notes.append(method_note(function.method, function.cutoff, measure))
        if self.quantity is None and function.cutoff:
            notes.append("To have the cutoff checked, give the top as the target, with the cutoff.")
        if self.quantity is None and function.method == TRUNCATED:
            notes.append(
                "The interval leaves out that error; with the top as the target it has it."
            )
        if function.falls_short and not doubts:
            doubts.append("the cutoff hides much of the risk, so the tail is too light")
        if self.quantity:
            estimate = replace(estimate, _identity=self.quantity.identity)
        if self.cutoff is not None or function.method == TRUNCATED:
            estimate = replace(estimate, cutoff=function.cutoff, approximation=function.method)
        for doubt in doubts:
            warn(f"{estimate.top or 'the target'}: {doubt}")
        return replace(estimate, notes=tuple(notes), doubts=tuple(doubts))


def _default_samples(target: RandomFunction) -> int:
    """Fewer for a function the size of a whole plant, whose every draw takes milliseconds."""
    return _COSTLY_SAMPLES if target.is_costly else _DEFAULT_SAMPLES


def _tail_mass(level: float) -> float:
    """In decimal, so that the level 0.999999 leaves 1e-6 and not 1.00000000003e-6."""
    return float(1 - Decimal(repr(level))) if level >= 0.5 else level
