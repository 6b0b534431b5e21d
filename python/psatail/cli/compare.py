"""psatail compare"""

from __future__ import annotations

from typing import Any

import click

from psatail.api.face import inner
from psatail.cli.option_types import Number, assignments
from psatail.cli.options import approximation_option, count_option, cutoff_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option


@click.command()
@click.option(
    "--change",
    callback=assignments,
    multiple=True,
    metavar="NAME=VALUE",
    help="On the second side, give this a value; true fails an event or a gate. Repeatable.",
)
@click.option(
    "--against",
    multiple=True,
    metavar="FILE",
    help="Read the second side from this file, with the same options; repeat it for several.",
)
@click.option(
    "--duration",
    type=Number(0),
    metavar="HOURS",
    help="Also give the increment in probability if the change lasts this long.",
)
@cutoff_option("Compare the cut sets at this cutoff, and not the exact figures.")
@approximation_option
@count_option("--show", 0, "How many sequences, cut sets and events to list.", 10)
@shared(total=True)
@scheduler_option
def command(
    run: Run, change: dict[str, str], against: tuple[str, ...], show: int, **options: Any
) -> None:
    """Compare a model with a changed one: the two figures, and what rose most.

    Sequences with initiator frequencies are compared by their total, with or without --total.
    """
    from psatail.analysis.compare import compare

    if not change and not against:
        raise click.UsageError("give the second side with --change NAME=VALUE or --against FILE.")
    run.protect(*against)
    tops = run.tops
    if all(top.frequency is not None for top in tops):
        tops = run.tops = [run.model.total(*run.top_names, exclude=run.exclude)]
    # As --set and --failed on the second side, so that scaling comes after them on both.
    failed = [name for name, value in change.items() if value.lower() == "true"]
    values = {name: value for name, value in change.items() if name not in failed}
    first = run.reading
    second = first._replace(values={**first.values, **values}, failed=[*first.failed, *failed])
    other = second.load(against or run.files)
    run.protect(*inner(other).document.sources)
    run.emit([compare(top, other, count=show, **options) for top in tops], details=True)
