import itertools
import math
import random
import warnings

import pytest

import psatail
from mef_text import (
    ABC,
    TIME,
    close,
    collect,
    define,
    end,
    event,
    fork,
    gate,
    initiator,
    load_quietly,
    probabilities,
    ref,
    results_of,
    sets_of,
    tag,
    tree,
)
from psatail.api.face import inner

SPLIT_ON_A = fork("F", ok=[collect(tag("not", "a")), end("R")], bad=[collect("a"), end("S")])


def test_success_branches_are_exact(read):
    steps = collect(tag("not", tag("or", "a", "b"))), collect(tag("or", "a", "c")), end("S")
    top = read(initiator(), tree(*steps), ABC).top()
    assert top.probability() == close(0.216)
    assert sets_of(top) == {frozenset("c"): 0.3}


def test_an_all_success_sequence_has_the_empty_set(read):
    top = read(initiator(), tree(SPLIT_ON_A), ABC).top("R")
    assert (top.probability(), sets_of(top)) == (close(0.9), {frozenset(): 1})


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([collect("a")], [collect("b")], 0.28),
        ([collect(tag("or", True))], [collect("a")], 1),
        ([collect(tag("atleast", *"abc", min=2))], [collect("a")], 0.154),
        ([collect(0.5), collect(0.5)], [collect(2.25)], 2.5),
        ([collect(4), collect("a")], [collect(4), collect("b")], 1.2),
        ([collect(4), collect("a")], [collect("b")], 0.6),
    ],
)
def test_paths_are_ored_or_summed(read, first, second, expected):
    paths = fork("F", one=[*first, end("S")], two=[*second, end("S")])
    assert read(initiator(), tree(paths), ABC).top().probability() == close(expected)


def test_tests_see_the_path_and_the_initiator(read):
    taken = tag("test-functional-event", name="F", state="bad")
    weight = tag("ite", ref("test-initiating-event", "I"), 0.5, 0.25)
    last = tag("collect-expression", tag("ite", taken, ref("parameter", "weight"), 0.125))
    paths = fork("F", ok=[last, end("R")], bad=[last, end("S")])
    model = read(initiator(), initiator("J"), tree(paths), define("parameter", "weight", weight))
    assert probabilities(model) == {"I.S": 0.5, "I.R": 0.125, "J.S": 0.25, "J.R": 0.125}
    assert [top.name for top in model.tops(["S"])] == ["I.S", "J.S"]


def test_a_link_carries_the_path_on(read):
    link = define("sequence", "on", ref("event-tree", "U"), ref("rule", "also"))
    model = read(
        initiator(),
        define("rule", "also", collect("c")),
        tree(collect("b"), end("on"), sequences="", more=link),
        tree(SPLIT_ON_A, name="U"),
        ABC,
    )
    assert probabilities(model) == close({"S": 0.006, "R": 0.054})


def test_a_set_changes_only_later_collections(read):
    switch = tag("set-house-event", '<bool value="true"/>', name="h")
    steps = collect(tag("not", "g")), switch, collect("g"), end("S")
    votes = gate("g", tag("atleast", "h", "a", "b", min=2))
    model = read(initiator(), tree(*steps), votes, define("house-event", "h"), ABC)
    assert model.top().probability() == close(0.1 * 0.8 + 0.9 * 0.2)


def test_variants_leave_other_events_alone_and_share_deviates(read):
    rate = tag("uniform-deviate", 0, 0.2)
    setting = tag("set-parameter", 2, name="k")
    paths = fork("F", ok=[collect("g"), end("R")], bad=[setting, collect("g"), end("S")])
    model = read(
        initiator(),
        tree(paths),
        gate("g", tag("and", "x", "b")),
        event("x", tag("mul", ref("parameter", "k"), ref("parameter", "p"))),
        define("parameter", "k", 1),
        define("parameter", "p", rate),
        ABC,
    )
    assert sets_of(model.top("S")) == close({frozenset({"x@2", "b"}): 0.04})
    events = {one.name: one.expression for one in inner(model).events}
    assert events["x"].args[1] is events["x@2"].args[1]


def test_one_event_with_two_values_on_a_path_is_a_warning(warned):
    steps = collect("a"), tag("set-basic-event", 0.5, name="a"), collect("a"), end("S")
    model, warning = warned(initiator(), tree(*steps), ABC)
    assert (model.top().probability(), "'a' with two values" in warning) == (close(0.05), True)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (None, None),
        (2.5, 2.5),
        (ref("parameter", "f"), 3),
        (ref("basic-event", "often"), 4),
        (ref("gate", "either"), 0.44),
        (ref("consequence", "first"), 5 * 0.1),
    ],
)
def test_sources_of_a_frequency(read, tmp_path, source, expected):
    model = read(
        initiator("I", source),
        initiator("J", ref("basic-event", "often")),
        initiator("K", 5, "U"),
        tree(SPLIT_ON_A),
        tree(collect("d"), end("V"), name="U", forks="", sequences="V"),
        event("d", 0.1),
        define("consequence", "first", ref("initiating-event", "K"), end("V")),
        define("parameter", "f", 3),
        event("often", 4),
        gate("either", tag("or", "b", "c")),
        ABC,
    )
    scaled = model.scaled(2)
    scaled.write(tmp_path / "scaled.xml")
    for one, probability in (
        (model, 0.1),
        (scaled, 0.2),
        (psatail.load(tmp_path / "scaled.xml"), 0.2),
    ):
        assert one.top("I.S").probability() == close(probability)
        assert one.top("I.S").frequency == (expected and close(expected))


