"""Indented XML, made line by line so that a long document can be sent on in parts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from psatail.text import plain

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\t": "&#9;"}
)


def xml_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        if math.isnan(value):
            return "NaN"
        return repr(float(value)).replace("inf", "INF")
    return plain(str(value).translate(_ESCAPES))


def xml_tag(tag: str, attributes: dict[str, object]) -> str:
    """Without its brackets. An underscore in a key is a hyphen, and None leaves the key out."""
    return tag + "".join(
        f' {key.replace("_", "-")}="{xml_text(value)}"'
        for key, value in attributes.items()
        if value is not None
    )


class XmlOutput:
    def __init__(self) -> None:
        self._lines = ['<?xml version="1.0" encoding="UTF-8"?>']
        self._taken = 0
        self._indent = ""

    def raw(self, markup: str) -> None:
        self._lines.append(self._indent + markup)

    def leaf(self, tag: str, /, **attributes: object) -> None:
        self.raw(f"<{xml_tag(tag, attributes)}/>")

    def text(self, tag: str, value: object) -> None:
        self.raw(f"<{tag}>{xml_text(value)}</{tag}>")

    @contextmanager
    def element(self, tag: str, /, **attributes: object) -> Iterator[None]:
        self.raw(f"<{xml_tag(tag, attributes)}>")
        start, outer = self.position(), self._indent
        self._indent += "  "
        yield
        self._indent = outer
        if self._lines and self.position() == start:
            self._lines[-1] = self._lines[-1][:-1] + "/>"
        else:
            self.raw(f"</{tag}>")

    def position(self) -> int:
        return self._taken + len(self._lines)

    @contextmanager
    def inserting(self, position: int) -> Iterator[None]:
        """Puts what the block writes at an earlier position, not yet taken."""
        later = self._lines[position - self._taken :]
        del self._lines[position - self._taken :]
        yield
        self._lines += later

    def take(self) -> bytes:
        """All that was written since the last call."""
        lines, self._lines = self._lines, []
        self._taken += len(lines)
        return "".join(f"{line}\n" for line in lines).encode()
