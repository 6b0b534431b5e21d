import math
import pickle

import numpy as np
import pytest

import psatail
from psatail import InputError, LimitError, PsatailWarning
from psatail.network import NetworkBuilder, junction
from random_networks import joint, random_network


def observed(rng, full, count):
    """Some evidence, and the joint distribution with all that denies it set to 0."""
    evidence, masked = {}, full.copy()
    for node in rng.permutation(full.ndim)[:count]:
        state = rng.integers(full.shape[node])
        evidence[f"n{node}"] = f"s{state}"
        np.moveaxis(masked, node, 0)[np.arange(full.shape[node]) != state] = 0
    return evidence, masked


def marginal(table, node):
    return np.moveaxis(table, node, 0).reshape(table.shape[node], -1).sum(1) / table.sum()


@pytest.fixture(params=["plain", "sliced", "logarithms"])
def arithmetic(request, monkeypatch):
    if request.param == "sliced":
        monkeypatch.setattr(junction, "KEPT_ENTRIES", 1)
    if request.param == "logarithms":

        def underflow(*_):
            raise FloatingPointError

        monkeypatch.setattr(junction, "Propagation", underflow)


def test_marginals_and_conditionals_equal_enumeration(arithmetic):
    impossible = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        network, tables = random_network(rng, nodes=1 + seed % 9)
        evidence, masked = observed(rng, joint(tables), seed % 4)
        if masked.sum() == 0:
            impossible += 1
            with pytest.raises(InputError, match="impossible"):
                network.marginals(evidence=evidence)
            with pytest.raises(InputError, match="impossible"):
                network.probability({"n0": "s0"}, evidence=evidence)
            continue
        found = network.marginals(evidence=evidence)
        assert found.evidence_probability == pytest.approx(masked.sum(), rel=1e-12)
        for node in range(len(tables)):
            values = list(found[f"n{node}"].values())
            np.testing.assert_allclose(values, marginal(masked, node), rtol=1e-12)
        query, both = observed(rng, masked, 2)
        probability = network.probability(query, evidence=evidence)
        assert probability == pytest.approx(both.sum() / masked.sum(), rel=1e-12, abs=0)
    assert 0 < impossible < 40


def test_evidence_that_first_buries_a_state_and_then_revives_it():
    builder = NetworkBuilder().node("cause", [0.25, 0.75])
    for index in range(601):
        builder.node(f"sensor{index}", [[0.999, 0.001], [0.001, 0.999]], parents=["cause"])
    network = builder.build()
    evidence = {f"sensor{index}": index < 300 for index in range(600)}
    found = network.marginals(evidence=evidence)
    assert found["cause"]["true"] == pytest.approx(0.25, rel=1e-10)
    assert found["sensor600"]["true"] == pytest.approx(0.2505, rel=1e-10)
    assert found.log_evidence_probability == pytest.approx(300 * math.log(0.999e-3))
    assert network.probability({"cause": True}, evidence=evidence) == pytest.approx(0.25, rel=1e-9)


def test_a_long_chain_needs_no_recursion():
    builder = NetworkBuilder().node("n0", [1, 0])
    for index in range(1, 3000):
        builder.node(f"n{index}", [[0.9999, 0.0001], [0, 1]], parents=[f"n{index - 1}"])
    assert builder.build().marginals()["n2999"]["true"] == pytest.approx(0.9999**2999)


def test_impossible_evidence_is_narrowed_to_its_cause():
    builder = NetworkBuilder().node("a", [0.5, 0.5]).node("copy", np.eye(2), parents=["a"])
    for index in range(9):
        builder.node(f"other{index}", [0.5, 0.5])
    evidence = {f"other{index}": True for index in range(9)} | {"a": True, "copy": False}
    with pytest.raises(InputError, match="gives a=true, copy=false probability 0"):
        builder.build().marginals(evidence=evidence)


