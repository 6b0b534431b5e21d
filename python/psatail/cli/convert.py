"""psatail convert"""

from __future__ import annotations

import click

from psatail.api.face import inner
from psatail.cli.options import shared
from psatail.cli.run import Run
from psatail.formats.mef.writer import mef_bytes


@click.command()
@shared(tops=False, scale=False, formats=("xml",))
def command(run: Run) -> None:
    """Write a model as one Open-PSA MEF file.

    It reads back with the same names, labels and results. Change sets and values that are set
    here become part of it.
    """
    data = mef_bytes(inner(run.model).document)
    with run.output() as file:
        file.write(data)
