"""A model as its author wrote it: definitions that refer to one another by name.

Readers and the builder fill a `Document`, the writer prints it, and lowering turns it into `Logic`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Mapping
from copy import copy
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.model.cut_set_rules import RuleSet
from psatail.model.formulas import EventReference, Formula
from psatail.runtime.limits import reading_checkpoint

GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER = "gate", "basic-event", "house-event", "parameter"
ANY_EVENT = "event"
EVENT_REFERENCES = (GATE, BASIC_EVENT, HOUSE_EVENT, ANY_EVENT)
CCF_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
TESTS = ("test-initiating-event", "test-functional-event")
SETTERS = {f"set-{kind}": kind for kind in (GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER)}
INSTRUCTIONS = (
    "collect-formula",
    "collect-expression",
    *SETTERS,
    "if",
    "block",
    "rule",
    "event-tree",
)
ENDINGS = ("fork", "sequence", "branch")
FREQUENCY_SOURCES = (PARAMETER, BASIC_EVENT, GATE, "consequence", "consequence-group")
UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")

DEFAULT_MISSION_TIME = 8760.0
MOST_NESTING = 256  # of elements in one another; it makes recursion inside a definition safe

BROKEN = "broken"  # stands in for what could not be read, so that one fault is reported once

Scope = tuple[str, ...]  # a fault tree and the components in it, from the outside in
Pair = tuple[str, str]  # an initiator (or an event tree that has none) and a sequence
Attributes = tuple[tuple[str, str, str | None], ...]  # name, value, type
# Attributes that mean something to psatail.
INITIATOR_MARK = ("psatail-initiator", "true", None)  # a basic event whose value is a frequency
FAILED_MARK = ("psatail-failed", "true", None)  # a gate or event that is taken as true
TOP_MARK = ("psatail-top", "true", None)  # a default top, in a model with no sequences
# On an initiating event whose frequency is a number: the gate or event that has then occurred.
GIVEN_ATTRIBUTE = "psatail-given"
CONSEQUENCES = ("consequence", "consequence-group")  # as its value, these are KIND:NAME
ALWAYS_GIVEN = "always"  # as its type: even if the sequences share no event with it

Body = TypeVar("Body")


class Reference(Expression):
    """A name in an expression. `detail` is the unit it asks for, or the state that it tests."""

    __slots__ = ("detail",)

    def __init__(self, op: str, name: str | None, detail: str | None, place: Place | None) -> None:
        super().__init__(op, name=name, place=place)
        self.detail = detail


class Definition(Generic[Body]):
    """A gate, event or parameter. A plant has a great many, so they are kept small."""

    __slots__ = ("attributes", "body", "key", "label", "name", "place", "private", "scope", "unit")
    kind: ClassVar[str]

    def __init__(
        self,
        name: str,
        body: Body,
        place: Place | None = None,
        label: str | None = None,
        attributes: Attributes = (),
        scope: Scope = (),
        private: bool = False,
        unit: str | None = None,
    ) -> None:
        self.name = name
        self.body = body
        self.place = place
        self.label = label
        self.attributes = attributes
        self.scope = scope
        self.private = private and bool(scope)
        self.unit = unit
        self.key = ".".join((*scope, name)) if self.private else name  # what results call it

    @classmethod
    def like(cls, other: Definition[Any], body: Body) -> Self:
        """A definition that differs from the other in its body, and perhaps its kind."""
        where = (other.scope, other.private, other.unit)
        return cls(other.name, body, other.place, other.label, other.attributes, *where)

    @property
    def title(self) -> str:
        return f"{spoken(self.kind)} '{self.key}'"


class Gate(Definition[Formula]):
    __slots__ = ()
    kind = GATE


class BasicEvent(Definition[Expression | None]):
    __slots__ = ()
    kind = BASIC_EVENT


class HouseEvent(Definition[bool]):
    __slots__ = ()
    kind = HOUSE_EVENT


class Parameter(Definition[Expression]):
    __slots__ = ()
    kind = PARAMETER


EventDefinition = Gate | BasicEvent | HouseEvent


class Named(NamedTuple, Generic[Body]):
    """Any other named construct. `kind` is its MEF tag without "define-"."""

    kind: str
    name: str
    body: Body
    place: Place | None = None
    label: str | None = None
    attributes: Attributes = ()
    scope: Scope = ()
    private: bool = False

    @property
    def key(self) -> str:
        return ".".join((*self.scope, self.name)) if self.private else self.name

    @property
    def title(self) -> str:
        return f"{spoken(self.kind)} '{self.name}'"


Construct = Definition[Any] | Named[Any]  # for code that needs a name and a place, and no body


class Step(NamedTuple):
    """An instruction, a part of an event tree, or a reference. `op` is its MEF tag.

    `value` is its formula or expression. `steps` are the steps of a `block` or `path`, the
    paths of a `fork`, or the one or two arms of an `if`.
    """

    op: str
    name: str = ""
    value: Formula | Expression | None = None
    steps: tuple[Step, ...] = ()
    place: Place | None = None


Steps = tuple[Step, ...]


class CommonCause(NamedTuple):
    model: str
    members: Steps
    distribution: Expression
    factors: tuple[tuple[int | None, Expression], ...]  # with their levels

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.distribution, *(factor for _, factor in self.factors))


class Substitution(NamedTuple):
    hypothesis: Formula
    source: Steps
    target: Steps | bool
    hint: str | None = None

    @property
    def target_events(self) -> Steps:
        return () if isinstance(self.target, bool) else self.target


class EventTree(NamedTuple):
    functional_events: dict[str, Named[None]]
    sequences: dict[str, Named[Steps]]
    branches: dict[str, Named[Steps]]
    initial_state: Steps


class Initiator(NamedTuple):
    event_tree: str | None
    frequency: Expression | Step | None = None  # a step refers to an event, gate or consequence
    members: Steps = ()  # of a group


class Phase(NamedTuple):
    fraction: float
    steps: Steps


class Document:
    """Each table is by key, and is a namespace of its own."""

    def __init__(self) -> None:
        self.header = Named("model", "", None)
        self.mission_time = DEFAULT_MISSION_TIME
        self.histogram = "histogram"  # the operator that <histogram> was read as
        self.containers: dict[Scope, Named[None]] = {}
        self.events: dict[str, EventDefinition] = {}
        self.parameters: dict[str, Parameter] = {}
        self.ccf_groups: dict[str, Named[CommonCause]] = {}
        self.substitutions: dict[str, Named[Substitution]] = {}
        self.initiators: dict[str, Named[Initiator]] = {}
        self.initiator_groups: dict[str, Named[Initiator]] = {}
        self.event_trees: dict[str, Named[EventTree]] = {}
        self.rules: dict[str, Named[Steps]] = {}
        self.consequences: dict[str, Named[Steps]] = {}  # an initiating event, then a sequence
        self.consequence_groups: dict[str, Named[Steps]] = {}
        self.alignments: dict[str, Named[tuple[Named[Phase], ...]]] = {}
        self.cut_set_rules: tuple[RuleSet, ...] = ()
        self.redefined: list[tuple[Construct, Construct]] = []  # each with the next definition
        self.sources: list[str] = []

    @property
    def named(self) -> Mapping[str, dict[str, Named[Any]]]:
        """The tables of constructs, by kind."""
        return {
            "CCF-group": self.ccf_groups,
            "substitution": self.substitutions,
            "initiating-event": self.initiators,
            "initiating-event-group": self.initiator_groups,
            "event-tree": self.event_trees,
            "rule": self.rules,
            "consequence": self.consequences,
            "consequence-group": self.consequence_groups,
            "alignment": self.alignments,
        }

    def define(self, definition: EventDefinition | Parameter) -> None:
        reading_checkpoint()
        table: dict[str, Any] = self.parameters if definition.kind == PARAMETER else self.events
        if definition.key in table:
            self.redefined.append((table[definition.key], definition))
        table[definition.key] = definition

    def add(self, item: Named[Body], table: dict[str, Named[Body]]) -> None:
        """`table` is one of this document's, or of one of its event trees."""
        reading_checkpoint()
        if item.key in table:
            self.redefined.append((table[item.key], item))
        table[item.key] = item

    def free_name(self, kind: str) -> str:
        """For a construct that may go unnamed."""
        return xml_name(f"unnamed-{kind}-{len(self.named[kind]) + 1}", self.named[kind])

    def copy(self) -> Document:
        """Definitions are never changed in place, so a copy shares them."""
        other = Document()
        for name, part in vars(self).items():
            setattr(other, name, copy(part) if isinstance(part, dict | list) else part)
        return other

    def steps(self) -> Iterator[Step]:
        """Every step of every rule, event tree and phase."""
        for rule in self.rules.values():
            yield from steps_in(rule.body)
        for tree in self.event_trees.values():
            yield from steps_in(tree.body.initial_state)
            for part in (*tree.body.sequences.values(), *tree.body.branches.values()):
                yield from steps_in(part.body)
        for alignment in self.alignments.values():
            for phase in alignment.body:
                yield from steps_in(phase.body.steps)

    def expressions(self) -> Iterator[tuple[Expression, Construct | None]]:
        """Every outermost expression, with the definition in whose scope it stands."""
        for one in (*self.events.values(), *self.parameters.values()):
            if isinstance(one.body, Expression):
                yield one.body, one
        for group in self.ccf_groups.values():
            yield from ((expression, group) for expression in group.body.expressions)
        for initiator in self.initiators.values():
            if isinstance(initiator.body.frequency, Expression):
                yield initiator.body.frequency, initiator
        yield from ((s.value, None) for s in self.steps() if isinstance(s.value, Expression))

    def inner_first(self) -> list[object]:
        """The nested parts, each before what holds it. In this order, pickle recurses little."""
        found: list[object] = []
        definitions = (*self.events.values(), *self.parameters.values())
        pending: list[Any] = [self.named, self.redefined, *definitions]
        while pending:
            part = pending.pop()
            if isinstance(part, Definition):
                pending.append(part.body)
            elif isinstance(part, dict):
                pending += part.values()
            elif isinstance(part, Expression | tuple | list) and type(part) is not EventReference:
                found.append(part)
                pending += part.args if isinstance(part, Expression) else part
        return found[::-1]

    def rewrite_steps(self, rewrite: Callable[[Step], Step]) -> None:
        def every(steps: Steps) -> Steps:
            return tuple(rewrite(step._replace(steps=every(step.steps))) for step in steps)

        def bodies(table: dict[str, Named[Steps]]) -> dict[str, Named[Steps]]:
            return {name: one._replace(body=every(one.body)) for name, one in table.items()}

        def phase(one: Named[Phase]) -> Named[Phase]:
            return one._replace(body=one.body._replace(steps=every(one.body.steps)))

        self.rules = bodies(self.rules)
        for name, tree in self.event_trees.items():
            events, sequences, branches, start = tree.body
            body = EventTree(events, bodies(sequences), bodies(branches), every(start))
            self.event_trees[name] = tree._replace(body=body)
        for name, one in self.alignments.items():
            self.alignments[name] = one._replace(body=tuple(map(phase, one.body)))

    def rewrite_formulas(self, rewrite: Callable[[Formula, Scope], Formula]) -> None:
        """Those of gates, instructions and hypotheses."""

        def in_step(step: Step) -> Step:
            if step.value is None or isinstance(step.value, Expression):
                return step
            return step._replace(value=rewrite(step.value, ()))

        for key, one in self.events.items():
            if isinstance(one, Gate):
                self.events[key] = Gate.like(one, rewrite(one.body, one.scope))
        for name, rule in self.substitutions.items():
            body = rule.body._replace(hypothesis=rewrite(rule.body.hypothesis, rule.scope))
            self.substitutions[name] = rule._replace(body=body)
        self.rewrite_steps(in_step)


KINDS = tuple(Document().named)


def steps_in(steps: Steps) -> Iterator[Step]:
    pending = list(reversed(steps))
    while pending:
        step = pending.pop()
        yield step
        pending.extend(reversed(step.steps))


def spoken(tag: str) -> str:
    return tag.replace("-", " ")


def xml_name(name: str, taken: Container[str] = ()) -> str:
    """A name like this one that the MEF schema allows, and that is not taken."""
    stem = re.sub(r"[^\w]+", "-", name).strip("-")
    free = stem = stem if stem[:1].isalpha() else f"_{stem.removeprefix('_')}"
    count = 1
    while free in taken:
        count += 1
        free = f"{stem}-{count}"
    return free
