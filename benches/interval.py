"""Exact ranges of the public trees with negation, and of event-tree sequences.

python benches/interval.py [SECONDS]   (the time limit of each case; by default 15)
"""

import os
import sys
import time
import warnings
from pathlib import Path

import psatail

TREES = [(name, factor) for name in ("das9601", "cea9601") for factor in (2, 3, 10)]


def solve(top, factor, seconds):
    """The range, and how far its ends are from values known to be reached."""
    with psatail.limits(time_limit=seconds):
        found = psatail.interval(top, factor=factor, method="exact")
    pairs = zip((found.lower, found.upper), found.reached, strict=True)
    return found, max(abs(bound - value) / value if value else 0.0 for bound, value in pairs)


def main():
    warnings.simplefilter("ignore")
    models = Path(os.environ["PSATAIL_MODELS"])
    seconds = float(sys.argv[1]) if sys.argv[1:] else 15
    print("Target: the exact range, or a guaranteed enclosure when time runs out")
    print("model    factor method        lower      upper      gap   boxes seconds")
    for name, factor in TREES:
        start = time.process_time()
        found, gap = solve(psatail.load(models / "aralia" / f"{name}.xml").top(), factor, seconds)
        print(
            f"{name:8} {factor:6} {found.method:9} {found.lower:10.4g} {found.upper:10.4g}"
            f" {gap:7.2%} {found.evaluations:7} {time.process_time() - start:7.1f}",
            flush=True,
        )
    for path in sorted(models.glob("mhtgr/*.xml")):
        start, tops = time.process_time(), psatail.load(path).tops()
        solved = [solve(top, 3, seconds / 5) for top in tops]
        exact = sum(found.method == "exact" for found, _ in solved)
        print(
            f"{path.stem:8} factor 3: {exact} of {len(tops)} sequences exact, widest gap"
            f" {max(gap for _, gap in solved):.2%}, {time.process_time() - start:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
