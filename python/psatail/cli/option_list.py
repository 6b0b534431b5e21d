"""The name, type and help of each option that `options.shared` can add to a command."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import click

from psatail.cli.option_types import Count, Number, assignments
from psatail.formats.paths import expanded


def _expanded(_context: click.Context, _option: object, given: Sequence[str]) -> tuple[str, ...]:
    return tuple(expanded(given))


def _option(*names: str, **settings: Any) -> click.Parameter:
    return click.Option(names, **settings)


TOP = _option(
    "--top",
    "top_names",
    multiple=True,
    metavar="PATTERN",
    help="A gate, sequence, end state or initiator to analyse, or a pattern such as 'CD*'; "
    "repeatable. By default every sequence or, if there is none, each top gate.",
)
EXCLUDE = _option(
    "--exclude",
    multiple=True,
    metavar="PATTERN",
    help="Leave out what this names, as in --top; repeatable.",
)
TOTAL = _option(
    "--total",
    is_flag=True,
    help="Give one result for all that is chosen: its total frequency. Cutoffs and thresholds are "
    "then frequencies too.",
)
LOADING = [
    _option(
        "--mission-time",
        type=Number(0),
        metavar="HOURS",
        help="The mission time. By default the one that the model stores, or else 8760.",
    ),
    _option(
        "--set",
        "values",
        callback=assignments,
        multiple=True,
        metavar="NAME=VALUE",
        help="Give a parameter, basic event, house event or initiator a value; repeatable.",
    ),
    _option(
        "--data",
        multiple=True,
        callback=_expanded,
        metavar="FILE",
        help="A CSV or Excel table of names and values; repeatable. --set overrides it.",
    ),
    _option(
        "--skip-unknown",
        is_flag=True,
        help="Skip the rows of --data whose names the model lacks, as in a plant-wide table.",
    ),
    _option(
        "--histogram",
        type=click.Choice(["spec", "scram"]),
        help="Read histogram deviates as the MEF specification does (the default) or as SCRAM.",
    ),
    _option(
        "--change-set",
        "change_sets",
        multiple=True,
        metavar="NAME",
        help="Apply this change set of a SAPHIRE export; repeatable, in order.",
    ),
    _option(
        "--analysis-type",
        metavar="TYPE[/PHASE]",
        help="Choose the data of this analysis type, if a SAPHIRE export has several.",
    ),
    _option(
        "--no-rules",
        "rules",
        is_flag=True,
        callback=lambda _context, _option, is_given: not is_given,
        help="Leave out a SAPHIRE model's post-processing rules.",
    ),
    _option("--strict", is_flag=True, help="Treat every warning about the model as an error."),
]
FAILED = _option(
    "--failed",
    multiple=True,
    metavar="NAME",
    help="Take an event, gate or common-cause member as failed; repeatable.",
)
SCALE = _option(
    "--scale",
    type=Number(0),
    metavar="FACTOR",
    help="Multiply every basic-event probability by this, after common-cause expansion, and "
    "cap it at 1.",
)
KEEP_FLAGS = _option(
    "--keep-flags", is_flag=True, help="In scaling, leave events of probability 0 or 1 alone."
)
SEED = _option(
    "--seed",
    type=Count(0, 2**64 - 1),
    default=0,
    metavar="N",
    help="The seed of the random draws. By default 0.",
)
LIMITS = [
    _option(
        "--threads",
        type=int,
        metavar="N",
        help="Use this many threads. By default one for each core.",
    ),
    _option(
        "--memory",
        metavar="SIZE",
        help="Use at most this much memory, such as 500M or 4G. By default half of what the "
        "machine, its container or ulimit allows.",
    ),
    _option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Stop after this long, the reading of the model included.",
    ),
]


def files_argument(metavar: str) -> click.Parameter:
    required = not metavar.startswith("[")
    return click.Argument(["files"], required, nargs=-1, metavar=metavar, callback=_expanded)


def output_options(formats: Sequence[str]) -> list[click.Parameter]:
    return [
        _option(
            "--format",
            metavar="|".join(formats),
            help=f"The output format. By default it follows the name of -o, or is {formats[0]}.",
        ),
        _option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write to this file. A name that ends in .gz is compressed.",
        ),
    ]


PLOT = _option(
    "--plot",
    metavar="FILE",
    help="Also draw the result, as .png, .svg or .pdf. It needs the extra psatail[plot].",
)
