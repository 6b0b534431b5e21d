"""The Bayesian Interchange Format: its syntax only. `psatail.network` checks what it says."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from psatail.errors import InputError, Place, Problem
from psatail.formats.infix import NUMBER
from psatail.formats.text import read_text
from psatail.runtime.limits import check_deadline

_QUOTED = r'"[^"\n]*"'
# A property is free text, so it is taken before comments are: it may hold a URL or a brace.
_ASIDE = re.compile(
    rf"{_QUOTED}|(?P<comment>//[^\n]*|/\*.*?(?:\*/|\Z)|^[ \t]*[#%][^\n]*)"
    rf"|(?:^|(?<=[{{;]))[ \t]*(?P<property>property[ \t](?:{_QUOTED}|[^;\n])*+);",
    re.DOTALL | re.MULTILINE | re.IGNORECASE,
)
_STATEMENT = re.compile(rf'\s*+((?:[^{{}};"]++|{_QUOTED})*+)([{{}};"]|\Z)')
_KEYWORD = re.compile(r"([A-Za-z]*)\s*(.*)", re.DOTALL)
_PARAMETER = re.compile(r'property\s+"?parameter\s+([^=]*?)\s*=\s*(.*?)"?\s*', re.IGNORECASE)
_TYPE = re.compile(r"[=:]?\s*discrete\s*(?:[\[(]\s*(\d{1,9})\s*[\])])?\s*[=:]?", re.IGNORECASE)
# A state that is a range, such as (40,90], in which the comma parts nothing.
_RANGE = re.compile(rf"{_QUOTED}|(?P<range>[\[\](] ?[\w.+∞-]+ ?, ?[\w.+∞-]+ ?[\[\])])")
_HIDE, _RESTORE = str.maketrans(", ", "\0\1"), str.maketrans("\0\1", ", ")
_WORD = re.compile(rf'{_QUOTED}|[^\s,"]+')
_COMMA = re.compile(r',(?=[^"]*(?:"[^"]*"[^"]*)*$)')
_NUMBERS = re.compile(rf"(?:\s*+[-+]?(?>{NUMBER})(?=\s|$))++\s*")


class BifRow(NamedTuple):
    given: tuple[object, ...] | None  # the parents' states; None stands for all rows not listed
    entries: Sequence[object]  # numbers, or text
    place: Place | None = None


class Variable(NamedTuple):
    states: tuple[str, ...]
    place: Place | None = None


class ConditionalTable(NamedTuple):
    parents: tuple[str, ...]
    rows: Sequence[BifRow]
    # The whole table in one list. The node's own state changes slowest, its last parent's fastest.
    flat: BifRow | None = None
    place: Place | None = None


class NetworkDefinition(NamedTuple):
    """A network as it was written down, before any check."""

    name: str
    variables: dict[str, Variable]
    distributions: dict[str, ConditionalTable]
    parameters: dict[str, tuple[object, Place | None]]


class _Statement(NamedTuple):
    text: str
    end: str  # "{", "}", ";", or "" at the end of the file
    place: Place

    def split(self) -> tuple[str, str]:
        """The leading keyword, and the rest."""
        match = _KEYWORD.match(self.text)
        assert match is not None
        return match[1].lower(), match[2]

    def unexpected(self, wanted: str) -> InputError:
        found = " ".join((self.text + self.end).split())
        shown = repr(found if len(found) <= 40 else found[:37] + "...")
        return InputError(
            f"expected {wanted}, found {shown if found else 'the end of the file'}", self.place
        )


def read_bif(path: str | os.PathLike[str]) -> NetworkDefinition:
    return _BifReader(os.fspath(path)).read(read_text(path))


class _BifReader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.name = os.path.basename(file).partition(".")[0]
        self.variables: dict[str, Variable] = {}
        self.parameters: dict[str, tuple[object, Place | None]] = {}
        self.problems: list[Problem] = []

    def read(self, text: str) -> NetworkDefinition:
        statements = self.statements(text)
        blocks = []
        in_network = False  # some tools close that block at the end of the file, or never
        for head in statements:
            keyword, rest = head.split()
            if in_network and head.end in (";", "}") and (keyword == "property" or not head.text):
                in_network = head.end == ";"
                continue
            if not head.text and head.end in ("", ";"):
                if head.end:
                    continue
                break
            if head.end != "{" or keyword not in ("network", "variable", "probability"):
                raise head.unexpected("a BIF block: 'network', 'variable' or 'probability'")
            if keyword == "variable":
                self.variable(_unquoted(rest), head.place, statements)
            elif keyword == "probability":
                blocks.append((head, list(_body(statements))))
            else:
                self.name = _unquoted(rest) or self.name
                in_network = True

        # Rows are read last, since telling a state's name from its entries takes the states.
        distributions: dict[str, ConditionalTable] = {}
        for head, body in blocks:
            name, distribution = self.distribution(head, body)
            if name in distributions:
                self.repeated(f"the table of {name!r}", distributions[name].place, head.place)
            distributions[name] = distribution
        if self.problems:
            raise InputError(self.problems)
        if not self.variables and not distributions:
            raise InputError("the file defines no variable", Place(self.file))
        return NetworkDefinition(self.name, self.variables, distributions, self.parameters)

    def repeated(self, what: str, first: Place | None, second: Place) -> None:
        self.problems.append(Problem(f"{what} is already defined at {first}", second))

    def statements(self, text: str) -> Iterator[_Statement]:
        def blank(match: re.Match[str]) -> str:
            comment = match["comment"] or ""
            if comment.startswith("/*") and not comment.endswith("*/"):
                raise InputError("this comment is never closed with '*/'", place_of(match))
            if declared := _PARAMETER.fullmatch(match["property"] or ""):
                name, place = _unquoted(declared[1]), place_of(match)
                if name in self.parameters:
                    self.repeated(f"parameter {name!r}", self.parameters[name][1], place)
                self.parameters[name] = (declared[2], place)
            return " " + "\n" * comment.count("\n") if match.lastgroup else match[0]

        def place_of(match: re.Match[str]) -> Place:
            return Place(self.file, text.count("\n", 0, match.start()) + 1)

        bare = _ASIDE.sub(blank, text)
        line, counted = 1, 0
        for match in _STATEMENT.finditer(bare):
            check_deadline("reading the network", "Allow more time.")
            start = match.start(2 if match[2] == '"' else 1)
            line += bare.count("\n", counted, start)
            counted = start
            if match[2] == '"':
                raise InputError("this quotation mark is never closed", Place(self.file, line))
            yield _Statement(match[1].rstrip(), match[2], Place(self.file, line))
        while True:
            yield _Statement("", "", Place(self.file, line))

    def variable(self, name: str, place: Place, statements: Iterator[_Statement]) -> None:
        head = next(statements)
        keyword, rest = head.split()
        kind = _TYPE.fullmatch(rest)
        if keyword != "type" or head.end != "{" or kind is None:
            raise head.unexpected(f"'type discrete [ N ] {{' in variable {name!r}")
        listed = next(statements)
        if listed.end != "}":
            raise listed.unexpected(f"the states of {name!r} and then '}}'")
        count = int(kind[1]) if kind[1] else None
        states = _names(listed.text, count)
        if count not in (None, len(states)):
            message = f"variable {name!r} announces {count} states and lists {len(states)}"
            self.problems.append(Problem(message, listed.place))
        for statement in _body(statements):
            raise statement.unexpected(f"'property' or '}}' in variable {name!r}")
        if name in self.variables:
            self.repeated(f"variable {name!r}", self.variables[name].place, place)
        self.variables[name] = Variable(states, place)

    def distribution(
        self, head: _Statement, body: list[_Statement]
    ) -> tuple[str, ConditionalTable]:
        bracket = head.split()[1]
        names: tuple[str, ...] = ()
        if bracket.startswith("(") and bracket.endswith(")"):
            for side in bracket[1:-1].split("|", 1):
                names += _names(side, 1 if _unquoted(side) in self.variables else None)
        if not names:
            raise head.unexpected("'probability ( NODE | PARENTS ) {'")
        parents = names[1:]
        known = [self.variables[name].states if name in self.variables else () for name in parents]
        rows, flat = [], None
        for statement in body:
            keyword, rest = statement.split()
            if statement.text.startswith("(") and ")" in statement.text:
                given, rest = _split_row(statement.text, known)
                rows.append(BifRow(given, _entries(rest), statement.place))
            elif keyword == "default":
                rows.append(BifRow(None, _entries(rest), statement.place))
            elif keyword == "table":
                if flat is not None:
                    self.repeated(f"the table of {names[0]!r}", flat.place, statement.place)
                flat = BifRow(None, _entries(rest), statement.place)
            else:
                raise statement.unexpected("'table', 'default', '( STATES )' or '}'")
        return names[0], ConditionalTable(parents, rows, flat, head.place)


def _body(statements: Iterator[_Statement]) -> Iterator[_Statement]:
    """The statements up to the end of the block. The last may lack its semicolon."""
    for statement in statements:
        if statement.end not in (";", "}"):
            raise statement.unexpected("';' or the '}' that closes the block")
        if statement.text and statement.split()[0] != "property":
            yield statement
        if statement.end == "}":
            return


def _unquoted(name: str) -> str:
    name = name.strip()
    return name[1:-1] if re.fullmatch(_QUOTED, name) else name


def _names(text: str, count: int | None) -> tuple[str, ...]:
    """Names are parted by commas, and then may hold spaces, or else by spaces."""
    if "(" in text or "[" in text or "]" in text:
        whole = _RANGE.sub(
            lambda found: found[0].translate(_HIDE) if found["range"] else found[0], text
        )
        names = _parted(whole, count)
        if count in (None, len(names)):
            return tuple(name.translate(_RESTORE) for name in names)
    return _parted(text, count)


def _parted(text: str, count: int | None) -> tuple[str, ...]:
    parts = _COMMA.split(text) if '"' in text else text.split(",")
    if len(parts) == 1 and count != 1:
        parts = _WORD.findall(text)
    return tuple(_unquoted(part) if '"' in part else part.strip() for part in parts if part.strip())


def _split_row(text: str, known: Sequence[Sequence[str]]) -> tuple[tuple[str, ...], str]:
    """Both a state's name and an expression may hold brackets, so try each closing one."""
    end = first = text.index(")")
    while end >= 0:
        given = _names(text[1:end], len(known))
        if len(given) == len(known) and all(map(lambda a, b: a in b, given, known)):
            return given, text[end + 1 :]
        end = text.find(")", end + 1)
    return _names(text[1:first], len(known)), text[first + 1 :]


