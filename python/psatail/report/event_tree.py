"""The paths from an initiator to its sequences, drawn as an event tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from psatail.lowering.catalogue import Catalogue
from psatail.lowering.logic import Target
from psatail.report.charts import clip
from psatail.text import markup

_MOST_PATHS = 300
_ROW, _START, _CHARACTER = 22, 24, 6.8
_ROOMY_PITCH, _ROOMY_WIDTH = 110, 760  # a tree that fits gets level headings
_LONGEST_HEADING, _LONGEST_STATE = 34, 9

# A functional event, and how often the path met it before: linked trees can ask it again.
Column = tuple[str, int]
Course = tuple[tuple[Column, str], ...]


def event_tree(catalogue: Catalogue, sequences: Sequence[tuple[Target, str]]) -> str:
    """Each sequence comes with the words to put beside it. Gives "" for too many paths."""
    ends: list[tuple[Course, str]] = []
    for top, words in sequences:
        courses = catalogue.courses(top)
        shared = f" (its {len(courses)} paths together)" if len(courses) > 1 else ""
        ends += ((_numbered(course), f"{top.name}: {words}{shared}") for course in courses)
    columns = _columns([course for course, _ in ends])
    if not columns or len(ends) > _MOST_PATHS:
        return ""
    # Paths that start alike come together, and otherwise keep the order of their sequences.
    met: dict[Course, int] = {}
    ends.sort(
        key=lambda end: [met.setdefault(end[0][:n], len(met)) for n in range(len(end[0]) + 1)]
    )

    longest_state = max(len(state) for course, _ in ends for _, state in course)
    pitch = round(max(28, 8 + 5.4 * min(longest_state, _LONGEST_STATE)))
    headings = [clip(event, _LONGEST_HEADING) for event, _ in columns]
    heading_width = round(14 + _CHARACTER * max(map(len, headings)))
    if max(heading_width, _ROOMY_PITCH) * len(columns) <= _ROOMY_WIDTH:
        pitch, head, angle = max(heading_width, _ROOMY_PITCH), 26, 0
    else:
        head, angle = round(10 + 0.72 * heading_width), -45
    right, bottom = _START + pitch * len(columns), head + _ROW * len(ends)
    parts, wires = [], []
    for index, heading in enumerate(headings):
        x = _START + pitch * index
        parts.append(f'<path d="M{x} {head - 6}V{bottom}" stroke="#e4e8ee"/>')
        turned = f"translate({x + (10 if angle else 3)} {head - 8}) rotate({angle})"
        parts.append(f'<text class="heading" transform="{turned}">{markup(heading)}</text>')
    rows: dict[Course, int] = {}  # a stretch of path runs along the row of its first sequence
    for index, (course, words) in enumerate(ends):
        y = head + _ROW * index + 14
        start = 0 if index == 0 else right
        rows.setdefault((), y)
        for depth, (column, state) in enumerate(course):
            if course[: depth + 1] not in rows:
                rows[course[: depth + 1]] = y
                x = _START + pitch * columns[column]
                start = min(start, x)
                wires.append(f"M{x} {rows[course[:depth]]}V{y}")
                label = markup(clip(state, _LONGEST_STATE))
                parts.append(f'<text class="state" x="{x + 3}" y="{y - 3}">{label}</text>')
        wires.append(f"M{start} {y}H{right}")
        parts.append(f'<text x="{right + 6}" y="{y + 4}">{markup(words)}</text>')
    width = round(right + max(head, 12 + _CHARACTER * max(len(words) for _, words in ends)))
    return (
        f'<div class="scroll"><svg class="event-tree" role="img" aria-label="Event tree" '
        f'viewBox="0 0 {width} {bottom + 6}" width="{width}">{"".join(parts)}'
        f'<path class="wire" d="{"".join(wires)}"/></svg></div>'
    )


def _numbered(course: Sequence[tuple[str, str]]) -> Course:
    met: Counter[str] = Counter()
    steps = []
    for event, state in course:
        steps.append(((event, met[event]), state))
        met[event] += 1
    return tuple(steps)


def _columns(courses: Sequence[Course]) -> dict[Column, int]:
    """An order of the functional events that every path keeps to; empty if there is none."""
    order: TopologicalSorter[Column] = TopologicalSorter()
    for course in courses:
        for column, _ in course:
            order.add(column)
        for (before, _), (after, _) in pairwise(course):
            order.add(after, before)
    try:
        return {column: index for index, column in enumerate(order.static_order())}
    except CycleError:
        return {}
