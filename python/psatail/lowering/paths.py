"""Walks event trees, and gathers what each path collects."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from psatail.errors import InputError, Place
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import Expression, constant
from psatail.lowering.configuration import Path, Rules
from psatail.lowering.instructions import BoundStep, Instructions, Replacement, Routine
from psatail.lowering.logic import AND, TRUE
from psatail.lowering.process_flags import Branch
from psatail.lowering.variants import Change, Changes, Variants
from psatail.model.cut_set_rules import SAPHIRE_CUT_SETS
from psatail.model.document import Document
from psatail.model.parameters import Resolver

_PASSED = Change(constant(1))


class _Walk(NamedTuple):
    """A path under way."""

    rest: Any  # (steps, position, what follows them), or None
    settings: Changes
    root: int = TRUE
    factor: Expression | None = None
    rules: tuple[Rules, ...] = ()
    fork: int = -1
    branches: tuple[Branch, ...] = ()
    asked: tuple[str, ...] = ()  # the functional events met in this tree
    idle: tuple[BoundStep, BoundStep] | None = None  # a fork and path that collect nothing so far


class Walker:
    def __init__(
        self,
        instructions: Instructions,
        variants: Variants,
        resolver: Resolver,
        rules: Rules,
        document: Document,
    ) -> None:
        self.collected: dict[Expression, Place | None] = {}
        self.forks: list[tuple[int, str, str]] = []
        self._findings = resolver.findings
        self._idle_forks: set[tuple[str, str | None]] = set()
        self._routines = instructions.routines
        self._variants = variants
        self._rules = rules
        self._mission_time = document.mission_time
        # SAPHIRE lists the logic of each sequence, and its reader makes up forks to join them.
        self._checks_forks = SAPHIRE_CUT_SETS not in document.header.attributes
        self._conjunctions: dict[tuple[int, int], int] = {}
        self._products: dict[tuple[Expression, Expression], Expression] = {}
        self._conditions: dict[Expression, bool] = {}
        self._tests: dict[tuple[str, str], dict[str | None, Expression]] = {}
        for (tag, name, state), test in resolver.tests.items():
            self._tests.setdefault((tag, name), {})[state] = test

    def configure(self, steps: tuple[BoundStep, ...], settings: Changes) -> Changes:
        """The settings after the instructions of a phase."""
        ((_, walk),) = self._walk(_Walk((steps, 0, None), settings), in_phase=True)
        return walk.settings

    def starting(self, initiators: list[str], settings: Changes) -> Changes:
        """The settings in which tests for this initiator, and for its groups, pass."""
        for name in initiators:
            settings = self._passing(settings, "test-initiating-event", name, None)
        return settings

    def paths(self, tree: str, settings: Changes) -> Iterator[tuple[Routine, Path]]:
        start = _Walk((self._routines[Routine("event-tree", tree)], 0, None), settings)
        for sequence, walk in self._walk(start, in_phase=False):
            assert sequence is not None  # every branch ends in one
            rules = walk.rules or (self.rules(walk.settings),)
            yield sequence, Path(walk.root, walk.factor, rules, walk.fork, walk.branches)

    def rules(self, settings: Changes) -> Rules:
        """The substitutions, on the variants of events that these settings use."""
        if not settings.changes or self._rules == Rules():
            return self._rules

        def vary(literal: int) -> int:
            return self._variants.literal(literal, settings)

        edits = tuple(
            edit._replace(
                hypothesis=vary(edit.hypothesis),
                source=tuple(map(vary, edit.source)),
                target=vary(edit.target),
            )
            for edit in self._rules.edits
        )
        return Rules(vary(self._rules.constraint), edits)

    def _walk(self, start: _Walk, in_phase: bool) -> Iterator[tuple[Routine | None, _Walk]]:
        pending = [start]
        while pending:
            rest, settings, root, factor, rules, fork, branches, asked, idle = pending.pop()
            sequence: Routine | None = None
            link: Routine | None = None
            while rest is not None or link is not None:
                if rest is None:  # a link is followed once its sequence has run to the end
                    assert link is not None
                    rest, sequence, link = (self._routines[link], 0, None), None, None
                    asked = ()
                steps, position, outer = rest
                if position == len(steps):
                    rest = outer
                    continue
                step = steps[position]
                op, rest = step.op, (steps, position + 1, outer)
                if in_phase and op.startswith("collect-"):
                    raise InputError(
                        f"<{op}> has no meaning in a phase; move it to an event tree", step.place
                    )
                idle = None if op.startswith("collect-") else idle
                if op == "collect-formula":
                    root = self._conjoin(root, self._variants.literal(step.value, settings))
                    if step.branch:
                        literal = self._variants.literal(step.branch.literal, settings)
                        branches = (*branches, Branch(literal, step.branch.is_delete_term))
                    if (current := self.rules(settings)) not in rules:
                        rules = (*rules, current)
                elif op == "collect-expression":
                    factor = self._multiply(factor, step.value, step.place, settings)
                elif isinstance(step.value, Replacement):
                    settings = settings.with_(*step.value)
                elif op == "if":
                    arm = 0 if self._holds(step.value, settings) else 1
                    rest = (step.steps[arm : arm + 1], 0, rest)
                elif op == "block":
                    rest = (step.steps, 0, rest)
                elif op == "fork":
                    self._check_idle(idle)
                    self._check_repeat(step, asked)
                    for path in reversed(step.steps):
                        taken = self._passing(
                            settings, "test-functional-event", step.name, path.name
                        )
                        rest = (path.steps, 0, None)
                        so_far = (root, factor, rules, len(self.forks), branches)
                        pending.append(
                            _Walk(rest, taken, *so_far, (*asked, step.name), (step, path))
                        )
                        self.forks.append((fork, step.name, path.name))
                    break
                elif op == "event-tree":
                    if sequence is None or link is not None:
                        raise InputError(
                            f"the link to event tree '{step.name}' must be the only link of a "
                            "sequence; move it into a <define-sequence> of its own",
                            step.place,
                        )
                    link = step.value
                else:
                    sequence = step.value if op == "sequence" else sequence
                    rest = (self._routines[step.value], 0, rest)
            else:
                self._check_idle(idle)
                yield sequence, _Walk(None, settings, root, factor, rules, fork, branches)

    def _check_idle(self, idle: tuple[BoundStep, BoundStep] | None) -> None:
        """A path that collects nothing is certain, so it leaves no room for another."""
        if idle is None or not self._checks_forks:
            return
        fork, path = idle
        key = (fork.name, fork.place and fork.place.file)
        is_tested = ("test-functional-event", fork.name) in self._tests  # and collected for later
        if len(fork.steps) > 1 and not is_tested and key not in self._idle_forks:
            self._idle_forks.add(key)
            self._findings.warn(
                f"in the fork on '{fork.name}', the path '{path.name}' collects nothing, so it "
                "counts as certain and the sequences add up to more than 1; collect its formula "
                "or its probability",
                path.place,
            )

    def _check_repeat(self, fork: BoundStep, asked: tuple[str, ...]) -> None:
        if self._checks_forks and fork.name in asked and len(fork.steps) > 1:
            self._findings.warn(
                f"a path meets a second fork on '{fork.name}', so it can take two states of one "
                "functional event; remove this fork, or give it a functional event of its own",
                fork.place,
            )

    def _passing(self, settings: Changes, tag: str, name: str, taken: str | None) -> Changes:
        for state, test in self._tests.get((tag, name), {}).items():
            settings = settings.with_(test, _PASSED if state == taken else None)
        return settings

    def _conjoin(self, root: int, literal: int) -> int:
        if root == TRUE:
            return literal
        if (root, literal) not in self._conjunctions:
            self._conjunctions[root, literal] = self._variants.logic.add_gate(AND, (root, literal))
        return self._conjunctions[root, literal]

    def _multiply(
        self, factor: Expression | None, value: Expression, place: Place | None, settings: Changes
    ) -> Expression:
        value = self._variants.expression(value, settings)
        self.collected[value] = place
        if factor is None:
            return value
        product = Expression("mul", (factor, value), place=place)
        return self._products.setdefault((factor, value), product)

    def _holds(self, condition: Expression, settings: Changes) -> bool:
        condition = self._variants.expression(condition, settings)
        if condition not in self._conditions:
            self._conditions[condition] = point_values([condition], self._mission_time)[0] != 0
        return self._conditions[condition]
