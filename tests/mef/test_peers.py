"""Agreement with the expected results of public models, and with SCRAM on its own examples."""

import csv
import subprocess

import pytest
from lxml import etree

import psatail
from command_line import results, run
from mef_text import close, load_quietly, results_of

EXAMPLES = [
    "BSCU/BSCU",
    "Baobab/baobab1 Baobab/baobab1-basic-events",
    "Baobab/baobab2 Baobab/baobab2-basic-events",
    "CEA9601/CEA9601 CEA9601/CEA9601-basic-events",
    "Chinese/chinese Chinese/chinese-basic-events",
    "Chinese/chinese Chinese/high-prob",
    "Chinese/chinese Chinese/mcs_prob",
    "Chinese/chinese Chinese/mixed_mcs_prob",
    "EventTrees/attack",
    "EventTrees/attack EventTrees/attack_alignment",
    "EventTrees/bcd",
    "EventTrees/gas_leak/gas_leak EventTrees/gas_leak/gas_leak_reactive",
    "HIPPS/HIPPS",
    "Lift/lift",
    "SmallTree/SmallTree",
    "Theatre/theatre",
    "ThreeMotor/three_motor",
    "ThreeMotor/three_motor ThreeMotor/event_tree",
    "TwoTrain/common_cause",
    "TwoTrain/nondeclarative_substitutions",
    "TwoTrain/substitutions",
    "TwoTrain/two_train",
    "TwoTrain/two_train TwoTrain/event_tree",
    "TwoTrain/two_train_alignment",
    "ne574/ne574",
]
LARGE = ("CEA9601", "Baobab")  # SCRAM would list too many sets
SEQUENCE_FILES = [
    "XLOCA",
    "LLOCA",
    "SLOCA",
    "TRANS",
    "LOOPGR",
    "EQK",
    "CRW",
    "SGTL",
    "LOHTL",
    "PCL",
]


@pytest.mark.parametrize("name", SEQUENCE_FILES)
def test_every_public_sequence(public_models, name):
    with open(public_models / "expected" / "sequences.csv") as file:
        rows = [row for row in csv.DictReader(file) if name in row["model"]]
    path = public_models / rows[0]["model"]
    exact = {one["top"]: one for one in results("probability", path)}
    sets = {one["top"]: one for one in results("mcs", path, "--cutoff", rows[0]["cutoff"])}
    assert exact.keys() == {row["sequence"] for row in rows}
    for row in rows:
        top = row["sequence"]
        assert (exact[top]["method"], sets[top]["count"]) == ("exact", int(row["count"])), top
        expected = pytest.approx((float(row["probability"]), float(row["rea"])), rel=1e-9, abs=0)
        assert (exact[top]["probability"], sets[top]["rea"]) == expected, top


def files_of(scram_data, example):
    return [scram_data / "input" / f"{name}.xml" for name in example.split()]


def scram_report(scram, *arguments):
    command = [scram, "--probability", "true", "--ccf", "true", *arguments]
    return etree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)


def key_of(element):
    return tuple(element.get(key) for key in ("initiating-event", "name", "phase"))


def figures(report):
    found = {key_of(one): float(one.get("probability")) for one in report.iter("sum-of-products")}
    for start in report.iter("initiating-event"):
        for one in start:
            found[start.get("name"), one.get("name"), start.get("phase")] = float(one.get("value"))
    return found


def products(report):
    def events(product):
        return frozenset((one.tag, *sorted(one.xpath(".//@name"))) for one in product)

    return {key_of(top): set(map(events, top)) for top in report.iter("sum-of-products")}


def our_report(scram_data, path, *arguments):
    outcome = run(*arguments, "-o", path)
    assert outcome.status == 0, outcome.err
    report = etree.parse(path)
    etree.RelaxNG(file=str(scram_data / "report.rng")).assertValid(report)
    return report


def test_the_list_has_every_example(scram_data):
    listed = {path for example in EXAMPLES for path in files_of(scram_data, example)}
    rest = set((scram_data / "input").rglob("*.xml")) - listed
    assert {path.name for path in rest} == {"config.xml", "mef_example.xml"}
    # SCRAM itself refuses this one, whose gates are nowhere defined.
    template = load_quietly(scram_data / "input" / "EventTrees" / "mef_example.xml")
    assert "gate 'F' is not defined" in template.warnings[0].message


