"""Slices and ranked files of a total's cut sets, against enumeration."""

import csv
import json
import random

import pytest

import psatail
from command_line import results, run
from flagged_plants import FlaggedPlant
from psatail.api.face import inner
from random_plants import RandomPlant
from tiny_models import top_of

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-300)


def listed(sets):
    return {(one.sequence, one.events): one.frequency for one in sets}


@pytest.mark.parametrize("seed", range(12))
def test_a_slice_has_the_sets_that_meet_its_conditions(seed):
    plant, rng = RandomPlant(seed), random.Random(seed)
    sets, expected = plant.load().total("CD*").cut_sets(), plant.cut_sets(plant.chosen())
    about = {one.name: {one.name, one.initiator, one.end_state} for one in plant.chosen()}
    for _ in range(6):
        held, lacked = (set(rng.sample(list(plant.events), rng.randrange(n))) for n in (2, 3))
        least, most = rng.choice([(None, None), (2, 2), (2, None), (None, 1), (1, 3)])
        places = set(rng.sample(sorted(set().union(*about.values())), rng.choice([0, 0, 1, 2])))
        own = {
            (sequence, events): frequency
            for (sequence, events), frequency in expected.items()
            if held <= set(events) and lacked.isdisjoint(events)
            if (least or 0) <= len(events) <= (most or 9)
            if not places or places & about[sequence]
        }
        found = sets.where(containing=held, without=lacked, order=(least, most), sequence=places)
        assert listed(found) == close(own)
        assert (found.count, found.rea) == (len(own), close(sum(own.values())))
        assert found.share == close(sum(own.values()) / sum(expected.values()))
        again = sets.where(containing=held, sequence=places).where(without=lacked)
        assert again.where(order=(least, most)).share == close(found.share)


@pytest.mark.parametrize("seed", [1, 3, 4])
def test_slices_know_negated_events_and_sets_that_rules_edited(tmp_path, seed):
    plant = FlaggedPlant(seed, with_rules=True)
    sets, expected = plant.load(tmp_path).total().cut_sets(), list(plant.all_sets())
    for name in {name for _, one in expected for name in one}:
        assert sets.where(containing=name).count == sum(name in one for _, one in expected)
    negated = sum(any(name[0] == "/" for name in one) for _, one in expected)
    assert 0 < negated == sets.where(containing="/*").count
    assert sets.where(order=2).count == sum(len(one) == 2 for _, one in expected)


def test_an_event_goes_by_its_label_its_pattern_or_a_common_cause_member(own_models):
    model = psatail.load(own_models / "example-plant.xml")
    sets = model.total("CD*").cut_sets(cutoff=1e-10)

    def holding(part):
        return sum(any(part in name for name in one.events) for one in sets)

    assert 0 < sets.where(containing="EPS-DGN-FS-DGA").count == holding("EPS-DGN-FS-DGA")
    assert sets.where(without="EPS-DGN-*").count == sets.count - holding("EPS-DGN-")
    labels = {event.name: event.label for event in inner(model).events}
    by_label = sets.where(containing=labels["EPS-DGN-TM-DGA"])
    assert 0 < by_label.count == holding("EPS-DGN-TM-DGA")
    assert by_label.exact_probability is None


def test_a_slice_of_too_many_sets_to_list():
    pairs = [(f"a{i}", f"b{i}") for i in range(100)]
    values = {name: 0.5 for pair in pairs for name in pair}
    sets = top_of(("and", *(("or", *pair) for pair in pairs)), values).cut_sets()
    found = sets.where(containing=["a0", "b7"], without="a9")
    assert (found.count, found.share) == (2**97, close(1 / 8))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"containing": "e77"}, "no basic event is named or labelled 'e77'"),
        ({"without": "x*"}, "no basic event"),
        ({"containing": 3}, "must be a string"),
        ({"order": (3, 2)}, "the order"),
        ({"order": -1}, "the order"),
        ({"sequence": "OK"}, "no sequence, end state or initiator that matches 'OK'"),
    ],
)
def test_a_slice_that_names_nothing_is_refused(options, message):
    with pytest.raises(psatail.InputError, match=message):
        RandomPlant(0).load().total("CD*").cut_sets().where(**options)


def test_the_command_takes_slices(tmp_path):
    plant = RandomPlant(2)
    every = plant.cut_sets(plant.chosen())
    own = [f for (_, events), f in every.items() if "e1" in events and "e2" not in events]
    asked = ("mcs", plant.write(tmp_path), "--top", "CD*", "--total", "--with", "e1")
    [found] = results(*asked, "--without", "e2", "--order", "1-")
    assert 0 < found["count"] == len(own) < len(every)
    assert found["share"] == close(sum(own) / sum(every.values()))
    assert found["slice"] == "with e1, without e2, of order 1 or more"
    assert f"{len(own)} of {len(every)}" in run(*asked, "--without", "e2").out
    assert "one order or a range" in run(*asked, "--order", "2..3").err
    assert "cannot go with a slice" in run(*asked, "--truncation").err


@pytest.mark.parametrize("form", ["csv", "json", "txt", "python"])
@pytest.mark.parametrize("seed", range(2))
def test_a_ranked_file_has_every_set_with_its_sequence(tmp_path, seed, form):
    plant, path = RandomPlant(seed), tmp_path / f"sets.{form}"
    if form == "python":
        plant.load().total().cut_sets().write(path)
    else:
        assert run("mcs", plant.write(tmp_path), "--total", "--ranked", "-o", path).status == 0
    if form == "json":
        [rows] = (result["cut_sets"] for result in json.loads(path.read_text())["results"])
    else:
        lines = path.read_text().split("All cut sets, ranked\n")[-1].splitlines()
        columns = ["frequency", "initiator", "sequence", "events"]
        rows = (
            csv.DictReader(lines, columns, delimiter="\t")
            if form == "txt"
            else csv.DictReader(lines)
        )
        rows = [row | {"events": row["events"].split()} for row in rows]
    frequencies = [float(row["frequency"]) for row in rows]
    assert frequencies == sorted(frequencies, reverse=True)
    keys = [(row["sequence"], tuple(row["events"])) for row in rows]
    assert dict(zip(keys, frequencies, strict=True)) == close(plant.cut_sets(plant.sequences))
    assert len(set(keys)) == len(keys)
    starts = {one.name: one.initiator for one in plant.sequences}
    assert all(row["initiator"] == starts[row["sequence"]] for row in rows)


def test_only_the_cutoff_of_a_total_may_pass_one():
    plant = RandomPlant(0)
    plant.frequencies = dict.fromkeys(plant.frequencies, 400.0)
    model, expected = plant.load(), plant.cut_sets(plant.sequences, 2.0)
    assert expected
    assert listed(model.total().cut_sets(cutoff=2)) == close(expected)
    with pytest.raises(psatail.InputError, match="the cutoff"):
        model.top("S0").cut_sets(cutoff=2)
