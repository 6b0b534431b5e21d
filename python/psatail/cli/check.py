"""psatail check"""

from __future__ import annotations

import click

from psatail.analysis.check import check
from psatail.cli import console
from psatail.cli.group import BAD_INPUT, DONE, FAILED
from psatail.cli.options import (
    shared,
)
from psatail.cli.run import Run
from psatail.text import plain


@click.command()
@shared(tops=False, scale=False)
def command(run: Run) -> int:
    """List every problem of a model, and its sizes.

    The exit status is 0 for a sound model, 2 if it has errors, and 1 if it has only warnings and
    --strict is given.
    """
    reading = run.reading
    found = check(run.files, reading.read_options(), reading.values, reading.data)
    run.protect(*found.sources)
    for warning in found.warnings:
        console.say(f"{'error' if reading.strict else 'warning'}: {plain(str(warning))}")
    for error in found.errors:
        console.error(str(error))
    run.emit([found])
    if found.errors:
        return BAD_INPUT
    return FAILED if reading.strict and found.warnings else DONE
