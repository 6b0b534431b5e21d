"""The result of a sweep, and its tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from psatail.engine.top import title
from psatail.errors import LimitKind
from psatail.result import Result, Table
from psatail.text import show

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, slots=True)
class Rung:
    """The cut sets at one scale and cutoff. With a `limit`, the figures are None."""

    scale: float
    cutoff: float
    count: int | None = None
    rea: float | None = None
    mcub: float | None = None
    events: int | None = None
    rea_share: float | None = None  # of the unscaled REA at the deepest cutoff
    event_share: float | None = None  # of the model's events
    seconds: float = field(default=0.0, compare=False)
    limit: LimitKind | None = None


@dataclass(frozen=True, slots=True)
class Growth:
    """One scale against the unscaled model, at the deepest cutoff that both reached."""

    scale: float
    capped: int  # how many probabilities were capped at 1
    cutoff: float | None = None
    factor: float | None = None
    effective_order: float | None = None
    reused_rea: float | None = None  # of the unscaled sets, with the scaled probabilities
    missed: float | None = None  # the share of the change in REA that `reused_rea` lacks


def percent(share: float | None) -> str | None:
    return None if share is None else f"{share:8.2%}"


class Sweep(Result):
    """`rows` has a `Rung` for each scale and cutoff, and `growth` an entry for each scale but 1."""

    def __init__(
        self,
        identity: dict[str, Any],
        *,
        rows: Iterable[Rung],
        growth: Iterable[Growth],
        reference: tuple[float | None, float | None],
        model_events: int,
        keep_flags: bool,
    ) -> None:
        self.rows = tuple(rows)
        self.growth = tuple(growth)
        self._identity = identity
        self._reference_cutoff, self._reference_rea = reference
        self._model_events = model_events
        self._keep_flags = keep_flags

    def to_dict(self) -> dict[str, Any]:
        return self._identity | {
            "reference": {"cutoff": self._reference_cutoff, "rea": self._reference_rea},
            "model_events": self._model_events,
            "keep_flags": self._keep_flags,
            "rows": [asdict(row) for row in self.rows],
            "growth": [asdict(one) for one in self.growth],
        }

    def _title(self) -> str:
        return title("Sweep", self._identity)

    def _facts(self) -> list[tuple[str, object]]:
        return [
            ("Initiator frequency", self._identity.get("frequency")),
            (f"Unscaled REA at {show(self._reference_cutoff)}", self._reference_rea),
            ("Events in the model", self._model_events),
        ]

    def _main_table(self) -> Table:
        return Table([one.name for one in fields(Rung)], [astuple(row) for row in self.rows])

    def _tables(self) -> list[Table]:
        return [self._rung_table(), self._growth_table()]

    def _rung_table(self) -> Table:
        columns = ["scale", "cutoff", "REA", "MCUB", "cut sets", "events"]
        columns += ["REA share", "event share", "seconds"]
        columns += ["limit"] * any(row.limit for row in self.rows)
        rows = [
            (
                *(row.scale, row.cutoff, row.rea, row.mcub, row.count, row.events),
                *(percent(row.rea_share), percent(row.event_share), f"{row.seconds:7.3f}"),
                row.limit,
            )[: len(columns)]
            for row in self.rows
        ]
        return Table(columns, rows)

    def _growth_table(self) -> Table:
        columns = ["scale", "cutoff", "growth", "effective order", "REA of reused sets"]
        rows = [
            (
                g.scale,
                g.cutoff,
                g.factor,
                g.effective_order,
                g.reused_rea,
                percent(g.missed),
                g.capped,
            )
            for g in self.growth
        ]
        return Table([*columns, "growth missed", "capped at 1"], rows, "Growth of REA")

    def _notes(self) -> list[str]:
        return ["REA and MCUB are approximations from the kept sets, and are not bounds."]
