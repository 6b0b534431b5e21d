"""Tables of values: each is read rightly, or the message names what is wrong with it."""

import io
import re
import sys
import zipfile
from datetime import date

import openpyxl
import pytest

import psatail
from command_line import results, run
from psatail.formats.tables.reader import read_table

MODEL = """<opsa-mef><define-fault-tree name="f">
<define-gate name="top"><and><event name="valve"/><event name="pump"/></and></define-gate>
<define-basic-event name="valve"><float value="0.25"/></define-basic-event>
<define-basic-event name="pump"><float value="1"/></define-basic-event>
<define-basic-event name="7"><float value="1"/></define-basic-event>
</define-fault-tree><model-data>
<define-parameter name="bare"><float value="1"/></define-parameter>
<define-parameter name="hourly" unit="hours-1"><float value="1"/></define-parameter>
<define-parameter name="yearly" unit="years-1"><float value="1"/></define-parameter>
<define-parameter name="fits" unit="fit"><float value="1"/></define-parameter>
<define-parameter name="span" unit="hours"><float value="1"/></define-parameter>
</model-data></opsa-mef>"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.xml").write_text(MODEL)
    return tmp_path


def saved(table):
    """Text as CSV, or a dict of sheets as a workbook."""
    if isinstance(table, str):
        with open("data.csv", "w", encoding="utf-8") as file:
            file.write(table)
        return "data.csv"
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in table.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save("data.xlsx")
    return "data.xlsx"


def probability(table, *options):
    return results("probability", "m.xml", "--data", saved(table), *options)[0]["probability"]


def complaint(table):
    return run("probability", "m.xml", "--data", saved(table))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,value,note\nvalve,1,5E-03,\npump,0.1,x", r":2: .*the comma in 1,5E-03"),
        ("name,value,note\nvalve,1,5E-03\npump,0.1,7", r":2: .*the comma in 1,5E-03"),
        ("name,value,note\nvalve,0,5\npump,0.1,x", r":2: .*the comma in 0,5"),
        ("name,desc,value\nvalve,Valve 1,0,0.5", r":2: .*4 cells, and the header has 3"),
        ("name;desc;value\nvalve;Valve 1;0;0,5", r":2: .*4 cells, and the header has 3"),
        ("name,desc,value,note\nvalve,Valve 1,0,0.5,\npump,x,0.1,", r":2: .*5 cells"),
        ('name,value,note\nvalve,0.5,"6 inch\npump,0.1,x\n7,0.2,"3 inch', r":2: a quotation mark"),
        ('name,value,source\nvalve,0.5,NUREG\npump,0.1,"\n7,0.2,"', r":3: a quotation mark"),
        ('name,desc,value\nvalve,"6 inch,0.5\npump,"3 inch,0.2', r":2: a quotation mark"),
        ('name,value,"note\nvalve,0.5,"\npump,0.2,', r":1: a quotation mark"),
        ("value,name\n#N/A,valve", "not a number"),
        ("name,value\n#REF!,0.5", "named '#REF!'"),
        ("name,value,unit\nvalve,0.5,1/h", "is a pure number, so it cannot take .* '1/h'"),
        ("name,value,unit\nhourly,5,hours", "is in hours-1, so it cannot"),
        ("name,value,unit\nhourly,5,per demand", "is in hours-1, so it cannot"),
        ("name,value,unit\nbare,5,1/d", "per demand or per day"),
        ("name,value,unit\nbare,5,/yr", "declares no unit"),
        ("name,value,unit\nbare,5,per 1000 km", "the unit 'per 1000 km' is not known"),
        ("name,value,unit\nspan,5,h\nspan,5,days", "another value on line 2"),
        ("name,value\nother,0.1", "--skip-unknown skips such rows"),
        ({"A": [["name", "value"], ["valve", "=1/2"]]}, r"\[A\]:2: .*never calculated"),
        ({"A": [["name", "value"], ["valve", "#DIV/0!"]]}, "not a number"),
        ({"A": [["name", "value"], ["valve", date(2026, 1, 5)]]}, "'2026-01-05.*not a number"),
        ({"A": [["name", "value"], ["span", "8.760"]]}, "may mean 8760 or 8.760"),
        ({"A": [["a", "b", "c"], ["valve", 1, 2]]}, "no header"),
        (
            {"A": [["name", "value"], ["valve", 0.1]], "B": [["name", "value"], ["valve", 0.2]]},
            r"\[B\]:2: .*another value on line 2 of data.xlsx\[A\]",
        ),
    ],
)
def test_a_table_that_could_be_misread_is_refused(table, message):
    outcome = complaint(table)
    assert outcome.status == 2
    assert re.search(message, outcome.err), outcome.err


@pytest.mark.parametrize(
    "table",
    [
        "name,value,ef\nvalve,0.5,3,\npump,0.25,10,",
        "name,value,,\nvalve,0.5,,a note\npump,0.25,,",
        'name,value,note\nvalve,0.5,"two\nlines, of text"\npump,0.25,"6"" pipe"',
        'name,note,value\nvalve,"two\nlines, of text",0.5\npump,6" pipe,0.25',
        "name,value,unit\nvalve,50,%\npump,25%,%",
        "name,value,dimension\nvalve,50,%\npump,25,%",
        "name,value,unit\nvalve,0.5,per demand\npump,0.25,-",
        "unit,name,value,unit cost\nA,valve,0.5,high\nA,pump,0.25,low",
        "unit,name,value,train\n1,valve,0.5,A\nUnit 2,pump,0.25,H",
        {"A": [["Data"], [], ["No", "Event", "Mean"], ["x", "valve", 0.5], [3, "pump", "0,25"]]},
        {"A": [["valve", 0.5], ["pump", 0.25], [7, True]]},
        {
            "Read me": [["Values for the study"]],
            "Valves": [["name", "value"], ["valve", 0.5], ["span", 8.765]],
            "Pumps": [["p", "id"], [0.25, "pump"]],
        },
    ],
)  # fmt: skip
def test_an_unusual_but_clear_table_is_read(table):
    assert probability(table, "--strict") == 0.125


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("valve,0.5\nname,value\npump,0.1", ":1: 'valve' stands above the header"),
        ({"A": [["valve", 0.5], ["name", "value"], ["pump", 0.1]]}, ":1: 'valve' stands above"),
        ({"A": [["name", "value"], ["pump", 0.1]], "B": [["valve", 0.5]]}, "[B]: this sheet has"),
        ({"A": [["pump", 0.1]], "Hidden": [["valve", 0.5]]}, "[Hidden]: this sheet is hidden"),
    ],
)  # fmt: skip
def test_a_row_that_is_not_read_is_pointed_out(table, message):
    assert message in complaint(table).err
    assert probability(table) == 0.025


@pytest.mark.parametrize("heading", ["unit", "Units of rate", "basis"])
@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("bare", "FIT", 50e-9),
        ("bare", "days", 1200),
        ("hourly", "1/yr", 50 / 8760),
        ("hourly", "FPMH", 50e-6),
        ("yearly", "per hour", 50 * 8760),
        ("yearly", "years-1", 50),
        ("fits", "FIT", 50),
        ("fits", "h^-1", 50e9),
        ("span", "years", 50 * 8760),
    ],
)
def test_a_value_is_converted_to_the_unit_of_its_parameter(folder, heading, name, unit, expected):
    table = saved(f"name,rate,{heading}\n{name},50,{unit}")
    psatail.load("m.xml", data=table).write("written.xml")
    value = re.search(f'name="{name}".*?value="(.*?)"', (folder / "written.xml").read_text(), re.S)
    assert float(value[1]) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("name,rate (FIT),source", 50e-9),
        ("name,Rate [1/yr],source", 50 / 8760),
        ("name,rate in FPMH,source", 50e-6),
        ("name,rate_per_year,source", 50 / 8760),
        ("name,rate/day,source", 50 / 24),
        ("component,failure rate (FIT)", 50e-9),
        ("name,value,rate (FIT)", 50),
    ],
)
def test_a_unit_in_the_heading_is_applied(header, expected):
    table = saved(f"{header}\nhourly,50" + ",x" * (header.count(",") - 1))
    rows = results("list", "m.xml", "--kind", "parameters", "--data", table, "--strict")
    values = {row["name"]: row["value"] for row in rows[0]["parameters"]}
    assert values["hourly"] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "heading", ["rate (1e-6/h)", "rate 1e-6/h", "rate x 1e6 (1/h)", "value(s)"]
)
def test_a_heading_that_may_hold_no_unit_or_a_multiple_is_pointed_out(heading):
    assert "as plain numbers" in complaint(f"name,{heading}\nhourly,50").err


def test_a_unit_in_the_heading_must_agree_with_the_others():
    assert probability("name,probability (%)\nvalve,50\npump,25%") == 0.125
    assert "heading says 'FIT'" in complaint("name,rate (FIT),unit\nhourly,5,1/h").err
    with pytest.raises(psatail.InputError, match="differ in their units"):
        read_table(saved("name,lower (%),upper\nvalve,25,0.5"), {"lower": [], "upper": []})


def test_a_unit_left_out_under_another_is_pointed_out():
    table = "name,value,unit\nhourly,50,FIT\nbare,20,"
    assert ":3: 'bare' has no unit" in complaint(table).err
    assert "no unit" not in complaint(table + "-").err


def test_ranges_take_percentages_but_no_rates():
    columns = {"lower": [], "upper": []}
    [row] = read_table(saved("name,lower,upper,unit\nvalve,25,50,%"), columns)
    assert row.values == {"lower": 0.25, "upper": 0.5}
    with pytest.raises(psatail.InputError, match="cannot take a value in 'FIT'"):
        read_table(saved("name,lower,upper,unit\nvalve,25,50,FIT"), columns)


def test_unknown_names_can_be_skipped_with_one_warning():
    others = "".join(f"other-{number},0.1\n" for number in range(2000))
    table = f"name,value\nvalve,0.5\n{others}PUMP,0.1"
    assert probability(table, "--skip-unknown") == 0.5
    for command in ("probability", "check"):
        outcome = run(command, "m.xml", "--data", "data.csv", "--skip-unknown")
        [line] = [line for line in outcome.err.splitlines() if "data.csv" in line]
        assert re.search(r"skipped 2,001 of 2,002 rows.*check 'PUMP'", line)
    misspelt = run("mcs", "m.xml", "--data", "data.csv", "--skip-unknown", "--set", "valv=1")
    assert (misspelt.status, run("mcs", "m.xml", "--skip-unknown").status) == (2, 2)
    record = ("regress", "b.json", "--record", "m.xml", "--data", "data.csv", "--skip-unknown")
    assert (run(*record).status, run("regress", "b.json").status) == (0, 0)


def test_a_workbook_gives_calculated_formulas_and_percentages(folder):
    book = openpyxl.Workbook()
    for row in (["name", "value", "unit"], ["valve", "=1/2"], ["pump", 0.25, "%"]):
        book.active.append(row)
    book.active["B3"].number_format = "0%"
    book.save(uncalculated := io.BytesIO())
    with zipfile.ZipFile(uncalculated) as old, zipfile.ZipFile("data.xlsx", "w") as new:
        for name in old.namelist():
            part = re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>0.5</v>", old.read(name))
            new.writestr(name, re.sub(rb'dimension ref="A1:C3"', b'dimension ref="A1"', part))
    assert psatail.load("m.xml", data="data.xlsx").top().probability() == 0.125


def test_a_workbook_that_cannot_be_read(folder, monkeypatch):
    data = (folder / saved({"A": [["valve", 0.5]]})).read_bytes()
    (folder / "cut.xlsx").write_bytes(data[:-40])
    assert "the workbook is damaged" in run("mcs", "m.xml", "--data", "cut.xlsx").err
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install 'psatail[excel]'" in run("mcs", "m.xml", "--data", "data.xlsx").err
