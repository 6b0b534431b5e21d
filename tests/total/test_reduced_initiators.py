"""A reduced fault tree keeps its initiators, even those whose cut sets are all dropped."""

import pytest

from command_line import results, run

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
