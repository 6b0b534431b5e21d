"""An XML file as one plain tree: decoded, without namespaces, and with what it includes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from itertools import accumulate
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from lxml import etree

from psatail.errors import InputError, Place
from psatail.formats.paths import included_path, openable
from psatail.formats.reading import Reading
from psatail.formats.text import decode
from psatail.model.document import MOST_NESTING
from psatail.runtime.limits import reading_checkpoint
from psatail.runtime.spelling import option

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

ROOTS = ("opsa-mef", "open-psa")
MOST_INCLUDES = 500
MOST_INCLUDE_DEPTH = 64

_XINCLUDE_SPACES = ("{http://www.w3.org/2001/XInclude}", "{http://www.w3.org/2003/XInclude}")
_XINCLUDE, _FALLBACK = "xi-include", "xi-fallback"
_ANNOTATION_SPACES = ("{http://www.w3.org/2001/XMLSchema-instance}", "{http://www.w3.org/XML/")
_PARSED_AT_ONCE = 2**22  # bytes
_LAST_EXACT_LINE = 65534  # libxml2 keeps an element's line in 16 bits
_SIMPLE_PATH = r"(?://?[\w*-]+(?:\[(?:\d+|@[\w-]+\s*=\s*(?:'[^']*'|\"[^\"]*\"))\])?){1,8}"


class Tree:
    """A root element, and the file and line of every element under it."""

    def __init__(self, root: Element, name: str, lines: dict[Element, int] | None) -> None:
        self.root = root
        self.name = name
        self.lines = lines  # None where libxml2's own are right
        self.line: Callable[[Element], int] = (
            attrgetter("sourceline") if lines is None else lines.__getitem__
        )
        self.files: dict[Element, str] = {}  # of included elements

    def place(self, element: Element) -> Place:
        # Called for every definition; this makes a NamedTuple in half the time.
        return tuple.__new__(Place, (self.files.get(element, self.name), self.line(element)))

    def adopt(self, other: Tree) -> None:
        if self.lines is None:
            self.lines = {element: element.sourceline or 0 for element in self.root.iter()}
            self.line = self.lines.__getitem__
        for element in other.root.iter():
            self.files[element], self.lines[element] = other.place(element)  # type: ignore[assignment]


class XmlFiles:
    """Parses a file and those that it includes."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._findings = reading.findings
        self._open: list[str] = []
        self._includes: dict[str, int] = {}  # how often, by real path

    def parse(self, name: str, data: bytes) -> Tree:
        data = self._as_utf8(data, name)
        root = _parse(data, name)
        tree = Tree(root, name, _exact_lines(data, root))
        if b"xmlns" in data or b"xml:" in data:
            _drop_namespaces(root)
        if b"include" in data:
            self._open.append(os.path.realpath(name))
            try:
                self._splice_all(tree)
            finally:
                self._open.pop()
            if tree.files and root.xpath("boolean(" + "/*" * (MOST_NESTING + 1) + ")"):
                raise InputError(_TOO_DEEP, Place(name))
        return tree

    def _as_utf8(self, data: bytes, name: str) -> bytes:
        declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""", data[:300])
        text = decode(data, name, self._findings.warn, declared and declared[1].decode())
        start = text.lstrip()
        if not start:
            raise InputError("the file is empty; give a MEF model", Place(name))
        if start[:6].rstrip() == "<?xml" and (end := text.find("?>") + 2) > 1:
            text = "\n" * text.count("\n", 0, end) + text[end:]
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        return text.rstrip().removesuffix("\x1a").encode()  # DOS ends a file with Ctrl-Z

    def _splice_all(self, tree: Tree) -> None:
        for element in list(tree.root.iterdescendants("include", _XINCLUDE)):
            parent = element.getparent()
            if parent is not None and next(element.iterancestors(_XINCLUDE), None) is None:
                for part in self._included(tree, element):
                    element.addprevious(part)
                parent.remove(element)

    def _included(self, tree: Tree, element: Element) -> list[Element]:
        place = tree.place(element)
        key = "file" if element.tag == "include" else "href"
        allowed = (key,) if key == "file" else (key, "xpointer", "parse", "encoding")
        written = element.get(key, "").strip()
        if not written or not set(element.keys()) <= set(allowed):
            raise InputError(
                f"an include needs the attribute {key}, and takes only {', '.join(allowed)}", place
            )
        if element.get("parse", "xml") != "xml":
            raise InputError('XInclude is read only with parse="xml"; paste the text in', place)
        fallback = element.find(_FALLBACK)
        if len(element) > (fallback is not None):
            raise InputError("an include holds no elements but a fallback; move them out", place)
        name = included_path(written, key == "href", place)
        if not os.path.isfile(openable(name)):
            if fallback is None:
                raise InputError(f"cannot include {name}: there is no such regular file", place)
            self._findings.warn(f"{name} is missing, so its fallback is read in its place", place)
            return list(fallback)
        self._count_include(name, place)
        other = self.parse(name, self._reading.read_bytes(name))
        tree.adopt(other)
        pointer = element.get("xpointer")
        chosen = [other.root] if pointer is None else _pointed(other.root, pointer, place)
        return [part for one in chosen for part in (_contents(one) if one.tag in ROOTS else [one])]

    def _count_include(self, name: str, place: Place) -> None:
        path = os.path.realpath(name)
        if path in self._open:
            raise InputError(f"{name} includes itself; break the cycle of includes", place)
        self._includes[path] = self._includes.get(path, 0) + 1
        if self._includes[path] > MOST_INCLUDES or len(self._open) > MOST_INCLUDE_DEPTH:
            raise InputError(
                f"includes are past the limit of {MOST_INCLUDE_DEPTH} deep, or of "
                f"{MOST_INCLUDES:,} times for one file; include shared files once, at the top",
                place,
            )


def _contents(root: Element) -> list[Element]:
    """The label and attributes of an included model do not pass to what includes it."""
    return [child for child in root if child.tag not in ("label", "attributes")]


def _pointed(root: Element, pointer: str, place: Place) -> list[Element]:
    if steps := re.fullmatch(r"\s*element\(((?:/\d+){1,99})\)\s*", pointer):
        path = re.sub(r"\d+", r"*[\g<0>]", steps[1])
    else:
        match = re.fullmatch(rf"\s*xpointer\(\s*({_SIMPLE_PATH})\s*\)\s*", pointer)
        if match is None or match[1].count("//") > 1:
            raise InputError(
                f"the xpointer '{pointer}' is not supported; use a plain path, like "
                "xpointer(/opsa-mef/*) or element(/1/2)",
                place,
            )
        path = match[1]
    try:
        found: list[Element] = root.xpath(path)
    except etree.XPathError:
        found = []
    if not found:
        raise InputError(f"the xpointer '{pointer}' selects nothing; mend its path", place)
    return found


_TOO_DEEP = (
    f"elements are nested past the limit of {MOST_NESTING} levels; "
    "name the inner parts as gates, parameters or branches"
)


# The file or URL that a DOCTYPE names. Left in, it would let an undefined entity pass as empty.
_EXTERNAL_DTD = re.compile(
    rb"""\A((?:\s|<!--.*?-->|<\?.*?\?>)*+<!DOCTYPE\s+[^\s\[>]+)"""
    rb"""(\s+(?:SYSTEM|PUBLIC)(?:\s*(?:"[^"]*"|'[^']*')){1,2})""",
    re.DOTALL,
)


class _NoExternalFiles(etree.Resolver):
    """Some versions of libxml2 load a DTD whatever the parser's options say."""

    def resolve(self, url: str | None, public_id: str | None, context: Any, /) -> Any:
        return self.resolve_string("", context)


def _parse(data: bytes, name: str) -> Element:
    if b"<!ENTITY" in data:
        _refuse_external_entities(data, name)
    if b"<!DOCTYPE" in data:
        data = _EXTERNAL_DTD.sub(lambda found: found[1] + b"\n" * found[2].count(b"\n"), data, 1)
    parser = etree.XMLParser(
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
        resolve_entities="internal",
        load_dtd=False,
        no_network=True,
    )
    parser.resolvers.add(_NoExternalFiles())
    try:
        if len(data) < _PARSED_AT_ONCE:
            return etree.fromstring(data, parser)
        for start in range(0, len(data), _PARSED_AT_ONCE):
            reading_checkpoint()
            parser.feed(data[start : start + _PARSED_AT_ONCE])
        return parser.close()
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", error.msg).strip()
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError from None
        if "Excessive depth" in cause:
            message = _TOO_DEEP
        elif "amplification" in cause or (
            "entity" in cause and ("loop" in cause or "depth" in cause)
        ):
            message = "entities expand past the limit; write the text out, or use parameters"
        elif re.match(r"Entity '.*' not defined", cause):
            message = f"{cause}; no DTD is read, so declare it in the file's own DOCTYPE"
        elif not data.lstrip().startswith(b"<"):
            message = (
                f"this is not XML; give a MEF model "
                f"(tables go with {option('data')}, BIF with network)"
            )
        else:
            message = f"the XML is not well formed: {cause} (column {error.offset}); mend it"
        raise InputError(message, Place(name, error.lineno or None)) from None


def _without_hidden_text(data: bytes) -> bytes:
    """Comments and the like give way to their line ends."""
    if b"!" not in data and b"?" not in data:
        return data
    # One that is never closed takes the rest, so that the search stays linear.
    hidden = rb"(?s)<(?:!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:\]\]>|\Z)|\?.*?(?:\?>|\Z))"
    return re.sub(hidden, lambda match: b"\n" * match[0].count(b"\n"), data)


def _refuse_external_entities(data: bytes, name: str) -> None:
    data = _without_hidden_text(data)
    found = re.search(rb"<!ENTITY\s+(?:%\s+)?([^\s<]+)\s+(?:SYSTEM|PUBLIC)\b", data)
    if found:
        raise InputError(
            f"the external entity '{found[1].decode()}' is not read; "
            'use <include file="..."/> or name the file on the command line',
            Place(name, data.count(b"\n", 0, found.start()) + 1),
        )


def _exact_lines(data: bytes, root: Element) -> dict[Element, int] | None:
    """In a long file, counts the line ends before each start tag."""
    if data.count(b"\n") < _LAST_EXACT_LINE:
        return None
    starts = _without_hidden_text(data).replace(b"</", b"  ")
    if b"!" in starts:
        starts = starts.replace(b"<!", b"  ")
    others = bytes(byte for byte in range(256) if byte not in b"<\n")
    gaps = (b"\n" + starts.translate(None, others)).split(b"<")[:-1]
    elements = list(root.iter())
    if len(elements) != len(gaps):  # entities added some
        return None
    return dict(zip(elements, accumulate(map(len, gaps)), strict=True))


def _drop_namespaces(root: Element) -> None:
    for element in root.iter():
        tag = str(element.tag)
        if tag.startswith("{"):
            prefix = "xi-" if tag.startswith(_XINCLUDE_SPACES) else ""
            element.tag = prefix + tag.rpartition("}")[2]
        for key, value in element.items():
            local = key.rpartition("}")[2]
            if key.startswith(_ANNOTATION_SPACES):
                del element.attrib[key]
            elif local != key and local not in element.attrib:
                del element.attrib[key]
                element.set(local, value)
