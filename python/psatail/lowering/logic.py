"""A model lowered to one indexed graph: what the engine sees of it.

Names, scopes, house events, common cause, event trees and phases are all resolved by now.
The members of a cut set are events and negated events. The negation of event e has the number e
plus the number of events.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from threading import Lock
from typing import NamedTuple

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.runtime.limits import reading_checkpoint

# A literal is twice a node's index, plus one if negated. Node 0 is the constant false.
FALSE = 0
TRUE = 1

# Node kinds, as the extension numbers them. XOR is odd parity.
CONSTANT, EVENT, AND, OR, ATLEAST, XOR = range(6)

# The kind of a target that adds up the frequencies of sequences.
TOTAL = "total"

# Analyses on several threads add gates to one logic, and each must get its own gate back.
_adding = Lock()


class Event(NamedTuple):
    """An independent binary variable: a basic event, or one that common cause added."""

    name: str  # unique in its Logic
    expression: Expression | None  # resolved, with scaling applied; None if it has no value
    label: str | None = None
    place: Place | None = None
    ccf_group: str | None = None
    ccf_members: tuple[str, ...] = ()
    original: str | None = None  # the event of which a phase or an instruction made this copy
    is_initiator: bool = False  # as its file marks it
    unit: str | None = None  # that of its value, if it is the unit of a frequency

    @property
    def origin(self) -> str:
        """The name that the model knows it by."""
        return self.original or self.name

    @property
    def is_frequency(self) -> bool:
        return self.is_initiator or self.unit is not None


class Logic:
    """An append-only graph in which arguments come before their gates."""

    def __init__(self) -> None:
        # (kind, parameter, argument literals); the parameter is an event's index or ATLEAST's k.
        self.nodes: list[tuple[int, int, tuple[int, ...]]] = [(CONSTANT, 0, ())]
        self.events: list[Event] = []

    def add_event(self, event: Event) -> int:
        reading_checkpoint()
        self.events.append(event)
        self.nodes.append((EVENT, len(self.events) - 1, ()))
        return 2 * (len(self.nodes) - 1)

    def add_gate(self, kind: int, arguments: Iterable[int], at_least: int = 0) -> int:
        """Any number of arguments will do, repeated or constant ones too, and any k from 0 up."""
        reading_checkpoint()
        node = (kind, at_least, tuple(arguments))
        with _adding:
            self.nodes.append(node)
            return 2 * (len(self.nodes) - 1)

    def events_under(self, roots: Iterable[int]) -> list[int]:
        """The indices of the events that these literals reach, in ascending order."""
        pending = [root >> 1 for root in roots]
        seen = set(pending)
        found = []
        while pending:
            kind, parameter, arguments = self.nodes[pending.pop()]
            if kind == EVENT:
                found.append(parameter)
            for argument in arguments:
                if argument >> 1 not in seen:
                    seen.add(argument >> 1)
                    pending.append(argument >> 1)
        return sorted(found)


class Edit(NamedTuple):
    """A substitution with a source, which exists only as an edit of cut sets."""

    name: str
    hypothesis: int  # a literal
    source: tuple[int, ...]  # event indices
    target: int | bool  # an event index; False discards the set, True adds nothing


class Source(NamedTuple):
    """The sequence that a term of a total belongs to."""

    sequence: str
    initiator: str | None  # None for a top of a fault tree that holds no initiator
    frequency: Expression | None  # of the initiator; it multiplies the term
    end_states: tuple[str, ...]
    label: str | None
    edits: tuple[Edit, ...]
    is_expanded: bool = False  # the term holds the events that the frequency was computed from


class CutPath(NamedTuple):
    """The sets that meet all of these literals."""

    plain: tuple[int, ...] = ()  # true when the set's events have failed and all others work
    expanded: tuple[int, ...] = ()  # with each negated event as an event of its own
    deleted: tuple[int, ...] = ()  # delete terms: the set holds no set of their expansions


class SetEdit(NamedTuple):
    """What the extension does to a family of sets.

    `op` is "add" or "remove" with a member, "discard", "orders" with the least and the greatest, or
    "first of" or "all of" with cases: each the literal of a condition, and more edits.
    """

    op: str
    numbers: tuple[int, ...] = ()
    cases: Sequence[tuple[int, Sequence[SetEdit]]] = ()


@dataclass(frozen=True, eq=False)
class BoundRules:
    """The post-processing rules of one sequence or gate. Those with the same rules share it."""

    conditions: Logic  # whose events are members, true if the set holds them
    edits: tuple[SetEdit, ...]
    added: frozenset[int]  # the events that they can bring into a set


class CutLogic(NamedTuple):
    """The cut sets of a term, where they are not simply those of its formula."""

    root: int  # the formula that `paths` stand for; they do not hold for a term with another
    paths: tuple[CutPath, ...]  # any one will do
    is_saphire: bool = False  # the paths follow process flags, and the cutoff is rounded
    rules: BoundRules | None = None


class Term(NamedTuple):
    """A factor times the probability of a formula."""

    root: int
    factor: Expression | None = None  # None is 1; a factor is not negative, and may exceed 1
    source: Source | None = None  # in a total
    cuts: CutLogic | None = None  # None if its cut sets are just those of `root`


class Target(NamedTuple):
    """What a top stands for: the sum of its terms. A gate is one term with no factor."""

    name: str
    terms: tuple[Term, ...]
    kind: str = "gate"  # or "sequence", "group", "formula", TOTAL
    label: str | None = None
    initiator: str | None = None
    frequency: Expression | None = None  # of the initiator; multiplies the sum
    alignment: str | None = None
    phase: str | None = None  # None, with an alignment, is the weighted total
    edits: tuple[Edit, ...] = ()
    given: str | None = None  # an initiator's gate whose point probability divides the terms
