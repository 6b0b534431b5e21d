"""Carries names that the MEF schema forbids, such as `F&B-FT` or `227-1/2`, through a file.

Each is written as a name that the schema allows. An attribute of the root pairs the two, so that
psatail reads the original back and other tools see a valid model.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lxml import etree

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

NAME_PREFIX = "psatail-name-"  # and the name as written make an attribute, valued the original

_KEYS = ("name", "event-tree", "functional-event", "state")
# Letters that every edition of XML allows in a name. Patterns of them take long to compile, so
# that waits until a model is written.
_LETTERS = "A-Za-z_À-ÖØ-öø-ıĴ-ľŁ-ňŊ-žΑ-ΡΣ-ώЁА-яёぁ-ゔァ-ヺ一-龥가-힣"
_VALID = f"[{_LETTERS}][{_LETTERS}0-9]*(?:-[{_LETTERS}0-9]+)*"
_OTHER = f"[^{_LETTERS}0-9]+"
_WRITTEN = re.compile(f' (?:{"|".join(_KEYS)})="([^"]*)"')


def escape_names(data: bytes) -> bytes:
    """Of a file as psatail writes it."""
    if all(map(re.compile(_VALID).fullmatch, set(_WRITTEN.findall(data.decode())))):
        return data
    root = etree.fromstring(data, etree.XMLParser(huge_tree=True))
    names = list(_names(root))
    # A dot separates the steps of a path, unless a definition has it in its own name.
    whole = {name for one, _, name in names if one is root or str(one.tag).startswith("define-")}
    parts = dict.fromkeys(
        part for _, _, name in names for part in ([name] if name in whole else name.split("."))
    )
    taken = set(parts)
    escapes = {part: _free_name(part, taken) for part in parts if not re.fullmatch(_VALID, part)}
    if not escapes:
        return data
    _rename(names, escapes)
    table = root.find("attributes")
    if table is None:
        table = etree.Element("attributes")
        root.insert(int(root.find("label") is not None), table)
    for original, written in escapes.items():
        etree.SubElement(table, "attribute", name=NAME_PREFIX + written, value=original)
    etree.indent(root)
    return data[: data.index(b"\n") + 1] + etree.tostring(root, encoding="utf-8") + b"\n"


def restore_names(root: Element) -> None:
    """Puts the originals back, and takes their table out."""
    originals = {}
    for entry in root.findall("attributes/attribute"):
        name, original, table = entry.get("name", ""), entry.get("value"), entry.getparent()
        if name.startswith(NAME_PREFIX) and original and table is not None:
            originals[name.removeprefix(NAME_PREFIX)] = original
            table.remove(entry)
    if originals:
        _rename(list(_names(root)), originals)


def _names(root: Element) -> Iterator[tuple[Element, str, str]]:
    for element in root.iter(etree.Element):
        yield from ((element, key, name) for key, name in element.items() if key in _KEYS)


def _rename(names: list[tuple[Element, str, str]], table: dict[str, str]) -> None:
    for element, key, name in names:
        new = table.get(name) or ".".join([table.get(part, part) for part in name.split(".")])
        if new != name:
            element.set(key, new)


def _free_name(name: str, taken: set[str]) -> str:
    stem = re.sub(_OTHER, "-", name).strip("-")
    free = stem = stem if re.fullmatch(_VALID, stem) else f"_{stem}"
    count = 1
    while free in taken:
        count += 1
        free = f"{stem}-{count}"
    taken.add(free)
    return free
