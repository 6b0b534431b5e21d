"""What a change of data or of the model does to a result, and where."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import TypeVar

from psatail.analysis.compare.inputs import changed_inputs
from psatail.analysis.compare.result import Comparison, CutSetRise, Rise, Rises
from psatail.analysis.compare.sides import Side, contributions, leading_sets, solved_side
from psatail.analysis.labels import labels_of
from psatail.api.face import inner
from psatail.api.model import Model, Top, quantity_of
from psatail.errors import InputError, LimitError
from psatail.lowering.quantity import Quantity
from psatail.runtime.arguments import check_choice, check_count, check_number
from psatail.runtime.findings import listing, warn
from psatail.runtime.spelling import option
from psatail.runtime.workers import checked
from psatail.solve.cut_search import Selection, search
from psatail.solve.function import APPROXIMATIONS

Key = TypeVar("Key")

# The cut sets that explain an exact difference reach down to these shares of the larger figure
# and of the difference, but never below the last share of the figure.
_OF_THE_FIGURE, _OF_THE_DIFFERENCE, _DEEPEST = 1e-6, 1e-2, 1e-9
_ROUNDING = 1e-12


def compare(
    top: Top,
    other: Model | Top,
    /,
    *,
    duration: float | None = None,
    cutoff: float | None = None,
    approximation: str | None = None,
    count: int = 10,
    executor: Executor | None = None,
) -> Comparison:
    """Compare a top, usually a total, before and after a change.

    Args:
        top: The first side.
        other: A model in which the same top is the second side, or another top.
        duration: The hours for which the change lasts. It gives the increment in probability, from
            frequencies per year.
        cutoff: Compares the cut sets at this cutoff. Without it the figures are exact where they
            can be.
        approximation: How the cut sets are added up: "rea" (the default) or "mcub".
        count: How many sequences, cut sets and events to list.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.

    Returns:
        Both figures, their difference and ratio, the inputs that differ, and what rose most.
    """
    first = quantity_of(top, "compare")
    if not isinstance(other, Model | Top):
        raise InputError(
            "compare needs a second model, like model.with_failed('pump'), or a second top, "
            f"not a {type(other).__name__}"
        )
    models = inner(top.model), inner(other if isinstance(other, Model) else other.model)
    try:
        second = inner(other) if isinstance(other, Top) else models[1].counterpart(first)
    except InputError as error:
        raise InputError(f"in the second model, {error}") from None
    if first.is_total != second.is_total:
        raise InputError("a total is a frequency, so it cannot be compared with a probability")
    if duration is not None:
        duration = check_number(duration, "the duration", least=0)
        _warn_unless_yearly(first, models[0].catalogue.frequency_units)
    if approximation is not None and cutoff is None:
        raise InputError(f"an approximation applies to cut sets; give {option('cutoff')} too")
    kind = check_choice(approximation or "rea", "the approximation", APPROXIMATIONS)
    count = check_count(count, "the number of rows")
    executor = None if executor is None else checked(executor)

    before, after = (solved_side(one, cutoff, kind, executor) for one in (first, second))
    changes = changed_inputs(models, (first, second))
    rises = _rises(before, after, count)
    names = [one.name for one in changes] + [one.name for one in rises.events]
    names += (event.removeprefix("/") for one in rises.cut_sets for event in one.events)
    labels = labels_of(models[0]).of(names) | labels_of(models[1]).of(names)
    sources = (source for side in (first, second) for source in side.sources)
    of_sequences = {source.sequence: source.label for source in sources if source.label}
    return Comparison(
        first.identity,
        (before.figure, after.figure),
        cutoff,
        duration,
        changes,
        rises,
        labels,
        {one.name: of_sequences.get(one.name) for one in rises.sequences},
    )


def _warn_unless_yearly(quantity: Quantity, units: Mapping[str, str]) -> None:
    starts = dict.fromkeys(source.initiator or "" for source in quantity.sources)
    if others := [name for name in starts if units.get(name, "years-1") != "years-1"]:
        warn(
            f"the frequency of {listing(others)} is in {units[others[0]]}, but the increment takes "
            "frequencies as per year; convert them"
        )


def _rises(before: Side, after: Side, count: int) -> Rises:
    sequences = tuple(map(Rise._make, _risen(before.by_sequence, after.by_sequence, count)))
    old, new = before.figure.value, after.figure.value
    if not count or not new:
        return Rises(sequences)
    cutoff = _OF_THE_FIGURE * max(old, new)
    if not math.isclose(old, new, rel_tol=_ROUNDING):
        cutoff = max(min(cutoff, _OF_THE_DIFFERENCE * abs(new - old)), _DEEPEST * max(old, new))
    cutoff = 10.0 ** math.floor(math.log10(cutoff))
    try:
        found = [s.sets or search([s.quantity], Selection(cutoff))[0] for s in (before, after)]
        (old_sets, old_floor), (new_sets, new_floor) = map(leading_sets, found)
        old_events, new_events = map(contributions, found)
    except LimitError as error:
        warn(f"the comparison lacks its cut sets and events: {error}")
        return Rises(sequences)
    # Down to here both lists are whole, so a set that the first lacks was smaller, or was none.
    floor = max(old_floor, new_floor)
    listed = {key: one for key, one in new_sets.items() if one > floor * (1 + _ROUNDING)}
    cut_sets = (CutSetRise(*key, *rest) for key, *rest in _risen(old_sets, listed, count))
    events = map(Rise._make, _risen(old_events, new_events, count))
    return Rises(sequences, tuple(cut_sets), tuple(events), max(floor, found[0].cutoff))


def _risen(
    before: Mapping[Key, float], after: Mapping[Key, float], count: int
) -> list[tuple[Key, float, float]]:
    rows = [(key, before.get(key, 0.0), value) for key, value in after.items()]
    rows = [row for row in rows if row[2] - row[1] > _ROUNDING * abs(row[2])]
    return sorted(rows, key=lambda row: row[1] - row[2])[:count]
