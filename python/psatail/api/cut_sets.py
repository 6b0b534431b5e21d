"""The minimal cut sets of a top, held as diagrams and never as a list."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.api.top import Top, title, values_or
from psatail.errors import InputError
from psatail.result import Table, TopResult
from psatail.runtime.limits import engine_call
from psatail.runtime.seeds import seed_of
from psatail.solve import cut_search
from psatail.solve.cut_search import ADVICE, Part
from psatail.solve.effort import CHEAP_STEPS
from psatail.solve.probability import exact_within
from psatail.text import plot_text, show

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from psatail.api.polynomial import Polynomial
    from psatail.solve.truncation import Truncation

SHOWN = 10
_MOST_SETS = 2**62
_SUMMARY_ADVICE = "Raise --cutoff, or ask for fewer sets with --show."
_MOST_LINEAR = 100
_MOST_ORDER_ROWS = 12
_MOST_FRAME_ROWS = 10_000_000


class CutSet(NamedTuple):
    events: tuple[str, ...]  # sorted by name
    probability: float | None  # None if an event has no value


def cut_sets_of(
    tops: Sequence[Top], *, cutoff: float = 0.0, max_order: int | None = None, method: str = "auto"
) -> list[CutSets]:
    """The cut sets of several tops of one model, which share the work on their common gates."""
    found = cut_search.search(tops, cutoff, max_order, method)
    return [CutSets(top, parts, cutoff, max_order) for top, parts in zip(tops, found, strict=True)]


class CutSets(TopResult):
    """Minimal cut sets. Iterating yields them one at a time, in no order of weight."""

    _additive = ("rea", "mcub", "exact_probability")

    def __init__(self, top: Top, parts: list[Part], cutoff: float, max_order: int | None) -> None:
        self._top = top
        self._identity = top._identity()
        self._parts = parts
        self._cutoff = float(cutoff)
        self._max_order = max_order
        self._shown = SHOWN
        self._truncation: Truncation | None = None  # shown with the sets, once asked for

    @property
    def cutoff(self) -> float:
        return self._cutoff

    @property
    def max_order(self) -> int | None:
        return self._max_order

    @property
    def count(self) -> int:
        return sum(self.orders.values())

    @property
    def orders(self) -> dict[int, int]:
        """The number of sets of each order that has any."""
        return {order: count for order, (count, _) in self._by_order.items()}

    @property
    def events(self) -> tuple[str, ...]:
        """The events that appear in some set, sorted by name."""
        return self._names(self._event_indices)

    @cached_property
    def rea(self) -> float:
        """The rare-event approximation: the sum of the weights, not capped at 1."""
        self._require_values()
        with engine_call("the REA", ADVICE) as limits:
            return self._weighted([family.rea(self._values, limits) for _, family in self._parts])

    @cached_property
    def mcub(self) -> float:
        """The min-cut upper bound, 1 − Π(1 − weight)."""
        self._require_values()
        with engine_call("the MCUB", ADVICE) as limits:
            return self._weighted([family.mcub(self._values, limits) for _, family in self._parts])

    @cached_property
    def exact_probability(self) -> float | None:
        """That of the top, with no truncation. None unless it is cheap to find."""
        found = exact_within([self._top], CHEAP_STEPS)
        return None if found is None else float(found[0])

    def truncation(self, *, rng: Any = None) -> Truncation:
        """How much probability the cutoff and the greatest order hide."""
        from psatail.solve.truncation import truncation_of

        return truncation_of(self, seed_of(rng))

    def most_probable(self, count: int = SHOWN) -> list[CutSet]:
        """The heaviest sets, the heaviest first."""
        if not (hasattr(count, "__index__") and count >= 0):
            raise InputError(f"the number of sets must be a whole number from 0, not {count!r}")
        self._require_values()
        return self._leading(int(count))

    def polynomial(self, kind: str = "rea") -> Polynomial:
        """The "rea" or "mcub" of these sets as a compiled function of the probabilities."""
        from psatail.api.polynomial import cut_set_polynomial

        return cut_set_polynomial(self, kind)

    def __iter__(self) -> Iterator[CutSet]:
        for term, family in self._parts:
            factor = self._top._factor(term)
            for indices in family.walk():
                yield self._cut_set(indices, factor)

    def to_dict(self) -> dict[str, Any]:
        """The totals, and the ten leading sets."""
        return {
            **self._identity,
            "cutoff": self.cutoff,
            "max_order": self.max_order,
            "count": self.count,
            "rea": self.rea if self._has_values else None,
            "mcub": self.mcub if self._has_values else None,
            "exact_probability": self.exact_probability,
            "events": len(self._event_indices),
            "orders": self.orders,
            **({"truncation": self._truncation._keys()} if self._truncation else {}),
            "cut_sets": [
                {"events": list(one.events), "probability": one.probability} for one in self._head
            ],
        }

    def to_frame(self) -> DataFrame:
        """Every set, the heaviest first."""
        if self.count > _MOST_FRAME_ROWS:
            raise InputError(
                f"{self.count:,} cut sets are too many for a frame; "
                "raise the cutoff, iterate, or use most_probable()"
            )
        return super().to_frame()

    def _at(self, cutoff: float) -> CutSets:
        """The sets that are left at a higher cutoff, with no new search."""
        cut_search.check_selection(cutoff, None)
        if cutoff < self.cutoff:
            raise InputError(f"sets found at cutoff {self.cutoff} cannot give those at {cutoff}")
        if cutoff == self.cutoff:
            return self
        self._require_values()
        parts = cut_search.select(self._top, self._parts, cutoff, None)
        return CutSets(self._top, parts, cutoff, self.max_order)

    @cached_property
    def _event_indices(self) -> list[int]:
        return sorted({event for _, family in self._parts for event in family.events})

    @cached_property
    def _has_values(self) -> bool:
        values = self._top.model._event_values()
        return not any(math.isnan(values[event]) for event in self._event_indices)

    def _require_values(self) -> None:
        if not self._has_values:
            self._top.model._require_values(self._event_indices)

    @cached_property
    def _values(self) -> list[float]:
        """Where events lack values, equal ones rank the shortest sets first."""
        values = values_or(self._top.model, 0.5)
        return values if self._has_values else [0.5] * len(values)

    def _weighted(self, figures: Sequence[float]) -> float:
        factors = (self._top._factor(term) for term, _ in self._parts)
        return math.fsum(f * figure for f, figure in zip(factors, figures, strict=True) if f)

    def _summarise(self, shown: int) -> None:
        """Finds all that is shown at once, which takes less time than asking for each."""
        self._shown = shown
        if not (self._has_values and self._parts):
            return
        with engine_call("the totals of the cut sets", _SUMMARY_ADVICE) as limits:
            found = [
                f.summary(self._values, min(shown, _MOST_SETS), limits) for _, f in self._parts
            ]
        reas, mcubs, heads = zip(*(figures for _, figures in found), strict=True)
        self._by_order = self._merged_orders([orders for orders, _ in found])
        self.rea, self.mcub = self._weighted(reas), self._weighted(mcubs)
        self._head = self._merged_heads(heads, shown)

    @cached_property
    def _by_order(self) -> dict[int, tuple[int, float]]:
        with engine_call("the count of cut sets", ADVICE) as limits:
            return self._merged_orders([f.orders(self._values, limits) for _, f in self._parts])

    def _merged_orders(
        self, by_term: Sequence[list[tuple[int, int, float]]]
    ) -> dict[int, tuple[int, float]]:
        totals: dict[int, tuple[int, float]] = {}
        for (term, _), orders in zip(self._parts, by_term, strict=True):
            for order, count, rea in orders:
                before = totals.get(order, (0, 0.0))
                totals[order] = (before[0] + count, before[1] + self._top._factor(term) * rea)
        return dict(sorted(totals.items()))

    def _names(self, indices: Sequence[int]) -> tuple[str, ...]:
        events = self._top.model._logic.events
        return tuple(sorted(events[index].name for index in indices))

    def _cut_set(self, indices: list[int], factor: float) -> CutSet:
        events = self._top.model._logic.events
        indices.sort(key=lambda index: events[index].name)
        names = tuple(events[index].name for index in indices)
        if not self._has_values:
            return CutSet(names, None)
        return CutSet(names, math.prod(map(self._values.__getitem__, indices)) * factor)

    def _leading(self, count: int) -> list[CutSet]:
        with engine_call("the ranking of cut sets", "Ask for fewer with --show.") as limits:
            most = min(count, _MOST_SETS)
            heads = [family.most_probable(self._values, most, limits) for _, family in self._parts]
        return self._merged_heads(heads, count)

    def _merged_heads(self, by_term: Sequence[list[list[int]]], count: int) -> list[CutSet]:
        found = [
            self._cut_set(indices, self._top._factor(term))
            for (term, _), head in zip(self._parts, by_term, strict=True)
            for indices in head
        ]
        found.sort(key=lambda one: (-(one.probability or 0.0), len(one.events), one.events))
        return found[:count]

    @cached_property
    def _head(self) -> list[CutSet]:
        return self._leading(self._shown)

    def _is_empty(self) -> bool:
        return all(family.is_empty for _, family in self._parts)

    def _is_truncated(self) -> bool:
        return self.cutoff > 0 or self.max_order is not None

    def _title(self) -> str:
        return title("Minimal cut sets", self._identity)

    def _facts(self) -> list[tuple[str, object]]:
        return [
            ("Label", self._top._target.label),
            ("Initiator frequency", self._top.frequency),
            ("Cutoff", self.cutoff or "none"),
            ("Greatest order", self.max_order),
            ("Cut sets", self.count),
            ("Events in them", len(self._event_indices)),
            ("REA", self.rea if self._has_values else None),
            ("MCUB", self.mcub if self._has_values else None),
            ("Exact", self.exact_probability),
        ]

    def _summary(self) -> dict[str, object]:
        figures = {"rea": self.rea, "mcub": self.mcub} if self._has_values else {}
        if self.exact_probability is not None:
            figures["exact_probability"] = self.exact_probability
        if self._truncation:
            figures |= {"cutoff": self.cutoff, "dropped": float(self._truncation.dropped)}
        return {"count": self.count, **figures}

    def _share(self, weight: float | None) -> str | None:
        if weight is None or not self._has_values or not 0 < self.rea < math.inf:
            return None
        return f"{weight / self.rea:6.1%}"

    def _main_table(self) -> Table:
        rows = [(one.probability, len(one.events), one.events) for one in self._leading(self.count)]
        return Table(["probability", "order", "events"], rows)

    def _tables(self) -> list[Table]:
        hidden = self._truncation._tables() if self._truncation else []
        return [self._order_table(), self._leading_table(), self._label_table(), *hidden]

    def _order_table(self) -> Table:
        orders = list(self._by_order.items())
        head, rest = orders[:_MOST_ORDER_ROWS], orders[_MOST_ORDER_ROWS:]
        rows: list[tuple[object, ...]] = [(k, count, self._share(rea)) for k, (count, rea) in head]
        if rest:
            counts, reas = zip(*(totals for _, totals in rest), strict=True)
            rows.append((f"{rest[0][0]}-{rest[-1][0]}", sum(counts), self._share(sum(reas))))
        return Table(["order", "cut sets", "share of REA"], rows)

    def _leading_table(self) -> Table:
        rows = [
            (rank, one.probability, self._share(one.probability), one.events or "(always true)")
            for rank, one in enumerate(self._head, 1)
        ]
        kind = "most probable" if self._has_values else "shortest"
        heading = f"The {len(rows):,} {kind}" if len(rows) < self.count else "All cut sets"
        return Table(["#", "probability", "share", "events"], rows, heading)

    def _label_table(self) -> Table:
        events = self._top.model._logic.events
        labels = {events[index].name: events[index].label for index in self._event_indices}
        shown = dict.fromkeys(name for one in self._head for name in one.events)
        return Table(["event", "label"], [(name, labels[name]) for name in shown if labels[name]])

    def _notes(self) -> list[str]:
        if self._has_values and any(term.factor for term, _ in self._parts):
            weights = (
                "A set's probability, which the cutoff applies to, includes its path's factors "
                "and the share of its phase or initiator. So a set is counted once for each."
            )
            return [weights, *self._figure_notes()]
        return self._figure_notes()

    def _figure_notes(self) -> list[str]:
        if not self._has_values:
            return ["Some events have no value, so the sets have no probabilities."]
        if self._top._target.edits:
            return ["Substitutions with a source are in REA and MCUB, and in no exact figure."]
        if self._is_truncated():
            is_known = self._truncation or self.exact_probability is not None
            advice = [] if is_known else ["--truncation measures what the cutoff drops."]
            return ["REA and MCUB are approximations from the kept sets, not bounds.", *advice]
        return ["REA and MCUB are approximations from all the sets, and are upper bounds."]

    def _draw(self, figure: Figure) -> None:
        by_order, leading = figure.subplots(1, 2, width_ratios=(1, 2))
        counts = [float(count) for count in self.orders.values()]
        by_order.bar(list(self.orders), counts, log=max(counts, default=0) > _MOST_LINEAR)
        by_order.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        by_order.set(xlabel="order", ylabel="cut sets", title=f"{show(self.count)} in all")
        head = self._head[: 2 * SHOWN]
        leading.barh(range(len(head)), [one.probability or 0.0 for one in head])
        names = [plot_text(" ".join(one.events)[:60] or "(always true)") for one in head]
        leading.set_yticks(range(len(head)), names, fontsize="x-small")
        leading.invert_yaxis()
        leading.set(xlabel="probability", title=plot_text(self._top.name))
