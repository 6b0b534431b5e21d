"""An initiator's event tree as SVG: success upward, and a row for each path."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.catalogue import Entry
from psatail.lowering.lowered import LoweredModel
from psatail.pictures import INK, short
from psatail.report.event_paths import DrawnBranch, Fork, tree_of
from psatail.report.svg import svg_document, svg_text
from psatail.solve.effort import FIRST_BDD_STEPS
from psatail.solve.probability import exact_within
from psatail.text import clip, markup

_MOST_PATHS, _MOST_COLUMNS = 1000, 200
_ROW, _STUB, _LINE, _CHARACTER = 20, 13, 12, 7.3
_FIRST, _WIDEST, _NARROWEST, _ROOM = 112, 130, 84, 640
# A tree with more columns than this gets narrow ones, with upright headings.
_MOST_LEVEL_HEADINGS, _UPRIGHT_PITCH, _UPRIGHT_HEAD = 10, 26, 190
_LABEL_LINES, _LABEL_CHARACTER, _LONGEST_CELL = 4, 6.0, 40
_RULE, _TINT = "#d9dee5", "#f4f6f9"
_LEAST_SCALE = 0.7

Phase = tuple[str | None, str | None]  # an alignment, and one of its phases


class Outcomes(NamedTuple):
    """What stands beside the sequences, by their names."""

    figures: Mapping[str, float]
    basis: str  # "exact", "REA" or "MCUB"
    counted: frozenset[str] = frozenset()  # shown in bold


def sequences_by_initiator(model: LoweredModel) -> dict[str, list[Entry]]:
    found: dict[str, list[Entry]] = {}
    for entry in model.catalogue.defaults:
        if entry.pairs:
            found.setdefault(entry.pairs[0][0], []).append(entry)
    return found


def exact_figures(
    model: LoweredModel, sequences: Sequence[Entry], phase: Phase
) -> dict[str, float]:
    """Their frequencies, or probabilities if the initiator has none. Empty if that is too dear."""
    quantities = [model.quantity(entry, *phase) for entry in sequences]
    found = exact_within(quantities, FIRST_BDD_STEPS) if quantities else None
    return {
        one.name: figure.value * (1.0 if one.frequency is None else one.frequency)
        for one, figure in zip(quantities, found or (), strict=False)
    }


class EventTreeLayout:
    """It has four panes, so that a page can keep the headings and the outcomes in sight."""

    def __init__(
        self,
        model: LoweredModel,
        sequences: Sequence[Entry],
        outcomes: Outcomes,
        phase: Phase,
    ) -> None:
        frequency = model.quantity(sequences[0], *phase).frequency
        self._initiator = sequences[0].pairs[0][0]
        root, columns = tree_of(model, sequences)
        self._pitch = max(_NARROWEST, min(_WIDEST, _ROOM // max(len(columns), 1)))
        if len(columns) > _MOST_LEVEL_HEADINGS:
            self._pitch = _UPRIGHT_PITCH
        self._width = _FIRST + self._pitch * len(columns)
        self._rows: list[tuple[Entry, int, str]] = []  # with its height and its path in words
        self._height = 6
        self._wires: list[str] = []
        self._stubs: list[str] = []
        self._states: list[str] = []
        if len(columns) <= _MOST_COLUMNS:
            self._wires.append(f"M4 {self._lay_out(root, ())}H{self._x(root)}")
        if not 0 < len(self._rows) <= _MOST_PATHS:
            raise InputError(
                f"the event tree of '{self._initiator}' is too large to draw: the limits are "
                f"{_MOST_PATHS:,} paths and {_MOST_COLUMNS} functional events"
            )
        self._height += 4
        self._head, self._headings = self._heading_pane(model, columns, frequency)
        heading = "Probability" if frequency is None else "Frequency"
        heading += f" ({outcomes.basis})" * (outcomes.basis != "exact")
        self._side, self._titles, self._cells = self._outcome_panes(model, outcomes, heading)

    def svg(self) -> str:
        width, height = self._width + self._side, self._head + self._height
        places = (0, 0), (self._width, 0), (0, self._head), (self._width, self._head)
        panes = (
            f'<g transform="translate({x} {y})">{pane}</g>'
            for (x, y), (pane, _, _) in zip(places, self._panes(), strict=True)
        )
        return svg_document(f"Event tree of {self._initiator}", width, height, "".join(panes))

    def html(self) -> str:
        whole = self._width + self._side
        panes = (f'<svg viewBox="0 0 {w} {h}">{pane}</svg>' for pane, w, h in self._panes())
        style = (
            f"grid-template-columns:{self._width}fr {self._side}fr;"
            f"min-width:{round(_LEAST_SCALE * whole)}px;max-width:{round(1.1 * whole)}px"
        )
        return f'<div class="event-tree"><div style="{style}">{"".join(panes)}</div></div>'

    def _panes(self) -> list[tuple[str, int, int]]:
        edges = "".join(f"M{x} 0V{self._height}" for x in range(_FIRST, self._width, self._pitch))
        branches = (
            f'<path d="{edges}" stroke="{_RULE}" stroke-width="0.6"/>'
            f'<g fill="none" stroke="{INK}">'
            f'<path d="{"".join(self._wires)}" stroke-width="1.2"/>'
            f'<path d="{"".join(self._stubs)}" stroke-dasharray="2 2"/></g>'
            f'<g font-size="8.5">{"".join(self._states)}</g>'
        )
        return [
            (self._headings, self._width, self._head),
            (self._titles, self._side, self._head),
            (branches, self._width, self._height),
            (self._cells, self._side, self._height),
        ]

    def _x(self, fork: Fork) -> int:
        return _FIRST + self._pitch * fork.column + 6 if fork.branches else self._width

    def _lay_out(self, fork: Fork, path: tuple[DrawnBranch, ...]) -> float:
        """Draws all that follows a fork, and gives the height at which a line enters it."""
        x, heights = self._x(fork), list[float]()
        if [branch.rank for branch in fork.branches][:1] == [1]:
            # The model lists no path for the success, but the failure must still step down.
            heights.append(self._height + _STUB)
            self._height += _STUB
            self._stubs.append(f"M{x} {heights[0]}h{self._pitch // 3}")
        for entry in fork.ends:
            heights.append(self._height + _ROW // 2 + 2)
            words = ", ".join(f"{branch.event} {branch.state}" for branch in path)
            self._rows.append((entry, self._height, words))
            self._height += _ROW
            self._wires.append(f"M{x} {heights[-1]}H{self._width}")
        for branch, after in fork.branches.items():
            heights.append(y := self._lay_out(after, (*path, branch)))
            self._wires.append(f"M{x} {y}H{self._x(after)}")
            # A branch that starts a row has that row to itself. The first has only its column.
            room = (self._width - x if heights[1:] else self._pitch - 6) // 5
            words = clip(_words_on(branch, fork), room)
            if len(fork.branches) == 1 and branch.rank < 0 and self._pitch == _UPRIGHT_PITCH:
                words = "/"
            self._states.append(svg_text(x + 3, y - 3, words))
        self._wires.append(f"M{x} {heights[0]}V{heights[-1]}")
        return heights[0]

    def _heading_pane(
        self, model: LoweredModel, columns: Sequence[str], frequency: float | None
    ) -> tuple[int, str]:
        trees = model.document.event_trees
        own = model.document.initiators.get(self._initiator)
        first = trees.get(own.body.event_tree or "") if own else None
        labels = {
            name: event.label
            for tree in filter(None, [*trees.values(), first])
            for name, event in tree.body.functional_events.items()
        }
        boxes = [(0, _FIRST, self._initiator, own.label if own else None)]
        boxes += (
            (_FIRST + self._pitch * index, self._pitch, event, labels.get(event))
            for index, event in enumerate(columns)
        )
        upright = boxes[1:] if self._pitch == _UPRIGHT_PITCH else []
        del boxes[len(boxes) - len(upright) :]
        texts = [
            (_wrapped(label or "", width, _LABEL_LINES), _wrapped(name, width * 0.82, 2))
            for _, width, name, label in boxes
        ]
        if frequency is not None:
            texts[0][1].append(short(frequency))
        upper, lower = (_LINE * max(len(one[part]) for one in texts) for part in (0, 1))
        height = _UPRIGHT_HEAD if upright else upper + lower + 14
        parts = [_upright_heading(x, name, label or "") for x, _, name, label in upright]
        for (x, width, name, label), (above, below) in zip(boxes, texts, strict=True):
            middle = x + width / 2
            parts += [
                f'<g text-anchor="middle" font-size="9.5"><title>{markup(label or name)}</title>',
                _box(x, width, height),
                *(svg_text(middle, 14 + _LINE * row, line) for row, line in enumerate(above)),
                '<g font-weight="600">',
                *(
                    svg_text(middle, upper + 18 + _LINE * row, line)
                    for row, line in enumerate(below)
                ),
                "</g></g>",
            ]
        return height, "".join(parts)

    def _outcome_panes(
        self, model: LoweredModel, outcomes: Outcomes, heading: str
    ) -> tuple[int, str, str]:
        paths = Counter(entry.name for entry, _, _ in self._rows)
        seen: set[str] = set()
        table = [["Sequence", "End state", heading]]
        for entry, _, _ in self._rows:
            figure = outcomes.figures.get(entry.name, math.nan)
            shown = "–" if math.isnan(figure) else f"{figure:.2e}" if figure else "0"
            if paths[entry.name] > 1 and not math.isnan(figure):
                shown = "(above)" if entry.name in seen else f"{shown} ({paths[entry.name]} paths)"
            seen.add(entry.name)
            end_states = ", ".join(model.chooser.end_states_of(entry))
            table.append([clip(one, _LONGEST_CELL) for one in (entry.name, end_states, shown)])
        widths = [round(14 + _CHARACTER * max(map(len, one))) for one in zip(*table, strict=True)]
        starts, side = [0, widths[0], widths[0] + widths[1]], sum(widths)
        titles = "".join(
            _box(x, width, self._head) + svg_text(x + 7, self._head - 8, title)
            for x, width, title in zip(starts, widths, table[0], strict=True)
        )
        cells = []
        for index, ((entry, top, path), row) in enumerate(zip(self._rows, table[1:], strict=True)):
            tip = markup(". ".join(filter(None, [entry.label, path])))
            cells += [
                '<g font-weight="600">' if entry.name in outcomes.counted else "<g>",
                f'<title>{tip}</title><rect y="{top + 2}" width="{side}" height="{_ROW}" ',
                f'fill="{_TINT if index % 2 else "#fff"}"/>',
                *(svg_text(x + 7, top + 16, cell) for x, cell in zip(starts, row, strict=True)),
                "</g>",
            ]
        return side, f'<g font-weight="600">{titles}</g>', "".join(cells)


def _words_on(branch: DrawnBranch, fork: Fork) -> str:
    """A failure bears its event's name. So does a success, after a slash, if nothing shows it."""
    if not branch.rank or len({one.state for one in fork.branches}) > 2:
        return branch.state
    if branch.rank > 0:
        return branch.event
    return f"/{branch.event}" if branch.event != fork.event or len(fork.branches) == 1 else ""


def _upright_heading(x: int, name: str, label: str) -> str:
    room = int(_UPRIGHT_HEAD / _LABEL_CHARACTER) - 2
    return (
        f"<g><title>{markup(label or name)}</title>{_box(x, _UPRIGHT_PITCH, _UPRIGHT_HEAD)}"
        f'<g transform="translate({x} {_UPRIGHT_HEAD - 6}) rotate(-90)" font-size="9.5">'
        f'<g font-weight="600">{svg_text(0, 11, clip(name, room - 3))}</g>'
        f"{svg_text(0, 22, clip(label, room))}</g></g>"
    )


def _wrapped(words: str, width: float, lines: int) -> list[str]:
    return wrap(words, int((width - 4) / _LABEL_CHARACTER), max_lines=lines, placeholder="…")


def _box(x: int, width: int, height: int) -> str:
    size = f'width="{width}" height="{height - 1}"'
    return f'<rect x="{x}" y="0.5" {size} fill="{_TINT}" stroke="#8a94a1"/>'
