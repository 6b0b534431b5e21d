"""How often the tail sampler's 95% intervals hold the truth, on exact cases of up to 100 inputs.

The study proper is --full, with 200 seeds, which takes about 13 minutes.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

from psatail import PsatailWarning, tail

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))


def study(call, case, seeds, **options):
    start = time.process_time()
    found = [
        call(case.target, distributions=case.distributions, rng=seed, **case.question, **options)
        for seed in range(seeds)
    ]
    covered = sum(each.lower <= case.truth <= each.upper for each in found)
    ratios = np.array([float(each) for each in found]) / case.truth
    return (
        f"{'/'.join(sorted({each.method for each in found})):12}{covered / seeds:8.1%}"
        f"{ratios.mean() - 1:+9.2%}{ratios.std(ddof=1):9.2%}"
        f"{np.median([each.relative_error for each in found]):9.2%}"
        f"{sum(not each.trusted for each in found):9}{(time.process_time() - start) / seeds:9.2f}"
    )


def main():
    from tail_cases import CASES, QUANTILES

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--samples", type=int, default=10_000)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--only", default="", help="the cases whose names hold this")
    options = parser.parse_args()
    seeds = 200 if options.full else 20
    warnings.simplefilter("ignore", PsatailWarning)
    print(f"{seeds} seeds of {options.samples:,} draws. Target: 90% covered, over 200 seeds.")
    columns = ("bias", "spread", "stated", "doubted", "seconds")
    print(f"{'case':36}{'method':12}{'covered':>8}", *(f"{name:>8}" for name in columns))
    for call, cases, kind in (
        (tail.probability, CASES, ""),
        (tail.quantile, QUANTILES, ", quantile"),
    ):
        for name, case in cases.items():
            if options.only in name + kind:
                row = study(call, case, seeds, samples=options.samples, method=options.method)
                print(f"{name + kind:36}{row}", flush=True)


if __name__ == "__main__":
    main()
