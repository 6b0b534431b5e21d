import itertools
import random
import re
import subprocess
import warnings

import pytest

import psatail
from command_line import results, run
from psatail import InputError, ModelBuilder, PsatailWarning
from psatail.analysis.reduce import reduce
from psatail.api.face import inner
from psatail.model.folding import fold
from psatail.model.notation import as_formula

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")
EVENTS = [f"e{number}" for number in range(9)]


def random_formula(draw, names, depth=1):
    if not depth or draw.random() < 0.15:
        return draw.choice(names)
    tag = draw.choice(
        ["and", "or"] * 5 + ["atleast", "not", "nand", "nor", "xor", "iff", "imply", "cardinality"]
    )
    size = {"not": 1, "imply": 2}.get(tag, draw.randint(2, 4))
    parts = [random_formula(draw, names, (depth - 1) * (draw.random() < 0.3)) for _ in range(size)]
    bounds = sorted(draw.randint(1, size) for _ in range(2))
    return (tag, *{"atleast": bounds[:1], "cardinality": bounds}.get(tag, []), *parts)


def random_trees(draw):
    """Gates over events, parameters, a house event and a common-cause group."""
    builder = ModelBuilder(mission_time=10).house_event("house", draw.random() < 0.5)
    builder.parameter("rate", 1e-3).parameter("double", ("mul", 2, "rate"))
    for name in EVENTS:
        timed = ("exponential", "rate", "system-mission-time")
        value = draw.choice([0.3, 0.1, 0.05, 0.01, 1e-3, 1e-4, 0, 1, "double", timed])
        builder.basic_event(name, value)
    members = ["m0", "m1", "m2"]
    builder.ccf_group("group", members, model="MGL", probability=0.1, factors=[0.2, 0.1])
    names = [*EVENTS, *members, "house"]
    for number in range(7):
        builder.gate(f"g{number}", random_formula(draw, names, 2))
        names += [f"g{number}"] * 2
    return builder, names


def add_event_trees(builder, draw, names):
    def instruction():
        return draw.choice(
            [
                ("set-house-event", "house", draw.random() < 0.5),
                ("set-basic-event", draw.choice(EVENTS), draw.choice([0.2, 1e-4])),
                ("set-parameter", "rate", 0.02),
                ("set-gate", "g1", random_formula(draw, EVENTS)),
                ("rule", "house-on"),
            ]
        )

    def branch(depth, ends):
        if not depth:
            return [draw.choice(ends)]
        formula = random_formula(draw, names)
        works = [("collect-formula", ("not", formula)), *branch(depth - 1, ends)]
        fails = [("collect-formula", formula), *branch(depth - 1, ends)]
        if draw.random() < 0.3:
            fails.insert(0, instruction())
        return [("fork", f"f{depth}", {"works": works, "fails": fails})]

    ends = [("sequence", f"s{number}") for number in range(3)]
    linked = draw.random() < 0.3
    start = [instruction(), *branch(2, [*ends, ("branch", "shared")])]
    shared = [("collect-formula", "g3"), ("sequence", "on" if linked else "s0")]
    links = {"on": [("event-tree", "second")]} if linked else None
    builder.rule("house-on", [("set-house-event", "house", True)])
    builder.event_tree("first", start, branches={"shared": shared}, sequences=links)
    builder.event_tree("second", branch(1, [("sequence", "t0"), ("sequence", "t1")]))
    builder.initiating_event("i0", "first", frequency="double")
    builder.initiating_event("i1", draw.choice(["first", "second"]), frequency=3)


def add_substitution(builder, draw, names):
    first, second, third = draw.sample(EVENTS, 3)
    options = draw.choice(
        [
            {"target": False},
            {"target": third},
            {"target": "m1"},
            {"target": third, "source": [first]},
        ]
    )
    builder.substitution("rule", ("and", first, second), **options)


def add_phases(builder, draw, names):
    phases = {"run": (0.75, []), "test": (0.25, [("set-house-event", "house", True)])}
    builder.alignment("year", phases)


