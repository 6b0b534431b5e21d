"""What every reader is given: the document to fill, the user's options, and bounded input."""

from __future__ import annotations

from typing import NamedTuple

from psatail.formats.text import MOST_BYTES, read_bytes
from psatail.model.document import Document
from psatail.runtime.findings import Findings
from psatail.runtime.limits import check_deadline, current, limit_error

HISTOGRAM_READINGS = ("spec", "scram")

_MEMORY_PER_BYTE = 20  # of input, while it is read
_SMALL_INPUT = 8 * 2**20
_ADVICE = "Raise the limit, or split the model."


class ReadOptions(NamedTuple):
    histogram: str | None = None  # one of HISTOGRAM_READINGS
    rules: bool = True  # whether post-processing rules are read


class Reading:
    """The reading of one model, from any number of files."""

    def __init__(self, findings: Findings, options: ReadOptions) -> None:
        self.document = Document()
        self.findings = findings
        self.options = options
        self._size = 0

    def read_bytes(self, name: str) -> bytes:
        """The contents of a file, which then counts among the model's sources."""
        data = read_bytes(name, MOST_BYTES - self._size)
        self.make_room(len(data))
        self.document.sources.append(name)
        return data

    def make_room(self, size: int) -> None:
        """Raises if the time is up, or if parsing this many more bytes would not fit in memory."""
        self._size += size
        check_deadline("reading the model", _ADVICE)
        if self._size > _SMALL_INPUT and self._size * _MEMORY_PER_BYTE > current().memory:
            raise limit_error("memory", "reading the model", _ADVICE)
