"""The exact probabilities of all sequences of each public event tree, against SCRAM.

Both run as whole processes, and the best of the runs counts. The target is psatail's time, less
its start-up, at most SCRAM's. PSATAIL_MODELS names the folder of public benchmark models.
"""

import argparse
import json
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path

from harness import OWN_MODELS, PSATAIL, SCRAM_EXACT, best, expected_rows, public_models

SMALL = OWN_MODELS / "power-distribution.xml"
COMMAND = [*PSATAIL, "probability", "--format", "json"]


def agrees(output, expected):
    found = {one["top"]: one for one in json.loads(output)["results"]}
    return found.keys() == expected.keys() and all(
        one["method"] == "exact" and math.isclose(one["probability"], expected[top], rel_tol=1e-9)
        for top, one in found.items()
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--patience", type=float, default=8, help="seconds for one run of SCRAM")
    options = parser.parse_args()
    if not shutil.which("scram"):
        sys.exit("This needs SCRAM on the PATH.")
    public, models = public_models(), {}
    for row in expected_rows("sequences.csv"):
        models.setdefault(row["model"], {})[row["sequence"]] = float(row["probability"])

    start_up = best([*COMMAND, SMALL], 2 * options.runs).seconds
    print(f"Start-up, on a model of 8 events: {start_up:.3f} s")
    print(f"{'model':10} {'sequences':>9} {'psatail':>8} {'less start':>10} {'SCRAM':>8}  target")
    for name, expected in models.items():
        ours = best([*COMMAND, public / name], options.runs)
        if ours is None or not agrees(ours.output, expected):
            sys.exit(f"psatail did not give the expected probabilities of {name}")
        with tempfile.NamedTemporaryFile(suffix=".xml") as copy:  # SCRAM refuses <frequency>
            copy.write(
                re.sub(rb"(?s)<frequency>.*?</frequency>", b"", (public / name).read_bytes())
            )
            copy.flush()
            theirs = best([*SCRAM_EXACT, copy.name], options.runs, options.patience)
        net = max(0.0, ours.seconds - start_up)
        peer = (
            f"{'none':>8}"
            if theirs is None
            else f"{theirs.seconds:8.3f}  {'met' if net <= theirs.seconds else 'MISSED'}"
        )
        short = Path(name).stem.removeprefix("converted_").split("_et_")[0]
        print(f"{short:10} {len(expected):9} {ours.seconds:8.3f} {net:10.3f} {peer}")


if __name__ == "__main__":
    main()
