"""The model as calculated: only the events that appear in the kept cut sets."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from psatail.api.face import inner
from psatail.api.loading import lower_model
from psatail.api.model import CUTOFF_ATTRIBUTE, Model, Top, listed_tops
from psatail.errors import InputError
from psatail.lowering.choice import Choice
from psatail.lowering.events import EventTable
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.polarity import PLAIN, polarities
from psatail.lowering.quantity import Quantity
from psatail.model.document import Document, xml_name
from psatail.model.pruning import prune_event_trees
from psatail.model.reduction import reduce_document
from psatail.runtime.findings import Findings, listing, warn
from psatail.runtime.workers import checked
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import Families
from psatail.solve.shared_search import shared_search
from psatail.text import show

if TYPE_CHECKING:
    from concurrent.futures import Executor

_NOTABLE = 0.01
_ROUNDING = 1e-9


def reduce(
    tops: Top | Iterable[Top],
    /,
    *,
    cutoff: float,
    xml_names: bool = False,
    executor: Executor | None = None,
) -> Model:
    """Drop the events that are in no kept cut set, to leave the model as calculated.

    The events of the sets of every top and phase stay, and so do the sources and targets of
    substitutions. House events are folded away, unless an instruction sets them. A common-cause
    group stays if all its events do and nothing is scaled; otherwise its members become gates.

    Only the paths to the chosen sequences stay, unless the event trees have links, groups of
    initiators or `test-*`. Every sequence that stays keeps its own sets. A frequency that a gate or
    a consequence gives becomes a number. Paths or phases that differed only in dropped events
    become one, with their factors added, and a warning says when that changes the count or REA.

    Args:
        tops: A top, or a list of tops of one model.
        cutoff: The least probability of a kept set or, for a total, its least frequency.
        xml_names: A common-cause group that loses an event is written out, with names like "[a+b]".
            This gives them names that other tools accept.
        executor: A `concurrent.futures` executor or a Dask client that shares the search.

    Returns:
        A model that gives the same cut sets at that cutoff, in every phase.
    """
    tops = listed_tops(tops, "reduce")
    selection, model = Selection.checked(cutoff), inner(tops[0].model)
    executor = None if executor is None else checked(executor)
    catalogue = model.catalogue
    if formulas := [top.name for top in tops if inner(top).target.kind == "formula"]:
        raise InputError(
            f"'{formulas[0]}' is not a part of the model, so it cannot be written; "
            "add it as a gate with ModelBuilder, and reduce that"
        )
    quantities = list(map(inner, tops))
    entries = list(dict.fromkeys(entry for one in quantities for entry in model.entries_of(one)))
    wanted = {pair for entry in entries for pair in entry.pairs}
    dependent = catalogue.after_consequences()
    document, pairs = prune_event_trees(model.document, catalogue.reached(), wanted, dependent)
    # The pruned trees may still lead to sequences that nobody asked for.
    kept_too = [catalogue.entries[f"{start}.{end}"][0] for start, end in pairs]

    is_total = quantities[0].is_total
    if any(one.is_total != is_total for one in quantities):
        raise InputError("a cutoff is a frequency for a total, so reduce it apart from other tops")
    phases = catalogue.phases()
    if is_total:
        choices = [one.choice for one in quantities if one.choice]
        others = [one for one in kept_too if one.pairs[0] not in wanted]
        choices += (Choice((".".join(entry.pairs[0]),)) for entry in others)
        solved = [model.total(choice, *one) for one in phases for choice in choices]
    else:
        every = dict.fromkeys(entries + kept_too)
        solved = [model.quantity(entry, *one) for one in phases for entry in every]
    found = shared_search(solved, selection, executor)
    indices = _needed_events(found)
    events = model.events
    kept = {events[index].origin for index in indices} | catalogue.indispensable()
    kept |= {source.initiator for one in solved for source in one.sources if source.initiator}
    document = _with_groups_written_out(document, model, kept)
    renamed = _xml_names(document, events) if xml_names else {}
    roots = [entry.name for entry in entries if entry.kind == "gate"]
    frequencies = dict.fromkeys(event.origin for event in events if event.is_frequency)
    document = reduce_document(document, kept, roots, renamed, frequencies)
    marks = (one for one in document.header.attributes if one[0] != CUTOFF_ATTRIBUTE)
    attributes = (
        *marks,
        (CUTOFF_ATTRIBUTE, repr(float(cutoff)), "frequency" if is_total else None),
    )
    document.header = document.header._replace(attributes=attributes)

    reduced = lower_model(document, Findings())
    _check_frequencies(found, reduced)
    _warn_of_losses(found, indices)
    _warn_of_merged_paths(found, reduced)
    return Model(reduced)


def _needed_events(found: Sequence[Families]) -> set[int]:
    """Those of the sets, also before the rules; and any whose negation SAPHIRE's sets can hold."""
    unedited = (replace(sets, by_term=sets.before_rules) for sets in found)
    needed = {index for sets in (*found, *unedited) for index in sets.event_indices}
    terms = (term for sets in found for term in sets.quantity.terms)
    paths = (path for term in terms if term.cuts for path in term.cuts.paths)
    roots = {root for path in paths for root in (*path.expanded, *path.deleted)}
    signs = polarities(found[0].quantity.logic, roots)
    return needed | {event for event, sign in signs.items() if sign != PLAIN}


