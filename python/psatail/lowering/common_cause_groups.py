"""Binds common-cause groups, expands them into events, and checks their factors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from psatail.errors import InputError
from psatail.expressions.expression import Expression
from psatail.lowering.logic import OR, Event, Logic
from psatail.model import common_cause
from psatail.model.document import (
    BASIC_EVENT,
    BROKEN,
    CommonCause,
    Construct,
    EventDefinition,
    Named,
    Step,
)
from psatail.model.names import Namespaces
from psatail.model.parameters import Resolver

_MOST_EXPANDED = 1_000_000
_PHI_TOLERANCE = 1e-4
_ALPHA_TOLERANCE = 1e-2


class BoundGroup(NamedTuple):
    """A common-cause group with its names bound."""

    source: Named[CommonCause]
    members: tuple[str, ...]
    total: Expression
    factors: dict[int, Expression]
    unit: str | None  # of the total, if that is a frequency


class CommonCauseGroups:
    def __init__(
        self, groups: dict[str, Named[CommonCause]], names: Namespaces, resolver: Resolver
    ) -> None:
        self.bound: dict[str, BoundGroup] = {}
        self.of_member: dict[str, BoundGroup] = {}
        self._definitions = names.events.definitions
        self._resolver = resolver
        self._findings = resolver.findings
        expanded = 0
        for key, group in groups.items():
            members = [member.key for member in names.members[key]]
            resolved = (
                self._resolver.with_unit(expression, group.scope, group.title)
                for expression in group.body.expressions
            )
            (total, *factors), (unit, *_) = zip(*resolved, strict=True)
            try:
                by_level = dict(zip(common_cause.levels(group), factors, strict=True))
            except InputError as error:
                if group.body.model != BROKEN:
                    self._findings.absorb(error)
                by_level = {}
            stated = [level for level, _ in group.body.factors if level not in (None, *by_level)]
            if by_level and stated:
                self._findings.warn(
                    f"{group.title}: the beta factor has the level {stated[0]}, but in this model "
                    f"a common cause fails all {len(members)} members; give that level, or none",
                    group.place,
                )
            expanded += common_cause.event_count(len(members), by_level)
            if expanded > _MOST_EXPANDED:
                self._findings.error(
                    f"with {group.title}, the model's groups expand past the limit of "
                    f"{_MOST_EXPANDED:,} events; split the largest groups or use beta factors",
                    group.place,
                )
                self._findings.stop_on_errors()
            bound = self.bound[key] = BoundGroup(
                group, tuple(members), total, by_level, unit.frequency
            )
            for member, step in zip(members, group.body.members, strict=True):
                self._check_member(group, self._definitions[member], step)
                if member in self.of_member:
                    self._findings.error(
                        f"{group.title}: '{member}' is already a member of "
                        f"{self.of_member[member].source.title}; list it once, in one group",
                        step.place,
                    )
                self.of_member[member] = bound

    def _check_member(self, group: Construct, found: EventDefinition, listed: Step) -> None:
        if found.kind != BASIC_EVENT:
            self._findings.error(f"{group.title}: {found.title} is not a basic event", listed.place)
        elif found.body is not None:
            self._findings.warn(
                f"{found.title} has a value of its own, but is a member of {group.title}, whose "
                "distribution holds; remove the value",
                found.place,
            )

    def expand(self, logic: Logic) -> Iterator[tuple[str, int]]:
        """Adds the groups' events, and gives each member with the literal of its OR."""
        for key, group in self.bound.items():
            if group.factors:
                yield from self._expand(key, group, logic)

    def _expand(self, key: str, group: BoundGroup, logic: Logic) -> Iterator[tuple[str, int]]:
        source = group.source
        causes: dict[str, list[int]] = {member: [] for member in group.members}
        by_size = common_cause.probabilities(
            source.body.model, len(group.members), group.total, group.factors
        )
        for subset, probability in common_cause.subsets(group.members, by_size):
            name = common_cause.event_name(subset)
            if name in self._definitions:
                self._findings.error(
                    f"{source.title} adds the event '{name}', which is defined already; "
                    "rename that one",
                    source.place,
                )
            if len(subset) == 1:
                label = f"{self._definitions[subset[0]].label or subset[0]}, on its own"
            else:
                label = f"{source.label or key}: common cause, {len(subset)} of {len(causes)}"
            literal = logic.add_event(
                Event(name, probability, label, source.place, key, subset, unit=group.unit)
            )
            for member in subset:
                causes[member].append(literal)
        for member, literals in causes.items():
            yield member, logic.add_gate(OR, literals)

    def check(self, values: dict[Expression, float]) -> set[str]:
        """Gives the keys of the groups that are wrong."""
        findings = self._findings
        flawed = set()
        for key, (source, _, total, factors, _) in self.bound.items():
            parts = {"distribution": total} | {
                f"factor of level {k}": f for k, f in factors.items()
            }
            for what, expression in parts.items():
                value = values[expression]
                if not 0 <= value <= 1 or expression in self._resolver.broken:
                    flawed.add(key)
                if value < 0 or value > 1:
                    findings.error(
                        f"{source.title}: the {what} is {value:g}; give a value from 0 to 1",
                        source.place,
                    )
            model, whole = source.body.model, sum(values[factor] for factor in factors.values())
            if key in flawed or not factors or model not in ("phi-factor", "alpha-factor"):
                continue
            message = f"{source.title}: the {model}s sum to {whole:.6g}; make them sum to 1"
            if whole == 0 or (model == "phi-factor" and abs(whole - 1) > _PHI_TOLERANCE):
                flawed.add(key)
                findings.error(message, source.place)
            elif abs(whole - 1) > _ALPHA_TOLERANCE:
                findings.warn(f"{message} (Only their ratios count.)", source.place)
        return flawed
