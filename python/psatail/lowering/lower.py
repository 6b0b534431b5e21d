"""From a `Document` to `Logic` and tops, with every check that needs the whole model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from psatail.errors import InputError
from psatail.expressions.evaluate import values_and_faults
from psatail.lowering.catalogue import Catalogue
from psatail.lowering.common_cause_groups import CommonCauseGroups
from psatail.lowering.configuration import Configuration, Entry, Rules, Substitute
from psatail.lowering.fault_trees import FaultTrees
from psatail.lowering.logic import AND, FALSE, OR, TRUE, Logic
from psatail.lowering.post_processing import PostProcessing
from psatail.lowering.terms import Conventions
from psatail.model.cut_set_rules import SAPHIRE_CUT_SETS
from psatail.model.document import BASIC_EVENT, GATE, TOP_MARK, Document, Named, Step, Substitution
from psatail.model.formulas import EventReference
from psatail.model.names import Namespaces
from psatail.model.parameters import Resolver
from psatail.model.redefinitions import differences
from psatail.runtime.findings import Findings

if TYPE_CHECKING:
    from psatail.lowering.scenarios import Scenarios

_LOGIC_ONLY = ("CCF-group", "substitution")


def lower(document: Document, findings: Findings) -> tuple[Catalogue, list[float]]:
    """The tops, and the value of each event.

    Raises one `InputError` for all that is wrong, what `findings` already holds included.
    """
    names = Namespaces(document)
    events, resolver = names.events, Resolver(names.parameters, findings)
    logic = Logic()
    groups = CommonCauseGroups(document.ccf_groups, names, resolver)
    trees = FaultTrees(logic, events, groups, resolver, findings)
    redefined = differences(document, names)
    settable = {events.key(one.name, (), GATE) for one in document.steps() if one.op == "set-gate"}
    trees.lower(settable | {one.new.key for one in redefined})
    rules = _substitutions(document, trees)
    scenarios = None
    if any(table for kind, table in document.named.items() if kind not in _LOGIC_ONLY):
        from psatail.lowering.scenarios import Scenarios  # a fault tree alone starts sooner

        scenarios = Scenarios(document, trees, resolver)
    catalogue = Catalogue(logic, events, Configuration(trees.literals(), rules))
    unused = catalogue.unused = trees.unused()
    marked = [one for one in events.definitions.values() if TOP_MARK in one.attributes]
    tops = marked or (one for key in unused if (one := events.definitions[key]).kind == GATE)
    catalogue.defaults = [Entry(one.key, "gate", one.label) for one in tops]
    if scenarios is not None and not findings.errors:
        try:
            scenarios.lower(catalogue)
        except InputError as error:
            findings.absorb(error)
    post = PostProcessing(document, logic, findings) if document.cut_set_rules else None
    catalogue.conventions = Conventions(SAPHIRE_CUT_SETS in document.header.attributes, post)
    idle = set(unused).difference(one.key for one in marked)
    values = _checked_values(document, trees, scenarios, idle, set(catalogue.own_events.values()))
    if redefined:
        from psatail.lowering.redefined import trace_conflicts  # few models define a name twice

        catalogue.conflicts = trace_conflicts(document, redefined, catalogue, findings)
    findings.stop_on_errors()
    return catalogue, values


def _substitutions(document: Document, trees: FaultTrees) -> Rules:
    def event(step: Step, rule: Named[Substitution]) -> int:
        literal = trees.formula(
            EventReference(BASIC_EVENT, step.name, step.place.line if step.place else None), rule
        )
        found = trees.names.find(step.name, rule.scope, BASIC_EVENT)
        if rule.body.source and found is not None and found.key in trees.groups.of_member:
            trees.findings.error(
                f"{rule.title}: {found.title} is in a common-cause group, so cut sets hold the "
                "group's events in its place; use it in the hypothesis only",
                step.place,
            )
        is_source = step in rule.body.source
        return trees.before_failure.get(found.key, literal) if found and is_source else literal

    logic = trees.logic
    constraints, edits = [], []
    for rule in document.substitutions.values():
        hypothesis, source, target, _ = rule.body
        holds = trees.formula(hypothesis, rule)
        if isinstance(target, bool):
            added = [TRUE if target else FALSE]
        else:
            added = [event(step, rule) for step in target]
        if source:
            removed = tuple(event(step, rule) for step in source)
            edits += [Substitute(rule.name, holds, removed, one) for one in added]
        else:
            constraints += [logic.add_gate(OR, (holds ^ 1, one)) for one in added]
    return Rules(logic.add_gate(AND, constraints) if constraints else TRUE, tuple(edits))


def _checked_values(
    document: Document,
    trees: FaultTrees,
    scenarios: Scenarios | None,
    unused: set[str],
    sources: set[str],
) -> list[float]:
    """`sources` are the events that give initiating events their frequencies."""
    events, findings = trees.logic.events, trees.findings
    valued = [index for index, event in enumerate(events) if event.expression is not None]
    amounts = {} if scenarios is None else scenarios.amounts
    expressions = [event.expression for event in events if event.expression is not None]
    expressions += amounts
    for group in trees.groups.bound.values():
        expressions += (group.total, *group.factors.values())
    found, faults = values_and_faults(expressions, document.mission_time)
    others = dict(zip(expressions[len(valued) :], found[len(valued) :], strict=True))
    flawed = trees.groups.check(others)

    # One that the trees also use can only be an initiator there, if it cannot be a probability.
    above_one = {
        events[index].origin for index, value in zip(valued, found, strict=False) if value > 1
    }
    for index in valued if (initiators := (above_one & sources) - unused) else ():
        if events[index].origin in initiators:
            events[index] = events[index]._replace(is_initiator=True)

    values = [math.nan] * len(events)
    for position, index in enumerate(valued):
        value, event = found[position], events[index]
        if 0 <= value <= 1:
            values[index] = value + 0.0  # never minus zero
            continue
        name = event.origin
        if event.is_frequency and 1 < value < math.inf and event.ccf_group is None:
            continue
        if event.ccf_group in flawed or (name in unused and event.expression in amounts):
            events[index] = event._replace(expression=None)  # reported, or only a frequency
            continue
        title = f"basic event '{event.name}'"
        if position in faults:
            message, place = f"{title}: {faults[position].message}", faults[position].place
        elif event.is_frequency:
            message, place = f"{title} has the frequency {value:.12g}; give 0 or more", event.place
        else:
            message = f"{title} has the probability {value:.12g}; give one from 0 to 1"
            place = event.place
        if name in unused:
            findings.warn(f"{message} (Nothing uses it.)", place or event.place)
            events[index] = event._replace(expression=None)
        else:
            findings.error(message, place or event.place)
    for position, fault in faults.items():
        if position >= len(valued):
            findings.error(*fault)
    for expression, (title, place) in amounts.items():
        if others[expression] < 0:
            findings.error(f"{title} is {others[expression]:g}; give 0 or more", place)
    return values