def listed(top, cutoff):
    """Variants of an event are numbered as they are met, so the numbers are left out."""
    sets = top.cut_sets(cutoff=cutoff)
    return sorted(
        (sorted(name.partition("@")[0] for name in one.events), float(f"{one.probability:.9g}"))
        for one in sets
    )


@pytest.mark.parametrize("extra", [None, add_event_trees, add_substitution, add_phases])
def test_random_models_keep_their_cut_sets(extra, tmp_path):
    smaller = 0
    for seed in range(40):
        draw = random.Random(seed)
        builder, names = random_trees(draw)
        if extra:
            extra(builder, draw, names)
        model = builder.build()
        model = model.scaled(draw.choice([0.5, 2])) if seed % 4 == 0 else model
        tops = model.tops()
        tops = draw.sample(tops, min(2, len(tops))) if seed % 3 == 0 else tops
        cutoff = draw.choice([0, 0.03, 3e-3, 1e-4])
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            reduce(tops, cutoff=cutoff).write(tmp_path / "reduced.xml")
        merged = any("factors added up" in str(one.message) for one in said)
        reduced = psatail.load(tmp_path / "reduced.xml")
        smaller += len(inner(reduced).events) < len(inner(model).events)

        # No top that is left may differ from the model's, whether it was asked for or not.
        pairs = [(top, counterpart(top, reduced)) for top in tops]
        pairs += ((counterpart(top, model), top) for top in reduced.tops())
        for before, after in pairs:
            assert after.frequency == before.frequency
            if not (merged and len(inner(before).terms) > 1):
                assert listed(after, cutoff) == listed(before, cutoff), (seed, before)
        if extra is None:
            appearing = {name for top in tops for name in top.cut_sets(cutoff=cutoff).events}
            assert {event.name for event in inner(reduced).events} == appearing
    assert smaller > 20


def truth(formula, state):
    if isinstance(formula, bool):
        return formula
    if formula[0] == "event":
        return state[formula.name]
    tag, parts, least, most, _ = formula
    values = [truth(part, state) for part in parts]
    true = sum(values)
    return {
        "and": all(values),
        "or": any(values),
        "not": not true,
        "nand": not all(values),
        "nor": not true,
        "xor": true % 2 == 1,
        "iff": (len(values) - true) % 2 == 0,
        "imply": not values[0] or values[-1],
        "atleast": true >= least,
        "cardinality": least <= true <= most,
    }[tag]


def test_folding_keeps_the_truth_table():
    draw, names = random.Random(0), ["a", "b", "c"]
    for _ in range(1500):
        formula = as_formula(random_formula(draw, [*names, True, False], 3))
        folded = fold(formula, lambda reference: reference)
        assert isinstance(folded, bool) or not re.search("True|False", repr(folded))
        for values in itertools.product([False, True], repeat=3):
            state = dict(zip(names, values, strict=True))
            assert truth(folded, state) == truth(formula, state), formula


def counterpart(top, model):
    return psatail.Top(model, inner(model).counterpart(inner(top)))


def cooling():
    builder = ModelBuilder(name="cooling").parameter("rare", 1e-9).parameter("usual", 0.01)
    builder.gate("top", ("or", "pumps", "tank"), label="No cooling")
    builder.gate("pumps", ("atleast", 2, "a", "b", "c")).gate("tank", ("and", "leak", "miss"))
    builder.basic_event("leak", "rare").basic_event("miss", 0.1)
    return builder.ccf_group(
        "g", ["a", "b", "c"], model="MGL", probability="usual", factors=[0.1, 1e-6]
    )


def test_what_nothing_needs_goes_and_the_rest_keeps_its_form():
    document = inner(reduce(cooling().build().top(), cutoff=1e-9)).document
    assert set(document.events) == {"top", "pumps"}
    assert document.events["top"].label == "No cooling"
    assert list(document.parameters) == ["usual"]
    assert list(document.named["CCF-group"]) == ["g"]


def test_a_written_out_group_follows_its_parameter():
    reduced = reduce(cooling().build().top(), cutoff=1e-6)
    assert reduced.top().cut_sets().events == ("[a+b]", "[a+c]", "[a]", "[b+c]", "[b]", "[c]")
    rea = reduced.with_values({"usual": 0.02}).top().cut_sets().rea
    assert rea == pytest.approx(3 * 0.018**2 + 3 * 0.001 * (1 - 1e-6))


