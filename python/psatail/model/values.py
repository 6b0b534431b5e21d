"""Gives parameters, basic events and house events new values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from psatail.errors import Place
from psatail.expressions.expression import CONSTANT, Expression, constant
from psatail.model.document import (
    ANY_EVENT,
    BASIC_EVENT,
    GATE,
    HOUSE_EVENT,
    INITIATOR_MARK,
    PARAMETER,
    BasicEvent,
    CommonCause,
    Construct,
    Document,
    EventDefinition,
    Gate,
    HouseEvent,
    Named,
    Parameter,
    Reference,
    Scope,
    Step,
    xml_name,
)
from psatail.model.formulas import EventReference, Formula, references_in
from psatail.model.names import Namespaces
from psatail.model.numbers import parse_number, parse_truth
from psatail.model.parameters import Resolver
from psatail.model.units import Units
from psatail.model.written_units import in_unit
from psatail.runtime.findings import Findings, listing, nearest
from psatail.runtime.spelling import current_flags, option

_GROUP = "CCF-group"
_MOST_HINTS = 30
_Subject = EventDefinition | Parameter | Named[CommonCause]


class Assignment(NamedTuple):
    name: str
    value: object  # a number, a bool, or either as text
    place: Place | None = None
    unit: str = ""  # as written beside the number


def assign(document: Document, assignments: Iterable[Assignment], findings: Findings) -> Document:
    """A copy of the document with these values. Of two for one name, the later holds."""
    changed = document.copy()
    subjects = _Subjects(document)
    for name, given, place, unit in assignments:
        try:
            if name in document.initiators and not subjects.candidates(name):
                assignment = Assignment(name, given, place, unit)
                _put_frequency(changed, assignment, subjects.frequency_unit(name))
                continue
            subject = subjects.find(name, with_hint=len(findings.errors) < _MOST_HINTS)
            value, frequency = _number(subject, given), subjects.unit(subject)
            if unit:
                own = frequency or _own_unit(document, subject)
                value = in_unit(value, unit, own, subject.title)
            _put(changed, subject, value, frequency, place)
            changed.redefined = [_settled(pair, subject) for pair in changed.redefined]
        except ValueError as error:
            is_first_stray = place and not findings.errors and not subjects.has(name)
            hint = f". {option('skip_unknown', True)} skips such rows" if is_first_stray else ""
            findings.error(f"{error}{hint}", place)
    return changed


def without_unknown(
    document: Document, assignments: Sequence[Assignment], table: str, findings: Findings
) -> list[Assignment]:
    """The rows of a table whose names the model has. One warning sums up the others."""
    subjects = _Subjects(document)
    known = [one for one in assignments if subjects.has(one.name)]
    if skipped := [one.name for one in assignments if not subjects.has(one.name)]:
        # A name that differs only in case or punctuation is likelier a slip than another model's.
        unset = {_letters(name) for name in subjects.names()} - {_letters(a.name) for a in known}
        near = [name for name in skipped if _letters(name) in unset]
        findings.warn(
            f"skipped {len(skipped):,} of {len(assignments):,} rows, whose names the model lacks: "
            + listing(skipped, 4)
            + (f"; check {listing(near)}, which it spells differently" if near else ""),
            Place(table),
        )
    return known


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _own_unit(document: Document, subject: _Subject) -> str | None:
    """The MEF unit that its value is in; None for a parameter that declares none."""
    if isinstance(subject, Parameter) and subject.unit:
        return subject.unit
    if _is_frequency(document, subject):
        return "years-1"
    return None if isinstance(subject, Parameter) else "float"


def _is_frequency(document: Document, subject: _Subject) -> bool:
    return INITIATOR_MARK in subject.attributes or any(
        isinstance(source := one.body.frequency, Step)
        and source.name.rpartition(".")[2] == subject.name
        for one in document.initiators.values()
    )


def _settled(pair: tuple[Construct, Construct], subject: _Subject) -> tuple[Construct, Construct]:
    """A new value settles which of two values holds."""
    old, new = pair
    is_settled = old.kind == new.kind == subject.kind != _GROUP and new.key == subject.key
    return (old, old) if is_settled else pair


def _number(subject: Construct, given: object) -> float:
    try:
        if isinstance(given, str):
            truth = parse_truth(given)
            return parse_number(given) if truth is None else float(truth)
        return parse_number(repr(float(given)))  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        raise ValueError(
            f"{subject.title} needs a number or a truth value, not {given!r}"
        ) from None
    except ValueError as error:
        hint = " (true or false will do)" if subject.kind == HOUSE_EVENT else ""
        raise ValueError(f"{subject.title}: {error}{hint}") from None


def _put(
    document: Document, subject: _Subject, value: float, unit: str | None, place: Place | None
) -> None:
    """`unit` is that of the old value, if it is a frequency. The new one keeps it."""
    if subject.kind == HOUSE_EVENT and value not in (0, 1):
        raise ValueError(f"{subject.title} is true or false, not {value:g}")
    is_frequency = value > 1 and (unit or _is_frequency(document, subject))
    if subject.kind != PARAMETER and not 0 <= value <= 1 and not is_frequency:
        raise ValueError(f"{subject.title} cannot have the probability {value:g}; give 0 to 1")
    new = constant(value, place)
    if unit is not None and not isinstance(subject, Parameter):  # only a parameter has a unit
        name = xml_name(f"{subject.key}-frequency", document.parameters)
        document.define(Parameter(name, new, place, unit=unit))
        new = Reference(PARAMETER, name, None, place)
    if isinstance(subject, Named):
        body = subject.body._replace(distribution=new)
        document.ccf_groups[subject.key] = subject._replace(body=body)
    elif isinstance(subject, Parameter):
        parameter = document.parameters[subject.key] = Parameter.like(subject, new)
        parameter.unit = subject.unit or unit
    elif isinstance(subject, HouseEvent):
        document.events[subject.key] = HouseEvent.like(subject, bool(value))
    else:
        document.events[subject.key] = BasicEvent.like(subject, new)


def _put_frequency(document: Document, assignment: Assignment, own_unit: str) -> None:
    """For one initiator alone, even if it shared its parameter with others."""
    name, given, place, unit = assignment
    initiator = document.initiators[name]
    if isinstance(source := initiator.body.frequency, Step):
        raise ValueError(
            f"{initiator.title} takes its frequency from '{source.name}'; change that instead"
        )
    value = _number(initiator, given)
    value = in_unit(value, unit, own_unit, initiator.title) if unit else value
    if value < 0:
        raise ValueError(f"{initiator.title} cannot have the frequency {value:g}; give 0 or more")
    body = initiator.body._replace(frequency=constant(value, place))
    document.initiators[name] = initiator._replace(body=body)


class _Subjects:
    """All that can take a value."""

    def __init__(self, document: Document) -> None:
        self._document = document
        names = Namespaces(document)
        self._events, self._parameters = names.events, names.parameters
        self._groups, self._group_of = document.ccf_groups, names.group_of

    def find(self, name: str, with_hint: bool) -> _Subject:
        if not isinstance(name, str):
            raise ValueError(f"a name must be a string, not {name!r}")
        found = self.candidates(name)
        if not found:
            raise ValueError(self._unknown(name, with_hint))
        if len(found) > 1:
            names = (f"{_prefix(one)}:{one.key}" for one in found)
            raise ValueError(f"'{name}' has several meanings; write one of {listing(names)}")
        subject = found[0]
        if subject.kind == GATE:
            raise ValueError(f"{subject.title} takes no value; set the events under it")
        if subject.kind == BASIC_EVENT and (group := self._group_of.get(subject.key)):
            failed = "with_failed()" if current_flags() is None else option("failed")
            raise ValueError(
                f"{subject.title} is a member of {group.title}, so it has no value of its "
                f"own; set '{group.key}' to change the probability of every member. To "
                f"take it alone out of service, use {failed}"
            )
        return subject

    def candidates(self, name: str) -> list[_Subject]:
        found = self._matches(name)
        prefix, _, bare = name.partition(":")
        if not found and prefix in (PARAMETER, ANY_EVENT, _GROUP):
            found = [one for one in self._matches(bare) if _prefix(one) == prefix]
        # A gate takes no value, so it does not compete for the name.
        return [one for one in found if one.kind != GATE] or found

    def has(self, name: str) -> bool:
        return bool(self.candidates(name)) or name in self._document.initiators

    def names(self) -> list[str]:
        events = [key for key, one in self._events.definitions.items() if one.kind != GATE]
        return [*events, *self._parameters.definitions, *self._groups, *self._undeclared]

    def unit(self, subject: _Subject) -> str | None:
        body = subject.body.distribution if isinstance(subject, Named) else subject.body
        if not isinstance(body, Expression) or body.op == CONSTANT:
            return None
        return self._units.check(body, subject.scope, subject.title).frequency

    def frequency_unit(self, name: str) -> str:
        """That of an initiator's frequency, which is per year unless it says otherwise."""
        initiator = self._document.initiators[name]
        if not isinstance(source := initiator.body.frequency, Expression):
            return "years-1"
        return self._units.check(source, (), initiator.title).frequency or "years-1"

    @cached_property
    def _units(self) -> Units:
        return Resolver(self._parameters, Findings()).units

    def _matches(self, name: str) -> list[_Subject]:
        exact = (self._events.find(name), self._parameters.find(name), self._groups.get(name))
        found: list[_Subject] = [one for one in exact if one is not None]
        if not found and name in self._undeclared:
            return [BasicEvent(name, None)]
        return found or list(self._private.get(name) or self._labelled.get(name, []))

    @cached_property
    def _private(self) -> dict[str | None, list[_Subject]]:
        return self._index(lambda one: one.name if one.private else None)

    @cached_property
    def _labelled(self) -> dict[str | None, list[_Subject]]:
        return self._index(lambda one: one.label)

    def _index(self, key: Callable[[_Subject], str | None]) -> dict[str | None, list[_Subject]]:
        found: dict[str | None, list[_Subject]] = {}
        for table in (self._events.definitions, self._parameters.definitions, self._groups):
            for one in table.values():
                found.setdefault(key(one), []).append(one)
        return found

    @cached_property
    def _undeclared(self) -> set[str]:
        return {
            name
            for formula, scope in self._formulas()
            for tag, name, _ in references_in(formula)
            if tag in (BASIC_EVENT, ANY_EVENT) and name not in self._events.definitions
            if self._events.find(name, scope) is None
        }

    def _formulas(self) -> Iterator[tuple[Formula, Scope]]:
        document = self._document
        yield from (
            (one.body, one.scope) for one in document.events.values() if isinstance(one, Gate)
        )
        for step in document.steps():
            if isinstance(step.value, Formula):
                yield step.value, ()
        for rule in document.substitutions.values():
            yield rule.body.hypothesis, rule.scope
            for step in rule.body.target_events:
                yield EventReference(BASIC_EVENT, step.name), rule.scope

    def _unknown(self, name: str, with_hint: bool) -> str:
        near = nearest(name, self.names(), likeness=0) if with_hint else None
        advice = "check the name" if near is None else f"the nearest known name is '{near}'"
        return f"the model has no parameter, basic event or house event named '{name}'; {advice}"


def _prefix(subject: _Subject) -> str:
    return subject.kind if subject.kind in (PARAMETER, _GROUP) else ANY_EVENT
