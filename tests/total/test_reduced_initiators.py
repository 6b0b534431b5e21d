"""A reduced model keeps its initiators, and what they depend on."""

import pytest

import psatail
from command_line import results, run
from mef_text import ABC, collect, end, gate, initiator, mef, ref, tag, tree

VALUES = "IMPORT\n0.5 I0 I\n4 I1 I\n1e-9 RARE\n0.1 A\n"


@pytest.mark.parametrize(
    ("logic", "expected"),
    [
        ("T * I0 A\nU * I1 RARE\nENDTREE\nPROCESS T U", {"I0": 0.05}),
        # A needs no initiator, so it counts with each one that the top holds.
        ("T + G H A\nG * I0 A\nH * I1 RARE\nENDTREE\nPROCESS T", {"I0": 0.05, "I1": 0.4}),
    ],
)
def test_the_cut_sets_stay_the_same(tmp_path, logic, expected):
    model, reduced = tmp_path / "m.ftp", tmp_path / "reduced.xml"
    model.write_text(f"{logic}\n{VALUES}")
    assert run("reduce", model, "--total", "--cutoff", 1e-6, "-o", reduced).status == 0
    assert "RARE" not in reduced.read_text()
    (found,) = results("mcs", reduced, "--total")
    assert {one["initiator"]: one["frequency"] for one in found["cut_sets"]} == pytest.approx(
        expected
    )


def test_an_initiators_gate_stays_in_the_sets_when_the_tree_that_shares_it_goes(tmp_path):
    text = mef(
        initiator("I", ref("gate", "cause")) + tree(collect("c"), end("S")),
        initiator("J", 2, "U") + tree(collect("a"), end("V"), name="U", forks="", sequences="V"),
        gate("cause", tag("or", "a", "b")) + ABC,
    )
    (tmp_path / "m.xml").write_text(text)
    total = psatail.load(tmp_path / "m.xml").total("I")
    for one in (total, psatail.reduce(total, cutoff=1e-6).total("I")):
        found = {"".join(cut.events): cut.frequency for cut in one.cut_sets()}
        assert found == pytest.approx({"ac": 0.03, "bc": 0.06})
