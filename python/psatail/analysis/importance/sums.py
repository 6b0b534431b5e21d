"""The cofactors of a total, added up from those of each initiator.

An event or a group is evaluated only for the initiators that depend on it, so the work grows with
the plant's size and not with its square.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from psatail.expressions.expression import Expression
from psatail.lowering.quantity import Quantity
from psatail.runtime.findings import listing
from psatail.runtime.threads import on_threads
from psatail.solve.batches import in_batches
from psatail.solve.cofactors import CofactorTable, find_cofactors
from psatail.solve.slopes import Cofactors

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Every float is a whole number of these steps.
_STEPS = 2**1074


class Sensitivities(NamedTuple):
    """Plain numbers, which can come back from a worker."""

    value: float
    indices: Sequence[int]
    events: Cofactors
    group_numbers: Sequence[int]  # of the groups that it depends on
    groups: Cofactors
    by_frequency: list[float]  # in the order of `frequency_inputs`
    by_factor: list[float]  # in the order of `factors_of`
    flags_fixed: bool
    is_estimated: bool
    notes: list[str]


def factors_of(quantity: Quantity) -> list[Expression]:
    return list(dict.fromkeys(term.factor for term in quantity.terms if term.factor))


def read_table(table: CofactorTable, groups: dict[int, list[int]]) -> Sensitivities:
    """`groups` has the events of each group, by its number."""
    return Sensitivities(
        table.probability,
        table.indices,
        table.events,
        list(groups),
        table.of_groups(list(groups.values())),
        list(table.by_frequency.values()),
        [table.by_factor.get(factor, 0.0) for factor in factors_of(table.quantity)],
        bool(table.flags),
        table.is_estimated,
        table.notes,
    )


def summed(
    total: Quantity, indices: list[int], groups: Sequence[Sequence[int]], executor: Executor | None
) -> Sensitivities:
    """With no cutoff, for the events `indices` under a total and for groups of them."""
    memberships: dict[int, list[int]] = {}
    for number, group in enumerate(groups):
        for index in group:
            memberships.setdefault(index, []).append(number)
    parts = total.by_initiator()
    if executor is None:
        found = list(on_threads(partial(_of_part, memberships), parts))
    else:
        found = in_batches(partial(_of_parts, memberships), parts, executor)
    values = [one.value for one in found]
    rows = {index: row for row, index in enumerate(indices)}
    by_factor = dict.fromkeys(factors_of(total), 0.0)
    for part, one in zip(parts, found, strict=True):
        for factor, slope in zip(factors_of(part), one.by_factor, strict=True):
            by_factor[factor] += slope
    return Sensitivities(
        math.fsum(values),
        indices,
        _added(values, [([rows[i] for i in f.indices], f.events) for f in found], len(indices)),
        range(len(groups)),
        _added(values, [(list(f.group_numbers), f.groups) for f in found], len(groups)),
        [slope for one in found for slope in one.by_frequency],
        list(by_factor.values()),
        any(one.flags_fixed for one in found),
        any(one.is_estimated for one in found),
        _notes_of_parts(parts, found),
    )


def _of_parts(memberships: dict[int, list[int]], parts: Sequence[Quantity]) -> list[Sensitivities]:
    return [_of_part(memberships, part) for part in parts]


def _of_part(memberships: dict[int, list[int]], part: Quantity) -> Sensitivities:
    table = find_cofactors(part, None)
    groups: dict[int, list[int]] = {}
    for index in table.indices:
        for number in memberships.get(index, ()):
            groups.setdefault(number, []).append(index)
    return read_table(table, groups)


def _notes_of_parts(parts: Sequence[Quantity], found: Sequence[Sensitivities]) -> list[str]:
    names: dict[str, list[str]] = {}
    for part, one in zip(parts, found, strict=True):
        for note in dict.fromkeys(one.notes):
            names.setdefault(note, []).append(part.target.initiator or part.name)
    return [f"{note} This concerns {listing(own)}." for note, own in names.items()]


def _added(values: list[float], parts: list[tuple[list[int], Cofactors]], count: int) -> Cofactors:
    """Each part has cofactors for some rows. To the other rows it adds just its value."""
    table = np.zeros((len(Cofactors._fields), count))
    # In whole numbers, so that what is left without a leading event keeps its digits.
    whole = [int(Fraction(value) * _STEPS) for value in values]
    rest = np.full(count, sum(whole), dtype=object)
    for value, (rows, own) in zip(whole, parts, strict=True):
        table[:, rows] += own
        rest[rows] -= value
    birnbaum, structural, failed, working = table
    others = np.array([steps / _STEPS for steps in rest])
    return Cofactors(birnbaum, structural, failed + others, working + others)
