"""Cut sets and probabilities of many tops of one model, which share work and an executor."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from psatail.api.cut_set_results import solve_cut_sets
from psatail.api.cut_sets import CutSets
from psatail.api.face import inner
from psatail.api.model import Top, listed_tops
from psatail.api.probability import Probability, solve_probabilities
from psatail.errors import InputError
from psatail.lowering.quantity import Quantity
from psatail.solve.cut_search import Selection
from psatail.solve.probability import ProbabilityRequest

if TYPE_CHECKING:
    from concurrent.futures import Executor


def cut_sets(
    tops: Iterable[Top],
    /,
    *,
    cutoff: float = 0.0,
    max_order: int | None = None,
    tolerance: float | None = None,
    method: str = "auto",
    rng: Any = None,
    executor: Executor | None = None,
    prime_implicants: bool = False,
) -> list[CutSets]:
    """Find the minimal cut sets of several tops, which share the work on their common gates.

    Args:
        tops: Tops of one model.
        cutoff: Keeps the sets of at least this probability or, in a total, this frequency.
        max_order: Keeps the sets of at most this many events.
        tolerance: Picks for each top the cutoff that drops at most this share of its probability.
        method: "auto", "direct" or "bdd". All give the same sets.
        rng: Seeds the simulation that `tolerance` needs on a large tree.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.
        prime_implicants: Finds those, in which a negated event is `/name`.

    Returns:
        The cut sets of each top, in the order of `tops`.
    """
    quantities = _several(tops, "cut_sets", "cut_sets")
    selection = Selection.checked(cutoff, max_order, method, tolerance, prime_implicants)
    return solve_cut_sets(quantities, selection, rng=rng, executor=executor)


def probabilities(
    tops: Iterable[Top],
    /,
    *,
    method: str = "auto",
    tolerance: float | None = None,
    samples: int | None = None,
    rng: Any = None,
    executor: Executor | None = None,
) -> list[Probability]:
    """Find the probabilities of several tops, which share the work on their common gates.

    Args:
        tops: Tops of one model.
        method: "auto", "exact", "bounds" or "simulation", as in `Top.probability`.
        tolerance: The relative width of bounds, or the relative standard error of a simulation.
        samples: The number of trials of a simulation.
        rng: A seed or a NumPy generator. Without one, each call draws differently.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        The probability of each top, in the order of `tops`.
    """
    quantities = _several(tops, "probabilities", "probability")
    request = ProbabilityRequest.checked(method, tolerance, samples, rng)
    return solve_probabilities(quantities, request, executor)


def _several(tops: Iterable[Top], user: str, method: str) -> list[Quantity]:
    if isinstance(tops, Top):
        raise InputError(f"{user} takes a list of tops; for one, call top.{method}()")
    return [inner(top) for top in listed_tops(tops, user)]
