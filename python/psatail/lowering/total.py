"""The total frequency of some sequences, as one quantity."""

from __future__ import annotations

from psatail.errors import InputError
from psatail.lowering.catalogue import Catalogue, Entry
from psatail.lowering.choice import Chooser
from psatail.lowering.logic import TOTAL, Source, Target, Term
from psatail.runtime.findings import listing, warn
from psatail.runtime.spelling import option


def total_target(
    catalogue: Catalogue,
    chooser: Chooser,
    name: str,
    entries: list[Entry],
    alignment: str | None,
    phase: str | None,
) -> Target:
    """Each term keeps its sequence, and the terms of one initiator stand together."""
    by_initiator: dict[str | None, list[Term]] = {}
    lacking: dict[str, None] = {}
    for entry in entries:
        end_states = chooser.end_states_of(entry)
        for initiator, frequency, own, edits, is_expanded in catalogue.summands(
            entry, alignment, phase
        ):
            if frequency is None and entry.pairs:
                lacking[entry.pairs[0][0]] = None
            source = Source(
                entry.name, initiator, frequency, end_states, entry.label, edits, is_expanded
            )
            by_initiator.setdefault(initiator, []).extend(t._replace(source=source) for t in own)
    if lacking:
        raise InputError(
            f"the sequences of {listing(lacking)} have no initiator frequency, so they cannot be "
            "added to a total; give each initiating event a frequency, or leave them out with "
            + option("exclude")
        )
    terms = tuple(term for own in by_initiator.values() for term in own)
    sources = [term.source for term in terms if term.source]
    if plain := {source.sequence: None for source in sources if source.frequency is None}:
        warn(
            f"{listing(plain)} holds no initiator, so its probability counts in the total as a "
            "frequency; give its initiating event a parameter with the unit years-1"
        )
    edits = tuple(dict.fromkeys(edit for source in sources for edit in source.edits))
    return Target(name, terms, TOTAL, alignment=alignment, phase=phase, edits=edits)
