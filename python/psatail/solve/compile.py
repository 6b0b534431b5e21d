"""Compiles quantities to functions: from their BDDs, or from their cut sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from psatail.errors import InputError
from psatail.expressions.expression import Expression
from psatail.expressions.signatures import DEVIATES
from psatail.lowering.disjoint import joined
from psatail.lowering.quantity import Quantity, events_under
from psatail.runtime.arguments import check_choice
from psatail.runtime.findings import listing, warn
from psatail.runtime.limits import check_deadline, unless_out_of_reach
from psatail.runtime.spelling import option
from psatail.runtime.threads import on_threads
from psatail.solve import _native
from psatail.solve.circuit import CircuitBuilder, CircuitEvaluator, Nodes
from psatail.solve.circuit_sum import CircuitSum
from psatail.solve.cut_search import Selection, search
from psatail.solve.effort import MOST_EXACT_STEPS
from psatail.solve.families import Families
from psatail.solve.function import APPROXIMATIONS, Function, Input, Inputs
from psatail.solve.handle import MOST_GROUPS, engine_call, native_tops
from psatail.solve.hidden_risk import warn_of_shortfall
from psatail.solve.probability import warn_of_edits

# A union's diagram is usually the smaller, but now and then no variable order suits it.
_UNION_STEPS = 6_000_000
# A total that is larger than this gets a circuit for each initiator.
SPLIT_STEPS = 1_000_000


def compile_functions(
    quantities: Sequence[Quantity],
    cutoff: float | None = None,
    approximation: str | None = None,
    *,
    moving: Collection[str] = DEVIATES,
    named: Collection[str] = (),
) -> list[Function]:
    """Quantities of one model: exact, or from their cut sets at a cutoff, by default as REA.

    Each function has its own inputs. The exact form folds flags away, and they are no inputs;
    `EventTable.flags` explains `moving` and `named`. An initiator's frequency is an input of a
    total only.
    """
    if gates := dict.fromkeys(one.target.given for one in quantities if one.target.given):
        warn(
            f"these sequences are conditional on {listing(gates)}, whose probability is held at "
            "its point value while its events vary. Frequency × probability is right, but the "
            "probability alone is not the conditional one at other values, and can pass 1"
        )
    if cutoff is not None:
        kind = _checked("rea" if approximation is None else approximation)
        found = search(quantities, Selection.checked(cutoff))
        falls_short = warn_of_shortfall(found)
        functions = (compile_cut_sets([sets], kind)[0] for sets in found)
        return [replace(one, falls_short=falls_short) for one in functions]
    if approximation is not None:
        raise InputError(f"an approximation applies to cut sets; give {option('cutoff')} too")
    warn_of_edits(quantities)
    exact, events = [], quantities[0].events
    for quantity in quantities:
        under = events_under([quantity])
        flags = events.flags(under, moving, named)
        indices = [index for index in under if index not in flags]
        quantity, own = few_diagrams(quantity, flags)
        exact += compile_diagrams([quantity], [own], indices)
    return exact


def compile_exact(
    quantities: Sequence[Quantity], fixed: Mapping[int, bool], effort: int | None = None
) -> list[Function]:
    """Of the events that are not `fixed`."""
    warn_of_edits(quantities)
    indices = [index for index in events_under(quantities) if index not in fixed]
    solved, found = zip(*(few_diagrams(one, fixed, effort) for one in quantities), strict=True)
    return compile_diagrams(solved, found, indices)


def few_diagrams(
    quantity: Quantity, fixed: Mapping[int, bool], effort: int | None = None
) -> tuple[Quantity, list[_native.Diagram]]:
    """The same function, with a total's disjoint sequences joined, and the BDD of each term."""
    parts = quantity.by_initiator()
    if not quantity.is_total or len(parts) > MOST_GROUPS:
        return quantity, diagrams(quantity, fixed, effort)

    def solve(forms: tuple[Quantity, Quantity]) -> tuple[Quantity, list[_native.Diagram]]:
        union, apart = forms
        with unless_out_of_reach():
            return union, diagrams(union, fixed, min(effort or _UNION_STEPS, _UNION_STEPS))
        return apart, diagrams(apart, fixed, effort)

    solved = list(on_threads(solve, [(joined(part), part) for part in parts]))
    target = quantity.target._replace(terms=tuple(t for part, _ in solved for t in part.terms))
    return replace(quantity, target=target), [one for _, own in solved for one in own]


def diagrams(
    quantity: Quantity, fixed: Mapping[int, bool], effort: int | None = None
) -> list[_native.Diagram]:
    """The BDD of each term. `effort` bounds the steps taken, which are about its nodes."""
    advice = "Work from the cut sets, with {cutoff}."
    with engine_call(f"the exact polynomial of '{quantity.name}'", advice) as limits:
        initiators = [source.initiator for source in quantity.sources]
        tops = native_tops(quantity.logic, quantity.roots, initiators)
        return _native.diagrams(tops, dict(fixed), effort or MOST_EXACT_STEPS, limits)


