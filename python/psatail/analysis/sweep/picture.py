"""A sweep's picture: convergence, and a panel for each study."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from psatail.pictures import legend_above, tidy
from psatail.text import plot_text, show, show_column

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from psatail.analysis.sweep.figures import (
        CaseStudy,
        Distribution,
        Ranking,
        StudyResults,
        SweepRow,
    )

_MOST_LINES = 10
_MOST_TICKS = 8
_LEVELS = np.linspace(0, 1, 201)


def draw(rows: Sequence[SweepRow], studied: StudyResults, measure: str, figure: Figure) -> None:
    ranking, cases, distributions, _ = studied
    panels = [partial(_by_cutoff, rows, "rea", f"{measure} (REA)")]
    panels += [partial(_ranking, ranking)] if ranking and ranking.events else []
    panels += [partial(_cases, cases[:_MOST_LINES], measure)] * bool(cases)
    panels += [partial(_distributions, rows, distributions, measure)] * bool(distributions)
    if len(panels) % 2:
        panels.insert(1, partial(_by_cutoff, rows, "count", "cut sets"))
    grid = figure.subplots(len(panels) // 2, 2, squeeze=False)
    for panel, axes in zip(panels, grid.flat, strict=True):
        panel(axes)
        tidy(axes)
        axes.tick_params(which="both", labelsize="x-small")
        axes.tick_params(axis="x", which="both", labelrotation=45)
        if axes.get_legend_handles_labels()[0]:
            if not any(studied[:2]):
                legend_above(axes)
            else:
                axes.legend(fontsize="xx-small", loc="upper left", bbox_to_anchor=(1, 1))


def _scale(values: Iterable[float | None]) -> str:
    return "log" if any(values) else "linear"


def _cutoff_axis(axes: Axes, cutoffs: Sequence[float]) -> dict[float, float]:
    """Decades from left to right, with a cutoff of 0 one step past the deepest."""
    places = {cutoff: -math.log10(cutoff) for cutoff in cutoffs if cutoff}
    if 0 in cutoffs:
        places[0] = max(places.values(), default=0) + 1
    ticks = list(places)[:: -math.ceil(len(places) / _MOST_TICKS)]
    axes.set_xticks([places[one] for one in ticks], show_column(ticks))
    axes.set_xlabel("cutoff (truncation level)")
    return places


def _by_cutoff(table: Sequence[SweepRow], figure: str, label: str, axes: Axes) -> None:
    places = _cutoff_axis(axes, list(dict.fromkeys(row.cutoff for row in table)))
    styles = cycle(["o-", "s--", "^:", "D-."])  # told apart in print too
    for scale in dict.fromkeys(row.scale for row in table):
        rows = [row for row in table if row.scale == scale and getattr(row, figure)]
        heights = [float(getattr(row, figure)) for row in rows]
        across = [places[row.cutoff] for row in rows]
        axes.plot(across, heights, next(styles), markersize=4, label=f"×{show(scale)}")
    axes.set(ylabel=label, yscale=_scale(getattr(row, figure) for row in table))


def _ranking(ranking: Ranking, axes: Axes) -> None:
    places = _cutoff_axis(axes, ranking.cutoffs)
    for event in ranking.events[:_MOST_LINES]:
        ranks = [rank or math.nan for rank in event.ranks]
        axes.plot(list(places.values()), ranks, ".-", label=_label(event.name))
    if ranking.stable_from is not None:
        axes.axvline(places[ranking.stable_from], color="grey", linestyle=":")
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set(ylabel="rank", ylim=(2 * min(ranking.head, _MOST_LINES) + 0.5, 0.5))


def _cases(cases: Sequence[CaseStudy], measure: str, axes: Axes) -> None:
    for case in cases:
        (line,) = axes.plot(case.values, case.probabilities, label=_label(case.name))
        axes.plot(case.value, case.point_value, ".", color=line.get_color())
    axes.set(xlabel="value of the event", xscale=_scale(case.values[-1] for case in cases))
    axes.set(ylabel=measure, yscale=_scale(max(case.probabilities) for case in cases))


def _distributions(
    table: Sequence[SweepRow], sampled: Sequence[Distribution], measure: str, axes: Axes
) -> None:
    scales = list(dict.fromkeys(row.scale for row in table))
    for one in sampled:
        colour, label = f"C{scales.index(one.scale)}", f"×{show(one.scale)}"
        axes.plot(np.quantile(one.values, _LEVELS), _LEVELS, color=colour, label=label)
    axes.set(xlabel=measure, ylabel="share of draws below")
    axes.set(xscale=_scale(one.mean for one in sampled))


def _label(name: str) -> str:
    """A legend leaves out a label that starts with an underscore."""
    return " " + plot_text(name[:30])
