"""Parses the logic of an export: the fault trees of .FTL and the sequences of .SQL."""

from __future__ import annotations

from psatail.errors import InputError
from psatail.formats.saphire.records import TRANSFER, FaultTree, GateInput, LogicGate, gate_type
from psatail.formats.saphire.sections import Row, Section
from psatail.runtime.findings import Findings

_TYPES = ("AND", "OR", "NOR", "NAND", "XOR", "NOT", TRANSFER, "CONT")


def fault_tree(section: Section, findings: Findings) -> FaultTree:
    (name,) = section.owner("fault tree")
    lines: list[tuple[list[str], Row]] = []
    last: dict[str, list[str]] = {}
    for row in section.rows:
        words = row.text.upper().split()
        kind = words[1] if len(words) > 1 else ""
        if kind == "CONT" and words[0] in last:
            last[words[0]] += words[2:]
        elif lines and row.text[0].isspace() and not _is_type(kind):
            lines[-1][0].extend(words)
        else:
            lines.append((words, row))
            last[words[0]] = words
    tree = FaultTree(name, {}, section.place)
    for words, row in lines:
        try:
            gate = _gate(words, row)
            first = tree.gates.setdefault(words[0], gate)
            if first[:3] != gate[:3]:
                raise ValueError(f"it is defined already, on line {first.place.line}; keep one")
        except ValueError as error:
            findings.error(f"gate '{words[0][:80]}': {error}", row.place)
    return tree


def _is_type(word: str) -> bool:
    return word in _TYPES or ("/" in word and all(part.isdigit() for part in word.split("/")))


def _gate(words: list[str], row: Row) -> LogicGate:
    if len(words) < 2:
        raise ValueError("it has no type; write its name, its type and its inputs")
    if words[1] == TRANSFER:
        if words[2:]:
            raise ValueError("a transfer has no inputs; remove them")
        return LogicGate(TRANSFER, (), 0, row.place)
    if words[1] == "CONT":
        raise ValueError("CONT continues no earlier line of that name")
    connective, least = gate_type(words[1], len(words) - 2)
    return LogicGate(connective, tuple(map(_input, words[2:])), least, row.place)


def _input(word: str) -> GateInput:
    return GateInput(word.removeprefix("/"), word.startswith("/"))


def branches(section: Section) -> tuple[GateInput, ...]:
    """Of one sequence."""
    text = " ".join(row.text for row in section.rows).upper().rstrip()
    if not text.endswith("."):
        raise InputError(
            "the sequence does not end with '.', so the file may be cut short; export it again",
            section.rows[-1].place if section.rows else section.place,
        )
    return tuple(map(_input, text[:-1].split()))
