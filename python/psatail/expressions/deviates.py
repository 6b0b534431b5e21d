"""Deviates: their point values, and their draws as functions of one standard normal each.

A draw takes the deviate's arguments and then the normal, `u`. SciPy loads only where it is needed.
"""

from __future__ import annotations

import math
from functools import partial, reduce
from typing import Any

import numpy as np

from psatail.expressions.lognormal import normal_quantile, sigma_of
from psatail.expressions.operation import (
    NOT_NEGATIVE,
    POSITIVE,
    Array,
    Domain,
    Formula,
    Operation,
    complex_step,
)
from psatail.expressions.quantiles import FAR_LEVEL, checked_quantile

_RELATIVE_STEP = 1e-5
# Past this many standard deviations the normal's tail underflows.
_FARTHEST = 37.0


def normal_cdf(u: Array) -> Any:
    from scipy.special import ndtr

    return ndtr(u)


def log_normal_density(u: Array) -> Any:
    return -0.5 * u * u - 0.5 * math.log(2 * math.pi)


def from_both_tails(lower: Formula, upper: Formula, u: Array, *parameters: Array) -> Array:
    """The quantile at Φ(u), through the nearer tail so that far draws keep their digits."""
    u, *spread = np.broadcast_arrays(u, *parameters)
    tail = normal_cdf(-np.minimum(np.abs(u), _FARTHEST))
    x = np.empty(u.shape)
    for side, quantile in ((u <= 0, lower), (~(u <= 0), upper)):
        x[side] = quantile(*(p[side] for p in spread), tail[side])
    return x


def _lognormal(mean: Array, error_factor: Array, level: Array, u: Array) -> Any:
    sigma = sigma_of(error_factor, level)
    return mean * np.exp(sigma * (u - sigma / 2))


def _lognormal_slope(i: int, y: Array, _: Array, factor: Array, level: Array, u: Array) -> Any:
    z = normal_quantile(level)
    sigma = np.log(factor) / z
    if i == 0:
        return np.exp(sigma * (u - sigma / 2))
    if i == 3:
        return y * sigma
    by_sigma = y * (u - sigma)
    return by_sigma / (factor * z) if i == 1 else -by_sigma * sigma / z / _density(z)


def _density(u: Array) -> Any:
    return np.exp(log_normal_density(u))


def _uniform(low: Array, high: Array, u: Array) -> Any:
    inside = (high - low) * normal_cdf(-np.abs(u))
    return np.where(u > 0, high - inside, low + inside)


def _uniform_slope(index: int, _: Array, low: Array, high: Array, u: Array) -> Any:
    return (high - low) * _density(u) if index == 2 else normal_cdf(u if index else -u)


def _gamma(shape: Array, scale: Array, u: Array) -> Any:
    from scipy.special import gammainccinv, gammaincinv

    return scale * from_both_tails(gammaincinv, gammainccinv, u, shape)


def _gamma_log_density(x: Array, shape: Array, scale: Array) -> Any:
    from scipy.special import gammaln, xlogy

    return xlogy(shape - 1, x / scale) - x / scale - gammaln(shape) - np.log(scale)


def _beta(alpha: Array, beta: Array, u: Array) -> Any:
    return from_both_tails(_beta_quantile, partial(_beta_quantile, upper=True), u, alpha, beta)


def _beta_quantile(alpha: Array, beta: Array, level: Array, upper: bool = False) -> Any:
    from scipy.special import betainc, betaincc, betainccinv, betaincinv

    x = (betainccinv if upper else betaincinv)(alpha, beta, level)
    if (doubtful := (np.isnan(x) | (level < FAR_LEVEL)) & (alpha > 0) & (beta > 0)).any():
        mass = partial(betaincc if upper else betainc, alpha[doubtful], beta[doubtful])
        x[doubtful] = checked_quantile(mass, level[doubtful], x[doubtful], upper, 0.0, 1.0)
    return x


def _beta_log_density(x: Array, alpha: Array, beta: Array) -> Any:
    from scipy.special import betaln, xlog1py, xlogy

    return xlogy(alpha - 1, x) + xlog1py(beta - 1, -x) - betaln(alpha, beta)


def quantile_slope(u: Array, log_density: Array) -> Array:
    """dx/du where x has this density. It is 0 where x has run into an end of its range."""
    slope = np.exp(log_normal_density(u) - log_density)
    return np.where(np.isfinite(slope), slope, 0.0)


def _slopes_of_quantile(draw: Formula, log_density: Formula) -> Formula:
    def slope(index: int, y: Array, *arguments: Array) -> Any:
        if index == len(arguments) - 1:
            return quantile_slope(arguments[-1], log_density(y, *arguments[:-1]))
        step = _RELATIVE_STEP * arguments[index]
        up, down = (
            draw(*arguments[:index], arguments[index] + move, *arguments[index + 1 :])
            for move in (step, -step)
        )
        return (up - down) / (2 * step)

    return slope


def _bins(arguments: tuple[Array, ...]) -> list[tuple[Array, Array, Array]]:
    """Each bin's lower bound, upper bound and entry."""
    uppers = arguments[1::2]
    return list(zip((arguments[0], *uppers[:-1]), uppers, arguments[2::2], strict=True))


def _bounds_increase(*arguments: Array) -> Any:
    return reduce(np.logical_and, (low < high for low, high, _ in _bins(arguments)))


