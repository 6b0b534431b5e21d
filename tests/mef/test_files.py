"""Untidy files, several files and tables of values."""

import gzip
import re

import pytest

import psatail
from command_line import results, run
from mef_text import ABC, close, define, event, gate, group, load_quietly, mef, ref, sets_of, tag
from psatail.api.face import inner
from psatail.formats.tables.reader import read_table

CLEAN = mef(gate("top", tag("or", "pompe-à-eau", "a")), event("pompe-à-eau", 0.005), ABC)
XINCLUDE = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{CLEAN}'


FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 that says utf-8": declared("UTF-8").encode("utf-16"),
    "utf-8 that says utf-16": declared("UTF-16").encode(),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": declared("windows-1252").encode("cp1252"),
    "dos code page": declared("IBM850").encode("cp850"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "space before the declaration": "\n  " + declared("UTF-8"),
    "gzip": gzip.compress(CLEAN.encode()),
    "default namespace": CLEAN.replace("<opsa-mef", '<opsa-mef xmlns="urn:mef"'),
    "prefix": re.sub("<(/?)", r"<\1m:", CLEAN).replace("mef>", 'mef xmlns:m="urn:mef">', 1),
    "schema location": CLEAN.replace(
        "<opsa-mef",
        '<opsa-mef xmlns:s="http://www.w3.org/2001/XMLSchema-instance" s:schemaLocation="a b"',
    ),
    "doctype": '<!DOCTYPE opsa-mef SYSTEM "absent.dtd">' + CLEAN,
    "public doctype": '<!-- x --><!DOCTYPE m PUBLIC "-//x"\n"http://m.invalid/a.dtd" []>' + CLEAN,
    "entity": '<!DOCTYPE x [<!ENTITY p "0.005">]>' + CLEAN.replace("0.005", "&p;"),
    "comments": CLEAN.replace("><", "><!-- <!ENTITY x SYSTEM 'y'> --><?pi?><"),
    "padding": re.sub('="(.*?)"', r'=" \1 "', CLEAN),
    "fortran": CLEAN.replace("0.005", "5.0D-3"),
    "fortran with no letter": CLEAN.replace("0.005", "0.5-002"),
    "flat root": CLEAN.replace("opsa-mef", "open-psa"),
}


@pytest.mark.parametrize("form", FORMS)
def test_untidy_files_read_as_the_clean_one(saved, form):
    top = psatail.load(saved(FORMS[form]), strict=True).top()
    assert sets_of(top) == {frozenset({"pompe-à-eau"}): 0.005, frozenset("a"): 0.1}


@pytest.mark.parametrize(
    "content", [CLEAN.encode("cp1252"), CLEAN.encode().replace(b"\xc3\xa0", b"\xe0", 1)]
)
def test_an_undeclared_code_page_is_read_with_a_warning(saved, content):
    with pytest.warns(psatail.PsatailWarning, match=r":2: .*Windows-1252"):
        model = psatail.load(saved(content))
    assert model.top("pompe-à-eau").probability() == 0.005


@pytest.mark.parametrize(
    "include",
    [
        '<include file="parts/outer.xml"/>',
        '<model-data><include file="parts\\data.xml.gz"/></model-data>',
        f'<xi:include {XINCLUDE} href="parts/outer.xml"/>',
        f'<xi:include {XINCLUDE} href="parts/data.xml.gz" xpointer="xpointer(/opsa-mef/*)"/>',
        f'<xi:include {XINCLUDE} href="parts/data%2Exml.gz" xpointer="element(/1/1)"/>',
    ],
)
def test_includes(saved, include):
    data = saved(gzip.compress(mef(ABC).encode()), "parts/data.xml.gz")
    saved(mef('<include file="data.xml.gz"/>'), "parts/outer.xml")
    model = psatail.load(saved(mef(gate("top", tag("and", "a", "b")), include)), strict=True)
    assert model.top().probability() == close(0.02)
    assert str(data) in inner(model).document.sources


def test_a_fault_is_placed_in_the_included_file(saved, refused):
    part = saved(mef("", "", event("x", 7.0)), "part.xml")
    (problem,) = refused(gate("top", "x"), define("fault-tree", "FT", '<include file="part.xml"/>'))
    assert problem.place == (str(part), 4)


def test_includes_that_double_are_stopped(saved, refused):
    for level in range(30):
        saved(mef(f'<include file="{level + 1}.xml"/>' * 2), f"{level}.xml")
    saved(mef(), "30.xml")
    assert "past the limit" in refused('<include file="0.xml"/>')[0].message


@pytest.fixture
def plant(saved):
    return saved(
        mef(
            gate("top", tag("and", "a", "pompe-à-eau", "on")),
            event("pompe-à-eau", tag("div", 1, ref("parameter", "hours"))),
            define("parameter", "hours", 10),
            define("house-event", "on"),
            group("beta-factor", "xy", 0.1, 0.1),
            ABC,
        )
    )


def test_set_on_the_command_line(plant):
    settings = ["--set", "a=5d-1", "--set", "hours=4", "--set", "on=TRUE"]
    assert results("probability", plant, *settings)[0]["probability"] == 0.125


