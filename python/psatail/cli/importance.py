"""psatail importance"""

from __future__ import annotations

from typing import Any

import click

from psatail.cli.option_types import Number
from psatail.cli.options import count_option, cutoff_option, shared
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError

_SHOWN = 30
_ORDERS = (
    *("criticality", "birnbaum", "diagnostic", "fussell-vesely", "raw", "rrw", "structural"),
    *("differential", "differential-uniform"),
)


class _Measure(click.Choice[str]):
    """Also as the JSON keys spell it."""

    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        return str(choice).lower().replace("_", "-")


@click.command()
@cutoff_option("Work from the cut sets at this cutoff, by the rare-event approximation.")
@click.option(
    "--group",
    "groups",
    multiple=True,
    metavar="NAME=PATTERN,...",
    help="Also measure these basic events, or those that match a pattern, as one; repeatable.",
)
@click.option(
    "--sort",
    type=_Measure(_ORDERS),
    default=_ORDERS[0],
    metavar="MEASURE",
    help=f"Order by {', '.join(_ORDERS)}. By default the first.",
)
@click.option(
    "--fv-threshold",
    type=Number(0),
    default=0.005,
    metavar="X",
    help="An event is significant above this Fussell-Vesely importance. By default 0.005.",
)
@click.option(
    "--raw-threshold",
    type=Number(0),
    default=2.0,
    metavar="X",
    help="An event is also significant above this RAW. By default 2.",
)
@count_option(
    "--show", 0, f"The rows of each table in text. By default {_SHOWN}, and all in a file."
)
@shared(suggest_cutoff=False, total=True, plot=True, xml=True)
@scheduler_option
def command(run: Run, groups: tuple[str, ...], sort: str, show: int | None, **options: Any) -> None:
    """Rank the events, parameters and common-cause groups by their importance measures."""
    from psatail.analysis.importance import importance_of_each

    if show is not None and run.format != "text":
        raise InputError(f"--show shortens the text form; {run.format} always holds every row")
    members = _groups(groups)
    found = importance_of_each(run.tops, groups=members, **options)
    most_rows = _SHOWN if show is None and run.path is None else show
    run.emit([one.ranked(sort) for one in found], most_rows=most_rows, details=True)


def _groups(texts: tuple[str, ...]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for text in texts:
        name, sign, members = (part.strip() for part in text.partition("="))
        if not (name and sign):
            raise InputError(f"write --group {text!r} as NAME=EVENT,EVENT")
        if name in groups:
            raise InputError(f"--group names {name!r} twice")
        groups[name] = [member.strip() for member in members.split(",") if member.strip()]
    return groups