def consequences(*pairs):
    names = [f"{start}{sequence}" for start, sequence in pairs]
    singles = [define("consequence", n, ref("initiating-event", n[0]), end(n[1])) for n in names]
    inner = define("consequence-group", "inner", *(ref("consequence", name) for name in names))
    outer = define(
        "consequence-group", "all", ref("consequence-group", "inner"), ref("consequence", names[0])
    )
    return *singles, inner, outer


def test_a_group_under_one_initiator_is_a_union(read):
    paths = fork("F", one=[collect("a"), end("S")], two=[collect("b"), end("R")])
    top = read(initiator("I", 2), tree(paths), *consequences("IS", "IR"), ABC).top("all")
    assert (top.probability(), top.frequency) == close((0.28, 2))


@pytest.mark.parametrize(
    ("first", "second", "frequency", "product"),
    [(2, 3, 5, 2 * 0.1 + 3 * 0.9), (0, 0, 0, 0), (None, None, None, 1.0)],
)
def test_a_group_across_initiators_adds_frequencies(read, first, second, frequency, product):
    starts = initiator("I", first), initiator("J", second)
    top = read(*starts, tree(SPLIT_ON_A), *consequences("IS", "JR"), ABC).top("all")
    assert top.frequency == frequency
    assert top.probability() * (1 if frequency is None else frequency) == close(product)


def test_initiators_that_share_a_frequency_parameter_each_count(read):
    starts = [initiator(name, ref("parameter", "f")) for name in "IJ"]
    parts = tree(SPLIT_ON_A), define("parameter", "f", 2), *consequences("IS", "JS")
    top = read(*starts, *parts, ABC).top("all")
    assert (top.frequency, top.probability()) == close((4, 0.1))


def test_members_of_an_initiator_group_walk_its_tree(read):
    members = [define("initiating-event", n, tag("frequency", f)) for n, f in (("I", 1), ("J", 3))]
    listed = (ref("initiating-event", name) for name in "IJ")
    both = define("initiating-event-group", "both", *listed, event_tree="T")
    model = read(*members, both, tree(SPLIT_ON_A), ABC)
    assert [top.name for top in model.tops()] == ["I.S", "I.R", "J.S", "J.R"]
    assert (model.top("both.S").frequency, model.top("both.S").probability()) == close((4, 0.1))


def phases(**given):
    listed = (define("phase", name, *steps, time_fraction=f) for name, (f, *steps) in given.items())
    return define("alignment", "A", *listed)


def test_each_phase_and_the_weighted_total(read):
    repair = tag("set-house-event", True, name="out")
    top = gate("top", tag("and", "a", tag("or", "b", "out")))
    model = read(phases(run=[0.75], repair=[0.25, repair]), top, define("house-event", "out"), ABC)
    found = {inner(top).target.phase: top.probability() for top in model.tops()}
    assert found == close({"run": 0.02, "repair": 0.1, None: 0.04})
    assert (model.top().probability(), model.top(phase="repair").probability()) == close(
        (0.04, 0.1)
    )


def test_a_phase_runs_for_its_share_of_the_time(warned):
    parts = gate("top", "x"), event("x", tag("exponential", 1e-3, TIME))
    model, warning = warned(phases(long=[0.75], short=[0.25]), *parts, mission_time=100)
    top = model.top(phase="long")
    assert [top.probability(), *sets_of(top).values()] == pytest.approx([0.0723] * 2, abs=5e-5)
    assert "fraction of the mission time" in warning


def test_a_phase_may_change_a_frequency(read):
    changes = tag("set-parameter", 10, name="f"), tag("set-basic-event", 0.5, name="a")
    parts = initiator("I", ref("parameter", "f")), tree(SPLIT_ON_A), define("parameter", "f", 2)
    top = read(phases(run=[0.9], risky=[0.1, *changes]), *parts, ABC).top("S")
    assert top.frequency == close(2.8)
    assert top.frequency * top.probability() == close(0.9 * 2 * 0.1 + 0.1 * 10 * 0.5)


