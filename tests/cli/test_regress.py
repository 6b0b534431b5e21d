import csv
import json
import runpy
import shutil
from pathlib import Path

import pytest
from lxml import etree

from command_line import run
from small_models import event_tree, fault_tree, pair, wide


@pytest.fixture(autouse=True)
def recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models").mkdir()
    Path("models/pair.xml").write_text(pair())
    Path("models/trip.xml").write_text(event_tree())
    outcome = run("regress", "base.json", "--record", "models/pair.xml", "models/trip.xml")
    assert outcome.status == 0, outcome


def stored(path="base.json"):
    return json.loads(Path(path).read_text())


def store(case, key, value, path="base.json"):
    baseline = stored(path)
    baseline["cases"][case]["expected"][0][key] = value
    Path(path).write_text(json.dumps(baseline))


def test_recording_stores_the_closed_forms_and_they_pass():
    first, second = stored()["cases"]
    assert first["expected"] == [
        pytest.approx({"top": "top", "count": 2, "rea": 0.16, "mcub": 0.154, "probability": 0.154})
    ]
    assert {row["top"]: row["probability"] for row in second["expected"]} == pytest.approx(
        {"ok": 0.9, "leak": 0.075, "melt": 0.025}
    )
    assert run("regress", "base.json").status == 0


@pytest.mark.parametrize(
    ("key", "value", "status"),
    [
        ("count", 3, 1),
        ("rea", 0.16 * (1 + 2e-9), 1),
        ("rea", 0.16 * (1 + 5e-10), 0),
        ("mcub", 0.0, 1),
        ("probability", 0.155, 1),
        ("frequency", 1.0, 1),
        ("top", "other", 1),
    ],
)
def test_every_stored_value_is_compared(key, value, status):
    store(0, key, value)
    outcome = run("regress", "base.json")
    assert outcome.status == status
    assert (str(value) in outcome.out) == bool(status)


def test_a_count_is_compared_to_its_last_digit():
    Path("wide.xml").write_text(wide(30, 10))
    run("regress", "wide.json", "--record", "wide.xml")
    assert stored("wide.json")["cases"][0]["expected"][0]["count"] == 10**30
    store(0, "count", 10**30 + 1, "wide.json")
    assert run("regress", "wide.json").status == 1


def test_a_tolerance_can_be_widened():
    store(0, "rea", 0.1601)
    assert run("regress", "base.json", "--tolerance", "1e-3").status == 0


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("pair", pair(a=0.2), "top: rea was 0.16 and is 0.26 (+0.625 relative"),
        ("pair", pair() + "<!-- -->", "every value is still within"),
        ("pair", fault_tree({"new": ("or", "ab")}, {"a": 0.1, "b": 0.1}), "new is new"),
        ("trip", event_tree(frequency=3), "melt: frequency was 2.0 and is 3.0"),
    ],
    ids=["value", "comment", "top", "frequency"],
)
def test_a_change_fails_until_it_is_stored(name, text, message):
    Path(f"models/{name}.xml").write_text(text)
    outcome = run("regress", "base.json")
    assert outcome.status == 1
    assert message in outcome.out
    assert f"{name}.xml has changed" in outcome.out
    assert run("regress", "base.json", "--update").status == 0
    assert run("regress", "base.json").status == 0


