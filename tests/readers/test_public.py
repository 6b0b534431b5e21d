"""The public exports. Their whole tables are in the baselines and in benches/references.py."""

import math
import zipfile

import pytest

from mef_text import load_quietly
from psatail.formats.reading import ReadOptions
from psatail.formats.saphire.export import Export
from psatail.runtime.findings import Findings
from reading_results import table, warned

MHTGR = "saphire/mhtgr-mard"


def test_the_pwr_has_its_total_and_its_formulas_give_its_stored_values(pwr, public_models):
    rows = table(public_models, "pwr-event-trees.csv")
    expected = sum(float(row["exact"]) for row in rows if row["event_tree"].startswith("LOOP"))
    assert float(pwr.total("LOOP??:*").probability()) == pytest.approx(expected, rel=1e-8)
    assert "give another" not in warned(pwr)
    assert "AddConvolEvent is left out" in warned(pwr)


def test_events_have_their_stored_values(pwr, public_models):
    models = {"G-PWR": pwr, "MHTGR": load_quietly(public_models / MHTGR / "MHTGR.MARD")}
    assert "give another" not in warned(models["MHTGR"])
    for row in table(public_models, "mard-events.csv"):
        found = models[row["project"]].top(row["event"]).cut_sets().rea
        # An event in full detail is a gate over its parts, each rounded on its own.
        tolerance = 2e-4 if row["calculation_type"] == "R" else 1e-12
        assert found == pytest.approx(float(row["saphire_value"]), rel=tolerance), row["event"]


def test_the_change_set_of_the_mhtgr(public_models):
    model = load_quietly(public_models / MHTGR, change_sets="HTS-SPURIOUS-PPIS-TRIP")
    assert "stored value is kept, though the change set may alter it" in warned(model)
    expected = 1 - math.exp(-5e-5 * 72)
    assert float(model.top("IANDC-X1A-MT").probability()) == pytest.approx(expected, rel=2e-4)


def test_linked_drawings_give_the_stored_sequences(public_models):
    def sequences(files, *extensions):
        export = Export(Findings(), ReadOptions())
        for extension in extensions:
            export.add(files(extension).decode("utf-8", "replace").replace("\r", ""), "", extension)
        return {(one.event_tree, one.name): one.branches for one in export.plant().sequences}

    def mhtgr(extension):
        return (public_models / MHTGR / f"MHTGR_Subs/MHTGR.{extension}").read_bytes()

    assert sequences(mhtgr, "ETL", "ETA") == sequences(mhtgr, "SQL")
    with zipfile.ZipFile(public_models / "saphire/pwr-mard.zip") as archive:
        drawn, stored = (
            sequences(lambda extension: archive.read(f"G-PWR.{extension}"), *extensions)
            for extensions in (["ETL", "ETA"], ["SQL"])
        )
    assert drawn.keys() == stored.keys()
    assert sum(drawn[key] != stored[key] for key in stored) == 3  # a linkage rule changes these
