"""The cut sets of a total against enumeration."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import psatail
from command_line import results, run
from random_plants import RandomPlant

pytestmark = pytest.mark.filterwarnings("ignore:the truncation hides")


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=1e-300)


def mcub(plant, sequence, expected):
    factor = plant.frequencies[sequence.initiator] * sequence.factor
    own = [f / factor for (name, _), f in expected.items() if name == sequence.name]
    return factor * (1.0 if 1 in own else -math.expm1(math.fsum(math.log1p(-p) for p in own)))


@pytest.mark.parametrize("cutoff", [0.0, 3e-6, 2e-4])
@pytest.mark.parametrize("seed", range(10))
def test_the_sets_and_their_splits_equal_enumeration(seed, cutoff):
    plant = RandomPlant(seed)
    chosen = plant.chosen()
    expected, sets = (
        plant.cut_sets(chosen, cutoff),
        plant.load().total("CD*").cut_sets(cutoff=cutoff),
    )
    assert {(one.sequence, one.events): one.frequency for one in sets} == close(expected)
    assert (sets.count, sets.rea) == (len(expected), close(math.fsum(expected.values())))
    assert sets.mcub == close(math.fsum(mcub(plant, one, expected) for one in chosen))
    assert sets.exact_probability == close(plant.frequency(chosen))

    initiators = {one.name: one.initiator for one in chosen}
    leading = sets.most_probable(5)
    assert [one.frequency for one in leading] == close(sorted(expected.values())[::-1][:5])
    assert all(one.initiator == initiators[one.sequence] for one in leading)
    for rows, field in ((sets.by_end_state, "end_state"), (sets.by_initiator, "initiator")):
        for row in rows:
            members = [one for one in chosen if getattr(one, field) == row["name"]]
            own = plant.cut_sets(members, cutoff)
            assert (row["count"], row["rea"]) == (len(own), close(math.fsum(own.values())))
            assert row["mcub"] == close(math.fsum(mcub(plant, one, own) for one in members))
            assert row["exact"] == close(plant.frequency(members))


def test_workers_and_pickles_change_nothing():
    total = RandomPlant(5).load().total("CD*")
    here = total.cut_sets(cutoff=1e-7)
    with ThreadPoolExecutor(2) as pool:
        [there] = psatail.cut_sets([total], cutoff=1e-7, executor=pool)
    assert here.to_dict() == there.to_dict() == pickle.loads(pickle.dumps(here)).to_dict()


def test_a_tolerance_bounds_the_frequency_that_is_dropped():
    plant = RandomPlant(7)
    sets = plant.load().total("CD*").cut_sets(tolerance=0.01, rng=1)
    assert 0 < sets.count < len(plant.cut_sets(plant.chosen()))
    assert sets.truncation(rng=1).dropped <= 0.01 * plant.frequency(plant.chosen())


def test_the_command(tmp_path):
    plant = RandomPlant(6)
    arguments = ("mcs", plant.write(tmp_path), "--total", "--top", "CD*", "--cutoff", 1e-6)
    expected = plant.cut_sets(plant.chosen(), 1e-6)
    [found] = results(*arguments, "--show", 1000)
    assert (found["measure"], found["count"]) == ("frequency", len(expected))
    listed = {
        (row["sequence"], tuple(row["events"])): row["frequency"] for row in found["cut_sets"]
    }
    assert listed == close(expected)
    assert sum(row["count"] for row in found["by_sequence"]) == len(expected)
    text = run(*arguments).out
    assert all(part in text for part in ("By end state", "By initiator", "cumulative"))
