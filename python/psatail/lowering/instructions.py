"""Binds the names in event trees, rules and phases, and measures a walk before it is made."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from psatail.errors import Place
from psatail.expressions.expression import CONSTANT, Expression
from psatail.lowering.fault_trees import FaultTrees
from psatail.lowering.logic import FALSE, TRUE
from psatail.lowering.process_flags import Branch, branch_of
from psatail.lowering.variants import Change, Thing
from psatail.model.cut_set_rules import SAPHIRE_CUT_SETS
from psatail.model.document import (
    BASIC_EVENT,
    HOUSE_EVENT,
    PARAMETER,
    SETTERS,
    Construct,
    Document,
    EventTree,
    Named,
    Step,
    Steps,
)
from psatail.model.names import Namespace, is_defined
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


class Replacement(NamedTuple):
    thing: Thing
    change: Change | None  # None restores the model's own definition


class BoundStep(NamedTuple):
    """A `Step` with its names bound. A formula has become a literal."""

    op: str
    name: str = ""
    value: int | Expression | Routine | Replacement | None = None
    steps: tuple[BoundStep, ...] = ()
    place: Place | None = None
    branch: Branch | None = None  # of a collected formula, where process flags count


class Instructions:
    def __init__(self, document: Document, trees: FaultTrees, resolver: Resolver) -> None:
        self.routines: dict[Routine, tuple[BoundStep, ...]] = {}
        self.settable: list[Thing] = []
        self._document = document
        self._has_process_flags = SAPHIRE_CUT_SETS in document.header.attributes
        self._trees = trees
        self._resolver = resolver
        self._sources: dict[Routine, Construct] = {}
        # A reader may put one step on many paths. It is kept here so that its id stays its own.
        self._collections: dict[int, tuple[Step, BoundStep]] = {}
        self._sizes: dict[Routine, Size] = {}
        self._changes: dict[Hashable, Change] = {}
        self._sequence_homes: dict[str, list[str]] = {}
        for tree in self._document.event_trees.values():
            for sequence in tree.body.sequences:
                self._sequence_homes.setdefault(sequence, []).append(tree.name)

    @property
    def _findings(self) -> Findings:
        return self._trees.findings

    def add_rule(self, rule: Named[Steps]) -> None:
        self._add(Routine("rule", rule.name), rule, rule.body, None)

    def add_tree(self, tree: Named[EventTree]) -> None:
        self._add(Routine("event-tree", tree.name), tree, tree.body.initial_state, tree)
        for part in (*tree.body.sequences.values(), *tree.body.branches.values()):
            self._add(Routine(part.kind, part.name, tree.name), part, part.body, tree)

    def _add(
        self, key: Routine, source: Named[Any], steps: Iterable[Step], tree: Named[EventTree] | None
    ) -> None:
        self._sources[key] = source
        self.routines[key] = self.bind(steps, source, tree)

    def bind(
        self, steps: Iterable[Step], owner: Named[Any], tree: Named[EventTree] | None
    ) -> tuple[BoundStep, ...]:
        bound = []
        for step in steps:
            if id(step) in self._collections:
                bound.append(self._collections[id(step)][1])
                continue
            value: int | Expression | Routine | Replacement | None = None
            if step.op in SETTERS:
                value = self._setting(step, owner)
            elif step.value is not None:
                value = self._value(step, owner)
            elif step.op in CALLS:
                value = self._routine(step, owner, tree)
            elif step.op == "fork" and tree is not None:
                self._check_fork(step, tree)
            if value is not None or step.op in ("block", "fork", "path"):
                inner = self.bind(step.steps, owner, tree)
                branch = self._branch(step, value, owner) if self._has_process_flags else None
                bound.append(BoundStep(step.op, step.name, value, inner, step.place, branch))
                if step.op == "collect-formula" and not self._findings.errors:
                    self._collections[id(step)] = step, bound[-1]
        return tuple(bound)

    def _branch(self, step: Step, value: object, owner: Named[Any]) -> Branch | None:
        if not isinstance(value, int) or isinstance(step.value, Expression):
            return None
        return branch_of(step.value or False, value, owner, self._trees)

    def _value(self, step: Step, owner: Named[Any]) -> int | Expression:
        if isinstance(step.value, Expression):
            return self._resolver.resolve(step.value, (), owner.title)
        return self._trees.formula(step.value or False, owner._replace(place=step.place))

    def _check_fork(self, fork: Step, tree: Named[EventTree]) -> None:
        reference = fork._replace(op="functional-event")
        is_defined(reference, tree.body.functional_events, tree, self._findings)
        states = set()
        for path in fork.steps:
            if path.name in states:
                self._findings.warn(
                    f"{tree.title}: the fork on '{fork.name}' has two paths with the state "
                    f"'{path.name}'; both are walked. Rename or remove one",
                    path.place,
                )
            states.add(path.name)

    def _routine(
        self, step: Step, owner: Named[Any], tree: Named[EventTree] | None
    ) -> Routine | None:
        known: Collection[str]
        if tree is None or step.op in ("rule", "event-tree"):
            known, home = self._document.named.get(step.op, {}), ""
        elif step.op == "branch":
            known, home = tree.body.branches, tree.name
        else:
            known, home = tree.body.sequences, tree.name
            if step.name not in known and len(self._sequence_homes.get(step.name, ())) == 1:
                return Routine(step.op, step.name, self._sequence_homes[step.name][0])
        found = is_defined(step, known, owner, self._findings)
        return Routine(step.op, step.name, home) if found else None

    def _setting(self, step: Step, owner: Named[Any]) -> Replacement | None:
        kind = SETTERS[step.op]
        names: Namespace[Any] = self._resolver.names if kind == PARAMETER else self._trees.names
        found = names.find(step.name, (), kind)
        if found is None:
            why = names.why_missing(kind, step.name, (), self._findings)
            self._findings.error(f"{owner.title}: in <{step.op}>, {why}", step.place)
            return None
        if found.key in self._trees.groups.of_member and kind == BASIC_EVENT:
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
        if thing == FALSE >> 1:  # a failed event, which stays true
            return None
        self.settable.append(thing)
        title = f"{owner.title}: setting {found.title}"
        old, new = found.body, step.value
        if kind == HOUSE_EVENT:
            change = Change(TRUE if new else FALSE, title, step.place)
            return Replacement(thing, None if new == old else change)
        if not isinstance(new, Expression):
            return Replacement(thing, Change(self._value(step, owner), title, step.place))
        if old is not None and old.op == new.op == CONSTANT and old.value == new.value:
            return Replacement(thing, None)
        # Equal settings on different paths must give one event, not two independent ones.
        value = self._resolver.resolve(new, (), owner.title)
        if kind == PARAMETER:
            self._resolver.units.check(new, (), owner.title, like=found.key)
            value = Expression(PARAMETER, (value,), name=found.key, place=step.place)
        change = Change(value, title, step.place)
        return Replacement(thing, self._changes.setdefault((thing, _shape(new)), change))

    def measure(self) -> None:
        """Finds cycles and the size of each routine."""

        def report(cycle: list[Routine]) -> None:
            source = self._sources[cycle[0]]
            self._findings.error(
                f"{source.title} leads back to itself: {loop_text([key.name for key in cycle])}; "
                "break the cycle",
                source.place,
            )

        for key in needs_first(self.routines, lambda k: _calls(self.routines[k]), report):
            self._sizes[key] = self.size(self.routines[key])

    def size(self, steps: tuple[BoundStep, ...]) -> Size:
        """At most this many paths leave the steps, and this many steps are taken in all."""
        paths, work = 1.0, 0.0
        for step in steps:
            if isinstance(step.value, Routine):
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


def _calls(steps: tuple[BoundStep, ...]) -> Iterator[Routine]:
    for step in steps:
        yield from (step.value,) if isinstance(step.value, Routine) else _calls(step.steps)


def _shape(expression: Expression) -> Hashable:
    """Equal for expressions that are written alike, deviates included."""
    own = (expression.op, expression.value, expression.name, getattr(expression, "detail", None))
    return (*own, *map(_shape, expression.args))
