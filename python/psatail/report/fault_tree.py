"""The logic under some tops, as the graph that the report's script draws."""

from __future__ import annotations

import json
import math
from typing import Any

from psatail.lowering.logic import AND, ATLEAST, EVENT, OR, TRUE, XOR, Target, Term
from psatail.lowering.lowered import LoweredModel
from psatail.model.document import HOUSE_EVENT
from psatail.pictures import short
from psatail.text import markup, plain

Node = dict[str, Any]

_KINDS = {AND: "and", OR: "or", ATLEAST: "atleast", XOR: "xor"}
_LEGEND = {
    "or": "OR",
    "and": "AND",
    "atleast": "at least k of n",
    "xor": "exclusive OR (odd parity)",
    "not": "NOT",
    "event": "basic event",
    "house": "house event",
    "transfer": "folded gate: click to open",
}
_OR = "M0 0C9 4 16 14 16 32Q0 22-16 32C-16 14-9 4 0 0Z"
# Each hangs from (0, 0).
SYMBOLS = {
    "and": "M-16 30V16A16 16 0 0 1 16 16V30Z",
    "or": _OR,
    "atleast": "M0 0C12 3 21 14 21 32Q0 25-21 32C-21 14-12 3 0 0Z",
    "xor": _OR + "M-16 37Q0 27 16 37Q0 27-16 37",
    "not": "M0 0a4 4 0 0 0 0 8a4 4 0 0 0 0-8ZM0 8L13 30H-13Z",
    "sum": "M-15 0H15V30H-15Z",
    "event": "M0 0a15 15 0 0 0 0 30a15 15 0 0 0 0-30Z",
    "house": "M0 0L15 11V30H-15V11Z",
    "transfer": "M0 0L18 30H-18Z",
}
_TOOLS = {"unfold": "Unfold all", "reset": "Reset", "larger": "Zoom in", "smaller": "Zoom out"}


class Drawing:
    """All the trees of a page share one graph, in which each gate stands once."""

    def __init__(self, model: LoweredModel) -> None:
        self._model = model
        self._names = model.catalogue.gate_names()
        self._nodes: list[Node] = []
        self._indices: dict[tuple[int, int], int] = {}
        self._pending: list[tuple[int, Node]] = []

    def graph(self, target: Target) -> tuple[int, list[Node]]:
        """The position of its node, and all the nodes so far."""
        root = self._root(target)
        while self._pending:
            literal, node = self._pending.pop()
            node.update(self._describe(literal))
        return root, self._nodes

    def tree(self, target: Target) -> str:
        root, _ = self.graph(target)
        tools = "".join(f'<button value="{key}">{name}</button>' for key, name in _TOOLS.items())
        legend = "".join(
            f'<span><svg viewBox="-23 -2 46 42"><path class="symbol {kind}" d="{SYMBOLS[kind]}"/>'
            f"</svg>{name}</span>"
            for kind, name in _LEGEND.items()
        )
        return (
            f'<div class="tree" data-root="{root}"><div class="tools">{tools}'
            '<input type="search" placeholder="Find a gate or event" aria-label="Find">'
            '<output></output></div><div class="frame">'
            f'<svg aria-label="Fault tree of {markup(target.name)}"></svg></div>'
            "<noscript>The drawing needs JavaScript.</noscript></div>"
            f'<div class="legend">{legend}</div>'
        )

    def script_data(self) -> str:
        """JSON with no angle bracket, so that no name can close the element that holds it."""
        nodes = [{key: value for key, value in node.items() if value} for node in self._nodes]
        return json.dumps(nodes, separators=(",", ":")).replace("<", r"\u003c")

    def _root(self, target: Target) -> int:
        title = _title(target.name, target.label)
        [first, *others] = target.terms
        if others or first.factor is not None:
            inputs = [self._term(term) for term in target.terms]
            return self._add({"kind": "sum", "mark": "Σ", "inputs": inputs, **title})
        own = self._describe(first.root)
        if own.get("name") == title["name"]:
            return self._index(first.root)
        if "name" in own:
            return self._add({"kind": "or", "inputs": [self._index(first.root)], **title})
        return self._add(own | title)

    def _term(self, term: Term) -> int:
        if term.factor is None:
            return self._index(term.root)
        label = f"Times {short(self._model.events.evaluate([term.factor])[0])}"
        inputs = [self._index(term.root)]
        return self._add({"kind": "sum", "mark": "×", "label": label, "inputs": inputs})

    def _add(self, node: Node) -> int:
        self._nodes.append(node)
        return len(self._nodes) - 1

    def _index(self, literal: int, repeat: int = 0) -> int:
        if (literal, repeat) not in self._indices:
            self._indices[literal, repeat] = self._add({})
            self._pending.append((literal, self._nodes[-1]))
        return self._indices[literal, repeat]

    def _describe(self, literal: int) -> Node:
        logic = self._model.logic
        named = self._names.get(literal)
        title = _title(named.key, named.label) if named else {}
        kind, parameter, arguments = logic.nodes[literal >> 1]
        if literal <= TRUE or (named and named.kind == HOUSE_EVENT and arguments <= (TRUE,)):
            holds = literal == TRUE or arguments == (TRUE,)
            return {"kind": "house", "value": "true" if holds else "false", **title}
        if literal & 1:
            return {"kind": "not", "inputs": [self._index(literal ^ 1)], **title}
        if kind == EVENT:
            event, value = self._model.events[parameter], self._model.events.values[parameter]
            shown = "no value" if math.isnan(value) else short(value)
            return {"kind": "event", "value": shown, **_title(event.name, event.label)}
        if kind == AND and not named:
            arguments = self._conjuncts(literal)
        seen: dict[int, int] = {}
        inputs = []
        for argument in arguments:  # a repeat counts in a vote, so it is drawn again
            seen[argument] = seen.get(argument, -1) + 1
            inputs.append(self._index(argument, seen[argument]))
        mark = f"{parameter}/{len(arguments)}" if kind == ATLEAST else None
        return {"kind": _KINDS[kind], "mark": mark, "inputs": inputs, **title}

    def _conjuncts(self, literal: int) -> tuple[int, ...]:
        """A path collects its formulas one AND at a time, and is drawn as one gate."""
        found, pending, opened = [], [literal], set()
        while pending:
            literal = pending.pop()
            kind, _, arguments = self._model.logic.nodes[literal >> 1]
            if kind != AND or literal & 1 or literal in self._names:
                found.append(literal)
            elif literal not in opened:
                opened.add(literal)
                pending += reversed(arguments)
        return tuple(found)


def _title(name: str, label: str | None) -> Node:
    return {"name": plain(name), "label": plain(" ".join((label or "").split()))}
