"""The total frequency and its splits, and the choice of sequences."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import psatail
from command_line import results, run
from random_plants import RandomPlant
from tiny_models import event_tree_xml, load

SEEDS = range(12)


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=1e-300)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_total_and_its_splits_equal_enumeration(seed):
    plant = RandomPlant(seed)
    chosen, found = plant.chosen(), plant.load().total("CD*").probability()
    assert (found.method, found.measure) == ("exact", "frequency")
    assert found == found.frequency == close(plant.frequency(chosen))
    for rows, field in (
        (found.by_end_state, "end_state"),
        (found.by_initiator, "initiator"),
        (found.by_sequence, "name"),
    ):
        names = {getattr(one, field) for one in chosen}
        expected = {
            n: plant.frequency([s for s in chosen if getattr(s, field) == n]) for n in names
        }
        assert {row["name"]: row["frequency"] for row in rows} == close(expected)
        assert [row["frequency"] for row in rows] == close(sorted(expected.values())[::-1])


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_polynomial_has_the_initiators_among_its_variables(seed):
    plant = RandomPlant(seed)
    polynomial = plant.load().total("CD*").polynomial()
    changes = {"IE-C": 7.0, polynomial.variables[0]: 0.4}
    assert polynomial(changes) == close(plant.frequency(plant.chosen(), changes))


@pytest.mark.parametrize("method", ["bounds", "simulation"])
def test_other_methods_hold_the_total(method):
    plant = RandomPlant(1)
    options = {"samples": 20_000, "rng": 1} if method == "simulation" else {}
    found = plant.load().total("CD*").probability(method=method, **options)
    margin = 2 * (found.standard_error or 0) + 1e-12 * found
    assert found.lower - margin <= plant.frequency(plant.chosen()) <= found.upper + margin
    assert found.upper < 1.1 * found.lower


def test_each_sequence_counts_once_however_often_it_is_chosen():
    plant = RandomPlant(2)
    model, last = plant.load(), plant.sequences[-1]
    expected = [one for one in plant.sequences if one.end_state != "OK" or one.initiator == "IE-C"]
    found = model.total("CD*", "CD-EARLY", "IE-C", last.name).probability()
    assert found == close(plant.frequency(expected))
    assert model.total().probability() == close(plant.frequency(plant.sequences))


def test_exclusions():
    plant = RandomPlant(3)
    model = plant.load()
    left = [one for one in plant.chosen() if one.initiator != "IE-A"]
    assert model.total(exclude=["OK", "*-A"]).probability() == close(plant.frequency(left))
    assert {top.name for top in model.tops(exclude=["OK", "IE-A"])} == {one.name for one in left}
    own = {one.name for one in plant.sequences if one.initiator == "IE-B"}
    assert {top.name for top in model.tops(["IE-B"])} == own


def test_an_end_state_stays_one_top_without_what_is_excluded():
    paths = [("one", "a", None), ("two", ("and", ("not", "a"), "b"), None)]
    consequences = "".join(
        f'<define-consequence name="c-{s}"><initiating-event name="start"/><sequence name="{s}"/>'
        "</define-consequence>"
        for s in ("one", "two")
    )
    group = '<define-consequence-group name="CD"><consequence name="c-one"/>'
    group += '<consequence name="c-two"/></define-consequence-group>'
    more = event_tree_xml("f", paths) + consequences + group
    [top] = load(None, {"a": 0.1, "b": 0.2}, {"f": 2.0}, more).tops("CD", exclude="one")
    assert (top.name, top.probability()) == ("CD without one", close(0.9 * 0.2))


def test_an_exact_name_wins_over_a_pattern():
    builder = psatail.ModelBuilder().basic_event("a", 0.1).basic_event("b", 0.2)
    model = builder.gate("g*", ("or", "a", "b")).gate("g2", ("and", "a", "b")).build()
    assert [top.name for top in model.tops("g*")] == ["g*"]
    assert [top.name for top in model.tops("g?")] == ["g*", "g2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--top", "cd*"], "'cd*' matches nothing in the model"),
        (["--exclude", "LOCA-?"], "'LOCA-?' matches nothing in the model"),
        (["--top", "IE-D"], "did you mean 'IE-"),
        (["--top", "CD*", "--exclude", "IE-*"], "--exclude leaves nothing"),
    ],
)
def test_a_choice_of_nothing_is_an_error(tmp_path, options, message):
    outcome = run("probability", RandomPlant(0).write(tmp_path), "--total", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_initiator_needs_a_frequency():
    model = load(None, {"a": 0.1}, more=event_tree_xml(None, [("harm", "a", None)]))
    with pytest.raises(psatail.InputError, match=r"'start' have no initiator frequency.*exclude="):
        model.total()


def test_sequences_that_add_to_more_than_one_are_pointed_out():
    paths = [("one", "a", None), ("two", "b", None)]
    total = load(None, {"a": 0.7, "b": 0.6}, {"f": 2.0}, event_tree_xml("f", paths)).total()
    with pytest.warns(psatail.PsatailWarning, match="'start', the chosen sequences add to 1.3"):
        assert total.probability() == close(2.6)


def test_a_total_is_no_formula():
    model = RandomPlant(0).load()
    with pytest.raises(psatail.InputError, match="a total is a sum of frequencies"):
        model.total("CD*") & model.top("system0")


def test_scaling_leaves_the_frequencies_alone():
    plant = RandomPlant(4)
    doubled = {name: 2 * p for name, p in plant.events.items()}
    found = plant.load().scaled(2).total("CD*").probability()
    assert found == close(plant.frequency(plant.chosen(), doubled))


def test_workers_and_pickles_change_nothing():
    total = RandomPlant(5).load().total("CD*")
    here = total.probability()
    with ThreadPoolExecutor(2) as pool:
        [there] = psatail.probabilities([total], executor=pool)
    copies = pickle.loads(pickle.dumps(total)).probability(), pickle.loads(pickle.dumps(here))
    assert all(one.to_dict() == here.to_dict() for one in (there, *copies))


def test_the_command(tmp_path):
    plant = RandomPlant(6)
    arguments = ("probability", plant.write(tmp_path), "--total", "--top", "CD*")
    [found] = results(*arguments)
    assert (found["measure"], found["method"]) == ("frequency", "exact")
    assert found["lower"] == found["frequency"] == close(plant.frequency(plant.chosen()))
    for key in ("by_end_state", "by_initiator", "by_sequence"):
        assert math.fsum(row["frequency"] for row in found[key]) == close(found["frequency"])
    text = run(*arguments).out
    assert all(part in text for part in ("Total frequency of CD*", "By end state", "By initiator"))
    assert len(run(*arguments, "--format", "csv").out.splitlines()) == 1 + len(plant.chosen())
