"""What a sweep finds, as plain records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from psatail.errors import LimitKind

if TYPE_CHECKING:
    from psatail.solve.circuit import Floats


@dataclass(frozen=True, slots=True)
class SweepRow:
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


@dataclass(frozen=True, slots=True)
class RankedEvent:
    """An entry for each of the ranking's cutoffs; None where the event is in no set."""

    name: str
    ranks: tuple[int | None, ...]  # events that tie share a rank
    fussell_vesely: tuple[float | None, ...]


@dataclass(frozen=True, slots=True)
class Ranking:
    """The unscaled events that rank in the `head` at some cutoff.

    `stable_from` is the highest cutoff from which the head has the ranks of the deepest cutoff,
    and `members_stable_from` the same events. They are None if the last step still changes it.
    """

    head: int
    cutoffs: tuple[float, ...]
    events: tuple[RankedEvent, ...]
    stable_from: float | None
    members_stable_from: float | None


@dataclass(frozen=True, slots=True)
class CaseStudy:
    """The unscaled top as one event moves over its range, and the others stay."""

    name: str
    value: float  # the event's own probability
    range: str  # where it comes from: "given", "factor" or "distribution"
    values: tuple[float, ...]
    probabilities: tuple[float, ...]  # of the top, at each of the values
    working: float  # the top with the event at 0
    failed: float  # and at 1
    point_value: float  # and at its own probability
    method: str  # "exact", "rea" or "mcub"
    cutoff: float | None


@dataclass(frozen=True, slots=True)
class Distribution:
    """The sampled top probability at one scale. `values` holds the draws."""

    scale: float
    method: str
    cutoff: float | None
    point_value: float
    mean: float
    standard_error: float
    standard_deviation: float
    quantiles: dict[float, float]
    quantile_intervals: dict[float, tuple[float, float]]
    capped_share: float  # of the draws
    values: Floats = field(compare=False, repr=False)


class ReferenceRea(NamedTuple):
    """The deepest unscaled cutoff that was solved, and its REA."""

    cutoff: float | None = None
    rea: float | None = None

    @property
    def is_empty(self) -> bool:
        """Whether the cutoff may have taken every unscaled set."""
        return bool(self.cutoff) and self.rea == 0


class StudyResults(NamedTuple):
    ranking: Ranking | None = None
    cases: tuple[CaseStudy, ...] = ()
    distributions: tuple[Distribution, ...] = ()
    left_out: Mapping[str, str] = {}  # why, by the name of the study
