"""SAPHIRE's formulas: failure models, plug-ins and common cause."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

from psatail.formats.amounts import Amount, apply, product, total
from psatail.formats.saphire.distributions import Z95
from psatail.formats.saphire.records import CommonCauseEvent, EventRecord

RATE_MODELS = ("3", "5", "7")
_TINY = 1e-300  # keeps a draw far in a tail from dividing by zero

Way = tuple[tuple[int, ...], ...]  # disjoint sets of members that fail together


def from_rate(event: EventRecord, rate: Amount) -> Amount:
    if event.calculation == "3":
        return apply("exponential", rate, event.mission)
    downtime = rate * event.tau
    if event.calculation == "5":
        speed = rate + apply("div", 1, event.tau)
        return downtime / (downtime + 1) * apply("exponential", speed, event.mission)
    exact = 1 - apply("exponential", rate, event.tau) / apply("max", downtime, _TINY)
    series = downtime * (0.5 - downtime / 6)  # where the other form cancels
    return apply("ite", apply("lt", downtime, 1e-4), series, exact)


def seismic(event: EventRecord) -> float:
    margin = apply("log", apply("div", event.rate, event.probability))
    z = margin / math.hypot(event.spread, event.second_spread)
    return math.erfc(-z.point / math.sqrt(2)) / 2


def plug_in(
    procedure: str, inputs: list[Amount], normal_cdf: Callable[[Amount], Amount]
) -> Amount | None:
    """None for a plug-in whose formula is unknown."""
    if procedure.startswith("PLUGCCFBETA ") and len(inputs) >= 4:
        return inputs[1] * inputs[-1]
    if procedure == "PLUGUTIL MIN_CUT" and inputs:
        # Each term is the chance that its input is the first to fail, so nothing cancels.
        spared = [1 - one for one in inputs]
        return total(product([one, *spared[:at]]) for at, one in enumerate(inputs))
    if procedure == "PLUGUTIL DIVIDE" and len(inputs) == 2:
        return inputs[0] / apply("max", inputs[1], _TINY)
    if procedure == "PLUG_LOOPREC DG_RECOVERY" and len(inputs) == 3:
        time, shape, scale = inputs
        return apply("exp", apply("pow", time / scale, shape) * -1)
    if procedure == "PLUG_4GROUPLOOP NREC_4G_WEIGHTED_AVE" and len(inputs) == 13:
        # Four kinds of loss of offsite power, each with a lognormal time to recovery.
        time, weights, terms = inputs[0], [], []
        for weight, median, factor in zip(inputs[1:5], inputs[5:9], inputs[9:], strict=True):
            if not (weight.is_constant and weight.point == 0):
                sigma = apply("max", apply("log", factor) / Z95, 1e-6)
                weights.append(weight)
                terms.append(normal_cdf(apply("log", median / time) / sigma))
        if len(terms) > 1:
            weighted = total(weight * term for weight, term in zip(weights, terms, strict=True))
            return weighted / apply("max", total(weights), _TINY)
        return terms[0] if terms else None
    return None


def part_probabilities(
    event: CommonCauseEvent, member: Amount, factors: list[Amount]
) -> list[Amount]:
    """Of each given set of 1, 2, ... members failing together."""
    size = len(event.members)
    if event.model == "MGL":
        stops = [*(1 - factor for factor in factors), Amount(1.0)]
        shares = [product([*factors[:at], stop]) for at, stop in enumerate(stops)]
    elif event.is_staggered:
        shares = factors
    else:
        weighted = [factor * count for count, factor in enumerate(factors, 1)]
        shares = [one / total(weighted) for one in weighted]
    return [share * member / math.comb(size - 1, at) for at, share in enumerate(shares)]


@cache
def ways_to_fail(size: int, least: int) -> tuple[Way, ...]:
    """The minimal ways to fail `least` members, but for those of independent failures alone."""

    def extend(way: Way, free: tuple[int, ...]) -> Iterator[Way]:
        failed = sum(map(len, way))
        if failed >= least:
            if failed - min(map(len, way)) < least and failed > len(way):
                yield way
            return
        for at, first in enumerate(free):
            later = free[at + 1 :]
            for count in range(len(later) + 1):
                for others in combinations(later, count):
                    rest = tuple(one for one in later if one not in others)
                    yield from extend((*way, (first, *others)), rest)

    return tuple(extend((), tuple(range(size))))


def rolled_up(event: CommonCauseEvent, parts: list[Amount], of_frequencies: bool) -> Amount:
    size = len(event.members)
    if of_frequencies:
        return total(part * math.comb(size, count) for count, part in enumerate(parts[1:], 2))
    shapes = Counter(tuple(sorted(map(len, way))) for way in ways_to_fail(size, event.least))
    return total(product(parts[n - 1] for n in shape) * count for shape, count in shapes.items())


def part_name(name: str, event: CommonCauseEvent, members: tuple[int, ...]) -> str:
    letters = list(event.members)
    return name + event.separator + "".join(sorted(letters[at] for at in members))
