"""Run every row of expected/cut-sets.csv through the sweep, and time it against its deepest solves.

Needs $PSATAIL_MODELS. Arguments choose the models whose names hold them. "alone" finds each scale's
cut sets at the deepest cutoff with their count, REA and MCUB, as `mcs` does; "search" is the part
of that without the totals. Times are CPU seconds, the best of a few for short runs.
"""

import csv
import math
import os
import sys
import time
import warnings
from pathlib import Path

import psatail
from psatail.analysis.sweep.options import CUTOFFS, SCALES

TARGET_RATIO = 1.5
REPEAT_SECONDS = 0.1
# Under this, fixed costs of a millisecond or so decide the ratio.
NOTABLE_SECONDS = 0.05
DEFAULT_SWEEPS = ("plant/plant-a.xml", "plant/plant-b.xml")


def studies(folder):
    """Each model with scales that share their cutoffs, and the expected rows."""
    ladders = {}
    with open(folder / "expected" / "cut-sets.csv") as table:
        for row in csv.DictReader(table):
            ladders.setdefault((row["model"], float(row["scale"])), []).append(row)
    grouped = {}
    for (name, _), rows in ladders.items():
        cutoffs = tuple(sorted(float(row["cutoff"]) for row in rows))
        grouped.setdefault((name, cutoffs), []).extend(rows)
    for (name, cutoffs), rows in grouped.items():
        yield name, sorted({1.0, *(float(row["scale"]) for row in rows)}), cutoffs, rows
    for name in DEFAULT_SWEEPS:
        yield name, SCALES, CUTOFFS, []


def timed(work, *arguments, **options):
    times = []
    while sum(times) < REPEAT_SECONDS and len(times) < 5:
        start = time.process_time()
        answer = work(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times), answer


def solve_alone(model, scales, cutoff):
    """Gives the seconds before the totals."""
    seconds = 0.0
    for scale in scales:
        start = time.process_time()
        sets = (model if scale == 1 else model.scaled(scale)).top().cut_sets(cutoff=cutoff)
        seconds += time.process_time() - start
        _ = sets.count, sets.rea, sets.mcub
    return seconds


def agrees(rung, row):
    return (
        rung.count == int(row["count"])
        and math.isclose(rung.rea, float(row["rea"]), rel_tol=1e-9)
        and (not row["mcub"] or math.isclose(rung.mcub, float(row["mcub"]), rel_tol=1e-4))
    )


def main():
    if "PSATAIL_MODELS" not in os.environ:
        sys.exit("set PSATAIL_MODELS to the folder of public benchmark models")
    folder = Path(os.environ["PSATAIL_MODELS"])
    warnings.simplefilter("ignore", psatail.PsatailWarning)
    print(f"{'model':<12}{'scales':>7}{'rungs':>6}{'deepest':>9}", end="")
    print(f"{'search':>9}{'alone':>9}{'sweep':>9}{'ratio':>7}  rows right")
    times, right, expected = [], 0, 0
    for name, scales, cutoffs, rows in studies(folder):
        if not any(part in name for part in sys.argv[1:] or [""]):
            continue
        model = psatail.load(folder / name)
        alone, search = timed(solve_alone, model, scales, min(cutoffs))
        swept, found = timed(psatail.sweep, model.top(), scales=scales, cutoffs=cutoffs)
        rungs = {(rung.scale, rung.cutoff): rung for rung in found.rows}
        good = sum(agrees(rungs[float(row["scale"]), float(row["cutoff"])], row) for row in rows)
        right, expected = right + good, expected + len(rows)
        times.append((search, alone, swept, Path(name).stem))
        print(f"{times[-1][3]:<12}{len(scales):>7}{len(rungs):>6}{min(cutoffs):>9g}", end="")
        print(f"{search:>9.3f}{alone:>9.3f}{swept:>9.3f}{swept / alone:>7.2f}  {good}/{len(rows)}")

    search, alone, swept = (sum(one[column] for one in times) for column in range(3))
    print(f"\nRows right: {right} of {expected}")
    print(f"Sweep over its deepest solves: {swept / alone:.2f} (target at most {TARGET_RATIO})")
    print(f"Sweep over their searches only: {swept / search:.2f}")
    if notable := [(one[2] / one[1], one[3]) for one in times if one[1] > NOTABLE_SECONDS]:
        print("Worst of those over {} s: {:.2f} on {}".format(NOTABLE_SECONDS, *max(notable)))
    sys.exit(right < expected)


if __name__ == "__main__":
    main()
