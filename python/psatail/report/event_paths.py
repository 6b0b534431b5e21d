"""The paths from an initiator to its sequences, laid out in the columns of an event tree."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from psatail.lowering.catalogue import Entry
from psatail.lowering.logic import Target
from psatail.lowering.lowered import LoweredModel
from psatail.model.cut_set_rules import SAPHIRE_CUT_SETS

_SUCCESSES = frozenset(["success", "succeeds", "s", "works", "working", "w", "ok", "available"])
_FAILURES = frozenset(["failure", "fails", "failed", "fail", "f", "unavailable"])


class DrawnBranch(NamedTuple):
    event: str
    state: str

    @property
    def rank(self) -> int:
        """Success is drawn upward, failure downward, and any other state between them."""
        state = self.state.casefold()
        return -1 if state in _SUCCESSES else int(state in _FAILURES)


class Fork:
    """A point of the tree, with the branches that leave it and the sequences that end there."""

    def __init__(self) -> None:
        self.branches: dict[DrawnBranch, Fork] = {}
        self.ends: list[Entry] = []
        self.column = -1

    @property
    def event(self) -> str:
        """Its heading. SAPHIRE's linkage rules can put another tree on some of its branches."""
        return next(iter(self.branches)).event


def tree_of(model: LoweredModel, sequences: Sequence[Entry]) -> tuple[Fork, list[str]]:
    """The first fork of one initiator's sequences, and the functional event of each column."""
    root, is_saphire = Fork(), SAPHIRE_CUT_SETS in model.document.header.attributes
    for entry in sequences:
        target = Target(entry.name, (), "sequence", initiator=entry.pairs[0][0])
        for course in model.catalogue.courses(target):
            fork = root
            for branch in _as_drawn(course) if is_saphire else map(DrawnBranch._make, course):
                fork = fork.branches.setdefault(branch, Fork())
            fork.ends.append(entry)
    courses = list(dict.fromkeys(_courses(root)))
    initiator = model.document.initiators.get(sequences[0].pairs[0][0])
    declared = initiator and model.document.event_trees.get(initiator.body.event_tree or "")
    columns = _columns(courses, list(declared.body.functional_events) if declared else [])
    pending = [(root, 0)]
    while pending:
        fork, first = pending.pop()
        if fork.branches:
            fork.column = columns.index(fork.event, first)
            pending += ((after, fork.column + 1) for after in fork.branches.values())
    return root, columns


def _as_drawn(course: Sequence[tuple[str, str]]) -> Iterator[DrawnBranch]:
    """Without the forks that the SAPHIRE reader makes up, for flag sets and for ends."""
    for event, state in course:
        if found := re.fullmatch(r"(success|failure)(?:-of-(.+)|-\d+)?", state):
            yield DrawnBranch(found[2] or event, found[1])


def _courses(root: Fork) -> Iterator[tuple[str, ...]]:
    """The headings along each path. It also sorts the branches of each fork."""
    pending: list[tuple[Fork, tuple[str, ...]]] = [(root, ())]
    while pending:
        fork, course = pending.pop()
        fork.branches = dict(sorted(fork.branches.items(), key=lambda item: item[0].rank))
        pending += ((after, (*course, fork.event)) for after in reversed(fork.branches.values()))
        if not fork.branches:
            yield course


def _columns(courses: Sequence[tuple[str, ...]], declared: Sequence[str]) -> list[str]:
    """An order that every path keeps to. An event repeats where the paths leave no other way."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for course in courses:
        for event in course:
            order.add(event)
        for before, after in pairwise(course):
            order.add(after, before)
    try:
        columns = list(order.static_order())
    except CycleError:
        columns = []
        for course in sorted(courses, key=len, reverse=True):
            columns = columns if _keeps_to(course, columns) else _merged(columns, course)
        return columns
    as_declared = [event for event in declared if event in columns]
    return as_declared if all(_keeps_to(one, as_declared) for one in courses) else columns


def _keeps_to(course: Sequence[str], columns: Sequence[str]) -> bool:
    rest = iter(columns)
    return all(event in rest for event in course)


def _merged(columns: list[str], course: Sequence[str]) -> list[str]:
    merged: list[str] = []
    for kind, start, stop, first, last in SequenceMatcher(
        None, columns, course, False
    ).get_opcodes():
        merged += [*columns[start:stop], *(() if kind == "equal" else course[first:last])]
    return merged
