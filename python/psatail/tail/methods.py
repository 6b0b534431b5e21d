"""The sampling methods by name, the choice among them, and the check of one by another.

A method passes its check if it agrees with a smaller mixture within three combined standard errors,
and can reach what that mixture drew.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail.equal_scores import equal_scores
from psatail.tail.inputs import UnfitError
from psatail.tail.mixture import Mixture, has_slopes
from psatail.tail.monotone import box_of
from psatail.tail.proposal import Family, Proposal
from psatail.tail.reduced import reduced_rejection
from psatail.tail.sample import Question, Sample
from psatail.tail.sequential import sequential
from psatail.tail.subset import monte_carlo, scout, subset

RegionChoice = str | Callable[[Array], Array] | None

SAMPLERS = (
    "mixture",
    "subset",
    "monte-carlo",
    "sequential",
    "sequential-uniform",
    "equal-scores",
    "reduced-rejection",
)
APPROXIMATIONS = ("form", "sorm")
METHODS = ("auto", *SAMPLERS, *APPROXIMATIONS)
# These spend their draws evenly over all that lies above the floor, so a low floor costs them.
_CONFINED = SAMPLERS[3:]

_FEW_INPUTS = 8
_TRIAL_DRAWS = 1000
_GOOD_TRIAL = 100  # effective draws
_CHECK_SHARE, _CHECK_DRAWS = 0.1, (2000, 10_000)
_CHECKED_POINTS = 300
_DISAGREEMENT = 3.0  # combined standard errors
# A quantile's draws cover a tail this many times as likely as the one asked for.
_CONFINED_MARGIN, _MARGIN, _WIDENING = 3.0, 30.0, 5.0
_NEAR_ENOUGH = 5.0  # a mixture serves for a tail this many times more or less likely than its own
_MOST_AIMS = 8


class TailSampler:
    """Draws one tail by the method asked for, and has a second method check it."""

    def __init__(self, method: str, samples: int, region: RegionChoice, rng: Generator) -> None:
        self.method, self.samples, self.region, self.rng = method, samples, region, rng
        self._check_draws = int(np.clip(_CHECK_SHARE * samples, *_CHECK_DRAWS))
        self._mixture: Mixture | None = None

    def probability(self, question: Question) -> tuple[str, Sample]:
        """The method that gave the draws, and the draws."""
        return self._first_sound(question, lambda method: self._draw(method, question))

    def quantile(self, question: Question, mass: float) -> tuple[str, Sample]:
        """As `probability`, for a tail that holds the one whose probability is `mass`."""
        question, rough = self.locate(question, mass)

        def draw(method: str) -> Sample:
            covered = mass * (_CONFINED_MARGIN if method in _CONFINED else _MARGIN)
            if method == "monte-carlo":
                covered = max(covered, _MARGIN / self.samples)
            while True:
                floor = min(rough(covered), question.aim) if covered < 1 else -math.inf
                sample = self._draw(method, question._replace(floor=floor))
                if covered >= 1 or sample.mass_above(floor).lower > mass:
                    return sample
                covered *= _WIDENING

        return self._first_sound(question, draw)

    def locate(self, question: Question, mass: float) -> tuple[Question, Callable[[float], float]]:
        """The question aimed just under the quantile, and the like score for any other mass.

        A subset simulation gives the first aim. It falls short if it misses a mode, so a mixture
        is fitted there, and again farther out, until the mixture's own draws bear the aim out.
        """
        finder = scout(question, mass, self.rng).score_finder()

        def just_under(wanted: float) -> float:
            return math.nextafter(finder(wanted), -math.inf)

        aim, inherited = just_under(mass), None
        tried: set[float] = set()
        is_plain = self.method == "monte-carlo" or mass * _TRIAL_DRAWS >= _GOOD_TRIAL
        while not is_plain and aim not in tried and len(tried) < _MOST_AIMS:
            tried.add(aim)
            aimed = question._replace(aim=aim, executor=None)
            try:
                self._mixture = Mixture(aimed, self._fitted_for(), self.rng, inherited)
            except UnfitError:
                break
            probe = self._mixture.draws(aimed, self._check_draws // 2)
            finder = probe.score_finder()
            if 1 / _NEAR_ENOUGH < probe.mass_above(aim).probability / mass < _NEAR_ENOUGH:
                break
            # On the quantile and not under it: if that is a step, what lies beyond it counts.
            aim = finder(mass)
            inherited = Family(0.3, self._mixture.points, np.ones(len(self._mixture.points)))
        return question._replace(aim=just_under(mass)), just_under

    @property
    def proposal(self) -> Proposal | None:
        return self._mixture.proposal if self._mixture else None

    def mixture(self, question: Question) -> Mixture:
        if self._mixture is None:
            self._mixture = Mixture(question._replace(executor=None), self._fitted_for(), self.rng)
        return self._mixture

    def _fitted_for(self) -> int:
        return self.samples if self.method in ("auto", "mixture") else self._check_draws

    def _draw(self, method: str, question: Question, samples: int | None = None) -> Sample:
        samples = samples or self.samples
        if method == "mixture":
            return self.mixture(question).sample(question, samples)
        if method in ("subset", "monte-carlo", "equal-scores"):
            sampler = {"subset": subset, "monte-carlo": monte_carlo}.get(method, equal_scores)
            return sampler(question, samples, self.rng)
        box = box_of(question.target, question.sign, method)
        if method == "reduced-rejection":
            return reduced_rejection(question, samples, self.rng, box=box, region=self.region)
        return sequential(question, samples, self.rng, box=box, uniform=method != "sequential")

    def _candidates(self, question: Question) -> list[str]:
        """What `auto` tries. The sequential sampler and plain draws must do well on a trial."""
        others = ["mixture", "subset"] if has_slopes(question.target) else ["subset", "mixture"]
        at_aim = question._replace(floor=question.aim, executor=None)
        tried = ["sequential"] if question.target.size <= _FEW_INPUTS else []
        # A quantile that has a mixture already is too far out for plain draws.
        for method in tried if self._mixture else [*tried, "monte-carlo"]:
            with suppress(UnfitError):
                trial = self._draw(method, at_aim, _TRIAL_DRAWS)
                if trial.mass_above(question.aim).effective_size >= _GOOD_TRIAL:
                    return [method, *others]
        return others

    def _first_sound(self, question: Question, draw: Callable[[str], Sample]) -> tuple[str, Sample]:
        """The first candidate with no weakness; or else the first that gave any draws."""
        weak: list[tuple[str, Sample]] = []
        for method in self._candidates(question) if self.method == "auto" else [self.method]:
            try:
                found = self._checked(method, question, draw)
            except UnfitError as error:
                refusal = error
                continue
            if not found[1].weakness(question.aim):
                return found
            weak.append(found)
            if found[0] == "mixture":
                break
        if not weak:
            raise refusal
        return weak[0]

    def _checked(
        self, method: str, question: Question, draw: Callable[[str], Sample]
    ) -> tuple[str, Sample]:
        """The mixture is the second look of the other methods, and takes over if it sees more.

        Plain draws need none: they favour no part of the tail, and their interval is exact.
        """
        sample = draw(method)
        reaches, sample.reaches = sample.reaches, None
        is_weak = method in _CONFINED and sample.weakness(question.aim)
        if method in ("mixture", "monte-carlo") or is_weak:
            return method, sample
        aimed = question._replace(floor=question.aim, executor=None)
        try:
            check = self.mixture(aimed).sample(aimed, self._check_draws)
        except UnfitError:
            return method, sample
        if not _contradicts(check, sample, question.aim, reaches):
            return method, sample
        hits, weights = sample.points_above(question.aim)
        if len(hits):
            self.mixture(aimed).take_in(hits, weights, hits[:0])
        better = draw("mixture")
        better.notes.append(
            f"A second look showed that the method {method!r} had misjudged a part of the tail, "
            "so the mixture took that part in and gave this estimate."
        )
        return "mixture", better


def _contradicts(
    check: Sample, sample: Sample, score: float, reaches: Callable[[Array], Array] | None
) -> bool:
    """Whether the two disagree, or the check drew what the sample seldom or never can."""
    second, first = check.mass_above(score), sample.mass_above(score)
    if not (second.probability and first.probability):
        return second.probability > 0
    if sample.weakness(score) and second.effective_size > first.effective_size:
        return True
    excess = (second.probability - first.probability) / math.hypot(first.error, second.error)
    if excess > _DISAGREEMENT or (-excess > _DISAGREEMENT + 1 and not check.weakness(score)):
        return True
    if reaches is None:
        return False
    hits, weights = check.points_above(score, _CHECKED_POINTS)
    try:
        return bool(weights[~reaches(hits)].sum() > first.error / 2)
    except UnfitError:
        return True
