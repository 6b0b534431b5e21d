"""Trees that are very deep, very wide or too hard, and the limits that end a run."""

import json
import math
import signal
import time
import tracemalloc

import pytest

import psatail
from command_line import results, run, running
from plants import Tree
from small_models import wide

MANY = 100_000


def written(folder, tree):
    path = folder / "model.xml"
    path.write_text(tree.xml())
    return path


def chain(kinds, p):
    gates = {f"g{i}": (kinds[i % 2], None, [f"e{i}", f"g{i + 1}"]) for i in range(MANY)}
    events = dict.fromkeys([*(f"e{i}" for i in range(MANY)), f"g{MANY}"], p)
    return Tree(gates, events)


def vote(kind, least, count, p):
    events = {f"e{i}": p for i in range(count)}
    return Tree({"top": (kind, least, list(events))}, events)


def test_a_chain_of_alternating_gates(tmp_path):
    top = psatail.load(written(tmp_path, chain(("or", "and"), 0.1))).top()
    # P = p + (1 − p)·p·P, and the set of order k weighs p ** k.
    assert top.probability() == pytest.approx(0.1 / (1 - 0.09), rel=1e-12)
    assert top.cut_sets(cutoff=1e-12).orders == dict.fromkeys(range(1, 13), 1)
    assert top.cut_sets().count == MANY // 2 + 1


def test_a_wide_or_under_the_cutoff_does_not_pass_as_zero_risk(tmp_path):
    path = written(tmp_path, vote("or", None, MANY, 1e-7))
    truth = -math.expm1(MANY * math.log1p(-1e-7))
    outcome = run("mcs", path, "--cutoff", 1e-6, "--format", "json")
    [found] = outcome.json["results"]
    assert (found["count"], found["rea"]) == (0, 0)
    assert found["exact_probability"] == pytest.approx(truth, rel=1e-9)
    assert "hides much of the risk" in outcome.err
    top = psatail.load(path).top()
    with pytest.warns(psatail.PsatailWarning, match="0.00995"):
        hidden = top.cut_sets(cutoff=1e-6).truncation(rng=1)
    assert hidden.dropped_share == pytest.approx(1)
    assert top.cut_sets(tolerance=0.01, rng=1).count == MANY


def test_no_set_of_a_hard_tree_does_not_pass_as_zero_risk(own_models):
    assert "does not mean" in run("mcs", own_models / "plant-a.xml", "--cutoff", 1e-5).err


def test_a_large_vote(tmp_path):
    top = psatail.load(written(tmp_path, vote("atleast", 60, 200, 0.25))).top()
    truth = sum(math.comb(200, k) * 0.25**k * 0.75 ** (200 - k) for k in range(60, 201))
    assert top.probability() == pytest.approx(truth, rel=1e-11)
    assert top.cut_sets().orders == {60: math.comb(200, 60)}


def test_a_vote_too_large_for_memory_is_refused(tmp_path):
    path = written(tmp_path, vote("atleast", 10_000, 20_000, 0.25))
    assert run("probability", path, "--memory", "1G").status == 3


@pytest.mark.parametrize(
    "command", [("mcs", "--cutoff", 1e-30), ("probability", "--method", "exact")]
)
@pytest.mark.parametrize("limit", [("--time-limit", 0.5), ("--memory", "20M")])
def test_a_limit_ends_the_run_with_advice(own_models, command, limit):
    outcome = run(command[0], own_models / "plant-b.xml", *command[1:], *limit)
    assert (outcome.status, outcome.out) == (3, "")
    assert limit[0] in outcome.err
    assert ("--cutoff" if command[0] == "mcs" else "--method bounds") in outcome.err


@pytest.mark.parametrize("limit", [("--time-limit", 2), ("--memory", "20M")])
def test_bounds_at_a_limit_are_an_answer(own_models, limit):
    outcome = run("probability", own_models / "plant-a.xml", *limit, "--format", "json")
    [found] = outcome.json["results"]
    assert (outcome.status, found["method"]) == (0, "bounds")
    assert found["lower"] < found["probability"] < found["upper"]
    assert "out of reach" in outcome.err


@pytest.mark.parametrize(
    "command",
    [
        ("mcs", "--cutoff", "1e-30"),
        ("probability", "--method", "bounds", "--time-limit", "60"),
        ("probability", "--method", "simulation", "--samples", "1e12"),
    ],
)
def test_ctrl_c_stops_the_engine_within_a_second(own_models, command):
    with running(*command, own_models / "plant-b.xml", "--threads", "1") as process:
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        assert process.wait(1) == 130
        assert b"Traceback" not in process.stderr.read()


def test_totals_and_iteration_need_no_list(tmp_path):
    path = tmp_path / "wide.xml"
    path.write_text(wide(30, 10))
    [found] = results("mcs", path)
    assert (found["count"], found["rea"]) == (10**30, pytest.approx(1e-30, rel=1e-12, abs=0))
    assert len(next(iter(psatail.load(path).top().cut_sets())).events) == 30


@pytest.mark.parametrize("name", ["sets.csv", "sets.json"])
def test_a_file_gets_every_set_in_constant_memory(tmp_path, name):
    path, out = tmp_path / "wide.xml", tmp_path / name
    path.write_text(wide(3, 80))
    run("mcs", path, "--show", 1, "-o", out)  # imports
    tracemalloc.start()
    assert run("mcs", path, "-o", out).status == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.stat().st_size / 4
    if name.endswith("csv"):
        listed = out.read_text().splitlines()[1:]
    else:
        listed = [str(one) for one in json.loads(out.read_text())["results"][0]["cut_sets"]]
    assert len(set(listed)) == len(listed) == 80**3
