"""One face for SciPy's two kinds of distribution: frozen ones and random variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from psatail.errors import InputError
from psatail.expressions.deviates import from_both_tails, quantile_slope
from psatail.expressions.operation import Array
from psatail.expressions.quantiles import FAR_LEVEL, checked_quantile

_LEAST_LEVEL = 1e-100


class InputDistribution:
    def __init__(self, distribution: Any, name: str) -> None:
        frozen = hasattr(distribution, "ppf")
        methods = ("cdf", "sf", "ppf", "isf") if frozen else ("cdf", "ccdf", "icdf", "iccdf")
        try:
            self._cdf, self._sf, self._ppf, self._isf = (getattr(distribution, m) for m in methods)
            self.low, self.high = distribution.support()
        except (AttributeError, TypeError):
            raise InputError(
                f"{name!r} needs a SciPy distribution with its parameters, like "
                f"scipy.stats.beta(2, 8), not {distribution!r}"
            ) from None
        if np.isnan(self.low).any():
            raise InputError(f"the distribution of {name!r} has parameters out of range")
        # Random variables of the newer kind have a density and a mass, whichever they are.
        with np.errstate(all="ignore"):
            has_mass = not frozen and hasattr(distribution, "pmf")
            self._is_whole = has_mass and bool(np.any(distribution.pmf(distribution.median()) > 0))
        self.logpdf = None if self._is_whole else getattr(distribution, "logpdf", None)

    def cdf(self, x: Array) -> Any:
        return self._cdf(np.floor(x) if self._is_whole else x)

    def sf(self, x: Array) -> Any:
        return self._sf(np.floor(x) if self._is_whole else x)

    def ppf(self, level: Array) -> Any:
        return self._quantile(level, upper=False)

    def isf(self, level: Array) -> Any:
        return self._quantile(level, upper=True)

    def _quantile(self, level: Array, upper: bool) -> Any:
        with np.errstate(all="ignore"):
            is_far = (level < FAR_LEVEL) & (level > 0)
            # Far out some of SciPy's inverses fail with a warning, so a nearer one is the guess.
            nearer = np.where(is_far, np.maximum(level, _LEAST_LEVEL), level)
            x = np.array((self._isf if upper else self._ppf)(nearer), dtype=float)
            doubtful = is_far | ~np.isfinite(x) & (level > 0)
            if doubtful.any():
                part = ... if np.ndim(self.low) else doubtful
                mass = self.sf if upper else self.cdf
                x[part] = checked_quantile(mass, level[part], x[part], upper, self.low, self.high)
            return x

    def from_normal(self, u: Array) -> Any:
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
