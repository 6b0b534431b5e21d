"""The table of model formats. A new reader is one more row."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from psatail.errors import InputError
from psatail.formats.mef.reader import read_mef
from psatail.formats.reading import HISTOGRAM_READINGS, Reading, ReadOptions
from psatail.model.document import Document
from psatail.runtime.findings import Findings


class ModelFormat(NamedTuple):
    """`read` adds a file's definitions to the document. It gets the file's name and contents.

    It raises if the file cannot be parsed at all, and gives other faults to the findings.
    """

    read: Callable[[str, bytes, Reading], None]
    extensions: tuple[str, ...]
    opening: bytes  # a pattern for the start of a file
    reads_folders: bool = False  # whose contents are given as empty


FORMATS = (ModelFormat(read_mef, (".xml", ".opsa"), rb"\s*<"),)


def read_document(names: Iterable[str], findings: Findings, options: ReadOptions) -> Document:
    """One document from all the files, whatever their formats."""
    if options.histogram not in (None, *HISTOGRAM_READINGS):
        raise InputError(f"histogram must be 'spec' or 'scram', not {options.histogram!r}")
    reading = Reading(findings, options)
    whole = True
    for name in names:
        try:
            _read(name, reading)
        except InputError as error:
            findings.absorb(error)
            whole = False
    if not whole:  # every name that the file defines would be reported as missing
        findings.stop_on_errors()
    reading.document.sources = list(dict.fromkeys(reading.document.sources))
    return reading.document


def _read(name: str, reading: Reading) -> None:
    """The contents choose the reader, or else the extension. MEF's explains any other file."""
    for one in FORMATS:
        if one.reads_folders and os.path.isdir(name):
            return one.read(name, b"", reading)
    data = reading.read_bytes(name)  # only once, since it may be a pipe
    plain = name.lower().removesuffix(".gz")
    fitting = [one for one in FORMATS if re.match(one.opening, data)]
    fitting += (one for one in FORMATS if plain.endswith(one.extensions))
    return (fitting or FORMATS)[0].read(name, data, reading)
