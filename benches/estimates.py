"""Probabilities of the trees whose BDD does not fit, and simulation against every known value.

PSATAIL_MODELS names the folder of public benchmark models.
"""

import argparse
import time
import warnings

import psatail
from harness import expected_rows, public_models

HARD = ("aralia/nus9601.xml", "plant/plant-a.xml", "plant/plant-b.xml")


def timed(top, seconds, **options):
    start = time.perf_counter()
    with psatail.limits(time_limit=seconds):
        return top.probability(**options), time.perf_counter() - start


def hard_trees(seconds):
    for name in HARD:
        top = psatail.load(public_models() / name).top()
        bounds, took = timed(top, seconds, method="bounds")
        width = bounds.upper / bounds.lower - 1
        print(f"{name}: {bounds.lower:.7e} to {bounds.upper:.7e}, {width:.2%} apart, {took:.0f} s")
        found, took = timed(top, seconds, method="simulation", rng=0)
        outside = max(bounds.lower - found, found - bounds.upper, 0) / found.standard_error
        print(
            f"  simulated {found:.4e} ± {found.standard_error / found:.2%} in {took:.1f} s,"
            f" {outside:.1f} standard errors outside the bounds"
        )


def exact_values(seconds):
    known = {row["model"]: row["probability"] for row in expected_rows("probabilities.csv")}
    for name in HARD:
        try:
            found, took = timed(psatail.load(public_models() / name).top(), seconds, method="exact")
            print(f"{name}: {found:.10e} in {took:.0f} s; published: {known.get(name)}")
        except psatail.LimitError as error:
            print(f"{name}: {error}")


def known_values(seconds):
    rows, covered = expected_rows("probabilities.csv"), 0
    for seed, row in enumerate(rows):
        top, truth = psatail.load(public_models() / row["model"]).top(), float(row["probability"])
        found, took = timed(top, seconds, method="simulation", rng=seed)
        covered += found.lower <= truth <= found.upper
        away = (found - truth) / found.standard_error
        error = found.standard_error / found
        print(f"{row['model']:22} ± {error:.2%} in {took:4.1f} s, {away:+.1f} errors", flush=True)
    print(f"{covered} of {len(rows)} 95% intervals hold the reference value")


PARTS = {"hard": hard_trees, "exact": exact_values, "known": known_values}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of each run")
    options = parser.parse_args()
    warnings.simplefilter("ignore", psatail.PsatailWarning)
    PARTS[options.part](options.seconds)
