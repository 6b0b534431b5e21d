"""Ranges, tables and evidence on models whose phases or instructions vary events and gates."""

from pathlib import Path

import pytest

from command_line import results, run
from small_models import event, fault_tree

AGEING = '<exponential><float value="1e-7"/><system-mission-time/></exponential>'
PHASES = (
    '<define-alignment name="year"><define-phase name="run" time-fraction="0.9"/>'
    '<define-phase name="test" time-fraction="0.1"/></define-alignment>'
)
SUBSTITUTION = (
    f'<define-substitution name="s"><hypothesis>{event("a")}</hypothesis>'
    '<source><basic-event name="a"/></source><target><basic-event name="c"/></target>'
    "</define-substitution>"
)


def tree(state, sequences):
    names = "".join(f'<define-sequence name="{name}"/>' for name in sequences)
    return (
        '<define-initiating-event name="trip" event-tree="t"/><define-event-tree name="t">'
        f'<define-functional-event name="f"/>{names}<initial-state>{state}</initial-state>'
        "</define-event-tree>"
    )


def collect(formula):
    return f"<collect-formula>{formula}</collect-formula>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_range_reaches_the_copies_of_its_event_and_a_table_must_name_them():
    gates, events = {"top": ("or", ["valve", "pump"])}, {"valve": 1e-4, "pump": AGEING}
    Path("m.xml").write_text(fault_tree(gates, events, more=PHASES))
    Path("r.csv").write_text("name,lower,upper\npump,0.1,0.5\n")
    Path("t.bif").write_text("network t {}\nprobability ( pump ) { table 0.5, 0.5; }")
    refused = run("network", "m.xml", "--tables", "t.bif")
    assert refused.status == 2
    assert "'pump@run'" in refused.err
    Path("each.csv").write_text("name,lower,upper\npump@run,0.1,0.5\npump@test,0.1,0.5\n")
    for table in ("r.csv", "each.csv"):
        for found in results("interval", "m.xml", "--ranges", table):
            assert (found["lower"], found["upper"]) == pytest.approx((0.10009, 0.50005))


def test_a_group_and_a_case_reach_the_copies_of_their_event():
    events = {"valve": 0.02, "pump": AGEING}
    Path("m.xml").write_text(fault_tree({"top": ("and", ["valve", "pump"])}, events, more=PHASES))
    year = results("importance", "m.xml", "--group", "G=pump")[-1]
    (group,) = year["groups"]
    assert (group["raw"], group["fussell_vesely"]) == pytest.approx((0.02 / year["probability"], 1))
    (case,) = results("sweep", "m.xml", "--cases", "pump=0.1..0.5")[-1]["cases"]
    assert case["probabilities"] == pytest.approx([0.02 * p for p in case["values"]])


def test_a_range_outside_the_kept_sets_is_pointed_out():
    Path("m.xml").write_text(fault_tree({"top": ("or", "ab")}, {"a": 0.1, "b": 1e-6}))
    Path("r.csv").write_text("name,lower,upper\nb,0.5,1\n")
    assert "holds 'b'" in run("interval", "m.xml", "--ranges", "r.csv", "--cutoff", 0.01).err


@pytest.mark.parametrize("name", ["g", "h"])
def test_a_gate_or_house_event_that_is_set_is_no_node(name):
    state = (
        '<set-house-event name="h"><constant value="true"/></set-house-event>'
        f'<set-gate name="g">{event("c")}</set-gate>'
        f'{collect(event("g"))}{collect(event("h"))}<sequence name="melt"/>'
    )
    events = {"a": 0.1, "b": 0.2, "c": 0.3, "h": False}
    Path("m.xml").write_text(fault_tree({"g": ("and", "ab")}, events, more=tree(state, ["melt"])))
    assert results("network", "m.xml")[0]["probability"] == pytest.approx(0.3)
    assert "cannot be a node" in run("network", "m.xml", "--query", f"{name}=true").err


def test_one_deviate_set_on_two_paths_is_one_event():
    setting = (
        '<set-basic-event name="a"><uniform-deviate><float value="0.2"/><float value="0.4"/>'
        "</uniform-deviate></set-basic-event>"
    )
    paths = "".join(
        f'<path state="{state}">{setting}{collect(formula)}<sequence name="end"/></path>'
        for state, formula in [("yes", f"<not>{event('a')}</not>"), ("no", event("a"))]
    )
    more = tree(f'<fork functional-event="f">{paths}</fork>', ["end"])
    Path("m.xml").write_text(fault_tree({}, {"a": 0.01}, more=more))
    assert results("probability", "m.xml")[0]["probability"] == 1


def test_every_format_hears_what_substitutions_leave_out():
    events = {"a": 1e-4, "b": 1e-4, "c": 0.05}
    Path("m.xml").write_text(fault_tree({"top": ("or", "ab")}, events, more=SUBSTITUTION))
    for command in ("probability", "network"):
        (warning,) = run(command, "m.xml", "--format", "json").json["warnings"]
        assert "leaves them out" in warning
    assert "no cut set of 'top' is kept" in run("mcs", "m.xml", "--cutoff", 0.1).err


@pytest.mark.parametrize("row", ["a,0,15", "a,1,5E-03"])
def test_a_decimal_comma_that_spills_into_a_spare_column_is_refused(row):
    Path("m.xml").write_text(fault_tree({"top": ("or", "ab")}, {"a": 0.1, "b": 0.1}))
    Path("d.csv").write_text(f"name,value,source\n{row}\n")
    assert "also separates the cells" in run("probability", "m.xml", "--data", "d.csv").err
    Path("d.csv").write_text("name,value,source\na,0,15\nb,0.25,16\n")
    assert results("probability", "m.xml", "--data", "d.csv")[0]["probability"] == 0.25
