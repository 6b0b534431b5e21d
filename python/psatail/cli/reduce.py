"""psatail reduce"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from psatail.analysis.reduce import reduce
from psatail.api.face import inner
from psatail.cli import console
from psatail.cli.options import (
    cutoff_option,
    shared,
)
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.formats.mef.writer import mef_bytes
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor


@click.command()
@cutoff_option("Keep the events of the cut sets of at least this probability.", required=True)
@click.option(
    "--xml-names",
    is_flag=True,
    help="Give common-cause events, like [a+b], names that other tools accept.",
)
@shared(total=True, formats=("xml",))
@scheduler_option
def command(run: Run, cutoff: float, xml_names: bool, executor: Executor | None) -> None:
    """Write the model as calculated: MEF with only the events of the kept cut sets.

    It gives the same cut sets at that cutoff.
    """
    reduced = inner(reduce(run.tops, cutoff=cutoff, xml_names=xml_names, executor=executor))
    with run.output() as file:
        file.write(mef_bytes(reduced.document))
    kept, before = len(reduced.events), len(inner(run.model).events)
    console.say(f"Kept {kept:,} of {before:,} events at cutoff {show(cutoff)}.")
    if run.reading.scale is not None:
        console.say(run.reading.scaling_note(run.model))