def _entries(text: str) -> list[str]:
    """Commas part entries. So does space, between plain numbers."""
    entries: list[str] = []
    for part in text.strip().lstrip("=:").removesuffix(",").split(","):
        words = part.split()
        entries += words if len(words) > 1 and _NUMBERS.fullmatch(part) else [" ".join(words)]
    return entries


def bif_lines(
    name: str,
    parameters: Mapping[str, float],
    states: Mapping[str, Sequence[str]],
    tables: Iterable[tuple[str, Sequence[str], Iterable[BifRow]]],
) -> Iterator[str]:
    """A file's lines. Each table is a node's name, its parents and its rows."""
    yield f"network {_written([name])} {{"
    for parameter, value in parameters.items():
        yield f"  property parameter {parameter} = {value!r};"
    yield "}"
    for node, names in states.items():
        yield f"variable {_written([node])} {{"
        yield f"  type discrete [ {len(names)} ] {{ {_written(names)} }};"
        yield "}"
    for node, parents, rows in tables:
        given = f" | {_written(parents)}" if parents else ""
        yield f"probability ( {_written([node])}{given} ) {{"
        for row in rows:
            head = f"({_written(row.given)})" if row.given else "table"
            yield f"  {head} {', '.join(map(str, row.entries))};"
        yield "}"


def _written(names: Iterable[object]) -> str:
    words = []
    for name in map(str, names):
        if re.search(r'["\n\r]', name):
            raise InputError(f"BIF cannot hold the name {name!r}: it has a quote or a line break")
        words.append(name if re.fullmatch(r"[\w.+<>=-]+", name) else f'"{name}"')
    return ", ".join(words)
