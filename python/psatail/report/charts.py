"""Small charts as inline SVG, so that a report needs no plotting library."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import product
from typing import NamedTuple

from psatail.pictures import short
from psatail.text import clip, markup, show_column

_WIDTH, _HEIGHT = 520, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 28, 26, 44
_CHARACTER = 6.6  # the usual width of one
_MOST_TICKS = 7
_SHORT_RANGE = 1.8  # decades
_BAR_PITCH = 20
_LONGEST_NAME = 34
_SCATTER, _MOST_NAMED = (900, 480), 20
_BAND_ROOM, _MARK_ROOM, _LINE = 40, 120, 14
# They differ in dash too, for print and for readers who do not see colour.
_STROKES = (("#1f5fa8", "none"), ("#c77700", "7 3"), ("#a8324a", "2 3"), ("#2e7d5b", "9 3 2 3"))


Caption = tuple[str, str]  # a title, and a sentence that says how to read the chart


class Series(NamedTuple):
    name: str
    points: Sequence[tuple[float, float]]
    dots: bool = True


class Axis(NamedTuple):
    title: str
    log: bool = False
    falling: bool = False


class ChartBand(NamedTuple):
    """A range of the vertical axis."""

    name: str
    lower: float
    upper: float


class Dot(NamedTuple):
    name: str
    x: float
    y: float
    is_marked: bool
    tip: str


class _Scale:
    """Maps values to pixels, between round numbers that enclose them."""

    def __init__(self, axis: Axis, values: Sequence[float], start: float, end: float) -> None:
        self._log = axis.log
        self._start, self._end = (end, start) if axis.falling else (start, end)
        marks = (_log_marks if axis.log else _even_marks)(min(values), max(values))
        self._low, self._high = marks[0], marks[-1]
        labels = show_column([float(10**mark if axis.log else mark) for mark in marks], 3)
        self.ticks = list(zip(map(self._at, marks), labels, strict=True))

    def _at(self, position: float) -> float:
        share = (position - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)

    def __call__(self, value: float) -> float:
        return self._at(math.log10(value) if self._log else value)


def enclosure(lower: float, upper: float) -> str:
    """Three digits, rounded outwards so that bounds stay bounds."""
    low = Context(3, ROUND_FLOOR).create_decimal(repr(lower))
    high = Context(3, ROUND_CEILING).create_decimal(repr(upper))
    return f"{short(float(low))} to {short(float(high))}"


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


def _figure(caption: Caption, size: tuple[int, int], parts: Sequence[str]) -> str:
    title, explanation = map(markup, caption)
    return (
        f'<figure style="max-width:{round(1.2 * size[0])}px"><figcaption><b>{title}</b> '
        f'{explanation}</figcaption><svg viewBox="0 0 {size[0]} {size[1]}" role="img" '
        f'aria-label="{title}">{"".join(parts)}</svg></figure>'
    )


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{more}>{markup(words)}</text>'


def _frame(
    x: Axis,
    y: Axis,
    points: Sequence[tuple[float, float]],
    size: tuple[int, int] = (_WIDTH, _HEIGHT),
    top: int = _TOP,
) -> tuple[_Scale, _Scale, list[str]]:
    right, bottom = size[0] - _RIGHT, size[1] - _BOTTOM
    across = _Scale(x, [point[0] for point in points], _LEFT, right)
    up = _Scale(y, [point[1] for point in points], bottom, top)
    grid = [f"M{at} {top}V{bottom}" for at, _ in across.ticks]
    grid += [f"M{_LEFT} {at}H{right}" for at, _ in up.ticks]
    parts = [
        f'<path class="grid" d="{"".join(grid)}"/>',
        f'<path class="axis" d="M{_LEFT} {top}V{bottom}H{right}"/>',
        *(_text(at, bottom + 17, label) for at, label in across.ticks),
        *(_text(_LEFT - 6, at + 4, label, "end") for at, label in up.ticks),
        _text((_LEFT + right) / 2, size[1] - 7, x.title),
        _text(-(top + bottom) / 2, 13, y.title, more=' transform="rotate(-90)"'),
    ]
    return across, up, parts


def lines(
    caption: Caption, x: Axis, y: Axis, series: Sequence[Series], bands: Sequence[ChartBand] = ()
) -> str:
    """Points that a logarithmic axis cannot show are left out; with none left, so is the chart."""
    series = [
        one._replace(points=[(a, b) for a, b in one.points if _fits(x, a) and _fits(y, b)])
        for one in series
    ]
    points = [point for one in series for point in one.points]
    if not points:
        return ""
    across, up, parts = _frame(x, y, points)
    parts[:0] = _bands(bands, up)
    legend_at = _LEFT
    for one, (colour, dashes) in zip(series, _STROKES, strict=False):
        if not one.points:
            continue
        placed = list(dict.fromkeys((across(a), up(b)) for a, b in one.points))
        stroke = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        parts.append(f'<polyline points="{" ".join(f"{a},{b}" for a, b in placed)}" {stroke}/>')
        if one.dots:
            parts += (f'<circle cx="{a}" cy="{b}" r="3" fill="{colour}"/>' for a, b in placed)
        if one.name:
            parts.append(f'<path d="M{legend_at} 10h24" {stroke}/>')
            parts.append(_text(legend_at + 29, 14, one.name, "start"))
            legend_at += 50 + round(_CHARACTER * len(one.name))
    return _figure(caption, (_WIDTH + _BAND_ROOM * bool(bands), _HEIGHT), parts)


def _bands(bands: Sequence[ChartBand], up: _Scale) -> Iterator[str]:
    for index, (name, lower, upper) in enumerate(bands):
        bottom = min(up(lower), _HEIGHT - _BOTTOM) if lower > 0 else _HEIGHT - _BOTTOM
        top = max(up(upper), _TOP) if upper < math.inf else _TOP
        if bottom - top > 1:
            size = f'width="{_WIDTH - _RIGHT - _LEFT}" height="{bottom - top:.1f}"'
            yield f'<rect class="band{index % 2}" x="{_LEFT}" y="{top}" {size}/>'
            yield _text(_WIDTH - _RIGHT + 6, round((top + bottom) / 2 + 4, 1), name, "start")


def histogram(
    caption: Caption,
    x: Axis,
    edges: Sequence[float],
    shares: Sequence[float],
    marks: Mapping[str, float],
) -> str:
    """Each of `marks` is a line, with its name and value on a row of its own above the bars."""
    bins = [row for row in zip(edges, edges[1:], shares, strict=False) if _fits(x, row[0])]
    if not bins:
        return ""
    named = sorted((value, name) for name, value in marks.items() if _fits(x, value))
    corners = [(edge, share) for low, high, share in bins for edge in (low, high)]
    size, top = (_WIDTH, _HEIGHT + 30), 10 + _LINE * len(named)
    across, up, parts = _frame(x, Axis("share of the draws"), [*corners, (edges[-1], 0)], size, top)
    parts += (
        f'<rect class="bar light" x="{across(low)}" y="{up(share)}" '
        f'height="{up(0) - up(share):.1f}" width="{max(across(high) - across(low), 0.6):.1f}"/>'
        for low, high, share in bins
        if share
    )
    # The labels step down away from the nearer edge, so that no line crosses one.
    on_left = bool(named) and across(named[-1][0]) > _WIDTH - _MARK_ROOM
    for row, (value, name) in enumerate(named[::-1] if on_left else named):
        at, y = across(value), 2 + _LINE * row
        parts.append(f'<path class="threshold" d="M{at} {y}V{up(0)}"/>')
        shift, anchor = (-4, "end") if on_left else (4, "start")
        parts.append(_text(round(at + shift, 1), y + 10, f"{name}: {short(value)}", anchor))
    return _figure(caption, size, parts)


def bars(caption: Caption, rows: Sequence[tuple[str, float]]) -> str:
    """Named values from 0 up, each with its figure at the end of its bar."""
    rows = [(name, value) for name, value in rows if 0 < value < math.inf]
    if not rows:
        return ""
    names = [clip(name, _LONGEST_NAME) for name, _ in rows]
    figures = show_column([float(value) for _, value in rows], 3)
    left = 14 + round(8 * max(map(len, names)))
    largest = max(value for _, value in rows)
    parts = []
    for index, (name, figure, (_, value)) in enumerate(zip(names, figures, rows, strict=True)):
        y, length = index * _BAR_PITCH + 4, max(1, value / largest * (_WIDTH - left - 70))
        parts += [
            _text(left - 6, y + 11, name, "end"),
            f'<rect class="bar" x="{left}" y="{y}" width="{length:.1f}" height="14"/>',
            _text(round(left + length + 5, 1), y + 11, figure, "start"),
        ]
    return _figure(caption, (_WIDTH, len(rows) * _BAR_PITCH + 8), parts)


def scatter(
    caption: Caption,
    x: Axis,
    y: Axis,
    dots: Sequence[Dot],
    upright: tuple[str, float],
    level: tuple[str, float],
) -> str:
    """`upright` and `level` are named lines. Marked dots are named in order, if they fit."""
    if not dots:
        return ""
    corners = [(upright[1], level[1]), *((dot.x, dot.y) for dot in dots)]
    across, up, parts = _frame(x, y, corners, _SCATTER)
    right, bottom = _SCATTER[0] - _RIGHT, _SCATTER[1] - _BOTTOM
    at, height = across(upright[1]), up(level[1])
    parts += [
        f'<path class="threshold" d="M{at} {_TOP - 4}V{bottom}M{_LEFT} {height}H{right + 4}"/>',
        _text(at, _TOP - 9, upright[0]),
        _text(right + 7, height + 4, level[0], "start"),
    ]
    placed = [(across(dot.x), up(dot.y)) for dot in dots]
    taken: list[tuple[float, ...]] = [(a - 4, b - 4, a + 4, b + 4) for a, b in placed]
    taken.append((_LEFT, height, right, height))
    taken.append((right, height - 6, math.inf, height + 6))
    taken.append((0, bottom, math.inf, math.inf))
    names: list[str] = []
    for dot, (a, b) in zip(dots, placed, strict=True):
        kind = "dot marked" if dot.is_marked else "dot"
        tip = f"<title>{markup(dot.tip)}</title>"
        parts.append(f'<circle class="{kind}" cx="{a}" cy="{b}" r="3.5">{tip}</circle>')
        if dot.is_marked and len(names) < _MOST_NAMED:
            names += _name_beside(clip(dot.name, _LONGEST_NAME), a, b, taken)
    return _figure(caption, (_SCATTER[0] + _BAND_ROOM, _SCATTER[1]), parts + names)


def _name_beside(name: str, x: float, y: float, taken: list[tuple[float, ...]]) -> list[str]:
    """The name and its leader line at the first free place, if there is one. It is then taken."""
    width = _CHARACTER * len(name)
    for rise, side in product((0, -14, 14), (1, -1)):
        near, level = round(x + side * (10 if rise else 7), 1), round(y + rise, 1)
        left, right = sorted((near, near + side * width))
        is_free = not any(
            left < other[2] and other[0] < right and level - 6 < other[3] and other[1] < level + 6
            for other in taken
        )
        if is_free and left > _LEFT and right < _SCATTER[0] + _BAND_ROOM:
            taken.append((left, level - 6, right, level + 6))
            words = _text(near, level + 3, name, "start" if side > 0 else "end", ' class="tag"')
            return [f'<path class="axis" d="M{x} {y}L{near - side} {level}"/>{words}']
    return []
