"""The value of each event: SAPHIRE's own number at the point, and its formula in a sample."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from itertools import combinations

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.formats.amounts import Amount, AmountNames, apply
from psatail.formats.saphire import calculations, distributions
from psatail.formats.saphire.notes import Notes
from psatail.formats.saphire.records import TRUTHS, EventRecord, Plant
from psatail.model.document import Document
from psatail.runtime.findings import Findings, loop_text
from psatail.runtime.order import needs_first

_GIVEN = ("1", "N", "V", "X")  # calculation types whose value needs no formula
_KNOWN = (*_GIVEN, *calculations.RATE_MODELS, *TRUTHS, *"IJSCORQ")
_AGREEMENT = 0.01  # of a formula with a stored value; the inputs have only four digits

_UNKNOWN = "the calculation type is unknown, so the stored value is used"
_DISAGREES = "the stored value is used, though the event's data give another"
_HELD = "samples keep the point value, since the distribution or formula is not supported"
_STALE = "SAPHIRE's stored value is kept, though the change set may alter it"
_SPLIT = "the correlation class has other data elsewhere, so the draw is not shared"
_UNCONFIRMED = "the formula of calculation type 5 or 7 is unconfirmed"
_UNCONDITIONED = "a member is made true or false, and the common cause is not conditioned on it"


class Values:
    """`in_logic` has the events that cut sets can hold. Any other input becomes a parameter."""

    def __init__(
        self, plant: Plant, in_logic: Container[str], document: Document, findings: Findings
    ) -> None:
        self.expressions: dict[str, Expression] = {}  # of what is not a parameter
        self._plant = plant
        self._in_logic = in_logic
        self._findings = findings
        self._parameters = AmountNames(document, plant.events)
        self._amounts: dict[str, Amount] = {}  # unrounded, as formulas take them
        self._classes: dict[str, dict[tuple[object, ...], Amount]] = {}
        self._by_size: dict[str, list[Amount]] = {}
        self._parts = dict(self._common_cause_parts())
        self._changed: set[str] = set()
        self._notes = Notes()
        self._sampled: dict[str, Place] = {}  # by distribution
        self._inputs = {name for event in plant.events for name in self._needs(event)}

    def define(self, parameters: Container[str]) -> None:
        """The events among `parameters` are defined as such, under their own names."""
        events = self._plant.events

        def report(cycle: list[str]) -> None:
            message = f"event '{cycle[0]}' is calculated from itself: {loop_text(cycle)}"
            self._findings.error(f"{message}; break the cycle", events[cycle[0]].place)

        for name in needs_first(events, lambda one: filter(events.get, self._needs(one)), report):
            self._define(events[name], name in parameters)
        self._warn()

    def _common_cause_parts(self) -> Iterator[tuple[str, tuple[str, int]]]:
        """The name of each part, with its event and its number of members."""
        for name, event in self._plant.common_causes.items():
            size = len(event.members)
            for count in range(2, size + 1) if event.is_full else ():
                for members in combinations(range(size), count):
                    if name in self._plant.events:
                        yield calculations.part_name(name, event, members), (name, count)

    def _needs(self, name: str) -> list[str]:
        plant, kind = self._plant, self._plant.events[name].calculation
        if name in self._parts:
            return [self._parts[name][0]]
        if kind == "C" and name in plant.compounds:
            return [one for one in plant.compounds[name].inputs if isinstance(one, str)]
        if kind in ("R", "Q") and name in plant.common_causes:
            return [*plant.common_causes[name].members.values(), *plant.common_causes[name].factors]
        return []

    def _define(self, event: EventRecord, is_parameter: bool) -> None:
        name, place = event.name, event.place
        if event.value is None or not self._changed.isdisjoint(self._needs(name)):
            self._changed.add(name)
        if event.calculation in (*TRUTHS, "I"):
            self._amounts[name] = Amount(float(event.calculation == "T"))
            if is_parameter:
                self._parameters.define(name, self._amounts[name], place)
            return
        if event.calculation not in _KNOWN:
            self._note(_UNKNOWN, event)
        formula = self._formula(event)
        point = self._point(event, formula)
        if formula is None or not 0 < formula.point < math.inf or point == 0:
            formula = Amount(point)
        label = self._plant.labels.get(("BED", name))
        is_input = name in self._inputs and name not in self._by_size
        if not is_parameter and name not in self._in_logic and (is_input or point > 1):
            self._amounts[name] = self._parameters.define(name, formula, place, label)
            return
        if is_input:
            formula = self._parameters.share(f"{name}:value", formula, place)
        self._amounts[name] = formula
        rounded = Amount(point)
        if not formula.is_constant:
            rounded = formula * (point / formula.point)
            if event.calculation in ("J", "C", "3") and 1e-3 < point != formula.point:
                rounded = apply("min", rounded, 1)  # the factor must not lift a draw past 1
        if is_parameter:
            self._parameters.define(name, rounded, place, label)
        self.expressions[name] = rounded.expression

    def _point(self, event: EventRecord, formula: Amount | None) -> float:
        stored = event.value
        is_sound = formula is not None and 0 <= formula.point < math.inf
        if event.name in self._changed and formula is not None and is_sound:
            return float(f"{formula.point:.4g}")  # as SAPHIRE hands it to its solver
        if stored is None or stored < 0:
            self._findings.error(
                f"event '{event.name}' needs a Calc. Prob of 0 or more, since none follows from "
                f"its data and its calculation type '{event.calculation}'",
                event.place,
            )
            return 0.0
        if event.name in self._changed or (event.calculation == "S" and self._has_changes()):
            self._note(_STALE, event)
        elif formula is not None and not math.isclose(formula.point, stored, rel_tol=_AGREEMENT):
            self._note(_DISAGREES, event)
        return stored

    def _has_changes(self) -> bool:
        return any(event.value is None for event in self._plant.events.values())

    def _formula(self, event: EventRecord) -> Amount | None:
        kind = event.calculation
        if not self._plant.has_formulas:
            return None
        if kind in _GIVEN and event.name not in self._parts:
            mean = event.probability if event.value is None else event.value
            is_stored = kind == "X" and event.value is None and not mean
            return None if is_stored else self._random(event, mean, is_rate=kind in "NV")
        if kind in ("3", "5") and event.rate and not event.mission:
            self._note(_HELD, event)  # SAPHIRE takes a mission time from elsewhere
            return None
        if kind in calculations.RATE_MODELS:
            rate = self._random(event, event.rate, is_rate=True)
            if kind != "3":
                rate = self._parameters.share(f"{event.name}:rate", rate, event.place)
                if event.value is None or not rate.is_constant:
                    self._note(_UNCONFIRMED, event)
            return calculations.from_rate(event, rate)
        if kind == "J":
            return self._seismic(event)
        if event.distribution and event.value is not None:
            return self._random(event, event.value, is_rate=False)
        formula = self._derived(event)
        if formula is None:
            self._note(_HELD, event)
        return formula

    def _derived(self, event: EventRecord) -> Amount | None:
        name, plant = event.name, self._plant
        if name in self._parts:
            whole, count = self._parts[name]
            if event.value is None:  # a change set gives it a value of its own
                return Amount(event.probability)
            return self._by_size[whole][count - 1] if whole in self._by_size else None
        needs = self._needs(name)
        source = plant.compounds.get(name) if event.calculation == "C" else None
        for missing in (one for one in needs if one not in plant.events):
            place = (source or plant.common_causes[name]).place
            self._findings.error(f"event '{name}': its input '{missing}' is not defined", place)
        if not needs or not all(one in self._amounts for one in needs):
            return None
        if source is not None:
            inputs = [self._amounts[x] if isinstance(x, str) else Amount(x) for x in source.inputs]
            return calculations.plug_in(
                source.procedure,
                inputs,
                lambda z: self._parameters.normal_cdf(
                    z, name, event.place, distributions.CDF_DEGREE
                ),
            )
        cause = plant.common_causes[name]
        members = [plant.events[member] for member in cause.members.values()]
        if any(one.calculation in TRUTHS and one.name in self._changed for one in members):
            self._note(_UNCONDITIONED, event)
        first = next((one for one in members if one.calculation not in TRUTHS), None)
        if first is None:
            return None
        factors = [self._amounts[factor] for factor in cause.factors]
        parts = calculations.part_probabilities(cause, self._amounts[first.name], factors)
        self._by_size[name] = parts
        return calculations.rolled_up(cause, parts, of_frequencies=event.calculation == "Q")

    def _random(self, event: EventRecord, mean: float, is_rate: bool) -> Amount:
        if not event.distribution or mean < 0:
            return Amount(mean)
        found = distributions.distribution(event, mean, is_rate)
        if found is None:
            self._note(_HELD, event, always=True)
            return Amount(mean)
        self._sampled.setdefault(event.distribution, event.place)
        if not event.correlation_class or found.is_constant:
            return found
        members = self._classes.setdefault(event.correlation_class, {})
        data = (found.expression.op, *(one.value for one in found.expression.args))
        if data not in members:
            if members:
                self._note(_SPLIT, event, always=True)
            members[data] = self._parameters.share(event.correlation_class, found, event.place)
        return members[data]

    def _seismic(self, event: EventRecord) -> Amount:
        mean = calculations.seismic(event)
        if event.distribution != distributions.SEISMIC:
            return self._random(event, mean, is_rate=False)
        if not 0 < mean < 1 or event.second_spread == 0:
            return Amount(mean)
        if event.spread <= 0 or event.second_spread < 0:
            self._note(_HELD, event, always=True)
            return Amount(mean)
        self._sampled.setdefault(event.distribution, event.place)
        data = (event.rate, event.probability, event.spread, event.second_spread)
        members = self._classes.setdefault(event.correlation_class, {})
        if event.correlation_class and data in members:
            return members[data]
        found = distributions.fragility(event, self._parameters, f"{event.name}:capacity")
        if event.correlation_class:
            if members:
                self._note(_SPLIT, event, always=True)
            found = self._parameters.share(event.correlation_class, found, event.place)
            members[data] = found
        return found

    def _note(self, note: str, event: EventRecord, always: bool = False) -> None:
        """Without `always`, only of an event that counts, and `_HELD` only in a sampled model."""
        counts = event.name in self._in_logic or event.name in self._inputs
        counts = counts or event.is_initiator or event.process_flag == "W"
        if always or (counts and (note != _HELD or self._plant.has_distributions)):
            self._notes.add(note, event.name, event.place)

    def _warn(self) -> None:
        self._notes.warn(self._findings)
        if self._sampled:
            assumed = [distributions.ASSUMED.get(kind) for kind in self._sampled]
            self._findings.warn(
                "no result of SAPHIRE's confirms how it samples, so psatail assumes that: a "
                "distribution's mean is the event's value or rate; "
                + "; ".join(["a correlation class shares one draw", *filter(None, assumed)]),
                next(iter(self._sampled.values())),
            )
