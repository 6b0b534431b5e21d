"""From the paths of a top to its terms, under the initiators that start them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Container, Iterable
from functools import reduce
from operator import or_
from typing import NamedTuple

from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import reaching
from psatail.lowering.configuration import Configuration, Entry, Path
from psatail.lowering.frequencies import FrequencyEvents
from psatail.lowering.logic import FALSE, TRUE, BoundRules, Edit, Logic, Target, Term
from psatail.lowering.reach import positions
from psatail.lowering.terms import Conventions, TermBuilder, merged, product

Shares = list[tuple[Configuration, float]]  # phases, each with its share of the time


class Summand(NamedTuple):
    """A part of a top's frequency: `frequency` times the sum of the terms."""

    initiator: str | None
    frequency: Expression | None
    terms: tuple[Term, ...]
    edits: tuple[Edit, ...]
    is_expanded: bool = False  # the terms hold the events that the frequency was computed from


class _Cause(NamedTuple):
    """One way in which an initiator occurs. Over its causes, weight × P(root) adds up to 1."""

    root: int = TRUE
    weight: Expression | None = None
    occurred: int = 0  # among the `FrequencyEvents`


class _Dependence(NamedTuple):
    causes: list[_Cause]
    on_own_tree: bool  # otherwise only a total has to know them


class _Part(NamedTuple):
    """The paths of one initiator in one phase."""

    initiator: str | None
    share: float
    frequency: Expression | None
    cases: list[tuple[_Cause, list[Path]]]  # the paths as they are under each cause
    is_expanded: bool = False
    post_processing: BoundRules | None = None


