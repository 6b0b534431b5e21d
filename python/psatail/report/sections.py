"""The parts of the report page that show one top, as HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from psatail.pictures import axis_floor, short
from psatail.report import charts, rankings
from psatail.report.assessment import assess, truncation_levels
from psatail.report.charts import Axis, ChartBand, Series
from psatail.report.elements import DIGITS, cards, findings, notes, side_by_side, table
from psatail.report.study import SCALES, TAIL_LEVEL, Study, TopStudy
from psatail.result import Table, facts_of, notes_of, tables_of
from psatail.text import html_facts, markup, show

if TYPE_CHECKING:
    from psatail.analysis.curve.result import Curve
    from psatail.analysis.uncertainty.result import Uncertainty

# The draws give the tail down to where this many of them are left above.
_LEAST_DRAWS_ABOVE = 10

Card = tuple[str, object, str]


def sections(one: TopStudy, study: Study, logic: dict[str, str]) -> dict[str, str]:
    """By heading, with `logic` after the result. A part with nothing to show is left out."""
    first_rows, is_alone = study.plan.show, len(study.tops) == 1
    parts = {
        "Result": _result(one),
        "Unavailability over time": "" if one.curve is None else _over_time(one.curve),
        **logic,
        "Cut sets": rankings.cut_sets(one, first_rows, study.listed),
        "Importance": rankings.importance(one, first_rows, is_alone),
        "Convergence": _convergence(one),
        "Uncertainty": "" if one.uncertainty is None else distribution(one.uncertainty),
        "Tail": _tail(one),
    }
    return {heading: html for heading, html in parts.items() if html}


def _result(study: TopStudy) -> str:
    label, figures = study.quantity.target.label, cards(*_figures(study))
    if study.is_total:
        sequences = {source.sequence for source in study.quantity.sources}
        label = f"The total of {study.title}, over {len(sequences):,} sequence"
        label += "s." if len(sequences) > 1 else "."
    if study.curve is not None:
        instant = f"<h4>At hour {study.curve.times[-1]:,g}</h4>"
        figures = cards(*_integrity(study.curve)) + instant + figures
    return (
        (f"<p>{markup(label)}</p>" if label else "")
        + figures
        + "<h4>How far it can be trusted</h4>"
        + findings(assess(study))
    )


def _figures(study: TopStudy) -> list[Card]:
    sets, found, frequency = study.sets, study.probability, study.top.frequency
    heading = "Total frequency" if study.is_total else "Probability"
    edits = "rules" if study.quantity.has_rules else "substitutions"
    without, with_edits = (
        f", {w} the {edits}" * study.quantity.has_edits for w in ("without", "with")
    )
    figures: list[Card] = []
    if found is not None and study.is_exact:
        figures.append((heading, float(found), f"exact{without}"))
    elif found is not None:
        ends = charts.enclosure(found.lower, found.upper)
        figures.append((heading, ends, f"guaranteed bounds{without}"))
    if frequency is not None and study.has_values:
        basis = "the probability" if study.is_exact else "REA"
        figures.append(("Frequency", study.best_figure(), f"{show(frequency)} × {basis}"))
    if study.has_values:
        name = "Total frequency (MCUB)" if study.is_total else "Min-cut bound (MCUB)"
        figures.append((name, sets.mcub, f"of the cut sets{with_edits}"))
        if study.is_total and study.quantity.has_edits:
            figures.reverse()  # the rest of the page follows the cut sets
        figures.append(("Rare-event sum (REA)", sets.rea, f"of the cut sets{with_edits}"))
    extent = f"at cutoff {show(sets.cutoff)}" if sets.cutoff else "all of them"
    return [*figures, ("Minimal cut sets", sets.count, extent)]


def _integrity(curve: Curve) -> list[Card]:
    def level(sil: int | None) -> str | None:
        return None if sil is None else f"SIL {sil}" if sil else "No SIL"

    return [
        ("Average PFD", curve.pfd_avg, "probability of failure on demand"),
        ("Low-demand mode", level(curve.pfd_sil), "by the average PFD"),
        ("PFH", curve.pfh, "failures per hour"),
        ("High-demand mode", level(curve.pfh_sil), "by the PFH"),
    ]


def _over_time(curve: Curve) -> str:
    floor, times = axis_floor(curve.pfd_avg), curve.times.tolist()
    values = np.maximum(curve.probabilities, floor).tolist()
    average = [(time, curve.pfd_avg) for time in (times[0], times[-1])]
    picture = charts.lines(
        ("Unavailability and the SIL bands.", f"Values below {short(floor)} are drawn at it."),
        Axis("time (hours)"),
        Axis("unavailability", log=True),
        [
            Series("unavailability", list(zip(times, values, strict=True)), dots=False),
            Series(f"average PFD {short(curve.pfd_avg)}", average, dots=False),
        ],
        [
            ChartBand(f"SIL {b.sil}" if b.sil else "no SIL", b.lower, b.upper)
            for b in curve.pfd_bands
        ],
    )
    rows = [
        [str(band.sil or "none"), band.lower, min(band.upper, 1.0), f"{band.share:.1%}"]
        for band in curve.pfd_bands
    ]
    shares = Table(["SIL", "from", "to", "share of the time"], rows, "Unavailability by band")
    peak = html_facts([("greatest unavailability", curve.probabilities.max())], DIGITS)
    return side_by_side(picture, table(shares) + peak) + notes(notes_of(curve))


def _convergence(study: TopStudy) -> str:
    by_scale = {s: {row["cutoff"]: row for row in truncation_levels(study, s)} for s in SCALES}
    if not any(row["count"] for rows in by_scale.values() for row in rows.values()):
        return ""
    cutoffs = sorted({cutoff for rows in by_scale.values() for cutoff in rows}, reverse=True)

    def chart(caption: charts.Caption, key: str, title: str) -> str:
        series = [
            Series(f"×{scale:g}", [(at, float(min(row[key], 1e300))) for at, row in rows.items()])
            for scale, rows in by_scale.items()
        ]
        across, up = (
            Axis("cutoff (truncation level)", log=True, falling=True),
            Axis(title, log=True),
        )
        return charts.lines(caption, across, up, series)

    def figures(cutoff: float) -> list[object]:
        return [
            rows[cutoff][key] if cutoff in rows else "stopped"
            for rows in by_scale.values()
            for key in ("rea", "count")
        ]

    columns = [f"{title} ×{scale:g}" for scale in SCALES for title in ("REA", "cut sets")]
    by_rea = "REA as the cutoff falls.", "A curve that flattens has converged."
    scaling = (
        "Under ×1.1 and ×2, every basic-event probability is multiplied by that factor and capped "
        "at 1, and the cut sets are found anew."
    )
    return (
        side_by_side(
            chart(by_rea, "rea", f"{study.top.measure} (REA)"),
            chart(("Minimal cut sets as the cutoff falls.", ""), "count", "cut sets"),
        )
        + table(Table(["cutoff", *columns], [[at or "none", *figures(at)] for at in cutoffs]))
        + notes([scaling + " Initiator frequencies are not scaled." * study.is_total])
    )


def distribution(sampled: Uncertainty) -> str:
    edges, counts, logarithmic = sampled.histogram
    quantity = sampled.to_dict().get("quantity", sampled.measure)
    levels = {"5%": 0.05, "median": 0.5, "95%": 0.95}
    picture = charts.histogram(
        (f"The distribution of the {quantity}.", f"From {sampled.samples:,} draws of the data."),
        Axis(quantity, log=logarithmic),
        edges,
        [count / sampled.samples for count in counts],
        {name: sampled.quantiles[level] for name, level in levels.items()} | {"mean": sampled.mean},
    )
    rows = [[f"{q:.0%}", v, *sampled.quantile_intervals[q]] for q, v in sampled.quantiles.items()]
    percentiles = Table(["level", quantity, "from", "to"], rows, "Percentiles, with 95% intervals")
    return (
        side_by_side(picture, html_facts(facts_of(sampled), DIGITS))
        + side_by_side(table(percentiles), table(tables_of(sampled)[1]))
        + notes(notes_of(sampled))
    )


def _tail(study: TopStudy) -> str:
    far, sampled, measure = study.tail, study.uncertainty, study.top.measure
    if far is None or sampled is None:
        return ""
    chances = np.geomspace(0.5, min(0.5, _LEAST_DRAWS_ABOVE / sampled.samples), 30)
    near = zip(np.quantile(sampled.values, 1 - chances).tolist(), chances.tolist(), strict=True)
    curve = far.to_dict()["curve"]
    picture = charts.lines(
        ("The exceedance curve.", f"The chance of a higher true {measure}."),
        Axis(measure, log=bool(np.median(sampled.values) > 0)),
        Axis("probability of exceedance", log=True),
        [
            Series("plain draws", list(near), dots=False),
            Series("tail sampler", [(point["threshold"], point["probability"]) for point in curve]),
        ],
    )
    ends = far.lower, far.upper
    interval = None if ends[0] is None or ends[1] is None else charts.enclosure(ends[0], ends[1])
    facts = [(name, interval if name == "95% interval" else one) for name, one in facts_of(far)]
    about = f"<h4>The {100 * TAIL_LEVEL:g}th percentile</h4>{html_facts(facts, DIGITS)}"
    rows = [
        [point[key] for key in ("threshold", "probability", "lower", "upper")] for point in curve
    ]
    points = Table([measure, "exceedance", "from", "to"], rows, "The tail, with 95% intervals")
    inputs = "".join(map(table, tables_of(far)[1:]))
    return side_by_side(picture, about) + table(points) + inputs + notes(notes_of(far))
