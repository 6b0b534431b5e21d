"""The list of commands, and the one place where errors become messages and exit statuses."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module

import click

import psatail
from psatail.cli import console
from psatail.errors import InputError, LimitError, PsatailError
from psatail.runtime.findings import nearest
from psatail.runtime.spelling import using_flags

DONE, FAILED, BAD_INPUT, LIMIT_REACHED = range(4)
INTERNAL_ERROR = 70
INTERRUPTED = 130

# The flags that differ from the keyword by which the library names them.
_FLAGS = {
    "rng": "--seed",
    "count": "--show",
    "values": "--set",
    "tops": "--top",
    "change_sets": "--change-set",
}

COMMANDS = {
    "check": "Read a model and list its sizes and all its problems.",
    "list": "List the events, gates, initiators or sequences, with labels.",
    "convert": "Write a SAPHIRE, CAFTA, Galileo or MEF model as one MEF file.",
    "mcs": "Find the minimal cut sets.",
    "probability": "Compute the top probability: exact, bounded or simulated.",
    "importance": "Rank the events by their importance measures.",
    "uncertainty": "Sample the distribution of the top probability.",
    "curve": "Follow unavailability over time, with PFD, PFH and SIL.",
    "sweep": "Tabulate the result over cutoffs and probability scalings.",
    "reduce": "Write the model as calculated at a cutoff.",
    "interval": "Find the range of the result when the data lie in intervals.",
    "compare": "Compare the result with that of a changed model.",
    "tail": "Estimate far tails and extreme quantiles of the top probability.",
    "network": "Query a Bayesian network.",
    "report": "Write a self-contained HTML report.",
    "regress": "Compare a set of models with stored results.",
    "examples": "Copy the example models to a folder.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = import_module(f"psatail.cli.{cmd_name}").command
            return command
        if ctx.resilient_parsing:
            return None
        hint = f" Did you mean '{near}'?" if (near := nearest(cmd_name, COMMANDS)) else ""
        raise click.UsageError(f"No such command {cmd_name!r}.{hint}", ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


def _print_version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(f"psatail {psatail.__version__}")
        context.exit()


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 a check or regression failed, 2 bad input, "
    "3 a limit was reached with no answer.",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and exit.",
)
def group() -> None:
    """A fast fault-tree engine for probabilistic safety assessment.

    \b
    To try it:
      psatail examples
      psatail mcs open-psa-models/example-plant.xml --top "CD-*" --total --cutoff 1e-12
    """


def execute(arguments: Sequence[str]) -> int:
    """Run one command line and give its exit status."""
    try:
        with (
            using_flags(_FLAGS),
            console.session(),
            group.make_context("psatail", list(arguments), obj=arguments) as context,
        ):
            return int(group.invoke(context) or DONE)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        console.say(error.format_message())
        return BAD_INPUT
    except click.ClickException as error:
        console.error(error.format_message())
        if isinstance(error, click.UsageError) and error.ctx:
            console.say(f"Try '{error.ctx.command_path} --help'.")
        return BAD_INPUT
    except (KeyboardInterrupt, click.Abort):
        console.say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        return DONE
    except SystemExit:
        raise
    except BaseException as error:  # a panic in the extension is no Exception
        return _report(error)


def out_of_memory(explanation: str) -> int:
    console.error(explanation)
    return LIMIT_REACHED


def _report(error: BaseException) -> int:
    if isinstance(error, InputError):
        for problem in error.problems:
            console.error(str(problem))
        return BAD_INPUT
    if isinstance(error, PsatailError):
        console.error(str(error))
        return LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT
    from traceback import clear_frames, walk_tb

    from psatail.cli import exhaustion  # which a run that ends well need not load

    if exhaustion.is_out_of_memory(error):
        frames = [frame.f_code.co_filename for frame, _ in walk_tb(error.__traceback__)]
        clear_frames(error.__traceback__)
        return out_of_memory(exhaustion.explanation(reversed(frames)))
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        console.error(f"{place}{error.strerror or error}")
        return BAD_INPUT
    if os.environ.get("PSATAIL_TRACEBACK"):
        raise error
    console.error(
        f"a fault in psatail itself stopped the run ({type(error).__name__}: {error}). "
        "Set PSATAIL_TRACEBACK=1 to see where, and please report it."
    )
    return INTERNAL_ERROR
