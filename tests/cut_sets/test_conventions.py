"""Process flags, negated events and post-processing rules, against sets worked out one by one."""

import itertools
import math
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import psatail
from flagged_plants import FREQUENCIES, NAMES, FlaggedPlant, attributes
from psatail.api.face import inner
from psatail.result import text_of
from tiny_models import enumerated, event_tree_xml, load

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")

SAPHIRE = ("cut-sets", "saphire", None)


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-300)


def listed(sets):
    found = [(frozenset(one.events), one.probability) for one in sets]
    assert len(found) == len(dict(found)) == sets.count
    return dict(found)


def every_sequence(model, **options):
    tops = model.tops()
    return dict(zip((top.name for top in tops), psatail.cut_sets(tops, **options), strict=True))


@pytest.mark.parametrize("with_rules", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_sets_follow_the_flags_and_then_the_rules(tmp_path, seed, with_rules):
    plant, cutoff = FlaggedPlant(seed, with_rules), [0.0, 1e-3][seed % 2]
    for name, sets in every_sequence(plant.load(tmp_path), cutoff=cutoff).items():
        expected = {one: plant.probability(one) for one in plant.sets_of(name, cutoff)}
        assert listed(sets) == close(expected)
        assert sets.rea == close(sum(expected.values()))
        assert sets.mcub == pytest.approx(1 - math.prod(1 - p for p in expected.values()))
        leading = sorted(expected.values(), reverse=True)[:3]
        assert [one.probability for one in sets.most_probable(3)] == close(leading)
    assert listed(pickle.loads(pickle.dumps(sets))) == close(expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_value_honours_every_success(tmp_path, seed):
    plant = FlaggedPlant(seed, with_rules=True)
    for top in plant.load(tmp_path).tops()[:8]:
        states = plant.sequences[top.name][1]
        parts = [f if states[s] == "F" else ("not", f) for s, f in plant.systems.items()]
        with pytest.warns(psatail.PsatailWarning, match="post-processing rules apply only to cut"):
            found = top.probability()
        assert found == close(float(enumerated(("and", *parts), plant.values)))
        assert "Post-processing rules apply to cut sets" in str(text_of(found))


@pytest.mark.parametrize("seed", range(6))
def test_written_mef_gives_the_same_sets(tmp_path, seed):
    model = FlaggedPlant(seed, with_rules=True).load(tmp_path)
    model.write(tmp_path / "again.xml")
    again = every_sequence(psatail.load(tmp_path / "again.xml"))
    assert {name: listed(sets) for name, sets in again.items()} == {
        name: listed(sets) for name, sets in every_sequence(model).items()
    }


@pytest.mark.parametrize("seed", range(6))
def test_a_higher_cutoff_comes_before_the_rules_too(tmp_path, seed):
    plant = FlaggedPlant(seed, with_rules=True)
    for name, sets in every_sequence(plant.load(tmp_path)).items():
        assert {frozenset(one.events) for one in inner(sets).at(1e-2)} == plant.sets_of(name, 1e-2)


def busiest(plant):
    """The sequence with the most negated events in its sets."""
    return max(plant.sequences, key=lambda name: str(plant.sets_of(name)).count("/"))


@pytest.mark.parametrize("seed", [1, 3, 4, 7, 9])
def test_a_negated_event_is_one_minus_the_same_input(tmp_path, seed):
    plant = FlaggedPlant(seed, with_rules=True)
    top, sets = plant.load(tmp_path).top(busiest(plant)), plant.sets_of(busiest(plant))
    names = sorted({name.lstrip("/") for one in sets for name in one})
    assert any(name[0] == "/" for one in sets for name in one)

    def rea(values=None):
        return sum(plant.probability(one, values) for one in sets)

    point = dict(zip(names, np.random.default_rng(seed).random(len(names)), strict=True))
    keyed = {plant.key(name): p for name, p in point.items()}
    assert top.cut_sets().polynomial("rea")(keyed) == close(rea(point))
    survival = math.prod(1 - plant.probability(one, point) for one in sets)
    assert top.cut_sets().polynomial("mcub")(keyed) == close(1 - survival)

    rows = {row["name"]: row for row in psatail.importance(top, cutoff=0).to_dict()["events"]}
    for name in names:
        slope = rea({name: 1}) - rea({name: 0})
        assert rows[plant.key(name)]["birnbaum"] == pytest.approx(slope, abs=1e-13)

    ends = [(plant.values[name] / 1.5, plant.values[name] * 1.5) for name in names]
    corners = [rea(dict(zip(names, own, strict=True))) for own in itertools.product(*ends)]
    found = psatail.interval(top, factor=1.5, cutoff=0)
    assert (found.lower, found.upper) == pytest.approx((min(corners), max(corners)), rel=1e-6)


def test_draws_of_an_event_and_of_its_negation_agree():
    events = {"a": ("uniform-deviate", 0.1, 0.9), "b": 0.5, "c": 0.5}
    formula = ("or", ("and", "a", "b"), ("and", ("not", "a"), "c"))
    top = saphire_top(formula, events)
    assert set(listed(top.cut_sets())) == {frozenset("ab"), frozenset(["/a", "c"])}
    drawn = psatail.uncertainty(top, cutoff=0, samples=64, rng=1)
    assert (drawn.mean, drawn.standard_deviation) == pytest.approx((0.5, 0), abs=1e-12)


def saphire_top(formula, events, rules=None, more="", name="top"):
    notes = [SAPHIRE, *([("post-processing-rule", rules, "gates")] if rules else [])]
    return load(formula, events, more=more, first=attributes(*notes)).top(name)


@pytest.mark.parametrize(("p", "count"), [(3.33331e-4, 1), (3.33329e-4, 0)])
def test_the_cutoff_over_the_frequency_is_rounded_to_five_digits(p, count):
    tree = event_tree_xml(("frequency", 3.0), [("S", "a", None)])
    model = saphire_top(None, {"a": p}, more=tree, name="S").model
    assert model.total().cut_sets(cutoff=1e-3).count == count
    assert load(None, {"a": p}, more=tree).total().cut_sets(cutoff=1e-3).count == 0


@pytest.mark.parametrize("seed", range(5))
def test_a_total_has_each_sequence_at_its_own_cutoff(tmp_path, seed):
    plant = FlaggedPlant(seed, with_rules=True)
    sets, expected = plant.load(tmp_path).total().cut_sets(cutoff=2e-3), plant.all_sets(2e-3)
    assert {(one.sequence, frozenset(one.events)): one.frequency for one in sets} == close(expected)
    assert sets.rea == close(sum(expected.values()))


@pytest.mark.parametrize("seed", range(8))
def test_a_reduced_model_has_the_same_sets(tmp_path, seed):
    plant = FlaggedPlant(seed, with_rules=True)
    name = f"{next(iter(FREQUENCIES))}-{['SFF', 'FSF', 'FFS', 'SSF'][seed % 4]}"
    reduced = psatail.reduce(plant.load(tmp_path).top(name), cutoff=3e-2)
    assert set(listed(reduced.top(name).cut_sets(cutoff=3e-2))) == plant.sets_of(name, 3e-2)


def test_rules_do_not_minimise_and_equal_sets_merge():
    formula = ("or", ("and", "a", "b"), ("and", "a", "c", "d"), ("and", "b", "e"))
    rules = "if a * b then DeleteEvent = b; elsif e then DeleteEvent = b; DeleteEvent = e; "
    top = saphire_top(formula, dict.fromkeys(NAMES, 0.1), rules + "AddEvent = A; endif")
    assert listed(top.cut_sets()) == close({frozenset("a"): 0.1, frozenset("acd"): 1e-3})


def test_what_a_cutoff_drops_is_refused_where_it_is_not_defined():
    events = {"a": 0.1, "b": 0.1}
    with pytest.raises(psatail.InputError, match="hold negated events"):
        saphire_top(("and", "a", ("not", "b")), events).cut_sets(cutoff=0.01).truncation()
    with pytest.raises(psatail.InputError, match="post-processing rules change the cut sets"):
        saphire_top(("or", "a", "b"), events, "if a then DeleteRoot; endif").cut_sets(tolerance=0.1)


def test_names_in_rules_are_checked():
    events = {"pump": 0.1, "b": 0.1}
    with pytest.raises(psatail.InputError, match=r"xml:1: .* adds 'pumps'.*did you mean 'pump'"):
        saphire_top(("or", "pump", "b"), events, "if b then AddEvent = pumps; endif")
    with pytest.warns(psatail.PsatailWarning, match="names 'pumps', which is not an event"):
        saphire_top(("or", "pump", "b"), events, "if pumps then DeleteRoot; endif")
    with pytest.warns(psatail.PsatailWarning, match="names 'b', which is not an initiator"):
        saphire_top(("or", "pump", "b"), events, "if init(b) then DeleteRoot; endif")


def test_a_process_flag_that_is_not_known_is_refused(tmp_path):
    plant = FlaggedPlant(0)
    plant.flags["s1"] = "Q"
    with pytest.raises(psatail.InputError, match="gate 's1' has the process flag 'Q'"):
        plant.load(tmp_path)


def test_a_failed_event_is_neither_added_nor_seen_by_the_rules():
    rules = "if a then AddEvent = c; endif if b * d then DeleteRoot; endif"
    top = saphire_top(("or", "a", ("and", "b", "d")), dict.fromkeys("abcd", 0.1), rules)
    with pytest.warns(psatail.PsatailWarning, match="'d' is failed and so in no cut set"):
        failed = top.model.with_failed("c", "d").top("top")
    assert set(listed(failed.cut_sets())) == {frozenset("a"), frozenset("b")}


@pytest.mark.parametrize("flag", ["", "I", "W"])
def test_a_failed_system_cannot_succeed_whatever_its_flag(tmp_path, flag):
    plant = FlaggedPlant(1)
    plant.flags["s1"], plant.values["s1"] = flag, 0.1
    found = every_sequence(plant.load(tmp_path).with_failed("s1"))
    assert found["I0-FFF"].count
    assert not any(found[name].count for name in ("I0-FSF", "I0-SSF", "I1-FSS"))


def test_a_cutoff_is_judged_by_the_sets_before_the_rules():
    top = saphire_top(("or", "a", "b"), {"a": 0.1, "b": 0.05}, "if a then DeleteRoot; endif")
    with pytest.warns(psatail.PsatailWarning, match="its REA before the rules is 0.1 and"):
        top.cut_sets(cutoff=0.07)
    with warnings.catch_warnings(action="error"):
        assert top.cut_sets(cutoff=0.01).rea == close(0.05)


def test_workers_give_the_same_sets(tmp_path):
    plant = FlaggedPlant(3, with_rules=True)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        [sets] = psatail.cut_sets([plant.load(tmp_path).total()], cutoff=2e-3, executor=executor)
    found = {(one.sequence, frozenset(one.events)): one.frequency for one in sets}
    assert found == close(plant.all_sets(2e-3))
