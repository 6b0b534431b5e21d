"""How psatail's time and memory change with the cutoff, the threads and the model's spelling.

All are whole processes. PSATAIL_MODELS names the folder of public benchmark models.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import plants
from harness import OWN_MODELS, PSATAIL, expected_rows, once, public_models
from peers import HARD_EXACT, HARD_SET, XFTA_CUT_SETS, is_among, psatail, seconds, xfta

LADDERS = {
    "plant/plant-a.xml": (1e-10, 1e-12, 1e-14, 1e-15),
    "plant/plant-b.xml": (1e-10, 1e-12, 1e-14, 1e-15),
    "aralia/nus9601.xml": (1e-12, 1e-14, 1e-16, 1e-18),
}
SHUFFLES = 4


def depth(runs, _folder):
    counts = {
        (row["model"], float(row["cutoff"])): int(row["count"])
        for row in expected_rows("cut-sets.csv")
        if row["scale"] == "1"
    }
    for name, cutoffs in LADDERS.items():
        for cutoff in cutoffs:
            job = ("mcs", public_models() / name, "--cutoff", cutoff)
            (one, alone), (two, found) = (psatail(runs, *job, "--threads", n) for n in (1, 2))
            if alone != found or found["count"] != counts.get((name, cutoff), found["count"]):
                sys.exit(f"{name} at {cutoff}: the results differ")
            print(
                f"{name} at {cutoff}: {found['count']:,} sets; one thread {seconds(one)},",
                f"{one.mebibytes:.0f} MiB; two {seconds(two)}, {two.mebibytes:.0f} MiB;",
                f"{one.seconds / two.seconds:.2f} times",
                flush=True,
            )


def listing(runs, folder):
    job, path = ("mcs", OWN_MODELS / "plant-a.xml", "--cutoff", 4e-15), folder / "sets.csv"
    solving, found = psatail(runs, *job)
    timings = []
    for _ in range(runs):
        path.unlink(missing_ok=True)
        timings.append(once([*PSATAIL, *job, "-o", path]))
    whole = min(timings)
    text, raw = path.read_bytes(), []
    if text.count(b"\n") != found["count"] + 1:
        sys.exit("the file does not hold every set")
    for _ in range(runs):
        path.unlink()
        start = time.perf_counter()
        path.write_bytes(text)
        raw.append(time.perf_counter() - start)
    writing = whole.seconds - solving.seconds
    print(
        f"{found['count']:,} sets, {len(text) / 2**20:,.0f} MiB of CSV: {seconds(whole)} in",
        f"{whole.mebibytes:.0f} MiB, of which writing {writing:.2f} s. The same bytes from memory",
        f"{min(raw):.2f} s: {writing / min(raw):.1f} times,",
        f"{whole.seconds / min(raw):.1f} with the search",
    )


def shuffles(runs, folder):
    jobs = [(name, ("mcs", "--cutoff", cutoff)) for name, cutoff in HARD_SET]
    for name, job in jobs + [(name, ("probability",)) for name in HARD_EXACT]:
        tree, times = plants.read(public_models() / name), []
        for one in (tree, *map(tree.shuffled, range(SHUFFLES))):
            (folder / "tree.xml").write_text(one.xml())
            times.append(psatail(min(runs, 2), *job, folder / "tree.xml")[0].seconds)
        spread = f"{min(times):.2f} to {max(times):.2f} s, {max(times) / min(times):.2f} times"
        print(f"{job[0]} of {name}, shuffled {SHUFFLES} ways: {spread}", flush=True)


def generated(runs, folder):
    path, cutoff = folder / "plant.xml", 1e-12
    for seed in range(6):
        tree = plants.plant(seed, success_branches=seed % 2 == 1)
        path.write_text(tree.xml())
        ours, found = psatail(runs, "mcs", path, "--cutoff", cutoff)
        theirs, numbers = xfta(path, XFTA_CUT_SETS, 1, 60, least=cutoff * (1 - 1e-9))
        if theirs and not is_among(found["count"], numbers):
            sys.exit(f"seed {seed}: psatail has {found['count']} sets, XFTA {numbers}")
        print(
            f"Seed {seed}: {len(tree.events):,} events, {found['count']:,} sets at {cutoff};",
            f"psatail {seconds(ours)}; XFTA {seconds(theirs)}",
            flush=True,
        )


PARTS = {part.__name__: part for part in (depth, listing, shuffles, generated)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append", help="by default all")
    parser.add_argument("--runs", type=int, default=3, help="the fastest counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in options.part or PARTS:
            PARTS[part](options.runs, Path(scratch))
