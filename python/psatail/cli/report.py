"""psatail report"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from psatail.api.face import inner
from psatail.cli import console
from psatail.cli.options import (
    count_option,
    cutoff_option,
    error_factor_option,
    shared,
)
from psatail.cli.run import Run
from psatail.errors import InputError
from psatail.text import show

if TYPE_CHECKING:
    from psatail.report.study import Study


@click.command()
@cutoff_option("The cutoff of the cut sets. By default the report chooses one, and says which.")
@count_option("--show", 1, "How many cut sets and events to list.", 20)
@count_option(
    "--details", 0, "How many of the leading tops get importance, convergence and uncertainty.", 5
)
@count_option("--samples", 100, "Draws for the distribution, and again for its tail.", 10_000)
@error_factor_option
@shared(seed=True, formats=("html", "json"), suggest_cutoff=False)
def command(run: Run, **options: Any) -> None:
    """Write one self-contained HTML page.

    It has the result and how far it can be trusted, the fault tree, the leading cut sets,
    importance, convergence, and the distribution and its tail where the model has uncertainty.
    """
    if run.format == "html" and run.path is None and sys.stdout and sys.stdout.isatty():
        raise InputError("a report is a page for a browser; name its file, like -o report.html")
    from psatail.report.page import page
    from psatail.report.study import ReportPlan, Study

    groups = () if run.top_names else inner(run.model).groups
    tops = [*run.model.tops(groups), *run.tops]
    study = Study(tops, ReportPlan(seed=run.seed, **options), console.announce)
    if run.format == "json":
        run.emit(study.tops, extra={"left_out": study.left_out})
        return
    html = page(study, _settings(run, study), console.warnings_so_far())
    with run.output() as file:
        file.write(html.encode())


def _settings(run: Run, study: Study) -> dict[str, object]:
    reading, plan = run.reading, study.plan
    sampled = study.totals or any(one.uncertainty is not None for one in study.tops)
    chosen = " (chosen by the report)" if plan.cutoff is None else ""
    return {
        "tops": ", ".join(run.top_names) or "the model's own",
        "cutoff": show(study.cutoff or "none") + chosen,
        "mission time": f"{show(study.model.mission_time)} hours",
        "values set": ", ".join(f"{k}={v}" for k, v in reading.values.items()) or None,
        "tables of values": ", ".join(reading.data) or None,
        "histogram reading": reading.histogram,
        "change sets": ", ".join(reading.change_sets) or None,
        "analysis type": reading.analysis_type,
        "post-processing rules": None if reading.rules else "left out",
        "strict": reading.strict or None,
        "failures": reading.failure_note(study.model) if inner(study.model).failed else None,
        "scaling": None if reading.scale is None else reading.scaling_note(study.model),
        "error factor of point values": plan.error_factor,
        "draws": plan.samples if sampled else None,
        "seed": str(plan.seed) if sampled else None,
    }
