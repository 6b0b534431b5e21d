"""Some event trees of the Generic PWR. benches/pwr_cut_sets.py checks them all."""

import pytest

from generic_pwr import check_before_rules, check_rules, load, sets_of


@pytest.fixture(scope="module")
def without_rules(public_models):
    return load(public_models, "export", rules=False)


def test_the_sets_before_the_rules(public_models, without_rules):
    sets = sets_of(without_rules, ("EQK-BIN[26]", "SLOCA"), 1e-20)
    assert check_before_rules(public_models, sets, "export") == (178, 3)


def test_the_rules_give_saphires_stored_sets(public_models, without_rules):
    trees = ("EQK-BIN4", "TRANS", "SLOCA", "LOOPPC")
    models = (without_rules, load(public_models, "export"))
    before, after = (sets_of(model, trees, 1e-13) for model in models)
    assert check_rules(public_models, before, after) == (155, 141)
