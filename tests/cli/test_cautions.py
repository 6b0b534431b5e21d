"""A figure that could mislead comes with a warning or a note."""

import time
from pathlib import Path

import pytest

import psatail
from command_line import run
from psatail.cli import console, mcs
from small_models import event_tree, fault_tree, pair, wide

SPREAD = (
    '<lognormal-deviate><float value="{}"/><float value="2"/><float value="0.95"/>'
    "</lognormal-deviate>"
)
ANALYSES = {
    "importance": [],
    "uncertainty": ["--samples", 100],
    "curve": [],
    "interval": ["--factor", 2],
    "tail": ["--above", 0.02, "--samples", 2000],
}


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The sets weigh 0.01 and 0.009, so a cutoff between them hides half the risk.
    Path("pair.xml").write_text(pair(SPREAD.format(0.01), 0.09, 0.1))


def analysed(command, *options):
    outcome = run(command, "pair.xml", *ANALYSES[command], *options, "--format", "json")
    return outcome.json["results"][0], outcome.err


@pytest.mark.parametrize("command", ANALYSES)
def test_an_analysis_warns_when_its_cutoff_hides_the_risk(command):
    assert "hides much of the risk" in analysed(command, "--cutoff", 0.0095)[1]
    assert "hides" not in analysed(command, "--cutoff", 0.001)[1]
    nothing_kept = run(command, "pair.xml", *ANALYSES[command], "--cutoff", 0.5).err
    assert "its REA is 0 " in nothing_kept
    assert "Lower --cutoff" in nothing_kept
    assert "no input is uncertain" not in nothing_kept
    assert "flat" not in nothing_kept


@pytest.mark.parametrize("command", ANALYSES)
def test_analyses_name_their_cutoff_and_approximation_alike(command):
    exact, cut = analysed(command)[0], analysed(command, "--cutoff", 0.001)[0]
    assert (exact["cutoff"], exact["approximation"]) == (None, None)
    assert (cut["cutoff"], cut["approximation"]) == (0.001, "rea")


@pytest.mark.parametrize(
    ("command", "key", "whole", "cut"),
    [
        ("curve", "pfd_sil", 1, None),
        ("interval", "guaranteed", True, False),
        ("tail", "trusted", True, False),
    ],
)
def test_a_result_that_misses_the_risk_claims_nothing(command, key, whole, cut):
    assert analysed(command)[0][key] == whole
    assert analysed(command, "--cutoff", 0.0095)[0][key] is cut


def test_a_reduced_model_says_so():
    assert run("reduce", "pair.xml", "--cutoff", 0.0095, "-o", "less.xml").status == 0
    assert "reduced at cutoff 0.0095" in run("probability", "less.xml").err


def test_periodic_tests_and_groups_are_pointed_out(own_models):
    tested, sequences = own_models / "safety-function.xml", own_models / "event-tree.xml"
    assert "sawtooth" in run("probability", tested).out
    assert "sawtooth" in run("report", tested, "--samples", 500).out
    assert "nearly cancel" in run("importance", tested).out
    assert "sawtooth" not in run("curve", tested).out + run("probability", "pair.xml").out
    assert "core-damage" in run("probability", sequences).out
    assert "core-damage" in run("check", sequences).out


def test_a_shortened_csv_says_so():
    Path("wide.xml").write_text(wide(2, 4))
    assert "only the 10 most probable" in run("mcs", "wide.xml", "--format", "csv").err
    assert run("mcs", "wide.xml", "-o", "sets.csv").err == ""


def test_a_slow_run_with_no_cutoff_suggests_one(monkeypatch):
    monkeypatch.setattr(console, "PATIENCE_SECONDS", 0)
    solve = mcs.solve_cut_sets
    monkeypatch.setattr(mcs, "solve_cut_sets", lambda *a, **k: time.sleep(0.3) or solve(*a, **k))
    assert "needs --cutoff" in run("mcs", "pair.xml").err
    assert run("mcs", "pair.xml", "--cutoff", 0.001).err == ""


def test_options_that_change_nothing_or_clash_are_pointed_out():
    assert "two values" in run("probability", "pair.xml", "--set", "b=0.1", "--set", "b=0.5").err
    Path("one.xml").write_text(fault_tree({"top": ("or", "a")}, {"a": SPREAD.format(0.01)}))
    assert "applies to no event" in run("uncertainty", "one.xml", "--error-factor", 3).err
    assert run("uncertainty", "pair.xml", "--error-factor", 3).err == ""


def test_what_is_asked_for_is_shown():
    Path("tree.xml").write_text(event_tree(pump=SPREAD.format(0.1)))
    assert "99%" in run("uncertainty", "tree.xml", "--quantile", 0.99).out
    assert "uniform" in run("importance", "pair.xml", "--sort", "differential-uniform").out


def test_recording_anew_names_the_cases_that_go():
    Path("wide.xml").write_text(wide(2, 2))
    assert run("regress", "b.json", "--record", "pair.xml", "wide.xml").err == ""
    assert "loses 'wide.xml'" in run("regress", "b.json", "--record", "pair.xml").err


def test_a_parameter_is_not_taken_for_a_misspelt_event(own_models):
    model = own_models / "safety-function.xml"
    Path("ranges.csv").write_text("name,lower,upper\nvalve-rate,0,0.1\n")
    assert "is a parameter" in run("interval", model, "--ranges", "ranges.csv").err
    assert "is a parameter" in run("sweep", model, "--cases", "valve-rate").err


def test_python_refuses_what_would_give_another_answer():
    model = psatail.load("pair.xml")
    with pytest.raises(TypeError, match="&"):
        model.top() and model.top("both")
    with pytest.raises(psatail.InputError, match=r"top\.cut_sets"):
        psatail.cut_sets(model.top())


@pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")
def test_every_result_names_its_top_alike():
    Path("tree.xml").write_text(event_tree(pump=SPREAD.format(0.1)))
    top = psatail.load("tree.xml").top("melt")
    found = [top.probability(), top.cut_sets(), psatail.interval(top, factor=2)]
    found += [
        f(top) for f in (psatail.importance, psatail.uncertainty, psatail.curve, psatail.sweep)
    ]
    found.append(psatail.tail.probability(top, above=0.05, samples=500, rng=1))
    assert {(r.top, r.initiator, r.frequency, r.phase) for r in found} == {
        ("melt", "trip", 2.0, None)
    }
