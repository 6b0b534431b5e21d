"""Reading time and memory, up to a model ten times the size of LOHTL. The target is linear growth.

Each figure comes from a fresh process, without its imports. PSATAIL_MODELS names the folder of
public benchmark models.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

OWN = Path(__file__).parent.parent / "open-psa-models"
COPIES = (1, 2, 5, 10)
LINEAR = 1.5  # the most that the cost of a megabyte may grow
PROBE = """
import resource, sys, time
from psatail import load
import psatail.formats.mef.event_trees, psatail.lowering.scenarios
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
model = load(sys.argv[1], strict=True)
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def measure(path):
    """Megabytes of file, the best CPU seconds of three runs, and MiB of memory."""
    command = [sys.executable, "-c", PROBE, path]
    runs = [subprocess.run(command, capture_output=True, check=True).stdout for _ in range(3)]
    seconds, memory = min(tuple(map(float, run.split())) for run in runs)
    return (
        path.stat().st_size / 1e6,
        seconds,
        memory / (2**20 if sys.platform == "darwin" else 1024),
    )


def write_copies(source, count, path):
    """One model of several copies, each with its own names."""
    body = source.read_text().partition("<opsa-mef>")[2].rpartition("</opsa-mef>")[0]
    with open(path, "w") as file:
        file.write("<opsa-mef>")
        for copy in range(count):
            for line in body.splitlines(keepends=True):
                line = re.sub(r'(name|event-tree|functional-event)="', rf"\g<0>c{copy}-", line)
                file.write(re.sub(r'(name="[^".]*\.)', rf"\1c{copy}-", line))
        file.write("</opsa-mef>")


def show(name, size, seconds, memory):
    print(f"{name:12} {size:6.1f} MB {seconds * 1e3:8.0f} ms {memory:6.0f} MiB")


def main():
    for name in ("plant-a", "plant-b"):
        show(name, *measure(OWN / f"{name}.xml"))
    if "PSATAIL_MODELS" not in os.environ:
        sys.exit("PSATAIL_MODELS is not set, so LOHTL is left out.")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count in COPIES:
            path = Path(folder) / f"{count}.xml"
            write_copies(Path(os.environ["PSATAIL_MODELS"]) / "mhtgr" / "LOHTL.xml", count, path)
            rows.append(measure(path))
            show(f"LOHTL × {count}", *rows[-1])
    size, *costs = (last / first for first, last in zip(rows[0], rows[-1], strict=True))
    for what, cost in zip(("Time", "Memory"), costs, strict=True):
        verdict = "met" if cost / size <= LINEAR else "MISSED"
        print(f"{what} for each MB grows {cost / size:.2f} times (target {LINEAR}): {verdict}")


if __name__ == "__main__":
    main()
