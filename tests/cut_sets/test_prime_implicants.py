"""Prime implicants, against enumeration and against SCRAM."""

import itertools
import math
import random
import subprocess

import pytest
from lxml import etree

import psatail
from command_line import results, run
from flagged_plants import FlaggedPlant
from mef_text import define, event, gate, mef, tag
from tiny_models import holds, model_xml, names_in, random_formula, top_of

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


def enumerated(formula):
    """Each as its names, with / before a negated one."""
    names, implies = names_in(formula), {}
    for states in itertools.product((True, False, None), repeat=len(names)):
        if None in states:
            at = states.index(None)
            ways = ((*states[:at], way, *states[at + 1 :]) for way in (True, False))
            implies[states] = all(map(implies.get, ways))
        else:
            implies[states] = holds(formula, set(itertools.compress(names, states)))
    return {
        frozenset("/" * (not states[at]) + names[at] for at in held)
        for states, does in implies.items()
        for held in [[at for at, state in enumerate(states) if state is not None]]
        if does and not any(implies[(*states[:at], None, *states[at + 1 :])] for at in held)
    }


@pytest.mark.parametrize("seed", range(40))
def test_they_equal_enumeration_at_any_cutoff_and_order(seed):
    formula, rng = random_formula(seed), random.Random(seed)
    values = {name: rng.choice([0.0, 1.0, 0.5, 0.1, 0.1, 0.01, 0.9]) for name in "abcdef"}
    chances = values | {f"/{name}": 1 - p for name, p in values.items()}
    top, every = top_of(formula, values), enumerated(formula)
    for cutoff, order in ((0, None), (0.009, None), (0, 2), (0.05, 3)):
        expected = {
            one: math.prod(map(chances.get, one)) for one in every if len(one) <= (order or 9)
        }
        expected = {one: p for one, p in expected.items() if p >= cutoff * (1 - 1e-9)}
        found = top.cut_sets(cutoff=cutoff, max_order=order, prime_implicants=True)
        assert {frozenset(one.events): one.probability for one in found} == pytest.approx(expected)
        assert (found.count, found.rea) == (len(expected), pytest.approx(sum(expected.values())))


def test_they_are_those_of_the_logic_whatever_the_flags_and_rules(tmp_path):
    plant = FlaggedPlant(3, with_rules=True)
    tops = plant.load(tmp_path).tops()[:8]
    for top, found in zip(tops, psatail.cut_sets(tops, prime_implicants=True), strict=True):
        states = plant.sequences[top.name][1]
        parts = [f if states[s] == "F" else ("not", f) for s, f in plant.systems.items()]
        assert {frozenset(one.events) for one in found} == enumerated(("and", *parts))
    assert "Prime implicants leave out the post-processing rules" in repr(found)


def test_the_command_gives_the_consensus(tmp_path):
    formula = ("or", ("and", "a", "b"), ("and", ("not", "a"), "c"))
    (path := tmp_path / "m.xml").write_text(model_xml(formula, {"a": 0.1, "b": 0.2, "c": 0.3}))
    [found] = results("mcs", path, "--prime-implicants")
    assert [(one["events"], one["probability"]) for one in found["cut_sets"]] == [
        (["/a", "c"], pytest.approx(0.27)),
        (["b", "c"], pytest.approx(0.06)),
        (["a", "b"], pytest.approx(0.02)),
    ]
    assert "Prime implicants" in run("mcs", path, "--prime-implicants").out
    assert "take no --tolerance" in run("mcs", path, "--prime-implicants", "--tolerance", 0.1).err


def products(report):
    return {
        frozenset("/" * (one.tag == "not") + one.xpath(".//@name")[0] for one in product)
        for product in etree.fromstring(report).iter("product")
    }


def flat_tree(seed):
    """Gates that share events and gates, in the plain form that SCRAM reads."""
    rng, events = random.Random(seed), [f"e{i}" for i in range(16)]
    unused, gates = rng.sample(events, len(events)), []
    while len(unused) > 1:
        known = [*events, *(f"g{i}" for i in range(len(gates)))]
        names = dict.fromkeys([unused.pop(), unused.pop(), rng.choice(known)])
        parts = [tag("not", name) if rng.random() < 0.25 else name for name in names]
        unused.insert(0, f"g{len(gates)}")
        gates.append(gate(unused[0], tag(rng.choice(["and", "or", "or"]), *parts)))
    values = (event(name, 0.1) for name in events)
    return mef(define("fault-tree", "tree", *gates), tag("model-data", *values))


@pytest.mark.parametrize(("seed", "order"), [(0, 20), (2, 20), (2, 3), (6, 20), (7, 4), (9, 20)])
def test_they_equal_scrams(scram, tmp_path, seed, order):
    path, ours = tmp_path / "tree.xml", tmp_path / "ours.xml"
    path.write_text(flat_tree(seed))
    command = [scram, "--prime-implicants", "--limit-order", str(order), path]
    theirs = products(subprocess.run(command, capture_output=True, check=True).stdout)
    run("mcs", path, "--prime-implicants", "--max-order", order, "-o", ours)
    assert any(name[0] == "/" for one in theirs for name in one)
    assert products(ours.read_bytes()) == theirs
