"""What the results' matplotlib pictures share. It draws on axes, and never imports matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING

from psatail.text import clip, plain, plot_text, show, show_column

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, PALE, INK = "#1f5fa8", "#a9c4e4", "#1c2430"
_DIGITS = 3
_LONGEST_NAME = 56
_TITLE_WIDTH, _REMARK_WIDTH = 72, 120
_LINEAR_SPAN = 1000
_LEAST_BARS = 4
_MARK_PITCH = 11  # points


def short(value: float) -> str:
    """Three digits, for a label."""
    value = float(value)
    return f"{float(f'{value:.3g}'):,.0f}" if 1e3 <= abs(value) < 1e6 else show(value, _DIGITS)


def axis_floor(average: float) -> float:
    """Where a logarithmic axis of unavailability ends, since a test brings that down to 0."""
    return 10.0 ** (math.floor(math.log10(max(average, 1e-300))) - 2)


def entitle(figure: Figure, title: str, label: str | None = None, remark: str = "") -> None:
    """The top's label stands under the title, and the remark at the foot."""
    texts = (plot_text(clip(one, 2 * _TITLE_WIDTH)) for one in (title, label) if one)
    lines = (fill(one, _TITLE_WIDTH, break_on_hyphens=False) for one in texts)
    figure.suptitle("\n".join(lines), fontsize="medium", fontweight="bold")
    if remark:
        figure.supxlabel(fill(plot_text(remark), _REMARK_WIDTH), fontsize="x-small")


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize="small")
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize="small")


def ranked_bars(
    axes: Axes, rows: Iterable[tuple[str, float | None]], measure: str, base: float = 0.0
) -> None:
    """A bar, with its value, for each row that is above `base`. Wide spans are logarithmic."""
    kept = [(name, value) for name, value in rows if value and base < value < math.inf]
    axes.set_xlabel(measure)
    if not kept:
        axes.text(0.5, 0.5, f"Nothing is above {base:g}", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    values = [float(value) for _, value in kept]
    least, most = min(values), max(values)
    is_log = most > _LINEAR_SPAN * least or (base > 0 and most > 10 * base)
    bars = axes.barh(range(len(kept)), values, height=0.7, color=BLUE, log=is_log)
    axes.bar_label(bars, show_column(values, _DIGITS), padding=3, fontsize="x-small")
    names = [
        "\n".join(plot_text(clip(line, _LONGEST_NAME)) for line in name.split("\n"))
        for name, _ in kept
    ]
    axes.set_yticks(range(len(kept)), names)
    axes.set_ylim(max(len(kept), _LEAST_BARS) - 0.4, -0.6)
    if is_log:
        start = base or least / 4
        axes.set_xlim(start, most * (most / start) ** 0.35)
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    else:
        axes.set_xlim(0, 1.35 * most)
        axes.ticklabel_format(axis="x", scilimits=(-2, 4), useMathText=True)
        axes.xaxis.offsetText.set_fontsize("small")
    tidy(axes)
    axes.grid(visible=False, axis="y")
    axes.tick_params(axis="y", length=0, labelsize="x-small")


def mark_values(axes: Axes, marks: Mapping[str, float]) -> None:
    """An upright line at each value, with its name and value on a row of its own above the axes."""
    low, high = axes.get_xlim()
    shown = sorted((value, name) for name, value in marks.items() if low <= value <= high)
    to_share = (axes.transScale + axes.transLimits).transform
    # The labels step down away from the nearer edge, so that no line crosses one.
    on_left = bool(shown) and to_share((shown[-1][0], 1))[0] > 0.75
    leader = {"color": INK, "lw": 0.8, "ls": "--", "patchA": None, "shrinkA": 0, "shrinkB": 0}
    for row, (value, name) in enumerate(shown if on_left else shown[::-1]):
        axes.axvline(value, color=INK, linewidth=0.8, linestyle="--")
        axes.annotate(
            f" {name}: {short(value)} ",
            (value, 1),
            (0, 3 + _MARK_PITCH * row),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="right" if on_left else "left",
            fontsize="small",
            arrowprops={**leader, "arrowstyle": "-", "relpos": (int(on_left), 1)},
        )


def product_label(events: Sequence[str]) -> str:
    """The events of a cut set, on at most two lines."""
    words = " · ".join(map(plain, events)) or "(no failure)"
    return fill(words, _LONGEST_NAME, max_lines=2, placeholder=" …", break_on_hyphens=False)