def test_scram_reads_the_file_with_xml_names(scram, tmp_path):
    cooling().build().write(tmp_path / "whole.xml")
    path = tmp_path / "reduced.xml"
    outcome = run("reduce", tmp_path / "whole.xml", "--cutoff", 1e-6, "--xml-names", "-o", path)
    assert outcome.status == 0
    report = subprocess.run([scram, path], capture_output=True, text=True, check=True).stdout
    assert 'products="6"' in report


def test_the_command_writes_mef_with_the_same_sets(own_models, tmp_path):
    outcome = run("reduce", own_models / "plant-b.xml", "--cutoff", 1e-8, "--scale", 1.1)
    (tmp_path / "reduced.xml").write_text(outcome.out)
    (found,) = results("mcs", tmp_path / "reduced.xml", "--cutoff", 1e-8)
    assert (found["count"], found["rea"]) == (292, pytest.approx(2.747392945381e-05, rel=1e-9))
    assert outcome.out.count("<define-basic-event") == found["events"]
    assert f"Kept {found['events']} of 2,231 events" in outcome.err


def test_public_event_trees_keep_their_cut_sets(public_models, tmp_path):
    for path in (public_models / "mhtgr/LOHTL.xml", min((public_models / "pwr").glob("*.xml"))):
        assert run("reduce", path, "--cutoff", 1e-9, "-o", tmp_path / "r.xml").status == 0
        before, after = (
            [(one["top"], one["count"], f"{one['rea']:.9e}", one.get("frequency")) for one in found]
            for found in (results("mcs", p, "--cutoff", 1e-9) for p in (path, tmp_path / "r.xml"))
        )
        assert after == before


def test_one_sequence_leaves_only_its_paths(own_models):
    model = psatail.load(own_models / "event-tree.xml")
    reduced = reduce(model.top("long-blackout"), cutoff=1e-9)
    assert [top.name for top in reduced.tops()] == ["long-blackout"]
    with pytest.raises(InputError, match="core-damage"):
        reduced.top("core-damage")
    group = reduce(model.top("core-damage"), cutoff=1e-7).top("core-damage")
    assert listed(group, 1e-7) == listed(model.top("core-damage"), 1e-7)


def test_a_long_chain_needs_no_recursion():
    builder = ModelBuilder().basic_event("a", 0.1).basic_event("b", 1e-9).gate("g0", "a")
    for number in range(1, 5000):
        builder.gate(f"g{number}", ("or", f"g{number - 1}", "b"))
    assert reduce(builder.build().top(), cutoff=1e-3).top().probability() == 0.1


def test_losses_are_announced():
    builder = ModelBuilder().basic_event("a", 1e-3).basic_event("b", 0.5)
    top = builder.gate("top", ("and", "a", ("not", "b"))).build().top()
    with pytest.warns(PsatailWarning, match="'b' as working"):
        reduce(top, cutoff=1e-6)
    with pytest.warns(PsatailWarning, match="not zero risk"):
        assert reduce(top, cutoff=0.1).top().probability() == 0


def test_paths_that_become_one_are_announced():
    builder = ModelBuilder().basic_event("a", 0.1)
    builder.basic_event("b", ("exponential", 1e-12, "system-mission-time"))
    builder.gate("top", ("or", "a", "b")).alignment("year", {"x": (0.5, []), "y": (0.5, [])})
    with pytest.warns(PsatailWarning, match="factors added up"):
        reduce(builder.build().top(), cutoff=1e-3)


def test_bad_input(own_models):
    top = cooling().build().top()
    with pytest.raises(InputError, match="add it as a gate"):
        reduce(~top, cutoff=0.1)
    with pytest.raises(InputError, match="needs a top"):
        reduce(top.model, cutoff=0.1)
    with pytest.raises(InputError, match="from 0 to 1"):
        reduce(top, cutoff=2)
    outcome = run("reduce", own_models / "standby.xml")
    assert (outcome.status, "--cutoff" in outcome.err) == (2, True)
