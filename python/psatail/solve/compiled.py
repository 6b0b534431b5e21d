"""Tops compiled with their expressions: what sampling, curves and importance start from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psatail.api.top import Top, common_model, warn_of_edits
from psatail.errors import InputError, Problem
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import PARAMETER, Expression
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import in_order
from psatail.lowering.logic import Event, Term
from psatail.runtime.limits import check_deadline
from psatail.solve import circuit as circuits
from psatail.solve.circuit import Circuit, CircuitBuilder, Floats, Nodes
from psatail.text import show

if TYPE_CHECKING:
    from psatail.api.cut_sets import CutSets
    from psatail.api.model import Model
    from psatail.solve import _native

APPROXIMATIONS = {"rea": "rare-event approximation", "mcub": "min-cut upper bound"}
_ROUNDING = 1e-12


class Compiled(NamedTuple):
    """A circuit for each top. All read the same columns: the events, then the factors.

    The factors are those of the tops' terms. An initiator's frequency is not among them.
    """

    circuits: list[Circuit]
    events: list[Event]
    indices: list[int]  # of the events, in the model
    factors: list[Expression]
    point: Floats  # each column's value in the model; NaN if it has none
    mission_time: float
    method: str  # "exact", "rea" or "mcub"
    falls_short: bool = False  # the cut sets are known to miss much of some top's probability

    def expressions(self) -> list[Expression]:
        """The expression of each column."""
        if missing := [event.name for event in self.events if event.expression is None]:
            rest = f" and {len(missing) - 10:,} more" if missing[10:] else ""
            raise InputError(f"these events have no value: {', '.join(missing[:10])}{rest}")
        return [event.expression for event in self.events if event.expression] + self.factors

    def __reduce__(self) -> tuple[Any, ...]:
        # With arguments pickled first, a long chain of expressions needs no deep recursion.
        roots = [event.expression for event in self.events if event.expression] + self.factors
        return _unpickled, (in_order(roots), tuple(self))

    def fixed(self, numbers: Mapping[int, float]) -> Compiled:
        """Without these events' columns, which are held at these numbers."""
        kept = [column for column in range(len(self.events)) if column not in numbers]
        return self._replace(
            circuits=[circuits.fixed(circuit, numbers) for circuit in self.circuits],
            events=[self.events[column] for column in kept],
            indices=[self.indices[column] for column in kept],
            point=np.delete(self.point, list(numbers)),
        )

    def in_range(self, columns: Floats, where: Callable[[int], str]) -> Floats:
        """Rows of column values, cleared of rounding. `where` words the place of a bad row."""
        ceilings = np.repeat([1.0, np.inf], [len(self.events), len(self.factors)])
        outside = (columns < -_ROUNDING) | (columns > ceilings + _ROUNDING)
        if not outside.any():
            return np.clip(columns, 0.0, ceilings)
        row, column = np.argwhere(outside)[0].tolist()
        found = f"{show(columns[row, column])} {where(row)}"
        if column < len(self.events):
            event = self.events[column]
            problem = Problem(
                f"the probability of {event.name} is {found}, outside [0, 1]", event.place
            )
        else:
            place = self.factors[column - len(self.events)].place
            problem = Problem(f"a collected expression is {found}, below 0", place)
        raise InputError([problem])


def _unpickled(_expressions: list[Expression], fields: tuple[Any, ...]) -> Compiled:
    return Compiled(*fields)


def compile_tops(
    tops: Sequence[Top],
    *,
    cutoff: float | None = None,
    approximation: str | None = None,
    moving: Collection[str] = DEVIATES,
    named: Collection[str] = (),
) -> Compiled:
    """Tops of one model: exact, or from their cut sets at a cutoff, by default as REA.

    The exact form folds flags away, and they get no column. A flag is an event of probability 0
    or 1 that holds no operator in `moving`, and neither is nor holds anything `named`.
    """
    model = common_model(tops)
    if cutoff is not None:
        from psatail.api.cut_sets import cut_sets_of
        from psatail.solve.hidden_risk import warn_of_shortfall

        kind = "rea" if approximation is None else approximation
        _check_approximation(kind)
        families = cut_sets_of(tops, cutoff=cutoff)
        return compile_cut_sets(families, kind)._replace(falls_short=warn_of_shortfall(families))
    if approximation is not None:
        raise InputError("an approximation applies to cut sets; give a cutoff too (--cutoff)")
    return compile_exact(tops, flags(model, events_under(tops), moving, named))


