"""The option that says how cut sets are summed."""

from __future__ import annotations

import click

from psatail.cli.options import Decorator


def approximation_option() -> Decorator:
    return click.option(
        "--approximation",
        type=click.Choice(["rea", "mcub"], case_sensitive=False),
        help="With --cutoff: rare-event approximation (the default) or min-cut upper bound.",
    )