def test_an_update_leaves_alone_what_is_within_tolerance():
    store(0, "rea", 0.16000000001)
    before = stored()
    assert run("regress", "base.json", "--update").status == 0
    assert stored() == before


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("<opsa-mef>")])
def test_a_missing_or_broken_model_fails_its_case_alone(damage):
    before = stored()
    damage(Path("models/pair.xml"))
    outcome = run("regress", "base.json", "--update", "--junit", "ci.xml", "--format", "json")
    assert outcome.status == 1
    assert [case["status"] for case in outcome.json["results"]] == ["broken", "passed"]
    assert stored() == before
    suite = etree.parse("ci.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["2", "0", "1"]
    assert "pair.xml" in suite.find("testcase/error").get("message")


def test_a_failed_recording_keeps_the_previous_baseline():
    before = stored()
    assert run("regress", "base.json", "--record", "models/pair.xml", "absent.xml").status == 1
    assert stored() == before


def test_differences_reach_junit_and_csv():
    store(0, "count", 3)
    assert run("regress", "base.json", "--junit", "ci.xml", "-o", "out.csv").status == 1
    assert "count was 3 and is 2" in etree.parse("ci.xml").findtext(".//failure")
    moved, passed = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (moved["expected"], moved["found"], passed["status"]) == ("3", "2", "passed")


def test_models_are_found_from_the_baseline_or_in_a_named_folder(tmp_path, monkeypatch):
    monkeypatch.chdir("models")
    assert run("regress", "../base.json").status == 0
    monkeypatch.chdir(tmp_path)
    shutil.move("models", "moved")
    assert run("regress", "base.json").status == 1
    assert run("regress", "base.json", "--models", "moved").status == 0


def test_settings_and_tables_of_values_are_stored():
    Path("models/values.csv").write_text("name,value\nb,0.01\n")
    settings = ["--set", "a=0.25", "--data", "models/values.csv", "--scale", "2", "--cutoff", "0.1"]
    outcome = run("regress", "base.json", "--record", "models/pair.xml", "--append", *settings)
    assert outcome.status == 0
    case = stored()["cases"][2]
    assert (case["expected"][0]["count"], case["expected"][0]["rea"]) == (1, 0.5)
    assert case["expected"][0]["probability"] == pytest.approx(1 - 0.5 * (1 - 0.02 * 0.6))
    assert run("regress", "base.json").status == 0
    Path("models/values.csv").write_text("name,value\nb,0.02\n")
    assert "values.csv has changed" in run("regress", "base.json").out


def test_several_files_can_be_one_case():
    Path("logic.xml").write_text(fault_tree({"top": ("and", "ab")}, {}))
    Path("data.xml").write_text(fault_tree({}, {"a": 0.5, "b": 0.25}).replace('"tree"', '"data"'))
    files = ["logic.xml", "data.xml"]
    run("regress", "one.json", "--record", *files, "--one-model", "--only", "probability")
    [case] = stored("one.json")["cases"]
    assert (list(case["sha256"]), case["expected"]) == (
        files,
        [{"top": "top", "probability": 0.125}],
    )


def test_a_model_with_no_values_records_its_count():
    Path("bare.xml").write_text(fault_tree({"top": ("or", "ab")}, {}))
    assert run("regress", "bare.json", "--record", "bare.xml").status == 0
    assert stored("bare.json")["cases"][0]["expected"] == [{"top": "top", "count": 2}]


def test_a_time_limit_is_no_verdict():
    assert run("regress", "base.json", "--time-limit", "1e-9").status == 3


@pytest.mark.parametrize(
    "arguments",
    [
        "--record models/pair.xml models/trip.xml",
        "base.json --junit models/pair.xml",
        "base.json -o models/pair.xml --format text",
        "base.json -o base.json",
        "base.json --junit base.json",
        "base.json models/pair.xml",
        "base.json --record",
        "base.json --models nowhere",
        "absent.json",
    ],
)
def test_misuse_is_refused_and_touches_no_input(arguments):
    before = stored()
    assert run("regress", *arguments.split()).status == 2
    assert (stored(), Path("models/pair.xml").read_text()) == (before, pair())


def test_the_stored_baselines_are_those_of_the_reference_values(
    own_models, public_models, tmp_path
):
    shutil.copytree(own_models, tmp_path / "own", ignore=shutil.ignore_patterns("*.json"))
    runpy.run_path(str(tmp_path / "own/baselines/convert.py"))["main"](public_models)

    def contents(folder):
        return {path.name: path.read_text() for path in (folder / "baselines").glob("*.json")}

    assert contents(tmp_path / "own") == contents(own_models)
