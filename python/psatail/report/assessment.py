"""How far a result can be trusted, in sentences drawn from the analyses of a report."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from psatail.report.charts import enclosure, short
from psatail.report.periodic_tests import periodic_test_note
from psatail.report.study import SCALES, TAIL_LEVEL, TopStudy
from psatail.text import show

# A difference of more than this share is pointed out.
_NOTABLE = 0.05
_ROUNDING = 1e-9
_WIDE_BOUNDS = 2.0


class Finding(NamedTuple):
    words: str
    caution: bool = False


def assess(study: TopStudy) -> list[Finding]:
    if not study.has_values:
        return [Finding("Some events have no value, so the cut sets are the only result.", True)]
    parts = (_probability, _approximation, _convergence, _sensitivity, _structure, _spread)
    findings = [finding for part in parts for finding in part(study)]
    if note := periodic_test_note([study.quantity]):
        findings.append(Finding(note, True))
    return findings + omissions(study.left_out)


def omissions(left_out: dict[str, str]) -> list[Finding]:
    return [Finding(f"The {name} is left out: {cause}", True) for name, cause in left_out.items()]


def percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 1e-4 else f"{float(f'{100 * share:.3g}'):,g}%"


def rungs(study: TopStudy, scale: float) -> list[dict[str, Any]]:
    """The rows of the sweep at one scale that were solved, from the highest cutoff down."""
    rows = study.convergence.to_dict()["rows"] if study.convergence is not None else []
    solved = [row for row in rows if row["scale"] == scale and row["rea"] is not None]
    return sorted(solved, key=lambda row: -row["cutoff"])


def _probability(study: TopStudy) -> Iterator[Finding]:
    found = study.probability
    if found is None:
        yield Finding(
            "No exact probability or bound is at hand; REA and MCUB approximate it.", True
        )
    elif study.is_exact:
        yield Finding("The probability is exact for this model and its data: nothing is truncated.")
    else:
        yield Finding(
            "The exact probability is beyond the effort of a report. It is guaranteed to lie "
            f"in the range {enclosure(found.lower, found.upper)}; "
            "psatail probability narrows that when given more time.",
            found.upper > _WIDE_BOUNDS * found.lower,
        )
    if found is not None and study.quantity.has_edits:
        yield Finding("Substitutions with a source change the cut sets, not the probability.", True)


def _approximation(study: TopStudy) -> Iterator[Finding]:
    found, rea = study.probability, study.sets.rea
    if found is None or study.quantity.has_edits:
        return
    at_least = "" if study.is_exact else "at least "
    if rea < found.lower * (1 - _ROUNDING):
        missed = 1 - rea / found.lower
        yield Finding(
            f"REA falls short of the probability by {at_least}{percent(missed)}, "
            "because of the sets below the cutoff.",
            missed > _NOTABLE,
        )
    elif found.upper > 0 and rea > found.upper * (1 + _ROUNDING):
        excess = rea / found.upper - 1
        size = percent(excess) if excess < 1 else f"a factor of {short(1 + excess)}"
        yield Finding(
            f"REA overstates the probability by {at_least}{size}, because it counts overlapping "
            "sets twice and leaves out any success branches.",
            excess > _NOTABLE and not study.is_exact,
        )


def _convergence(study: TopStudy) -> Iterator[Finding]:
    sets, rows = study.sets, rungs(study, 1)
    if not sets.cutoff:
        yield Finding("The list of minimal cut sets is complete: there is no cutoff.")
    elif not sets.count and not (study.is_exact and not study.probability):
        yield Finding(
            f"No cut set reaches the cutoff of {show(sets.cutoff)}. That does not mean zero risk.",
            True,
        )
    elif len(rows) > 1 and rows[-1]["cutoff"] == sets.cutoff and rows[-1]["rea"] > 0:
        added = 1 - rows[-2]["rea"] / rows[-1]["rea"]
        verdict = " REA has not converged; lower the cutoff." if added > _NOTABLE else ""
        yield Finding(
            f"The last step of the cutoff, from {show(rows[-2]['cutoff'])} to {show(sets.cutoff)}, "
            f"brought {percent(added)} of REA.{verdict}",
            added > _NOTABLE,
        )


def _sensitivity(study: TopStudy) -> Iterator[Finding]:
    if not study.sets.rea:
        return
    growths = [
        f"by {scale:g} multiplies REA by {short(rows[-1]['rea'] / study.sets.rea)}"
        for scale in SCALES[1:]
        if (rows := rungs(study, scale)) and rows[-1]["cutoff"] == study.sets.cutoff
    ]
    if growths:
        yield Finding(f"Multiplying every probability {', and '.join(growths)}.")


def _structure(study: TopStudy) -> Iterator[Finding]:
    if singles := study.sets.orders.get(1):
        subject = "1 event is" if singles == 1 else f"Each of {singles:,} events is"
        yield Finding(f"{subject} a cut set on its own.")
    events = study.importance.events if study.importance is not None else ()
    leading = max(events, key=lambda row: row.fussell_vesely, default=None)
    if leading is not None and leading.fussell_vesely > 0:
        yield Finding(
            f"The result leans most on {leading.name}: "
            f"it would be {percent(leading.fussell_vesely)} lower if that never occurred."
        )


def _spread(study: TopStudy) -> Iterator[Finding]:
    sampled, far = study.uncertainty, study.tail
    if sampled is not None:
        yield Finding(
            f"With the uncertainty of the data, 90% of {sampled.samples:,} draws lie between "
            f"{short(sampled.quantiles[0.05])} and {short(sampled.quantiles[0.95])}, "
            f"around a mean of {short(sampled.mean)}."
        )
    elif study.detailed and "uncertainty" not in study.left_out:
        yield Finding("The data are point values, so their uncertainty is in none of the figures.")
    if far is not None:
        doubts = f" This estimate is in doubt: {'; '.join(far.doubts)}." if far.doubts else ""
        yield Finding(
            f"There is an estimated chance of 1 in {1 / (1 - TAIL_LEVEL):,.0f} that the true value "
            f"is above {short(far.threshold)}.{doubts}",
            bool(doubts),
        )
