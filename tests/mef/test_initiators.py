"""Frequencies inside fault trees, initiators that share events with their trees, and failures."""

import itertools
import math
import pickle
import random
import warnings
from pathlib import Path

import pytest

import psatail
from command_line import results, run
from mef_text import (
    ABC,
    close,
    collect,
    define,
    end,
    event,
    fork,
    gate,
    group,
    initiator,
    load_quietly,
    mef,
    ref,
    sets_of,
    tag,
    tree,
)
from psatail import InputError, PsatailWarning

FAULTS = Path(__file__).parent / "faults"
MARK = tag("attributes", tag("attribute", name="psatail-initiator", value="true"))
PROBABILITIES = {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.05}
FREQUENCIES = {"i": 2.5, "j": 0.4}


def frequency(name, value, unit="years-1"):
    parameter = define("parameter", f"{name}-rate", value, unit=unit)
    return event(name, ref("parameter", f"{name}-rate")) + parameter


def total(model, *patterns):
    return float(model.total(*patterns).probability(method="exact"))


def random_formula(draw, names, depth=3):
    if not depth or draw.random() < 0.15:
        return draw.choice(names)
    op = draw.choice(["and", "and", "or", "or", "not", "xor"])
    return (op, *(random_formula(draw, names, depth - 1) for _ in range(1 if op == "not" else 2)))


def as_xml(formula):
    return formula if isinstance(formula, str) else tag(formula[0], *map(as_xml, formula[1:]))


def holds(formula, true):
    if isinstance(formula, str):
        return formula in true
    op, *parts = formula
    values = [holds(part, true) for part in parts]
    return {"and": all(values), "or": any(values), "not": not values[0], "xor": sum(values) == 1}[
        op
    ]


def chance(formula, true=(), scale=1):
    found = 0.0
    for states in itertools.product([False, True], repeat=len(PROBABILITIES)):
        failed = {name for name, state in zip(PROBABILITIES, states, strict=True) if state}
        weights = (p * scale if e in failed else 1 - p * scale for e, p in PROBABILITIES.items())
        found += math.prod(weights) * holds(formula, {*failed, *true})
    return found


@pytest.fixture
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PsatailWarning)
        yield


@pytest.fixture
def rewritten(tmp_path):
    def write_and_read(model):
        model.write(tmp_path / "written.xml")
        return load_quietly(tmp_path / "written.xml")

    return write_and_read


EVENTS = "".join(event(name, p) for name, p in PROBABILITIES.items())


@pytest.mark.parametrize("seed", range(25))
def test_frequency_trees_agree_with_enumeration(saved, rewritten, quiet, seed):
    draw = random.Random(seed)
    enablers = [*PROBABILITIES, *FREQUENCIES]
    top = ("or", *(("and", name, random_formula(draw, enablers)) for name in FREQUENCIES))
    marked = seed % 2
    starts = [event(n, MARK, f) if marked else frequency(n, f) for n, f in FREQUENCIES.items()]
    model = load_quietly(saved(mef(gate("top", as_xml(top)), EVENTS, *starts)))

    def expected(true=(), scale=1):
        return sum(f * chance(top, {name, *true}, scale) for name, f in FREQUENCIES.items())

    assert total(model) == total(pickle.loads(pickle.dumps(model))) == close(expected())
    for edited, value in [
        (model.scaled(2), expected(scale=2)),
        (model.with_failed("a"), expected("a")),
        (model.scaled(2).with_failed("b", "c"), expected("bc", 2)),
    ]:
        assert (total(edited), total(rewritten(edited))) == close((value, value))
    if marked:
        assert model.top().frequency * model.top().probability() == close(expected())


@pytest.mark.parametrize("seed", range(25))
def test_gates_as_initiators_agree_with_enumeration(saved, rewritten, quiet, seed):
    draw = random.Random(seed)
    cause = ("or", "d", random_formula(draw, ["a", "b", "d"], 2))
    barrier = random_formula(draw, ["a", "b", "c", "d"][seed % 3 :], 2)
    paths = fork(
        "F", ok=[collect(tag("not", "barrier")), end("R")], bad=[collect("barrier"), end("S")]
    )
    gates = gate("cause", as_xml(cause)), gate("barrier", as_xml(barrier))
    model = load_quietly(
        saved(mef(initiator("I", ref("gate", "cause")), tree(paths), *gates, EVENTS))
    )
    both = ("and", cause, barrier)
    for edited, true, scale in [
        (model, "", 1),
        (model.scaled(2), "", 2),
        (model.with_failed("a"), "a", 1),
    ]:
        given = chance(both, true, scale) / chance(cause, true, scale)
        for one in (edited, rewritten(edited)):
            top = one.top("S")
            assert (top.frequency, top.probability()) == close((chance(cause, true), given))
            assert total(one, "S") == close(chance(cause, true) * given)
    reduced = psatail.reduce(model.top("S"), cutoff=0)
    assert reduced.top("S").cut_sets().rea == close(model.top("S").cut_sets().rea)


