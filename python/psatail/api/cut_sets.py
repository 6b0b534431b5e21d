"""The minimal cut sets of a top, as a result."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from psatail.api.cut_set_files import csv_columns, ranked_table, write_csv
from psatail.api.cut_set_notes import figure_notes
from psatail.api.face import Face
from psatail.api.probability import Truncation
from psatail.api.total import share
from psatail.errors import InputError
from psatail.formats.atomic import atomic_write
from psatail.formats.csv_output import csv_row
from psatail.pictures import BLUE, entitle, product_label, ranked_bars, short, tidy
from psatail.result import Table, TopResult, tables_of
from psatail.runtime.arguments import check_count
from psatail.runtime.seeds import seed_of
from psatail.solve.cut_slices import Slice, sliced
from psatail.solve.families import CutSet, Families
from psatail.solve.truncation import hidden_by
from psatail.text import show, title

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from psatail.api.polynomial import Polynomial

SHOWN = 10
_MOST_BARS = 8
_MOST_LINEAR = 100
_MOST_ORDER_ROWS = 12
_MOST_FRAME_ROWS = 10_000_000


class CutSets(Face[Families], TopResult):
    """Minimal cut sets. Iterating yields them one at a time, in no order of probability."""

    _additive = ("rea", "mcub", "exact_probability")

    def __init__(
        self,
        sets: Families,
        exact_by_term: Sequence[float] | None,
        shown: int = SHOWN,
        truncation_seed: int | None = None,
    ) -> None:
        super().__init__(sets)
        self._identity = sets.quantity.identity
        self._exact_by_term = None if sets.whole else exact_by_term
        self._shown = shown
        self._truncation = None if truncation_seed is None else self.truncation(rng=truncation_seed)

    @property
    def cutoff(self) -> float:
        """The least probability of a kept set or, in a total, its least frequency."""
        return self._inner.cutoff

    @property
    def max_order(self) -> int | None:
        """The most events that a kept set may have, or None for no limit."""
        return self._inner.max_order

    @property
    def count(self) -> int:
        """The number of kept sets."""
        return self._inner.count

    @property
    def orders(self) -> dict[int, int]:
        """The number of sets of each order that has any."""
        return {order: count for order, (count, _) in self._inner.by_order.items()}

    @property
    def events(self) -> tuple[str, ...]:
        """The events that appear in some set, sorted by name."""
        names = self._inner.quantity.events.names
        return tuple(sorted(names[index] for index in self._inner.event_indices))

    @property
    def rea(self) -> float:
        """The rare-event approximation: the sum of the sets' probabilities, not capped at 1."""
        return self._inner.rea

    @property
    def mcub(self) -> float:
        """The min-cut upper bound, 1 − Π(1 − probability)."""
        return self._inner.mcub

    @property
    def exact_probability(self) -> float | None:
        """The top's probability with no truncation. None for a slice, or if it is costly."""
        by_term = self._exact_by_term
        return None if by_term is None else self._inner.quantity.weighted_sum(by_term)

    @property
    def share(self) -> float:
        """The REA of a slice over that of all the sets: from 0 to 1, or NaN if that is 0."""
        whole = (self._inner.whole or self._inner).rea
        return self.rea / whole if whole else math.nan

    def where(
        self,
        *,
        containing: str | Iterable[str] = (),
        without: str | Iterable[str] = (),
        order: int | tuple[int | None, int | None] | None = None,
        sequence: str | Iterable[str] = (),
    ) -> Self:
        """Take a slice: the sets that meet every condition given. No set is listed to find it.

        Args:
            containing: Events that a set must all hold. Each is a name, a label or a shell-style
                pattern, which any one matching event meets. `/name` is a negated event.
            without: Events that it must not hold, given likewise.
            order: Its number of events, or the least and the greatest, either of which may be None.
            sequence: In a total, names or patterns of its sequence, end state or initiator.

        Returns:
            Cut sets again, with their own `count`, `rea` and `share`.
        """
        [found] = sliced([self._inner], Slice.checked(containing, without, order, sequence))
        return type(self)(found, None, self._shown)

    def write(self, path: str | os.PathLike[str], *, ranked: bool = True) -> None:
        """Write every set as CSV, in bounded memory.

        Args:
            path: The file to write.
            ranked: Puts the most probable first. Writing is quicker without.
        """
        with atomic_write(path) as file:
            file.write(csv_row(csv_columns(self._inner.quantity)))
            write_csv(self._inner, file, b"", ranked)

    def truncation(self, *, rng: Any = None) -> Truncation:
        """Measure how much probability the cutoff and the greatest order hide.

        Args:
            rng: Seeds the simulation that a large tree needs.

        Returns:
            The top's probability, and the part of it that no kept set covers.
        """
        return Truncation(hidden_by(self._inner, seed_of(rng)), self._identity)

    def most_probable(self, count: int = SHOWN) -> list[CutSet]:
        """List the leading cut sets.

        Args:
            count: How many to list at most.

        Returns:
            The sets, the most probable first.
        """
        count = check_count(count, "the number of sets")
        self._inner.require_values()
        return self._inner.leading(count)

    def polynomial(self, kind: str = "rea") -> Polynomial:
        """Compile the sum of these sets to a function of the events' probabilities.

        Args:
            kind: "rea" for the rare-event approximation, or "mcub" for the min-cut upper bound.

        Returns:
            The function. It keeps these sets wherever it is evaluated.
        """
        from psatail.api.polynomial import cut_set_polynomial  # loads NumPy

        return cut_set_polynomial(self._inner, kind)

    def __iter__(self) -> Iterator[CutSet]:
        return iter(self._inner)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data.

        Returns:
            The count, the sums and the ten leading sets, as in the JSON output.
        """
        hidden = self._truncation.to_dict() if self._truncation else {}
        hidden = {key: value for key, value in hidden.items() if key not in self._identity}
        return {
            **self._identity,
            "cutoff": self.cutoff,
            "max_order": self.max_order,
            **({"prime_implicants": True} if self._inner.are_prime else {}),
            **(self._slice_keys() if self._inner.whole else {}),
            "count": self.count,
            "rea": self.rea if self._inner.has_values else None,
            "mcub": self.mcub if self._inner.has_values else None,
            "exact_probability": self.exact_probability,
            "events": len(self._inner.event_indices),
            "orders": self.orders,
            **({"truncation": hidden} if hidden else {}),
            "cut_sets": [
                {"events": list(events), "probability": probability}
                for events, probability in self._leading
            ],
        }

    def to_frame(self) -> DataFrame:
        """List every set. It needs the extra `psatail[frames]`.

        Returns:
            A pandas frame, with the most probable set first.
        """
        if self.count > _MOST_FRAME_ROWS:
            raise InputError(
                f"{self.count:,} cut sets are too many for a frame; "
                "raise the cutoff, iterate, or use most_probable()"
            )
        return super().to_frame()

    def _slice_keys(self) -> dict[str, Any]:
        share = self.share if self._inner.has_values else math.nan
        return {"slice": self._inner.slice_title, "share": None if math.isnan(share) else share}

    @cached_property
    def _leading(self) -> list[CutSet]:
        return self._inner.leading(self._shown)

    def _title(self) -> str:
        return title(self._kind.capitalize(), self._identity)

    @property
    def _kind(self) -> str:
        return "prime implicants" if self._inner.are_prime else "minimal cut sets"

    def _facts(self) -> list[tuple[str, object]]:
        whole = self._inner.whole
        part = share(self.rea, whole.rea) if whole and whole.has_values else None
        return [
            ("Initiator frequency", self.frequency),
            ("Cutoff", self.cutoff or "none"),
            ("Greatest order", self.max_order),
            ("Slice", self._inner.slice_title or None),
            ("Cut sets", f"{show(self.count)} of {show(whole.count)}" if whole else self.count),
            ("Share of all REA", part.strip() if part else None),
            ("Events in them", len(self._inner.event_indices)),
            ("REA", self.rea if self._inner.has_values else None),
            ("MCUB", self.mcub if self._inner.has_values else None),
            ("Exact", self.exact_probability),
        ]

    def _summary(self) -> dict[str, object]:
        figures = {"rea": self.rea, "mcub": self.mcub} if self._inner.has_values else {}
        if self.exact_probability is not None:
            figures["exact_probability"] = self.exact_probability
        if self._inner.whole:
            figures["share"] = self._slice_keys()["share"]
        if self._truncation:
            figures |= {"cutoff": self.cutoff, "dropped": float(self._truncation.dropped)}
        return {"count": self.count, **figures}

    def _share(self, part: float | None) -> str | None:
        return share(part, self.rea) if self._inner.has_values else None

    def _main_table(self) -> Table:
        return ranked_table(self._inner, self.count)

    def _tables(self) -> list[Table]:
        hidden = tables_of(self._truncation) if self._truncation else []
        return [self._order_table(), self._leading_table(), self._label_table(), *hidden]

    def _order_table(self) -> Table:
        orders = list(self._inner.by_order.items())
        head, rest = orders[:_MOST_ORDER_ROWS], orders[_MOST_ORDER_ROWS:]
        rows: list[tuple[object, ...]] = [(k, count, self._share(rea)) for k, (count, rea) in head]
        if rest:
            counts, reas = zip(*(totals for _, totals in rest), strict=True)
            rows.append((f"{rest[0][0]}-{rest[-1][0]}", sum(counts), self._share(sum(reas))))
        return Table(["order", "cut sets", "share of REA"], rows)

    def _leading_table(self) -> Table:
        rows = [
            (rank, one.probability, self._share(one.probability), one.events or "(always true)")
            for rank, one in enumerate(self._leading, 1)
        ]
        kind = "most probable" if self._inner.has_values else "shortest"
        heading = f"The {len(rows):,} {kind}" if len(rows) < self.count else "All cut sets"
        return Table(["#", "probability", "share", "events"], rows, heading)

    def _label_table(self) -> Table:
        events = self._inner.quantity.events
        labels = {name: events[m % len(events)].label for m, name in self._inner.names.items()}
        shown = dict.fromkeys(name for one in self._leading for name in one.events)
        return Table(["event", "label"], [(name, labels[name]) for name in shown if labels[name]])

    def _notes(self) -> list[str]:
        if self._inner.has_values and any(term.factor for term in self._inner.quantity.terms):
            weights = (
                "A set's probability, which the cutoff applies to, includes its path's factors "
                "and the share of its phase or initiator. So a set is counted once for each."
            )
            return [weights, *self._figure_notes()]
        return self._figure_notes()

    def _figure_notes(self) -> list[str]:
        is_checked = self._truncation is not None or self._exact_by_term is not None
        return figure_notes(self._inner, is_checked)

    def _draw(self, figure: Figure) -> None:
        sets, count = self._inner, f"{show(self.count)} {self._kind}"
        if sets.has_values:
            leading, by_order = figure.subplots(2, height_ratios=(5, 2))
            rows = [
                (product_label(one.events), one.probability) for one in sets.leading(_MOST_BARS)
            ]
            ranked_bars(leading, rows, f"{self.measure} of the leading sets")
            count += f", with an REA of {short(self.rea)}"
        else:
            by_order = figure.subplots()
        counts = [float(min(one, 10**300)) for one in self.orders.values()]
        is_log = max(counts, default=0) > _MOST_LINEAR
        bars = by_order.bar(list(map(str, self.orders)), counts, 0.6, color=BLUE, log=is_log)
        if len(counts) <= _MOST_ORDER_ROWS:
            figures = [show(one) if one < 10**7 else f"{one:.2e}" for one in map(int, counts)]
            by_order.bar_label(bars, figures, fontsize="x-small")
        by_order.set(xlabel="order (events in the set)", ylabel="sets")
        by_order.margins(y=0.3)
        tidy(by_order)
        cutoff = f"The cutoff is {show(self.cutoff)}." if self.cutoff else "There is no cutoff."
        entitle(figure, self._title(), self._identity.get("label"), f"{count}. {cutoff}")
