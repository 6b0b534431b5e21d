"""One run of a command: its model, its tops and its output."""

from __future__ import annotations

import io
import os
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any, BinaryIO

import click

import psatail
from psatail.api.face import inner
from psatail.api.model import Model, Top
from psatail.cli import console
from psatail.cli.plot import check_plot, write_plot
from psatail.cli.render import Listing, Results
from psatail.errors import InputError
from psatail.formats.atomic import StrPath, atomic_write, check_target, same_file, write_error
from psatail.formats.workbook_output import require_openpyxl, write_workbook
from psatail.lowering.quantity import Quantity
from psatail.report.load_settings import LoadSettings
from psatail.report.periodic_tests import periodic_test_note
from psatail.result import Result
from psatail.text import plain

_EXTENSIONS = {
    ".txt": "text",
    ".json": "json",
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".xml": "xml",
    ".html": "html",
    ".htm": "html",
}
_LONGEST_COMMAND = 10_000
_NEUTRAL_EXTENSIONS = ("", ".out", ".log")


class Run:
    """What the shared options asked for. Faults in them are refused before any work."""

    def __init__(
        self,
        command: str,
        formats: Sequence[str],
        reading: LoadSettings,
        *,
        files: Sequence[str] = (),
        top_names: Sequence[str] = (),
        exclude: Sequence[str] = (),
        total: bool = False,
        seed: int = 0,
        format: str | None = None,
        output: str | None = None,
        plot: str | None = None,
    ) -> None:
        self.command = command
        self.files = files
        self.top_names = list(dict.fromkeys(top_names))
        self.exclude = list(dict.fromkeys(exclude))
        self.total = total
        self.reading = reading
        self.seed = seed
        self.path = None if output in ("-", "/dev/stdout") else output  # None is standard output
        self.plot = plot
        self.format = self._choose_format(format, formats)
        if total and self.format == "xml" != formats[0]:  # a model is written as XML too
            raise InputError("SCRAM's XML has no place for a total; use text, json or csv")
        self.protect(*files, *reading.data)
        if self.format == "xlsx":
            require_openpyxl()
            if self.path is None and sys.stdout and sys.stdout.isatty():
                raise InputError("a workbook is for Excel; name its file, like -o results.xlsx")
        if plot is not None:
            check_plot(plot)
            if self.path is not None and same_file(self.path, plot):
                raise InputError(f"-o and --plot both name {plot}")

    def protect(self, *inputs: StrPath) -> None:
        """Refuse to go on if an output would overwrite one of these files."""
        for target in (self.path, self.plot):
            if target is not None:
                check_target(target, inputs)

    @property
    def keep_flags(self) -> bool:
        return self.reading.keep_flags

    def load(self, *files: StrPath) -> Model:
        """These files as one model, with the options of reading, the values and the scale."""
        model = self.reading.load(files)
        self.protect(*inner(model).document.sources)
        return model

    @cached_property
    def model(self) -> Model:
        return self.load(*self.files)

    @cached_property
    def tops(self) -> list[Top]:
        if self.total:
            return [self.model.total(*self.top_names, exclude=self.exclude)]
        return self.model.tops(self.top_names or None, exclude=self.exclude)

    @property
    def quantities(self) -> list[Quantity]:
        return list(map(inner, self.tops))

    @contextmanager
    def output(self) -> Iterator[BinaryIO]:
        """Standard output, or the file of -o. A reader that closes its pipe just ends the block."""
        with suppress(BrokenPipeError):
            if self.path is not None:
                with atomic_write(self.path) as file:
                    yield file
                return
            console.end_progress()
            if sys.stdout is None:
                raise InputError("standard output is closed; name a file with -o")
            try:
                with _standard_output() as file:
                    yield file
                    file.flush()
            except OSError as error:
                raise write_error(error, "to standard output", is_stream=True) from None

    def write_lines(self, lines: Iterable[str]) -> None:
        """For a text form that is not made of results."""
        with self.output() as file:
            for line in lines:
                file.write(f"{plain(line)}\n".encode(self._encoding(), console.SPELT_OUT))

    def _encoding(self) -> str:
        return sys.stdout.encoding if self.path is None else "utf-8"

    def emit(
        self,
        results: Sequence[Result],
        *,
        listing: Listing | None = None,
        most_rows: int | None = None,
        details: bool = False,
        at_mission_time: bool = True,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the results in the chosen format, and draw them if --plot was given.

        In text, several results with a `_summary` make one table; `details` also shows each in
        full. `most_rows` shortens the tables of the text form. `extra` joins the JSON envelope.
        """
        tops = self.quantities if "tops" in self.__dict__ else []
        sequences = {top.name for top in tops if top.target.kind == "sequence"}
        keys, notes = self._edits()
        batch = Results(results, sequences, listing)
        with self.output() as file:
            if self.format == "json":
                envelope = {"command": self.command, **(extra or {})}
                batch.write_json(file, keys, envelope | {"warnings": console.warnings_so_far()})
            elif self.format == "csv":
                batch.write_csv(file)
            elif self.format == "xlsx":
                remarks = [(None, note) for note in (*notes, *self._hints(tops, at_mission_time))]
                write_workbook(file, batch.sheets([*remarks, *self._record()]))
            elif self.format == "xml":
                from psatail.report.scram_xml import write_report

                write_report(file, self.tops, results, list_all=listing is not None)
            else:
                notes += self._hints(tops, at_mission_time)
                batch.write_text(file, self._encoding(), notes, most_rows, details, bool(self.path))
        if self.plot is not None:
            write_plot(self.plot, batch)

    def _record(self) -> Iterator[tuple[str, object]]:
        """What a workbook says of its origin, since it travels without the terminal's messages."""
        yield from (("warning", warning) for warning in console.warnings_so_far())
        yield "program", f"psatail {psatail.__version__}"
        yield (
            "command",
            shlex.join(["psatail", *(click.get_current_context().obj or ())])[:_LONGEST_COMMAND],
        )

    def _hints(self, tops: Sequence[Quantity], at_mission_time: bool) -> Iterator[str]:
        if tops and not (self.top_names or self.total) and (groups := inner(self.model).groups):
            yield f"Groups of sequences, for --top: {', '.join(groups)}."
        if at_mission_time and (note := periodic_test_note(tops)):
            yield note

    def _edits(self) -> tuple[dict[str, object], list[str]]:
        """The JSON keys and the notes that say how the model was changed."""
        keys: dict[str, object] = {}
        notes = []
        if "model" in self.__dict__ and self.reading.scale is not None:
            keys |= {"scale": self.reading.scale, "capped": inner(self.model).capped}
            notes.append(self.reading.scaling_note(self.model))
        if "model" in self.__dict__ and (failed := inner(self.model).failed):
            keys["failed"] = failed
            notes.append(self.reading.failure_note(self.model))
        return keys, notes

    def _choose_format(self, asked: str | None, formats: Sequence[str]) -> str:
        offer = f"choose --format {', '.join(formats)}"
        if asked is None:
            extension = os.path.splitext((self.path or "").lower().removesuffix(".gz"))[1]
            if extension in _NEUTRAL_EXTENSIONS:
                return formats[0]
            if extension not in _EXTENSIONS:
                raise InputError(f"the extension of {self.path} names no format; {offer}")
            asked = _EXTENSIONS[extension]
        if asked.lower() not in formats:
            raise InputError(f"psatail {self.command} has no {asked} form; {offer}")
        return asked.lower()


def _standard_output() -> AbstractContextManager[BinaryIO]:
    """Under PYTHONUNBUFFERED the stream is raw, and would drop the rest of a partial write."""
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        return open(sys.stdout.fileno(), "wb", closefd=False)
    return nullcontext(sys.stdout.buffer)