def test_an_initiators_gate_fails_the_barrier():
    found = {
        one["top"]: one for one in results("probability", FAULTS / "initiator-shares-events.xml")
    }
    assert found["harm"]["frequency"] * found["harm"]["probability"] == close(1e-3)
    assert found["safe"]["probability"] == 0


def test_varying_a_conditional_sequence_says_what_is_held():
    top = psatail.load(FAULTS / "initiator-shares-events.xml").top("harm")
    with pytest.warns(PsatailWarning, match="conditional on 'air-lost'"):
        psatail.uncertainty(top, error_factor=1.5, samples=64, rng=1)


def test_an_initiators_event_has_occurred_in_its_own_tree_only(read, rewritten):
    steps = collect(tag("and", "a", "b")), end("S")
    model = read(initiator("I", ref("basic-event", "a")), initiator("J", 2), tree(*steps), ABC)
    assert sets_of(model.top("I.S")) == {frozenset("b"): 0.2}
    assert total(model) == close(0.1 * 0.2 + 2 * 0.02)
    assert rewritten(model.scaled(2)).top("I.S").probability() == close(0.4)
    with pytest.raises(InputError, match="frequency of an initiator"):
        model.with_failed("a")


def test_an_initiators_event_above_one_stands_in_the_trees(read):
    steps = collect(tag("or", tag("and", "i", "b"), "a")), end("S")
    starts = initiator("I", ref("basic-event", "i")), initiator("J", 2)
    assert total(read(*starts, tree(*steps), event("i", 4), ABC)) == close(4 * 0.28 + 2 * 0.1)


@pytest.mark.parametrize("seed", range(12))
def test_the_seams_of_a_total_agree_with_enumeration(saved, rewritten, quiet, seed):
    """Phases, common cause, a gate as initiator, a delete term, scaling and failures together."""
    draw = random.Random(seed)
    names = ["x", "y", "a", "b", "h"]
    cause = ("or", "c", ("and", *draw.sample(names, 2)))
    barrier = ("or", random_formula(draw, names, 2), ("and", "x", "y"))
    failed, scale = draw.choice([*names, "barrier", "c"]), draw.choice([1, 1.5])
    repair = tag("set-house-event", True, name="h"), tag("set-basic-event", 0.4, name="a")
    phases = (
        define("phase", "run", time_fraction=0.75),
        define("phase", "repair", *repair, time_fraction=0.25),
    )
    exclusive = tag("hypothesis", tag("and", "a", "b")), tag("target", False)
    path = mef(
        initiator("I", ref("gate", "cause")) + initiator("J", 3),
        tree(collect("barrier"), collect(0.5), end("S")),
        gate("cause", as_xml(cause)) + gate("barrier", as_xml(barrier)),
        define("house-event", "h") + group("beta-factor", "xy", 0.1, 0.2) + ABC,
        define("alignment", "year", *phases) + define("substitution", "s", *exclusive),
    )

    def probability(formula, in_repair, factor):
        chances = {
            "x": 0.08,
            "y": 0.08,
            "xy": 0.02,
            "a": 0.4 if in_repair else 0.1,
            "b": 0.2,
            "c": 0.3,
        }
        found = 0.0
        for states in itertools.product([False, True], repeat=len(chances)):
            true = {name for name, state in zip(chances, states, strict=True) if state}
            weight = math.prod(
                p * factor if e in true else 1 - p * factor for e, p in chances.items()
            )
            true |= {failed, *("xy" if "xy" in true else ""), *"h" * in_repair}
            found += weight * (holds(formula, true) and not {"a", "b"} <= true)
        return found

    expected = 0.0
    lost = "barrier" if failed == "barrier" else barrier
    for share, in_repair in ((0.75, False), (0.25, True)):
        given = probability(("and", cause, lost), in_repair, scale) / probability(
            cause, in_repair, scale
        )
        expected += (
            share
            * 0.5
            * (probability(cause, in_repair, 1) * given + 3 * probability(lost, in_repair, scale))
        )
    model = load_quietly(saved(path)).with_failed(failed)
    assert total(model.scaled(scale)) == close(expected)
    assert total(rewritten(model).scaled(scale)) == close(expected)


