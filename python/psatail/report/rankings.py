"""The sections that rank what makes a result: its cut sets, and the importance of its events."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from psatail.api.face import inner
from psatail.api.total import share, without_blank_columns
from psatail.pictures import short
from psatail.report import charts
from psatail.report.assessment import percent
from psatail.report.charts import Axis, Dot
from psatail.report.elements import DIGITS, Html, browsable, notes, side_by_side, table
from psatail.report.study import TopStudy
from psatail.result import Table, notes_of
from psatail.text import markup, show

if TYPE_CHECKING:
    from psatail.lowering.logic import Source
    from psatail.solve.families import Families

_BARS = 12
_MOST_EVENTS = 3000
_LEAST_FUSSELL_VESELY = 1e-7
_MEASURES = {"fussell_vesely": "Fussell-Vesely", "raw": "RAW", "rrw": "RRW", "birnbaum": "Birnbaum"}

Row = dict[str, Any]


def cut_sets(study: TopStudy, first_rows: int, listed: int) -> str:
    sets = inner(study.sets)
    if not sets.count:
        return notes(["No cut set reaches the cutoff." if sets.cutoff else "There is no cut set."])
    leading, sources = sets.leading_by_term(listed), sets.quantity.sources
    whole = sets.rea if sets.has_values else 0.0
    values = [one.probability or 0.0 for _, one in leading]
    describe = _describer(sets)
    bare = "(the initiator alone)" if study.is_total else "(always true)"
    rows = [
        [
            *(rank, one.probability, share(one.probability, whole), share(so_far, whole)),
            _origin(sources[term]) if sources else None,
            len(one.events),
            Html("".join(map(describe, one.events))) if one.events else bare,
        ]
        for rank, ((term, one), so_far) in enumerate(
            zip(leading, accumulate(values), strict=True), 1
        )
    ]
    columns = ["#", study.top.measure, "share", "cumulative", "sequence, initiator", "order"]
    shown = without_blank_columns(Table([*columns, "events"], rows))
    shares = [value / whole for value in values] if 0 < whole < math.inf else []
    extent = []
    if len(rows) < sets.count:
        held = f", which make {percent(math.fsum(shares))} of REA" if shares else ""
        extent = [
            f"The page holds the leading {len(rows):,} of {show(sets.count)} cut sets{held}. "
            "The command psatail mcs lists and slices them all."
        ]
    orders = [[k, count, share(rea, whole)] for k, (count, rea) in sets.by_order.items()]
    by_order = without_blank_columns(Table(["order", "cut sets", "share"], orders, "By order"))
    return (
        notes(extent)
        + f'<div class="sets">{browsable(shown, first_rows, "cut sets", shares)}</div>'
        + side_by_side(table(by_order, _BARS), notes(["Shares are of REA.", *notes_of(study.sets)]))
    )


def _origin(source: Source) -> Html:
    return Html(f"{markup(source.sequence)} <br><span>{markup(source.initiator or '')}</span>")


def _describer(sets: Families) -> Callable[[str], str]:
    """Gives the line of one event of a cut set: its probability, name and label."""
    events, lines = sets.quantity.events, {}
    for member, name in sets.names.items():
        is_negated, index = divmod(member, len(events))
        value = 1 - events.values[index] if is_negated else events.values[index]
        label = events[index].label or ""
        figure = "" if math.isnan(value) else f"{value:.{DIGITS - 2}e}"
        label = f"Not: {label}" if label and is_negated else label
        lines[name] = f"<p><i>{figure}</i> <b>{markup(name)}</b> <span>{markup(label)}</span></p>"
    return lines.__getitem__


def importance(study: TopStudy, first_rows: int, is_whole: bool) -> str:
    """Unless `is_whole`, each table stops after its first rows."""
    found = study.importance
    if found is None or not found.events or not found.probability:
        return ""
    keys = found.to_dict()
    events = sorted(keys["events"], key=lambda row: _falling(row["fussell_vesely"]))
    basic = [row for row in events if row["kind"] == "event"]

    def listed(heading: str, noun: str, rows: list[Row], measures: dict[str, str]) -> str:
        value = "probability" if noun != "parameter" and len(basic) == len(events) else "value"
        cells = [
            [
                *(row[key] for key in ("name", "value", *measures)),
                "yes" if row["significant"] else None,
                "may be low"
                if row["raw_may_be_low"] and row["kind"] in ("event", "group")
                else None,
                row["label"],
            ]
            for row in rows[: _MOST_EVENTS if is_whole else first_rows]
        ]
        columns = [noun, value, *measures.values(), "significant", "RAW note", "label"]
        shown = browsable(without_blank_columns(Table(columns, cells)), first_rows, f"{noun}s")
        rest = [f"… and {len(rows) - len(cells):,} more."] * (len(rows) > len(cells))
        return f"<h4>{heading}</h4>{shown}{notes(rest)}" if rows else ""

    def leading(measure: str, least: float) -> list[tuple[str, float]]:
        rows = [(row["name"], row[measure]) for row in basic if least < row[measure] < math.inf]
        return sorted(rows, key=lambda row: -row[1])[:_BARS]

    by_share = "Fussell-Vesely importance.", "The share that goes if the event never occurs."
    by_raw = "Risk achievement worth (RAW).", "The factor if the event is certain."
    unshown = "A parameter", "For structural", "Rises and falls", "Only events"
    remarks = [note for note in notes_of(found) if not note.startswith(unshown)]
    of_parameters = {"criticality": "elasticity", "birnbaum": "slope"}
    return (
        notes(remarks if found.approximation else ())  # what qualifies the figures comes first
        + _screening(basic, **keys["screening"])
        + side_by_side(
            charts.bars(by_share, leading("fussell_vesely", 0)),
            charts.bars(by_raw, leading("raw", 1)),
        )
        + listed(
            "Events and initiators" if study.is_total else "Events", "event", events, _MEASURES
        )
        + listed("Common-cause groups", "group", keys["groups"], _MEASURES)
        + listed("Parameters", "parameter", keys["parameters"], of_parameters)
        + notes(() if found.approximation else remarks)
    )


def _falling(value: float) -> float:
    return math.inf if math.isnan(value) else -value


def _screening(events: list[Row], fussell_vesely: float, raw: float) -> str:
    dots = [
        Dot(
            row["name"],
            max(row["fussell_vesely"], _LEAST_FUSSELL_VESELY),
            max(row["raw"], 1.0),
            row["significant"],
            f"{row['name']}: {row['label'] or 'no label'}. "
            f"Fussell-Vesely {short(row['fussell_vesely'])}, RAW {short(row['raw'])}",
        )
        for row in events
        if math.isfinite(row["fussell_vesely"] + row["raw"])
        and (row["significant"] or row["fussell_vesely"] >= _LEAST_FUSSELL_VESELY)
    ][:_MOST_EVENTS]
    # Those furthest beyond both thresholds are the first to be named.
    dots.sort(key=lambda dot: -max(dot.x / fussell_vesely, 1) * math.sqrt(max(dot.y / raw, 1)))
    explanation = (
        f"{sum(row['significant'] for row in events):,} of {len(events):,} basic events are risk "
        f"significant (filled): Fussell-Vesely is above {show(fussell_vesely)}, or RAW is above "
        f"{show(raw)}."
    )
    if any(row["fussell_vesely"] < _LEAST_FUSSELL_VESELY for row in events):
        explanation += (
            f" Below a Fussell-Vesely of {show(_LEAST_FUSSELL_VESELY)}, only significant events "
            "are drawn, at that value."
        )
    return charts.scatter(
        ("Fussell-Vesely against RAW.", explanation),
        Axis("Fussell-Vesely importance", log=True),
        Axis("risk achievement worth (RAW)", log=True),
        dots,
        (f"Fussell-Vesely {show(fussell_vesely)}", fussell_vesely),
        (f"RAW {show(raw)}", raw),
    )
