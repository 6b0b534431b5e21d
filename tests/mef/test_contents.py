"""A model's lists of what it holds, and labels in the place of names."""

import pytest
from scipy import stats

import psatail
from command_line import results, run
from mef_text import close
from psatail import InputError, ModelBuilder


@pytest.fixture(scope="module")
def model():
    paths = {
        "ok": [("collect-formula", ("not", "flow")), ("sequence", "fine")],
        "bad": [("collect-formula", "flow"), ("sequence", "lost")],
    }
    return (
        ModelBuilder()
        .gate("flow", ("or", "tank", "out", ("and", "p1", "p2"), "v1", "v2"), label="No flow")
        .basic_event("tank", "q", label="Tank leaks")
        .basic_event("v1", 0, label="Valve")
        .basic_event("v2", 0, label="Valve")
        .parameter("q", ("mul", 2, 0.005), unit="float", label="Leak chance")
        .house_event("out")
        .ccf_group("G", ["p1", "p2"], model="beta-factor", probability=0.1, factors=[0.1])
        .event_tree("T", [("fork", "cooling", paths)])
        .initiating_event("trip", "T", frequency=2, label="Turbine trip")
        .consequence("CD", [("trip", "lost")], label="Core damage")
        .build(strict=True)
    )


def test_the_lists(model):
    events = model.events()
    assert set(events.names) == {"tank", "v1", "v2", "out", "p1", "p2", "[p1]", "[p2]", "[p1+p2]"}
    assert (
        events["tank"] == events["Tank leaks"] == ("tank", "Tank leaks", "basic", 0.01, None, False)
    )
    assert (events["p1"].value, events["p1"].ccf_group) == (close(0.1), "G")
    assert (events["out"].kind, events["[p1+p2]"].kind) == ("house", "common-cause")
    assert model.with_failed("p1").events()["p1"][-3:] == (1, "G", True)
    assert list(model.gates()) == [("flow", "No flow", None, False, False)]
    assert list(model.parameters()) == [("q", "Leak chance", 0.01, "float")]
    assert list(model.initiators()) == [("trip", "Turbine trip", 2, "T")]
    assert model.sequences()["lost"] == ("lost", None, "trip", ("CD",))
    assert list(model.end_states()) == [("CD", "Core damage", 1), ("fine", None, 1)]


def test_frames_and_the_command(model, tmp_path):
    pytest.importorskip("pandas")
    assert model.events().to_frame().set_index("name").label["tank"] == "Tank leaks"
    model.write(path := tmp_path / "model.xml")
    (found,) = results("list", path, "--kind", "end-states")
    assert found["end_states"][0] == {"name": "CD", "label": "Core damage", "sequences": 1}
    assert "Tank leaks" in run("list", path).out


def test_a_unique_label_is_a_name(model):
    flow = 1 - 0.99 * 0.99 * (1 - 0.09**2)
    assert [model.top(label).name for label in ("No flow", "Core damage")] == ["flow", "CD"]
    assert model.total("Turbine trip", exclude="fine").probability() == close(2 * flow)
    assert model.with_failed("Tank leaks").top("flow").probability() == 1
    for label in ("Tank leaks", "Leak chance"):
        assert model.with_values({label: 1}).top("flow").probability() == 1
        law = {"Tank leaks": stats.uniform()}
        found = psatail.uncertainty(model.top("tank"), distributions=law, samples=1024, rng=1)
        assert found.mean == pytest.approx(0.5, rel=0.05)
    fixed = model.top("flow").polynomial(fixed={"Tank leaks": True})
    assert fixed(fixed.point) == 1


@pytest.mark.parametrize(
    "use",
    [
        lambda model: model.top("Valve"),
        lambda model: model.with_failed("Valve"),
        lambda model: model.with_values({"Valve": 1}),
        lambda model: model.top("flow").polynomial(fixed={"Valve": True}),
    ],
)
def test_a_shared_label_names_its_owners(model, use):
    with pytest.raises(InputError, match=r"v1.*v2"):
        use(model)