def test_a_gate_of_frequencies_as_an_initiator(read):
    model = read(
        initiator("I", ref("gate", "cause")),
        tree(collect(tag("or", tag("and", "i", "c"), "a")), end("S")),
        gate("cause", tag("or", tag("and", "i", "a"), tag("and", "j", "b"))),
        frequency("i", 2.5) + frequency("j", 4),
        ABC,
    )
    assert model.top().frequency == close(2.5 * 0.1 + 4 * 0.2)
    assert total(model) == close(2.5 * 0.1 + 4 * 0.2 * 0.1)


def test_a_total_ranks_and_samples_the_events_of_an_initiators_gate(read):
    uncertain = event("u", tag("uniform-deviate", 0.0, 0.2))
    parts = initiator("I", ref("gate", "cause")), gate("cause", tag("and", "u", "b")), uncertain
    top = read(*parts, tree(collect("c"), end("S")), ABC).total()
    assert "u" in top.polynomial().variables
    found = psatail.uncertainty(top, samples=4096, rng=1, quantiles=[0.9]).to_dict()
    assert found["mean"] == pytest.approx(0.1 * 0.06, rel=0.03)
    assert found["standard_deviation"] == pytest.approx(0.2 / 12**0.5 * 0.06, rel=0.05)


@pytest.mark.parametrize("kind", ["consequence", "consequence-group"])
def test_sequences_are_conditional_on_the_consequence_that_starts_them(
    read, rewritten, quiet, kind
):
    """K leads to I if a or b fails, and I to J if b or c does. J does harm if a does."""

    def stage(start, source, formula):
        steps = collect(formula), end(f"{start}-end")
        return (
            initiator(start, source, f"{start}-tree")
            + tree(*steps, name=f"{start}-tree", forks="", sequences=f"{start}-end")
            + define("consequence", f"after-{start}", ref("initiating-event", start), steps[1])
        )

    model = read(
        stage("J", ref(kind, "after-I" if kind == "consequence" else "all"), "a"),
        stage("I", ref("consequence", "after-K"), tag("or", "b", "c")),
        stage("K", 5, tag("or", "a", "b")),
        define("consequence-group", "all", ref("consequence", "after-I")),
        ABC,
    )
    assert total(model, "I") == close(5 * (0.2 + 0.8 * 0.1 * 0.3))
    assert total(model, "J") == close(5 * 0.1 * (1 - 0.8 * 0.7))
    assert model.top("J-end").probability() == close(0.044 / 0.224)
    assert total(model.with_failed("b"), "J") == close(0.5)
    scaled = model.scaled(2)  # the frequency stays
    for one in (scaled, rewritten(scaled)):
        assert total(one, "J") == close(5 * 0.224 * (0.2 * 0.76) / (0.4 + 0.6 * 0.2 * 0.6))
    reduced = rewritten(psatail.reduce(model.total("J"), cutoff=0.12))
    found = {one.events: one.frequency for one in reduced.total("J").cut_sets(cutoff=0.12)}
    assert found == {("a", "c"): close(0.15)}


def test_an_initiator_in_a_fault_tree_can_be_chosen_and_excluded(read):
    tops = gate("both", tag("and", tag("or", "i", "j"), "a")), gate("one", tag("and", "i", "b"))
    model = read(*tops, event("i", MARK, 2), event("j", MARK, 30), ABC)
    assert (total(model, "i"), total(model, "[j]"), total(model, "i", "both")) == close(
        (0.6, 3, 3.6)
    )
    assert model.total(exclude="i").probability() == close(3)
    with pytest.warns(PsatailWarning, match="'both' still includes 'i'"):
        assert [top.name for top in model.tops(exclude="i")] == ["both"]
    with pytest.warns(PsatailWarning, match="'both' still includes 'i'"):
        assert [top.name for top in model.tops("[j]")] == ["both"]
    assert len(model.tops("*")) == 2


def test_a_frequency_needs_total():
    path = FAULTS / "frequency-tree.xml"
    (found,) = results("probability", path, "--total")
    assert found["frequency"] == close(0.05)
    assert found["by_initiator"] == [{"name": "duty-unit", "frequency": close(0.05)}]
    refused = run("probability", path)
    assert (refused.status, "--total" in refused.err.splitlines()[-1]) == (2, True)
    below_one = run("probability", path, "--set", "trips=0.5")
    assert (below_one.status, "--total" in below_one.err) == (0, True)
    assert not run("probability", path, "--total", "--strict").err


