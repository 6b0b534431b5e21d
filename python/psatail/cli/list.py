"""psatail list"""

from __future__ import annotations

import click

from psatail.api.contents import KINDS, Contents
from psatail.api.face import inner
from psatail.cli.options import shared
from psatail.cli.run import Run


@click.command()
@click.option(
    "--kind",
    type=click.Choice([kind.replace("_", "-") for kind in KINDS], case_sensitive=False),
    default="events",
    help="What to list. By default the events.",
)
@shared(tops=False)
def command(run: Run, kind: str) -> None:
    """List a model's events, gates, parameters, initiators, sequences or end states."""
    run.emit([Contents(inner(run.model), kind.replace("-", "_"))])
