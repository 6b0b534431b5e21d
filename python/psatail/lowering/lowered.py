"""A model that is checked and lowered, and the quantities that it offers."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from psatail.errors import InputError, Place, Problem
from psatail.expressions.walk import in_order
from psatail.lowering.catalogue import Catalogue, Entry
from psatail.lowering.choice import Choice, Chooser
from psatail.lowering.combination import combined, negated
from psatail.lowering.events import EventTable
from psatail.lowering.logic import Logic, Target
from psatail.lowering.quantity import Quantity
from psatail.lowering.total import total_target
from psatail.model.document import FAILED_MARK, Document
from psatail.model.failures import fail, named_with_copies
from psatail.model.names import only_meaning
from psatail.model.scaling import DocumentScaler, Known, Scale
from psatail.runtime.findings import listing
from psatail.runtime.spelling import option


@dataclass(frozen=True, eq=False)
class LoweredModel:
    document: Document  # before any scaling
    catalogue: Catalogue
    events: EventTable
    warnings: tuple[Problem, ...]
    # An exact probability, for the initiators whose frequency is a gate or a consequence.
    quantify: Callable[[Quantity], float]
    scales: tuple[Scale, ...] = ()
    capped: int = 0  # how many probabilities the last scaling capped at 1

    @property
    def logic(self) -> Logic:
        return self.catalogue.logic

    @property
    def groups(self) -> list[str]:
        """The consequence groups, which are tops only when named."""
        return list(self.document.named["consequence-group"])

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.document, self.catalogue)

    def only_entry(self, name: str | None) -> Entry:
        entries = self.chooser.tops(Choice.of(None if name is None else [name], None))
        if len(entries) > 1:
            what = "the model has" if name is None else f"'{name}' stands for"
            raise InputError(
                f"{what} {len(entries)} tops; name one of {listing(e.name for e in entries)}, "
                "or use tops() or total()"
            )
        return entries[0]

    def only_phase(self, alignment: str | None, phase: str | None) -> tuple[str | None, str | None]:
        offered = self.catalogue.phases()
        chosen = [one for one in offered if one[1] == phase and alignment in (None, one[0])]
        if len(chosen) != 1:
            choices = "; ".join(f"alignment={a!r}, phase={p!r}" for a, p in offered if a)
            raise InputError(f"choose one of: {choices}" if choices else "the model has no phases")
        return chosen[0]

    def quantity(self, entry: Entry, alignment: str | None, phase: str | None) -> Quantity:
        self.settle()
        return Quantity(self.events, self.logic, self.catalogue.target(entry, alignment, phase))

    def quantities(self, choice: Choice) -> list[Quantity]:
        """With alignments, each chosen top comes once for each phase and once for them all."""
        entries = self.chooser.tops(choice)
        found = [self.quantity(entry, *one) for one in self.catalogue.phases() for entry in entries]
        return [replace(one, choice=choice) for one in found] if choice.excluded else found

    def total(
        self,
        choice: Choice,
        alignment: str | None,
        phase: str | None,
        is_carried_over: bool = False,
    ) -> Quantity:
        self.settle()
        self.catalogue.conflicts.refuse_hidden(choice.might_name)
        entries = self.chooser.sequences(choice, is_carried_over)
        target = total_target(self.catalogue, self.chooser, choice.name, entries, alignment, phase)
        return Quantity(self.events, self.logic, target, (), choice, self.chooser.labels)

    def entries_of(self, quantity: Quantity) -> list[Entry]:
        """The sequences of a total, or else the one entry of a named top."""
        if quantity.choice and quantity.is_total:
            return self.chooser.sequences(quantity.choice)
        if quantity.choice:
            chosen = self.chooser.tops(quantity.choice)
            if same := [entry for entry in chosen if entry.name == quantity.name]:
                return same[:1]
        return [self.catalogue.entry_of(quantity.target)]

    def counterpart(self, quantity: Quantity) -> Quantity:
        """The same top as one of a model of which this is a scaled or edited copy."""
        self.settle()
        if quantity.logic is self.logic and not self.catalogue.builder.dependences():
            return replace(quantity, events=self.events)
        phase = quantity.target.alignment, quantity.target.phase
        if quantity.choice and quantity.is_total:
            return self.total(quantity.choice, *phase, is_carried_over=True)
        if not quantity.recipe:
            found = self.quantity(self.entries_of(quantity)[0], *phase)
            return replace(found, choice=quantity.choice)
        stack: list[Quantity] = []
        for step in quantity.recipe:
            if isinstance(step, Target):
                entry = self.catalogue.entry_of(step)
                stack.append(self.quantity(entry, step.alignment, step.phase))
            elif step == "~":
                stack.append(negated(stack.pop()))
            else:
                right = stack.pop()
                stack.append(combined(stack.pop(), step, right))
        return stack[0]

    def scaled(self, scale: Scale) -> LoweredModel:
        self.settle()  # initiators keep their unscaled frequencies
        events, capped = self.events.scaled(scale)
        scales, catalogue = (*self.scales, scale), self.catalogue.rescaled()
        return replace(self, catalogue=catalogue, events=events, scales=scales, capped=capped)

    def as_document(self, xml_names: bool = False) -> Document:
        """A document that says what this model means, its scaling included."""
        return self.written_out(self.document, xml_names) if self.scales else self.document

    def written_out(self, document: Document, xml_names: bool) -> Document:
        """A part of this model's document, scaled, with its common-cause groups written out.

        With `xml_names`, the events that this adds get names that other MEF readers accept.
        """
        self.settle()
        catalogue = self.catalogue
        given = catalogue.dependences()
        frequencies = {event.name for event in self.events if event.is_frequency}
        known = Known(
            catalogue.names, catalogue.unused, frequencies, given, catalogue.computed_frequency
        )
        return DocumentScaler(document, self.scales, xml_names, known).scaled()

    def with_failed(self, names: Iterable[str]) -> Document:
        """The unscaled document with these gates and events true."""
        events, chosen = self.catalogue.names, []
        added = {event.name: event.ccf_members for event in self.events if event.ccf_members}
        for name in names:
            if name in self.document.initiators and not events.find(name):
                raise InputError(
                    f"'{name}' is an initiator, so it cannot be failed; choose its sequences as "
                    f"tops, or change its frequency with {option('values')}"
                )
            # An event that a common-cause group adds does nothing but fail its members.
            for member in added.get(name, (name,)):
                chosen += named_with_copies(events, member)
        return fail(self.document, events, chosen)

    @property
    def failed(self) -> list[str]:
        return [key for key, one in self.document.events.items() if FAILED_MARK in one.attributes]

    def name_of(self, name: str) -> str:
        """The basic event or parameter with this label, unless it is a name already."""
        parameters = self.document.parameters
        if name in parameters or self.events.copies_of(name):
            return name
        found = only_meaning(name, [one for one in parameters.values() if one.label == name])
        return name if found is None else found.key

    def refuse_parameter(self, name: str, what: str, place: Place | None = None) -> None:
        if name in self.document.parameters and name not in self.document.events:
            raise InputError(f"'{name}' is a parameter, and only a basic event takes {what}", place)

    def settle(self) -> None:
        """Computes the frequencies that are given as gates or consequences."""

        def frequency_of(target: Target) -> float:
            quantity = Quantity(self.events, self.logic, target)
            return self.events.evaluate([target.frequency])[0] * self.quantify(quantity)

        self.catalogue.builder.settle(frequency_of)

    def __getstate__(self) -> tuple[list[object], dict[str, Any]]:
        # With the inner parts pickled first, a long chain of them needs no deep recursion.
        expressions = [event.expression for event in self.logic.events if event.expression]
        ordered = in_order([*expressions, *self.catalogue.expressions()])
        return [*self.document.inner_first(), *ordered], self.__dict__

    def __setstate__(self, state: tuple[list[object], dict[str, Any]]) -> None:
        self.__dict__.update(state[1])
