"""The arguments and options that mean the same in every command."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from typing import TYPE_CHECKING, Any

import click

from psatail.cli import console
from psatail.cli.run import Run
from psatail.errors import InputError
from psatail.formats.paths import expanded
from psatail.report.load_settings import LoadSettings
from psatail.runtime import limits
from psatail.runtime.arguments import check_count, check_number
from psatail.runtime.findings import warn

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
_NO_CUTOFF = "still working. A plant-size model needs --cutoff, such as 1e-12."


if TYPE_CHECKING:
    _NumberType = click.ParamType[float]
else:  # older versions of click take no type argument
    _NumberType = click.ParamType


class Number(_NumberType):
    """A finite number, in a range as for `check_number`. click's own range lets NaN through."""

    name = "number"

    def __init__(self, least: float | None = None, most: float | None = None, **open_ends: float):
        self._ends: dict[str, Any] = {"least": least, "most": most, **open_ends}

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        with suppress(ValueError):  # text that is no number is refused by the check
            value = int(value) if str(value).isdigit() else float(value)
        if isinstance(value, float) and not math.isfinite(value):
            self.fail(f"{value} is not a finite number.", param, ctx)
        check = check_count if self.name == "integer" else check_number
        try:
            return check(value, "it", **self._ends)
        except InputError as error:
            self.fail(f"{error}.", param, ctx)


class Count(Number):
    """A whole number in a range, which may be written like 1e6."""

    name = "integer"


def assignments(
    _context: click.Context, flag: click.Parameter, given: Sequence[str]
) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in given:
        name, _, value = (part.strip() for part in assignment.rpartition("="))
        if not name or not value:
            raise click.BadParameter(f"write {assignment!r} as NAME=VALUE.")
        if values.setdefault(name, value) != value:
            warn(f"{flag.opts[0]} gives {name} two values; {value} holds")
            values[name] = value
    return values


def _expanded(_context: click.Context, _option: object, given: Sequence[str]) -> tuple[str, ...]:
    return tuple(expanded(given))


PROBABILITY = Number(0, 1)
SHARE = Number(above=0, most=1)
LEVEL = Number(above=0, below=1)
POSITIVE = Number(above=0)


def cutoff_option(help: str, *, default: float | None = None, required: bool = False) -> Decorator:
    """That of a total is a frequency, so only the search can refuse one above 1."""
    settings: dict[str, Any] = {"required": True} if required else {"default": default}
    return click.option("--cutoff", type=Number(0), metavar="P", help=help, **settings)


def count_option(flag: str, least: int, help: str, default: int | None = None) -> Decorator:
    help += "" if default is None else f" By default {default:,}."
    return click.option(flag, type=Count(least), default=default, metavar="N", help=help)


approximation_option = click.option(
    "--approximation",
    type=click.Choice(["rea", "mcub"], case_sensitive=False),
    help="How cut sets are added up: by the rare-event approximation (REA, the default) or "
    "the min-cut upper bound (MCUB). It needs --cutoff.",
)
error_factor_option = click.option(
    "--error-factor",
    type=Number(1),
    metavar="EF",
    help="Make each event that has only a point value a lognormal with that mean.",
)


