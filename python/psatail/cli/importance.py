"""psatail importance"""

from __future__ import annotations

import click

from psatail.cli.options import (
    count_option,
    cutoff_option,
    shared,
)
from psatail.cli.run import Run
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
    metavar="NAME=EVENT,...",
    help="Also measure these basic events as one group; repeatable.",
)
@click.option(
    "--sort",
    type=_Measure(_ORDERS),
    default=_ORDERS[0],
    metavar="MEASURE",
    help=f"Order by {', '.join(_ORDERS)}. By default the first.",
)
@count_option(
    "--show", 0, f"The rows of each table in text. By default {_SHOWN}, and all in a file."
)
@shared(plot=True, xml=True)
def command(
    run: Run, cutoff: float | None, groups: tuple[str, ...], sort: str, show: int | None
) -> None:
    """Rank the events, parameters and common-cause groups by their importance measures."""
    from psatail.analysis.importance import importance

    if show is not None and run.format != "text":
        raise InputError(f"--show shortens the text form; {run.format} always holds every row")
    members = _groups(groups)
    results = [importance(top, cutoff=cutoff, groups=members).ranked(sort) for top in run.tops]
    run.emit(results, most_rows=_SHOWN if show is None and run.path is None else show)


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
