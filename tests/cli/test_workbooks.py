import csv
import io
import math
import sys
from pathlib import Path

import openpyxl
import pytest

from command_line import run
from psatail.formats.workbook_output import write_workbook
from psatail.result import Table
from small_models import pair, wide


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheets(*arguments):
    outcome = run(*arguments, "-o", "out.xlsx")
    assert outcome.status == 0, outcome.err
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("out.xlsx")}


def as_in_csv(text):
    try:
        number = float(text)
    except ValueError:
        return text
    return pytest.approx(number, rel=1e-15, abs=0) if math.isfinite(number) else text


@pytest.mark.parametrize(
    "command",
    [
        "check event-tree.xml",
        "mcs event-tree.xml --show 3",
        "probability event-tree.xml",
        "importance pressure-tank.xml",
        "uncertainty safety-function.xml --samples 100",
        "curve safety-function.xml --step 4000",
        "sweep power-distribution.xml --cutoff 1e-4",
        "interval pressure-tank.xml --factor 2",
        "tail pressure-tank.xml --above 0.0015 --samples 500",
        "network pressure-tank.bif",
    ],
)
def test_the_first_sheet_is_the_csv_table(own_models, command):
    name, model, *options = command.split()
    arguments = (name, own_models / model, *options)
    expected = list(csv.reader(io.StringIO(run(*arguments, "--format", "csv").out)))
    book = sheets(*arguments)
    assert len(expected) > 1
    words = {None: "", True: "true", False: "false"}
    found = [[words[c] if c is None or type(c) is bool else c for c in r] for r in book["Results"]]
    for rows in (found, expected) if "seconds" in expected[0] else ():
        at = rows[0].index("seconds")
        rows[:] = [row[:at] + row[at + 1 :] for row in rows]
    assert found == [list(map(as_in_csv, row)) for row in expected]
    assert book["Notes"][-1][1].startswith(f"psatail {name} ")


def test_a_workbook_has_every_cut_set_in_order_with_totals_and_warnings():
    Path("wide.xml").write_text(wide(2, 5))
    book = sheets("mcs", "wide.xml", "--set", "e0-0=0.5", "--set", "e0-0=0.9")
    probabilities = [row[1] for row in book["Results"][1:]]
    assert len(probabilities) == 25
    assert probabilities == sorted(probabilities, reverse=True)
    assert dict(row[1:] for row in book["Summary"])["REA"] == pytest.approx(sum(probabilities))
    assert any(about == "warning" and "two values" in note for about, note in book["Notes"])


def test_a_total_has_all_its_sequences_and_shares_that_are_numbers(own_models):
    model = own_models / "example-plant.xml"
    book = sheets("mcs", model, "--top", "CD*", "--total", "--cutoff", 1e-9)

    def column(sheet, name):
        header, *rows = book[sheet]
        return [row[header.index(name)] for row in rows]

    assert len(column("By sequence", "sequence")) > 10
    assert sum(column("By sequence", "rea")) == pytest.approx(sum(column("Results", "frequency")))
    assert sum(column("By initiator", "share")) == pytest.approx(1, abs=0.005)


def test_a_regression_as_a_workbook():
    Path("pair.xml").write_text(pair())
    book = sheets("regress", "b.json", "--record", "pair.xml")
    assert book["Results"][1][:2] == ("pair.xml", "passed")


def test_names_stay_text():
    names = ["=1+1", "+a", "-b", "@c", "#N/A", "007", "1e5", "TRUE", "a\x07", "<x>&"]
    rows = [[name, 1e-300, math.inf, math.nan, 10**20] for name in names]
    table = Table(["=name", "p", "raw", "nan", "count"], rows, "a/b: " + "c" * 40)
    write_workbook(file := io.BytesIO(), [table, table])
    first, second = openpyxl.load_workbook(file)
    assert [cell.data_type for cell in first["A"]] == ["s"] * 11
    assert [cell.value for cell in first["A"]] == ["=name", *names[:-2], r"a\x07", "<x>&"]
    assert list(first.values)[1][1:] == (1e-300, "inf", None, "100000000000000000000")
    assert (first.title, second.title) == ("a b " + "c" * 27, "a b " + "c" * 25 + " 2")


def test_more_rows_than_excel_holds_are_refused():
    Path("wide.xml").write_text(wide(7, 10))
    outcome = run("mcs", "wide.xml", "-o", "sets.xlsx")
    assert (outcome.status, "10,000,000 rows are more than" in outcome.err) == (2, True)
    assert not Path("sets.xlsx").exists()


def test_the_missing_extra_is_named_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install 'psatail[excel]'" in run("mcs", "absent.xml", "-o", "a.xlsx").err
