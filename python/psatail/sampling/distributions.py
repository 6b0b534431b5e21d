"""One face for SciPy's two kinds of distribution: frozen ones and random variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from psatail.errors import InputError
from psatail.expressions.deviates import from_both_tails, quantile_slope
from psatail.expressions.operation import Array

_RESOLVED = 8.0


class InputDistribution:
    def __init__(self, distribution: Any, name: str) -> None:
        frozen = hasattr(distribution, "ppf")
        methods = ("cdf", "sf", "ppf", "isf") if frozen else ("cdf", "ccdf", "icdf", "iccdf")
        try:
            self.cdf, self.sf, self.ppf, self.isf = (getattr(distribution, m) for m in methods)
            self.low, self.high = distribution.support()
        except (AttributeError, TypeError):
            raise InputError(
                f"{name!r} needs a SciPy distribution with its parameters, like "
                f"scipy.stats.beta(2, 8), not {distribution!r}"
            ) from None
        if np.isnan(self.low).any():
            raise InputError(f"the distribution of {name!r} has parameters out of range")
        self.logpdf = getattr(distribution, "logpdf", None)  # a discrete one has none

    def from_normal(self, u: Array) -> Any:
        with np.errstate(all="ignore"):
            x = self._quantile(u)
            if np.isfinite(x).all():
                return x
            # Some find an upper quantile from 1 − p, and so have none this far out.
            return np.where(np.isfinite(x), x, self._quantile(np.clip(u, -_RESOLVED, _RESOLVED)))

    def _quantile(self, u: Array) -> Any:
        if np.ndim(self.low) == 0:
            return from_both_tails(self.ppf, self.isf, u)
        # Parameters that are arrays go with the whole of `u`, which therefore cannot be split.
        tail = from_both_tails(np.asarray, np.asarray, u)
        return np.where(u <= 0, self.ppf(tail), self.isf(tail))

    def slope(self, u: Array, x: Array) -> Array:
        """dx/du, given x = from_normal(u)."""
        if self.logpdf is None:
            return np.zeros_like(x)
        with np.errstate(all="ignore"):
            return quantile_slope(u, self.logpdf(x))
