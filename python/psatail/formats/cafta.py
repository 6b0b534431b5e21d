"""Reads the fault trees that CAFTA writes for FTREX (.ftp)."""

from __future__ import annotations

from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.expressions.expression import constant
from psatail.formats.reading import Reading
from psatail.model.document import ANY_EVENT, INITIATOR_MARK, TOP_MARK, BasicEvent, Gate
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.model.numbers import parse_number
from psatail.runtime.findings import Findings, listing
from psatail.runtime.limits import reading_checkpoint
from psatail.runtime.spelling import option

_OPERATORS = {"+": "or", "*": "and"}
_SETTINGS = {"LIMIT": "cutoff", "MAXSIZE": "max_order"}
_NO_VALUE = -1.0


class CaftaLine(NamedTuple):
    words: list[str]
    is_indented: bool
    place: Place


class Value(NamedTuple):
    name: str
    number: float
    is_initiator: bool
    place: Place


class CaftaFile(NamedTuple):
    """What a file says. Names ignore letter case, so the tables are by the name in capitals."""

    gates: dict[str, CaftaLine]  # a name, an operator and inputs
    values: dict[str, Value]
    tops: dict[str, Place]


def read_cafta(name: str, data: bytes, reading: Reading) -> None:
    """Adds the gates and events of one file to the document."""
    _define(parse(reading.text(name, data), name, reading.findings), reading)


def parse(text: str, file: str, findings: Findings) -> CaftaFile:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        reading_checkpoint()
        if line.startswith("*"):
            if not line.upper().startswith(("**", "*XEQ")):
                message = f"the line {line.strip()[:40]!r} starts with '*', so it is left out"
                findings.warn(message, Place(file, number))
        elif words := line.partition(";")[0].split():
            lines.append(CaftaLine(words, line[0].isspace(), Place(file, number)))
    end = next((at for at, line in enumerate(lines) if line.words[0].upper() == "ENDTREE"), None)
    if end is None:
        raise InputError(
            "the line ENDTREE is missing, so this is not a whole .ftp file", Place(file)
        )
    found = CaftaFile({}, {}, {})
    ending = lines[end]._replace(words=lines[end].words[1:])
    _read_data([ending] * bool(ending.words) + lines[end + 1 :], found, findings)
    _read_gates(lines[:end], found, findings)
    return found


def _read_gates(lines: list[CaftaLine], found: CaftaFile, findings: Findings) -> None:
    names = {line.words[0].upper() for line in lines if not line.is_indented} | set(found.values)
    gates: list[CaftaLine] = []
    for line in lines:
        second = line.words[1] if len(line.words) > 1 else ""
        # In a continuation, the second input may be a name that is all digits.
        is_vote = _is_count(second) and not (line.is_indented and second in names)
        if second in _OPERATORS or is_vote:
            gates.append(line)
        elif gates:
            gates[-1].words.extend(line.words)
        else:
            message = f"'{line.words[0]}' has no operator; put +, * or a number after its name"
            findings.error(message, line.place)
    for gate in gates:
        name, operator, *inputs = gate.words
        first = found.gates.setdefault(name.upper(), gate)
        if first.words != gate.words:
            fault = f"is defined already, on line {first.place.line}; keep one definition"
        elif stray := [word for word in inputs if word in _OPERATORS or not word.strip("-")]:
            fault = f"has '{stray[0]}' among its inputs; start each gate on a line of its own"
        elif name.startswith("-"):
            fault = "starts with '-', which negates; rename it"
        elif not inputs or (_is_count(operator) and not 1 <= int(operator) <= len(inputs)):
            fault = f"cannot have the operator {operator} and {len(inputs)} inputs"
        else:
            continue
        findings.error(f"gate '{name}' {fault}", gate.place)


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 10


def _read_data(lines: list[CaftaLine], found: CaftaFile, findings: Findings) -> None:
    section = ""
    for words, _, place in lines:
        keyword = words[0].upper()
        if keyword in _SETTINGS:
            section = ""
            findings.warn(
                f"{' '.join(words)[:40]} is not applied; give {option(_SETTINGS[keyword])} to "
                "truncate the cut sets",
                place,
            )
            continue
        if keyword in ("PROCESS", "IMPORT"):
            section, words = keyword, words[1:]
        if section == "PROCESS":
            found.tops.update((name.upper(), place) for name in words)
        elif section != "IMPORT":
            message = f"'{words[0][:40]}' is unknown here; PROCESS, IMPORT, LIMIT or MAXSIZE is due"
            findings.error(message, place)
        elif words:
            try:
                _read_value(words, place, found)
            except ValueError as error:
                findings.error(str(error), place)


def _read_value(words: list[str], place: Place, found: CaftaFile) -> None:
    number = parse_number(words[0])
    if len(words) == 1:
        raise ValueError(f"the value {words[0]} has no event; put its name after it")
    name, marks = words[1], " ".join(words[2:])
    if marks.upper() not in ("", "I"):
        raise ValueError(f"event '{name}' has the mark '{marks[:40]}'; only I is supported")
    value = Value(name, number, bool(marks), place)
    first = found.values.setdefault(name.upper(), value)
    if first[1:3] != value[1:3]:
        raise ValueError(f"event '{name}' has another value on line {first.place.line}; keep one")


def _define(found: CaftaFile, reading: Reading) -> None:
    document, findings = reading.document, reading.findings
    spelling = {key: value.name for key, value in found.values.items()}
    spelling |= {key: gate.words[0] for key, gate in found.gates.items()}
    bare: dict[str, Place] = {}

    def argument(word: str, place: Place) -> Formula:
        name = word.removeprefix("-")
        if name.upper() not in spelling:
            spelling[name.upper()], bare[name] = name, place
        reference = EventReference(ANY_EVENT, spelling[name.upper()], place.line)
        return reference if name == word else Connective("not", [reference])

    for key, ((name, operator, *inputs), _, place) in found.gates.items():
        least = 0 if operator in _OPERATORS else int(operator)
        arguments = [argument(word, place) for word in inputs] or [False]
        formula = Connective(_OPERATORS.get(operator, "atleast"), arguments, least, 0, place.line)
        document.define(Gate(name, formula, place, None, (TOP_MARK,) * (key in found.tops)))
    for key, (name, number, is_initiator, place) in found.values.items():
        if key in found.gates:
            findings.warn(f"'{name}' is a gate, so its value {number:g} is left out", place)
            continue
        marks = (INITIATOR_MARK,) * is_initiator + (TOP_MARK,) * (key in found.tops)
        value = constant(1.0 if number == _NO_VALUE else number, place)
        document.define(BasicEvent(name, value, place, None, marks))
    for name, place in bare.items():
        if name not in document.events:
            marks = (TOP_MARK,) * (name.upper() in found.tops)
            document.define(BasicEvent(name, None, place, None, marks))
    for key, place in found.tops.items():
        if key not in spelling:
            advice = findings.hint(key, spelling.values(), "define it, or take it off the list")
            findings.error(f"PROCESS names '{key}', which is not defined; {advice}", place)
    unknown = {one.name: one.place for one in found.values.values() if one.number == _NO_VALUE}
    for places, what in (
        (unknown, "the value -1 is read as probability 1, though it may mean no value"),
        (bare, "IMPORT gives no value (FTREX would take 1, and psatail needs one)"),
    ):
        if places:
            findings.warn(f"{what}, for {listing(places)}", next(iter(places.values())))
