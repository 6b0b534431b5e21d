"""What every reader is given: the document to fill, the user's options, and bounded input."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from psatail.errors import InputError
from psatail.formats.text import MOST_BYTES, decode_lines, read_bytes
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
    mission_time: float | None = None
    change_sets: tuple[str, ...] = ()  # of a SAPHIRE export, as is the next
    analysis_type: str | None = None
    skip_unknown: bool = False  # the rows of a table of values whose names the model lacks


def read_options(
    histogram: str | None,
    mission_time: float | None,
    change_sets: str | Iterable[str],
    analysis_type: str | None,
    rules: bool,
    skip_unknown: bool = False,
) -> ReadOptions:
    """From a caller's arguments, checked."""
    if histogram not in (None, *HISTOGRAM_READINGS):
        raise InputError(f"histogram must be 'spec' or 'scram', not {histogram!r}")
    is_one = isinstance(change_sets, str) or not isinstance(change_sets, Iterable)
    names = (change_sets,) if is_one else tuple(change_sets)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"change_sets must be names, not {change_sets!r}")
    if not isinstance(analysis_type, str | None):
        raise InputError(f"analysis_type must be a name, not {analysis_type!r}")
    return ReadOptions(
        histogram,
        bool(rules),
        mission_time,
        tuple(map(str, names)),
        analysis_type,
        bool(skip_unknown),
    )


class Gatherer(Protocol):
    """Reads a format in which the files make sense only together."""

    def add(self, name: str, data: bytes) -> None: ...

    def finish(self) -> None: ...


class Reading:
    """The reading of one model, from any number of files."""

    def __init__(self, findings: Findings, options: ReadOptions) -> None:
        self.document = Document()
        self.findings = findings
        self.options = options
        self.gatherers: dict[str, Gatherer] = {}  # by format
        self.has_export = False  # for which alone some options have a meaning
        self.bytes_left = MOST_BYTES
        self._held = 0

    def read_bytes(self, name: str) -> bytes:
        """The contents of a file, which then counts among the model's sources."""
        data = read_bytes(name, self.bytes_left)
        self.make_room(len(data))
        self.document.sources.append(name)
        return data

    def text(self, name: str, data: bytes, is_windows: bool = False) -> str:
        """A Windows program's files are Windows-1252 by nature, and need no warning of it."""
        text = decode_lines(data, name, (lambda *_: None) if is_windows else self.findings.warn)
        return text.rstrip("\x1a")  # DOS ends a file with Ctrl-Z

    def make_room(self, size: int) -> None:
        """Raises if the time is up, or if parsing this many more bytes would not fit in memory."""
        self.bytes_left -= size
        self._held += size
        check_deadline("reading the model", _ADVICE)
        if self._held > _SMALL_INPUT and self._held * _MEMORY_PER_BYTE > current().memory:
            raise limit_error("memory", "reading the model", _ADVICE)

    def release(self, size: int) -> None:
        """Of a file that is parsed, and of which little is kept."""
        self._held -= size
