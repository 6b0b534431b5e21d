"""A SAPHIRE project as its files give it. Both parsers fill a `Plant`; names are in capitals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from psatail.errors import Place

TRUTHS = {"T": True, "F": False}  # the calculation types of house events
BUILT_IN = {"<TRUE>": True, "<FALSE>": False, "<PASS>": True}
PROCESS_FLAGS = ("", "I", "W", "X", "Y", "Z")
TRANSFER = "TRAN"


class EventRecord(NamedTuple):
    """A row of .BEI. A .JSInp file has the first six fields."""

    name: str
    place: Place
    calculation: str
    value: float | None  # as SAPHIRE calculated it; None where it must be calculated anew
    process_flag: str = ""
    is_initiator: bool = False
    probability: float = 0.0  # for a seismic event, the median capacity
    rate: float = 0.0  # for a seismic event, the acceleration
    tau: float = 0.0
    mission: float = 0.0
    distribution: str = ""
    spread: float = 0.0
    second_spread: float = 0.0
    correlation_class: str = ""


class Compound(NamedTuple):
    """An event that a plug-in calculates from numbers and other events."""

    procedure: str  # library and function, as "PLUGUTIL MIN_CUT"
    inputs: tuple[str | float, ...]
    place: Place


class CommonCauseEvent(NamedTuple):
    model: str  # "ALPHA" or "MGL"
    is_staggered: bool
    separator: str
    is_full: bool  # whether each way to fail is an event of its own
    least: int
    members: dict[str, str]  # by their letters
    factors: tuple[str, ...]
    place: Place


class GateInput(NamedTuple):
    """An input of a gate, or a branch of a sequence, where negated means success."""

    name: str
    is_negated: bool = False


class LogicGate(NamedTuple):
    connective: str  # as in MEF, or TRANSFER
    inputs: tuple[GateInput, ...]
    least: int
    place: Place


@dataclass(eq=False)
class FaultTree:
    """Its top gate has its name. It compares by identity, so that files can share one."""

    name: str
    gates: dict[str, LogicGate]
    place: Place
    others: Mapping[str, FaultTree] = field(default_factory=dict)  # that it may transfer to
    flags: FlagSet | None = None  # holds within this tree only


@dataclass(eq=False)
class FlagSet:
    name: str
    states: dict[str, bool]
    place: Place


class Sequence(NamedTuple):
    event_tree: str
    name: str
    branches: tuple[GateInput, ...]
    place: Place
    trees: Mapping[str, FaultTree]
    flags: FlagSet | None = None
    end_state: str = ""


class RuleText(NamedTuple):
    """A section of post-processing rules."""

    extension: str
    owner: str  # a fault tree, an event tree or a sequence; blank for the project
    text: str
    place: Place  # of its first line


@dataclass
class Plant:
    name: str = ""
    events: dict[str, EventRecord] = field(default_factory=dict)
    compounds: dict[str, Compound] = field(default_factory=dict)
    common_causes: dict[str, CommonCauseEvent] = field(default_factory=dict)
    trees: list[FaultTree] = field(default_factory=list)
    initiators: dict[str, str] = field(default_factory=dict)  # by event tree
    sequences: list[Sequence] = field(default_factory=list)
    rules: list[RuleText] = field(default_factory=list)
    labels: dict[tuple[str, str], str] = field(default_factory=dict)  # by extension and name
    has_values: bool = True  # CAFTA's exports have logic alone
    has_formulas: bool = False  # a .JSInp file has final values alone

    @cached_property
    def has_distributions(self) -> bool:
        return any(event.distribution for event in self.events.values())


def gate_type(word: str, count: int) -> tuple[str, int]:
    """The connective of a gate with so many inputs, and how many of them must fail."""
    kind = word.lower()
    if count == 0 or (kind == "not" and count > 1):
        raise ValueError(f"the type {word[:40]} cannot have {count} inputs")
    if kind in ("and", "or", "nor", "nand", "xor", "not"):
        return kind, 0
    least, _, of = word.partition("/")
    if not (word.isascii() and least.isdigit() and of.isdigit() and len(word) < 16):
        raise ValueError(
            f"the gate type '{word[:40]}' is not supported; use AND, OR, k/n, NOR, NAND, XOR or NOT"
        )
    if int(of) != count or not 1 <= int(least) <= count:
        raise ValueError(f"the type {word} cannot have {count} inputs")
    return "atleast", int(least)


def process_flag(text: str) -> str:
    flag = text.strip().upper()
    if flag not in PROCESS_FLAGS:
        raise ValueError(f"the process flag '{flag[:40]}' is not supported; use I, W, X, Y or Z")
    return flag
