"""A fault tree as a still SVG picture, for a document or a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import wrap

from psatail.pictures import INK
from psatail.report.fault_tree import SYMBOLS, Node
from psatail.report.svg import svg_document, svg_text
from psatail.text import clip, markup

_WIDTH, _GAP, _BOX, _LEVEL, _MARGIN, _LINE = 140, 10, 60, 130, 12, 12
_SYMBOL = _BOX + 8
_LINE_LENGTH, _LONGEST_NAME = 23, 20
# Unless levels are asked for, gates open only while the picture stays this narrow and this low.
_MOST_COLUMNS, _MOST_LEVELS = 14, 10
_FILLS = {"event": "#fff", "house": "#fff", "transfer": "#ffe9b8"}


@dataclass
class _Place:
    index: int
    depth: int
    inputs: list[_Place] = field(default_factory=list)
    x: float = 0.0


def fault_tree_svg(root: int, nodes: Sequence[Node], name: str, levels: int | None) -> str:
    """A gate is opened once. Elsewhere, and below the last level, it is a transfer triangle."""
    places, opened, columns = [_Place(root, 0)], set(), 1
    for place in places:
        inputs = nodes[place.index].get("inputs", ())
        fits = levels is not None or not place.depth or columns + len(inputs) - 1 <= _MOST_COLUMNS
        if inputs and fits and place.depth < (levels or _MOST_LEVELS) and place.index not in opened:
            opened.add(place.index)
            columns += len(inputs) - 1
            place.inputs = [_Place(index, place.depth + 1) for index in inputs]
            places += place.inputs
    pending, column = places[:1], 0
    while pending:
        place = pending.pop()
        pending += reversed(place.inputs)
        place.x = _MARGIN + _WIDTH / 2 + column * (_WIDTH + _GAP)
        column += not place.inputs
    for place in reversed(places):
        if place.inputs:
            place.x = (place.inputs[0].x + place.inputs[-1].x) / 2
    body = "".join(_drawn(place, nodes[place.index]) for place in places)
    width, height = 2 * _MARGIN + columns * (_WIDTH + _GAP) - _GAP, (places[-1].depth + 1) * _LEVEL
    centred = f'<g text-anchor="middle" font-size="10">{body}</g>'
    return svg_document(f"Fault tree of {name}", width, height + _MARGIN, centred)


def _drawn(place: _Place, node: Node) -> str:
    bus = _SYMBOL + 48
    wires = "".join(f"M{one.x - place.x:g} {bus}V{_LEVEL}" for one in place.inputs)
    if place.inputs:
        half = place.inputs[-1].x - place.x
        wires = f"V{bus}M{-half:g} {bus}H{half:g}{wires}"
    parts = [f'<path d="M0 0V{_SYMBOL}{wires}" fill="none" stroke="{INK}"/>']
    name, label = node.get("name", ""), node.get("label", "")
    if name or label:
        names = wrap(name, _LONGEST_NAME, max_lines=2, placeholder="…")
        lines = wrap(label, _LINE_LENGTH, max_lines=4 - len(names), placeholder="…")
        top = _BOX / 2 + 9 - _LINE * (len(lines) + len(names)) / 2
        texts = [svg_text(0, top + _LINE * row, one) for row, one in enumerate([*lines, *names])]
        parts += [
            f"<title>{markup(clip(f'{name} {label}'.strip(), 400))}</title>",
            f'<rect x="{-_WIDTH // 2}" width="{_WIDTH}" height="{_BOX}" fill="#fff" '
            f'stroke="{INK}"/>',
            *texts[: len(lines)],
            f'<g font-weight="600">{"".join(texts[len(lines) :])}</g>',
        ]
    kind = "transfer" if node.get("inputs") and not place.inputs else node["kind"]
    parts += [
        f'<g transform="translate(0 {_SYMBOL})">',
        f'<path d="{SYMBOLS[kind]}" fill="{_FILLS.get(kind, "#dfe9f6")}" stroke="{INK}"/>',
        svg_text(0, 21, "" if kind == "transfer" else node.get("mark") or ""),
        svg_text(0, 44, node.get("value", "")),
        "</g>",
    ]
    y = _MARGIN + place.depth * _LEVEL
    return f'<g transform="translate({place.x:g} {y})">{"".join(parts)}</g>'
