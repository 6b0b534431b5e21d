"""The tail sampler on real trees with lognormal events, and on sums of 1,000 inputs.

PSATAIL_MODELS names the folder of public benchmark models. --full adds the largest exact cases.
"""

import argparse
import csv
import math
import os
import sys
import time
from pathlib import Path

import psatail
from psatail import tail

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))


def timed(call, *arguments, **options):
    start = time.perf_counter()
    return call(*arguments, rng=1, **options), time.perf_counter() - start


def errors_apart(estimate, other, other_error):
    return (estimate.probability - other) / math.hypot(estimate.standard_error, other_error)


def brute_force_rows(public):
    print("Against brute force (target: within the two errors combined)")
    tops = {}
    with open(public / "expected" / "tails.csv") as file:
        for row in csv.DictReader(file):
            name, truth = row["model"], float(row["probability"])
            if name not in tops:
                tops[name] = psatail.load(public / name).top().polynomial()
            found, _ = timed(tail.probability, tops[name], above=float(row["above"]))
            apart = errors_apart(found, truth, truth / math.sqrt(int(row["hits"])))
            print(
                f"  {Path(name).stem:20} above {row['above']:9} {found.probability:.4e} "
                f"against {truth:.4e}, {apart:+.1f} errors apart"
            )


def depth(path, mass, target, **options):
    top = psatail.load(path).top()
    threshold = float(tail.quantile(top, 1 - mass, samples=20_000, rng=2, **options))
    found, seconds = timed(tail.probability, top, above=threshold, **options)
    check, _ = timed(tail.probability, top, above=threshold, method="subset", **options)
    print(
        f"  {path.stem:20} above {threshold:.3e} {found.method} {found.probability:.3e} "
        f"error {found.relative_error:.1%} (target {target}) in {seconds:.1f} s, "
        f"{found.evaluations:,} evaluations; subset {check.probability:.3e} "
        f"± {check.relative_error:.0%}, "
        f"{errors_apart(found, check.probability, check.standard_error):+.1f} errors apart"
    )


def largest_cases():
    from tail_cases import LARGE_CASES

    print("Exact cases with 1,000 inputs")
    for name, (target, laws, question, truth) in LARGE_CASES.items():
        found, seconds = timed(tail.probability, target, distributions=laws, **question)
        print(
            f"  {name:20} {found.probability:.4e} against {truth:.4e}, "
            f"error {found.relative_error:.1%}, {errors_apart(found, truth, 0):+.1f} errors apart, "
            f"{seconds:.1f} s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    full = parser.parse_args().full
    print("Relative standard error with the default method and 100,000 draws")
    plant = ROOT / "open-psa-models" / "plant-a-lognormal.xml"
    depth(plant, 1e-6, "5% within 60 s", cutoff=1e-10)
    if "PSATAIL_MODELS" in os.environ:
        public = Path(os.environ["PSATAIL_MODELS"])
        for name in ("baobab2", "das9201"):
            for mass in (1e-4, 1e-6, 1e-8):
                depth(public / "uncertain" / f"{name}-lognormal.xml", mass, "3%")
        brute_force_rows(public)
    else:
        print("PSATAIL_MODELS is not set, so the public models are left out.")
    if full:
        largest_cases()


if __name__ == "__main__":
    main()