@pytest.mark.parametrize("name", ["duty-unit", "trips"])
def test_a_new_value_is_still_a_frequency(name):
    assert total(psatail.load(FAULTS / "frequency-tree.xml", values={name: 30})) == close(0.6)


def test_two_frequencies_are_never_multiplied(read):
    steps = collect(tag("or", "i", "a")), end("S")
    model = read(initiator("I", 3), tree(*steps), frequency("i", 0.5), ABC)
    with pytest.warns(PsatailWarning, match="'i' has the unit of a frequency"):
        assert total(model) == close(0.3)
    marked = read(initiator("I", 3), initiator("i", 7), tree(*steps), event("i", MARK, 7), ABC)
    assert (total(marked, "I"), total(marked, "i")) == close((0.3, 7))


@pytest.mark.parametrize(
    ("formula", "unit", "message"),
    [("or", "years-1", "may also occur with no initiator"), ("and", "hours-1", "not in years-1")],
)
def test_doubtful_frequency_trees(read, formula, unit, message):
    model = read(gate("top", tag(formula, "i", "a")), frequency("i", 2, unit), ABC)
    with pytest.warns(PsatailWarning, match=message):
        model.total()


def test_a_rate_times_a_time_is_no_initiator(read):
    exposed = event("x", tag("mul", ref("parameter", "rate"), 24))
    parts = exposed, define("parameter", "rate", 1e-3, unit="hours-1"), frequency("i", 2)
    assert total(read(gate("top", tag("and", "i", "x")), *parts)) == close(2 * 0.024)


def test_reduce_keeps_the_initiators(read):
    top = gate("top", tag("or", tag("and", "i", "a"), tag("and", "i", "b", "c")))
    reduced = psatail.reduce(read(top, event("i", MARK, 27), ABC).top(), cutoff=0.08)
    assert total(reduced) == close(2.7)


def test_a_failed_member_leaves_the_others_as_they_were(read, rewritten):
    model = read(gate("top", tag("atleast", *"xyz", min=3)), group("beta-factor", "xyz", 0.1, 0.2))
    for failed in (model.with_failed("x"), rewritten(model.with_failed(["[x]"]))):
        assert sets_of(failed.top()) == close(
            {frozenset(["[x+y+z]"]): 0.02, frozenset(["[y]", "[z]"]): 0.08**2}
        )
        assert failed.top("x").probability() == 1
        assert failed.top("y").probability() == close(model.top("y").probability())
    scaled = rewritten(model.with_failed("x").scaled(2))
    assert scaled.top().probability() == close(1 - 0.96 * (1 - 0.16**2))


def test_a_failure_overrules_phases_and_leaves_the_tops(read):
    settings = [
        tag("set-basic-event", 0.5, name="a"),
        tag("set-gate", False, name="inner"),
        tag("set-house-event", False, name="h"),
    ]
    model = read(
        gate("top", tag("and", "a", "inner", "h", "c")),
        gate("inner", tag("or", "deep", "b")) + gate("deep", "b") + define("house-event", "h"),
        define("alignment", "A", define("phase", "p", *settings, time_fraction=1)),
        ABC,
    )
    assert sets_of(model.with_failed("a", "inner", "h").top()) == {frozenset("c"): 0.3}


def test_a_failed_event_in_substitutions(read):
    def substitution(name, *parts):
        return define("substitution", name, tag("hypothesis", "b"), *parts)

    source, target = (tag(side, ref("basic-event", "a")) for side in ("source", "target"))
    top = gate("top", tag("and", "a", "b"))
    swap = substitution("s", source, tag("target", ref("basic-event", "c")))
    assert set(sets_of(read(top, swap, ABC).with_failed("a").top())) == {frozenset("bc")}
    assert set(sets_of(read(top, substitution("s", target), ABC).with_failed("a").top())) == {
        frozenset("b")
    }


def test_failed_on_the_command_line(saved, tmp_path):
    path = saved(mef(gate("top", tag("and", "x", "a")), group("beta-factor", "xy", 0.1, 0.2), ABC))
    (found,) = results("probability", path, "--failed", "x")
    assert (found["probability"], found["failed"]) == (close(0.1), ["x"])
    assert "keep their probabilities" in run("mcs", path, "--failed", "x").out
    wrong = run("probability", path, "--failed", "topp")
    assert (wrong.status, "did you mean 'top'" in wrong.err) == (2, True)
    baseline = tmp_path / "baseline.json"
    assert run("regress", baseline, "--record", path, "--failed", "x").status == 0
    assert '"failed"' in baseline.read_text()
    assert run("regress", baseline).status == 0
