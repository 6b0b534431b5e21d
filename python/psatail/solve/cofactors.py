"""A top's probability with events failed and with events working, for all events at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from psatail.api.top import Top, warn_of_edits
from psatail.errors import LimitError
from psatail.expressions.expression import Expression
from psatail.runtime.limits import check_deadline
from psatail.solve import _native
from psatail.solve import circuit as circuits
from psatail.solve.circuit import Floats
from psatail.solve.compiled import (
    Compiled,
    compile_diagrams,
    compile_tops,
    events_under,
    flags,
)

# P − p·B and P + (1 − p)·B lose digits when they come out far below P. Few events can do that,
# and those are evaluated again directly.
_CANCELLED = 2.0**-8
_BLOCK_CELLS = 2**20
# The nodes allowed to a diagram with free flags, before they are freed fewer at a time.
_WHOLE_EFFORT = 2_000_000
_PART_EFFORT = 100_000
# So few flags seldom decide whether a diagram is in reach, and it gets the usual effort.
_FEW_FLAGS = 8


class Conditionals(NamedTuple):
    """For each of some events or groups."""

    birnbaum: Floats
    structural: Floats
    failed: Floats  # P1
    working: Floats  # P0


class Form:
    """A top as a multilinear function of the events `indices`, the others being `fixed` flags."""

    def __init__(self, top: Top, indices: list[int], fixed: Mapping[int, bool]) -> None:
        self.top = top
        self.indices = indices
        self.fixed = fixed
        # By the model's index: each event's probability, and its value in structural importance.
        self._points = np.full((len(top.model._logic.events), 2), 0.5)
        self._points[:, 0] = top.model._event_values()

    @property
    def compiled(self) -> Compiled:
        raise NotImplementedError

    def slopes(self) -> tuple[float, Floats, dict[Expression, float]]:
        """P; its slopes by each event, at both points; and its slope by each factor."""
        raise NotImplementedError

    def of_events(self) -> tuple[float, Conditionals, dict[Expression, float]]:
        probability, slopes, by_factor = self.slopes()
        birnbaum, structural = slopes.T
        own = self._points[self.indices, 0]
        failed, working = probability + (1 - own) * birnbaum, probability - own * birnbaum
        for state, values in ((True, failed), (False, working)):
            (again,) = np.nonzero(values < _CANCELLED * probability)
            if len(again):
                values[again] = self.forced([[self.indices[i]] for i in again], state, 0)
        return probability, Conditionals(birnbaum, structural, failed, working), by_factor

    def forced(self, groups: Sequence[Sequence[int]], state: bool, point: int) -> Floats:
        """The top with each group in turn at this state. Fixed flags stay as they are."""
        base = self._columns()[point]
        columns = np.full(len(self._points), -1)
        columns[self.indices] = np.arange(len(self.indices))
        values = np.empty(len(groups))
        rows = max(_BLOCK_CELLS // (1 + len(base)), 32)
        for start in range(0, len(groups), rows):
            block = groups[start : start + rows]
            points = np.tile(base, (len(block), 1))
            for row, group in zip(points, block, strict=True):
                own = columns[list(group)]
                row[own[own >= 0]] = state
            values[start : start + rows] = circuits.values(self.compiled.circuits[0], points)
        return values

    def _columns(self) -> Floats:
        points = np.tile(self.compiled.point, (2, 1))
        points[:, : len(self.indices)] = self._points[self.indices].T
        return points


class CutSetForm(Form):
    def __init__(self, top: Top, cutoff: float) -> None:
        self._compiled = compile_tops([top], cutoff=cutoff)
        top.model._require_values(self._compiled.indices)
        super().__init__(top, self._compiled.indices, {})

    @property
    def compiled(self) -> Compiled:
        return self._compiled

    def slopes(self) -> tuple[float, Floats, dict[Expression, float]]:
        values, slopes = circuits.gradients(self.compiled.circuits[0], self._columns())
        count = len(self.indices)
        by_factor = dict(zip(self.compiled.factors, slopes[0, count:].tolist(), strict=True))
        return float(values[0]), slopes[:, :count].T, by_factor


class ExactForm(Form):
    def __init__(
        self, top: Top, under: list[int], fixed: Mapping[int, bool], effort: int | None = None
    ) -> None:
        self._diagrams = top._diagrams(fixed, effort=effort)
        super().__init__(top, [index for index in under if index not in fixed], fixed)

    @cached_property
    def compiled(self) -> Compiled:
        return compile_diagrams([self.top], [self._diagrams], self.indices)

    def slopes(self) -> tuple[float, Floats, dict[Expression, float]]:
        slopes = np.zeros_like(self._points)
        probability = 0.0
        by_factor: dict[Expression, float] = {}
        for term, diagram in zip(self.top._target.terms, self._diagrams, strict=True):
            factor = self.top._factor(term)
            own = _native.add_birnbaum(diagram, self._points, factor, slopes)
            probability += factor * own
            if term.factor:
                by_factor[term.factor] = by_factor.get(term.factor, 0.0) + own
        return probability, slopes[self.indices], by_factor


class Solution:
    """The conditionals of every event of a top, and on request of groups.

    If the whole diagram is out of reach, `flags` are folded away and then freed a few at a time.
    That changes no result but structural importance, for which the flags stay at their values.
    """

    def __init__(self, form: Form) -> None:
        self.top = form.top
        self.form = form
        self.flags = self.form.fixed
        self.probability, found, self.by_factor = self.form.of_events()
        self.indices = [*self.form.indices, *self.flags]
        if self.flags:
            found = Conditionals(*np.hstack([found, *self._of_flags()]))
        self.events = found

    def of_groups(self, groups: Sequence[Sequence[int]]) -> Conditionals:
        """Each group lists events of `indices`."""
        rows = {index: row for row, index in enumerate(self.indices)}
        table = np.empty((len(Conditionals._fields), len(groups)))
        single = [row for row, group in enumerate(groups) if len(group) == 1]
        table[:, single] = np.array(self.events)[:, [rows[groups[row][0]] for row in single]]
        if others := [row for row, group in enumerate(groups) if len(group) != 1]:
            members = [groups[row] for row in others]
            failed, working = self._forced(members, True), self._forced(members, False)
            table[:, others] = [*(failed - working), failed[0], working[0]]
        return Conditionals(*table)

    def _forced(self, groups: Sequence[Sequence[int]], state: bool) -> Floats:
        values = np.array([self.form.forced(groups, state, point) for point in (0, 1)])
        for row, group in enumerate(groups):
            if turned := {i: state for i in group if self.flags.get(i, state) != state}:
                form = ExactForm(self.top, self.indices, {**self.flags, **turned})
                values[:, row] = [form.forced([group], state, point)[0] for point in (0, 1)]
        return values

    def _of_flags(self) -> Iterator[Floats]:
        waiting, size = list(self.flags), len(self.flags) // 2
        while waiting:
            check_deadline("the importance of the flags", "Allow more time, or use --cutoff.")
            freed = waiting[: max(size, 1)]
            fixed = {index: self.flags[index] for index in self.flags.keys() - freed}
            try:
                effort = _PART_EFFORT if len(freed) > 1 else None
                form = ExactForm(self.top, [*self.form.indices, *freed], fixed, effort)
            except LimitError as error:
                if error.limit == "time" or len(freed) == 1:
                    raise
                size = len(freed) // 2
                continue
            form._points[freed, 1] = form._points[freed, 0]
            yield np.array(form.of_events()[1])[:, -len(freed) :]
            del waiting[: len(freed)]
            size += size // 4 + 1


def solve(top: Top, cutoff: float | None) -> Solution:
    return Solution(_exact_form(top) if cutoff is None else CutSetForm(top, cutoff))


def _exact_form(top: Top) -> Form:
    warn_of_edits([top])
    under = events_under([top])
    top.model._require_values(under)
    if fixed := flags(top.model, under):
        try:
            return ExactForm(top, under, {}, _WHOLE_EFFORT if len(fixed) > _FEW_FLAGS else None)
        except LimitError as error:
            if error.limit == "time":
                raise
    return ExactForm(top, under, fixed)