@pytest.mark.parametrize("example", EXAMPLES)
def test_examples_agree_with_scram(scram, scram_data, tmp_path, example):
    files, large = files_of(scram_data, example), example.startswith(LARGE)
    edits = "nondeclarative" in example
    options = ["--limit-order", "1"] * large + ["--mcub"] * edits
    theirs = scram_report(scram, *files, *options)
    # SCRAM also reports the gates of a model that has sequences.
    names = {f"{start}.{name}" if start else name for start, name, _ in figures(theirs)}
    tops = [word for name in names for word in ("--top", name)]
    command = "mcs" if edits else "probability"
    ours = figures(our_report(scram_data, tmp_path / "p.xml", command, *files, *tops))
    if not edits:
        assert {key: ours[key] for key in figures(theirs)} == pytest.approx(
            figures(theirs), rel=6e-6
        )
    if not large:
        ours = products(our_report(scram_data, tmp_path / "s.xml", "mcs", *files, *tops))
        assert {key: ours[key] for key in products(theirs)} == products(theirs)


@pytest.mark.parametrize("example", [one for one in EXAMPLES if not one.startswith(LARGE)])
@pytest.mark.filterwarnings("ignore:substitutions with a source")
def test_written_examples_read_back_and_scram_accepts_them(scram, scram_data, tmp_path, example):
    model = load_quietly(*files_of(scram_data, example))
    for index, one in enumerate((model, model.scaled(1.25), model.scaled(0.5, keep_flags=True))):
        path = tmp_path / f"{index}.xml"
        one.write(path)
        assert results_of(load_quietly(path)) == close(results_of(one))
        done = subprocess.run([scram, "--validate", "--mcub", path], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_writing_mends_a_dialect_that_scram_refuses(scram, public_models, tmp_path):
    psatail.load(public_models / "aralia" / "nus9601.xml").write(tmp_path / "copy.xml")
    assert subprocess.run([scram, "--validate", tmp_path / "copy.xml"]).returncode == 0


def test_importance_report_agrees_with_scram(scram, scram_data, tmp_path):
    def factors(report):
        return {
            (*sorted(one.xpath(".//@name")), key): float(one.get(key))
            for one in report.find("results/importance")
            for key in ("occurrence", "probability", "MIF", "CIF", "DIF", "RAW", "RRW")
        }

    files = files_of(scram_data, "TwoTrain/common_cause")
    theirs = factors(scram_report(scram, *files, "--importance", "true"))
    ours = factors(our_report(scram_data, tmp_path / "r.xml", "importance", *files))
    assert ours == pytest.approx(theirs, rel=6e-6)


@pytest.mark.parametrize("command", ["mcs", "probability", "importance", "uncertainty", "curve"])
def test_reports_fit_the_schema_whatever_the_names(scram_data, own_models, tmp_path, command):
    builder = psatail.ModelBuilder(psatail.load(own_models / "event-tree.xml"), name="1 <plant>")
    builder.gate("no-bleed", ("or", "2nd µ/valve", "2nd-valve", "out"))
    builder.basic_event("2nd µ/valve", 0.1).basic_event("2nd-valve", 0.2).house_event("out")
    repair = [("set-house-event", "out", True)]
    builder.alignment("a & b", {"total": (0.9, []), "in repair": (0.1, repair)})
    with pytest.warns(psatail.PsatailWarning, match="fraction of the mission time"):
        builder.build().write(tmp_path / "model.xml")
    options = ["--samples", 64] * (command == "uncertainty")
    report = our_report(scram_data, tmp_path / "r.xml", command, tmp_path / "model.xml", *options)
    assert set(report.xpath("results/*/@phase")) == {"total", "in-repair", "total-2"}
    assert any("'2nd µ/valve' is written as" in one.text for one in report.iter("warning"))


def test_measure_and_curve_hold_the_figures_of_the_json(scram_data, own_models, tmp_path):
    model, path = own_models / "safety-function.xml", tmp_path / "r.xml"
    (keys,) = results("uncertainty", model, "--samples", 256)
    measure = our_report(scram_data, path, "uncertainty", model, "--samples", 256).find("*/measure")
    assert float(measure.find("mean").get("value")) == keys["mean"]
    quantiles = {
        one.get("value"): float(one.get("upper-bound")) for one in measure.iter("quantile")
    }
    assert quantiles == keys["quantiles"]
    (keys,) = results("curve", model)
    report = our_report(scram_data, path, "curve", model)
    assert list(map(float, report.xpath("//point/@Y"))) == keys["probabilities"]
    assert list(map(float, report.xpath("//@PFH-avg"))) == [keys["pfh"]]
