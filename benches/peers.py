"""psatail beside XFTA and SCRAM, as whole processes in one run. Every answer is checked.

PSATAIL_MODELS names the folder of public benchmark models, and XFTA that program.
"""

import argparse
import itertools
import json
import math
import os
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import plants
from harness import OWN_MODELS, PSATAIL, SCRAM_EXACT, best, expected_rows, public_models
from votes import voting_tree

SMALL = OWN_MODELS / "power-distribution.xml"
HARD_SET = [
    ("plant/plant-a.xml", 1e-12),
    ("plant/plant-b.xml", 1e-10),
    ("aralia/nus9601.xml", 1e-14),
    ("aralia/edf9204.xml", 1e-12),
]
HARD_EXACT = ("aralia/das9701.xml", "aralia/cea9601.xml", "aralia/edf9204.xml")
VOTING_SIZES = (200, 300, 400)
XFTA_CUT_SETS = """set option minimum-probability {least!r};
set option maximum-number 1000000000;
build BDT {top};
compute number-of-products {top} source-handle=BDT output="out.tsv";
compute probability {top} source-handle=BDT quantification-method=rare-event-approximation
    output="out.tsv" mode=append;
"""
XFTA_EXACT = 'build BDD {top};\ncompute probability {top} output="out.tsv";\n'


def psatail(runs, *arguments):
    timing = best([*PSATAIL, *arguments, "--format", "json"], runs)
    if timing is None:
        sys.exit(f"psatail failed on {arguments}")
    return timing, json.loads(timing.output)["results"][0]


def xfta(path, script, runs, patience=None, **fields):
    """Its timing and the numbers that it wrote, or None and none."""
    if "XFTA" not in os.environ:
        return None, []
    tree = plants.read(path)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.xml").write_text(tree.xml(flat=True))
        start = 'load model "model.xml" format=open-psa;\nbuild target-model;\n'
        (folder / "job.xfta").write_text(start + script.format(top=tree.top(), **fields))
        timing = best([os.path.abspath(os.environ["XFTA"]), "job.xfta"], runs, patience, folder)
        if timing is None or not (folder / "out.tsv").exists():
            return None, []
        words = (folder / "out.tsv").read_text().split()
    return timing, [float(word) for word in words if re.fullmatch(r"\d[\d.e+-]*", word)]


def is_among(count, numbers):
    """XFTA prints six digits."""
    return float(f"{count:.6g}") in numbers


def is_chosen(name, options):
    return not options.model or any(part in name for part in options.model)


def seconds(timing):
    return "none" if timing is None else f"{timing.seconds:.3g} s"


def cut_sets(options):
    counts = {
        (r["model"], float(r["cutoff"]), r["scale"]): r for r in expected_rows("cut-sets.csv")
    }
    ratios = []
    for name, cutoff in HARD_SET:
        if not is_chosen(name, options):
            continue
        path, count = public_models() / name, int(counts[name, cutoff, "1"]["count"])
        ours, found = psatail(options.runs, "mcs", path, "--cutoff", cutoff)
        theirs, numbers = xfta(path, XFTA_CUT_SETS, 1, least=cutoff * (1 - 1e-9))
        if found["count"] != count or (theirs and not is_among(count, numbers)):
            sys.exit(f"{name}: expected {count} sets; psatail {found['count']}, XFTA {numbers}")
        ratios += [theirs.seconds / ours.seconds] if theirs else []
        print(
            f"{name} at {cutoff}: psatail {seconds(ours)}, {ours.mebibytes:.0f} MiB;",
            f"XFTA {seconds(theirs)}; {ratios[-1]:.0f} times" if theirs else "no XFTA",
            flush=True,
        )
    if ratios:
        print(f"Geometric mean: {statistics.geometric_mean(ratios):.0f} times")


