"""psatail probability"""

from __future__ import annotations

import click

from psatail.cli.options import shared
from psatail.cli.run import Run
from psatail.engine.probability import probabilities


@click.command()
@shared(xml=True)
def command(run: Run) -> None:
    """The probability of each top."""
    run.emit(probabilities(run.tops))
