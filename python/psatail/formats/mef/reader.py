"""Reads Open-PSA MEF files into a `Document`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from psatail.errors import InputError
from psatail.expressions.expression import Expression
from psatail.formats.mef.elements import TRUTHS, Elements
from psatail.formats.mef.event_trees import ConstructReader
from psatail.formats.mef.name_escapes import restore_names
from psatail.formats.reading import HISTOGRAM_READINGS, Reading
from psatail.formats.xml_tree import ROOTS, Tree, XmlFiles
from psatail.model.cut_set_rules import RULE_ATTRIBUTE, SAPHIRE_CUT_SETS
from psatail.model.document import (
    BASIC_EVENT,
    BROKEN,
    CCF_MODELS,
    GATE,
    HOUSE_EVENT,
    KINDS,
    PARAMETER,
    UNITS,
    Attributes,
    BasicEvent,
    CommonCause,
    EventDefinition,
    Gate,
    HouseEvent,
    Named,
    Parameter,
    Scope,
    Substitution,
)

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

# MEF has no place for these settings, so a written model keeps them as attributes of its root.
MISSION_TIME_ATTRIBUTE = "psatail-mission-time"
HISTOGRAM_ATTRIBUTE = "psatail-histogram"

_DEFINITIONS: dict[object, type[EventDefinition | Parameter]] = {
    f"define-{one.kind}": one for one in (Gate, BasicEvent, HouseEvent, Parameter)
}
_DEFINING = tuple(map(str, _DEFINITIONS))
_IN_TREE = (*_DEFINING, "define-component", "define-CCF-group", "define-substitution")
_IN_ROOT = ("define-fault-tree", "model-data", *_DEFINING, *(f"define-{k}" for k in KINDS))
_JUST_PRIVATE = [("role", "private")]
_ROLES = ("public", "private")


def read_mef(name: str, data: bytes, reading: Reading) -> None:
    _MefReader(XmlFiles(reading).parse(name, data), reading).model()


class _MefReader(Elements):
    def __init__(self, tree: Tree, reading: Reading) -> None:
        super().__init__(tree, reading.findings, reading.options.histogram)
        self.document = reading.document
        self.reading = reading

    def model(self) -> None:
        root = self.tree.root
        if root.tag not in (*ROOTS, *_IN_ROOT):
            raise InputError(
                f"the root element is <{root.tag!s}>, so this is not a MEF model; "
                "it must be <opsa-mef>, <open-psa> or a definition",
                self.place(root),
            )
        restore_names(root)
        for text in root.xpath("descendant::text()[not(parent::label)]"):
            if text.strip():
                self.error(
                    text.getparent(),
                    f"the text {text.strip()[:40]!r} stands outside any <label>; "
                    "remove it, or put it where it is meant",
                )
        self._contents(self._header(root) if root.tag in ROOTS else [root], _IN_ROOT, (), False)

    def _header(self, root: Element) -> list[Element]:
        """Gives the children that are left."""
        name = self.attributes(root, (), ("name", "author", "version", "pure")).get("name", "")
        label, notes, rest = self.described(root)
        for key, value, kind in notes:
            if key == RULE_ATTRIBUTE:
                from psatail.formats.mef.rule_attributes import read_rule  # few models have rules

                read_rule(value, kind, self.place(root), self.reading)
            elif key == HISTOGRAM_ATTRIBUTE:
                self.histogram = self.histogram or self.choice(root, key, value, HISTOGRAM_READINGS)
            elif key == MISSION_TIME_ATTRIBUTE:
                self.document.mission_time = self.number(root, key, value or "none") or 0.0
        if self.histogram == "scram":
            self.document.histogram = "scram-histogram"
        if self.document.header.place is None:
            read = (HISTOGRAM_ATTRIBUTE, MISSION_TIME_ATTRIBUTE, RULE_ATTRIBUTE)
            own = tuple(note for note in notes if note[0] not in read)
            self.document.header = Named("model", name, None, self.place(root), label, own)
        header = self.document.header
        if SAPHIRE_CUT_SETS in notes and SAPHIRE_CUT_SETS not in header.attributes:
            self.document.header = header._replace(
                attributes=(*header.attributes, SAPHIRE_CUT_SETS)
            )
        return rest

    def _contents(
        self, elements: Iterable[Element], allowed: tuple[str, ...], scope: Scope, private: bool
    ) -> None:
        for element in elements:
            tag = element.tag
            if defined := _DEFINITIONS.get(tag):
                self._definition(element, defined, scope, private)
            elif tag == "model-data":  # in a fault tree too, where an include puts it
                self.attributes(element, (), ("name",))
                self._contents(self.described(element)[2], _DEFINING, scope, private)
            elif tag not in allowed:
                self.unexpected(element, allowed)
            elif tag in ("define-fault-tree", "define-component"):
                self._container(element, scope, private)
            elif tag == "define-CCF-group":
                self._common_cause(element, scope, private)
            elif tag == "define-substitution":
                self._substitution(element, scope)
            else:
                table = self.document.named[str(tag).removeprefix("define-")]
                ConstructReader(self, self.document).add(element, table)

    def _is_private(self, element: Element, role: str | None, inherited: bool) -> bool:
        role = self.choice(element, "role", role, _ROLES)
        return inherited if role is None else role == "private"

    def _container(self, element: Element, scope: Scope, private: bool) -> None:
        found = self.attributes(element, ("name",), ("role",) if scope else ())
        private = self._is_private(element, found.get("role"), private)
        label, notes, rest = self.described(element)
        kind, path = "component" if scope else "fault-tree", (*scope, found["name"])
        container = Named(kind, path[-1], None, self.place(element), label, notes, scope, private)
        self.document.containers.setdefault(path, container)
        self._contents(rest, _IN_TREE, path, private)

    def _definition(
        self,
        element: Element,
        defined: type[EventDefinition | Parameter],
        scope: Scope,
        private: bool,
    ) -> None:
        kind, items = defined.kind, element.items()
        key, name = items[0] if items else ("", "")
        name, unit = name.strip(), None
        if key != "name" or not name or (len(items) > 1 and items[1:] != _JUST_PRIVATE):
            optional = ("role", "unit") if kind == PARAMETER else ("role",)
            found = self.attributes(element, ("name",), optional)
            name, unit = found["name"], self.choice(element, "unit", found.get("unit"), UNITS)
            private = self._is_private(element, found.get("role"), private)
        elif len(items) > 1:
            private = True
        label = None
        notes: Attributes = ()
        body: Any  # of the kind that is defined
        only = element[0] if len(element) == 1 else None
        tag = None if only is None else only.tag
        # The first two cases are short ways for what nearly every definition of a plant is.
        if kind == GATE and (tag == "or" or tag == "and"):
            body = self.connective(only, tag)  # type: ignore[arg-type]
        elif kind == BASIC_EVENT and tag == "float":
            body = self.expression(only)  # type: ignore[arg-type]
        else:
            label, notes, rest = self.described(element)
            if kind == GATE:
                body = self.one_formula(element, rest)
            elif kind == HOUSE_EVENT:
                body = bool(rest) and self.one_truth(element, rest)
            else:
                body = self.one_expression(element, rest) if rest or kind == PARAMETER else None
        if name:
            place = self.place(element)
            self.document.define(defined(name, body, place, label, notes, scope, private, unit))

    def _parts(
        self, parent: Element, elements: list[Element], tags: tuple[str, ...], needed: int
    ) -> dict[str, Element]:
        """Children that come at most once each, in any order. The first `needed` must come."""
        parts: dict[str, Element] = {}
        known = self.children(elements, tags)
        for element in known:
            self.attributes(element)
            if parts.setdefault(str(element.tag), element) is not element:
                self.error(element, f"<{element.tag!s}> comes twice; keep one")
        for tag in tags[:needed]:
            if tag not in parts and len(known) == len(elements):
                self.error(parent, f"<{tag}> is missing; add it")
        return parts

    def _common_cause(self, element: Element, scope: Scope, private: bool) -> None:
        found = self.attributes(element, ("name", "model"))
        model = self.choice(element, "model", found["model"] or None, CCF_MODELS)
        label, notes, rest = self.described(element)
        factors = [child for child in rest if child.tag == "factor"]
        rest = [child for child in rest if child.tag != "factor"]
        parts = self._parts(element, rest, ("members", "distribution", "factors"), 2)
        factors += self.children(parts.get("factors", ()), ("factor",))
        total = parts.get("distribution")
        body = CommonCause(
            model or BROKEN,
            self.references(parts.get("members", ()), BASIC_EVENT, "event"),
            Expression(BROKEN) if total is None else self.one_expression(total, total),
            tuple(map(self._factor, factors)),
        )
        place = self.place(element)
        group = Named("CCF-group", found["name"], body, place, label, notes, scope, private)
        self.document.add(group, self.document.ccf_groups)

    def _factor(self, element: Element) -> tuple[int | None, Expression]:
        level = self.attributes(element, (), ("level",)).get("level", "")
        return self.whole_number(element, "level", level), self.one_expression(element, element)

    def _substitution(self, element: Element, scope: Scope) -> None:
        found = self.attributes(element, (), ("name", "type"))
        label, notes, rest = self.described(element)
        parts = self._parts(element, rest, ("hypothesis", "target", "source"), 2)
        if "hypothesis" not in parts or "target" not in parts:
            return
        target = parts["target"]
        is_constant = not len(target) or target[0].tag in TRUTHS
        body = Substitution(
            self.one_formula(parts["hypothesis"], parts["hypothesis"]),
            self.references(parts.get("source", ()), BASIC_EVENT, "event"),
            self.one_truth(target, target)
            if is_constant
            else self.references(target, BASIC_EVENT, "event"),
            found.get("type"),
        )
        name = found.get("name") or self.document.free_name("substitution")
        rule = Named("substitution", name, body, self.place(element), label, notes, scope)
        self.document.add(rule, self.document.substitutions)
