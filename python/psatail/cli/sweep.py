"""psatail sweep"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import click

from psatail.analysis.sweep import CUTOFFS, SCALES, sweeps
from psatail.cli.options import PROBABILITY, Number, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option


def _scales(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[float]:
    items = [item for text in given for item in text.split(",")]
    return [Number(0).convert(item, option, context) for item in items] or list(SCALES)


def _cutoffs(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> list[float]:
    cutoffs = []
    for item in (item for text in given for item in text.split(",")):
        ends = [PROBABILITY.convert(end, option, context) for end in item.split("..")]
        if len(ends) > 2 or (len(ends) == 2 and not min(ends)) or "..." in item:
            raise click.BadParameter(f"write the range {item!r} like 1e-6..1e-12, above 0.")
        cutoffs += _decades(max(ends), min(ends))
    return cutoffs or list(CUTOFFS)


def _decades(highest: float, lowest: float) -> list[float]:
    """In decimal, so that each is the number that its digits name."""
    found, cutoff = [], Decimal(repr(highest))
    while float(cutoff) > lowest:
        found.append(float(cutoff))
        cutoff /= 10
    return [*found, lowest]


@click.command()
@click.option(
    "--scale",
    "scales",
    callback=_scales,
    multiple=True,
    metavar="LIST",
    help="Multiply every basic-event probability by each of these. By default 1,1.1,2.",
)
@click.option(
    "--cutoff",
    "cutoffs",
    callback=_cutoffs,
    multiple=True,
    metavar="LIST",
    help="Cutoffs like 1e-9,1e-12, or decades like 1e-6..1e-12 (the default). 0 keeps all sets.",
)
@shared(scale=False, keep_flags=True)
@scheduler_option
def command(run: Run, **options: Any) -> None:
    """Tabulate the cut sets over cutoffs and probability scalings."""
    run.emit(sweeps(run.tops, keep_flags=run.keep_flags, **options))
