"""The tables of a fault tree's basic events: the analyst's dependent ones, and the model's."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from psatail.api.face import inner
from psatail.errors import InputError, Problem
from psatail.formats.bif import BifRow, ConditionalTable, NetworkDefinition, Variable, read_bif
from psatail.formats.infix import InfixFormula, naming
from psatail.lowering.quantity import Quantity
from psatail.network.builder import NetworkBuilder
from psatail.network.rows import REST, read_entry
from psatail.network.structure import BOOLEAN, failed_state
from psatail.runtime.findings import listing, warn

Tables = str | os.PathLike[str] | NetworkBuilder | NetworkDefinition | None


def event_tables(
    top: Quantity, tables: Tables, roots: Sequence[int], gates: Mapping[str, int]
) -> tuple[NetworkDefinition, list[str]]:
    """The tables, completed with every event that they or the roots need, and notes on them."""
    events = {name: index for index, name in enumerate(top.events.names)}
    implied = Variable(BOOLEAN)
    if tables is None:
        given = NetworkDefinition(top.name, {}, {}, {})
    elif isinstance(tables, NetworkDefinition):
        given = tables
    elif isinstance(tables, NetworkBuilder):
        given = inner(tables).definition(dict.fromkeys(events, implied))
    elif isinstance(tables, str | os.PathLike):
        given = read_bif(tables)
    else:
        raise InputError(f"tables must be a BIF file or a NetworkBuilder, not {tables!r}")
    if problems := list(_clashes(given, events, gates)):
        raise InputError(problems)

    named = {n for name, table in given.distributions.items() for n in (name, *table.parents)}
    top.check_copies(named, "table")
    needed = [top.events.names[event] for event in top.logic.events_under(roots)]
    for name, distribution in given.distributions.items():
        needed += (name, *distribution.parents)
    variables = {name: implied for name in needed if name in events} | given.variables
    independent = [name for name in variables if name in events and name not in given.distributions]
    valued = [*independent, *(name for name in _names_in_entries(given) if name in events)]
    top.events.require_values([events[name] for name in valued])
    parameters = {
        name: (top.events.values[events[name]], None) for name in valued
    } | given.parameters
    distributions = dict(given.distributions)
    for name in independent:
        row = (
            (naming(name), REST)
            if failed_state(variables[name].states) == 0
            else (REST, naming(name))
        )
        distributions[name] = ConditionalTable((), [BifRow((), row)])

    notes = []
    if tables is not None:
        dependent = [name for name in given.distributions if name in events]
        added = [name for name in given.variables if name not in events]
        shown = [listing(names, 12, quote="") or "none" for names in (dependent, added)]
        notes.append(f"Events with a table: {shown[0]}. Nodes added: {shown[1]}.")
        if named.isdisjoint(events):
            message = "the tables name no basic event of the model, so they change nothing"
            warn(message)
    return NetworkDefinition(top.name, variables, distributions, parameters), notes


def _clashes(
    given: NetworkDefinition, events: Mapping[str, int], gates: Mapping[str, int]
) -> Iterator[Problem]:
    folded = {name.casefold(): name for name in events}
    mentions = {name: variable.place for name, variable in given.variables.items()}
    for name, table in given.distributions.items():
        for member in (name, *table.parents):
            mentions.setdefault(member, table.place)
    for name, place in mentions.items():
        if name in gates:
            yield Problem(
                f"{name!r} is a gate, a house event or a member of a common-cause group; tables"
                " can name only basic events and nodes of their own",
                place,
            )
        elif name not in events and name.casefold() in folded:
            yield Problem(f"the model spells {name!r} as {folded[name.casefold()]!r}", place)
    for name, (states, place) in given.variables.items():
        if name in events and failed_state(states) is None:
            yield Problem(
                f"{name!r} is a basic event, so call its states true and false, or failed and"
                f" working, and not {', '.join(states)}",
                place,
            )
    for name, (_, place) in given.parameters.items():
        if name in events:
            yield Problem(f"parameter {name!r} has the name of a basic event; rename it", place)


def _names_in_entries(given: NetworkDefinition) -> Iterator[str]:
    for table in given.distributions.values():
        for row in filter(None, (table.flat, *table.rows)):
            for entry in row.entries:
                with suppress(InputError):  # reported later, with its place
                    if isinstance(formula := read_entry(entry), InfixFormula):
                        yield from formula.names
