"""The parts of the report page that show one top, as HTML."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from psatail.report import charts
from psatail.report.assessment import Finding, assess, rungs
from psatail.report.charts import Axis, Series
from psatail.report.fault_tree import Drawing
from psatail.report.study import SCALES, TopStudy
from psatail.result import Table, facts_of, notes_of, table_html, tables_of, title_of
from psatail.text import html_facts, markup, show

if TYPE_CHECKING:
    from psatail.analysis.uncertainty.result import Uncertainty

_BARS = 12
_DRIVERS = 8
# The draws give the tail down to where this many of them are left above.
_LEAST_DRAWS_ABOVE = 10
_IMPORTANCE_COLUMNS = {
    "value": "probability",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
    "birnbaum": "Birnbaum",
}


def sections(study: TopStudy, drawing: Drawing, most_rows: int) -> dict[str, str]:
    """By heading. A part with nothing to show is left out."""
    parts = {
        "Result": _result(study),
        "Fault tree": drawing.tree(study.quantity.target),
        "Cut sets": _cut_sets(study),
        "Importance": _importance(study, most_rows),
        "Convergence": _convergence(study),
        "Uncertainty": "" if study.uncertainty is None else distribution(study.uncertainty),
        "Tail": _tail(study),
    }
    return {heading: html for heading, html in parts.items() if html}


def table(shown: Table, most_rows: int | None = None) -> str:
    return f'<div class="scroll">{table_html(shown, most_rows)}</div>' if shown.rows else ""


def notes(sentences: Iterable[str]) -> str:
    return "".join(f'<p class="note">{markup(sentence)}</p>' for sentence in sentences)


def side_by_side(*parts: str) -> str:
    return f'<div class="figures">{"".join(f"<div>{part}</div>" for part in parts if part)}</div>'


def cards(*figures: tuple[str, object, str]) -> str:
    """Each is a heading, a value and what kind of value it is."""
    shown = (
        f'<div class="card"><span>{markup(heading)}</span><b>{markup(show(value))}</b>'
        f"<small>{markup(kind)}</small></div>"
        for heading, value, kind in figures
        if value is not None
    )
    return f'<div class="cards">{"".join(shown)}</div>'


def findings(found: Iterable[Finding]) -> str:
    items = (
        f'<li class="caution"><b>Caution.</b> {markup(words)}</li>'
        if caution
        else f"<li>{markup(words)}</li>"
        for words, caution in found
    )
    return f'<ul class="findings">{"".join(items)}</ul>'


def _result(study: TopStudy) -> str:
    sets, found, frequency = study.sets, study.probability, study.top.frequency
    figures: list[tuple[str, object, str]] = []
    if found is not None and study.is_exact:
        figures.append(("Probability", float(found), "exact"))
    elif found is not None:
        figures.append(
            ("Probability", charts.enclosure(found.lower, found.upper), "guaranteed bounds")
        )
    if frequency is not None and study.has_values:
        basis = "the probability" if study.is_exact else "REA"
        figures.append(("Frequency", study.weight(), f"{show(frequency)} × {basis}"))
    if study.has_values:
        figures.append(("REA", sets.rea, "rare-event approximation"))
        figures.append(("MCUB", sets.mcub, "min-cut approximation"))
    extent = f"at cutoff {show(sets.cutoff)}" if sets.cutoff else "all of them"
    figures.append(("Minimal cut sets", sets.count, extent))
    label = study.quantity.target.label
    return (
        (f"<p>{markup(label)}</p>" if label else "")
        + cards(*figures)
        + "<h4>How far it can be trusted</h4>"
        + findings(assess(study))
    )


def _cut_sets(study: TopStudy) -> str:
    sets = study.sets
    if not sets.count:
        return notes(["No cut set reaches the cutoff." if sets.cutoff else "There is no cut set."])
    orders, leading, glossary, *_ = tables_of(sets)
    rows = [[*row[:-1], _product(row[-1])] for row in leading.rows]
    listed = f'<div class="sets">{table(leading._replace(rows=rows))}</div>'
    return (
        listed
        + side_by_side(
            table(orders._replace(title="By order")),
            table(glossary._replace(title="The events in these sets")),
        )
        + notes(notes_of(sets))
    )


def _product(events: object) -> object:
    return " · ".join(events) if isinstance(events, tuple) else events


def _importance(study: TopStudy, most_rows: int) -> str:
    found = study.importance
    if found is None or not found.events or not found.probability:
        return ""
    labels = {event.name: event.label for event in study.quantity.events}
    kinds = {"event": found.events, "group": found.groups, "parameter": found.parameters}
    tables = []
    for kind, rows in kinds.items():
        columns = _IMPORTANCE_COLUMNS
        if kind == "parameter":
            columns = {"value": "value", "criticality": "elasticity", "birnbaum": "slope"}
        labelled = kind == "event" and any(labels.get(row.name) for row in rows[:most_rows])
        cells = [
            [row.name, *[labels.get(row.name)] * labelled, *(getattr(row, key) for key in columns)]
            for row in rows
        ]
        tables.append(
            table(Table([kind, *["label"] * labelled, *columns.values()], cells), most_rows)
        )

    def leading(measure: str) -> list[tuple[str, float]]:
        return sorted(((row.name, getattr(row, measure)) for row in found.events), key=_falling)

    return (
        side_by_side(
            charts.bars(
                "Fussell-Vesely: the share of the result that goes if the event never occurs.",
                leading("fussell_vesely")[:_BARS],
            ),
            charts.bars(
                "RAW: the factor by which the result grows if the event is certain.",
                [row for row in leading("raw") if row[1] > 1][:_BARS],
            ),
        )
        + "".join(tables)
        + notes(note for note in notes_of(found) if not note.startswith("A parameter"))
    )


def _falling(row: tuple[str, float]) -> float:
    return -row[1] if row[1] > 0 else 0.0


def _convergence(study: TopStudy) -> str:
    by_scale = {scale: {row["cutoff"]: row for row in rungs(study, scale)} for scale in SCALES}
    if not any(row["count"] for rows in by_scale.values() for row in rows.values()):
        return ""
    cutoffs = sorted({cutoff for rows in by_scale.values() for cutoff in rows}, reverse=True)

    def chart(caption: str, key: str, title: str) -> str:
        series = [
            Series(f"×{scale:g}", [(at, float(min(row[key], 1e300))) for at, row in rows.items()])
            for scale, rows in by_scale.items()
        ]
        across, up = Axis("cutoff", log=True, falling=True), Axis(title, log=True)
        return charts.lines(caption, across, up, series)

    def figures(cutoff: float) -> list[object]:
        return [
            rows[cutoff][key] if cutoff in rows else "stopped"
            for rows in by_scale.values()
            for key in ("rea", "count")
        ]

    columns = [f"{title} ×{scale:g}" for scale in SCALES for title in ("REA", "cut sets")]
    return (
        side_by_side(
            chart("REA as the cutoff falls. A curve that flattens has converged.", "rea", "REA"),
            chart("The number of minimal cut sets that are kept.", "count", "cut sets"),
        )
        + table(Table(["cutoff", *columns], [[at or "none", *figures(at)] for at in cutoffs]))
        + notes(
            [
                "Under ×1.1 and ×2, every basic-event probability is multiplied by that factor and "
                "capped at 1, and the cut sets are found anew."
            ]
        )
    )


def distribution(sampled: Uncertainty) -> str:
    edges, counts, logarithmic = sampled.histogram
    quantity = sampled.to_dict().get("quantity", "probability")
    picture = charts.histogram(
        f"The distribution of the {quantity}, from {sampled.samples:,} draws.",
        Axis(quantity, log=logarithmic),
        edges,
        [count / sampled.samples for count in counts],
    )
    quantiles, drivers, *_ = tables_of(sampled)
    return (
        side_by_side(picture, html_facts(facts_of(sampled)))
        + side_by_side(table(quantiles), table(drivers, _DRIVERS))
        + notes(notes_of(sampled))
    )


def _tail(study: TopStudy) -> str:
    far, sampled = study.tail, study.uncertainty
    if far is None or sampled is None:
        return ""
    chances = np.geomspace(0.5, min(0.5, _LEAST_DRAWS_ABOVE / sampled.samples), 30)
    near = zip(np.quantile(sampled.values, 1 - chances).tolist(), chances.tolist(), strict=True)
    curve = far.to_dict()["curve"]
    picture = charts.lines(
        "The chance that the true top probability is above a threshold.",
        Axis("threshold", log=sampled.histogram.logarithmic),
        Axis("chance of exceeding it", log=True),
        [
            Series("plain draws", list(near), dots=False),
            Series("tail sampler", [(point["threshold"], point["probability"]) for point in curve]),
        ],
    )
    facts = f"<h4>{markup(title_of(far))}</h4>{html_facts(facts_of(far))}"
    return side_by_side(picture, facts) + "".join(map(table, tables_of(far))) + notes(notes_of(far))
