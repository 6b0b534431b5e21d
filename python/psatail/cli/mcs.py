"""psatail mcs"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, BinaryIO

import click

from psatail.api.cut_set_results import solve_cut_sets
from psatail.api.cut_sets import SHOWN, CutSets
from psatail.api.face import inner
from psatail.cli import console
from psatail.cli.options import (
    SHARE,
    count_option,
    cutoff_option,
    shared,
)
from psatail.cli.render import Listing
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError
from psatail.formats.csv_output import csv_name, csv_row
from psatail.formats.json_output import json_string
from psatail.formats.workbook_output import check_size
from psatail.result import Table
from psatail.solve.cut_listing import Syntax, write_all
from psatail.solve.cut_search import METHODS, Selection
from psatail.text import plain

if TYPE_CHECKING:
    from concurrent.futures import Executor

_COLUMNS = ("probability", "order", "events")
_WITH_TRUNCATION = ("text", "json", "xlsx")


@click.command()
@cutoff_option("Keep the sets of at least this probability. By default all.", default=0.0)
@count_option("--max-order", 0, "Keep the sets of at most N events.")
@count_option(
    "--show", 0, "List the N most probable sets. By default 10, and all of them in a file."
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    help="Force the direct search or the route through the BDD. Both give the same sets.",
)
@click.option(
    "--tolerance",
    type=SHARE,
    metavar="R",
    help="Pick the cutoff that drops at most this share of the probability.",
)
@click.option("--truncation", is_flag=True, help="Also measure the probability that is dropped.")
@shared(total=True, plot=True, xml=True, seed=True)
@scheduler_option
def command(
    run: Run,
    cutoff: float,
    max_order: int | None,
    show: int | None,
    method: str,
    tolerance: float | None,
    truncation: bool,
    executor: Executor | None,
) -> None:
    """Minimal cut sets, with their count, REA and MCUB."""
    if truncation and run.format not in _WITH_TRUNCATION:
        raise InputError(f"the {run.format} form has no place for --truncation; use text or json")
    shown = SHOWN if show is None else show
    results = solve_cut_sets(
        run.quantities,
        Selection.checked(cutoff, max_order, method, tolerance),
        rng=run.seed,
        executor=executor,
        shown=shown,
        truncation=truncation or (tolerance is not None and run.format in _WITH_TRUNCATION),
    )
    list_all = show is None and run.path is not None
    is_short_csv = show is None and run.path is None and run.format in ("csv", "xlsx")
    if is_short_csv and any(sets.count > SHOWN for sets in results):
        console.say(f"note: only the {SHOWN} most probable sets are listed; -o FILE takes all")
    if list_all:
        listing = Listing("cut_sets", _COLUMNS, _all_as_json, _all_as_csv, _all_as_text)
    else:
        listing = Listing("cut_sets", _COLUMNS, _all_as_json, partial(_leading_as_csv, shown))
    if run.format == "xlsx":
        check_size(sum(sets.count if list_all else min(shown, sets.count) for sets in results))
        listing = listing._replace(table=partial(_as_table, None if list_all else shown))
    run.emit(
        results,
        listing=listing if list_all or run.format in ("csv", "xlsx") else None,
        details=bool(show),
    )


def _as_table(shown: int | None, sets: CutSets) -> Table:
    leading = inner(sets).leading(sets.count if shown is None else shown)
    return Table(_COLUMNS, [(one.probability, len(one.events), one.events) for one in leading])


def _all_as_json(sets: CutSets, file: BinaryIO) -> None:
    row = '\n        {{"events": [{events}], "probability": {probability}}}'
    file.write(b"[")
    write_all(inner(sets), file, Syntax(row, json_string, ", ", ",", "null"))
    file.write(b"\n      ]" if sets.count else b"]")


def _all_as_csv(sets: CutSets, file: BinaryIO, start: bytes) -> None:
    write_all(
        inner(sets),
        file,
        Syntax('{probability},{order},"{events}"\n', csv_name, " ", "", ""),
        start,
    )


def _leading_as_csv(shown: int, sets: CutSets, file: BinaryIO, start: bytes) -> None:
    for one in inner(sets).leading(shown):
        file.write(start + csv_row([one.probability, len(one.events), one.events]))


def _all_as_text(sets: CutSets, file: BinaryIO) -> None:
    if sets.count > SHOWN:
        file.write(b"All cut sets, unsorted\n")
        write_all(inner(sets), file, Syntax("{probability}\t{events}\n", plain, " ", "", "-"))