def compile_exact(tops: Sequence[Top], fixed: Mapping[int, bool]) -> Compiled:
    warn_of_edits(tops)
    indices = [index for index in events_under(tops) if index not in fixed]
    return compile_diagrams(tops, (top._diagrams(fixed) for top in tops), indices)


def compile_diagrams(
    tops: Sequence[Top], diagrams: Iterable[Sequence[_native.Diagram]], indices: list[int]
) -> Compiled:
    columns = _Columns(tops[0].model, indices, (term for top in tops for term in top._target.terms))
    found = []
    for top, own in zip(tops, diagrams, strict=True):
        builder = columns.builder()
        nodes = [builder.diagram(diagram, columns.of_events) for diagram in own]
        found.append(columns.weighted_sum(builder, top._target.terms, nodes))
    return columns.compiled(found, "exact")


def compile_cut_sets(families: Sequence[CutSets], kind: str) -> Compiled:
    _check_approximation(kind)
    parts = [part for sets in families for part in sets._parts]
    indices = sorted({index for _, family in parts for index in family.events})
    columns = _Columns(families[0]._top.model, indices, (term for term, _ in parts))
    found = []
    for sets in families:
        builder = columns.builder()
        nodes = [builder.family(family, columns.of_events, kind) for _, family in sets._parts]
        found.append(columns.weighted_sum(builder, [term for term, _ in sets._parts], nodes))
    return columns.compiled(found, kind)


def events_under(tops: Sequence[Top]) -> list[int]:
    return tops[0].model._logic.events_under(root for top in tops for root in top._roots())


def flags(
    model: Model, indices: Iterable[int], moving: Collection[str] = (), named: Collection[str] = ()
) -> dict[int, bool]:
    values, events = model._event_values(), model._logic.events
    candidates = {
        index: expression
        for index in indices
        if values[index] in (0, 1)
        and (expression := events[index].expression)
        and events[index].name not in named
    }
    moved = reaching(candidates.values(), moving, named)
    return {index: values[index] == 1 for index, node in candidates.items() if node not in moved}


def reaching(
    expressions: Iterable[Expression], operators: Collection[str], parameters: Collection[str] = ()
) -> set[Expression]:
    """The nodes of these expressions that hold one of the operators or parameters."""
    found: set[Expression] = set()
    for node in in_order(expressions):
        is_named = node.op == PARAMETER and node.name in parameters
        if is_named or node.op in operators or not found.isdisjoint(node.args):
            found.add(node)
    return found


def approximation_of(method: str) -> str | None:
    return method if method in APPROXIMATIONS else None


def method_note(method: str | None, cutoff: float | None) -> str:
    if method is None or method not in APPROXIMATIONS:
        return "The top probability is computed exactly."
    which = "" if cutoff is None else f" at cutoff {show(float(cutoff))}"
    return (
        f"The top probability is the {APPROXIMATIONS[method]} over the minimal cut sets{which}: "
        "an approximation, which leaves out success branches and the sets below the cutoff."
    )


def _check_approximation(kind: str) -> None:
    if kind not in APPROXIMATIONS:
        raise InputError(f"the approximation must be 'rea' or 'mcub', not {kind!r}")


class _Columns:
    def __init__(self, model: Model, indices: list[int], terms: Iterable[Term]) -> None:
        self._model = model
        self._indices = indices
        factors = dict.fromkeys(term.factor for term in terms if term.factor)
        self._factors = {factor: column for column, factor in enumerate(factors, len(indices))}
        # Events without a column are in no diagram, so what they point at is never read.
        self.of_events: Nodes = np.zeros(len(model._logic.events), dtype=np.uint32)
        self.of_events[indices] = np.arange(len(indices))

    def builder(self) -> CircuitBuilder:
        check_deadline("compiling the polynomial", "Allow more time, or use a higher --cutoff.")
        builder = CircuitBuilder(len(self._indices) + len(self._factors))
        self._one = builder.constant(1).item()
        return builder

    def weighted_sum(
        self, builder: CircuitBuilder, terms: Sequence[Term], nodes: list[int]
    ) -> Circuit:
        factors = [self._factors[term.factor] if term.factor else self._one for term in terms]
        return builder.finish(builder.sum(builder.multiply(factors, nodes)))

    def compiled(self, found: list[Circuit], method: str) -> Compiled:
        model, factors = self._model, list(self._factors)
        values = model._event_values()
        point = [values[i] for i in self._indices] + point_values(factors, model.mission_time)
        events = [model._logic.events[index] for index in self._indices]
        return Compiled(
            found, events, self._indices, factors, np.array(point), model.mission_time, method
        )
