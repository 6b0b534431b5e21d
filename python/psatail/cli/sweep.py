"""psatail sweep"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import click

from psatail.analysis.sweep import sweep
from psatail.analysis.sweep.options import CUTOFFS, METHODS, SCALES, Cases
from psatail.cli.option_types import Number
from psatail.cli.options import count_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError


def _scales(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[float]:
    items = [item for text in given for item in text.split(",")]
    return [Number(0).convert(item, option, context) for item in items] or list(SCALES)


def _cutoffs(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> list[float]:
    cutoffs = []
    for item in (item for text in given for item in text.split(",")):
        ends = [Number(0).convert(end, option, context) for end in item.split("..")]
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


def _cases(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Cases | None:
    if len(given) == 1 and given[0].isdecimal():
        return int(given[0])
    cases: dict[str, list[float] | None] = {}
    for item in given:
        name, sign, bounds = item.partition("=")
        ends = (Number(0).convert(end, option, context) for end in bounds.split(".."))
        cases[name] = list(ends) if sign else None
    return cases or None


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
@count_option("--ranking", 1, "Follow the N most important events from cutoff to cutoff.")
@click.option(
    "--cases",
    callback=_cases,
    multiple=True,
    metavar="N|NAME[=LOW..HIGH]",
    help="Move the N most important events over their ranges, or a named one; repeatable.",
)
@count_option("--samples", 2, "Sample the top probability at each scale.")
@click.option(
    "--factor",
    type=Number(above=1),
    metavar="F",
    help="In samples and cases, each event varies from p/F to p·F and not by its distribution.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default="auto",
    help="How samples and cases are quantified. By default exactly if cheap, or else by MCUB.",
)
@shared(total=True, scale=False, keep_flags=True, seed=True, plot=True)
@scheduler_option
def command(run: Run, **options: Any) -> None:
    """Tabulate the cut sets over cutoffs and probability scalings.

    A row that reaches a limit is marked, and the others are kept.
    """
    if run.format == "csv" and not run.plot:
        for name in ("ranking", "cases", "samples"):
            if options[name]:
                raise InputError(f"CSV holds only the rows; for --{name}, use text or JSON")
    run.emit(sweep(run.tops, keep_flags=run.keep_flags, rng=run.seed, **options), details=True)
