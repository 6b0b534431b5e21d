"""From files or a document to a lowered model."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from psatail.errors import InputError
from psatail.formats.readers import read_document
from psatail.formats.reading import ReadOptions
from psatail.lowering.events import EventTable
from psatail.lowering.lower import lower
from psatail.lowering.lowered import LoweredModel
from psatail.model.document import Document
from psatail.runtime.arguments import check_number
from psatail.runtime.findings import Findings, in_file_order
from psatail.runtime.limits import reading_in_time
from psatail.runtime.spelling import option
from psatail.solve.probability import exact_probability

StrPath = str | os.PathLike[str]


def read_model(
    paths: Iterable[StrPath | Iterable[StrPath]],
    findings: Findings,
    options: ReadOptions,
    values: Mapping[str, object] | None,
    data: StrPath | Iterable[StrPath],
    strict: bool,
) -> LoweredModel:
    """Leaves the warnings in `findings`."""
    names = [name for path in paths for name in _file_names(path)]
    if not names:
        raise InputError("name at least one model file")
    with _no_collection(), reading_in_time():
        document = read_document(names, findings, options)
        if options.mission_time is not None:
            document.mission_time = options.mission_time
        tables = _file_names(data or ())
        if options.skip_unknown and not tables:
            raise InputError(f"{option('skip_unknown', True)} is for tables; give {option('data')}")
        if tables or values:
            document = with_values(document, tables, values or {}, findings, options.skip_unknown)
        return lower_model(document, findings, strict)


def lower_model(document: Document, findings: Findings, strict: bool = False) -> LoweredModel:
    """With `strict`, a warning is an error."""
    time = document.mission_time = check_number(document.mission_time, "the mission time", least=0)
    try:
        with _no_collection(), reading_in_time():
            catalogue, values = lower(document, findings)
    except InputError as error:
        if not strict:
            raise
        raise InputError(in_file_order([*error.problems, *findings.warnings])) from None
    warnings = in_file_order(findings.warnings)
    if strict and warnings:
        raise InputError(warnings)
    events = EventTable(catalogue.logic.events, values, time)
    return LoweredModel(document, catalogue, events, warnings, exact_probability)


def with_values(
    document: Document,
    tables: list[str],
    values: Mapping[str, object],
    findings: Findings,
    skip_unknown: bool = False,
) -> Document:
    # Most runs assign nothing, and need not load these.
    from psatail.formats.tables.reader import read_values
    from psatail.model.values import Assignment, assign, without_unknown

    if not hasattr(values, "items"):
        raise InputError(f"values must map names to numbers, like {{'pump': 0.01}}, not {values!r}")
    assignments = []
    for table in tables:
        rows = read_values(table, findings)
        assignments += without_unknown(document, rows, table, findings) if skip_unknown else rows
    assignments += (Assignment(name, value) for name, value in values.items())
    changed = assign(document, assignments, findings)
    changed.sources += tables
    return changed


def _file_names(paths: Any) -> list[str]:
    listed = [paths] if isinstance(paths, str | bytes) or not isinstance(paths, Iterable) else paths
    try:
        return [os.fsdecode(path) for path in listed]
    except TypeError:
        raise InputError(f"expected the path of a file, not {paths!r}") from None


@contextmanager
def _no_collection() -> Iterator[None]:
    """Reading makes many objects and no garbage, so the collector would only rescan them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
