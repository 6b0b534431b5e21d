"""SAPHIRE's distributions as deviates. Each is given by its mean and one number, UdValue."""

from __future__ import annotations

import math

from psatail.formats.amounts import Amount, AmountNames, apply, deviate
from psatail.formats.saphire.records import EventRecord

SEISMIC = "S"
CDF_DEGREE = 6
_LEVEL, Z95 = 0.95, 1.6448536269514722  # of an error factor, and its normal quantile
# What no file has confirmed, for a warning.
ASSUMED = {
    "L": "L is lognormal with its error factor at 95%",
    "O": "O is the beta or gamma with the constrained noninformative variance",
    "S": "S is a fragility with the betas of randomness and of uncertainty, in that order",
    "N": "N is normal with its standard deviation",
    "U": "U is uniform with its upper end",
    "E": "E is exponential",
    "C": "C is chi-squared with its degrees of freedom",
}


def distribution(event: EventRecord, mean: float, is_rate: bool) -> Amount | None:
    """None if the type is unknown, or its numbers make no distribution."""
    kind, spread = event.distribution, event.spread
    if mean == 0 or (kind == "L" and spread == 1):
        return Amount(mean)
    if kind == "L" and spread > 1:
        return deviate("lognormal-deviate", mean, mean, spread, _LEVEL)
    if kind == "B" and spread > 0 and mean < 1:
        return deviate("beta-deviate", mean, spread * mean / (1 - mean), spread)
    if kind == "N" and spread > 0:
        return deviate("normal-deviate", mean, mean, spread)
    if kind == "U" and mean < spread <= 2 * mean:
        return deviate("uniform-deviate", mean, 2 * mean - spread, spread)
    if kind == "O" and not is_rate:
        size = _noninformative_size(min(mean, 1 - mean)) if mean < 1 else 0
        return deviate("beta-deviate", mean, size * mean, size * (1 - mean)) if size else None
    shape = {"G": spread, "O": 0.5, "E": 1, "C": spread / 2}.get(kind, 0)
    return deviate("gamma-deviate", mean, shape, mean / shape) if shape > 0 else None


def _noninformative_size(mean: float) -> float:
    """a + b of the beta that has the variance of exp(-2κp) / √(p (1 - p)), for a mean up to 1/2.

    With p = (1 - cos θ) / 2, the angle has von Mises's distribution, and cos θ the mean I₁ / I₀.
    """
    if mean < 1e-4:
        return 0.5 / mean
    cosine = 1 - 2 * mean

    def mean_cosine(kappa: float) -> float:
        ratio = 0.0
        for order in range(20 + 8 * int(math.sqrt(kappa)), 0, -1):  # a continued fraction
            ratio = kappa / (2 * order + kappa * ratio)
        return ratio

    low, high = 0.0, 1 / mean
    for _ in range(50):
        kappa = (low + high) / 2
        low, high = (kappa, high) if mean_cosine(kappa) < cosine else (low, kappa)
    variance = (1 - mean_cosine(kappa) / kappa - cosine**2) / 4
    return mean * (1 - mean) / variance - 1


def fragility(event: EventRecord, parameters: AmountNames, stem: str) -> Amount:
    """Φ((m + βu u) / βr) for a standard normal u. Its mean is SAPHIRE's point value, Φ(m / β).

    A point value puts each deviate at its mean, where u = 0 would give the median. So u is
    written as ±ln(D) / σ, for a lognormal D whose mean lies where the formula takes its own.
    """
    margin = math.log(event.rate) - math.log(event.probability)
    randomness, uncertainty = event.spread, event.second_spread
    at_mean = margin * (randomness / math.hypot(randomness, uncertainty) - 1) / uncertainty
    sigma = min(max(2 * abs(at_mean), 1e-4), 30)
    mean = math.exp(sigma**2 / 2)
    capacity = deviate("lognormal-deviate", mean, mean, math.exp(Z95 * sigma), _LEVEL)
    log = apply("log", parameters.share(stem, capacity, event.place))
    z = log * math.copysign(uncertainty / sigma / randomness, at_mean) + margin / randomness
    return parameters.normal_cdf(z, event.name, event.place, CDF_DEGREE)
