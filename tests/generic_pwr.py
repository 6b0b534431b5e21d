"""The Generic PWR's cut sets against SAPHIRE's. Each check gives how many rows it compared."""

import csv
import math
import warnings
import zipfile

import pytest

import psatail


def table(folder, name):
    with (folder / "expected" / name).open(newline="") as file:
        return list(csv.DictReader(file))


def load(folder, source, **options):
    paths = {"export": ["pwr-mard.zip", "pwr-flag-sets"], "inputs": ["pwr-jsinp"]}[source]
    with warnings.catch_warnings(action="ignore"):
        return psatail.load([folder / "saphire" / path for path in paths], **options)


def sets_of(model, trees, cutoff):
    """`trees` are patterns for the names of event trees."""
    with warnings.catch_warnings(action="ignore"):
        return model.total([f"{tree}:*" for tree in trees]).cut_sets(cutoff=cutoff)


def close(text):
    return pytest.approx(float(text), rel=2e-9, abs=0)


def check_before_rules(folder, sets, source):
    """pwr-sequences.csv and pwr-event-trees.csv, at 1e-20."""
    found, by_tree = {row["name"]: row for row in sets.by_sequence}, {}
    for row in table(folder, "pwr-sequences.csv"):
        tree = row["file"].partition("_et_")[0]
        own = found.pop(f"{tree}:{row['seqid' if source == 'inputs' else 'sequence']}", None)
        if own:
            expected = (int(row["count"]), close(row["rea"]), close(row["mcub"]))
            assert (own["count"], own["rea"], own["mcub"]) == expected, row
            by_tree.setdefault(tree, []).append(own)
    assert not found
    for row in table(folder, "pwr-event-trees.csv"):
        if own := by_tree.get(row["event_tree"]):
            assert len(own) == int(row["sequences"])
            count, mcub = sum(one["count"] for one in own), math.fsum(one["mcub"] for one in own)
            assert count + int(row["false_markers"]) == int(row["saphire_count"]), row
            assert (count, mcub) == (int(row["count"]), close(row["mcub"])), row
    return sum(map(len, by_tree.values())), len(by_tree)


def stored_sets(folder):
    """SAPHIRE's own cut sets of each sequence that has any."""
    with zipfile.ZipFile(folder / "saphire" / "pwr-mard.zip") as archive:
        text = archive.read("G-PWR.SQC").decode("latin-1")
    found = {}
    for section in text.replace("* Version = 2", "").split("^EOS"):
        header, _, body = section.partition("=")
        if header.strip():
            _, tree, sequence, _ = map(str.strip, header.split(","))
            products = (one.split("*") for one in body.strip().removesuffix(".").split("+"))
            found[f"{tree}:{sequence}"] = {frozenset(map(str.strip, one)) for one in products}
    return found


def check_rules(folder, before, after):
    """pwr-rules.csv at 1e-13, and the stored sets of the sequences that need no convolution."""
    rows = [{row["name"]: row for row in sets.by_sequence} for sets in (before, after)]
    ours, stored, same = {name: set() for name in rows[1]}, stored_sets(folder), 0
    for one in after:
        ours[one.sequence].add(frozenset(one.events))
    for row in table(folder, "pwr-rules.csv"):
        if (name := f"{row['event_tree']}:{row['sequence']}") not in ours:
            continue
        for own, suffix in zip(rows, ("_before", ""), strict=True):
            expected = (int(row[f"count{suffix}"]), close(row[f"mcub{suffix}"]))
            assert (own[name]["count"], own[name]["mcub"]) == expected, row
        if row["verdict"] == "same sets":
            assert ours[name] == stored.get(name, set()), name
            same += 1
        del ours[name]
    assert not ours
    return len(rows[1]), same
