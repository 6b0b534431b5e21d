"""Writes a `Document` as one MEF file, in the plainest form that says the same."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from psatail.errors import InputError
from psatail.expressions.expression import Expression
from psatail.formats.atomic import StrPath, atomic_write
from psatail.formats.mef.body_writer import BodyWriter
from psatail.formats.mef.name_escapes import escape_names
from psatail.formats.mef.reader import HISTOGRAM_ATTRIBUTE, MISSION_TIME_ATTRIBUTE
from psatail.formats.mef.rule_attributes import rule_attributes
from psatail.model.common_cause import levels
from psatail.model.document import (
    BASIC_EVENT,
    DEFAULT_MISSION_TIME,
    EVENT_REFERENCES,
    GATE,
    KINDS,
    PARAMETER,
    SETTERS,
    BasicEvent,
    CommonCause,
    Construct,
    Definition,
    Document,
    Initiator,
    Named,
    Scope,
    Step,
    Substitution,
    xml_name,
)
from psatail.model.formulas import EventReference
from psatail.runtime.spelling import option

# Each attribute, with the field of the body that holds it.
_OWN_ATTRIBUTES = {
    "CCF-group": [("model", "model")],
    "substitution": [("type", "hint")],
    "initiating-event": [("event-tree", "event_tree")],
    "initiating-event-group": [("event-tree", "event_tree")],
    "phase": [("time-fraction", "fraction")],
}


def mef_bytes(document: Document) -> bytes:
    writer = _Writer(_without_empty_groups(document))
    writer.model()
    return escape_names(writer.out.take())


def write_mef(document: Document, path: StrPath) -> None:
    data = mef_bytes(document)
    with atomic_write(path) as file:
        file.write(data)


def _without_empty_groups(document: Document) -> Document:
    """The schema wants a member in each group of initiating events. An empty one starts nothing."""
    while empty := {k for k, one in document.initiator_groups.items() if not one.body.members}:
        groups, document = document.initiator_groups, document.copy()
        document.initiator_groups = {}
        for name in (name for name in groups if name not in empty):
            body = groups[name].body
            kept = (m for m in body.members if m.op == "initiating-event" or m.name not in empty)
            document.initiator_groups[name] = groups[name]._replace(
                body=body._replace(members=tuple(kept))
            )
    return document


class _Writer(BodyWriter):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._contents: dict[Scope, list[Construct]] = {(): []}
        everything: list[Construct] = [*document.events.values()]
        everything += document.parameters.values()
        everything += (*document.ccf_groups.values(), *document.containers.values())
        for one in everything:
            self._contents.setdefault(one.scope, []).append(one)

    def model(self) -> None:
        document, out = self._document, self.out
        header, loose = document.header, self._contents[()]
        with out.element("opsa-mef", name=header.name or None):
            start = out.position()
            for kind in KINDS:
                if kind != "CCF-group":
                    self._all(document.named[kind].values())
            if gates := [one for one in loose if one.kind == GATE]:
                name = xml_name(header.name or "model", {path[0] for path in document.containers})
                with out.element("define-fault-tree", name=name):
                    self._all(gates)
            self._all(one for one in loose if isinstance(one, Named))
            data = [one for one in loose if isinstance(one, Definition) and one.kind != GATE]
            if data or self._undeclared or self._added:
                with out.element("model-data"):
                    self._all(data)
                    self._define_added()
                    for name in self._undeclared:
                        out.leaf("define-basic-event", name=name)
            with out.inserting(start):
                added = self._settings() + rule_attributes(document.cut_set_rules)
                self._description(header._replace(attributes=header.attributes + added))

    def _settings(self) -> tuple[tuple[str, str, None], ...]:
        settings = []
        if self._document.mission_time != DEFAULT_MISSION_TIME:
            settings.append((MISSION_TIME_ATTRIBUTE, repr(self._document.mission_time), None))
        if len(self._histograms) > 1:
            raise InputError(
                "the model's files read <histogram> in two ways, which one file cannot say; "
                f"choose one with {option('histogram')}"
            )
        if self._histograms:
            reading = "scram" if "scram-histogram" in self._histograms else "spec"
            settings.append((HISTOGRAM_ATTRIBUTE, reading, None))
        return tuple(settings)

    def _description(self, item: Construct) -> None:
        if item.label:
            self.out.text("label", item.label)
        if item.attributes:
            with self.out.element("attributes"):
                for name, value, kind in item.attributes:
                    self.out.leaf("attribute", name=name, value=value, type=kind)

    @contextmanager
    def _defining(self, item: Construct, **attributes: object) -> Iterator[None]:
        with self.out.element(f"define-{item.kind}", name=item.name, **attributes):
            self._description(item)
            yield

    def _role(self, item: Construct) -> str | None:
        container = self._document.containers.get(item.scope)
        if item.private == (container is not None and container.private):
            return None
        return "private" if item.private else "public"

    def _all(self, items: Iterable[Construct]) -> None:
        for item in items:
            if isinstance(item, Definition):
                self._definition(item)
            else:
                self._construct(item)

    def _definition(self, one: Definition[Any]) -> None:
        if one.kind == BASIC_EVENT and one.key in self._names.group_of:
            if not (one.label or one.attributes or one.private):
                return  # its group defines it, and SCRAM refuses a second definition
            one = BasicEvent.like(one, None)
        with self._defining(one, role=self._role(one), unit=one.unit):
            if one.body is not None:
                self._body(one.body, one.scope)

    def _construct(self, item: Named[Any]) -> None:
        kind, body, out = item.kind, item.body, self.out
        attributes = {key: getattr(body, field) for key, field in _OWN_ATTRIBUTES.get(kind, ())}
        if kind == "component":
            attributes["role"] = self._role(item)
        with self._defining(item, **attributes):
            if kind in ("fault-tree", "component"):
                self._all(self._contents.get((*item.scope, item.name), ()))
            elif kind == "CCF-group":
                self._common_cause(item)
            elif kind == "substitution":
                self._substitution(item)
            elif kind.startswith("initiating-event"):
                self._initiator(item.name, body)
            elif kind == "event-tree":
                for table in body[:3]:
                    self._all(table.values())
                with out.element("initial-state"):
                    self._steps(body.initial_state)
            elif kind == "alignment":
                self._all(body)
            elif kind == "rule":
                self._steps(body or [Step("block")])
            elif kind != "functional-event":
                self._steps(body.steps if kind == "phase" else body)

    def _initiator(self, name: str, body: Initiator) -> None:
        source = body.frequency
        if not isinstance(source, Expression):
            self._steps(body.members if source is None else [source])
        else:
            self._expression(self._as_parameter(source, (), f"{name}-frequency"), ())

    def _listed(self, tag: str, events: Iterable[Step], scope: Scope, written_in: Scope) -> None:
        with self.out.element(tag):
            for event in events:
                self._formula(EventReference(BASIC_EVENT, event.name), scope, written_in)

    def _common_cause(self, group: Named[CommonCause]) -> None:
        out, scope = self.out, group.scope
        self._listed("members", group.body.members, scope, scope)
        with out.element("distribution"):
            self._expression(group.body.distribution, scope)
        factors = dict(zip(levels(group), (f for _, f in group.body.factors), strict=True))
        with out.element("factors"):
            for level in sorted(factors):
                with out.element("factor", level=level):
                    self._expression(factors[level], scope)

    def _substitution(self, rule: Named[Substitution]) -> None:
        """It goes to the root, the only place where SCRAM reads one."""
        hypothesis, source, target, _ = rule.body
        with self.out.element("hypothesis"):
            self._formula(hypothesis, rule.scope, ())
        if source:
            self._listed("source", source, rule.scope, ())
        if isinstance(target, bool):
            with self.out.element("target"):
                self.out.leaf("constant", value=target)
        else:
            self._listed("target", target, rule.scope, ())

    def _steps(self, steps: Iterable[Step]) -> None:
        for op, name, value, inner, _ in steps:
            kind = SETTERS.get(op, op)
            if kind in (*EVENT_REFERENCES, PARAMETER):
                name = self._spelling(kind, name, (), ())
            key = {"fork": "functional_event", "path": "state"}.get(op, "name")
            with self.out.element(op, **{key: name or None}):
                if value is not None:
                    self._body(value, ())
                self._steps(inner)
