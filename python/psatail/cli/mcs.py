"""psatail mcs"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, BinaryIO

import click

from psatail.api.cut_set_files import csv_columns, ranked_table, write_csv, write_json, write_text
from psatail.api.cut_set_results import solve_cut_sets
from psatail.api.cut_sets import SHOWN, CutSets
from psatail.api.face import inner
from psatail.cli import console
from psatail.cli.option_types import SHARE
from psatail.cli.options import count_option, cutoff_option, shared
from psatail.cli.render import Listing
from psatail.cli.run import Run
from psatail.cli.scheduler import scheduler_option
from psatail.errors import InputError
from psatail.formats.csv_output import csv_row
from psatail.formats.workbook_output import check_size
from psatail.result import Table
from psatail.solve.cut_search import METHODS, Selection
from psatail.solve.cut_slices import Orders, Slice

if TYPE_CHECKING:
    from concurrent.futures import Executor

_WITH_TRUNCATION = ("text", "json", "xlsx")


def _orders(_context: click.Context, _option: object, given: str | None) -> Orders:
    if given is None:
        return None
    if not (found := re.fullmatch(r"([0-9]{1,9})(-([0-9]{1,9})?)?", given)):
        raise click.BadParameter(f"write {given!r} as one order or a range: 3, 2-4 or 5-.")
    return (int(found[1]), int(found[3]) if found[3] else None) if found[2] else int(found[1])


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
@click.option(
    "--truncation", is_flag=True, help="Also measure the probability that the cutoff drops."
)
@click.option(
    "--prime-implicants",
    is_flag=True,
    help="Find the prime implicants, in which /NAME is an event that works.",
)
@click.option(
    "--with",
    "containing",
    multiple=True,
    metavar="EVENT",
    help="Give only the sets that hold this event, label or pattern; repeatable.",
)
@click.option(
    "--without",
    multiple=True,
    metavar="EVENT",
    help="Give only the sets that lack this event; repeatable.",
)
@click.option(
    "--order", callback=_orders, metavar="N[-M]", help="Give only the sets of this many events."
)
@click.option(
    "--sequence",
    multiple=True,
    metavar="PATTERN",
    help="Give only the sets of this sequence, end state or initiator of a total; repeatable.",
)
@click.option("--ranked", is_flag=True, help="List every set, the most probable first.")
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
    prime_implicants: bool,
    containing: tuple[str, ...],
    without: tuple[str, ...],
    order: Orders,
    sequence: tuple[str, ...],
    ranked: bool,
    executor: Executor | None,
) -> None:
    """Find the minimal cut sets.

    Their count, rare-event approximation (REA) and min-cut upper bound (MCUB) cover all the sets
    that the cutoff keeps, however few are listed.
    """
    if truncation and run.format not in _WITH_TRUNCATION:
        raise InputError(f"the {run.format} form has no place for --truncation; use text or json")
    wanted = Slice.checked(containing, without, order, sequence)
    is_slice = wanted != Slice()
    if truncation and is_slice:
        raise InputError("--truncation is about all the sets, so it cannot go with a slice")
    if ranked and show is None and run.format == "xml":
        raise InputError("the xml form ranks only the leading sets; give --show, or use csv")
    shown = SHOWN if show is None else show
    shows_choice = tolerance is not None and run.format in _WITH_TRUNCATION and not is_slice
    results = solve_cut_sets(
        run.quantities,
        Selection.checked(cutoff, max_order, method, tolerance, prime_implicants),
        rng=run.seed,
        executor=executor,
        shown=shown,
        truncation=truncation or shows_choice,
        wanted=wanted if is_slice else None,
    )
    is_all = show is None and (ranked or run.path is not None)
    is_table = run.format in ("csv", "xlsx")
    if show is None and is_table and not is_all and any(sets.count > SHOWN for sets in results):
        console.say(f"note: only the {SHOWN} most probable sets are listed; -o FILE takes all")
    if run.format == "xlsx":
        check_size(sum(sets.count if is_all else min(shown, sets.count) for sets in results))
    listing = _listing(csv_columns(run.quantities[0]), None if is_all else shown, ranked)
    run.emit(results, listing=listing if is_all or is_table else None, details=bool(show))


def _listing(columns: tuple[str, ...], count: int | None, ranked: bool) -> Listing:
    """Of `count` leading sets, or else of all."""

    def as_table(sets: CutSets) -> Table:
        return ranked_table(inner(sets), sets.count if count is None else count)

    def as_json(sets: CutSets, file: BinaryIO) -> None:
        write_json(inner(sets), file, ranked)

    def as_csv(sets: CutSets, file: BinaryIO, start: bytes) -> None:
        if count is None:
            write_csv(inner(sets), file, start, ranked)
        else:
            file.writelines(start + csv_row(row) for row in as_table(sets).rows)

    def as_text(sets: CutSets, file: BinaryIO) -> None:
        if sets.count > SHOWN:
            write_text(inner(sets), file, ranked)

    return Listing("cut_sets", columns, as_json, as_csv, as_text, as_table)
