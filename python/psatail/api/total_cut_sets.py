"""The cut sets of a total, each of which belongs to one sequence."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, starmap
from typing import Any, NamedTuple

from psatail.api.cut_sets import SHOWN, CutSets
from psatail.api.total import Breakdown, Row, share
from psatail.lowering.logic import Source
from psatail.result import Table, tables_of
from psatail.runtime.arguments import check_count
from psatail.solve.families import CutSet

_HEADINGS = {"count": "cut sets", "rea": "REA", "mcub": "MCUB", "exact": "exact"}


class SequenceCutSet(NamedTuple):
    """One cut set of a total.

    Attributes:
        events: Its events, sorted by name and without the initiator.
        frequency: Its frequency, or None if an event has no value.
        initiator: The initiating event.
        sequence: The sequence that it belongs to.
    """

    events: tuple[str, ...]
    frequency: float | None
    initiator: str | None
    sequence: str

    @property
    def probability(self) -> float | None:
        """The frequency, under the name that it has in the cut sets of any other top."""
        return self.frequency


class TotalCutSets(CutSets):
    """The cut sets of a total. Every figure is a frequency, and each set has one sequence."""

    @property
    def by_end_state(self) -> list[Row]:
        """Each end state's `name`, `count`, `rea` and `mcub`, and `exact` where that is known."""
        return self._breakdown.lists["by_end_state"]

    @property
    def by_initiator(self) -> list[Row]:
        """The same figures as in `by_end_state`, for each initiator."""
        return self._breakdown.lists["by_initiator"]

    @property
    def by_sequence(self) -> list[Row]:
        """The same figures as in `by_end_state`, for each sequence."""
        return self._breakdown.lists["by_sequence"]

    def most_probable(self, count: int = SHOWN) -> list[SequenceCutSet]:  # type: ignore[override]
        """List the leading cut sets of all the sequences.

        Args:
            count: How many to list at most.

        Returns:
            The sets, the most frequent first.
        """
        count = check_count(count, "the number of sets")
        self._inner.require_values()
        return self._ranked(count)

    def __iter__(self) -> Iterator[SequenceCutSet]:  # type: ignore[override]
        return starmap(self._placed, self._inner.with_terms())

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data.

        Returns:
            The sums, their splits and the ten leading sets, as in the JSON output.
        """
        keys = super().to_dict()
        keys["exact_frequency"] = keys.pop("exact_probability")
        del keys["cut_sets"]
        leading = [
            one._asdict() | {"events": list(one.events)} for one in self._ranked(self._shown)
        ]
        return keys | self._breakdown.lists | {"cut_sets": leading}

    @cached_property
    def _sources(self) -> list[Source]:
        return self._inner.quantity.sources

    def _placed(self, term: int, found: CutSet) -> SequenceCutSet:
        return SequenceCutSet(*found, self._sources[term].initiator, self._sources[term].sequence)

    def _ranked(self, count: int) -> list[SequenceCutSet]:
        return list(starmap(self._placed, self._inner.leading_by_term(count)))

    @cached_property
    def _breakdown(self) -> Breakdown:
        sets, exact = self._inner, self._exact_by_term
        factors, totals = sets.quantity.factors, sets.term_totals
        columns: dict[str, Sequence[float]] = {
            "rea": [one.rea for one in totals],
            "mcub": [one.mcub for one in totals],
            **({} if exact is None else {"exact": exact}),
        }

        def figures(terms: Sequence[int]) -> Row:
            return {"count": sum(totals[term].sets for term in terms)} | {
                key: math.fsum(factors[t] * column[t] for t in terms) if sets.has_values else None
                for key, column in columns.items()
            }

        return Breakdown(sets.quantity, figures, "rea")

    def _tables(self) -> list[Table]:
        splits = self._breakdown.tables(self.rea if self._inner.has_values else 0.0, _HEADINGS)
        hidden = tables_of(self._truncation) if self._truncation else []
        return [*splits, self._leading_table(), self._label_table(), *hidden]

    def _leading_table(self) -> Table:
        leading = self._ranked(self._shown)
        whole = self.rea if self._inner.has_values else 0.0
        running = accumulate(one.frequency or 0.0 for one in leading)
        rows = [
            (
                rank,
                one.frequency,
                share(one.frequency, whole),
                share(so_far, whole),
                one.initiator,
                one.sequence,
                one.events or "(the initiator alone)",
            )
            for rank, (one, so_far) in enumerate(zip(leading, running, strict=True), 1)
        ]
        columns = ["#", "frequency", "share", "cumulative", "initiator", "sequence", "events"]
        heading = (
            f"The leading {len(rows):,} cut sets" if len(rows) < self.count else "All cut sets"
        )
        return Table(columns, rows, heading)

    def _notes(self) -> list[str]:
        own = "Each cut set belongs to one sequence, and the cutoff applies to its frequency."
        return [*self._breakdown.notes(), own, *self._figure_notes()]