def exact(options):
    slower = []
    for row in expected_rows("probabilities.csv"):
        name, path = row["model"], public_models() / row["model"]
        if "nus9601" in name or not is_chosen(name, options):
            continue
        # The machine's speed drifts, so the start-up is timed in turns with each model.
        turns = [
            [psatail(1, "probability", one, "--method", "exact") for one in (SMALL, path)]
            for _ in range(options.runs)
        ]
        small, ours = (min(timing for timing, _ in side) for side in zip(*turns, strict=True))
        found = turns[0][1][1]
        if not math.isclose(found["probability"], float(row["probability"]), rel_tol=1e-9):
            sys.exit(f"{name}: psatail gives {found['probability']}")
        scram = shutil.which("scram") and best([*SCRAM_EXACT, path], options.runs, 600)
        # Only the faster peer counts, so XFTA need not outlast SCRAM.
        patience = min(options.patience, 1.2 * scram.seconds + 0.1 if scram else math.inf)
        other, _ = xfta(path, XFTA_EXACT, options.runs, patience)
        peer = min((one.seconds for one in (scram, other) if one), default=math.inf)
        slower += [name] * (ours.seconds - small.seconds > peer)
        print(
            f"{name:20} psatail {seconds(ours):8} {ours.mebibytes:4.0f} MiB;",
            f"SCRAM {seconds(scram):9} XFTA {seconds(other):9}",
            f"{peer / ours.seconds:.1f} times" if name in HARD_EXACT else "",
            flush=True,
        )
    print(f"Slower than a peer by more than our start-up: {slower or 'none'}")


def scram_probability(path, patience):
    """Its timing and its six digits, or None and None."""
    command = [*SCRAM_EXACT, "--ccf", "true", path]
    timing = best(command, 1, patience) if shutil.which("scram") else None
    return timing, timing and float(re.search(r' probability="(.*?)"', timing.output)[1])


def votes(options):
    """The public synthetic trees and seeded ones. Each program gets the same patience."""
    start = psatail(options.runs, "probability", SMALL)[0].seconds
    slower = []
    with tempfile.TemporaryDirectory() as folder:
        paths = sorted((public_models() / "synthetic").glob("*.xml"))
        for events, seed in itertools.product(VOTING_SIZES, range(options.seeds)):
            paths.append(Path(folder) / f"votes-{events}-{seed}.xml")
            paths[-1].write_text(voting_tree(seed, events).xml())
        for path in (path for path in paths if is_chosen(path.stem, options)):
            command = [*PSATAIL, "probability", path, "--method", "exact", "--format", "json"]
            ours = best(command, 1, options.patience)
            found = ours and json.loads(ours.output)["results"][0]["probability"]
            scram, expected = scram_probability(path, options.patience)
            if ours and scram and not math.isclose(found, expected, rel_tol=1e-5):
                sys.exit(f"{path.stem}: psatail gives {found}, and SCRAM {expected}")
            if scram and (not ours or ours.seconds - start > scram.seconds):
                slower.append(path.stem)
            value = f"{found:.10e}" if ours else ""
            print(f"{path.stem:22} psatail {seconds(ours):9} SCRAM {seconds(scram):9}", value)
    print(f"Slower than SCRAM by more than our start-up of {start:.2f} s: {slower or 'none'}")


def start_up(options):
    imports = best([sys.executable, "-c", "import numpy, lxml.etree, click"], 3 * options.runs)
    ours, _ = psatail(3 * options.runs, "mcs", SMALL)
    print(
        f"A small model {seconds(ours)}; importing numpy, lxml.etree and click {seconds(imports)};",
        f"{ours.seconds / imports.seconds:.2f} times",
    )


PARTS = {"start-up": start_up, "cut-sets": cut_sets, "exact": exact, "votes": votes}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append", help="by default all")
    parser.add_argument("--model", action="append", help="only those with this in their name")
    parser.add_argument("--runs", type=int, default=5, help="the fastest counts")
    parser.add_argument("--patience", type=float, default=60, help="seconds for a hard BDD")
    parser.add_argument("--seeds", type=int, default=8, help="generated trees of each size")
    options = parser.parse_args()
    if "XFTA" not in os.environ:
        print("XFTA is absent: the variable XFTA does not name it.")
    if not shutil.which("scram"):
        print("SCRAM is absent: it is not on the PATH.")
    for part in options.part or PARTS:
        PARTS[part](options)
