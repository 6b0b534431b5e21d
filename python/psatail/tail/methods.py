"""The sampling methods by name, and the choice among them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail.equal_scores import equal_scores
from psatail.tail.inputs import UnfitError
from psatail.tail.mixture import mixture
from psatail.tail.monotone import box_of
from psatail.tail.reduced import reduced_rejection
from psatail.tail.sample import Question, Sample
from psatail.tail.sequential import sequential
from psatail.tail.subset import monte_carlo, subset

Sampler = Callable[[Question, int, Generator], Sample]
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
CONFINED = SAMPLERS[3:]

_FEW_INPUTS = 8
_TRIAL_DRAWS = 1000
_GOOD_TRIAL = 100  # effective draws


def sampler_for(method: str, question: Question, region: RegionChoice = None) -> Sampler:
    if method in ("sequential", "sequential-uniform", "reduced-rejection"):
        box = box_of(question.target, question.sign, method)
        if method == "reduced-rejection":
            return partial(reduced_rejection, box=box, region=region)
        return partial(sequential, box=box, uniform=method == "sequential-uniform")
    samplers: dict[str, Sampler] = {
        "mixture": mixture,
        "subset": subset,
        "monte-carlo": monte_carlo,
        "equal-scores": equal_scores,
    }
    return samplers[method]


def candidates(question: Question, rng: Generator) -> list[str]:
    """What `auto` tries, in order, until one does not refuse.

    The sequential sampler and plain Monte Carlo must first do well on a trial run.
    """
    at_aim = question._replace(floor=question.aim, executor=None)
    few = question.target.size <= _FEW_INPUTS
    for method in ("sequential", "monte-carlo") if few else ("monte-carlo",):
        with suppress(UnfitError):
            trial = sampler_for(method, question)(at_aim, _TRIAL_DRAWS, rng)
            if trial.mass_above(question.aim).effective_size >= _GOOD_TRIAL:
                return [method, "mixture", "subset"]
    return ["mixture", "subset"]
