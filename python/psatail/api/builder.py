"""Builds and edits a model in Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from psatail.api.builder_arguments import as_events, as_items, as_list, defining, label_of
from psatail.api.builder_trees import event_tree_of
from psatail.api.face import inner
from psatail.api.loading import lower_model
from psatail.api.model import Model
from psatail.errors import InputError
from psatail.expressions.expression import Expression
from psatail.model.document import (
    BASIC_EVENT,
    GATE,
    HOUSE_EVENT,
    PARAMETER,
    UNITS,
    BasicEvent,
    Body,
    CommonCause,
    Construct,
    Definition,
    Document,
    Gate,
    HouseEvent,
    Initiator,
    Named,
    Parameter,
    Phase,
    Step,
    Substitution,
    xml_name,
)
from psatail.model.notation import as_expression, as_formula, as_name, as_number, as_steps, as_truth
from psatail.runtime.findings import Findings, announce, did_you_mean, listing

# A name, a number or truth value, or a tuple headed by a MEF tag.
Formula = str | bool | Sequence[Any]
Value = float | str | Sequence[Any]
Instructions = Sequence[Sequence[Any]]


class ModelBuilder:
    """Gathers definitions in any order; `build` checks them and gives a `Model`.

    Defining a name again replaces the definition and keeps its label, role and container.

    A formula is a name or a tuple like `("or", "a", ("atleast", 2, "b", "c", "d"))`. A value is a
    number, a parameter's name or a tuple like `("exponential", 1e-5, "system-mission-time")`.

    Args:
        model: A model to start from, which stays as it is.
        name: The name of the new model.
        mission_time: Its mission time, in hours.
    """

    def __init__(
        self,
        model: Model | None = None,
        *,
        name: str | None = None,
        mission_time: float | None = None,
    ) -> None:
        if model is not None and not isinstance(model, Model):
            raise InputError(f"a builder starts from a Model or from nothing, not {model!r}")
        self._document = Document() if model is None else inner(model).as_document().copy()
        self._known_warnings = () if model is None else model.warnings
        self._histogram = self._document.histogram
        if name is not None:
            with defining("model", name):
                self._document.header = self._document.header._replace(name=name)
        if mission_time is not None:
            self._document.mission_time = mission_time

    def build(self, *, strict: bool = False) -> Model:
        """Check the definitions. An `InputError` lists all that is wrong with them.

        Args:
            strict: Makes every warning an error.

        Returns:
            The model as it stands.
        """
        findings = Findings()
        model = Model(lower_model(self._document.copy(), findings, strict))
        announce(set(model.warnings).difference(self._known_warnings))
        return model

    def gate(self, name: str, formula: Formula, *, label: str | None = None) -> Self:
        """Define a gate.

        Args:
            name: Its name.
            formula: Its logic, such as `("and", "pump-a", "pump-b")`.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining(GATE, name):
            return self._define(Gate, name, as_formula(formula), label)

    def basic_event(
        self, name: str, probability: Value | None = None, *, label: str | None = None
    ) -> Self:
        """Define a basic event.

        Args:
            name: Its name.
            probability: Its value. Without one, only cut sets with no cutoff can be found.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining(BASIC_EVENT, name):
            body = None if probability is None else self._value(probability)
            return self._define(BasicEvent, name, body, label)

    def house_event(self, name: str, state: bool = False, *, label: str | None = None) -> Self:
        """Define a house event, which switches logic on or off.

        Args:
            name: Its name.
            state: Whether it is true.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining(HOUSE_EVENT, name):
            return self._define(HouseEvent, name, as_truth(state), label)

    def parameter(
        self, name: str, value: Value, *, unit: str | None = None, label: str | None = None
    ) -> Self:
        """Define a parameter, which values can share.

        Args:
            name: Its name.
            value: A number or an expression.
            unit: An Open-PSA unit, such as "hours-1" or "years-1".
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining(PARAMETER, name):
            if unit not in (None, *UNITS):
                raise ValueError(f"the unit must be one of {', '.join(UNITS)}, not {unit!r}")
            return self._define(Parameter, name, self._value(value), label, unit)

    def ccf_group(
        self,
        name: str,
        members: Iterable[str],
        *,
        model: str,
        probability: Value,
        factors: Sequence[Value],
        label: str | None = None,
    ) -> Self:
        """Define a common-cause group, and with it its members.

        Args:
            name: The group's name.
            members: The names of its basic events.
            model: "beta-factor", "MGL", "alpha-factor" or "phi-factor".
            probability: Each member's total probability of failure.
            factors: The model's factors, from its lowest level up.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("CCF-group", name):
            levelled = tuple((None, self._value(factor)) for factor in as_list(factors))
            body = CommonCause(model, as_events(members), self._value(probability), levelled)
            return self._add("CCF-group", name, body, label)

    def substitution(
        self,
        name: str,
        hypothesis: Formula,
        *,
        target: str | bool,
        source: Iterable[str] = (),
        label: str | None = None,
    ) -> Self:
        """Define a delete term, a recovery rule or an exchange of events.

        Args:
            name: Its name.
            hypothesis: The formula under which it applies.
            target: The event that replaces the source. False deletes the cut set.
            source: The events that leave the cut set.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("substitution", name):
            added = target if isinstance(target, bool) else as_events([target])
            body = Substitution(as_formula(hypothesis), as_events(source), added)
            return self._add("substitution", name, body, label)

    def event_tree(
        self,
        name: str,
        initial_state: Instructions,
        *,
        branches: Mapping[str, Instructions] | None = None,
        sequences: Mapping[str, Instructions] | None = None,
        label: str | None = None,
    ) -> Self:
        """Define an event tree. Naming a functional event or a sequence in it defines that too.

        A path is a list of instructions that ends in `("sequence", name)`, `("branch", name)` or
        `("fork", functional_event, {state: path, ...})`.

        Args:
            name: Its name.
            initial_state: The path with which it starts.
            branches: The path of each named branch.
            sequences: The instructions of the sequences that have any.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("event-tree", name):
            body = event_tree_of(initial_state, branches, sequences, self._histogram)
            return self._add("event-tree", name, body, label)

    def initiating_event(
        self,
        name: str,
        event_tree: str | None = None,
        *,
        frequency: Value | None = None,
        label: str | None = None,
    ) -> Self:
        """Define an initiating event.

        Args:
            name: Its name.
            event_tree: The name of the tree that it starts.
            frequency: Its frequency, usually per year.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("initiating-event", name):
            rate = None if frequency is None else self._value(frequency)
            body = Initiator(None if event_tree is None else as_name(event_tree), rate)
            return self._add("initiating-event", name, body, label)

    def consequence(
        self, name: str, sequences: Iterable[tuple[str, str]], *, label: str | None = None
    ) -> Self:
        """Define an end state, which is a top made of sequences.

        Args:
            name: Its name.
            sequences: Its sequences, each as (initiating event, sequence).
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("consequence", name):
            pairs = []
            for pair in as_list(sequences):
                if not isinstance(pair, tuple | list) or len(pair) != 2:
                    raise ValueError(
                        f"{pair!r} is not a pair of an initiating event and a sequence"
                    )
                start, end = map(as_name, pair)
                pairs.append((Step("initiating-event", start), Step("sequence", end)))
            singles, groups = self._document.consequences, self._document.consequence_groups
            if len(pairs) == 1 and name not in groups:
                return self._add("consequence", name, pairs[0], label)
            if name in singles:
                raise ValueError("it has one sequence so far; remove it, then define it anew")
            members = []
            for pair in pairs:
                members.append(Step("consequence", xml_name(f"{name}-{pair[1].name}", singles)))
                self._add("consequence", members[-1].name, pair, None)
            return self._add("consequence-group", name, tuple(members), label)

    def rule(self, name: str, instructions: Instructions, *, label: str | None = None) -> Self:
        """Define a list of instructions that paths and phases can call with `("rule", name)`.

        Args:
            name: Its name.
            instructions: What it does.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("rule", name):
            return self._add("rule", name, as_steps(instructions, self._histogram, False), label)

    def alignment(
        self,
        name: str,
        phases: Mapping[str, tuple[float, Instructions]],
        *,
        label: str | None = None,
    ) -> Self:
        """Define the phases in which the plant spends its time.

        Args:
            name: The alignment's name.
            phases: For each phase, its fraction of the time and its instructions.
            label: A description, which results show beside the name.

        Returns:
            The builder.
        """
        with defining("alignment", name):
            body = []
            for phase, given in as_items(phases):
                if not isinstance(given, tuple | list) or len(given) != 2:
                    raise ValueError(f"phase {phase!r} needs a time fraction and instructions")
                steps = as_steps(given[1], self._histogram, ended=False)
                body.append(Named("phase", as_name(phase), Phase(as_number(given[0]), steps)))
            return self._add("alignment", name, tuple(body), label)

    def remove(self, name: str, *, kind: str | None = None) -> Self:
        """Remove a definition.

        Args:
            name: Its name.
            kind: Its Open-PSA kind, such as "gate", if several definitions share the name.

        Returns:
            The builder.
        """
        document = self._document
        tables: list[dict[str, Any]] = [document.events, document.parameters]
        tables += document.named.values()
        found = [table for table in tables if name in table and kind in (None, table[name].kind)]
        if not found:
            advice = did_you_mean(name, (key for table in tables for key in table))
            raise InputError(f"the model defines no {kind or 'element'} named {name!r}{advice}")
        if len(found) > 1:
            kinds = listing(table[name].kind for table in found)
            raise InputError(f"several definitions are named '{name}'; give kind= one of {kinds}")
        self._forget(found[0].pop(name))
        return self

    def _value(self, given: object) -> Expression:
        return as_expression(given, self._histogram)

    def _define(
        self,
        defined: type[Definition[Body]],
        key: str,
        body: Body,
        label: str | None,
        unit: str | None = None,
    ) -> Self:
        document = self._document
        table: dict[str, Any] = (
            document.parameters if defined.kind == PARAMETER else document.events
        )
        old = table.get(key) or defined(key, body)
        self._forget(old)
        new = table[key] = defined.like(old, body)
        new.place, new.label, new.unit = None, label_of(label, old), unit or old.unit
        return self

    def _add(self, kind: str, key: str, body: object, label: str | None) -> Self:
        old = self._document.named[kind].get(key) or Named(kind, key, None)
        self._forget(old)
        self._document.named[kind][key] = old._replace(
            body=body, place=None, label=label_of(label, old)
        )
        return self

    def _forget(self, old: Construct) -> None:
        """What an edit replaces is no longer a second definition to warn of."""
        if self._document.redefined:
            self._document.redefined = [
                pair
                for pair in self._document.redefined
                if (pair[1].kind, pair[1].key) != (old.kind, old.key)
            ]
