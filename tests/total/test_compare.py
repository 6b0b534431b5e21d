import math

import pytest

import psatail
from command_line import results, run
from random_plants import RandomPlant
from tiny_models import top_of

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def risen(before, after, count):
    rises = (after[key] - before.get(key, 0) for key in after)
    return sorted((rise for rise in rises if rise > 1e-15), reverse=True)[:count]


def rises(rows):
    return [row.after - row.before for row in rows]


@pytest.mark.parametrize("seed", range(10))
def test_a_change_of_values_equals_enumeration(seed):
    plant, changed = RandomPlant(seed), RandomPlant(seed)
    changed.events |= {"e1": 0.4, "e2": 1e-4}
    changed.frequencies["IE-C"] *= 3
    chosen, total = plant.chosen(), plant.load().total("CD*")
    found = psatail.compare(total, changed.load(), duration=73, count=3)
    before, after = plant.frequency(chosen), changed.frequency(chosen)
    assert (found.before, found.after, found.ratio) == close((before, after, after / before))
    assert (found.difference, found.increment) == close((after - before, (after - before) / 120))
    sequences = ({s.name: side.frequency([s]) for s in chosen} for side in (plant, changed))
    assert rises(found.sequences) == close(risen(*sequences, 3))
    expected = {("IE-C", "initiator"), ("IE-C-frequency", "parameter")}
    reached = {row.name for row in psatail.importance(total)} & {"e1", "e2"}
    assert {one[:2] for one in found.changes} == expected | {(e, "event") for e in reached}

    found = psatail.compare(total, changed.load(), cutoff=0, count=3)
    sets = [side.cut_sets(chosen) for side in (plant, changed)]
    assert (found.before, found.after) == close([sum(own.values()) for own in sets])
    assert rises(found.cut_sets) == close(risen(*sets, 3))
    assert [one.after for one in found.cut_sets] == close(
        [sets[1][one.sequence, one.events] for one in found.cut_sets]
    )
    starts = {one.name: one.initiator for one in chosen}
    events = (
        {
            name: sum(f for (end, held), f in own.items() if name in (*held, starts[end]))
            for name in plant.events | plant.frequencies
        }
        for own in sets
    )
    assert rises(found.events) == close(risen(*events, 3))


@pytest.mark.parametrize("seed", range(4))
def test_the_command_fails_an_event(seed, tmp_path):
    plant = RandomPlant(seed)
    command = ("compare", plant.write(tmp_path), "--top", "CD*", "--change", "e0=true")
    (found,) = results(*command, "--change", "e3=0.5", "--duration", 8760)
    before = plant.frequency(plant.chosen())
    after = plant.frequency(plant.chosen(), {"e0": 1, "e3": 0.5})
    assert found["measure"] == "frequency"
    assert [found["before"], found["after"], found["ratio"]] == close(
        [before, after, after / before]
    )
    assert found["increment"] == found["difference"] == close(after - before)
    assert found["changes"][0].items() >= {"name": "e0", "kind": "failed", "after": True}.items()
    assert "gate" not in {one["kind"] for one in found["changes"]}
    assert not any("e0" in one["events"] for one in found["cut_sets"])
    assert results(*command, "--total")[0]["after"] == results(*command)[0]["after"]


def test_an_initiator_takes_a_frequency_by_its_name():
    plant = RandomPlant(2)
    model = plant.load()
    found = psatail.compare(model.total("CD*"), model.with_values({"IE-C": 12}))
    assert found.after == close(plant.frequency(plant.chosen(), {"IE-C": 12}))
    assert found.before == close(plant.frequency(plant.chosen()))
    assert found.changes == (("IE-C", "initiator", plant.frequencies["IE-C"], 12),)
    with pytest.raises(psatail.InputError, match="0 or more"):
        model.with_values({"IE-C": -1})


def test_another_version_of_the_logic(own_models, tmp_path):
    model, other = own_models / "example-plant.xml", tmp_path / "other.xml"
    other.write_text(model.read_text().replace('<gate name="AFW-T"/>', ""))
    command = ("compare", model, "--top", "CD-*", "--against")
    (found,) = results(*command, other)
    (change,) = found["changes"]
    assert (change["name"], change["after"]) == ("AFW-PUMPS", "and(AFW-A, AFW-B)")
    assert found["sequences"][0]["name"] == "LOOP-10"
    assert "Blackout with no feedwater" in run(*command, other).out
    (same,) = results(*command, model)
    assert (same["ratio"], same["changes"], same["cut_sets"], same["events"]) == (1, [], [], [])
    assert run(*command, other, "-o", other, "--format", "json").status == 2


def test_fault_trees_compare_by_probability():
    top = top_of(("and", "a", "b"), {"a": 0.0, "b": 0.2})
    found = psatail.compare(top, top.model.with_values({"a": 0.5}))
    assert (found.measure, found.after, found.ratio) == ("probability", 0.1, math.inf)
    assert found.increment is None
    assert [(one.events, one.after) for one in found.cut_sets] == [(("a", "b"), 0.1)]


def test_bad_comparisons(own_models):
    path = own_models / "example-plant.xml"
    plant, total = psatail.load(path), psatail.load(path).total("CD-*")
    for other, options, message in [
        (path, {}, "needs a second model"),
        (plant.top("LOOP-06"), {}, "cannot be compared with a probability"),
        (psatail.load(own_models / "event-tree.xml"), {}, "in the second model, the pattern"),
        (plant, {"duration": -1}, "duration"),
        (plant, {"approximation": "mcub"}, "cutoff="),
    ]:
        with pytest.raises(psatail.InputError, match=message):
            psatail.compare(total, other, **options)
    for options in ((), ("--change", "nothing=true"), ("--change", "EPS-DGN-TM-DGA=2")):
        assert run("compare", path, *options).status == 2
