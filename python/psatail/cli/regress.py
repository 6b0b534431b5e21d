"""psatail regress"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from psatail.api.face import inner
from psatail.api.model import Model
from psatail.cli import console
from psatail.cli.group import DONE, FAILED, LIMIT_REACHED
from psatail.cli.option_types import Number
from psatail.cli.options import count_option, cutoff_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError
from psatail.formats.atomic import atomic_write, check_target, same_file
from psatail.formats.baseline import (
    CUT_SET_QUANTITIES,
    QUANTITIES,
    TOLERANCES,
    Baseline,
    Case,
    is_baseline,
    read_baseline,
    write_baseline,
)
from psatail.formats.paths import common_folder, expanded, relative
from psatail.report.junit import write_junit
from psatail.report.load_settings import LoadSettings
from psatail.report.regression import Outcome, Runner
from psatail.result import Result, Table
from psatail.runtime.findings import listing, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor

_QUANTITIES = {
    None: QUANTITIES,
    "cut-sets": (*CUT_SET_QUANTITIES, "frequency"),
    "probability": ("probability", "frequency"),
}


class _CaseResult(Result):
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def to_dict(self) -> dict[str, Any]:
        outcome = self._outcome
        return {
            "case": outcome.case.name,
            "status": outcome.status,
            "values": outcome.compared,
            "error": outcome.error or None,
            "differences": [difference._asdict() for difference in outcome.differences],
        }

    def _main_table(self) -> Table:
        outcome = self._outcome
        head = [outcome.case.name, outcome.status, outcome.error]
        moved: list[Sequence[object]] = [*outcome.differences] or [[None] * 5]
        columns = ["case", "status", "error", "subject", "quantity", "expected", "found"]
        return Table([*columns, "tolerance"], [[*head, *difference] for difference in moved])


@click.command()
@click.option("--record", is_flag=True, help="Write a baseline, with a case for each MODEL.")
@click.option("--update", is_flag=True, help="Store the values and checksums that have moved.")
@click.option(
    "--models",
    metavar="DIR",
    help="The folder that holds the models. By default where they were, seen from the baseline.",
)
@click.option("--junit", metavar="FILE", help="Also write the outcome as JUnit XML.")
@cutoff_option("The cutoff of the cut sets. By default 0, which keeps all.")
@count_option("--max-order", 0, "Keep the cut sets of at most N events.")
@click.option(
    "--only",
    type=click.Choice(["cut-sets", "probability"]),
    help="What to record. By default the cut sets, and the exact probability where it is cheap.",
)
@click.option(
    "--tolerance",
    type=Number(0),
    metavar="R",
    help="The relative tolerance of all values but counts. By default 1e-9, or as stored.",
)
@click.option("--one-model", is_flag=True, help="Record all the files as one model.")
@click.option("--append", is_flag=True, help="Record into a baseline, keeping its other cases.")
@shared(total=True, files="BASELINE.json [MODEL]...", suggest_cutoff=False)
@scheduler_option
def command(
    run: Run,
    record: bool,
    update: bool,
    models: str | None,
    junit: str | None,
    cutoff: float | None,
    max_order: int | None,
    only: str | None,
    tolerance: float | None,
    one_model: bool,
    append: bool,
    executor: Executor | None,
) -> int:
    """Run a set of models and compare their results with a baseline.

    \b
      psatail regress baseline.json --record a.xml b.xml --cutoff 1e-12
      psatail regress baseline.json

    Settings given with --record are stored. Given later, they replace those of every case.
    """
    path, files = _split(run.files)
    if record and (update or not files):
        raise click.UsageError("--record takes one or more models, and does not go with --update.")
    chosen = {"tops": run.top_names, "exclude": run.exclude, "total": run.total}
    chosen = {key: value for key, value in chosen.items() if value}
    if not record and (files or only or one_model or append or chosen):
        raise click.UsageError(
            "Models, --top, --exclude, --total, --only, --one-model and --append need --record."
        )
    if models is not None and not os.path.isdir(models):
        raise InputError(f"--models: there is no folder {models}")
    _check_outputs(run, path, junit, writes_baseline=record or update)

    home = os.path.dirname(path) or "."
    baseline = read_baseline(path) if append or not record else Baseline("", "", TOLERANCES, [])
    if models is not None:
        files = expanded(f if os.path.exists(f) else os.path.join(models, f) for f in files)
    if not baseline.cases:
        baseline = baseline._replace(models=relative(models or common_folder(files), home))
    folder = models or os.path.join(home, baseline.models)

    def load(reading: LoadSettings, paths: Sequence[str]) -> Model:
        model = reading.load(paths)
        inputs.extend(inner(model).document.sources)
        return model

    given = {**chosen, "cutoff": cutoff, "max_order": max_order}
    reading = run.reading._replace(data=tuple(relative(file, folder) for file in run.reading.data))
    settings = {key: value for key, value in given.items() if value is not None} | reading.given()
    loose = {} if tolerance is None else {key: tolerance for key in QUANTITIES if key != "count"}
    if record:
        names = [relative(file, folder) for file in dict.fromkeys(files)]
        groups = [names] if one_model else [[name] for name in names]
        cases = [Case(_name(group, settings), group, {}, settings, loose, []) for group in groups]
    else:
        cases = [_overridden(case, settings, loose) for case in baseline.cases]
    inputs = [os.path.join(folder, name) for case in cases for name in (*case.files, *case.sha256)]
    _protect(run, junit, inputs)

    runner = Runner(folder, baseline.tolerances, load, executor)
    outcomes = [
        runner.record(case, _QUANTITIES[only], only is None) if record else runner.compare(case)
        for case in _with_progress(cases)
    ]
    _protect(run, junit, inputs)

    done = [outcome.case for outcome in outcomes if not outcome.error]
    would_lose_cases = record and not append and len(done) < len(cases) and os.path.exists(path)
    stores = bool(done) and (record or update) and not would_lose_cases
    if stores and record and not append:
        _warn_of_dropped_cases(path, done)
    if stores:
        merged = {case.name: case for case in [*baseline.cases, *done]}
        write_baseline(path, baseline._replace(cases=list(merged.values())))
    if junit is not None:
        with atomic_write(junit) as file:
            write_junit(file, os.path.basename(path), outcomes)
    if run.format == "text":
        run.write_lines(_lines(outcomes, record, path if stores else None))
    else:
        run.emit([_CaseResult(outcome) for outcome in outcomes])
    statuses = {outcome.status for outcome in outcomes}
    if "broken" in statuses or ("moved" in statuses and not update):
        return FAILED
    return LIMIT_REACHED if "stopped" in statuses else DONE


def _warn_of_dropped_cases(path: str, recorded: Sequence[Case]) -> None:
    with suppress(InputError):  # there is no baseline yet, or none that can be read
        dropped = {case.name for case in read_baseline(path).cases}
        if dropped := dropped.difference(case.name for case in recorded):
            message = f"{path} loses {listing(sorted(dropped))}; --append keeps other cases"
            warn(message)


def _split(arguments: Sequence[str]) -> tuple[str, list[str]]:
    """The baseline is the first argument that ends in .json, or else the first."""
    path = next((name for name in arguments if name.lower().endswith(".json")), arguments[0])
    files = list(arguments)
    files.remove(path)
    return path, files


def _check_outputs(run: Run, path: str, junit: str | None, *, writes_baseline: bool) -> None:
    if writes_baseline:
        check_target(path)
        if os.path.isfile(path) and os.path.getsize(path) and not is_baseline(path):
            raise InputError(
                f"{path} is not a baseline and will not be overwritten; "
                "write psatail regress BASELINE.json --record MODEL..."
            )
    named = [name for name in (path, junit, run.path) if name is not None]
    for index, name in enumerate(named):
        if any(same_file(name, earlier) for earlier in named[:index]):
            raise InputError(f"the baseline, --junit and -o must differ, but two name {name}")


def _protect(run: Run, junit: str | None, inputs: Sequence[str]) -> None:
    run.protect(*inputs)
    if junit is not None:
        check_target(junit, [*inputs, *run.reading.data])


def _name(files: Sequence[str], settings: dict[str, Any]) -> str:
    """Cases of one model under different settings get different names."""
    parts = [" + ".join(files)]
    for key, value in settings.items():
        if isinstance(value, dict):
            parts += (f"{name}={item}" for name, item in value.items())
        elif isinstance(value, list | tuple):
            parts += map(
                {"failed": "{} failed", "exclude": "without {}"}.get(key, "{}").format, value
            )
        else:
            shown = "" if value is True else f" {value}".removesuffix(".0")
            parts.append(key.replace("_", " ") + shown)
    return ", ".join(parts)


def _overridden(case: Case, settings: dict[str, Any], tolerances: dict[str, float]) -> Case:
    merged = case.settings | settings
    if "values" in merged:
        merged["values"] = case.settings.get("values", {}) | settings.get("values", {})
    return case._replace(settings=merged, tolerances=case.tolerances | tolerances)


def _with_progress(cases: Sequence[Case]) -> Iterator[Case]:
    for number, case in enumerate(cases, 1):
        console.announce(f"case {number} of {len(cases)}, {case.name}")
        yield case


def _lines(outcomes: Sequence[Outcome], recorded: bool, stored_in: str | None) -> Iterator[str]:
    def word(status: str) -> str:
        return "recorded" if recorded and status == "passed" else status

    for outcome in outcomes:
        status = word(outcome.status) if outcome.status == "passed" else outcome.status.upper()
        held = [key for key in QUANTITIES if any(key in row for row in outcome.case.expected)]
        yield f"{status:<8}  {outcome.case.name}" + f" ({', '.join(held)})" * (status == "recorded")
        yield from (f"            {line}" for line in outcome.lines())
    counts = Counter(word(outcome.status) for outcome in outcomes)
    yield ""
    yield (
        f"Cases: {', '.join(f'{count:,} {status}' for status, count in counts.items())}. "
        f"Values: {sum(outcome.compared for outcome in outcomes):,}. "
        f"Time: {sum(outcome.seconds for outcome in outcomes):.1f} s."
    )
    if stored_in is not None:
        yield f"Wrote {stored_in}."
    elif recorded:
        yield "No baseline was written."
    elif counts["moved"]:
        yield "If the changes are meant, --update stores them."
