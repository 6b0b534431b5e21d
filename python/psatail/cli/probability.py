"""psatail probability"""

from __future__ import annotations

from typing import Any

import click

from psatail.api.many_tops import probabilities
from psatail.cli.option_types import SHARE
from psatail.cli.options import count_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.solve.probability import METHODS


@click.command()
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    help="By default exact where that is in reach, and otherwise guaranteed bounds.",
)
@click.option(
    "--tolerance",
    type=SHARE,
    metavar="R",
    help="Stop at this relative width of bounds, or relative standard error of a simulation.",
)
@count_option("--samples", 1, "Simulate this many trials.")
@shared(total=True, xml=True, seed=True)
@scheduler_option
def command(run: Run, **options: Any) -> None:
    """Compute the top probability or the total frequency: exact, between bounds, or simulated."""
    run.emit(probabilities(run.tops, rng=run.seed, **options))
