"""The result of following a top over time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psatail.analysis.curve.integrals import SIL_EDGES, Integrals
from psatail.pictures import BLUE, INK, PALE, axis_floor, entitle, legend_above, short, tidy
from psatail.result import Table, TopResult
from psatail.solve.circuit import Floats
from psatail.solve.function import Function, method_note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVELS = (4, 3, 2, 1, 0)


class Band(NamedTuple):
    """The share of the time spent from `lower` up to, but not at, `upper`."""

    sil: int
    lower: float
    upper: float
    share: float


class Curve(TopResult):
    """Unavailability over time, with its means and their safety integrity levels (SIL).

    Attributes:
        times: The listed times, in hours.
        probabilities: The top's probability at each of them.
        pfd_avg: The average probability of failure on demand (PFD).
        pfh: The average frequency of failure per hour (PFH).
        pfd_sil: The level whose band holds the average PFD, or 0 for none. It is None if the cutoff
            is known to hide much of the risk.
        pfh_sil: The same for the PFH. It is also None if no event depends on time.
        pfd_bands: The `share` of the time that the probability spends in the band of each `sil`.
        pfh_bands: The same for the momentary frequency.
        cutoff: The cutoff, if the curve comes from cut sets.
        approximation: "rea" or "mcub", if it does.
    """

    _additive = ("pfd_avg",)

    def __init__(
        self,
        identity: Mapping[str, Any],
        times: Floats,
        probabilities: Floats,
        integrals: Integrals,
        function: Function,
        *,
        timed_events: int,
        steady_events: int,
    ) -> None:
        self._identity = dict(identity)
        self._steady_events = steady_events
        self.approximation = function.approximation
        self.cutoff, falls_short = function.cutoff, function.falls_short
        self.times = times
        self.probabilities = probabilities
        self.pfd_avg = float(integrals.means[0])
        self.pfh = float(integrals.means[1])
        self.pfd_sil = None if falls_short else _level(self.pfd_avg, SIL_EDGES[0])
        self.pfh_sil = _level(self.pfh, SIL_EDGES[1]) if timed_events and not falls_short else None
        self.pfd_bands, self.pfh_bands = map(_bands, integrals.shares, SIL_EDGES)

    def to_dict(self) -> dict[str, Any]:
        return {
            **self._identity,
            "cutoff": self.cutoff,
            "approximation": self.approximation,
            **self._summary(),
            "pfd_bands": [band._asdict() for band in self.pfd_bands],
            "pfh_bands": [band._asdict() for band in self.pfh_bands],
            "times": self.times.tolist(),
            "probabilities": self.probabilities.tolist(),
        }

    def _summary(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in ("pfd_avg", "pfd_sil", "pfh", "pfh_sil")}

    def _title(self) -> str:
        return f"Unavailability of {self.top} over time"

    def _facts(self) -> list[tuple[str, object]]:
        return [
            *((key, self._identity.get(key)) for key in ("initiator", "frequency", "phase")),
            ("until", self.times[-1]),
            ("greatest listed", self.probabilities.max()),
            ("average PFD", self.pfd_avg),
            ("SIL by PFD (low demand)", "none" if self.pfd_sil == 0 else self.pfd_sil),
            ("PFH", self.pfh),
            ("SIL by PFH (high demand)", "none" if self.pfh_sil == 0 else self.pfh_sil),
        ]

    def _main_table(self) -> Table:
        rows = zip(self.times.tolist(), self.probabilities.tolist(), strict=True)
        return Table(("time", "probability"), list(rows))

    def _tables(self) -> list[Table]:
        rows = [
            (str(pfd.sil or "none"), pfd.upper, pfd.share, pfh.upper, pfh.share)
            for pfd, pfh in zip(self.pfd_bands, self.pfh_bands, strict=True)
        ]
        columns = ("SIL", "unavailability below", "share", "frequency below", "share")
        return [Table(columns, rows, "Shares of the time"), self._main_table()]

    def _notes(self) -> list[str]:
        notes = [
            method_note(self.approximation, self.cutoff),
            "PFH is the mean number of failures of the top per hour.",
        ]
        if self._steady_events:
            notes.append(
                "Events of constant probability have no failure rate: they count in PFH only "
                "as conditions for the failure of others."
            )
        return notes

    def _draw(self, figure: Figure) -> None:
        axes, floor = figure.subplots(), axis_floor(self.pfd_avg)
        ceiling = 10.0 ** np.floor(np.log10(max(self.probabilities.max(), floor)) + 1)
        for band in self.pfd_bands:
            lower, upper = max(band.lower, floor), min(band.upper, ceiling)
            if lower < 0.99 * upper:
                axes.axhspan(lower, upper, color=PALE, alpha=0.3 * (band.sil % 2), linewidth=0)
                name, middle = (
                    f" SIL {band.sil}" if band.sil else " no SIL",
                    lower**0.5 * upper**0.5,
                )
                axes.text(1, middle, name, va="center", transform=axes.get_yaxis_transform())
        level = {None: "", 0: " (no SIL)"}.get(self.pfd_sil, f" (SIL {self.pfd_sil})")
        average = f"average PFD {short(self.pfd_avg)}{level}"
        values = np.maximum(self.probabilities, floor)
        axes.plot(self.times, values, color=BLUE, label="unavailability")
        axes.axhline(self.pfd_avg, color=INK, linestyle="--", label=average)
        axes.set(xlabel="time (hours)", xlim=(0, self.times[-1]))
        axes.set(ylabel="unavailability", yscale="log", ylim=(floor, ceiling))
        tidy(axes)
        legend_above(axes)
        remark = f"The SIL bands are for low demand. Values below {short(floor)} are drawn at it."
        entitle(figure, self._title(), self._identity.get("label"), f"{remark} {self._notes()[0]}")


def _level(mean: float, edges: Floats) -> int:
    """A mean within the integration error of an edge gets the lower level."""
    return _LEVELS[int(np.searchsorted(edges, mean * (1 + 1e-9)))]


def _bands(shares: Floats, edges: Floats) -> tuple[Band, ...]:
    ends = [0.0, *edges.tolist(), np.inf]
    return tuple(map(Band, _LEVELS, ends, ends[1:], shares.tolist()))
