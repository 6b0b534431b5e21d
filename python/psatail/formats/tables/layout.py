"""Finds a table's header, and which column holds what."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.tables.cells import Line, is_value, truth_of
from psatail.formats.text import Warn
from psatail.model.written_units import read_unit
from psatail.runtime.findings import listing

HEADER_WITHIN = 100  # rows
_UNIT_HEADING = re.compile(r"(\w+ )?(unit|unit\(s\)|units|uom|einheit|unité|unidad)( of \w+)?")
# In a column headed "unit", these name a unit of the plant.
_PLANT_UNIT = re.compile(r"[A-D]|(?i:(unit|u)? ?\d{1,2}|unit [a-z]|common|shared|both)")
_BRACKETED = re.compile(r"(.*?) ?[(\[](?:in )?([^()\[\]]+)[)\]]")
_NO_UNIT_IN_HEADING = ("a", "s", "min")  # a footnote, a plural, a minimum

# Each column that is wanted, with the other headings that it goes by. The name comes first.
Columns = Mapping[str, Sequence[str]]


class TableLayout(NamedTuple):
    header: Line
    positions: dict[str, int]

    @property
    def value_positions(self) -> list[int]:
        return [position for key, position in self.positions.items() if key != "name"]

    def heading_unit(self, name: str) -> str:
        """The unit that the headings of the values state, as in "rate (FIT)"."""
        headings = list(map(self.header.cell, self.value_positions))
        units = [_with_unit(heading)[1] for heading in headings]
        if len(set(map(read_unit, units))) > 1:
            raise InputError(
                f"the columns {listing(headings)} differ in their units; give them the same one",
                Place(name, self.header.number),
            )
        return units[0]

    def holds_row(self, line: Line) -> bool:
        """Whether the line has a name and a value where the table has them."""
        values = map(line.cell, self.value_positions)
        return bool(line.cell(self.positions["name"])) and any(map(is_value, values))

    def repeats_header(self, line: Line) -> bool:
        first = self.header.cells
        return len(line.cells) == len(first) and all(
            _heading(mine) == _heading(theirs)
            for mine, theirs in zip(line.cells, first, strict=True)
        )


def headed_layout(
    lines: Sequence[Line], columns: Columns, optional: Sequence[str], name: str
) -> TableLayout | None:
    for line in lines[:HEADER_WITHIN]:
        found = {key: _matches(line.cells, key, others) for key, others in columns.items()}
        if all(found[key] or key in optional for key in columns):
            for key, positions in found.items():
                if len(positions) > 1:
                    raise InputError(
                        f"the columns {listing(line.cells[one] for one in positions)} could each "
                        f"hold the {key}; head just one of them '{key}'",
                        Place(name, line.number),
                    )
            return TableLayout(line, {key: at[0] for key, at in found.items() if at})
    return None


def two_column_layout(
    lines: Sequence[Line], columns: Columns, name: str, warn: Warn
) -> TableLayout | None:
    """A table of just names and values needs no header, or may have any."""
    wide = [line for line in lines[:HEADER_WITHIN] if len(line.cells) > 1]
    if len(columns) != 2 or not wide or any(len(line.cells) > 2 for line in wide):
        return None
    first, keys = wide[0], list(columns)
    positions = dict(zip(keys, (0, 1), strict=True))
    if re.match(r"[-+.,]*\d", first.cells[1]) or truth_of(first.cells[1]) is not None:
        return TableLayout(Line(first.number - 1, keys, first.width), positions)
    if not _with_unit(first.cells[1])[1]:
        warn(
            f"{listing(first.cells)} is taken as the header, and the values as plain numbers; "
            f"head the columns {listing(keys)} to be clear",
            Place(name, first.number),
        )
    return TableLayout(first, positions)


def unit_column(layout: TableLayout, body: Sequence[Line], name: str) -> int | None:
    """The column that says by its heading, or shows by its cells, that it holds the units."""
    found = []
    for position in range(max((len(line.cells) for line in body), default=0)):
        cells = {line.cell(position) for line in body} - {""}
        if position in layout.positions.values() or all(map(_PLANT_UNIT.fullmatch, cells)):
            continue
        is_headed = _UNIT_HEADING.fullmatch(_heading(layout.header.cell(position)))
        if is_headed or _are_units(cells):
            found.append(position)
    if len(found) > 1:
        # A table may give the unit of a mission time too; the value's stands next to it.
        beside = [at for at in found if at - 1 in layout.value_positions]
        if len(beside) != 1:
            raise InputError(
                f"the columns {listing(map(layout.header.cell, found))} could each hold the unit; "
                "put the right one just after the value",
                Place(name, layout.header.number),
            )
        found = beside
    return found[0] if found else None


def _are_units(cells: set[str]) -> bool:
    """Single letters are likelier to be the names of trains."""
    return all(map(read_unit, cells)) and any(
        not (len(cell) == 1 and cell.isalpha()) and read_unit(cell) != (0, 1) for cell in cells
    )


def _heading(cell: str) -> str:
    return " ".join(re.sub(r"[_:*#-]", " ", cell).casefold().split())


def _with_unit(cell: str) -> tuple[str, str]:
    """A heading apart from the unit that ends it, if one does."""
    text = " ".join(cell[:200].replace("_", " ").split())
    if bracketed := _BRACKETED.fullmatch(text):
        splits = [(bracketed[1], bracketed[2])]
    else:
        # A word that stands alone, as in "mission years", is too easily something else.
        starts = re.finditer(r"(?i)(?<=\bin )|(?<=, )|\bper |\b1/|/|%|\b(?=fits?$|fpmh$)", text)
        splits = [(text[: one.start()], text[one.start() :]) for one in starts]
    for title, unit in splits:
        if unit.casefold() not in _NO_UNIT_IN_HEADING and read_unit(unit):
            if re.search(r"(?i)\d|[×*]|\b(per|x)\b", title):
                break  # part of a multiple, as in "rate 1e-6/h"
            return re.sub(r"(?i)(,| in)? $", "", title), unit
    return cell, ""


def _matches(cells: list[str], key: str, others: Sequence[str]) -> list[int]:
    for titles in (cells, (_with_unit(cell)[0] for cell in cells)):
        headings = list(map(_heading, titles))
        for wanted in ({_heading(key)}, set(map(_heading, others))):
            if found := [at for at, heading in enumerate(headings) if heading in wanted]:
                return found
    return []
