"""Small charts as inline SVG, so that a report needs no plotting library."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

from psatail.text import markup

_WIDTH, _HEIGHT = 520, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 24, 26, 44
_MOST_TICKS = 7
_SHORT_RANGE = 1.8  # decades
_BAR_PITCH = 20
_LONGEST_NAME = 30
# They differ in dash too, for print and for readers who do not see colour.
_STROKES = (("#1f5fa8", "none"), ("#c77700", "7 3"), ("#a8324a", "2 3"), ("#2e7d5b", "9 3 2 3"))


class Series(NamedTuple):
    name: str
    points: Sequence[tuple[float, float]]
    dots: bool = True


class Axis(NamedTuple):
    title: str
    log: bool = False
    falling: bool = False


class _Scale:
    """Maps values to pixels, between round numbers that enclose them."""

    def __init__(self, axis: Axis, values: Sequence[float], start: float, end: float) -> None:
        self._log = axis.log
        self._start, self._end = (end, start) if axis.falling else (start, end)
        marks = (_log_marks if axis.log else _even_marks)(min(values), max(values))
        self._low, self._high = marks[0], marks[-1]
        self.ticks = [(self._at(mark), short(10**mark if axis.log else mark)) for mark in marks]

    def _at(self, position: float) -> float:
        share = (position - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)

    def __call__(self, value: float) -> float:
        return self._at(math.log10(value) if self._log else value)


def short(value: float) -> str:
    """Three digits, for a label."""
    value = float(f"{value:.3g}")
    if value == 0 or 1e-2 <= abs(value) < 1e5:
        return f"{value:,g}"
    mantissa, _, exponent = f"{value:.2e}".partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if exponent else mantissa


def enclosure(lower: float, upper: float) -> str:
    """Three digits, rounded outwards so that bounds stay bounds."""
    low = Context(3, ROUND_FLOOR).create_decimal(repr(lower))
    high = Context(3, ROUND_CEILING).create_decimal(repr(upper))
    return f"{short(float(low))} to {short(float(high))}"


def clip(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def _marks(low: float, high: float, step: float) -> list[float]:
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [index * step for index in range(first, max(last, first + 1) + 1)]


def _even_marks(low: float, high: float) -> list[float]:
    low = low if low > high / 2 and high - low > 0.02 * high else min(low, 0)
    least = max((high - low or 1) / (_MOST_TICKS - 1), 1e-300)
    power = 10.0 ** math.floor(math.log10(least))
    return _marks(low, high, next(f * power for f in (1, 2, 5, 10, 20) if f * power >= least))


def _log_marks(low: float, high: float) -> list[float]:
    """As logarithms: decades, or 1, 2 and 5 in each where the range is short."""
    low, high = math.log10(low), math.log10(high)
    if high - low > _SHORT_RANGE:
        return _marks(low, high, math.ceil((high - low) / _MOST_TICKS))
    decades = range(math.floor(low) - 1, math.ceil(high) + 2)
    marks = [decade + math.log10(digit) for decade in decades for digit in (1, 2, 5)]
    first = max(index for index, mark in enumerate(marks) if mark <= low + 1e-9)
    last = min(index for index, mark in enumerate(marks) if mark >= high - 1e-9)
    return marks[first : max(last, first + 1) + 1]


def _fits(axis: Axis, value: float) -> bool:
    return math.isfinite(value) and (value > 0 or not axis.log)


def _figure(caption: str, height: int, parts: Sequence[str]) -> str:
    return (
        f'<figure><svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{markup(caption)}">'
        f"{''.join(parts)}</svg><figcaption>{markup(caption)}</figcaption></figure>"
    )


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{more}>{markup(words)}</text>'


def _frame(
    x: Axis, y: Axis, points: Sequence[tuple[float, float]]
) -> tuple[_Scale, _Scale, list[str]]:
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM
    across = _Scale(x, [point[0] for point in points], _LEFT, right)
    up = _Scale(y, [point[1] for point in points], bottom, _TOP)
    grid = [f"M{at} {_TOP}V{bottom}" for at, _ in across.ticks]
    grid += [f"M{_LEFT} {at}H{right}" for at, _ in up.ticks]
    parts = [
        f'<path class="grid" d="{"".join(grid)}"/>',
        f'<path class="axis" d="M{_LEFT} {_TOP}V{bottom}H{right}"/>',
        *(_text(at, bottom + 17, label) for at, label in across.ticks),
        *(_text(_LEFT - 6, at + 4, label, "end") for at, label in up.ticks),
        _text((_LEFT + right) / 2, _HEIGHT - 7, x.title),
        _text(-(_TOP + bottom) / 2, 13, y.title, more=' transform="rotate(-90)"'),
    ]
    return across, up, parts


def lines(caption: str, x: Axis, y: Axis, series: Sequence[Series]) -> str:
    """Points that a logarithmic axis cannot show are left out; with none left, so is the chart."""
    series = [
        one._replace(points=[(a, b) for a, b in one.points if _fits(x, a) and _fits(y, b)])
        for one in series
    ]
    if not any(one.points for one in series):
        return ""
    across, up, parts = _frame(x, y, [point for one in series for point in one.points])
    legend_at = _LEFT
    for one, (colour, dashes) in zip(series, _STROKES, strict=False):
        if not one.points:
            continue
        placed = [(across(a), up(b)) for a, b in one.points]
        stroke = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        parts.append(f'<polyline points="{" ".join(f"{a},{b}" for a, b in placed)}" {stroke}/>')
        if one.dots:
            parts += (f'<circle cx="{a}" cy="{b}" r="3" fill="{colour}"/>' for a, b in placed)
        if one.name:
            parts.append(f'<path d="M{legend_at} 10h24" {stroke}/>')
            parts.append(_text(legend_at + 29, 14, one.name, "start"))
            legend_at += 50 + 7 * len(one.name)
    return _figure(caption, _HEIGHT, parts)


def histogram(caption: str, x: Axis, edges: Sequence[float], shares: Sequence[float]) -> str:
    bins = [row for row in zip(edges, edges[1:], shares, strict=False) if _fits(x, row[0])]
    if not bins:
        return ""
    corners = [(edge, share) for low, high, share in bins for edge in (low, high)]
    across, up, parts = _frame(x, Axis("share of draws"), corners)
    parts += (
        f'<rect class="bar" x="{across(low)}" y="{up(share)}" height="{up(0) - up(share):.1f}" '
        f'width="{max(across(high) - across(low) - 0.6, 0.6):.1f}"/>'
        for low, high, share in bins
    )
    return _figure(caption, _HEIGHT, parts)


def bars(caption: str, rows: Sequence[tuple[str, float]]) -> str:
    """Named values from 0 up, each with its figure at the end of its bar."""
    rows = [(name, value) for name, value in rows if 0 < value < math.inf]
    if not rows:
        return ""
    names = [clip(name, _LONGEST_NAME) for name, _ in rows]
    left = 14 + round(7.6 * max(map(len, names)))
    largest = max(value for _, value in rows)
    parts = []
    for index, (name, (_, value)) in enumerate(zip(names, rows, strict=True)):
        y, length = index * _BAR_PITCH + 4, max(0.5, value / largest * (_WIDTH - left - 70))
        parts += [
            _text(left - 6, y + 11, name, "end"),
            f'<rect class="bar" x="{left}" y="{y}" width="{length:.1f}" height="14"/>',
            _text(round(left + length + 5, 1), y + 11, short(value), "start"),
        ]
    return _figure(caption, len(rows) * _BAR_PITCH + 8, parts)
