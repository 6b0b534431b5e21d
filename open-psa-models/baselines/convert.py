"""Writes the baselines in this folder from reference values that psatail did not compute.

    python open-psa-models/baselines/convert.py "$PSATAIL_MODELS"

It reads the tables in expected/ under the folder of public models, and solves nothing.
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

from psatail.formats.baseline import Baseline, Case, checksum, write_baseline
from psatail.formats.saphire.extensions import DESCRIPTIVE, extension

HERE = Path(__file__).parent
OWN_MODELS = HERE.parent
TOLERANCES = {"count": 0.0, "rea": 1e-9, "mcub": 1e-4, "probability": 1e-9}
SOURCE = (
    "The values come from an independent BDD and ZBDD program, and MCUB from XFTA, "
    "which prints six digits. Those of the small models come from their formulas."
)
PLANT_SOURCE = (
    "The PWR's counts add up to SAPHIRE's, and those of the .ftp file are FTREX's. Other values "
    "come from separate converters, with an earlier psatail or an independent BDD and ZBDD program."
)
MHTGR = ["saphire/mhtgr-mard"]
PWR = ["saphire/pwr-mard.zip", "saphire/pwr-flag-sets"]
GT_IE = 27.0  # per year, the initiator of every sequence in cafta.csv

# A file, the values that are set in it, and what its formula gives for them in exact arithmetic.
SMALL_MODELS = [
    (
        "pressure-tank.xml",
        {"B": 0.01, "C": 0.02, "A": 0.03, "E": 0.04, "D": 0.05, "F": 0.06},
        {"count": 5, "rea": 0.0345, "probability": 0.03395400832},
    ),
    (
        "pressure-tank.xml",
        dict.fromkeys("ABCDEF", 0.001),
        {"count": 5, "rea": 0.002003, "probability": 0.002001991009995},
    ),
    ("standby.xml", {}, {"count": 4, "rea": 0.00115, "probability": 1 - 0.999 * 0.99995**3}),
    (
        "power-distribution.xml",
        {f"X{number}": 0.5 for number in range(1, 9)},
        {"count": 7, "rea": 6 / 4 + 1 / 16, "probability": 170 / 256},
    ),
]

SLOW = {
    "aralia/nus9601.xml, probability",
    "aralia/das9701.xml, probability",
    "aralia/das9701.xml, cutoff 0",
    "aralia/das9701.xml, cutoff 1e-12",
}


def table(public, name):
    with open(public / "expected" / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def values(row):
    kinds = {"count": int, "rea": float, "mcub": float, "probability": float}
    return {key: kind(row[key]) for key, kind in kinds.items() if row.get(key)}


def case(folder, file, what, settings, expected):
    sums = {file: checksum(folder / file)}
    return Case(f"{file}, {what}", [file], sums, settings, {}, expected)


def cut_set_case(folder, file, row):
    what, settings = f"cutoff {row['cutoff']}", {"cutoff": float(row["cutoff"])}
    if row["scale"] != "1":
        what, settings["scale"] = f"{what}, scale {row['scale']}", float(row["scale"])
    return case(folder, file, what, settings, [values(row)])


def all_cases(public):
    """Each case with the name of its baseline."""
    for file, given, expected in SMALL_MODELS:
        what = " ".join(f"{name}={value}" for name, value in given.items()) or "mean values"
        yield "own", case(OWN_MODELS, file, what, {"values": given} if given else {}, [expected])
    for row in table(public, "probabilities.csv"):
        yield "public", case(public, row["model"], "probability", {}, [values(row)])
    for row in table(public, "cut-sets.csv"):
        if row["model"].startswith("plant/"):
            yield "own", cut_set_case(OWN_MODELS, row["model"].removeprefix("plant/"), row)
        else:
            yield "public", cut_set_case(public, row["model"], row)
    sequences = defaultdict(list)
    for row in table(public, "sequences.csv"):
        sequences[row["model"], row["cutoff"]].append({"top": row["sequence"], **values(row)})
    for (file, cutoff), rows in sequences.items():
        yield "public", case(public, file, f"cutoff {cutoff}", {"cutoff": float(cutoff)}, rows)


def plant_case(public, files, what, settings, expected):
    """Of an export, only the files that psatail reads have checksums."""
    paths = (path for file in files for path in [public / file, *(public / file).rglob("*")])
    read = (path for path in paths if path.is_file() and extension(path.name) not in DESCRIPTIVE)
    sums = {path.relative_to(public).as_posix(): checksum(path) for path in sorted(read)}
    return Case(f"{files[0]}, {what}", files, sums, settings, {}, expected)


def per_initiator(row, frequency, **columns):
    """The tables have frequencies, and a baseline has probabilities given the initiator."""
    return {key: float(f"{float(row[column]) / frequency:.12g}") for key, column in columns.items()}


def plant_cases(public):
    """Of the models in the formats of other tools."""
    for row in table(public, "galileo.csv"):
        expected = {
            "top": row["top"],
            "count": int(row["count"]),
            "probability": float(row["exact"]),
        }
        yield case(public, f"galileo/{row['file']}", "time 1", {"mission_time": 1.0}, [expected])

    figures = {"rea": "rea", "mcub": "mcub", "probability": "exact"}
    rows = table(public, "cafta.csv")
    expected = [
        {"top": row["top"], "count": int(row["ftrex_count"])} | per_initiator(row, GT_IE, **figures)
        for row in rows
    ]
    settings = {"tops": [row["top"] for row in rows], "cutoff": 1e-10 / GT_IE}
    yield case(public, "cafta/GT-MFT.ftp", "frequency cutoff 1e-10", settings, expected)

    for row in table(public, "mhtgr-fault-trees.csv"):
        top, cutoff = row["fault_tree"], float(row["cutoff"])
        expected = {"top": top} | per_initiator(row, 1, mcub="mcub", probability="exact")
        yield plant_case(public, MHTGR, top, {"tops": [top], "cutoff": cutoff}, [expected])
    expected = [
        {"top": f"{row['event_tree']}:{row['sequence']}", "frequency": frequency}
        | per_initiator(row, frequency, probability="exact")
        for row in table(public, "mhtgr-sequences.csv")
        for frequency in [float(row["initiator_frequency"])]
    ]
    yield plant_case(public, MHTGR, "sequences", {}, expected)

    sequences = defaultdict(list)
    for row in table(public, "pwr-sequences.csv"):
        sequences[row["file"].partition("_et_")[0]].append(row)
    for tree in table(public, "pwr-event-trees.csv"):
        name, frequency = tree["event_tree"], float(tree["initiator_frequency"])
        expected = [
            {"top": f"{name}:{row['sequence']}", "count": int(row["count"])}
            | per_initiator(row, frequency, **figures)
            for row in sequences[name]
        ]
        settings = {"tops": [f"{name}:*"], "cutoff": 1e-20 / frequency, "rules": False}
        yield plant_case(public, PWR, f"{name}, frequency cutoff 1e-20", settings, expected)


def main(public):
    baselines = defaultdict(list)
    for name, one in all_cases(public):
        baselines[f"{name}-slow" if one.name in SLOW else name].append(one)
    for name, cases in baselines.items():
        cases.sort(key=lambda one: (one.files, one.settings.get("scale", 1)))
        folder = ".." if name.startswith("own") else ""
        write_baseline(HERE / f"{name}.json", Baseline(SOURCE, folder, TOLERANCES, cases))
    tolerances = TOLERANCES | dict.fromkeys(("rea", "mcub", "probability"), 2e-9)
    plants = Baseline(PLANT_SOURCE, "", tolerances, list(plant_cases(public)))
    write_baseline(HERE / "public-plants.json", plants)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