def test_with_values_leaves_the_model_alone(plant):
    model = psatail.load(plant)
    assert model.with_values({"on": True, "G": 0.2}).top("x").probability() == close(0.1964)
    assert model.top().probability() == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("huors=1", "nearest known name is 'hours'"),
        ("a=2", "'a' cannot have the probability 2"),
        ("a=nan", "not a finite"),
        ("on=0.5", "true or false"),
        ("top=1", "gate 'top' takes no value"),
        ("x=0.5", "set 'G'"),
        ("hours=0.5", "has the probability 2"),
    ],
)
def test_bad_settings(plant, setting, message):
    outcome = run("probability", plant, "--set", setting)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_a_name_of_both_an_event_and_a_parameter_needs_a_prefix(read):
    model = read(gate("top", "p"), event("p", ref("parameter", "p")), define("parameter", "p", 0.1))
    with pytest.raises(psatail.InputError, match="'event:p', 'parameter:p'"):
        model.with_values({"p": 0.5})
    assert model.with_values({"parameter:p": 0.5}).top().probability() == 0.5


TABLE = "name,value\na,0.5\nhours,2000\non,true\n"
TABLES = {
    "plain": TABLE,
    "utf-16 with tabs": TABLE.replace(",", "\t").encode("utf-16"),
    "old mac": TABLE.replace("\n", "\r"),
    "german": "sep=;\r\nNAME;Value\r\na;5,0E-01\r\nhours;2.000\r\non;WAHR\r\n",
    "quoted": 'name,value\na,"0,5"\nhours,"2 000"\non,1\n',
    "thousands": 'name,value\na,0.5\nhours,"2,000"\non,1\n',
    "title": "Plant, 2026;;\n;;\nnote; Probability ;Basic_Event\nx;50%;a\n\n;2e3;hours\n;1;on\n;;",
    "no header": "a;0,5\nhours;2000\non;yes\n",
    "comments and a repeated header": TABLE.replace("hours", "# hours,1\nName,Value\nhours"),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_as_spreadsheets_save_them(plant, saved, form):
    model = psatail.load(plant, data=saved(TABLES[form], "data.csv"), strict=True)
    assert model.top().probability() == close(0.5 / 2000)


def test_values_override_tables_in_a_code_page(plant, saved):
    table = saved("name;value\npompe-à-eau;0,25\na;0,9".encode("cp1252"), "data.csv")
    model = load_quietly(plant, data=[table], values={"a": 0.5, "on": 1})
    assert model.top().probability() == 0.125


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,value\n\npompe,0.1", r"csv:3: .*nearest known name is 'pompe-à-eau'"),
        ("name,value\na,0,5", r"csv:2: .*the comma in 0,5"),
        ("name,value,note\na,0,05", r"csv:2: .*the comma in 0,05"),
        ("name;value\nhours;8.760", "may mean 8760 or 8.760"),
        ('name,value\nhours,"8,760"', "may mean 8760 or 8.760"),
        ("name,value\na,0.1\na,0.2", "another value on line 2"),
        ("name,value\na,#N/A", "not a number"),
        ("name,value\n,0.1", "no name"),
        ('name,value,note\na,0.1,"open\nb,0.2,', "never closed"),
        ("name,mean,rate\na,0.1,0.2", "could each hold the value"),
        ("one,two,three\na,0.1,0.2", "no header"),
        ("name,per mille\na,1", "taken as the header"),
        ("name,value\na,", "no value in this row"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_doubtful_tables(plant, saved, table, message):
    with pytest.raises(psatail.InputError, match=message):
        psatail.load(plant, data=saved(table, "data.csv"), strict=True)


def test_a_table_with_more_columns(saved):
    path = saved("Event;Min;Upper\na;0,1;0,2\nb;;0,4\n", "bounds.csv")
    rows = read_table(path, {"lower": ["min"], "upper": [], "factor": []}, optional=["factor"])
    assert [(row.name, *row.values.values()) for row in rows] == [
        ("a", 0.1, 0.2, None),
        ("b", None, 0.4, None),
    ]


def test_a_fallback_stands_in_for_a_missing_file(saved, warned):
    saved(mef(ABC), "data.xml")
    fallback = '<xi:fallback><xi:include href="data.xml"/></xi:fallback>'
    model, warning = warned(
        gate("top", "a"), f'<xi:include {XINCLUDE} href="no.xml">{fallback}</xi:include>'
    )
    assert (model.top().probability(), "no.xml is missing" in warning) == (0.1, True)


@pytest.mark.parametrize(
    "doctype",
    [
        'SYSTEM "data.dtd"',
        "PUBLIC '-//x' 'data.dtd'",
        """[<!ENTITY % a '&#60;!ENTITY &#37; b SYSTEM "data.dtd">'> %a; %b;]""",
    ],
)
def test_no_dtd_is_read(saved, tmp_path, monkeypatch, doctype):
    monkeypatch.chdir(tmp_path)
    saved('<!ENTITY p "0.25">', "data.dtd")
    model = saved(f"<!DOCTYPE opsa-mef {doctype}>" + CLEAN.replace("0.005", "&p;"), "m.xml")
    with pytest.raises(psatail.InputError, match=r"m.xml:\d: .*(no DTD is read|not well formed)"):
        psatail.load(model)


def test_a_broken_dtd_beside_the_model_does_no_harm(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved("<!NONSENSE", "data.dtd")
    model = psatail.load(saved('<!DOCTYPE opsa-mef SYSTEM "data.dtd">' + CLEAN, "m.xml"))
    assert model.top().probability() == psatail.load(saved(CLEAN, "n.xml")).top().probability()
