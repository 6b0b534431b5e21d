"""The arguments and options that mean the same in every command."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import click

from psatail.cli import console
from psatail.cli.option_list import (
    EXCLUDE,
    FAILED,
    KEEP_FLAGS,
    LIMITS,
    LOADING,
    PLOT,
    SCALE,
    SEED,
    TOP,
    TOTAL,
    files_argument,
    output_options,
)
from psatail.cli.option_types import Count, Number
from psatail.cli.run import Run
from psatail.report.load_settings import LoadSettings
from psatail.runtime import limits

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
_NO_CUTOFF = "still working. A plant-size model needs --cutoff, such as 1e-12."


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
        (model and tops, [TOP, EXCLUDE]),
        (model and tops and total, [TOTAL]),
        (model, [files_argument(files)]),
        (model, LOADING),
        (model and (tops or scale), [FAILED]),
        (scale, [SCALE]),
        (scale if keep_flags is None else keep_flags, [KEEP_FLAGS]),
        (seed, [SEED]),
        (True, [*LIMITS, *output_options(formats)]),
        (plot, [PLOT]),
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
