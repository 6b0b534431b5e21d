"""The result of a sweep, and its tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, astuple, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.analysis.sweep.figures import (
    CaseStudy,
    Distribution,
    Growth,
    RankedEvent,
    Ranking,
    ReferenceRea,
    StudyResults,
    SweepRow,
)
from psatail.analysis.sweep.options import Studies
from psatail.pictures import entitle
from psatail.result import Table, TopResult
from psatail.text import show, title

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepSettings(NamedTuple):
    model_events: int
    keep_flags: bool
    studies: Studies
    labels: Mapping[str, str]


class Sweep(TopResult):
    """The cut sets of one top over cutoffs and scales, and the studies that were asked for.

    Attributes:
        rows: The `count`, `rea`, `mcub` and number of `events` at each `scale` and `cutoff`.
            `rea_share` is of the unscaled REA at the deepest cutoff, and `event_share` of the
            model's events. `seconds` is what the row added to the run. If a `limit` stopped the
            row, its figures are None. Scale 1 is always solved. CSV and frames hold only the rows.
        growth: For each scale but 1, the `factor` by which REA grew at the deepest `cutoff` that
            both reached, and the `effective_order`, ln(factor)/ln(scale). `reused_rea` is that of
            the unscaled sets with the scaled probabilities, `missed` is the share of the rise that
            it lacks, and `capped` counts the probabilities that were capped at 1.
        ranking: The leading `events`, with their `ranks` and `fussell_vesely` at each of `cutoffs`.
            `stable_from` is the highest cutoff from which they keep their ranks, and
            `members_stable_from` that from which they stay the same events. Each is None if the
            last step still brings a change.
        cases: For each chosen event, nine `values` over its `range` with the top's `probabilities`,
            and the top with the event `working` and `failed`.
        distributions: For each scale, the `mean`, `standard_error`, `standard_deviation`,
            `quantiles`, `quantile_intervals`, `point_value`, `capped_share` and `values` of the
            draws. A draw is scaled and then capped at 1.
    """

    def __init__(
        self,
        identity: dict[str, Any],
        rows: Iterable[SweepRow],
        growth: Iterable[Growth],
        reference: ReferenceRea,
        studied: StudyResults,
        settings: SweepSettings,
    ) -> None:
        self.rows = tuple(rows)
        self.growth = tuple(growth)
        self.ranking, self.cases, self.distributions, self._left_out = self._studied = studied
        self._identity = identity
        self._reference = reference
        self._model_events, self._keep_flags, self._studies, self._labels = settings

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = {
            **self._identity,
            "reference": self._reference._asdict(),
            "model_events": self._model_events,
            "keep_flags": self._keep_flags,
            "rows": [asdict(row) for row in self.rows],
            "growth": [asdict(one) for one in self.growth],
        }
        if self._studies.ranking:
            keys["ranking"] = self.ranking and asdict(self.ranking) | {
                "events": tuple(map(self._labelled, self.ranking.events))
            }
        if self._studies.cases:
            keys["cases"] = list(map(self._labelled, self.cases))
        if self._studies.samples:
            keys["distributions"] = [self._distribution_keys(one) for one in self.distributions]
        return keys | ({"left_out": dict(self._left_out)} if self._left_out else {})

    def _labelled(self, one: RankedEvent | CaseStudy) -> dict[str, Any]:
        return asdict(one) | {"label": self._labels.get(one.name)}

    def _distribution_keys(self, one: Distribution) -> dict[str, Any]:
        keys = {field.name: getattr(one, field.name) for field in fields(one) if field.compare}
        for name in ("quantiles", "quantile_intervals"):
            keys[name] = {repr(level): value for level, value in keys[name].items()}
        return keys | {"samples": len(one.values), "factor": self._studies.factor}

    def _title(self) -> str:
        return title(
            "Sweep of the total frequency" if self.measure == "frequency" else "Sweep",
            self._identity,
        )

    def _facts(self) -> list[tuple[str, object]]:
        return [
            ("Initiator frequency", self._identity.get("frequency")),
            (f"Unscaled REA at {show(self._reference.cutoff)}", self._reference.rea),
            ("Events in the model", self._model_events),
        ]

    def _summary(self) -> dict[str, object]:
        deepest = min(row.cutoff for row in self.rows)
        figures = {f"rea_x{row.scale!r}".removesuffix(".0"): row.rea for row in self.rows}
        return {"cutoff": deepest, **figures}  # a scale's last row is its deepest

    @property
    def _additive(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self._summary())[1:]

    def _main_table(self) -> Table:
        return Table([one.name for one in fields(SweepRow)], [astuple(row) for row in self.rows])

    def _tables(self) -> list[Table]:
        tables = [_row_table(self.rows), _growth_table(self.growth)]
        tables += [self._with_labels(_ranking_table(self.ranking))] if self.ranking else []
        tables += [
            self._with_labels(_case_table(self.cases)),
            _distribution_table(self.distributions),
        ]
        return [table for table in tables if table.rows]

    def _with_labels(self, table: Table) -> Table:
        rows = [(*row, self._labels.get(str(row[0]))) for row in table.rows]
        is_labelled = any(row[-1] for row in rows)
        return Table([*table.columns, "label"], rows, table.title) if is_labelled else table

    def _notes(self) -> list[str]:
        notes = ["REA and MCUB are approximations from the kept sets, and are not bounds."]
        if self.measure == "frequency":
            notes.append("Cutoffs and figures are frequencies. The initiators' are not scaled.")
        if self._reference.is_empty:
            notes.append("No unscaled set reaches the deepest cutoff. That is not zero risk.")
        if any(row.limit for row in self.rows):
            notes.append(
                "A row with a limit was not solved; shares and growth use those that were."
            )
        if self.growth:
            but = " Events of probability 0 or 1 are not scaled." if self._keep_flags else ""
            notes.append(
                "The effective order is ln(growth)/ln(scale). Reused sets are the unscaled ones "
                f"with the scaled probabilities; they miss that share of the change in REA.{but}"
            )
        notes += self._study_notes()
        return notes + [f"The {name} is left out: {why}" for name, why in self._left_out.items()]

    def _study_notes(self) -> Iterator[str]:
        if self.ranking and self.ranking.events:
            yield _stability(self.ranking)
        factor = self._studies.factor
        if self.cases:
            yield f"In the case study, the top {self.measure} is {_method(self.cases[0])}."
        if any(case.range == "distribution" for case in self.cases):
            yield "A range from a distribution runs from its 5% to its 95% quantile."
        if self.distributions:
            law = f"log-uniformly within a factor of {show(factor)}" if factor else "as modelled"
            yield (
                f"The distributions are estimates from {self._studies.samples:,} draws, in which "
                f"the events vary {law}."
            )
        if any(one.cutoff is not None for one in self.distributions):
            yield "They use each scale's cut sets, which are not found again for each draw."

    def _draw(self, figure: Figure) -> None:
        from psatail.analysis.sweep.picture import draw  # loads NumPy

        draw(self.rows, self._studied, self.measure, figure)
        remark = "Each curve marked × has every basic-event probability multiplied by that factor."
        entitle(figure, self._title(), self._identity.get("label"), remark)


def _percent(share: float | None) -> str | None:
    """Padded, since text is set flush left."""
    return None if share is None else f"{share:9.2%}"


def _method(one: CaseStudy | Distribution) -> str:
    return "exact" if one.cutoff is None else f"{one.method.upper()} at {show(one.cutoff)}"


def _row_table(rows: tuple[SweepRow, ...]) -> Table:
    columns = ["scale", "cutoff", "REA", "MCUB", "cut sets", "events"]
    columns += ["REA share", "event share", "seconds"]
    columns += ["limit"] * any(row.limit for row in rows)
    cells = [
        (
            *(row.scale, row.cutoff, row.rea, row.mcub, row.count, row.events),
            *(_percent(row.rea_share), _percent(row.event_share), f"{row.seconds:7.3f}", row.limit),
        )[: len(columns)]
        for row in rows
    ]
    return Table(columns, cells)


def _growth_table(growth: tuple[Growth, ...]) -> Table:
    columns = ["scale", "cutoff", "growth", "effective order", "REA of reused sets"]
    rows = [
        (g.scale, g.cutoff, g.factor, g.effective_order, g.reused_rea, _percent(g.missed), g.capped)
        for g in growth
    ]
    return Table([*columns, "they miss", "capped at 1"], rows, "Growth of REA")


def _ranking_table(ranking: Ranking) -> Table:
    return Table(
        ["event", *map(show, ranking.cutoffs), "last importance"],
        [(one.name, *one.ranks, one.fussell_vesely[-1]) for one in ranking.events],
        "Rank by Fussell-Vesely importance in REA, at each cutoff",
    )


def _stability(ranking: Ranking) -> str:
    head = f"The first {ranking.head:,} ranks"
    if ranking.stable_from is not None:
        return f"{head} are stable from cutoff {show(ranking.stable_from)} down."
    if len(ranking.cutoffs) < 2:
        return f"{head} need a second cutoff to show whether they are stable."
    if ranking.members_stable_from is not None:
        same = show(ranking.members_stable_from)
        return f"{head} hold the same events from cutoff {same} down, but their order still moves."
    return f"{head} are not stable: the last step of the cutoff changes their events."


def _case_table(cases: tuple[CaseStudy, ...]) -> Table:
    columns = ["event", "value", "low", "high", "range"]
    rows = [
        (
            *(one.name, one.value, one.values[0], one.values[-1], one.range),
            *(one.working, one.probabilities[0], one.probabilities[-1], one.failed),
        )
        for one in cases
    ]
    heading = f"Case study, around {show(cases[0].point_value)}" if cases else ""
    return Table([*columns, "top at 0", "top at low", "top at high", "top at 1"], rows, heading)


def _distribution_table(distributions: tuple[Distribution, ...]) -> Table:
    columns = ["scale", "method", "point value", "mean", "standard error", "5%", "median", "95%"]
    rows = [
        (
            *(one.scale, _method(one), one.point_value, one.mean, one.standard_error),
            *(one.quantiles[level] for level in (0.05, 0.5, 0.95)),
            _percent(one.capped_share),
        )
        for one in distributions
    ]
    return Table([*columns, "draws capped"], rows, "Monte Carlo sweep")
