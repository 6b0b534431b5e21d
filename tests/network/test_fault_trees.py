import numpy as np
import pytest

import psatail
from psatail import InputError, LimitError, PsatailWarning
from psatail.network import NetworkBuilder, from_top, load, posteriors, structural_importance
from random_networks import RandomTree, binomial_tail


def tree(formula, probability=0.1, events=()):
    builder = psatail.ModelBuilder().gate("top", formula)
    for name in events:
        builder.basic_event(name, probability)
    return builder.build().top("top")


def test_random_trees_equal_their_truth_tables():
    for seed in range(80):
        rng = np.random.default_rng(seed)
        case = RandomTree(rng, gates=2 + seed % 12)
        weights, top = case.weights(case.point), case.truth[case.name]
        for gates in (None, ()):
            for name, states in from_top(case.top, gates=gates).marginals().items():
                assert states["true"] == pytest.approx(weights @ case.truth[name], abs=1e-14)
        structural = structural_importance(case.top)
        for name in case.events:
            failed = case.truth[name]
            expected = top[failed].mean() - top[~failed].mean()
            assert structural.get(name, 0) == pytest.approx(expected, abs=1e-14)
        if top.any():
            for name, value in posteriors(case.top).items():
                assert value == pytest.approx(weights @ (top & case.truth[name]) / (weights @ top))
        else:
            with pytest.raises(InputError, match="impossible"):
                posteriors(case.top)


def test_random_trees_with_dependent_events():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        case = RandomTree(rng)
        chance = np.tile(case.point, (len(case.states), 1))
        tables = NetworkBuilder()
        for event in (2, 4, 6):
            first, second = rng.permutation(event)[:2]
            fails = rng.random((2, 2))
            chance[:, event] = fails[1 - case.states[:, first], 1 - case.states[:, second]]
            table, parents = np.stack([1 - fails, fails], axis=-1), [f"e{first}", f"e{second}"]
            if event != 6:
                tables.node(f"e{event}", table[..., ::-1], parents=parents)
            else:
                tables.node("e6", table, states=["working", "failed"], parents=parents)
        weights = np.where(case.states, chance, 1 - chance).prod(1)
        found = from_top(case.top, tables=tables).probability({case.name: True})
        assert found == pytest.approx(weights @ case.truth[case.name], abs=1e-14)


@pytest.mark.parametrize(("n", "k"), [(2000, 1), (300, 300), (200, 3), (200, 198), (60, 30)])
def test_wide_and_voting_gates_need_little_memory(n, k):
    events = [f"e{index}" for index in range(n)]
    p = 1e-4 if k == 1 else k / (n + 1)
    with psatail.limits(memory="4M"):
        found = from_top(tree(("atleast", k, *events), p, events)).probability({"top": True})
    assert found == pytest.approx(1 - (1 - p) ** n if k == 1 else binomial_tail(n, k, p), rel=1e-10)


def test_structural_importance_of_the_power_distribution_tree(own_models):
    top = psatail.load(own_models / "power-distribution.xml").top()
    found = structural_importance(top)
    values = [128 * found[f"X{index}"] for index in range(1, 9)]
    assert values == pytest.approx([2, 10, 2, 22, 22, 50, 70, 8])
    assert_equals_diagram(top, found)


def test_structural_importance_keeps_its_digits_when_the_top_is_nearly_certain():
    events = [f"e{index}" for index in range(200)]
    found = structural_importance(tree(("or", *events), events=events))
    np.testing.assert_allclose(list(found.values()), 2.0**-199, rtol=1e-12)


def assert_equals_diagram(top, found):
    events = psatail.importance(top).to_dict()["events"]
    expected = [event["structural"] for event in events]
    values = [found[event["name"]] for event in events]
    np.testing.assert_allclose(values, expected, rtol=1e-10, atol=1e-11 * max(expected))


@pytest.mark.parametrize(
    "name", ["baobab1", "baobab2", "chinese", "das9201", "das9209", "das9601", "edf9205", "isp9605"]
)
def test_structural_importance_equals_the_diagrams_on_aralia_trees(public_models, name):
    top = psatail.load(public_models / "aralia" / f"{name}.xml").top()
    assert_equals_diagram(top, structural_importance(top))


def test_a_tree_that_is_too_wide_is_refused(public_models):
    top = psatail.load(public_models / "aralia" / "cea9601.xml").top()
    with psatail.limits(memory="1M"), pytest.raises(LimitError, match="too wide"):
        structural_importance(top)


def test_the_pressure_tank_from_its_tree_and_tables(own_models, tmp_path):
    values = dict(zip("BCAEDF", (0.01, 0.02, 0.03, 0.04, 0.05, 0.06), strict=True))
    top = psatail.load(own_models / "pressure-tank.xml", values=values).top()
    assert from_top(top).probability({"K": True}) == pytest.approx(0.03395400832, rel=1e-12)
    network = from_top(top, tables=own_models / "pressure-tank-tables.bif")
    network.write(tmp_path / "tank.bif")
    for each in (network, load(tmp_path / "tank.bif")):
        assert each.probability({"K": True}) == pytest.approx(0.02529044704, rel=1e-12)
        rare = each.with_values(dict.fromkeys("ABCDEF", 0.001))
        assert rare.probability({"K": True}) == pytest.approx(0.001504240131124, rel=1e-12)


def test_a_hidden_common_cause_and_an_alarm():
    top = tree(("and", "a", "b"), events="ab")
    tables = (
        NetworkBuilder()
        .node("fire", [0.01, 0.99])
        .node("alarm", [[1, 0], [0.1, 0.9]], parents=["fire"])
    )
    for name in "ab":
        tables.node(name, [[1, 0], [name, "rest"]], parents=["fire"])
    network = from_top(top, tables=tables)
    assert network.probability({"top": True}) == pytest.approx(0.01 + 0.99 * 0.01)
    assert network.probability({"top": True}, evidence={"alarm": False}) == pytest.approx(0.01)


def test_tops_that_are_events_or_combinations():
    model = tree(("or", "a", "b"), events="ab").model
    a, top = model.top("a"), model.top("top")
    for each, expected in ((a, 0.1), (~a, 0.9), (top & ~a, 0.09), (a & ~top, 0), (a | ~a, 1)):
        network = from_top(each)
        assert network.probability({network.name: True}) == pytest.approx(expected)


def test_sequences(own_models):
    for top in psatail.load(own_models / "event-tree.xml").tops():
        network = from_top(top)
        assert network.probability({network.name: True}) == pytest.approx(
            top.probability(), rel=1e-12
        )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (NetworkBuilder().node("top", [0.5, 0.5]), "'top' is a gate"),
        (NetworkBuilder().node("A", [0.5, 0.5]), "spells 'A' as 'a'"),
        (NetworkBuilder().node("a", [0.5, 0.5], states=["x", "y"]), "true and false"),
        (NetworkBuilder().node("a", {None: [0.5, 0.5]}, parents=["c"]), "'c', which is not"),
        (NetworkBuilder().parameter("a", 0.5), "name of a basic event"),
        (7, "BIF file or a NetworkBuilder"),
    ],
)
def test_bad_dependent_tables(tables, message):
    with pytest.raises(InputError, match=message):
        from_top(tree(("or", "a", "b"), events="ab"), tables=tables)


def test_tables_that_miss_the_tree_get_a_warning():
    with pytest.warns(PsatailWarning, match="change nothing"):
        from_top(tree(("or", "a", "b"), events="ab"), tables=NetworkBuilder().node("c", [1, 0]))
