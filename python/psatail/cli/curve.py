"""psatail curve"""

from __future__ import annotations

from typing import Any

import click

from psatail.cli.option_types import POSITIVE
from psatail.cli.options import approximation_option, cutoff_option, shared
from psatail.cli.run import Run


@click.command()
@click.option(
    "--until",
    type=POSITIVE,
    metavar="HOURS",
    help="Follow the top until this time. By default the mission time.",
)
@click.option(
    "--step",
    type=POSITIVE,
    metavar="HOURS",
    help="The time between listed points, by default a hundredth of the span. Tests are always "
    "listed, and PFD and PFH do not depend on it.",
)
@cutoff_option("Work from the cut sets that reach this cutoff at some time.")
@approximation_option
@shared(plot=True, xml=True)
def command(run: Run, **options: Any) -> None:
    """Follow unavailability over time, and give the safety integrity level (SIL).

    The level comes from the average probability of failure on demand (PFD), and from the average
    frequency of failure per hour (PFH).
    """
    from psatail.analysis.curve import curve

    run.emit([curve(top, **options) for top in run.tops], at_mission_time=False)
