"""What every analysis is about: a weighted sum of the probabilities of formulas."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

from psatail.errors import InputError
from psatail.expressions.expression import Expression
from psatail.lowering.choice import Choice
from psatail.lowering.events import EventTable, pickled_after
from psatail.lowering.logic import TOTAL, Edit, Logic, Source, Target, Term
from psatail.runtime.findings import listing, warn

_SUBSTITUTIONS = "substitutions with a source"


@dataclass(frozen=True, eq=False)
class Quantity:
    """The sum, over the terms of `target`, of factor × P(root).

    In a total, each term is also multiplied by the frequency of its initiator.
    Read events from `events`: those of `logic` have the expressions from before any scaling.
    """

    events: EventTable
    logic: Logic
    target: Target
    # For a formula of tops, how it was made, in postfix: named targets, and their signs.
    recipe: tuple[Target | str, ...] = ()
    choice: Choice | None = None  # what a total, or an end state with exclusions, was made from
    # For a total: the labels of its initiators and end states, by that kind and their name.
    labels: Mapping[tuple[str, str], str | None] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        own = filter(None, [self.target.frequency, *self.multipliers])
        rest = self.target, self.recipe, self.choice, self.labels
        return pickled_after(own, Quantity, self.events, self.logic, *rest)

    @property
    def name(self) -> str:
        return self.target.name

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.target.terms

    @property
    def roots(self) -> list[int]:
        return [term.root for term in self.terms]

    @property
    def is_total(self) -> bool:
        return self.target.kind == TOTAL

    @property
    def sources(self) -> list[Source]:
        """For a total, the sequence of each term."""
        return [term.source for term in self.terms if term.source]

    @property
    def multipliers(self) -> list[Expression]:
        """The expressions that its terms are multiplied by: factors, and a total's frequencies."""
        found = [*(term.factor for term in self.terms), *(one.frequency for one in self.sources)]
        return list(dict.fromkeys(filter(None, found)))

    @cached_property
    def factors(self) -> list[float]:
        """The point value of what each term is multiplied by, a total's frequencies included."""
        factors = self.events.evaluate([term.factor for term in self.terms])
        if not self.is_total:
            return factors
        frequencies = self.events.evaluate([source.frequency for source in self.sources])
        return [f * factor for f, factor in zip(frequencies, factors, strict=True)]

    @property
    def frequency(self) -> float | None:
        """The initiator's, which the terms leave out."""
        frequency = self.target.frequency
        return None if frequency is None else self.events.evaluate([frequency])[0]

    @property
    def is_formula(self) -> bool:
        """Whether it is the probability of one formula, and so at most 1."""
        return len(self.terms) == 1 and self.terms[0].factor is None and not self.is_total

    @property
    def identity(self) -> dict[str, Any]:
        """The JSON keys that say which top a result is about."""
        target = self.target
        keys: dict[str, Any] = {"top": target.name, "initiator": target.initiator}
        keys |= {"frequency": self.frequency, "alignment": target.alignment, "phase": target.phase}
        keys["label"] = target.label
        keys["measure"] = "frequency" if self.is_total else None
        return {key: value for key, value in keys.items() if value is not None}

    def by_initiator(self) -> list[Quantity]:
        """A total as the sum of smaller ones, with its terms in the same order."""
        if not self.is_total:
            return [self]
        runs = groupby(self.terms, lambda term: term.source and term.source.initiator)
        targets = (self.target._replace(terms=tuple(own), initiator=name) for name, own in runs)
        return [replace(self, target=target) for target in targets]

    @cached_property
    def substitutions(self) -> list[tuple[Edit, ...]]:
        """For each term, the substitutions that edit its cut sets."""
        edits = self.target.edits
        return [term.source.edits if edits and term.source else edits for term in self.terms]

    @cached_property
    def has_rules(self) -> bool:
        return any(term.cuts and term.cuts.rules for term in self.terms)

    @property
    def has_process_flags(self) -> bool:
        return any(term.cuts and term.cuts.is_saphire for term in self.terms)

    @property
    def has_edits(self) -> bool:
        """Whether substitutions or rules make its cut sets those of another function."""
        return bool(self.target.edits) or self.has_rules

    @property
    def edits_title(self) -> str:
        """What `has_edits` finds, for a message."""
        kinds = {"post-processing rules": self.has_rules, _SUBSTITUTIONS: self.target.edits}
        return " and ".join(title for title, is_there in kinds.items() if is_there)

    def plain(self) -> Quantity:
        """The same sum, whose cut sets follow no process flags and no post-processing rules."""
        terms = tuple(term._replace(cuts=None) for term in self.terms)
        return replace(self, target=self.target._replace(terms=terms))

    def weighted_sum(self, by_term: Iterable[float]) -> float:
        return math.fsum(f * one for f, one in zip(self.factors, by_term, strict=True) if f)

    def with_roots(self, logic: Logic, roots: Iterable[int]) -> Quantity:
        """The same factors on other formulas."""
        pairs = zip(self.terms, roots, strict=True)
        terms = tuple(term._replace(root=root, cuts=None) for term, root in pairs)
        return replace(self, logic=logic, target=self.target._replace(terms=terms, edits=()))

    def check_copies(self, names: Collection[str], what: str) -> None:
        """A phase or an instruction makes name@... of an event, which the name does not reach."""
        if not names or not any(event.original for event in self.events):
            return
        under = {self.events.names[index]: self.events[index] for index in events_under([self])}
        copies: dict[str, list[str]] = {}
        for name, event in under.items():
            if event.origin in names and name not in names:
                copies.setdefault(event.origin, []).append(name)
        for original, missed in copies.items():
            message = (
                f"under '{self.name}', phases or instructions make {listing(missed)} of "
                f"'{original}', and its {what} does not reach them; name them too"
            )
            if original not in under:
                raise InputError(message)
            warn(message)


def roots_of(quantities: Iterable[Quantity]) -> list[int]:
    return [term.root for quantity in quantities for term in quantity.terms]


def events_under(quantities: Sequence[Quantity]) -> list[int]:
    """The indices of the events that some quantities of one model reach, in ascending order."""
    return quantities[0].logic.events_under(roots_of(quantities))


def events_of_cut_sets(quantities: Sequence[Quantity]) -> list[int]:
    """Like `events_under`, with the events that process flags, substitutions and rules bring in."""
    cuts = [term.cuts for quantity in quantities for term in quantity.terms if term.cuts]
    expanded = (root for own in cuts for path in own.paths for root in path.expanded)
    found = set(quantities[0].logic.events_under([*roots_of(quantities), *expanded]))
    found.update(*{own.rules.added for own in cuts if own.rules})
    edits = (edit for quantity in quantities for edit in quantity.target.edits)
    return sorted(found | {edit.target for edit in edits if not isinstance(edit.target, bool)})


def known_values(quantities: Sequence[Quantity]) -> list[float]:
    """Every event's probability, for the extension. Those under these must have one."""
    events = quantities[0].events
    if events.lacks_values:
        events.require_values(events_under(quantities))
    return events.filled_values
