"""The tail sampler on generated models that hide a part of their tail, against their true tails.

The study proper is --runs 400. Targets: no trusted answer more than four combined standard errors
from the truth, 90% of the runs trusted, and 90% of their intervals covering.
"""

import argparse
import json
import math
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path

from psatail import PsatailWarning, tail

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

# In turn, so that half of the runs ask a model for a probability by the default method.
KINDS = ("model", "function", "model", "quantile", "model", "subset", "model", "function")


def run(seed, samples):
    from hostile_tails import Hostile

    case, kind = Hostile(seed), KINDS[seed % len(KINDS)]
    target, distributions = case.black_box() if kind == "function" else (case.top, None)
    options = {"distributions": distributions, "samples": samples, "rng": seed}
    start = time.process_time()
    if kind == "quantile":
        level = 1 - case.truth if case.side == "above" else case.truth
        found = tail.quantile(target, level, **options)
        truth, error = case.threshold, case.threshold_error
    else:
        method = "subset" if kind == "subset" else "auto"
        found = tail.probability(target, **case.question, method=method, **options)
        truth, error = case.truth, case.error
    return {
        "seed": seed,
        "kind": kind,
        "case": f"{case.side}, tie {case.tie}, {found.inputs} inputs, {found.method}",
        "ratio": float(found) / truth,
        "relative_error": found.relative_error,
        "errors_off": (float(found) - truth) / math.hypot(found.standard_error, error),
        "covers": found.lower <= truth <= found.upper,
        "trusted": found.trusted,
        "seconds": time.process_time() - start,
    }


def report(rows):
    by_kind = defaultdict(list, all=rows)
    for row in rows:
        by_kind[row["kind"]].append(row)
        if not (row["trusted"] and abs(row["errors_off"]) < 3):
            print(row)
    print(f"{'':10}{'runs':>6}{'trusted':>9}{'covered':>9}{'worst':>7}{'error':>7}{'seconds':>9}")
    for kind, own in by_kind.items():
        trusted = [row for row in own if row["trusted"]]
        if not trusted:
            print(f"{kind:10}{len(own):6}{0:9.1%}")
            continue
        errors = sorted(row["relative_error"] for row in trusted)
        print(
            f"{kind:10}{len(own):6}{len(trusted) / len(own):9.1%}"
            f"{sum(row['covers'] for row in trusted) / len(trusted):9.1%}"
            f"{max(abs(row['errors_off']) for row in trusted):7.1f}{errors[len(errors) // 2]:7.1%}"
            f"{sum(row['seconds'] for row in own) / len(own):9.2f}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--samples", type=int, help="by default, the sampler's own")
    parser.add_argument("--log", type=Path, help="keeps the runs, so that a study can be resumed")
    parser.add_argument("--seconds", type=float, default=math.inf, help="of CPU time, at most")
    options = parser.parse_args()
    warnings.simplefilter("ignore", PsatailWarning)
    lines = options.log.read_text().splitlines() if options.log and options.log.exists() else []
    rows, end = list(map(json.loads, lines)), time.process_time() + options.seconds
    while len(rows) < options.runs and time.process_time() < end:
        rows.append(run(options.first + len(rows), options.samples))
        if options.log:
            with options.log.open("a") as log:
                print(json.dumps(rows[-1]), file=log)
    report(rows)


if __name__ == "__main__":
    main()
