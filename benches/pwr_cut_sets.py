"""The time to find all cut sets of the Generic PWR, and to write them ranked.

The unit of time is what Python's json takes to parse the 95 .JSInp files.
"""

import gzip
import json
import os
import sys
import time

from harness import PSATAIL, best, public_models

COUNT = 28_598_663


def unit(inputs):
    texts = [gzip.decompress(path.read_bytes()) for path in sorted(inputs.iterdir())]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        for text in texts:
            json.loads(text)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    inputs = public_models() / "saphire" / "pwr-jsinp"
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
    main()
