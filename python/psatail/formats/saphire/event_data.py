"""Parses the events of an export: .BEI, the compound events of .BEC, and .BER's common cause."""

from __future__ import annotations

from typing import NamedTuple

from psatail.errors import InputError
from psatail.formats.saphire.records import CommonCauseEvent, Compound, EventRecord, process_flag
from psatail.formats.saphire.sections import Row, number

MOST_MEMBERS = 8  # of a common-cause event, as in SAPHIRE


class Analysis(NamedTuple):
    """The analysis type and phase that a row holds for."""

    kind: str
    phase: str

    def __str__(self) -> str:
        return f"{self.kind}/{self.phase}"


ORDINARY = Analysis("RANDOM", "CD")


def analysis(kind: str = "", phase: str = "", *_: str) -> Analysis:
    return Analysis(kind.strip() or ORDINARY.kind, phase.strip() or ORDINARY.phase)


def event_row(row: Row) -> tuple[str, Analysis, EventRecord]:
    fields = row.fields(11, 17)
    name, calculation, correlation_class, distribution = fields[:4]
    if fields[9] not in ("", "I") or not calculation:
        raise ValueError(f"event '{name}' needs a type under FdT, and I or a blank under Init")
    columns = {4: "UdValue", 5: "Prob", 6: "Lambda", 7: "Tau", 8: "Mission", 11: "UdValue2"}
    spread, probability, rate, tau, mission, second_spread = [
        number(fields[at], column) or 0.0 for at, column in columns.items()
    ]
    event = EventRecord(
        name,
        row.place,
        calculation,
        number(fields[12], "Calc. Prob"),
        process_flag(fields[10]),
        fields[9] == "I",
        probability,
        rate,
        tau,
        mission,
        distribution,
        spread,
        second_spread,
        correlation_class,
    )
    return name, analysis(*fields[14:]), event


def compound(rows: list[Row]) -> tuple[str, Analysis, Compound]:
    name, _, _, library, procedure, *rest = rows[0].fields(5)
    inputs: list[str | float] = []
    for row in rows[1:]:
        for field in filter(None, map(str.strip, row.text.upper().split(","))):
            is_constant = field.startswith('"')
            inputs.append((number(field.strip('"'), "consts") or 0.0) if is_constant else field)
    found = Compound(f"{library} {procedure}".strip(), tuple(inputs), rows[0].place)
    return name, analysis(*rest), found


def common_cause(rows: list[Row]) -> tuple[str, Analysis, CommonCauseEvent]:
    name, _, model, staggered, separator, detail, least, *rest = rows[0].fields(7)
    members: dict[str, str] = {}
    factors: list[str] = []
    part = ""
    for row in rows[1:]:
        fields = list(filter(None, row.fields()))
        if fields[0] in ("^FAILEVS", "^FACTOREVS"):
            part = fields[0]
        elif part == "^FACTOREVS":
            factors += fields
        elif part and len(fields) == 2 and fields[0] not in members:
            members[fields[0]] = fields[1]
        else:
            raise InputError(
                f"common-cause event '{name}': a new letter and a member are due here, "
                "after ^FailEVs",
                row.place,
            )
    size = len(members)
    for fault, advice in (
        (model not in ("ALPHA", "MGL"), f"the model '{model}'; use Alpha or MGL"),
        (staggered not in ("YES", "NO"), f"'{staggered}' under Staggered; use Yes or No"),
        (detail not in ("FULL", "ROLLED"), f"the detail level '{detail}'; use Full or Rolled"),
        (not 2 <= size <= MOST_MEMBERS, f"{size} members; give it 2 to {MOST_MEMBERS}"),
        (least not in map(str, range(1, size + 1)), f"the criterion '{least}' of {size}"),
        (len(factors) != size - (model == "MGL"), f"{len(factors)} factors for {size} members"),
    ):
        if fault:
            raise ValueError(f"common-cause event '{name}' cannot have {advice}")
    found = CommonCauseEvent(
        model,
        staggered == "YES",
        separator,
        detail == "FULL",
        int(least),
        members,
        tuple(factors),
        rows[0].place,
    )
    return name, analysis(*rest), found
