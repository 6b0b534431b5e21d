"""The table of model formats. A new reader is one more row."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import NamedTuple

from psatail.errors import InputError
from psatail.formats.mef.reader import read_mef
from psatail.formats.reading import Reading, ReadOptions
from psatail.formats.saphire.extensions import DESCRIPTIVE, INDEX, READ
from psatail.model.document import Document
from psatail.runtime.findings import Findings
from psatail.runtime.spelling import option


class ModelFormat(NamedTuple):
    """`read` adds a file's definitions to the document. It gets the file's name and contents.

    It raises if the file cannot be parsed at all, and gives other faults to the findings.
    """

    read: Callable[[str, bytes, Reading], None]
    extensions: tuple[str, ...]
    opening: bytes  # a pattern for the start of a file
    reads_folders: bool = False  # whose contents are given as empty


# Most runs read MEF alone, so the other readers are imported when they are needed.
def _read_saphire(name: str, data: bytes, reading: Reading) -> None:
    from psatail.formats.saphire.reader import Project

    reading.gatherers.setdefault("saphire", Project(reading)).add(name, data)


def _read_cafta(name: str, data: bytes, reading: Reading) -> None:
    from psatail.formats.cafta import read_cafta

    read_cafta(name, data, reading)


def _read_galileo(name: str, data: bytes, reading: Reading) -> None:
    from psatail.formats.galileo import read_galileo

    read_galileo(name, data, reading)


_MARK = rb"(?:\xef\xbb\xbf)?"  # of UTF-8
_SAPHIRE = tuple(f".{one.lower()}" for one in (INDEX, "ZIP", *READ, *DESCRIPTIVE))
FORMATS = (
    ModelFormat(read_mef, (".xml", ".opsa"), _MARK + rb"\s*<"),
    ModelFormat(_read_saphire, _SAPHIRE, rb"PK\x03\x04|" + _MARK + rb"\s*\{", reads_folders=True),
    ModelFormat(_read_cafta, (".ftp",), rb"(?ims).*^ENDTREE[ \t\r]*$"),
    ModelFormat(_read_galileo, (".dft",), rb'(?s).*toplevel[ \t]+"?[^\s";]+"?[ \t]*;'),
)


def read_document(names: Iterable[str], findings: Findings, options: ReadOptions) -> Document:
    """One document from all the files, whatever their formats."""
    reading = Reading(findings, options)
    later: list[Callable[[], None]] = []

    def start(name: str) -> None:
        chosen, data = _format_of(name, reading)
        if reading.gatherers and not chosen.reads_folders:  # a later file may redefine a name
            later.append(partial(chosen.read, name, data, reading))
        else:
            chosen.read(name, data, reading)

    _attempt([partial(start, name) for name in names], findings)
    _attempt([*(gatherer.finish for gatherer in reading.gatherers.values()), *later], findings)
    for keyword in ("change_sets", "analysis_type"):
        if getattr(options, keyword) and not reading.has_export:
            raise InputError(f"{option(keyword)} needs a MAR-D export of SAPHIRE; leave it out")
    reading.document.sources = list(dict.fromkeys(reading.document.sources))
    return reading.document


def _attempt(tasks: Iterable[Callable[[], None]], findings: Findings) -> None:
    whole = True
    for task in tasks:
        try:
            task()
        except InputError as error:
            findings.absorb(error)
            whole = False
    if not whole:  # every name that the file defines would be reported as missing
        findings.stop_on_errors()


def _format_of(name: str, reading: Reading) -> tuple[ModelFormat, bytes]:
    """The contents choose the reader, or else the extension. MEF's explains any other file."""
    if os.path.isdir(name):
        return next(one for one in FORMATS if one.reads_folders), b""
    data = reading.read_bytes(name)  # only once, since it may be a pipe
    return known_format(name, data) or FORMATS[0], data


def known_format(name: str, data: bytes) -> ModelFormat | None:
    """The format that a file's contents show, or else its extension."""
    plain = name.lower().removesuffix(".gz")
    by_contents = (one for one in FORMATS if re.match(one.opening, data))
    by_extension = (one for one in FORMATS if plain.endswith(one.extensions))
    return next(chain(by_contents, by_extension), None)
