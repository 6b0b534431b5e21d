"""Runs the cases of a baseline, and says what moved."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

from psatail.api.face import inner
from psatail.api.model import Model
from psatail.errors import InputError, LimitError
from psatail.formats.baseline import (
    CUT_SET_QUANTITIES,
    QUANTITIES,
    ROW_IDENTITY,
    TOLERANCES,
    Case,
    Row,
    checksum,
)
from psatail.formats.paths import openable, relative
from psatail.report.load_settings import LoadSettings
from psatail.runtime.limits import check_deadline
from psatail.runtime.spelling import option
from psatail.solve.cut_search import Selection
from psatail.solve.probability import (
    ProbabilityRequest,
    exact_within,
    figures_by_term,
    totals_of,
    warn_of_edits,
)
from psatail.solve.shared_search import shared_search

if TYPE_CHECKING:
    from concurrent.futures import Executor

Status = Literal["passed", "moved", "broken", "stopped"]
Loader = Callable[[LoadSettings, Sequence[str]], Model]
_CHECKSUM_SHOWN = 12
_RECORDING_STEPS = 20_000_000


class Difference(NamedTuple):
    subject: str  # a top, or a file
    quantity: str  # one of QUANTITIES, "top" or "sha256"
    expected: float | str | None
    found: float | str | None
    tolerance: float | None = None

    def __str__(self) -> str:
        if self.quantity == "top":
            fate = "is new" if self.expected is None else "is no longer a top"
            return f"{self.subject} {fate}"
        if self.quantity == "sha256":
            old, new = (str(d or "none")[:_CHECKSUM_SHOWN] for d in (self.expected, self.found))
            return f"{self.subject} has changed: its checksum was {old} and is {new}"
        text = f"{self.subject}: {self.quantity} was {self.expected} and is {self.found}"
        if self.expected and isinstance(self.found, int | float):
            change = min(Fraction(self.found) / Fraction(self.expected) - 1, Fraction(10**300))
            text += f" ({float(change):+.3g} relative, tolerance {self.tolerance:g})"
        return text


class Outcome(NamedTuple):
    case: Case  # as it stands now; values within their tolerance are kept as they were stored
    status: Status
    compared: int  # how many values
    differences: list[Difference]
    error: str
    seconds: float

    def lines(self) -> list[str]:
        lines = [*self.error.splitlines(), *map(str, self.differences)]
        if {difference.quantity for difference in self.differences} == {"sha256"}:
            lines.append("every value is still within its tolerance")
        return lines


class Runner:
    """`folder` is where the paths of the cases start from."""

    def __init__(
        self, folder: str, tolerances: Mapping[str, float], load: Loader, executor: Executor | None
    ) -> None:
        self._executor = executor
        self._folder = folder
        self._tolerances = TOLERANCES | dict(tolerances)
        self._load = load
        self._last: tuple[object, Model] | None = None

    def compare(self, case: Case) -> Outcome:
        return self._attempt(case, self._compare)

    def record(self, case: Case, quantities: Collection[str], optional: bool) -> Outcome:
        """With `optional`, a figure is left out if it is costly or an event has no value."""

        def work(case: Case, model: Model) -> tuple[Case, int, list[Difference]]:
            # A total's frequency is its exact figure, and goes with the probabilities.
            is_left_out = case.settings.get("total") and "probability" not in quantities
            wanted = CUT_SET_QUANTITIES if is_left_out else quantities
            rows = _solve(case, model, wanted, self._executor, optional)
            count = sum(len(row.keys() & QUANTITIES) for row in rows)
            return case._replace(sha256=self._checksums(model, case), expected=rows), count, []

        return self._attempt(case, work)

    def _attempt(
        self, case: Case, work: Callable[[Case, Model], tuple[Case, int, list[Difference]]]
    ) -> Outcome:
        start = time.perf_counter()
        status: Status
        try:
            check_deadline("The run", "Allow more time.")
            now, compared, differences = work(case, self._model(case))
        except (InputError, OSError) as error:
            status, cause = "broken", str(error)
        except (LimitError, MemoryError) as error:
            status, cause = "stopped", str(error) or "the machine ran out of memory"
        else:
            status = "moved" if differences else "passed"
            return Outcome(now, status, compared, differences, "", time.perf_counter() - start)
        return Outcome(case, status, 0, [], cause, time.perf_counter() - start)

    def _model(self, case: Case) -> Model:
        """Neighbouring cases that differ only in their cutoff read their model once."""
        settings = {key: case.settings[key] for key in LoadSettings._fields if key in case.settings}
        if self._last is None or self._last[0] != (case.files, settings):
            reading = LoadSettings(**settings)
            files, data = self._paths(case.files), self._paths(reading.data)
            for path in files + data:
                if not os.path.exists(openable(path)):
                    raise InputError(
                        f"{path} is missing; {option('models')} says where the files are"
                    )
            self._last = (case.files, settings), self._load(reading._replace(data=data), files)
        return self._last[1]

    def _paths(self, names: Iterable[str]) -> list[str]:
        return [os.path.normpath(os.path.join(self._folder, name)) for name in names]

    def _checksums(self, model: Model, case: Case) -> dict[str, str]:
        paths = {relative(path, self._folder): path for path in inner(model).document.sources}
        return {name: checksum(path, case.sha256.get(name)) for name, path in paths.items()}

    def _compare(self, case: Case, model: Model) -> tuple[Case, int, list[Difference]]:
        tolerances = self._tolerances | case.tolerances
        quantities = {key for row in case.expected for key in row if key in QUANTITIES}
        found = _solve(case, model, quantities, self._executor, optional=False)
        stored = {_identity(row): row for row in case.expected}
        if len(found) == len(case.expected) == 1 and "top" not in case.expected[0]:
            stored = {_identity(found[0]): case.expected[0]}  # the model's only top needs no name
        rows, differences, compared = [], [], 0
        for row in found:
            old = stored.pop(_identity(row), None)
            if old is None:
                differences.append(Difference(_subject(row), "top", None, row["top"]))
                rows.append(row)
                continue
            kept = dict(old)
            for key in filter(old.__contains__, QUANTITIES):
                compared += 1
                if not _within(row.get(key), old[key], tolerances[key]):
                    moved = Difference(_subject(row), key, old[key], row.get(key), tolerances[key])
                    differences.append(moved)
                    kept[key] = row.get(key)
            rows.append({key: value for key, value in kept.items() if value is not None})
        differences += (Difference(_subject(r), "top", _subject(r), None) for r in stored.values())
        sums = self._checksums(model, case)
        differences += (
            Difference(name, "sha256", case.sha256.get(name), sums.get(name))
            for name in sums | case.sha256
            if case.sha256.get(name) != sums.get(name)
        )
        return case._replace(sha256=sums, expected=rows), compared, differences


def _solve(
    case: Case, model: Model, quantities: Collection[str], executor: Executor | None, optional: bool
) -> list[Row]:
    names, exclude = case.settings.get("tops"), case.settings.get("exclude")
    if case.settings.get("total"):
        tops, exact_key = [inner(model.total(*names or (), exclude=exclude))], "frequency"
    else:
        tops, exact_key = list(map(inner, model.tops(names, exclude=exclude))), "probability"
    wanted = (*ROW_IDENTITY, *({"frequency"} & set(quantities)))
    rows = [{key: top.identity[key] for key in top.identity if key in wanted} for top in tops]
    if keys := [key for key in CUT_SET_QUANTITIES if key in quantities]:
        cutoff, max_order = case.settings.get("cutoff", 0.0), case.settings.get("max_order")
        families = shared_search(tops, Selection(cutoff, max_order), executor)
        for row, sets in zip(rows, families, strict=True):
            at_hand = keys if sets.has_values or not optional else ["count"]
            row.update((key, getattr(sets, key)) for key in at_hand)
    if exact_key in quantities:
        if optional:
            exact = exact_within(tops, _RECORDING_STEPS) or []
        else:
            warn_of_edits(tops)
            request = ProbabilityRequest("exact")
            exact = totals_of(tops, figures_by_term(tops, request, executor), request)
        for row, figure in zip(rows, exact, strict=False):
            row[exact_key] = figure.value
    return rows


def _identity(row: Row) -> tuple[str | None, ...]:
    return tuple(map(row.get, ROW_IDENTITY))


def _subject(row: Row) -> str:
    within = ", ".join(row[key] for key in ROW_IDENTITY[1:] if key in row)
    return f"{row.get('top', 'the only top')}{f' ({within})' if within else ''}"


def _within(found: float | None, expected: float, tolerance: float) -> bool:
    """In exact arithmetic, since a count can have more digits than a float."""
    if found is None or (isinstance(found, float) and not math.isfinite(found)):
        return False
    return abs(Fraction(found) - Fraction(expected)) <= Fraction(tolerance) * Fraction(expected)
