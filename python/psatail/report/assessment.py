"""How far a result can be trusted, in sentences drawn from the analyses of a report."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from psatail.pictures import short
from psatail.report.charts import enclosure
from psatail.report.periodic_tests import periodic_test_note
from psatail.report.study import SCALES, TAIL_LEVEL, TopStudy
from psatail.runtime.findings import listing
from psatail.runtime.spelling import option
from psatail.solve.function import method_note
from psatail.text import show

if TYPE_CHECKING:
    from psatail.analysis.curve.result import Curve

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
    parts = (_probability, _edits, _approximation, _convergence, _sensitivity, _structure, _spread)
    findings = [finding for part in parts for finding in part(study)]
    if study.top.frequency is not None:
        given = "Except for the frequency, every figure here is conditional on the initiator."
        findings.insert(0, Finding(given))
    if study.curve is not None:
        findings[:0] = _safety_function(study.curve)
    elif note := periodic_test_note([study.quantity]):
        findings.append(Finding(note, True))
    return findings + omissions(study.left_out)


def omissions(left_out: dict[str, str]) -> list[Finding]:
    return [Finding(f"The {name} is left out: {cause}", True) for name, cause in left_out.items()]


def percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 1e-4 else f"{float(f'{100 * share:.3g}'):,g}%"


def truncation_levels(study: TopStudy, scale: float) -> list[dict[str, Any]]:
    """The rows of the sweep at one scale that were solved, from the highest cutoff down."""
    rows = study.convergence.to_dict()["rows"] if study.convergence is not None else []
    solved = [row for row in rows if row["scale"] == scale and row["rea"] is not None]
    return sorted(solved, key=lambda row: -row["cutoff"])


def _safety_function(curve: Curve) -> Iterator[Finding]:
    hours = f"{curve.times[-1]:,g}"
    yield Finding(
        f"The average PFD is the mean unavailability over {hours} hours. The SIL is the band of "
        "IEC 61508 that holds it; the standard's architectural and systematic requirements are not "
        "assessed here."
    )
    if curve.cutoff is not None:
        yield Finding(method_note(curve.approximation, curve.cutoff), True)
    yield Finding(
        "Periodic tests make the unavailability a sawtooth. The cut sets, importance and all the "
        f"figures that follow hold at hour {hours} alone."
    )


def _probability(study: TopStudy) -> Iterator[Finding]:
    found, measure = study.probability, study.top.measure
    if found is None:
        yield Finding(f"No exact {measure} or bound is at hand; REA and MCUB approximate it.", True)
    elif study.is_exact:
        scope = "the model's logic" if study.quantity.has_edits else "this model"
        yield Finding(f"The exact {measure} holds for {scope} and its data: nothing is truncated.")
    else:
        yield Finding(
            f"The exact {measure} is beyond the effort of a report. It is guaranteed to lie "
            f"in the range {enclosure(found.lower, found.upper)}; "
            "psatail probability narrows that when given more time.",
            found.upper > _WIDE_BOUNDS * found.lower,
        )


def _edits(study: TopStudy) -> Iterator[Finding]:
    quantity, measure = study.quantity, study.top.measure
    if quantity.has_edits:
        yield Finding(
            f"The {quantity.edits_title} are in the cut sets, and so in MCUB, REA and any "
            f"importance, uncertainty and tail on this page. They are not in the exact {measure}.",
            True,
        )
    if quantity.has_edits and study.is_total and study.is_exact:
        keys = study.sets.to_dict()
        worst = max(keys["by_sequence"], key=lambda row: abs(row["exact"] - row["mcub"]))
        yield Finding(
            f"The two figures differ most in sequence {worst['name']}, whose MCUB is "
            f"{short(worst['mcub'])} and whose exact frequency is {short(worst['exact'])}."
        )
        if high := [one["name"] for one in keys["by_initiator"] if one["mcub"] > 2 * one["exact"]]:
            yield Finding(
                f"For {listing(high, quote='')}, MCUB is more than twice the exact frequency. "
                "Cut sets overstate a sequence whose failures are likely, as in an earthquake.",
                True,
            )
    if quantity.has_process_flags:
        yield Finding(
            "The cut sets follow SAPHIRE's process flags, so MCUB is the figure to compare with "
            f"SAPHIRE's. The exact {measure} honours every success branch."
        )


def _approximation(study: TopStudy) -> Iterator[Finding]:
    found, rea = study.probability, study.sets.rea
    if found is None or study.quantity.has_edits:
        return
    at_least, measure = "" if study.is_exact else "at least ", study.top.measure
    if rea < found.lower * (1 - _ROUNDING):
        missed = 1 - rea / found.lower
        yield Finding(
            f"REA falls short of the {measure} by {at_least}{percent(missed)}, "
            "because of the sets below the cutoff.",
            missed > _NOTABLE,
        )
    elif found.upper > 0 and rea > found.upper * (1 + _ROUNDING):
        excess = rea / found.upper - 1
        size = percent(excess) if excess < 1 else f"a factor of {short(1 + excess)}"
        yield Finding(
            f"REA overstates the {measure} by {at_least}{size}, because it counts overlapping "
            "sets twice and leaves out any success branches.",
            excess > _NOTABLE and not study.is_exact,
        )


def _convergence(study: TopStudy) -> Iterator[Finding]:
    sets, rows = study.sets, truncation_levels(study, 1)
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
        if (rows := truncation_levels(study, scale)) and rows[-1]["cutoff"] == study.sets.cutoff
    ]
    if growths:
        yield Finding(f"Multiplying every basic-event probability {', and '.join(growths)}.")


def _structure(study: TopStudy) -> Iterator[Finding]:
    if singles := study.sets.orders.get(1):
        subject = "1 event is" if singles == 1 else f"Each of {singles:,} events is"
        yield Finding(
            f"{singles:,} of the cut sets need only one failure after the initiator."
            if study.is_total
            else f"{subject} a cut set on its own."
        )
    if study.is_total and (bare := study.sets.orders.get(0)):
        yield Finding(
            f"{bare:,} of the cut sets need no failure after the initiator. If their sequences end "
            f"well, choose the end states to add with {option('tops')} or {option('exclude')}.",
            True,
        )
    events = study.importance.events if study.importance is not None else ()
    leading = max(events, key=lambda row: row.fussell_vesely, default=None)
    if leading is not None and leading.fussell_vesely > 0:
        figure = "REA" if study.importance and study.importance.cutoff is not None else "the result"
        yield Finding(
            f"{leading.name} has the largest Fussell-Vesely importance: {figure} would be "
            f"{percent(leading.fussell_vesely)} lower if it never occurred."
        )


def _spread(study: TopStudy) -> Iterator[Finding]:
    sampled, far = study.uncertainty, study.tail
    if sampled is not None:
        yield Finding(
            f"With the uncertainty of the data, the mean of {sampled.samples:,} draws is "
            f"{short(sampled.mean)}. The 5th percentile is {short(sampled.quantiles[0.05])}, and "
            f"the 95th is {short(sampled.quantiles[0.95])}."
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
