"""A model as its author wrote it: definitions that refer to one another by name.

Readers and the builder fill a `Document`, the writer prints it, and lowering turns it into `Logic`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator
from typing import Any, NamedTuple

from psatail.errors import Place
from psatail.expressions.expression import Expression

GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER = "gate", "basic-event", "house-event", "parameter"
ANY_EVENT = "event"
EVENT_REFERENCES = (GATE, BASIC_EVENT, HOUSE_EVENT, ANY_EVENT)
CONNECTIVES = ("and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast", "cardinality")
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

# Formulas are plain tuples, because a plant has a great many:
#   (reference tag, name, line), ("constant", bool, line), (connective, arguments, line, min, max).
Formula = tuple[Any, ...]
Scope = tuple[str, ...]  # a fault tree and the components in it, from the outside in
Attributes = tuple[tuple[str, str, str | None], ...]  # name, value, type


class Reference(Expression):
    """A name in an expression. `detail` is the unit it asks for, or the state that it tests."""

    __slots__ = ("detail",)

    def __init__(self, op: str, name: str | None, detail: str | None, place: Place | None) -> None:
        super().__init__(op, name=name, place=place)
        self.detail = detail


class Definition:
    """A gate (its body is a formula), house event (a bool), basic event or parameter."""

    __slots__ = (
        "attributes",
        "body",
        "file",
        "key",
        "kind",
        "label",
        "line",
        "name",
        "private",
        "scope",
        "unit",
    )

    def __init__(
        self,
        kind: str,
        name: str,
        body: Any,
        scope: Scope = (),
        private: bool = False,
        file: str | None = None,
        line: int | None = None,
        label: str | None = None,
        attributes: Attributes = (),
        unit: str | None = None,
    ) -> None:
        self.kind = kind
        self.name = name
        self.body = body
        self.scope = scope
        self.private = private and bool(scope)
        self.key = ".".join((*scope, name)) if self.private else name  # what results call it
        self.file = file
        self.line = line
        self.label = label
        self.attributes = attributes
        self.unit = unit

    @property
    def place(self) -> Place | None:
        return None if self.file is None else Place(self.file, self.line)

    @property
    def title(self) -> str:
        return f"{spoken(self.kind)} '{self.key}'"

    def with_body(self, body: Any) -> Definition:
        where = (self.scope, self.private, self.file, self.line)
        return Definition(
            self.kind, self.name, body, *where, self.label, self.attributes, self.unit
        )


class Named(NamedTuple):
    """Any other named construct. `Document` says what `body` is for each kind."""

    kind: str
    name: str
    body: Any = None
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


class Step(NamedTuple):
    """An instruction, a part of an event tree, or a reference. `op` is its MEF tag.

    `value` is its formula, expression or bool. `steps` are the steps of a `block` or `path`, the
    paths of a `fork`, or the one or two arms of an `if`.
    """

    op: str
    name: str = ""
    value: Any = None
    steps: tuple[Step, ...] = ()
    place: Place | None = None


class CommonCause(NamedTuple):
    model: str
    members: tuple[Step, ...]
    distribution: Expression
    factors: tuple[tuple[int | None, Expression], ...]  # with their levels


class Substitution(NamedTuple):
    hypothesis: Formula
    source: tuple[Step, ...]
    target: tuple[Step, ...] | bool
    hint: str | None = None


class EventTree(NamedTuple):
    functional_events: dict[str, Named]
    sequences: dict[str, Named]  # the body of each is its steps
    branches: dict[str, Named]  # likewise
    initial_state: tuple[Step, ...]


class Initiator(NamedTuple):
    event_tree: str | None
    frequency: Step | None = None  # a reference, or "frequency" with an expression
    members: tuple[Step, ...] = ()  # of a group


class Phase(NamedTuple):
    fraction: float
    steps: tuple[Step, ...]


# The kinds of `Named` at the top of a model, each with a namespace of its own.
KINDS = (
    "CCF-group",  # CommonCause
    "substitution",  # Substitution
    "initiating-event",  # Initiator
    "initiating-event-group",  # Initiator
    "event-tree",  # EventTree
    "rule",  # steps
    "consequence",  # two references: the initiating event and the sequence
    "consequence-group",  # references
    "alignment",  # a tuple of Named, each with a Phase
)


class Document:
    def __init__(self) -> None:
        self.header = Named("model", "")
        self.mission_time = DEFAULT_MISSION_TIME
        self.histogram = "histogram"  # the operator that <histogram> was read as
        self.containers: dict[Scope, Named] = {}
        self.events: dict[str, Definition] = {}  # gates, basic events and house events, by key
        self.parameters: dict[str, Definition] = {}
        self.named: dict[str, dict[str, Named]] = {kind: {} for kind in KINDS}
        self.redefined: list[tuple[Any, Any]] = []  # each earlier definition with the next one
        self.sources: list[str] = []

    def define(self, definition: Definition) -> None:
        table = self.parameters if definition.kind == PARAMETER else self.events
        if definition.key in table:
            self.redefined.append((table[definition.key], definition))
        table[definition.key] = definition

    def add(self, item: Named, table: dict[str, Named] | None = None) -> None:
        if table is None:
            table = self.named[item.kind]
        if item.key in table:
            self.redefined.append((table[item.key], item))
        table[item.key] = item

    def free_name(self, kind: str) -> str:
        """For a construct that may go unnamed."""
        return xml_name(f"unnamed-{kind}-{len(self.named[kind]) + 1}", self.named[kind])

    def copy(self) -> Document:
        """Definitions are never changed in place, so a copy shares them."""
        other = Document()
        other.header = self.header
        other.mission_time = self.mission_time
        other.histogram = self.histogram
        other.containers = dict(self.containers)
        other.events = dict(self.events)
        other.parameters = dict(self.parameters)
        other.named = {kind: dict(table) for kind, table in self.named.items()}
        other.redefined = list(self.redefined)
        other.sources = list(self.sources)
        return other

    def steps(self) -> Iterator[Step]:
        """Every step of every rule, event tree and phase."""
        for rule in self.named["rule"].values():
            yield from steps_in(rule.body)
        for tree in self.named["event-tree"].values():
            yield from steps_in(tree.body.initial_state)
            for part in (*tree.body.sequences.values(), *tree.body.branches.values()):
                yield from steps_in(part.body)
        for alignment in self.named["alignment"].values():
            for phase in alignment.body:
                yield from steps_in(phase.body.steps)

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
            elif isinstance(part, Expression | tuple | list):
                inner = part.args if isinstance(part, Expression) else part
                if len(inner) != 3 or not isinstance(inner[1], str):  # or it is a reference
                    found.append(part)
                    pending += inner
        return found[::-1]

    def rewrite_steps(self, rewrite: Callable[[Step], Step]) -> None:
        def every(steps: tuple[Step, ...]) -> tuple[Step, ...]:
            return tuple(rewrite(step._replace(steps=every(step.steps))) for step in steps)

        def bodies(table: dict[str, Named]) -> dict[str, Named]:
            return {name: one._replace(body=every(one.body)) for name, one in table.items()}

        def phase(one: Named) -> Named:
            return one._replace(body=one.body._replace(steps=every(one.body.steps)))

        self.named["rule"] = bodies(self.named["rule"])
        for name, tree in self.named["event-tree"].items():
            events, sequences, branches, start = tree.body
            body = EventTree(events, bodies(sequences), bodies(branches), every(start))
            self.named["event-tree"][name] = tree._replace(body=body)
        for name, one in self.named["alignment"].items():
            self.named["alignment"][name] = one._replace(body=tuple(map(phase, one.body)))


def steps_in(steps: tuple[Step, ...]) -> Iterator[Step]:
    pending = list(reversed(steps))
    while pending:
        step = pending.pop()
        yield step
        pending.extend(reversed(step.steps))


def references_in(formula: Formula) -> Iterator[Formula]:
    pending = [formula]
    while pending:
        part = pending.pop()
        if part[0] in EVENT_REFERENCES:
            yield part
        elif part[0] != "constant":
            pending.extend(reversed(part[1]))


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
