"""The cut sets of a term, where they are not simply those of its formula.

The members of a cut set are events and negated events. The negation of event e has the number e
plus the model's number of events.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from psatail.lowering.logic import Logic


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
    root: int  # the formula that `paths` stand for; they do not hold for a term with another
    paths: tuple[CutPath, ...]  # any one will do
    is_saphire: bool = False  # the paths follow process flags, and the cutoff is rounded
    rules: BoundRules | None = None
