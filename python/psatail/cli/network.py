"""psatail network"""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click

from psatail.api.model import Top
from psatail.cli.options import (
    count_option,
    shared,
)
from psatail.cli.run import Run
from psatail.errors import InputError, PsatailWarning
from psatail.formats.bif import NetworkDefinition, read_bif
from psatail.formats.readers import known_format
from psatail.formats.text import read_bytes, read_text
from psatail.network import Network, load, posteriors, structural_importance
from psatail.network.fault_tree import from_top, named_gates
from psatail.result import Result


@click.command()
@click.option(
    "--query",
    "queries",
    multiple=True,
    metavar="NODE=STATE",
    help="Give the probability of this state; repeatable. A=x,B=y is a joint query, and NODE "
    "alone asks for each state.",
)
@click.option(
    "--evidence",
    multiple=True,
    metavar="NODE=STATE",
    help="Take this state as observed; repeatable.",
)
@click.option("--marginals", is_flag=True, help="Give the distribution of every node.")
@click.option("--tables", metavar="FILE.bif", help="Dependent tables for a fault tree's events.")
@click.option(
    "--posterior", is_flag=True, help="Give each basic event's probability given the top."
)
@click.option("--structural", is_flag=True, help="Give each basic event's structural importance.")
@click.option(
    "--method",
    type=click.Choice(["exact", "forward", "likelihood"]),
    default="exact",
    help="The junction tree (the default), or forward or likelihood-weighted sampling.",
)
@count_option("--samples", 1, "How many draws to make. By default 100,000.")
@shared(seed=True)
def command(
    run: Run,
    queries: Sequence[str],
    evidence: Sequence[str],
    marginals: bool,
    tables: str | None,
    posterior: bool,
    structural: bool,
    method: str,
    samples: int | None,
) -> None:
    """Query a Bayesian network: one BIF file, or a fault tree whose events may be dependent.

    With no question, it gives a BIF network's marginals, and a fault tree's top probability.
    --set changes the parameters of a BIF file too.
    """
    run.protect(*filter(None, [tables]))
    how: dict[str, Any] = {
        "evidence": _states(evidence, "--evidence"),
        "method": method,
        "samples": samples,
        "rng": run.seed,
    }
    results: list[Result] = []
    if any(map(_is_bif, run.files)):
        _refuse_for_bif(run, tables=tables, posterior=posterior, structural=structural)
        network = _load(run)
        results += _answers(network, queries, marginals or not queries, how)
    else:
        asked = bool(queries or marginals)
        if (
            structural
            and not (asked or posterior)
            and (tables or evidence or samples or method != "exact")
        ):
            raise InputError(
                "--structural depends on the logic alone, with no tables, evidence or sampling"
            )
        definition = _tables(run, tables)
        for top in run.tops:
            if asked or not (posterior or structural):
                names = [*how["evidence"], *(name for query in queries for name in _names(query))]
                network = _of_top(top, definition, None if marginals else names)
                if not asked:
                    results.append(network.probability({network.name: True}, **how))
                results += _answers(network, queries, marginals, how)
            if posterior:
                results.append(posteriors(top, tables=definition, **how))
            if structural:
                results.append(structural_importance(top))
    run.emit(results)


def _is_bif(path: str) -> bool:
    """By its extension, or else by being in no format of models."""
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    if extension in (".bif", ".xml") or not os.path.isfile(path):
        return extension == ".bif"
    if known_format(path, read_bytes(path)):
        return False
    return not read_text(path, lambda *_: None).lstrip().startswith("<")


def _refuse_for_bif(run: Run, **own: object) -> None:
    if len(run.files) > 1:
        raise InputError("give one BIF file; to join tables to a fault tree, use --tables FILE.bif")
    given = [
        name
        for name, value in {"top": run.top_names, "exclude": run.exclude, **own}.items()
        if value
    ]
    given += (name for name in run.reading.given() if name not in ("values", "strict"))
    if given:
        option = given[0].replace("_", "-")
        raise InputError(f"--{option} is for a fault tree, and {run.files[0]} is a BIF network")


def _load(run: Run) -> Network:
    with warnings.catch_warnings():
        if run.reading.strict:
            warnings.simplefilter("error", PsatailWarning)
        try:
            return load(run.files[0]).with_values(run.reading.values)
        except PsatailWarning as warning:
            raise InputError(str(warning)) from None


def _tables(run: Run, path: str | None) -> NetworkDefinition | None:
    """The file of --tables. It takes from --set the values of its own parameters."""
    if path is None:
        return None
    definition = read_bif(path)
    values = dict(run.reading.values)
    for name in definition.parameters.keys() & values.keys():
        definition.parameters[name] = (values.pop(name), None)
    run.reading = run.reading._replace(values=values)
    return definition


def _of_top(top: Top, tables: NetworkDefinition | None, names: Iterable[str] | None) -> Network:
    return from_top(top, tables=tables, gates=None if names is None else named_gates(top, names))


def _answers(
    network: Network, queries: Sequence[str], marginals: bool, how: dict[str, Any]
) -> Iterator[Result]:
    for query in queries:
        if "=" in query:
            yield network.probability(_states([query], "--query"), **how)
        else:
            for state in network.states(query.strip()):
                yield network.probability({query.strip(): state}, **how)
    if marginals:
        yield network.marginals(**how)


def _pairs(text: str) -> list[str]:
    """A comma starts a new pair only if an equals sign follows, as a state may hold either."""
    return re.split(r",(?=[^,=]+=)", text)


def _names(query: str) -> list[str]:
    return [pair.partition("=")[0].strip() for pair in _pairs(query)]


def _states(texts: Iterable[str], option: str) -> dict[str, str]:
    states: dict[str, str] = {}
    for pair in (pair for text in texts for pair in _pairs(text)):
        name, _, state = (part.strip() for part in pair.partition("="))
        if not name or not state:
            raise InputError(f"write {option} as NODE=STATE, not {pair!r}")
        if states.setdefault(name, state) != state:
            raise InputError(f"{option} puts {name} in two states, {states[name]} and {state}")
    return states
