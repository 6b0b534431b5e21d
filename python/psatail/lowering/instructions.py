"""Binds the names in event trees, rules and phases, and measures a walk before it is made."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from psatail.expressions.expression import CONSTANT, Expression
from psatail.lowering.fault_trees import FaultTrees
from psatail.lowering.logic import FALSE, TRUE
from psatail.lowering.variants import Change, Thing
from psatail.model.document import (
    BASIC_EVENT,
    GATE,
    HOUSE_EVENT,
    PARAMETER,
    SETTERS,
    Document,
    Named,
    Step,
    spoken,
    steps_in,
)
from psatail.model.parameters import Resolver
from psatail.runtime.findings import Findings, loop_text
from psatail.runtime.order import needs_first

CALLS = ("rule", "event-tree", "branch", "sequence")


class Routine(NamedTuple):
    """Names a list of steps that other steps call."""

    kind: str  # one of CALLS
    name: str
    tree: str = ""


class Size(NamedTuple):
    paths: float
    steps: float


class Instructions:
    """In a bound step, `value` is a literal, an expression, a `Routine` or a thing and change."""

    def __init__(self, document: Document, trees: FaultTrees, resolver: Resolver) -> None:
        self.routines: dict[Routine, tuple[Step, ...]] = {}
        self.settable: list[Thing] = []
        self._named = document.named
        self._trees = trees
        self._resolver = resolver
        self._sources: dict[Routine, Named] = {}
        self._sizes: dict[Routine, Size] = {}
        self._changes: dict[Hashable, Change] = {}
        self._sequence_homes: dict[str, list[str]] = {}
        for tree in self._named["event-tree"].values():
            for sequence in tree.body.sequences:
                self._sequence_homes.setdefault(sequence, []).append(tree.name)

    @property
    def _findings(self) -> Findings:
        return self._trees.findings

    def add_rule(self, rule: Named) -> None:
        self._add(Routine("rule", rule.name), rule, rule.body, None)

    def add_tree(self, tree: Named) -> None:
        self._add(Routine("event-tree", tree.name), tree, tree.body.initial_state, tree)
        for part in (*tree.body.sequences.values(), *tree.body.branches.values()):
            self._add(Routine(part.kind, part.name, tree.name), part, part.body, tree)

    def _add(self, key: Routine, source: Named, steps: Iterable[Step], tree: Named | None) -> None:
        self._sources[key] = source
        self.routines[key] = self.bind(steps, source, tree)

    def bind(self, steps: Iterable[Step], owner: Named, tree: Named | None) -> tuple[Step, ...]:
        bound = []
        for step in steps:
            value: object = None
            if step.op == "collect-formula":
                value = self._trees.formula(step.value, owner._replace(place=step.place))
            elif step.op in ("collect-expression", "if"):
                value = self._resolver.resolve(step.value, (), owner.title)
            elif step.op in SETTERS:
                value = self._setting(step, owner)
            elif step.op in CALLS:
                value = self._routine(step, owner, tree)
            elif step.op == "fork" and tree is not None:
                self._check_fork(step, tree)
            if value is not None or step.op in ("block", "fork", "path"):
                inner = self.bind(step.steps, owner, tree)
                bound.append(Step(step.op, step.name, value, inner, step.place))
        return tuple(bound)

    def _missing(self, step: Step, kind: str, owner: Named, known: Iterable[str]) -> None:
        advice = self._findings.hint(step.name, known, "define it")
        self._findings.error(
            f"{owner.title}: {spoken(kind)} '{step.name}' is not defined; {advice}", step.place
        )

    def _check_fork(self, fork: Step, tree: Named) -> None:
        if fork.name not in tree.body.functional_events:
            self._missing(fork, "functional-event", tree, tree.body.functional_events)
        states = set()
        for path in fork.steps:
            if path.name in states:
                self._findings.warn(
                    f"{tree.title}: the fork on '{fork.name}' has two paths with the state "
                    f"'{path.name}'; both are walked. Rename or remove one",
                    path.place,
                )
            states.add(path.name)

    def _routine(self, step: Step, owner: Named, tree: Named | None) -> Routine | None:
        known: Iterable[str]
        if tree is None or step.op in ("rule", "event-tree"):
            known, home = self._named.get(step.op, {}), ""
        elif step.op == "branch":
            known, home = tree.body.branches, tree.name
        else:
            known, home = tree.body.sequences, tree.name
            if step.name not in known and len(self._sequence_homes.get(step.name, ())) == 1:
                return Routine(step.op, step.name, self._sequence_homes[step.name][0])
        if step.name in known:
            return Routine(step.op, step.name, home)
        self._missing(step, step.op, owner, known)
        return None

    def _setting(self, step: Step, owner: Named) -> tuple[Thing, Change | None] | None:
        kind = SETTERS[step.op]
        names = self._resolver.names if kind == PARAMETER else self._trees.names
        found = names.find(step.name, (), kind)
        if found is None:
            why = names.why_missing(kind, step.name, (), self._findings)
            self._findings.error(f"{owner.title}: in <{step.op}>, {why}", step.place)
            return None
        if found.key in self._trees.group_of and kind == BASIC_EVENT:
            self._findings.error(
                f"{owner.title}: {found.title} is in a common-cause group, so it cannot be set "
                "alone; set a parameter that the group's distribution uses",
                step.place,
            )
            return None
        thing: Thing = (
            self._resolver.parameters[found.key]
            if kind == PARAMETER
            else self._trees.literal(found.key) >> 1
        )
        self.settable.append(thing)
        title = f"{owner.title}: setting {found.title}"
        if kind == HOUSE_EVENT:
            same = step.value == found.body
            return thing, None if same else Change(TRUE if step.value else FALSE, title, step.place)
        if kind == GATE:
            literal = self._trees.formula(step.value, owner._replace(place=step.place))
            return thing, Change(literal, title, step.place)
        old, new = found.body, step.value
        if old is not None and old.op == new.op == CONSTANT and old.value == new.value:
            return thing, None
        # Equal settings on different paths must give one event, not two independent ones.
        value = self._resolver.resolve(step.value, (), owner.title)
        if kind == PARAMETER:
            value = Expression(PARAMETER, (value,), name=found.key, place=step.place)
        key = (thing, _shape(step.value))
        return thing, self._changes.setdefault(key, Change(value, title, step.place))

    def _calls(self, steps: tuple[Step, ...]) -> list[Routine]:
        return [step.value for step in steps_in(steps) if step.op in CALLS]

    def measure(self) -> None:
        """Finds cycles and the size of each routine."""

        def report(cycle: list[Routine]) -> None:
            source = self._sources[cycle[0]]
            self._findings.error(
                f"{source.title} leads back to itself: {loop_text([key.name for key in cycle])}; "
                "break the cycle",
                source.place,
            )

        for key in needs_first(self.routines, lambda k: self._calls(self.routines[k]), report):
            self._sizes[key] = self.size(self.routines[key])

    def size(self, steps: tuple[Step, ...]) -> Size:
        """At most this many paths leave the steps, and this many steps are taken in all."""
        paths, work = 1.0, 0.0
        for step in steps:
            if step.op in CALLS:
                inner = self._sizes.get(step.value, Size(1, 0))
            elif step.op in ("fork", "if"):
                arms = [self.size((arm,)) for arm in step.steps] or [Size(1, 0)]
                counts, works = [arm.paths for arm in arms], [arm.steps for arm in arms]
                inner = (
                    Size(sum(counts), sum(works))
                    if step.op == "fork"
                    else Size(max(counts), max(works))
                )
            else:
                inner = self.size(step.steps)
            work += paths * (1 + inner.steps)
            paths *= inner.paths
        return Size(paths, work)


def _shape(expression: Expression) -> Hashable:
    """Equal for expressions that are written alike, deviates included."""
    own = (expression.op, expression.value, expression.name, getattr(expression, "detail", None))
    return (*own, *map(_shape, expression.args))
