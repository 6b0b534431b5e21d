"""Initiators whose frequencies are not per year, and what cannot be done to a frequency."""

import pytest

import psatail
from command_line import results, run
from mef_text import ABC, collect, define, end, event, initiator, mef, ref, tree

HOURLY = define("parameter", "hourly", 1e-5, unit="hours-1")
YEARLY = define("parameter", "yearly", 0.1, unit="years-1")


@pytest.fixture
def plant(tmp_path):
    def write(*parts):
        path = tmp_path / "plant.xml"
        path.write_text(mef(*parts, tree(collect("a"), end("S")), HOURLY, YEARLY, ABC))
        return path

    return write


def test_a_table_converts_to_the_unit_of_the_initiator(plant, tmp_path):
    path = plant(initiator("I", ref("parameter", "hourly")))
    (tmp_path / "data.csv").write_text("name,value,unit\nI,0.876,per year")
    (found,) = results("probability", path, "--total", "--data", tmp_path / "data.csv")
    assert found["frequency"] == pytest.approx(1e-4 * 0.1)


def test_the_unit_of_an_initiators_event_is_checked_against_the_others(plant):
    starts = initiator("I", ref("basic-event", "i")), initiator("J", ref("parameter", "yearly"))
    outcome = run("probability", plant(*starts, event("i", ref("parameter", "hourly"))), "--total")
    assert "in years-1, and 'I' in hours-1" in outcome.err


@pytest.mark.parametrize("source", ["hourly", "yearly"])
def test_an_increment_warns_of_frequencies_per_hour(plant, source):
    path = plant(initiator("I", ref("parameter", source)))
    outcome = run("compare", path, "--change", "a=true", "--duration", 24)
    assert (outcome.status, "as per year" in outcome.err) == (0, source == "hourly")


def test_a_frequency_has_no_safety_integrity_level(plant):
    with pytest.raises(psatail.InputError, match="total frequency, which has no"):
        psatail.curve(psatail.load(plant(initiator("I", 2))).total())


def test_an_initiator_cannot_be_failed(plant):
    outcome = run("probability", plant(initiator("I", 2)), "--failed", "I")
    assert (outcome.status, "'I' is an initiator" in outcome.err) == (2, True)