def _with_groups_written_out(
    document: Document, model: LoweredModel, kept: Collection[str]
) -> Document:
    """Also applies the model's scaling, and fixes the frequencies that gates or events give."""
    partial = {
        event.ccf_group for event in model.events if event.ccf_group and event.origin not in kept
    }
    groups = document.ccf_groups
    whole = {} if model.scales else {k: one for k, one in groups.items() if k not in partial}
    document.ccf_groups = {k: one for k, one in groups.items() if k not in whole}
    document = model.written_out(document, xml_names=False)
    document.ccf_groups = whole
    return document


def _xml_names(document: Document, events: EventTable) -> dict[str, str]:
    taken = {one.name for one in document.events.values()} | {event.name for event in events}
    names = {}
    for event in events:
        if event.ccf_group and event.name in document.events:
            names[event.name] = xml_name(f"{event.ccf_group}-{event.name}", taken)
            taken.add(names[event.name])
    return names


def _check_frequencies(found: Sequence[Families], reduced: LoweredModel) -> None:
    for top in (sets.quantity for sets in found):
        before, after = _frequencies(top), _frequencies(reduced.counterpart(top))
        if any(not math.isclose(before.get(k, f), f, rel_tol=_ROUNDING) for k, f in after.items()):
            raise InputError(
                f"the reduced model cannot keep the frequency of '{top.name}', which comes from an "
                "event that a phase or a group changes; give the frequency as a parameter"
            )


def _frequencies(quantity: Quantity) -> dict[str | None, float]:
    sources = quantity.sources
    values = quantity.events.evaluate([source.frequency for source in sources])
    return {None: quantity.frequency or 0.0} | {
        source.initiator: value for source, value in zip(sources, values, strict=True)
    }


def _warn_of_losses(found: Sequence[Families], kept: Collection[int]) -> None:
    if found[0].cutoff and not any(sets.count for sets in found):
        message = (
            f"no cut set reaches the cutoff of {show(found[0].cutoff)}, so nothing fails in the "
            "reduced model. That is not zero risk; lower the cutoff"
        )
        warn(message)
        return
    events, logic = found[0].quantity.events, found[0].quantity.logic
    values = events.values
    signs = polarities(logic, [root for sets in found for root in sets.quantity.roots])
    dropped = {event for event, sign in signs.items() if sign != PLAIN} - set(kept)
    likely = sorted((i for i in dropped if values[i] > _NOTABLE), key=lambda i: (-values[i], i))
    if likely:
        names = listing(events.names[index] for index in likely)
        message = (
            f"the reduced model takes {names} as working, though they are negated and not rare; "
            "its cut sets are the same, but its exact probability may be well above the model's"
        )
        warn(message)


def _warn_of_merged_paths(found: Sequence[Families], reduced: LoweredModel) -> None:
    """Weighted paths that now have one formula become one term, which can move the totals."""
    summed = [sets for sets in found if len(sets.quantity.terms) > 1 and sets.has_values]
    if not summed:
        return
    again = search(
        [reduced.counterpart(sets.quantity) for sets in summed], Selection(summed[0].cutoff)
    )
    changed = [
        before.quantity.name
        for before, after in zip(summed, again, strict=True)
        if before.count != after.count or not math.isclose(before.rea, after.rea, rel_tol=_ROUNDING)
    ]
    if changed:
        message = (
            f"some paths or phases of {listing(dict.fromkeys(changed))} differed only in events "
            "that were dropped; the reduced model lists each of their sets once, with the factors "
            "added up, which can also lift a set above the cutoff"
        )
        warn(message)
