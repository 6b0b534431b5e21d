"""The models of other tools, in commands that treat them in a way of their own."""

import pytest

from command_line import results, run


@pytest.mark.parametrize(
    ("name", "options"),
    [("cooling.ftp", "--top VALVES"), ("cooling.JSInp", "--top F&B"), ("cooling.dft", "")],
)
def test_a_network_is_made_from_any_format(own_models, name, options):
    (network,) = results("network", own_models / name, *options.split())
    (exact,) = results("probability", own_models / name, *options.split())
    assert network["probability"] == pytest.approx(exact["probability"])


@pytest.mark.parametrize("option", ["--with", "--without"])
def test_a_slice_by_an_initiator_points_to_its_sequences(own_models, option):
    outcome = run("mcs", own_models / "cooling.ftp", "--total", option, "IE-LOOP")
    assert (outcome.status, "--sequence" in outcome.err) == (2, True)