def shared(
    *,
    model: bool = True,
    files: str = "MODEL...",
    tops: bool = True,
    total: bool = False,
    scale: bool = True,
    keep_flags: bool | None = None,
    seed: bool = False,
    plot: bool = False,
    xml: bool = False,
    suggest_cutoff: bool = True,
    formats: Sequence[str] = ("text", "json", "csv", "xlsx"),
) -> Decorator:
    """Add the shared options that a command honours, and pass it a `Run` in their place.

    Every command has the limits, `--format` and `-o`.
    model: MODEL... and the options of reading it. Without it, `tops` and `scale` are off too.
    total: the command can answer for a total frequency, and has `--total`.
    files: how the help names the arguments; in brackets, they are optional.
    scale: `--scale` with `--keep-flags`; `keep_flags` offers the latter on its own.
    xml: the command has a form in SCRAM's XML report.
    suggest_cutoff: a slow run of a command that was given no --cutoff says that it needs one.
    formats: the first is the default.
    """
    formats = (*formats, "xml") if xml else tuple(formats)
    scale = scale and model
    offered: list[tuple[bool, list[click.Parameter]]] = [
        (model and tops, [_TOP, _EXCLUDE]),
        (model and tops and total, [_TOTAL]),
        (model, [_files(files)]),
        (model, _LOADING),
        (model and (tops or scale), [_FAILED]),
        (scale, [_SCALE]),
        (scale if keep_flags is None else keep_flags, [_KEEP_FLAGS]),
        (seed, [_SEED]),
        (True, [*_LIMITS, *_output(formats)]),
        (plot, [_PLOT]),
    ]
    chosen = [parameter for wanted, parameters in offered if wanted for parameter in parameters]

    def decorate(body: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(body)
        def start(**own: Any) -> Any:
            settings = {parameter.name: own.pop(parameter.name) for parameter in chosen}
            reading = LoadSettings(
                **{key: settings.pop(key) for key in LoadSettings._fields if key in settings}
            )
            if scale and reading.keep_flags and reading.scale is None:
                raise click.UsageError("--keep-flags applies to scaling; give --scale too.")
            bounds = {name: settings.pop(name) for name in ("time_limit", "memory", "threads")}
            may_need_cutoff = suggest_cutoff and _lacks_cutoff(own)
            with (
                limits.using(limits.current()._replace(progress=console.progress())),
                limits.limits(**bounds),
                console.hint_if_slow(_NO_CUTOFF) if may_need_cutoff else nullcontext(),
            ):
                command = click.get_current_context().info_name or ""
                return body(Run(command, formats, reading, **settings), **own)

        # click reads this list backwards, and the command's own options join it after these.
        start.__click_params__ = [*chosen[::-1], *getattr(body, "__click_params__", ())]  # type: ignore[attr-defined]
        return start

    return decorate


def _lacks_cutoff(own: dict[str, Any]) -> bool:
    """Whether the command offers a cutoff, and would do without one."""
    return "cutoff" in own and not any(map(own.get, ("cutoff", "max_order", "tolerance")))


def _option(*names: str, **settings: Any) -> click.Parameter:
    return click.Option(names, **settings)


_TOP = _option(
    "--top",
    "top_names",
    multiple=True,
    metavar="PATTERN",
    help="A gate, sequence, end state or initiator to analyse, or a pattern such as 'CD*'; "
    "repeatable. By default every sequence or, if there is none, each top gate.",
)
_EXCLUDE = _option(
    "--exclude",
    multiple=True,
    metavar="PATTERN",
    help="Leave out what this names, as in --top; repeatable.",
)
_TOTAL = _option(
    "--total",
    is_flag=True,
    help="Give one result for all that is chosen: its total frequency. Cutoffs and thresholds are "
    "then frequencies too.",
)
_LOADING = [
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
_FAILED = _option(
    "--failed",
    multiple=True,
    metavar="NAME",
    help="Take an event, gate or common-cause member as failed; repeatable.",
)

_SCALE = _option(
    "--scale",
    type=Number(0),
    metavar="FACTOR",
    help="Multiply every basic-event probability by this, after common-cause expansion, and "
    "cap it at 1.",
)
_KEEP_FLAGS = _option(
    "--keep-flags", is_flag=True, help="In scaling, leave events of probability 0 or 1 alone."
)
_SEED = _option(
    "--seed",
    type=Count(0, 2**64 - 1),
    default=0,
    metavar="N",
    help="The seed of the random draws. By default 0.",
)
_LIMITS = [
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


def _files(metavar: str) -> click.Parameter:
    required = not metavar.startswith("[")
    return click.Argument(["files"], required, nargs=-1, metavar=metavar, callback=_expanded)


def _output(formats: Sequence[str]) -> list[click.Parameter]:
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


_PLOT = _option(
    "--plot",
    metavar="FILE",
    help="Also draw the result, as .png, .svg or .pdf. It needs the extra psatail[plot].",
)
