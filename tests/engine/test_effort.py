"""Guards on the work done, counted in diagram nodes visited, which machine load cannot disturb."""

import pytest

import psatail
from plants import plant, read
from psatail.api.face import inner
from psatail.solve import _native
from psatail.solve.handle import native_tops

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


def steps(path, cutoff=None):
    """Of the cut sets, or with no cutoff of the exact probability."""
    top = psatail.load(path).top()
    tops, values = native_tops(inner(top).logic, inner(top).roots), inner(top).events.values
    limits = _native.Limits(None, 2**32, 1, None)
    if cutoff is None:
        _native.exact_probabilities(tops, values, None, limits)
    else:
        _native.search(tops, [([(inner(top).roots, (), ())], cutoff)], values, None, "auto", limits)
    return limits.steps


# About a third above what each takes.
@pytest.mark.parametrize(
    ("name", "cutoff", "most"),
    [
        ("plant/plant-a", 1e-12, 1_750_000),
        ("plant/plant-b", 1e-10, 800_000),
        ("aralia/nus9601", 1e-14, 3_300_000),
        ("aralia/edf9204", 1e-12, 1_250_000),
        ("aralia/cea9601", None, 2_400_000),
        ("aralia/edf9202", None, 100_000),
        ("aralia/edf9204", None, 950_000),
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
