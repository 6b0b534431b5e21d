"""The report as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from importlib.resources import files

import psatail
from psatail.api.face import inner
from psatail.formats.baseline import checksum
from psatail.pictures import short
from psatail.report import charts
from psatail.report.assessment import Finding, assess, omissions
from psatail.report.elements import cards, findings, folded, notes, table
from psatail.report.fault_tree import SYMBOLS, Drawing
from psatail.report.overview import Overview
from psatail.report.plant import PlantStudy, sequence_trees
from psatail.report.sections import distribution, sections
from psatail.report.study import Study, TopStudy
from psatail.result import Table
from psatail.runtime.findings import listing
from psatail.runtime.spelling import option
from psatail.text import html_facts, markup, show

_BARS = 15
_GROUP_CARDS = 4
_MOST_WARNINGS = 50


def page(study: Study, settings: Mapping[str, object], warnings: Sequence[str]) -> str:
    """It holds no date, so the same run gives the same file."""
    drawing = Drawing(inner(study.model))
    first, each_top = study.tops[0], ""
    if first.is_total:
        chapters = _plant(first, study, drawing)
    elif len(study.tops) == 1:
        chapters = _sections(first, study, drawing)
    else:
        chapters = _overview(study)
        each_top = "".join(_folded(one, study, drawing) for one in study.ranked)
    record = {"Inputs and settings": _record(study, settings)}
    if warnings:
        record = {"Warnings": _warnings(warnings), **record}

    header, sources = inner(study.model).document.header, inner(study.model).document.sources
    name = header.name or os.path.basename(next(iter(sources), "Model"))
    subject = _subject(study)
    headings = [*chapters, *["Each top"] * bool(each_top), *record]
    links = "".join(f'<a href="#{_anchor(heading)}">{heading}</a>' for heading in headings)
    alert = [Finding("The run gave warnings, which are listed at the end.", True)] * bool(warnings)
    script = _asset("tree.js") + _asset("tables.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{markup(name)}: {markup(subject)}</title>
<style>{_asset("page.css")}</style>
</head>
<body>
<header>
<p>Probabilistic safety assessment · psatail {markup(psatail.__version__)}</p>
<h1>{markup(name)}: {markup(subject)}</h1>
<p>{markup(header.label or "")}</p>
<nav>{links}</nav>
</header>
{findings(alert)}
{_chapters(chapters)}
<div id="{_anchor("Each top")}">{each_top}</div>
{_chapters(record)}
<script type="application/json" id="graph" data-symbols="{markup(json.dumps(SYMBOLS))}">\
{drawing.script_data()}</script>
<script>{script}</script>
</body>
</html>
"""


def _asset(name: str) -> str:
    return (files("psatail.report") / "assets" / name).read_text(encoding="utf-8")


def _subject(study: Study) -> str:
    if len(study.tops) == 1:
        return "total frequency" if study.tops[0].is_total else study.tops[0].title
    sequences = {one.top.name for one in study.tops if one.is_sequence}
    return f"{len(sequences):,} sequences" if len(sequences) > 1 else f"{len(study.tops):,} tops"


def _anchor(heading: str) -> str:
    return heading.lower().replace(" ", "-")


def _chapters(chapters: Mapping[str, str]) -> str:
    return "\n".join(
        f'<section id="{_anchor(heading)}"><h2>{heading}</h2>\n{html}</section>'
        for heading, html in chapters.items()
    )


def _quantity(one: TopStudy) -> str:
    return "probability" if one.top.frequency is None else "frequency"


def _figure(one: TopStudy) -> str:
    if not one.has_values:
        return f"{show(one.sets.count)} cut sets"
    return f"{_quantity(one)} {short(one.best_figure())}{'' if one.is_exact else ' by REA'}"


def _sections(one: TopStudy, study: Study, drawing: Drawing) -> dict[str, str]:
    return sections(one, study, {"Fault tree": drawing.tree(one.quantity.target)})


def _plant(total: TopStudy, study: Study, drawing: Drawing) -> dict[str, str]:
    plant = PlantStudy(total)
    trees = {
        "Event trees": plant.event_trees(),
        "Fault trees": plant.fault_trees(drawing, study.plan.details),
    }
    parts = sections(total, study, {"Contributors": plant.contributors()})
    return parts | {heading: html for heading, html in trees.items() if html}


