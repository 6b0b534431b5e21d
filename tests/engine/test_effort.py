"""Guards on the work done, counted in diagram nodes visited, which machine load cannot disturb."""

from contextlib import suppress

import pytest

import psatail
from plants import plant, read
from psatail.api.face import inner
from psatail.solve import _native
from psatail.solve.handle import native_tops

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


def steps(path, cutoff=None, effort=None):
    """Of the cut sets, or with no cutoff of the exact probability."""
    top = psatail.load(path).top()
    tops, values = native_tops(inner(top).logic, inner(top).roots), inner(top).events.values
    limits = _native.Limits(None, 2**32, 1, None)
    if cutoff is None:
        with suppress(_native.Stopped):
            _native.exact_probabilities(tops, values, effort, limits)
    else:
        _native.search(tops, [([(inner(top).roots, (), ())], cutoff)], values, None, "auto", limits)
    return limits.steps


# About a third above what each takes.
@pytest.mark.parametrize(
    ("name", "cutoff", "most"),
    [
        ("plant/plant-a", 1e-12, 840_000),
        ("plant/plant-b", 1e-10, 530_000),
        ("aralia/nus9601", 1e-14, 830_000),
        ("aralia/edf9204", 1e-12, 500_000),
        ("aralia/cea9601", None, 1_600_000),
        ("aralia/edf9202", None, 100_000),
        ("aralia/edf9204", None, 630_000),
        ("synthetic/BE_500_2", None, 50_000),
    ],
)
def test_the_hard_cases_take_no_more(public_models, name, cutoff, most):
    assert most / 4 < steps(public_models / f"{name}.xml", cutoff) < most


@pytest.mark.parametrize("seed", [1, 2])
def test_shuffling_changes_neither_the_sets_nor_the_work(tmp_path, seed):
    tree, path = plant(seed, success_branches=seed == 2), tmp_path / "plant.xml"
    work, sets = [], []
    for one in (tree, tree.shuffled(1), tree.shuffled(2)):
        path.write_text(one.xml())
        work.append(steps(path, 1e-10))
        sets.append(psatail.load(path).top().cut_sets(cutoff=1e-10))
    assert max(work) < 1.5 * min(work)
    assert sets[0].count > 1000
    assert sets[0].orders == sets[1].orders == sets[2].orders


def test_shuffling_leaves_a_bdd_as_it_is(public_models, tmp_path):
    tree, path = read(public_models / "aralia/edf9202.xml"), tmp_path / "tree.xml"
    work = []
    for seed in range(3):
        path.write_text(tree.shuffled(seed).xml())
        work.append(steps(path))
    assert max(work) < 1.5 * min(work)


def test_threads_change_no_result(own_models):
    top = psatail.load(own_models / "plant-b.xml").top()
    found = []
    for threads in (1, 3):
        with psatail.limits(threads=threads):
            sets = top.cut_sets(cutoff=1e-10)
            found.append((sets.to_dict(), list(sets)))
    assert found[0] == found[1]


@pytest.mark.parametrize("name", ["plant/plant-a", "plant/plant-b", "aralia/nus9601"])
def test_a_bdd_that_cannot_fit_is_given_up_early(public_models, name):
    assert steps(public_models / f"{name}.xml", effort=100_000_000) < 2_500_000


def test_a_bdd_that_fits_is_not_given_up(public_models, tmp_path):
    """Its first gates are dear, and five times as many events follow that add almost no work."""
    tree, path = read(public_models / "aralia/cea9601.xml"), tmp_path / "tree.xml"
    links = [tree.top(), min(tree.events)]
    for link in range(1000):
        tree.events[f"link{link}"] = 0.01
        tree.gates[f"pair{link}"] = ("and", None, [links[-1], f"link{link}"])
        links.append(f"link{link}")
    tree.gates["all"] = ("or", None, [links[0], *(f"pair{link}" for link in range(1000))])
    path.write_text(tree.xml())
    whole = steps(path)
    assert steps(path, effort=30_000_000) == whole > 1_000_000