class RandomTree:
    """A random model in the builder's notation, and a plain interpreter of it."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.gates = {}
        for index in range(4):
            self.gates[f"g{index}"] = self.formula(index)
        self.branches = {"late": self.path(1, False)}
        self.start = self.path(3, True)
        self.houses = {"h": rng.random() < 0.5, "k": False}

    def formula(self, gates):
        names = [*"abchk", *(f"g{index}" for index in range(gates))]
        some = self.rng.sample(names, self.rng.randint(1, 3))
        return self.rng.choice([("and", *some), ("or", *some), ("not", some[0]), some[0]])

    def instruction(self):
        rng, index = self.rng, self.rng.randrange(4)
        test = ("test-functional-event", f"F{rng.randint(1, 3)}", rng.choice("xy"))
        return rng.choice(
            [
                ("collect-formula", self.formula(4)),
                ("collect-formula", f"g{index}"),
                ("set-house-event", rng.choice("hk"), rng.random() < 0.5),
                ("set-gate", f"g{index}", self.formula(index)),
                ("set-parameter", "p", rng.choice([0.25, 0.5, ("mul", "q", 0.5)])),
                ("set-parameter", "q", rng.choice([0.75, 1])),
                ("set-basic-event", "b", rng.choice([0.2, 0.6, "q"])),
                ("if", test, ("block", ("collect-formula", "c")), ("collect-formula", "g3")),
            ]
        )

    def path(self, depth, may_branch):
        steps = [self.instruction() for _ in range(self.rng.randint(0, 2))]
        if depth == 0:
            ends = [("sequence", "S"), ("sequence", "R"), ("branch", "late")]
            return [*steps, self.rng.choice(ends[: 2 + may_branch])]
        paths = {state: self.path(depth - 1, may_branch) for state in "xy"}
        return [*steps, ("fork", f"F{depth}", paths)]

    def build(self):
        builder = psatail.ModelBuilder().initiating_event("I", "T")
        builder.event_tree("T", self.start, branches=self.branches)
        builder.basic_event("a", "p").basic_event("b", 0.2).basic_event("c", 0.3)
        builder.parameter("p", 0.1).parameter("q", 0.9)
        for name, state in self.houses.items():
            builder.house_event(name, state)
        for name, formula in self.gates.items():
            builder.gate(name, formula)
        with warnings.catch_warnings():  # some paths collect nothing
            warnings.simplefilter("ignore", psatail.PsatailWarning)
            return builder.build()

    def expand(self, formula, scope):
        """Down to variables, each of which is an event with the definitions of its value."""
        if isinstance(formula, tuple):
            return (formula[0], *(self.expand(part, scope) for part in formula[1:]))
        if formula not in "abc":
            known = scope[formula]
            return known if isinstance(known, bool) else self.expand(known, scope)
        trail, value = [formula], scope[formula]
        while not isinstance(value, float | int):
            trail.append(value)
            value = scope[value if isinstance(value, str) else value[1]]
        halved = any(isinstance(step, tuple) for step in trail)
        return ("variable", tuple(trail), value * (0.5 if halved else 1))

    def walk(self, steps, scope, collected):
        (op, *rest), *later = steps
        if op == "sequence":
            yield rest[0], ("and", *collected)
        elif op == "branch":
            yield from self.walk(self.branches[rest[0]], scope, collected)
        elif op == "fork":
            for state, path in rest[1].items():
                yield from self.walk(path, scope | {rest[0]: state}, collected)
        elif op == "if":
            arm = rest[1][1] if scope.get(rest[0][1]) == rest[0][2] else rest[2]
            yield from self.walk([arm, *later], scope, collected)
        elif op == "collect-formula":
            yield from self.walk(later, scope, [*collected, self.expand(rest[0], scope)])
        else:
            yield from self.walk(later, scope | {rest[0]: rest[1]}, collected)

    def probabilities(self):
        scope = self.gates | self.houses | {"a": "p", "b": 0.2, "c": 0.3, "p": 0.1, "q": 0.9}
        paths = {}
        for sequence, formula in self.walk(self.start, scope, []):
            paths.setdefault(sequence, ["or"]).append(formula)
        return {sequence: enumerated(tuple(formula)) for sequence, formula in paths.items()}


def enumerated(formula):
    def variables(part):
        if isinstance(part, bool):
            return set()
        return {part} if part[0] == "variable" else set().union(*map(variables, part[1:]))

    def holds(part, state):
        if isinstance(part, bool) or part[0] == "variable":
            return state.get(part, part)
        inner = (holds(one, state) for one in part[1:])
        return not next(inner) if part[0] == "not" else {"and": all, "or": any}[part[0]](inner)

    inputs = list(variables(formula))
    states = (
        dict(zip(inputs, bits, strict=True))
        for bits in itertools.product((0, 1), repeat=len(inputs))
    )
    return sum(
        math.prod(one[2] if failed else 1 - one[2] for one, failed in state.items())
        for state in states
        if holds(formula, state)
    )


@pytest.mark.filterwarnings("ignore:.*with two values")
@pytest.mark.parametrize("seed", range(60))
def test_random_trees_agree_with_an_interpreter_and_their_written_form(seed, tmp_path):
    case = RandomTree(seed)
    model = case.build()
    assert probabilities(model) == pytest.approx(case.probabilities(), rel=1e-10, abs=1e-15)
    model.write(tmp_path / "copy.xml")
    assert results_of(load_quietly(tmp_path / "copy.xml")) == close(results_of(model))
