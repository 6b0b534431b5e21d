"""One side of a comparison: its figure, and what makes it up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

from psatail.analysis.compare.result import SideFigure
from psatail.api.cut_set_results import solve_cut_sets
from psatail.api.face import inner
from psatail.api.probability import TotalFrequency, solve_probabilities
from psatail.lowering.quantity import Quantity
from psatail.solve.breakdown import splits
from psatail.solve.compile import compile_cut_sets
from psatail.solve.cut_search import Selection
from psatail.solve.families import Families
from psatail.solve.probability import ProbabilityRequest

# A cut set's events, initiator and sequence.
SetKey = tuple[tuple[str, ...], str | None, str | None]

_MOST_LISTED = 50_000


class Side(NamedTuple):
    quantity: Quantity
    figure: SideFigure
    by_sequence: dict[str, float]
    sets: Families | None = None  # if the figure came from them


def solved_side(
    quantity: Quantity, cutoff: float | None, approximation: str, executor: Executor | None
) -> Side:
    if cutoff is None:
        (found,) = solve_probabilities([quantity], ProbabilityRequest(), executor)
        rows = found.by_sequence if isinstance(found, TotalFrequency) else ()
        figure = SideFigure(found.method, float(found), found.lower, found.upper)
        return Side(quantity, figure, {row["name"]: row["frequency"] for row in rows})
    sets = inner(solve_cut_sets([quantity], Selection.checked(cutoff), executor=executor)[0])
    sets.require_values()
    by_term = [getattr(one, approximation) for one in sets.term_totals]

    def part(terms: Sequence[int]) -> float:
        return math.fsum(quantity.factors[term] * by_term[term] for term in terms)

    by_sequence = {name: part(terms) for name, terms in splits(quantity)["by_sequence"].items()}
    figure = SideFigure(approximation, quantity.weighted_sum(by_term))
    return Side(quantity, figure, by_sequence, sets)


def leading_sets(sets: Families) -> tuple[dict[SetKey, float], float]:
    """With the figure of the last one if there were too many to list, and else 0."""
    leading = sets.leading_by_term(_MOST_LISTED)
    found: dict[SetKey, float] = {}
    for term, (events, value) in leading:
        source = sets.quantity.terms[term].source
        key = (events, source.initiator, source.sequence) if source else (events, None, None)
        found[key] = found.get(key, 0.0) + (value or 0.0)
    return found, (leading[-1][1].probability or 0.0) if len(leading) == _MOST_LISTED else 0.0


def contributions(sets: Families) -> dict[str, float]:
    """For each event and initiator, the part of the REA that goes if it never occurs."""
    (function,) = compile_cut_sets([sets], "rea")
    inputs = function.inputs
    parts = (function.gradients(inputs.point[None])[1][0] * inputs.point).tolist()
    return {one.name: part for one, part in zip(inputs, parts, strict=True) if one.kind != "factor"}
