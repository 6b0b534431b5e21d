"""The Generic PWR as a whole plant: its cut sets, exact total, importance, draws and tail.

The unit of time is what Python's json takes to parse the 95 .JSInp files.
"""

import argparse
import gzip
import json
import math
import os
import sys
import time

from harness import PSATAIL, best, public_models

COUNT, TOTAL = 28_598_663, 5.077234235e-5
EXPORT = ("pwr-mard.zip", "pwr-flag-sets")
ALL_SETS = ("mcs", "--cutoff", "1e-20")
# The files, the command, and the JSON key and value that check it.
JOBS = {
    "mcs": (["pwr-jsinp"], ALL_SETS, "count", COUNT),
    "ranked": (["pwr-jsinp"], (*ALL_SETS, "--ranked", "-o", os.devnull), None, None),
    "probability": (EXPORT, ("probability", "--no-rules"), "frequency", TOTAL),
    "importance": (EXPORT, ("importance", "--no-rules"), "frequency", TOTAL),
    "uncertainty": (EXPORT, ("uncertainty", "--no-rules"), "samples", 10_000),
    "tail": (EXPORT, ("tail", "--no-rules", "--quantile", "0.999999"), "trusted", True),
}


def unit(inputs):
    texts = [gzip.decompress(path.read_bytes()) for path in sorted(inputs.iterdir())]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        for text in texts:
            json.loads(text)
        times.append(time.perf_counter() - start)
    return min(times)


def measure(name, folder, seconds, runs):
    files, command, key, expected = JOBS[name]
    form = "json" if key else "csv"
    run = best(
        [*PSATAIL, *command, *(folder / f for f in files), "--total", "--format", form], runs
    )
    if run is None:
        sys.exit(f"{name} failed")
    found = json.loads(run.output)["results"][0] if key else {}
    if key and not math.isclose(found[key], expected, rel_tol=1e-9):
        sys.exit(f"{name}: the {key} is {found[key]}, not {expected}")
    error = f", relative error {found['relative_error']:.1%}" if "relative_error" in found else ""
    print(
        f"{name}: {run.seconds:.2f} s, {run.seconds / seconds:.1f} units,",
        f"{run.processor_seconds:.1f} s of processor time, {run.mebibytes:.0f} MiB{error}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--job", choices=JOBS, action="append", help="by default all")
    parser.add_argument("--runs", type=int, default=3, help="the fastest counts")
    options, saphire = parser.parse_args(), public_models() / "saphire"
    one_unit = unit(saphire / "pwr-jsinp")
    print(f"The unit is {one_unit:.2f} s.")
    for job in options.job or JOBS:
        measure(job, saphire, one_unit, options.runs)
