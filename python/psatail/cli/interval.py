"""psatail interval"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from psatail.cli.option_types import Number
from psatail.cli.options import approximation_option, count_option, cutoff_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _pair(context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    return [Number(1).convert(part, option, context) for part in text.split(",")]


@click.command()
@click.option(
    "--factor",
    type=Number(1),
    metavar="F",
    help="Let each probability p lie between p/F and p·F, capped at 1.",
)
@click.option(
    "--ranges",
    metavar="FILE.csv",
    help="A table with the columns name, lower and upper. It overrides --factor.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "exact", "linearised", "cauchy", "rescaling"]),
    default="auto",
    help="auto (the default) and exact are guaranteed; the others are approximations.",
)
@cutoff_option("Work from the cut sets at this cutoff.")
@approximation_option
@count_option("--samples", 10, "How many draws the cauchy method makes. By default 800.")
@click.option(
    "--rescale",
    callback=_pair,
    metavar="A,B",
    help="The two scales of the rescaling method. By default 10,20.",
)
@shared(total=True, seed=True)
@scheduler_option
def command(
    run: Run, factor: float | None, ranges: str | None, executor: Executor | None, **options: Any
) -> None:
    """Find the range of each top's probability when the events' probabilities lie in intervals.

    The range is exact, or a guaranteed enclosure if the time limit or the top's size prevents
    that. --keep-flags also keeps --factor off the events of probability 1. --scheduler needs
    several tops, or --cutoff.
    """
    from psatail.analysis.interval import interval_of_each
    from psatail.analysis.interval.box import RangeTable

    if factor is None and ranges is None:
        raise click.UsageError("give the ranges with --factor F or --ranges FILE.csv.")
    run.protect(*filter(None, [ranges]))
    tops, table = run.tops, None if ranges is None else RangeTable(ranges)
    options |= {"factor": factor, "ranges": table, "rng": run.seed}
    options["keep_flags"] = run.keep_flags and factor is not None
    run.emit(interval_of_each(tops, options, executor))