def grid(side):
    builder = NetworkBuilder()
    chances = [[0.5], [0.8, 0.2], [0.9, 0.5, 0.5, 0.1]]
    for row, column in np.ndindex(side, side):
        parents = [f"{r}.{c}" for r, c in ((row - 1, column), (row, column - 1)) if min(r, c) >= 0]
        builder.node(
            f"{row}.{column}", [[p, 1 - p] for p in chances[len(parents)]], parents=parents
        )
    return builder.build()


def test_a_wide_network_is_refused_with_its_size_and_can_be_sampled():
    network = grid(14)
    with psatail.limits(memory="1M"), pytest.raises(LimitError, match=r"would need [\d.,]+ [MG]iB"):
        network.marginals()
    found = network.probability({"13.13": True}, method="forward", samples=4000, rng=1)
    assert found == pytest.approx(0.5, abs=4 * found.standard_error)  # by symmetry
    with psatail.limits(memory="1M"):  # only a node's ancestors count
        assert network.probability({"2.13": True}) == pytest.approx(0.5)


@pytest.mark.parametrize("method", ["forward", "likelihood"])
def test_sampling_is_unbiased_and_its_intervals_are_honest(method):
    rng = np.random.default_rng(5)
    network, tables = random_network(rng, zeros=0)
    evidence, masked = observed(rng, joint(tables), 2)
    covered = []
    for seed in range(60):
        found = network.marginals(evidence=evidence, method=method, samples=4000, rng=seed)
        assert found.evidence_probability == pytest.approx(masked.sum(), rel=0.25)
        for node in range(len(tables)):
            if f"n{node}" not in evidence:
                lower, upper = found.interval(f"n{node}", "s0")
                covered.append(lower <= marginal(masked, node)[0] <= upper)
    assert 0.9 <= np.mean(covered) <= 0.99


def test_sampling_repeats_and_says_when_it_cannot_be_trusted():
    builder = NetworkBuilder().node("a", [1e-3, "rest"])
    network = builder.node("b", [[1, 0], [1e-9, "rest"]], parents=["a"]).build()

    def estimate(method, samples):
        return network.probability(
            {"a": True}, evidence={"b": True}, method=method, samples=samples, rng=3
        )

    with pytest.warns(PsatailWarning, match="too few to trust"):
        assert estimate("likelihood", 5000) == estimate("likelihood", 5000)
    with pytest.raises(LimitError, match="none of the 10 draws"):
        estimate("forward", 10)
    unseen = network.probability({"a": True}, method="forward", samples=20, rng=0)
    assert unseen == 0
    assert unseen.upper > 0.1


def test_draws_follow_the_tables():
    network = grid(2)
    draws = network.sample(20_000, evidence={"0.1": True}, rng=2)
    assert not draws.states["0.1"].any()
    assert np.average(draws.states["0.0"] == 0, weights=draws.weights) == pytest.approx(
        0.8, abs=0.02
    )
    assert list(network.sample(3, rng=0).to_frame().columns) == [*network.nodes, "weight"]


def test_networks_and_answers_pickle():
    network = pickle.loads(pickle.dumps(grid(2)))
    for answer in (network.probability({"1.1": True}), network.marginals(), network.sample(2)):
        assert pickle.loads(pickle.dumps(answer)).to_dict() == answer.to_dict()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: n.probability({"0.9": True}), "no node '0.9'; did you mean"),
        (lambda n: n.probability({"0.0": "on"}), "its states are true, false"),
        (lambda n: n.probability("0.0"), "give nodes and their states"),
        (lambda n: n.probability({}), "names no node"),
        (lambda n: n.marginals(method="gibbs"), "one of exact, forward, likelihood"),
        (lambda n: n.marginals(samples=10), "draws no samples"),
        (lambda n: n.marginals(method="forward", samples=0.5), "whole number"),
        (lambda n: n.sample(5, rng=-1), "rng must be"),
        (lambda n: n.with_values({"p": 1}), "no parameter 'p'"),
    ],
)
def test_bad_questions(call, message):
    with pytest.raises(InputError, match=message):
        call(grid(2))
