"""psatail report"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from psatail.api.face import inner
from psatail.cli import console
from psatail.cli.options import (
    count_option,
    cutoff_option,
    error_factor_option,
    shared,
)
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from psatail.api.model import Top
    from psatail.report.study import Study


@click.command()
@cutoff_option("The cutoff of the cut sets. By default the report chooses one, and says which.")
@count_option("--show", 1, "How many cut sets and events to show at first.", 20)
@count_option(
    "--details",
    0,
    "How many of the leading tops get importance, convergence and uncertainty. In a total, how "
    "many of the leading sequences get their fault tree.",
    5,
)
@count_option("--samples", 100, "Draws for the distribution, and again for its tail.", 10_000)
@error_factor_option
@shared(seed=True, total=True, formats=("html", "json"), suggest_cutoff=False)
@scheduler_option
def command(run: Run, executor: Executor | None, **options: Any) -> None:
    """Write one self-contained HTML page.

    It has the result and how far it can be trusted, the trees, the leading cut sets, importance,
    convergence, and the distribution and its tail where the model has uncertainty. A plant with
    end states gets the page of its total frequency, unless --top, --cutoff or --details is given.
    """
    if run.format == "html" and run.path is None and sys.stdout and sys.stdout.isatty():
        raise InputError("a report is a page for a browser; name its file, like -o report.html")
    from psatail.report.page import page
    from psatail.report.study import ReportPlan, Study

    study = Study(_tops(run), ReportPlan(seed=run.seed, **options), console.announce, executor)
    if run.format == "json":
        run.emit(study.tops, extra={"left_out": study.left_out})
        return
    console.announce("the page")
    html = page(study, _settings(run, study), console.warnings_so_far())
    with run.output() as file:
        file.write(html.encode())


def _tops(run: Run) -> list[Top]:
    from psatail.report.subjects import plant_total, with_groups

    if run.total or run.top_names:
        return run.tops
    # These two mean something else for a total, and the JSON of each top has other keys.
    given = map(click.get_current_context().get_parameter_source, ("cutoff", "details"))
    is_free = run.format == "html" and all(one == ParameterSource.DEFAULT for one in given)
    total = plant_total(run.model, run.exclude) if is_free else None
    return with_groups(run.model, run.tops) if total is None else [total]


def _settings(run: Run, study: Study) -> dict[str, object]:
    reading = run.reading
    return {
        "tops": ", ".join(run.top_names) or "the model's own",
        "excluded": ", ".join(run.exclude) or None,
        "values set": ", ".join(f"{k}={v}" for k, v in reading.values.items()) or None,
        "tables of values": ", ".join(reading.data) or None,
        "histogram reading": reading.histogram,
        "change sets": ", ".join(reading.change_sets) or None,
        "analysis type": reading.analysis_type,
        "post-processing rules": None if reading.rules else "left out",
        "strict": reading.strict or None,
        "failures": reading.failure_note(study.model) if inner(study.model).failed else None,
        "scaling": None if reading.scale is None else reading.scaling_note(study.model),
    }
