"""The Generic PWR's exact total under its own distributions, with a cross-check. It takes minutes.

    python benches/pwr_uncertainty.py [INITIATOR INITIATOR...]

The cross-check shares the compiled function and the events' draws with psatail, and not its tail
sampler or its initiators' draws. The total is a sum of frequency x probability over the initiators.
For each in turn, the chance that its term is the largest and lifts the sum past a threshold follows
from SciPy's distribution of that frequency (the estimator of Asmussen and Kroese). The other inputs
come from a mixture in which one of them is raised, so that the draws reach the far tail.
"""

import math
import sys
import warnings
import zipfile
from types import SimpleNamespace

import numpy as np
from scipy import optimize, stats

import psatail
from harness import public_models
from psatail.api.face import inner
from psatail.sampling.sampler import Sampler
from psatail.solve.compile import compile_functions
from references import pwr_export

FAR = 1e-6
RAISED = 3.0  # standard deviations
PLAIN_SHARE = 0.25  # of the mixture, which keeps every weight below 4


def frequency_distributions(names):
    """From the rows of .BEI, with none of the reader's code. None for a point value."""
    with zipfile.ZipFile(public_models() / "saphire/pwr-mard.zip") as archive:
        lines = archive.read("G-PWR.BEI").decode("latin-1").splitlines()
    rows = {row[0]: row for line in lines for row in [list(map(str.strip, line.split(",")))]}
    for name in names:
        kind, spread, mean = rows[name][3], float(rows[name][4]), float(rows[name][12])
        if kind == "L":
            sigma = math.log(spread) / stats.norm.ppf(0.95)
            yield stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))
        elif kind == "B":
            yield stats.beta(spread * mean / (1 - mean), spread)
        else:
            yield stats.gamma(spread, scale=mean / spread) if kind == "G" else None


class CrossCheck:
    def __init__(self, model, names):
        totals = [inner(model.total(name)) for name in names]
        self.distributions = list(frequency_distributions(names))
        self.functions = compile_functions(totals, None, None)
        self.frequencies = [total.sources[0].frequency for total in totals]
        self.inputs = len(self.sampler(2).inputs)

    def sampler(self, draws):
        return Sampler(
            self.functions, samples=draws, sampling="plain", seed=0, extras=self.frequencies
        )

    def exceedance(self, normals):
        """Of a threshold, for each column of standard normal inputs."""
        sampler = self.sampler(normals.shape[1])
        sampler.design = SimpleNamespace(
            draws=normals.shape[1], normals=lambda start, stop: normals[:, start:stop].copy()
        )
        terms, frequencies = np.split(sampler.run().values, 2)
        rests = [np.delete(terms, at, axis=0) for at in range(len(terms))]
        rests = [(rest.max(axis=0), rest.sum(axis=0)) for rest in rests]

        def beyond(threshold):
            found = np.zeros(normals.shape[1])
            for at, distribution in enumerate(self.distributions):
                needed = np.maximum(rests[at][0], threshold - rests[at][1])
                if distribution is None:
                    found += terms[at] > needed
                    continue
                with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                    found += np.nan_to_num(distribution.sf(needed * frequencies[at] / terms[at]))
            return found

        return beyond

    def quantiles(self, chances, draws, rng):
        """For each chance of exceeding it, the threshold and the chance's relative error."""
        single = self.exceedance(RAISED * np.eye(self.inputs))
        pull = np.sqrt(np.maximum(single(1e-3) - np.median(single(1e-3)), 0))
        shares = (1 - PLAIN_SHARE) * pull / pull.sum()
        chosen = rng.choice(self.inputs + 1, draws, p=[*shares, PLAIN_SHARE])
        normals = rng.standard_normal((self.inputs, draws))
        normals += RAISED * (np.arange(self.inputs)[:, None] == chosen)
        weights = 1 / (PLAIN_SHARE + shares @ np.exp(RAISED * normals - RAISED**2 / 2))
        beyond = self.exceedance(normals)
        for chance in chances:
            found = optimize.brentq(
                lambda z, p: np.average(beyond(z), weights=weights) - p, 1e-7, 1, (chance,), 1e-9
            )
            yield found, stats.sem(weights * (beyond(found) - chance)) / chance


def main(chosen):
    warnings.simplefilter("ignore", psatail.PsatailWarning)
    model = pwr_export(rules=False)
    sampled = psatail.uncertainty(model.total(*chosen), samples=10_000, rng=1).to_dict()
    far = psatail.tail.quantile(model.total(*chosen), 1 - FAR, rng=1).to_dict()
    print(f"mean {sampled['mean']:.3g}; far tail by {far['method']}, trusted: {far['trusted']}")
    found = {1 - level: sampled["quantiles"][str(level)] for level in (0.05, 0.5, 0.95, 0.99)}
    found[FAR] = far["threshold"]
    names = chosen or list(inner(model).document.initiators)
    checks = CrossCheck(model, names).quantiles(found, 8000, np.random.default_rng(2))
    agree = True
    for (chance, own), (other, error) in zip(found.items(), checks, strict=True):
        print(f"{chance:.2g} lies beyond {own:.3g}; cross-check {other:.3g} (chance ± {error:.0%})")
        agree &= math.isclose(own, other, rel_tol=0.15)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
