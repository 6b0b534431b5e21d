"""Reads event trees, initiating events, consequences, rules and alignments."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from psatail.expressions.expression import Expression
from psatail.formats.mef.elements import EXPRESSIONS, Elements
from psatail.model.document import (
    ENDINGS,
    FREQUENCY_SOURCES,
    GATE,
    HOUSE_EVENT,
    INSTRUCTIONS,
    SETTERS,
    Document,
    EventTree,
    Initiator,
    Named,
    Phase,
    Step,
    Steps,
)
from psatail.model.formulas import Formula

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_TREE_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_DIRECTIONS = ("forward", "backward", "both")
_OWN_ATTRIBUTES = {
    "initiating-event": ((), ("event-tree",)),
    "initiating-event-group": ((), ("event-tree",)),
    "phase": (("time-fraction",), ()),
}


class ConstructReader:
    def __init__(self, read: Elements, document: Document) -> None:
        self.read = read
        self.document = document

    def add(self, element: Element, table: dict[str, Named[Any]]) -> None:
        kind = str(element.tag).removeprefix("define-")
        required, optional = _OWN_ATTRIBUTES.get(kind, ((), ()))
        found = self.read.attributes(element, ("name", *required), optional)
        label, notes, rest = self.read.described(element)
        body = self._body(kind, element, found, rest)
        if found["name"] and (body is not None or kind == "functional-event"):
            item = Named(kind, found["name"], body, self.read.place(element), label, notes)
            self.document.add(item, table)

    def _body(
        self, kind: str, element: Element, found: dict[str, str], rest: list[Element]
    ) -> object:
        read = self.read
        if kind in ("rule", "sequence"):
            return self._instructions(rest)
        if kind == "branch":
            return self._branch(element, rest)
        if kind == "event-tree":
            return self._event_tree(element, rest)
        if kind == "initiating-event":
            return Initiator(found.get("event-tree"), self._frequency(element, rest))
        if kind == "initiating-event-group":
            members = read.references(rest, "initiating-event", kind)
            return Initiator(found.get("event-tree"), members=members)
        if kind == "consequence-group":
            return read.references(rest, "consequence", kind)
        if kind == "consequence":
            pair = sorted(read.references(rest, "initiating-event", "sequence"), key=lambda s: s.op)
            if [step.op for step in pair] == ["initiating-event", "sequence"]:
                return tuple(pair)
            read.error(element, "give exactly one <initiating-event> and one <sequence>")
        elif kind == "alignment":
            phases: dict[str, Named[Phase]] = {}
            for phase in read.children(rest, ("define-phase",)):
                self.add(phase, phases)
            return tuple(phases.values())
        elif kind == "phase":
            fraction = read.number(element, "time-fraction", found["time-fraction"])
            return Phase(fraction or 0.0, self._instructions(rest))
        else:
            read.children(rest, ())
        return None

    def _frequency(self, element: Element, rest: list[Element]) -> Expression | Step | None:
        read = self.read
        allowed = ("frequency", *FREQUENCY_SOURCES, *EXPRESSIONS)
        source = read.only(element, rest, allowed, "frequency") if rest else None
        if source is None:
            return None
        if source.tag == "frequency":
            read.attributes(source)
            return read.one_expression(source, source)
        return read.expression(source) if source.tag in EXPRESSIONS else read.reference(source)

    def _event_tree(self, element: Element, rest: list[Element]) -> EventTree:
        tables: list[dict[str, Named[Any]]] = [{}, {}, {}]
        starts = []
        for part in self.read.children(rest, _TREE_PARTS):
            if part.tag == "initial-state":
                self.read.attributes(part)
                starts.append(self._branch(part, list(part)))
            else:
                self.add(part, tables[_TREE_PARTS.index(str(part.tag))])
        if len(starts) != 1:
            self.read.error(element, f"give it one <initial-state>, not {len(starts)}")
        return EventTree(tables[0], tables[1], tables[2], starts[0] if starts else ())

    def _branch(self, parent: Element, elements: list[Element]) -> Steps:
        known = self.read.children(elements, (*ENDINGS, *INSTRUCTIONS))
        ends = [position for position, element in enumerate(known) if element.tag in ENDINGS]
        if not ends and len(known) == len(elements):
            self.read.error(
                parent, f"<{parent.tag!s}> must end in a <fork>, <sequence> or <branch>"
            )
        elif ends and ends[0] < len(known) - 1:
            self.read.error(
                known[ends[0] + 1],
                f"nothing may follow <{known[ends[0]].tag!s}>; move this before it, or into a path",
            )
        return tuple(map(self._step, known))

    def _instructions(self, elements: Iterable[Element]) -> Steps:
        return tuple(map(self._step, self.read.children(elements, INSTRUCTIONS)))

    def _step(self, element: Element) -> Step:
        read, tag, place = self.read, str(element.tag), self.read.place(element)
        if tag in SETTERS:
            return self._setter(element, SETTERS[tag])
        if tag == "fork":
            name = read.attributes(element, ("functional-event",))["functional-event"]
            if not len(element):
                read.error(element, f"the fork on '{name}' has no <path>; add one")
            paths = tuple(map(self._step, read.children(element, ("path",))))
            return Step(tag, name, None, paths, place)
        if tag == "path":
            state = read.attributes(element, ("state",))["state"]
            return Step(tag, state, None, self._branch(element, list(element)), place)
        if tag not in ("collect-formula", "collect-expression", "if", "block"):
            return read.reference(element)
        read.attributes(element)
        if tag == "collect-formula":
            return Step(tag, "", read.one_formula(element, element), (), place)
        if tag == "collect-expression":
            return Step(tag, "", read.one_expression(element, element), (), place)
        if tag == "block":
            return Step(tag, "", None, self._instructions(element), place)
        if len(element) not in (2, 3):
            read.error(element, "<if> takes a condition and one or two instructions; use a <block>")
        condition = read.one_expression(element, element[:1])
        return Step(tag, "", condition, self._instructions(element[1:]), place)

    def _setter(self, element: Element, kind: str) -> Step:
        read = self.read
        found = read.attributes(element, ("name",), ("direction",))
        direction = read.choice(element, "direction", found.get("direction"), _DIRECTIONS)
        if direction not in (None, "forward"):
            read.error(
                element,
                f'<{element.tag!s}> with direction="{direction}" is not supported; '
                "set it forward, before the collections that it is to change",
            )
        one: Callable[[Element, Element], Formula | Expression]
        one = read.one_formula if kind == GATE else read.one_expression
        body = read.one_truth(element, element) if kind == HOUSE_EVENT else one(element, element)
        return Step(str(element.tag), found["name"], body, (), read.place(element))
