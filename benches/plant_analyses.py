"""Importance, uncertainty and tails of the trees whose BDD does not fit, with no cutoff.

PSATAIL_MODELS names the folder of public benchmark models.
"""

import argparse
import random
import time
import warnings

import psatail
from harness import OWN_MODELS, public_models
from psatail import tail


def timed(work, *arguments, **options):
    """The result, and the processor's seconds."""
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def solved_again(model, name, **options):
    return model.with_values({name: 1.0}).top().probability(**options)


def exact_importance(events):
    for path in (public_models() / "aralia/nus9601.xml", OWN_MODELS / "plant-a.xml"):
        model = psatail.load(path)
        value, alone = timed(model.top().probability)
        found, took = timed(psatail.importance, model.top())
        assert (value.method, found.approximation) == ("exact", None)
        rows = found.ranked("raw").events[:events]
        errors = [abs(row.raw * value / solved_again(model, row.name) - 1) for row in rows]
        print(
            f"{path.stem}: {value:.10e} in {alone:.1f} s; importance in {took:.1f} s,"
            f" {took / alone:.1f} times that; {len(rows)} RAW within {max(errors, default=0):.0e}"
            " of solving again",
            flush=True,
        )


def estimated_importance(events):
    """Half of the events that are checked have the highest RAW, and half are taken at random."""
    model = psatail.load(OWN_MODELS / "plant-b.xml")
    found, took = timed(psatail.importance, model.top())
    rows = [row for row in found.ranked("raw").events if row.raw > 1.5]
    print(f"plant-b: {len(rows)} RAW above 1.5, by {found.approximation}, in {took:.0f} s")
    options = {"method": "simulation", "tolerance": 0.015, "rng": 1}
    value, leading = model.top().probability(**options), events // 2
    for row in rows[:leading] + random.Random(0).sample(rows[leading:], events - leading):
        again = solved_again(model, row.name, **options) / value
        print(f"  {row.name:20} {row.raw:9.4g} {again:9.4g} {row.raw / again - 1:+.1%}", flush=True)


def sampling(_events):
    top = psatail.load(OWN_MODELS / "plant-a-lognormal.xml").top()
    found, took = timed(psatail.uncertainty, top, rng=1)
    print(f"uncertainty: mean {found.mean:.4e}, {found.approximation_error:.1%} off, {took:.0f} s")
    found, took = timed(tail.probability, top, above=2e-4, rng=1)
    print(
        f"tail: {found.probability:.3e}, from {found.lower:.3e} to {found.upper:.3e}, a factor of"
        f" {found.upper / found.lower:.2f}; trusted: {found.trusted}; {took:.0f} s"
    )


PARTS = {"exact": exact_importance, "estimated": estimated_importance, "sampling": sampling}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--events", type=int, default=2, help="how many are solved again, failed")
    options = parser.parse_args()
    warnings.simplefilter("ignore", psatail.PsatailWarning)
    PARTS[options.part](options.events)
