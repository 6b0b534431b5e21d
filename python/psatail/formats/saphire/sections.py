"""The syntax that all files of a MAR-D export share: sections, rows and numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.model.numbers import parse_number
from psatail.runtime.limits import reading_checkpoint

_LONGEST_HEADER = 4  # lines
_PADDING = ' \t,"'  # a spreadsheet adds commas and quotes


class Row(NamedTuple):
    text: str
    place: Place

    def fields(self, least: int = 1, most: int | None = None) -> list[str]:
        """In capitals, and padded to `most`. A spreadsheet may have quoted them."""
        fields = [field.strip(' \t"') for field in self.text.upper().split(",")]
        if len(fields) < least or (most is not None and any(fields[most:])):
            wanted = f"at least {least}" if len(fields) < least else f"at most {most}"
            raise ValueError(
                f"the row has {len(fields)} fields, where {wanted} are due; separate them with "
                "commas, and write numbers with a decimal point"
            )
        if not fields[0]:
            raise ValueError("the row has no name in its first field; give one")
        return fields + [""] * ((most or 0) - len(fields))


class Section(NamedTuple):
    header: list[str]  # the project, and what the section is about
    rows: list[Row]
    place: Place

    def owner(self, *parts: str) -> list[str]:
        """The names after the project's. `parts` says what each is."""
        names = self.header[1 : 1 + len(parts)]
        if len(names) < len(parts) or not all(names):
            form = ", ".join(("project", *parts))
            raise InputError(f"the header lacks a name; write it as '{form} ='", self.place)
        return names


def sections(
    text: str, file: str, is_prose: bool = False, one_header: bool = False
) -> Iterator[Section]:
    """A header ends with `=`, and `^EOS` ends a section.

    In prose, `*` starts no comment. With `one_header`, the first header holds for all sections.
    """
    current: Section | None = None
    header: list[Row] = []
    for number, line in enumerate(text.replace("\ufeff", "").split("\n"), 1):
        bare = line.strip(_PADDING)
        verbatim = is_prose and current is not None
        if bare[:4] in ("^EOS", "^eos"):
            reading_checkpoint()
            if current is not None:
                yield current
            current = current._replace(rows=[]) if current and one_header else None
        elif verbatim or (bare and not bare.startswith("*")):
            row = Row(line, Place(file, number))
            if current is not None and (verbatim or not bare.endswith("=")):
                current.rows.append(row)
                continue
            header.append(row)
            if bare.endswith("="):
                if current is not None:
                    yield current
                names = ",".join(one.text.strip(_PADDING) for one in header).removesuffix("=")
                fields = [name.strip(' \t"') for name in names.upper().split(",")]
                current, header = Section(fields, [], header[0].place), []
            elif len(header) == _LONGEST_HEADER:
                break
    if header:
        raise InputError(
            "a header such as 'PROJECT =' or 'PROJECT, NAME =' is due here", header[0].place
        )
    if current is not None:
        yield current


def number(text: str, column: str) -> float | None:
    """None for a blank, or for the dashes that SAPHIRE writes in place of one."""
    if not text.strip("-E"):
        return None
    try:
        return parse_number(text)
    except ValueError as error:
        raise ValueError(f"in the column {column}, {error}") from None
