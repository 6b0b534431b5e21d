"""Makes gates and events true in the logic, as for equipment that is out of service."""

from __future__ import annotations

from collections.abc import Iterable

from psatail.errors import InputError
from psatail.model.document import (
    BASIC_EVENT,
    FAILED_MARK,
    INITIATOR_MARK,
    SETTERS,
    BasicEvent,
    Document,
    EventDefinition,
    Gate,
    HouseEvent,
    Named,
    Scope,
    Step,
    Steps,
    Substitution,
)
from psatail.model.formulas import Connective, EventReference, Formula, substitute
from psatail.model.names import Namespace
from psatail.runtime.findings import did_you_mean
from psatail.runtime.spelling import option


def named_with_copies(events: Namespace[EventDefinition], name: str) -> list[EventDefinition]:
    """What a user's name or label means, and the copies, name@..., that a reader made of it."""
    found = events.asked_for(name)
    stem = f"{name if found is None else found.key}@"
    copies = [one for key, one in events.definitions.items() if key.startswith(stem)]
    if found is not None or copies:
        return copies if found is None else [found, *copies]
    if "@" in name and (original := events.find(name.partition("@")[0])):
        raise InputError(f"'{name}' cannot fail apart from its other copies; name '{original.key}'")
    raise InputError(
        f"'{name}' cannot be failed: the model has no gate or event of that name or label"
        + did_you_mean(name, events.definitions)
    )


def fail(
    document: Document, events: Namespace[EventDefinition], chosen: Iterable[EventDefinition]
) -> Document:
    """A copy of the document in which the chosen are true, whatever an instruction sets.

    A basic event stays defined, and in its common-cause group, whose events still fail the other
    members. A gate keeps its formula, so that no gate under it becomes a top.
    """
    failed = {one.key: one for one in chosen}
    _refuse_initiators(document, events, failed)

    def true_if_failed(formula: Formula, scope: Scope) -> Formula:
        def replacement(reference: EventReference) -> Formula:
            key = events.key(reference.name, scope, reference.kind)
            return isinstance(failed.get(key), BasicEvent) or reference

        return substitute(formula, replacement)

    def overruled(step: Step) -> Step:
        kind = SETTERS.get(step.op)
        is_logic = isinstance(step.value, Formula)
        if kind is None or not is_logic or events.key(step.name, (), kind) not in failed:
            return step
        return step._replace(value=_true(step.value) if isinstance(step.value, tuple) else True)

    def without_failed(rule: Named[Substitution], listed: Steps) -> Steps:
        return tuple(s for s in listed if events.key(s.name, rule.scope, BASIC_EVENT) not in failed)

    changed = document.copy()
    for key, one in failed.items():
        if isinstance(one, Gate):
            changed.events[key] = Gate.like(one, _true(one.body))
        elif isinstance(one, HouseEvent):
            changed.events[key] = HouseEvent.like(one, True)
        else:
            changed.events[key] = BasicEvent.like(one, one.body)
        if FAILED_MARK not in one.attributes:
            changed.events[key].attributes += (FAILED_MARK,)
    changed.rewrite_formulas(true_if_failed)
    changed.rewrite_steps(overruled)
    for name, rule in changed.substitutions.items():
        if rule.body.target_events:
            target = without_failed(rule, rule.body.target_events) or True
            changed.substitutions[name] = rule._replace(body=rule.body._replace(target=target))
    return changed


def _true(formula: Formula) -> Formula:
    return Connective("or", [True, formula])


def _refuse_initiators(
    document: Document, events: Namespace[EventDefinition], failed: dict[str, EventDefinition]
) -> None:
    sources = (one.body.frequency for one in document.initiators.values())
    keys = {
        events.key(one.name) for one in sources if isinstance(one, Step) and one.op == BASIC_EVENT
    }
    for key, one in failed.items():
        if key in keys or INITIATOR_MARK in one.attributes:
            raise InputError(
                f"{one.title} is the frequency of an initiator, so it cannot be failed; choose "
                f"the initiator's sequences as tops, or change it with {option('values')}"
            )
