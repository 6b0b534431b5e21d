"""What shapes cut sets and not the logic: SAPHIRE's conventions, and post-processing rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

from psatail.model.formulas import EventReference, Formula, references_in

# Among a model's attributes: sets hold negated events, follow process flags and round the cutoff.
SAPHIRE_CUT_SETS = ("cut-sets", "saphire", None)
# The names of attributes of a system's gate or event.
PROCESS_FLAG, DEVELOPED_EVENT = "process-flag", "developed-event"
DEVELOPED_SUFFIX = "@event"  # sets show a developed event without it, as its system

# The kinds of reference in a condition. The first two ask whether the set holds the event.
PRESENT, NEGATED = "event", "negated-event"
INITIATOR = "initiator"
CONVOLUTION = "convolution"  # SAPHIRE's switch, which is always off

RuleScope = Literal["sequences", "gates", "initiator", "sequence", "gate"]
RULE_SCOPES: tuple[RuleScope, ...] = get_args(RuleScope)
# The attribute of a MEF file's root that carries a line of a rule.
RULE_ATTRIBUTE = "post-processing-rule"


class Action(NamedTuple):
    """Adding and removing take an event. Convolving does nothing."""

    op: Literal["add", "remove", "discard", "convolve"]
    event: EventReference | None = None


class RuleCase(NamedTuple):
    condition: Formula  # of "and", "or" and "not"
    body: tuple[Action | Rule, ...]


class Rule(NamedTuple):
    """A set gets the body of the first case whose condition it meets."""

    cases: tuple[RuleCase, ...]
    file: str | None = None  # the lines of its references are in this


class RuleSet(NamedTuple):
    """Rules in their order: for all sequences, for all gates, or for the one thing named."""

    scope: RuleScope
    name: str
    rules: tuple[Rule, ...]


def references_of(rule: Rule) -> Iterator[tuple[str, EventReference]]:
    """Every name in a rule, after its use: "test", "add" or "remove"."""
    for condition, body in rule.cases:
        yield from (("test", reference) for reference in references_in(condition))
        for step in body:
            if isinstance(step, Rule):
                yield from references_of(step)
            elif step.event is not None:
                yield step.op, step.event
