"""The results of one run, as text, JSON or CSV."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, BinaryIO, NamedTuple

import psatail
from psatail.cli.console import SPELT_OUT
from psatail.formats.csv_output import csv_cell, csv_row
from psatail.formats.json_output import FORMAT_VERSION, Streamed, write_json
from psatail.report.overview import Overview
from psatail.result import (
    Result,
    Table,
    facts_of,
    identity_of,
    main_table_of,
    note_lines,
    notes_of,
    summary_of,
    table_text,
    tables_of,
    text_of,
)


class Listing(NamedTuple):
    """Rows too many to hold, which a command streams into the output for each of its results.

    Names are escaped beforehand: by `json_output.json_string`, by `csv_output.csv_name` inside a
    quoted cell, and by `text.plain`.
    """

    key: str  # the JSON key whose value it is
    columns: Sequence[str]  # the CSV header
    json: Callable[[Any, BinaryIO], object]  # (result, file): a whole array, with its brackets
    csv: Callable[[Any, BinaryIO, bytes], object]  # (result, file, what starts each row)
    text: Callable[[Any, BinaryIO], object] | None = None  # lines that follow the text form
    table: Callable[[Any], Table] | None = None  # the same rows for a workbook, which holds them


class Results:
    def __init__(
        self, results: Sequence[Result], sequences: Collection[str], listing: Listing | None
    ) -> None:
        self.results = results
        self._sequences = sequences
        self._listing = listing

    @cached_property
    def overview(self) -> Overview | None:
        if len(self.results) > 1 and all(map(summary_of, self.results)):
            return Overview(self.results, self._sequences)
        return None

    def write_json(
        self, file: BinaryIO, common: Mapping[str, object], envelope: Mapping[str, object]
    ) -> None:
        entries = []
        for result in self.results:
            entry = {**result.to_dict(), **common}
            if self._listing:
                entry.pop(self._listing.key, None)  # the long list goes last
                entry[self._listing.key] = Streamed(partial(self._listing.json, result))
            entries.append(entry)
        document = {"psatail": FORMAT_VERSION, "version": psatail.__version__, **envelope}
        if self.overview and self.overview.totals:
            document["totals"] = self.overview.totals
        write_json(file, document | {"results": entries})

    def write_csv(self, file: BinaryIO) -> None:
        if self._listing:
            identities = [identity_of(result) for result in self.results]
            keys = list(dict.fromkeys(key for identity in identities for key in identity))
            file.write(csv_row([*keys, *self._listing.columns]))
            for result, identity in zip(self.results, identities, strict=True):
                start = "".join(csv_cell(identity.get(key)) + "," for key in keys)
                self._listing.csv(result, file, start.encode())
            return
        table = _stacked([(result, main_table_of(result)) for result in self.results])
        for row in (table.columns, *table.rows):
            file.write(csv_row(row))

    def sheets(self, notes: Sequence[tuple[object, object]]) -> list[Table]:
        """For a workbook: the table of the CSV form, then all else that the text form shows."""
        main_of = (self._listing and self._listing.table) or main_table_of
        mains = [(result, main_of(result)) for result in self.results]
        others: dict[tuple[str, ...], list[tuple[Result, Table]]] = {}
        for result, main in mains:
            for table in _all_tables(result):
                if table.rows and table.columns != main.columns:
                    others.setdefault(tuple(table.columns), []).append((result, table))
        facts = [
            (result, Table(["figure", "value"], [f for f in facts_of(result) if f[1] is not None]))
            for result in self.results
        ]
        remarks = [
            (identity_of(result).get("top"), note)
            for result in self.results
            for note in notes_of(result)
        ]
        if self.overview:
            remarks = [(None, note) for note in self.overview.notes()]
        sheets = [
            (self.overview.table if self.overview else _stacked(facts))._replace(title="Summary"),
            *(_stacked(parts)._replace(title=_title(parts[0][1])) for parts in others.values()),
            Table(["about", "note"], [*remarks, *notes], "Notes"),
        ]
        return [_stacked(mains)._replace(title="Results"), *(one for one in sheets if one.rows)]

    def write_text(
        self,
        file: BinaryIO,
        encoding: str,
        notes: Sequence[str],
        most_rows: int | None,
        details: bool,
        in_file: bool = False,
    ) -> None:
        def write(*lines: str) -> None:
            file.write("".join(line + "\n" for line in lines).encode(encoding, SPELT_OUT))

        list_rows = self._listing.text if self._listing else None
        if details and self.overview and self.overview.is_long and not in_file:
            details = False
            notes = [*notes, "For a sequence in full, name it with --top, or write all with -o."]
        in_full = self.results if details or list_rows or not self.overview else ()
        for index, result in enumerate(in_full):
            write(*[""] * bool(index), text_of(result, most_rows))
            if list_rows:
                write("")
                list_rows(result, file)
        if self.overview:
            write(*[""] * bool(in_full), *table_text(self.overview.table))
            if own := self.overview.notes(of_results=not in_full):
                write("", *note_lines(own))
        write(*note_lines(notes))


def _stacked(parts: Sequence[tuple[Result, Table]]) -> Table:
    """One table for many results, whose first columns say which top a row is about."""
    identities = [identity_of(result) for result, _ in parts]
    names = [*identities, *(table.columns for _, table in parts)]
    columns = list(dict.fromkeys(name for some in names for name in some))
    rows = [
        list(map((identity | dict(zip(table.columns, row, strict=True))).get, columns))
        for identity, (_, table) in zip(identities, parts, strict=True)
        for row in table.rows
    ]
    return Table(columns, rows)


def _all_tables(result: Result) -> list[Table]:
    """Those of the text form, and each split of a total that the text form cuts short."""
    tables = tables_of(result)
    titles = set(map(_title, tables))
    for key, rows in result.to_dict().items():
        title = key.replace("_", " ").capitalize()
        if key.startswith("by_") and rows and title not in titles:
            columns = [key.removeprefix("by_"), *list(rows[0])[1:]]
            tables = [*tables, Table(columns, [list(row.values()) for row in rows], title)]
    return tables


def _title(table: Table) -> str:
    return table.title or f"By {table.columns[0]}"
