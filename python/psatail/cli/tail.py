"""psatail tail"""

from __future__ import annotations

from typing import Any

import click

from psatail.cli.option_types import LEVEL, Number
from psatail.cli.options import (
    approximation_option,
    count_option,
    cutoff_option,
    error_factor_option,
    shared,
)
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError


@click.command()
@click.option("--above", type=Number(), metavar="Z", help="How likely is the top to exceed Z?")
@click.option("--below", type=Number(), metavar="Z", help="How likely is it to be at most Z?")
@click.option(
    "--quantile",
    "level",
    type=LEVEL,
    metavar="Q",
    help="Which value does it stay under with probability Q, like 0.999999?",
)
@click.option(
    "--method",
    default="auto",
    metavar="NAME",
    help="auto (the default), mixture, subset, monte-carlo, sequential, sequential-uniform, "
    "equal-scores, reduced-rejection, form or sorm.",
)
@count_option(
    "--samples", 10, "How many draws. By default 100,000, or 10,000 for a very large model."
)
@click.option(
    "--region",
    type=click.Choice(["tangent", "chord"]),
    help="The plane of reduced-rejection. By default the first that contains the tail.",
)
@cutoff_option("Evaluate each draw on the cut sets at this cutoff, and not exactly.")
@approximation_option
@error_factor_option
@shared(suggest_cutoff=False, seed=True, plot=True, total=True)
@scheduler_option
def command(
    run: Run, above: float | None, below: float | None, level: float | None, **options: Any
) -> None:
    """Estimate far tails and extreme quantiles of the top probability.

    The model's deviates make the top probability uncertain. Give one of --above, --below and
    --quantile. With --total they are about the total frequency, and the initiators' frequencies
    are uncertain too.
    """
    if sum(given is not None for given in (above, below, level)) != 1:
        raise InputError("give exactly one of --above Z, --below Z and --quantile Q")
    from psatail.tail.queries import over_tops

    run.emit(over_tops(run.tops, above, below, level, rng=run.seed, **options))