def compile_diagrams(
    quantities: Sequence[Quantity], found: Iterable[Sequence[_native.Diagram]], indices: list[int]
) -> list[Function]:
    columns, functions = _Columns(quantities, indices), []
    for quantity, own in zip(quantities, found, strict=True):
        parts, remaining = quantity.by_initiator(), iter(own)
        is_split = 1 < len(parts) <= MOST_GROUPS and sum(one.size for one in own) > SPLIT_STEPS
        circuits = []
        for part in parts if is_split else [quantity]:
            builder = columns.builder()
            nodes = [builder.diagram(next(remaining), columns.of_events) for _ in part.terms]
            circuits.append(columns.weighted_sum(builder, part, nodes))
        evaluator = CircuitSum(circuits) if is_split else circuits[0]
        functions.append(Function(columns.inputs, evaluator, multilinear=True))
    return functions


def compile_cut_sets(found: Sequence[Families], kind: str) -> list[Function]:
    _checked(kind)
    indices = sorted({index for sets in found for index in sets.event_indices})
    columns, functions = _Columns([sets.quantity for sets in found], indices), []
    for sets in found:
        builder = columns.builder()
        nodes = [builder.family(family, columns.of_events, kind) for family in sets.by_term]
        evaluator = columns.weighted_sum(builder, sets.quantity, nodes)
        functions.append(Function(columns.inputs, evaluator, kind, sets.cutoff, kind == "rea"))
    return functions


def frequency_inputs(quantities: Sequence[Quantity]) -> dict[tuple[str, Expression], Input]:
    """One for each initiator of these totals, or name@1, name@2... if phases change it."""
    table = quantities[0].events
    sources = (source for quantity in quantities for source in quantity.sources)
    keys = {(s.initiator, s.frequency): s for s in sources if s.initiator and s.frequency}
    found, seen, copies = {}, Counter[str](), Counter(name for name, _ in keys)
    for (name, frequency), value in zip(keys, table.evaluate([f for _, f in keys]), strict=True):
        seen[name] += 1
        own = name if copies[name] == 1 else f"{name}@{seen[name]}"
        one = Input(own, value, "frequency", frequency, frequency.place)
        found[name, frequency] = one._replace(
            label=quantities[0].labels.get(("initiator", name)),
            original=name if own != name else None,
            is_expanded=keys[name, frequency].is_expanded,
        )
    return found


def inputs_of_events(quantity: Quantity, indices: list[int]) -> Inputs:
    """The inputs that its function would have if it read these events, with nothing compiled."""
    return _Columns([quantity], indices).inputs


def _checked(approximation: str) -> str:
    return check_choice(approximation, "the approximation", APPROXIMATIONS)


class _Columns:
    """The inputs that some quantities share: these events, then frequencies and factors."""

    def __init__(self, quantities: Sequence[Quantity], indices: list[int]) -> None:
        table = quantities[0].events
        factors = list(dict.fromkeys(t.factor for q in quantities for t in q.terms if t.factor))
        inputs = [
            Input(
                e.name,
                table.values[index],
                "event",
                e.expression,
                e.place,
                index,
                e.ccf_group,
                e.label,
                e.original,
            )
            for index, e in zip(indices, map(table.__getitem__, indices), strict=True)
        ]
        self._frequencies: dict[tuple[str | None, Expression | None], int] = {}
        for key, one in frequency_inputs(quantities).items():
            self._frequencies[key] = len(inputs)
            inputs.append(one)
        self._factors = {factor: column for column, factor in enumerate(factors, len(inputs))}
        inputs += (
            Input("factor", value, "factor", factor, factor.place)
            for factor, value in zip(factors, table.evaluate(factors), strict=True)
        )
        self.inputs = Inputs(inputs, table.mission_time)
        # Events without a column are in no diagram, so what they point at is never read.
        self.of_events: Nodes = np.zeros(len(table), dtype=np.uint32)
        self.of_events[indices] = np.arange(len(indices))

    def builder(self) -> CircuitBuilder:
        advice = "Allow more time, or raise {cutoff}."
        check_deadline("compiling the polynomial", advice)
        builder = CircuitBuilder(len(self.inputs))
        builder.constant(1)  # so that there is a node 0, even with no inputs
        return builder

    def weighted_sum(
        self, builder: CircuitBuilder, quantity: Quantity, nodes: list[int]
    ) -> CircuitEvaluator:
        one = builder.constant(1).item()
        factors = [self._factors[term.factor] if term.factor else one for term in quantity.terms]
        terms = builder.multiply(factors, nodes)
        if quantity.is_total:
            keys = [(source.initiator, source.frequency) for source in quantity.sources]
            terms = builder.multiply([self._frequencies.get(key, one) for key in keys], terms)
        return CircuitEvaluator(builder.finish(builder.sum(terms)))
