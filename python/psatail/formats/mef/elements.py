"""Reads the small parts of MEF: attributes, formulas and expressions. Nothing passes unread."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from psatail.errors import Place
from psatail.expressions.expression import CONSTANT, MISSION_TIME, Expression, constant
from psatail.expressions.signatures import OPERATORS
from psatail.formats.xml_tree import Tree
from psatail.model.document import (
    BROKEN,
    EVENT_REFERENCES,
    PARAMETER,
    TESTS,
    UNITS,
    Attributes,
    Reference,
    Step,
    Steps,
    spoken,
)
from psatail.model.formulas import CONNECTIVES, Connective, EventReference, Formula
from psatail.model.numbers import parse_number, parse_truth
from psatail.model.shapes import connective_fault, operator_fault
from psatail.runtime.findings import Findings
from psatail.runtime.spelling import option

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_REFERENCES: dict[object, str] = {tag: tag for tag in EVENT_REFERENCES}
TRUTHS = ("constant", "bool", "true", "false")
_FORMULAS = (*EVENT_REFERENCES, *CONNECTIVES, *TRUTHS)
_OPERATORS = [tag for tag in OPERATORS if tag != "scram-histogram"]
EXPRESSIONS = dict.fromkeys(
    ("float", "int", *TRUTHS, PARAMETER, MISSION_TIME, *TESTS, *_OPERATORS, "mission-time")
)
# The order of failures decides these, so no Boolean gate can take their place.
_DYNAMIC = (
    *("pand", "priority-and", "por", "priority-or", "seq", "sequence-enforcing"),
    *("fdep", "pdep", "spare", "csp", "wsp", "hsp", "cold-spare", "warm-spare", "hot-spare"),
)
_PAIRS = {"switch": "case", "histogram": "bin"}
_UNREAD = False
_new = tuple.__new__  # makes a NamedTuple in half the time


class Elements:
    def __init__(self, tree: Tree, findings: Findings, histogram: str | None) -> None:
        self.tree = tree
        self.findings = findings
        self.histogram = histogram
        self.line = tree.line
        self.place = tree.place

    def error(self, element: Element, message: str) -> None:
        self.findings.error(self._context(element) + message, self.place(element))

    def _context(self, element: Element) -> str:
        for owner in (element, *element.iterancestors()):
            tag, name = str(owner.tag), owner.get("name")
            if tag.startswith("define-") and name:
                return f"{spoken(tag.removeprefix('define-'))} '{name}': "
        return ""

    def unexpected(self, element: Element, allowed: Collection[str]) -> None:
        tag, parent = str(element.tag), element.getparent()
        where = "as the root" if parent is None else f"in <{parent.tag!s}>"
        if tag.startswith(("extern-", "define-extern-")):
            message = f"<{tag}> is refused, as no native code is loaded; write it as an expression"
        elif tag.lower().replace("_", "-") in _DYNAMIC:
            message = (
                f"<{tag}> is a dynamic gate, which depends on the order of failures and is not "
                "supported; work out its probability apart, and give it as a basic event"
            )
        else:
            usual = f"expected {', '.join(f'<{one}>' for one in list(allowed)[:6])}"
            otherwise = (usual + ", ..." * (len(allowed) > 6)) if allowed else "remove it"
            advice = self.findings.hint(tag, allowed, otherwise)
            message = f"<{tag}> is not allowed {where}; {advice}"
        context = "" if parent is None else self._context(parent)
        self.findings.error(context + message, self.place(element))

    def children(self, elements: Iterable[Element], allowed: Collection[str]) -> list[Element]:
        found = []
        for element in elements:
            if element.tag in allowed:
                found.append(element)
            else:
                self.unexpected(element, allowed)
        return found

    def attributes(
        self, element: Element, required: tuple[str, ...] = (), optional: tuple[str, ...] = ()
    ) -> dict[str, str]:
        """The trimmed attributes. A required one that is missing is reported, and is empty."""
        found = {key: value.strip() for key, value in element.items()}
        meant = []
        for key in found:
            if key not in required and key not in optional:
                allowed = (*required, *optional)
                otherwise = f"it takes {', '.join(allowed)}" if allowed else "it takes none"
                meant.append(self.findings.hint(key, allowed, otherwise))
                self.error(element, f"<{element.tag!s}> has no attribute '{key}'; {meant[-1]}")
        for key in required:
            if not found.get(key) and f"did you mean '{key}'?" not in meant:
                self.error(element, f'<{element.tag!s}> needs the attribute {key}="..."; add it')
            found.setdefault(key, "")
        return found

    def leaf(
        self, element: Element, required: tuple[str, ...] = (), optional: tuple[str, ...] = ()
    ) -> dict[str, str]:
        if len(element):
            self.children(element, ())
        return self.attributes(element, required, optional)

    def choice(
        self, element: Element, key: str, value: str | None, allowed: Collection[str]
    ) -> str | None:
        if value is None or value in allowed:
            return value
        advice = self.findings.hint(value, allowed, f"use one of {', '.join(allowed)}")
        self.error(element, f'{key}="{value}" is unknown; {advice}')
        return None

    def number(self, element: Element, key: str, text: str) -> float | None:
        try:
            return parse_number(text) if text else None
        except ValueError as error:
            self.error(element, f"in the {key} of <{element.tag!s}>, {error}")
            return None

    def whole_number(self, element: Element, key: str, text: str) -> int | None:
        number = self.number(element, key, text)
        if number is not None and not number.is_integer():
            self.error(element, f"the {key} of <{element.tag!s}> is {text}; give a whole number")
            return None
        return None if number is None else int(number)

    def truth(self, element: Element) -> bool:
        if element.tag in ("true", "false"):
            self.leaf(element)
            return element.tag == "true"
        text = self.leaf(element, ("value",))["value"]
        found = parse_truth({"1": "true", "0": "false"}.get(text, text))
        if found is None and text:
            self.error(element, f'<{element.tag!s}> has value="{text}"; give true or false')
        return bool(found)

    def described(self, element: Element) -> tuple[str | None, Attributes, list[Element]]:
        """An element's label and attributes, and the rest of its children."""
        labels: list[str] = []
        notes: Attributes = ()
        rest = []
        for child in element[:]:
            tag = child.tag
            if tag == "label":
                if len(child) or child.keys():
                    self.leaf(child)
                labels += (child.text or "").split()
            elif tag == "attributes":
                self.attributes(child)
                notes += tuple(map(self._note, self.children(child, ("attribute",))))
            else:
                rest.append(child)
        return " ".join(labels) or None, notes, rest

    def _note(self, element: Element) -> tuple[str, str, str | None]:
        found = self.leaf(element, ("name",), ("value", "type"))
        return found["name"], found.get("value", ""), found.get("type")

    def only(
        self, parent: Element, elements: Iterable[Element], allowed: Collection[str], what: str
    ) -> Element | None:
        given = list(elements)
        if len(given) == 1 and given[0].tag in allowed:
            return given[0]
        found = self.children(given, (*allowed, "label") if given[1:] else allowed)
        if not given:
            self.error(parent, f"<{parent.tag!s}> is empty; give it one {what}")
        elif len(found) > 1:
            self.error(found[1], f"<{parent.tag!s}> takes one {what}, not {len(found)}; join them")
        return found[0] if found and found[0].tag in allowed else None

    def reference(self, element: Element) -> Step:
        name = self.leaf(element, ("name",))["name"]
        return Step(str(element.tag), name, place=self.place(element))

    def references(self, elements: Iterable[Element], *tags: str) -> Steps:
        found = map(self.reference, self.children(elements, tags))
        return tuple(step for step in found if step.name)

    def one_truth(self, parent: Element, elements: Iterable[Element]) -> bool:
        found = self.only(parent, elements, TRUTHS, "<constant>")
        return found is not None and self.truth(found)

    def one_formula(self, parent: Element, elements: Iterable[Element]) -> Formula:
        found = self.only(parent, elements, _FORMULAS, "formula")
        return _UNREAD if found is None else self.formula(found)

    def formula(self, element: Element) -> Formula:
        tag = str(element.tag)
        return self.connective(element, tag) if tag in CONNECTIVES else self._formula_leaf(element)

    def connective(self, element: Element, tag: str) -> Formula:
        line_of = self.line
        arguments: list[Formula] = []
        for child in element[:]:  # a slice costs less than lxml's iterator
            # Nearly every element of a large model takes this short way.
            kind, items = _REFERENCES.get(child.tag), child.items()
            if kind and len(items) == 1 and not len(child):
                key, name = items[0]
                if key == "name" and (name := name.strip()):
                    arguments.append(_new(EventReference, (kind, name, line_of(child))))
                    continue
            arguments.append(self.formula(child))
        line = line_of(element)
        if (tag == "or" or tag == "and") and arguments and not element.keys():
            return _new(Connective, (tag, arguments, 0, 0, line))
        keys = {"atleast": ("min",), "cardinality": ("min", "max")}.get(tag, ())
        found = self.attributes(element, keys)
        bounds = [self.whole_number(element, key, found[key]) for key in keys]
        least, most = [*(bound or 0 for bound in bounds), 0, 0][:2]
        fault = None if None in bounds else connective_fault(tag, len(arguments), least, most)
        if fault is not None:
            self.error(element, fault)
            return Connective("or", [*arguments, _UNREAD])  # its names are still checked
        return Connective(tag, arguments, least, most, line)

    def _formula_leaf(self, element: Element) -> Formula:
        tag, line = str(element.tag), self.line(element)
        if tag in TRUTHS:
            return self.truth(element)
        if tag not in _REFERENCES:
            self.unexpected(element, _FORMULAS)
            return _UNREAD
        found = self.leaf(element, ("name",), ("type",) if tag == "event" else ())
        kind = self.choice(element, "type", found.get("type"), EVENT_REFERENCES[:3])
        return EventReference(kind or tag, found["name"], line) if found["name"] else _UNREAD

    def one_expression(self, parent: Element, elements: Iterable[Element]) -> Expression:
        found = self.only(parent, elements, EXPRESSIONS, "expression")
        return Expression(BROKEN) if found is None else self.expression(found)

    def expression(self, element: Element) -> Expression:
        tag, place = str(element.tag), self.place(element)
        if tag == "float" and len(items := element.items()) == 1 and not len(element):
            try:  # a short way again; the long one says what is wrong
                if items[0][0] == "value":
                    return Expression(CONSTANT, value=parse_number(items[0][1]), place=place)
            except ValueError:
                pass
        if tag in ("float", "int"):
            read = self.number if tag == "float" else self.whole_number
            value = read(element, "value", self.leaf(element, ("value",))["value"])
            return Expression(BROKEN) if value is None else constant(float(value), place)
        if tag in TRUTHS:
            return constant(float(self.truth(element)), place)
        if tag in (PARAMETER, MISSION_TIME, "mission-time"):
            tag = PARAMETER if tag == PARAMETER else MISSION_TIME
            found = self.leaf(element, ("name",) if tag == PARAMETER else (), ("unit",))
            unit = self.choice(element, "unit", found.get("unit"), UNITS)
            return Reference(
                tag if found.get("name") != "" else BROKEN, found.get("name"), unit, place
            )
        if tag in TESTS:
            found = self.leaf(element, ("name", "state")[: TESTS.index(tag) + 1])
            op = tag if all(found.values()) else BROKEN
            return Reference(op, found["name"], found.get("state"), place)
        if tag not in EXPRESSIONS:
            self.unexpected(element, EXPRESSIONS)
            return Expression(BROKEN)
        if element.keys():
            self.attributes(element)
        parts = self._unpaired(element) if tag in _PAIRS else element[:]
        if parts is None:
            return Expression(BROKEN)
        arguments = tuple([self.expression(part) for part in parts])
        if (fault := operator_fault(tag, len(arguments))) is not None:
            self.error(element, fault)
            return Expression(BROKEN)
        return Expression(
            self._histogram(element, place) if tag == "histogram" else tag, arguments, place=place
        )

    def _unpaired(self, element: Element) -> list[Element] | None:
        """The arguments of a `switch` or `histogram`, taken out of their pairs."""
        pair = _PAIRS[str(element.tag)]
        children = list(element)
        lone, pairs = (
            (children[-1:], children[:-1]) if pair == "case" else (children[:1], children[1:])
        )
        if not lone or lone[0].tag == pair:
            what = "end with a default value" if pair == "case" else "start with its lower bound"
            self.error(element, f"<{element.tag!s}> must {what}; add it")
            return None
        good = self.children(pairs, (pair,))
        for one in good:
            self.attributes(one)
            if len(one) != 2:
                self.error(one, f"<{pair}> takes 2 expressions, not {len(one)}; mend it")
        if len(good) < len(pairs) or any(len(one) != 2 for one in good):
            return None
        inner = [part for one in good for part in one]
        return [*inner, *lone] if pair == "case" else [*lone, *inner]

    def _histogram(self, element: Element, place: Place) -> str:
        if self.histogram is None:
            self.findings.warn(
                f"{self._context(element)}<histogram> is read as the specification has it: a bin's "
                "width is its weight, and its second number the value. SCRAM takes the second "
                "number as the weight, and draws between the bounds; choose with "
                f"{option('histogram', 'spec')} or {option('histogram', 'scram')}",
                place,
            )
        return "scram-histogram" if self.histogram == "scram" else "histogram"