def _folded(one: TopStudy, study: Study, drawing: Drawing) -> str:
    parts = _sections(one, study, drawing)
    body = parts.pop("Result") + "".join(f"<h3>{name}</h3>{html}" for name, html in parts.items())
    return folded(one.title, _figure(one), body, one is study.ranked[0], level=2)


def _overview(study: Study) -> dict[str, str]:
    sequences = [one for one in study.tops if one.is_sequence]
    overview = Overview(study.ranked, {one.top.name for one in sequences})
    figures: list[tuple[str, object, str]] = [
        (one.title, one.best_figure(), f"{_quantity(one)}, {'exact' if one.is_exact else 'by REA'}")
        for one in study.ranked[:_GROUP_CARDS]
        if one.is_group and one.has_values
    ]
    for total in () if study.has_groups else overview.totals:
        keys = ("frequency_times_probability", "frequency_times_rea", "probability", "rea")
        key = next(key for key in keys if key in total)
        if "phase" not in total:
            quantity = "frequency" if key.startswith("frequency") else "probability"
            kind = "from REA" if key.endswith("rea") else "exact"
            figures.append(
                (f"Total {quantity}", total[key], f"{kind}, {total['sequences']} sequences")
            )
    leader = min(sequences or study.tops, key=TopStudy.precedence)
    extent = f"at cutoff {show(study.cutoff)}" if study.cutoff else "all of them"
    if not study.has_groups:
        heading = "Leading sequence" if sequences else "Leading top"
        figures.append((heading, leader.title, _figure(leader)))
    count = sum(one.sets.count for one in sequences or study.tops)
    figures.append(("Minimal cut sets", count, extent))
    leading = [one for one in study.ranked if one.has_values and 0 not in one.sets.orders]
    bars = [(one.title, one.best_figure()) for one in leading[:_BARS]]
    chapters = {
        "Result": cards(*figures)
        + "<h4>How far it can be trusted</h4>"
        + findings(_overall(study))
        + charts.bars((f"The leading tops, by {_quantity(leader)}.", ""), bars)
        + table(overview.table)
        + notes(overview.notes()),
        "Event trees": sequence_trees(inner(study.model), sequences),
        "Uncertainty of the total": "".join(map(distribution, study.totals)),
    }
    return {heading: html for heading, html in chapters.items() if html}


def _overall(study: Study) -> list[Finding]:
    count, exact = len(study.tops), sum(one.is_exact for one in study.tops)
    detailed = sum(one.detailed for one in study.tops)
    doubted = [one for one in study.ranked if any(finding.caution for finding in assess(one))]
    found = [
        Finding(f"The probabilities of all {count:,} tops are exact: nothing is truncated.")
        if exact == count
        else Finding(f"{count - exact:,} of {count:,} tops have no exact probability here.", True)
    ]
    if doubted:
        names = listing(one.title for one in doubted)
        found.append(Finding(f"There are cautions in the sections of {names}.", True))
    if sum(one.is_sequence for one in study.tops) > 1:
        found.append(Finding("A total adds every sequence listed, those that end well too."))
    if 0 < detailed < count:
        found.append(
            Finding(
                f"Importance, convergence and uncertainty are given for {detailed} of the tops; "
                f"{option('details')} and {option('tops')} choose others."
            )
        )
    return found + omissions(study.left_out)


def _warnings(warnings: Sequence[str]) -> str:
    return table(Table(["warning"], [[warning] for warning in warnings]), _MOST_WARNINGS)


def _record(study: Study, settings: Mapping[str, object]) -> str:
    sums = [[source, checksum(source)] for source in inner(study.model).document.sources]
    plan = study.plan
    sampled = study.totals or any(one.uncertainty is not None for one in study.tops)
    cutoff = show(study.cutoff or "none") + " on frequency" * bool(
        study.tops[0].is_total and study.cutoff
    )
    facts = [
        ("program", f"psatail {psatail.__version__}"),
        ("cutoff", cutoff + " (chosen by the report)" * (plan.cutoff is None)),
        ("mission time", f"{show(study.model.mission_time)} hours"),
        *settings.items(),
        ("error factor of point values", plan.error_factor),
        ("draws", plan.samples if sampled else None),
        ("seed", str(plan.seed) if sampled else None),
    ]
    return table(Table(["file", "SHA-256"], sums)) + html_facts(facts)
