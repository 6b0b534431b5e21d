"""psatail uncertainty"""

from __future__ import annotations

from typing import Any

import click

from psatail.cli.option_types import LEVEL
from psatail.cli.options import (
    approximation_option,
    count_option,
    cutoff_option,
    error_factor_option,
    shared,
)
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option


@click.command()
@count_option("--samples", 2, "How many draws.", 10_000)
@click.option(
    "--sampling",
    default="plain",
    metavar="plain|lhs|sobol",
    help="Plain Monte Carlo (the default), Latin hypercube or scrambled Sobol' points.",
)
@cutoff_option("Evaluate each draw on the cut sets at this cutoff, and not exactly.")
@approximation_option
@error_factor_option
@click.option(
    "--quantile",
    "quantiles",
    type=LEVEL,
    multiple=True,
    metavar="LEVEL",
    help="Also report this quantile; repeatable.",
)
@count_option("--bins", 1, "How many bins the histogram has.", 20)
@shared(suggest_cutoff=False, total=True, seed=True, plot=True, xml=True)
@scheduler_option
def command(run: Run, quantiles: tuple[float, ...], **options: Any) -> None:
    """Sample the distribution of the top probability.

    All tops are evaluated on the same draws, so the total of the sequences has its right spread.
    """
    from psatail.analysis.uncertainty import LEVELS, uncertainty

    joint = uncertainty(run.tops, quantiles=LEVELS + quantiles, rng=run.seed, **options)
    if run.format in ("json", "xml"):
        totals = {"totals": [total.to_dict() for total in joint.totals]} if joint.totals else {}
        run.emit(joint.results, extra=totals)
    else:
        run.emit([*joint.results, *joint.totals], details=not joint.totals)
