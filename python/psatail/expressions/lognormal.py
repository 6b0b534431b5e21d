"""The lognormal distribution: from a mean and an error factor to a median and σ."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from psatail.expressions.expression import Expression, constant

LOGNORMAL = "lognormal-deviate"
USUAL_LEVEL = 0.95
_FEW_LEVELS = 64


def normal_quantile(level: Any) -> Any:
    levels, where = np.unique(level, return_inverse=True)
    if len(levels) > _FEW_LEVELS:
        from scipy.special import ndtri

        return ndtri(level)
    from statistics import NormalDist

    found = [NormalDist().inv_cdf(p) if 0 < p < 1 else math.nan for p in levels]
    return np.array(found)[where].reshape(np.shape(level))


def sigma_of(error_factor: Any, level: Any = USUAL_LEVEL) -> Any:
    """The σ of the logarithm at which the quantile at `level` is the median times the factor."""
    return np.log(error_factor) / normal_quantile(level)


def median_and_sigma(first: Any, second: Any, level: Any = None) -> tuple[Any, Any]:
    """From the deviate's arguments: mean, error factor and level, or the logarithm's μ and σ."""
    if level is None:
        return np.exp(first), second
    sigma = sigma_of(second, level)
    return first * np.exp(-sigma * sigma / 2), sigma


def around(mean: float, error_factor: float) -> Expression:
    """A new deviate with this mean, and this error factor at the usual level."""
    return Expression(LOGNORMAL, tuple(map(constant, (mean, error_factor, USUAL_LEVEL))))


def scipy_distribution(*arguments: Any) -> Any:
    """The deviate with these arguments, as a frozen SciPy distribution."""
    from scipy.stats import lognorm

    median, sigma = median_and_sigma(*arguments)
    return lognorm(sigma, scale=median)
