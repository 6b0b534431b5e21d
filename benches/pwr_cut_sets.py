"""The Generic PWR's cut sets: every row of the reference tables, and the time that they take.

The unit of time is what Python's json takes to parse the 95 .JSInp files.
"""

import argparse
import gzip
import json
import os
import sys
import time
from pathlib import Path

from harness import PSATAIL, best, public_models

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from generic_pwr import check_before_rules, check_rules, load, sets_of

COUNT = 28_598_663


def tables(folder):
    plain = load(folder, "export", rules=False)
    for source, model in (("inputs", load(folder, "inputs")), ("export", plain)):
        sequences, trees = check_before_rules(folder, sets_of(model, ["*"], 1e-20), source)
        print(f"From the {source}, {sequences:,} sequences and {trees} event trees agree.")
    before, after = (sets_of(model, ["*"], 1e-13) for model in (plain, load(folder, "export")))
    sequences, same = check_rules(folder, before, after)
    print(f"With the rules, {sequences:,} sequences agree, and {same:,} have SAPHIRE's very sets.")


def unit(inputs):
    texts = [gzip.decompress(path.read_bytes()) for path in sorted(inputs.iterdir())]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        for text in texts:
            json.loads(text)
        times.append(time.perf_counter() - start)
    return min(times)


def timings(folder):
    inputs = folder / "saphire" / "pwr-jsinp"
    command = [*PSATAIL, "mcs", inputs, "--total", "--cutoff", "1e-20"]
    seconds, found = unit(inputs), best([*command, "--format", "json"], 3)
    if json.loads(found.output)["results"][0]["count"] != COUNT:
        sys.exit("The count is wrong.")
    print(f"The unit is {seconds:.2f} s.")
    ranked = best([*command, "--ranked", "--format", "csv", "-o", os.devnull], 1)
    for name, run in (("Found", found), ("Found and ranked", ranked)):
        units = run.seconds / seconds
        print(f"{name}: {run.seconds:.2f} s, {units:.1f} units, {run.mebibytes:.0f} MiB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=["tables", "timings"])
    chosen = parser.parse_args().part
    for part in (tables, timings):
        if chosen in (None, part.__name__):
            part(public_models())
