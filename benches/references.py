"""Checks the readers against SAPHIRE's and FTREX's own results, and the reference tables.

    python benches/references.py [solver-input] [rules] [cafta] [export]

CI runs the first two, and has the other tables in the baseline public-plants.json.
"""

import math
import re
import sys
import time
import warnings
import zipfile
from collections import Counter, defaultdict

import psatail
from harness import expected_rows, public_models

DIGITS = 2e-9  # the tables have ten


class Tally:
    def __init__(self):
        self.compared = self.differing = 0

    def same(self, what, found, expected, tolerance=0.0):
        self.compared += 1
        if found != expected and not (
            tolerance and math.isclose(found, expected, rel_tol=tolerance)
        ):
            self.differing += 1
            print(f"  {what}: {found!r:.200} is not {expected!r:.200}")


def pwr_export(**options):
    folder = public_models() / "saphire"
    return psatail.load(folder / "pwr-mard.zip", folder / "pwr-flag-sets", **options)


def by_name(rows):
    return {row["name"]: row for row in rows}


def pwr_tables(tally, model, column):
    """`column` has the names of the sequences."""
    total = model.total()
    sets = total.cut_sets(cutoff=1e-20)
    found = by_name(sets.by_sequence)
    if "exact" not in sets.by_sequence[0]:
        for row in total.probability(method="exact").by_sequence:
            found[row["name"]]["exact"] = row["frequency"]
    trees = defaultdict(Counter)
    for row in expected_rows("pwr-sequences.csv"):
        tree = row["file"].partition("_et_")[0]
        own = found.pop(f"{tree}:{row[column]}")
        tally.same(f"{own['name']} count", own["count"], int(row["count"]))
        for key in ("rea", "mcub", "exact"):
            tally.same(f"{own['name']} {key}", own[key], float(row[key]), DIGITS)
        trees[tree].update({key: own[key] for key in ("count", "mcub", "exact")}, sequences=1)
    tally.same("other sequences", list(found), [])
    for row in expected_rows("pwr-event-trees.csv"):
        name, own = row["event_tree"], trees[row["event_tree"]]
        published = int(row["saphire_count"]) - int(row["false_markers"])
        tally.same(f"{name} sequences", own["sequences"], int(row["sequences"]))
        tally.same(f"{name} SAPHIRE's count", own["count"], published)
        tally.same(
            f"{name} SAPHIRE's frequency", own["mcub"], float(row["saphire_frequency"]), 7e-4
        )
        for key in ("count", "mcub", "exact"):
            tally.same(f"{name} {key}", own[key], float(row[key]), DIGITS)
    print(f"  {sets.count:,} cut sets, MCUB {sets.mcub:.4g}")


def solver_input(tally):
    pwr_tables(tally, psatail.load(public_models() / "saphire/pwr-jsinp"), "seqid")


def export(tally):
    pwr_tables(tally, pwr_export(rules=False), "sequence")


def stored_sets():
    """SAPHIRE's own, by sequence."""
    with zipfile.ZipFile(public_models() / "saphire/pwr-mard.zip") as archive:
        text = re.sub(r"(?m)^\* Version.*$", "", archive.read("G-PWR.SQC").decode("latin-1"))
    stored = defaultdict(set)
    for section in text.split("^EOS"):
        header, _, body = section.partition("=")
        name = ":".join(part.strip() for part in header.split(",")[1:3])
        for product in filter(str.strip, body.strip().removesuffix(".").split("+")):
            stored[name].add(frozenset(product.replace("*", " ").split()) - {"<PASS>"})
    return stored


def rules(tally):
    before = by_name(pwr_export(rules=False).total().cut_sets(cutoff=1e-13).by_sequence)
    sets = pwr_export().total().cut_sets(cutoff=1e-13)
    after, stored, found = by_name(sets.by_sequence), stored_sets(), defaultdict(set)
    for one in sets:
        found[one.sequence].add(frozenset(one.events))
    alike = 0
    for row in expected_rows("pwr-rules.csv"):
        name = f"{row['event_tree']}:{row['sequence']}"
        for own, suffix in ((before[name], "_before"), (after[name], "")):
            tally.same(f"{name} count{suffix}", own["count"], int(row[f"count{suffix}"]))
            tally.same(f"{name} mcub{suffix}", own["mcub"], float(row[f"mcub{suffix}"]), DIGITS)
        if row["verdict"] == "same sets":
            tally.same(f"{name} sets that only one side has", found[name] ^ stored[name], set())
        alike += found[name] == stored[name]
    print(f"  {alike:,} sequences have SAPHIRE's sets")


def cafta(tally):
    model = psatail.load(public_models() / "cafta/GT-MFT.ftp")
    for row in expected_rows("cafta.csv"):
        name, total = row["top"], model.total(row["top"])
        sets = total.cut_sets(cutoff=float(row["cutoff"]))
        tally.same(f"{name} FTREX's count", sets.count, int(row["ftrex_count"]))
        tally.same(f"{name} FTREX's MCUB", sets.mcub, float(row["ftrex_seqprob"] or 0), 1e-6)
        exact = float(total.probability(method="exact"))
        for key, figure in (("rea", sets.rea), ("mcub", sets.mcub), ("exact", exact)):
            tally.same(f"{name} {key}", figure, float(row[key]), DIGITS)


def main(names):
    warnings.simplefilter("ignore", psatail.PsatailWarning)
    checks = {one.__name__.replace("_", "-"): one for one in (solver_input, rules, cafta, export)}
    if not checks.keys() >= set(names):
        sys.exit(__doc__)
    differing = 0
    for name in names or checks:
        print(name)
        tally, start = Tally(), time.process_time()
        checks[name](tally)
        seconds = time.process_time() - start
        print(
            f"  {tally.differing:,} of {tally.compared:,} figures differ ({seconds:.0f} s of CPU)"
        )
        differing += tally.differing
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
