"""The change sets and flag sets of .CSI. They share one form."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.saphire.event_data import Analysis, analysis
from psatail.formats.saphire.records import TRUTHS, EventRecord, FlagSet, process_flag
from psatail.formats.saphire.sections import Row, Section, number

_NUMBERS = {3: "probability", 4: "rate", 5: "tau", 6: "spread", 8: "mission", 10: "second_spread"}
_WORDS = {1: "calculation", 2: "distribution", 7: "correlation_class"}
_PROCESS_FLAG, _ANALYSIS = 9, 11


class EventChange(NamedTuple):
    event: str
    fields: dict[str, str | float | None]  # of `EventRecord`; a blank leaves one as it is
    place: Place


def changes(section: Section, chosen: tuple[Analysis, ...]) -> Iterator[EventChange]:
    """Those that hold for one of the chosen analyses."""
    by_class = False
    for row in section.rows:
        mark = row.text.strip(" \t,").upper()
        if mark in ("^PROBABILITY", "^CLASS"):
            by_class = mark == "^CLASS"
            continue
        try:
            if by_class:
                raise ValueError("a change by class is not supported; list the events one by one")
            fields = row.fields(2, _ANALYSIS + 3)
            if analysis(*fields[_ANALYSIS:]) in chosen:
                yield _change(fields, row)
        except ValueError as error:
            raise InputError(f"set '{section.header[1]}': {error}", row.place) from None


def _change(fields: list[str], row: Row) -> EventChange:
    given: dict[str, str | float | None] = {key: fields[at] for at, key in _WORDS.items()}
    given |= {key: number(fields[at], key) for at, key in _NUMBERS.items()}
    given["process_flag"] = process_flag(fields[_PROCESS_FLAG])
    return EventChange(
        fields[0], {k: v for k, v in given.items() if v not in ("", None)}, row.place
    )


def changed(event: EventRecord, change: EventChange) -> EventRecord:
    """Its value is calculated anew, unless the change leaves the calculation alone."""
    fields: dict[str, Any] = dict(change.fields, place=change.place)
    inputs = {"calculation", "probability", "rate", "tau", "mission"}
    if event.calculation == "J":
        inputs |= {"spread", "second_spread"}
    if event.calculation in ("1", "N", "V", "X") and event.value is not None:
        fields.setdefault("probability", event.value)  # the stored Prob may be stale
    if inputs & change.fields.keys():
        fields["value"] = None
    return event._replace(**fields)


def flag_set(section: Section, chosen: tuple[Analysis, ...]) -> FlagSet:
    found = FlagSet(section.header[1], {}, section.place)
    for event, fields, place in changes(section, chosen):
        state = TRUTHS.get(str(fields.get("calculation")))
        if state is None or "process_flag" in fields:
            raise InputError(
                f"flag set '{found.name}' changes '{event}' in a way that is not supported; "
                "a flag set can make an event true (T) or false (F)",
                place,
            )
        if found.states.setdefault(event, state) != state:
            raise InputError(f"flag set '{found.name}' makes '{event}' both true and false", place)
    return found
