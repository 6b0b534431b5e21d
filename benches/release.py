"""This psatail beside another install of it, as whole processes that take turns.

PSATAIL_OTHER names the folder that holds the other's package, as `pip install --target` makes it.
PSATAIL_MODELS names the folder of public benchmark models. The two must give the same answers.
"""

import argparse
import json
import math
import os
import statistics
import sys
from pathlib import Path

from harness import PSATAIL, once, public_models
from peers import HARD_EXACT, HARD_SET

DEEP = [("plant/plant-a.xml", 1e-15), ("plant/plant-b.xml", 1e-15), ("aralia/nus9601.xml", 1e-18)]
PARTS = {
    "deep": [(name, ("mcs", "--cutoff", cutoff)) for name, cutoff in DEEP],
    "hard": [(name, ("mcs", "--cutoff", cutoff)) for name, cutoff in HARD_SET],
    "exact": [(name, ("probability",)) for name in HARD_EXACT],
    "contraction": [("aralia/nus9601.xml", ("probability",))],
}
ANSWERS = ("count", "rea", "probability")


def other_psatail():
    folder = Path(os.environ.get("PSATAIL_OTHER", "")).resolve()
    if "PSATAIL_OTHER" not in os.environ or not (folder / "psatail").is_dir():
        sys.exit("PSATAIL_OTHER must name a folder that holds another package psatail.")
    return ["env", f"PYTHONPATH={folder}", *PSATAIL]


def speed_up(name, job, runs):
    arguments = [*job, public_models() / name, "--format", "json"]
    turns = [[once([*one, *arguments]) for one in (PSATAIL, other_psatail())] for _ in range(runs)]
    if any(None in turn for turn in turns):
        sys.exit(f"{name}: a run failed")
    ours, theirs = map(min, zip(*turns, strict=True))
    found, expected = (json.loads(one.output)["results"][0] for one in (ours, theirs))
    for key in ANSWERS:
        if key in expected and not math.isclose(found[key], expected[key], rel_tol=1e-11):
            sys.exit(f"{name}: the {key} is {found[key]} here and {expected[key]} there")
    print(
        f"{' '.join(map(str, job))} of {name}: {ours.seconds:.2f} s, {ours.mebibytes:.0f} MiB;",
        f"the other {theirs.seconds:.2f} s, {theirs.mebibytes:.0f} MiB;",
        f"{theirs.seconds / ours.seconds:.2f} times,",
        f"and {theirs.processor_seconds / ours.processor_seconds:.2f} in processor time",
        flush=True,
    )
    return theirs.seconds / ours.seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append", help="by default all")
    parser.add_argument("--runs", type=int, default=3, help="the fastest counts")
    options = parser.parse_args()
    for part in options.part or PARTS:
        ratios = [speed_up(name, job, options.runs) for name, job in PARTS[part]]
        print(f"Geometric mean of {part}: {statistics.geometric_mean(ratios):.2f} times")