def _weighted_bins_are_sound(*arguments: Array) -> Any:
    weights = arguments[2::2]
    signs = reduce(np.logical_and, (weight >= 0 for weight in weights))
    return _bounds_increase(*arguments) & signs & (sum(weights) > 0)


def _histogram_mean(*arguments: Array) -> Any:
    area = sum((high - low) * entry for low, high, entry in _bins(arguments))
    return area / (arguments[-2] - arguments[0])


def _histogram(*arguments: Array) -> Array:
    """The bins are taken in the order of their entries, so that a rare extreme lies in a tail."""
    from scipy.special import ndtri

    *table, u = arguments
    table = list(np.broadcast_arrays(*table))
    entries, widths = np.array(table[2::2]), np.diff([table[0], *table[1::2]], axis=0).real
    order = np.argsort(entries.real, axis=0, kind="stable")
    entries = np.take_along_axis(entries, order, axis=0)
    shares = np.take_along_axis(widths, order, axis=0) / widths.sum(axis=0)
    below, above = shares.cumsum(axis=0)[:-1], shares[::-1].cumsum(axis=0)[-2::-1]
    edges = np.where(below < above, ndtri(below), -ndtri(above))
    value: Array = entries[0] + 0 * u
    for edge, entry in zip(edges, entries[1:], strict=True):
        value = np.where(u.real > edge, entry, value)
    return value


def _weighted_mean(*arguments: Array) -> Any:
    moment = sum(weight * (low + high) / 2 for low, high, weight in _bins(arguments))
    return moment / sum(arguments[2::2])


def _weighted_at(*arguments: Array) -> Any:
    """The quantile of SCRAM's histogram; the last argument is the level."""
    *table, level = arguments
    left = level * sum(table[2::2])
    value: Any = np.nan
    for low, high, weight in _bins(tuple(table)):
        reached = (weight.real > 0) & ((left.real > 0) | np.isnan(value))
        value = np.where(reached, low + (high - low) * left / weight, value)
        left = left - weight
    return value


def _weighted_slope(index: int, y: Array, *arguments: Array) -> Any:
    *table, u = arguments
    slope = complex_step(_weighted_at)(index, y, *table, normal_cdf(u))
    return slope * _density(u) if index == len(table) else slope


def _deviate(mean: Formula, draw: Formula, slope: Formula, **domain: Any) -> tuple[Operation, ...]:
    if "rule" in domain:
        holds, wording = domain["rule"]
        drawn = {**domain, "rule": (lambda *arguments: holds(*arguments[:-1]), wording)}
    else:
        drawn = domain
    return Operation(mean, complex_step(mean), **domain), Operation(draw, slope, **drawn)


_SIGMA = ("standard deviation", NOT_NEGATIVE)

_LOGNORMAL_OF_LOGARITHM = _deviate(
    lambda mu, sigma: np.exp(mu + sigma * sigma / 2),
    lambda mu, sigma, u: np.exp(mu + sigma * u),
    lambda i, y, mu, sigma, u: y * (1.0, u, sigma)[i],
    ranges=(None, _SIGMA),
)

_DEVIATES = {
    "uniform-deviate": _deviate(
        lambda low, high: (low + high) / 2,
        _uniform,
        _uniform_slope,
        rule=(np.less_equal, "its lower bound is above its upper bound"),
    ),
    "normal-deviate": _deviate(
        lambda mean, sigma: mean,
        lambda mean, sigma, u: mean + sigma * u,
        lambda i, y, mean, sigma, u: (1.0, u, sigma)[i],
        ranges=(None, _SIGMA),
    ),
    "lognormal-deviate": _deviate(
        lambda mean, error_factor, level: mean,
        _lognormal,
        _lognormal_slope,
        ranges=(
            ("mean", NOT_NEGATIVE),
            ("error factor", Domain("1 or more", 1.0)),
            ("level", Domain("between 0.5 and 1, like 0.95", 0.5, 1.0, closed=False)),
        ),
    ),
    "gamma-deviate": _deviate(
        np.multiply,
        _gamma,
        _slopes_of_quantile(_gamma, _gamma_log_density),
        ranges=(("shape", POSITIVE), ("scale", POSITIVE)),
    ),
    "beta-deviate": _deviate(
        lambda alpha, beta: alpha / (alpha + beta),
        _beta,
        _slopes_of_quantile(_beta, _beta_log_density),
        ranges=(("alpha", POSITIVE), ("beta", POSITIVE)),
    ),
    "histogram": _deviate(
        _histogram_mean,
        _histogram,
        complex_step(_histogram),
        rule=(_bounds_increase, "its bounds must increase"),
    ),
    "scram-histogram": _deviate(
        _weighted_mean,
        lambda *arguments: _weighted_at(*arguments[:-1], normal_cdf(arguments[-1])),
        _weighted_slope,
        rule=(
            _weighted_bins_are_sound,
            "its bounds must increase, and its weights be 0 or more and not all 0",
        ),
    ),
}


def deviate_operation(tag: str, count: int, *, drawn: bool) -> Operation:
    """`count` leaves out the normal."""
    of_logarithm = (tag, count) == ("lognormal-deviate", 2)
    return (_LOGNORMAL_OF_LOGARITHM if of_logarithm else _DEVIATES[tag])[drawn]