class TargetBuilder:
    def __init__(
        self,
        logic: Logic,
        configurations: list[Configuration],
        initiators: set[str],
        own_events: dict[str, str],
        frequency_events: FrequencyEvents,
        conventions: Conventions,
    ) -> None:
        self.logic = logic
        self._configurations = configurations
        self._initiators = initiators
        self._own_events = own_events
        self._frequency_events = frequency_events
        self._conventions = conventions
        self._terms = TermBuilder(logic, conventions.has_process_flags)
        self._dependences: dict[tuple[Configuration, str], _Dependence | None] = {}
        self._targets: dict[tuple[Entry, str | None, str | None], Target] = {}

    def unsettled(self) -> TargetBuilder:
        known = (self._initiators, self._own_events, self._frequency_events, self._conventions)
        return TargetBuilder(self.logic, self._configurations, *known)

    def dependences(self) -> dict[str, tuple[Entry, bool]]:
        """The source of each initiator that has causes, and whether its own sequences need them."""
        known = [(one, start, found) for (one, start), found in self._dependences.items() if found]
        needed = {start for _, start, found in known if found.on_own_tree}
        return {start: (one.sources[start], start in needed) for one, start, _ in known}

    def settle(self, quantify: Callable[[Target], float]) -> None:
        """Finds the frequencies that gates and consequences give. `quantify` gives a target's
        probability, times its frequency if it has one. A frequency once found stays.
        """
        for one in self._configurations:
            for start, entry in one.sources.items():
                if (one, start) not in self._dependences:
                    parts = self._parts(entry, one, 1.0, as_frequency=True)
                    value = quantify(self._target(entry, parts))
                    one.frequencies.setdefault(start, constant(value))
                    self._dependences[one, start] = self._dependence(one, start, parts, value)

    def _dependence(
        self, configuration: Configuration, start: str, parts: list[_Part], value: float
    ) -> _Dependence | None:
        if not value >= sys.float_info.min:
            return None  # nothing is conditional on what never occurs
        causes = [
            _Cause(
                term.root,
                product(constant(1 / value), part.frequency, term.factor),
                cause.occurred,
            )
            for part in parts
            for cause, paths in part.cases
            for term in self._terms.of(paths, cause.weight, None)
        ]
        own = set(self.logic.events_under(cause.root for cause in causes))
        occurred = reduce(or_, (cause.occurred for cause in causes), 0)

        def shared_with(starts: Container[str]) -> bool:
            found = configuration.paths.items()
            paths = [path for pair, some in found if pair[0] in starts for path in some]
            roots = {path.root for path in paths}
            roots |= {rules.constraint for path in paths for rules in path.rules}
            if occurred & self._frequency_events.under(roots, by_unit=True):
                return True
            return not own.isdisjoint(self.logic.events_under(roots))

        if configuration.given.get(start) or shared_with({start}):
            return _Dependence(causes, True)
        inputs = [self.logic.events[index].expression for index in own]
        inputs += (cause.weight for cause in causes)
        is_uncertain = reaching(filter(None, inputs), DEVIATES)
        if start in configuration.given or is_uncertain or shared_with(self._initiators):
            return _Dependence(causes, False)
        return None

    def target(
        self, entry: Entry, shares: Shares, alignment: str | None, phase: str | None
    ) -> Target:
        key = (entry, alignment, phase)
        if key not in self._targets:
            parts = [
                part for one in shares for part in self._parts(entry, *one, as_frequency=False)
            ]
            target = self._target(entry, parts)
            self._frequency_events.warn_of_probabilities(term.root for term in target.terms)
            sources = shares[0][0].sources
            given = next((sources[p.initiator or ""].name for p in parts if p.is_expanded), None)
            self._targets[key] = target._replace(alignment=alignment, phase=phase, given=given)
        return self._targets[key]

    def summands(self, entry: Entry, shares: Shares) -> list[Summand]:
        alike: dict[tuple[str | None, Expression | None], list[_Part]] = {}
        for one in shares:
            for part in self._parts(entry, *one, as_frequency=True):
                if entry.only in (None, part.initiator):
                    alike.setdefault((part.initiator, part.frequency), []).append(part)
        return [
            Summand(
                *key,
                self._sum(parts, map(_share, parts)),
                self._terms.edits(entry.name, _paths(parts)),
                parts[0].is_expanded,
            )
            for key, parts in alike.items()
        ]

    def initiators_in(self, entry: Entry) -> list[str]:
        """The frequency events by which a total splits this gate or sequence, in any phase."""
        events = self._frequency_events
        roots = (
            path.root
            for one in (self._configurations if events.events else ())
            for start, paths, _ in self._conventions.paths_by_start(entry, one)
            if start not in one.frequencies and start not in one.sources
            for path in paths
        )
        found = positions(events.under(roots, by_unit=True))
        return list(dict.fromkeys(events.events[bit].origin for bit in found))

    def _target(self, entry: Entry, parts: list[_Part]) -> Target:
        starts = {part.initiator for part in parts}
        initiator = starts.pop() if len(starts) == 1 else None
        frequency, weights = _weights(parts, one_initiator=initiator is not None)
        terms, edits = self._sum(parts, weights), self._terms.edits(entry.name, _paths(parts))
        return Target(entry.name, terms, entry.kind, entry.label, initiator, frequency, edits=edits)

    def _parts(
        self, entry: Entry, configuration: Configuration, share: float, as_frequency: bool
    ) -> list[_Part]:
        parts: list[_Part] = []
        for start, paths, post in self._conventions.paths_by_start(entry, configuration):
            if start is not None and start in configuration.frequencies:
                found = [self._started(start, paths, configuration, share, as_frequency)]
            else:
                known = start if start in self._initiators else None
                bare = _Part(known, share, None, [(_Cause(), paths)])
                found = self._split(entry, paths, share, as_frequency) or [bare]
            parts += (part._replace(post_processing=post) for part in found)
        return parts

    def _started(
        self,
        start: str,
        paths: list[Path],
        configuration: Configuration,
        share: float,
        as_frequency: bool,
    ) -> _Part:
        """Paths from an initiator that has a frequency, given that it has occurred."""
        events, found = self._frequency_events, self._dependences.get((configuration, start))
        causes = found.causes if found and (as_frequency or found.on_own_tree) else None
        own = events.named(start, self._own_events.get(start))
        if as_frequency:
            events.warn_of_other_initiators(
                paths, reduce(or_, (c.occurred for c in causes or ()), own)
            )
        cases = []
        for cause in causes or [_Cause()]:
            cause = cause._replace(occurred=cause.occurred | own)
            given = events.given(paths, cause.occurred, as_frequency or cause.occurred != own)
            if cause.root != TRUE:
                given = [self._terms.after(cause.root, path) for path in given]
            cases.append((cause, given))
        return _Part(start, share, configuration.frequencies[start], cases, causes is not None)

    def _split(self, entry: Entry, paths: list[Path], share: float, by_unit: bool) -> list[_Part]:
        """Paths with no frequency of their own, by the initiators in their fault trees."""
        events = self._frequency_events
        found = events.under((path.root for path in paths), by_unit)
        if found:
            events.warn_of_split(entry.name, paths, found, by_unit)
        parts = []
        for bit in positions(found):
            event, given = events.events[bit], events.given(paths, 1 << bit, by_unit)
            if event.expression is None:
                raise InputError(
                    f"the initiator '{event.name}' has no frequency; give it a value",
                    event.place,
                )
            parts.append(
                _Part(event.origin, share, event.expression, [(_Cause(occurred=1 << bit), given)])
            )
        return parts

    def _sum(self, parts: list[_Part], weights: Iterable[Expression | None]) -> tuple[Term, ...]:
        terms = [
            term
            for part, weight in zip(parts, weights, strict=True)
            for cause, paths in part.cases
            for term in self._terms.of(paths, product(weight, cause.weight), part.post_processing)
        ]
        return merged(terms) or (Term(FALSE),)


def _weights(
    parts: list[_Part], one_initiator: bool
) -> tuple[Expression | None, list[Expression | None]]:
    """A frequency and weights, such that frequency × Σ weight × P = Σ share × own frequency × P."""
    shares = list(map(_share, parts))
    frequencies = {part.frequency for part in parts}
    if frequencies <= {None} or (len(frequencies) == 1 and one_initiator):
        return next(iter(frequencies), None), shares
    rates = [
        product(share, part.frequency) or constant(1)
        for share, part in zip(shares, parts, strict=True)
    ]
    total = Expression("add", tuple(rates))
    divisor = Expression("max", (total, constant(sys.float_info.min)))
    return total, [Expression("div", (rate, divisor)) for rate in rates]


def _paths(parts: list[_Part]) -> list[Path]:
    return [path for part in parts for _, some in part.cases for path in some]


def _share(part: _Part) -> Expression | None:
    return None if part.share == 1 else constant(part.share)
