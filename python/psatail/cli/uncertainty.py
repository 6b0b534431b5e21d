"""psatail uncertainty"""

from __future__ import annotations

from typing import Any

import click

from psatail.cli.approximation import approximation_option
from psatail.cli.options import Count, Number, cutoff_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option


@click.command()
@click.option(
    "--samples",
    type=Count(2),
    default=10_000,
    metavar="N",
    help="How many draws. By default 10,000.",
)
@click.option(
    "--sampling",
    default="plain",
    metavar="plain|lhs|sobol",
    help="Plain Monte Carlo (the default), Latin hypercube or scrambled Sobol' points.",
)
@cutoff_option("Evaluate each draw on the cut sets at this cutoff, and not exactly.")
@approximation_option()
@click.option(
    "--error-factor",
    type=Number(1),
    metavar="EF",
    help="Make each event that has only a point value a lognormal with that mean.",
)
@click.option(
    "--quantile",
    "quantiles",
    type=Number(0, 1, min_open=True, max_open=True),
    multiple=True,
    metavar="LEVEL",
    help="Also report this quantile; repeatable.",
)
@click.option(
    "--bins", type=Count(1), default=20, metavar="N", help="Of the histogram. By default 20."
)
@shared(seed=True, plot=True, xml=True)
@scheduler_option
def command(run: Run, quantiles: tuple[float, ...], **options: Any) -> None:
    """Sample the distribution of the top probability.

    All tops are evaluated on the same draws, so the total of the sequences has its right spread.
    """
    from psatail.analysis.uncertainty import LEVELS, uncertainty

    joint = uncertainty(run.tops, quantiles=LEVELS + quantiles, rng=run.seed, **options)
    for result in (*joint.results, *joint.totals):
        result._also_shown = quantiles
    if run.format in ("json", "xml"):
        totals = {"totals": [total.to_dict() for total in joint.totals]} if joint.totals else {}
        run.emit(joint.results, extra=totals)
    else:
        run.emit([*joint.results, *joint.totals], details=not joint.totals)
