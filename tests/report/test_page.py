import hashlib
import json
import math
import re
import subprocess
from pathlib import Path

import pytest
from lxml import html

import psatail
from command_line import results, run
from psatail import LimitError
from psatail.report import charts
from small_models import event_tree, fault_tree, pair, wide

LOGNORMAL = (
    '<lognormal-deviate><float value="0.001"/><float value="3"/><float value="0.95"/>'
    "</lognormal-deviate>"
)

EXAMPLES = Path(__file__).parents[2] / "open-psa-models"
# Core damage is 2 × 0.1 × 0.25 = 0.05 by melting, and 2 × 0.1 × 0.75 = 0.15 by a leak.
END_STATES = "".join(
    f'<define-consequence name="end-{name}"><initiating-event name="trip"/>'
    f'<sequence name="{name}"/></define-consequence><define-consequence-group name="{state}">'
    f'<consequence name="end-{name}"/></define-consequence-group>'
    for name, state in {"ok": "OK", "leak": "LATE", "melt": "EARLY"}.items()
)
PLANT = event_tree().replace("</opsa-mef>", f"{END_STATES}</opsa-mef>")


@pytest.fixture
def report(tmp_path):
    def write(model, *options):
        (tmp_path / "model.xml").write_text(model, encoding="utf-8")
        outcome = run("report", tmp_path / "model.xml", "-o", tmp_path / "report.html", *options)
        assert outcome.status == 0, outcome.err
        return html.parse(tmp_path / "report.html").getroot()

    return write


@pytest.fixture
def browse(chromium, tmp_path):
    """The report as Chromium holds it, after a script of the test's has used it."""

    def load(script=None):
        page = tmp_path / "report.html"
        if script:  # the page's own policy would refuse it
            text = re.sub(r"<meta http-equiv.*", "", page.read_text("utf-8"))
            page = tmp_path / "used.html"
            page.write_text(f"{text}<script>{script}</script>", "utf-8")
        options = "--headless --no-sandbox --disable-gpu --enable-logging=stderr --dump-dom"
        options += " --disable-background-networking"
        done = subprocess.run(
            [chromium, *options.split(), f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()],
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=True,
        )
        assert "CONSOLE" not in done.stderr
        return html.fromstring(done.stdout)

    return load


def words(page, section):
    return " ".join(page.get_element_by_id(section).itertext())


def outcomes(page):
    return [row.xpath("text/text()") for row in page.xpath("//*[@class='event-tree']/div/svg[4]/g")]


def rows(page, section, table=0):
    body = page.get_element_by_id(section).xpath(".//tbody")[table]
    return [[cell.text_content().strip() for cell in row] for row in body.xpath("tr[not(@hidden)]")]


def drawn(page):
    return page.xpath("//*[@class='frame']//*[contains(@class,'name')]/text()")


def symbols(page):
    return [
        c.split()[1]
        for c in page.xpath("//*[@class='frame']//path[contains(@class,'symbol')]/@class")
    ]


def test_the_page_has_every_part_and_says_what_it_came_from(report, tmp_path):
    page = report(pair(), "--set", "a=0.1", "--mission-time", "24")
    assert page.xpath("//section/@id") == [
        *("result", "fault-tree", "cut-sets", "importance", "convergence", "inputs-and-settings")
    ]
    assert page.xpath("//*[@class='card']/b/text()") == ["0.154", "0.154", "0.16", "2"]
    assert "overstates the probability by 3.9%" in words(page, "result")
    assert "by 1.1 multiplies REA by 1.14, and by 2 multiplies REA by 2.75" in words(page, "result")
    assert "a has the largest Fussell-Vesely importance: the result would be 61%" in words(
        page, "result"
    )
    checksum = hashlib.sha256((tmp_path / "model.xml").read_bytes()).hexdigest()
    for fact in (checksum, psatail.__version__, "a=0.1", "24 hours"):
        assert fact in words(page, "inputs-and-settings")
    assert all(link.startswith("#") for *_, link, _ in page.iterlinks())


def test_an_uncertain_model_gets_its_distribution_and_tail(report, tmp_path):
    model = fault_tree({"top": ("or", ["a"])}, {"a": LOGNORMAL})
    first = html.tostring(page := report(model))
    assert all(page.get_element_by_id(part).xpath(".//svg") for part in ("uncertainty", "tail"))
    assert html.tostring(report(model, "--threads", "1")) == first
    [study] = results("report", tmp_path / "model.xml")
    # The median times the error factor to the power of 3.71902 / 1.64485.
    assert study["tail"]["threshold"] == pytest.approx(8.0007e-4 * 3**2.26100, rel=0.02)


def test_a_cutoff_that_hides_the_risk_is_a_caution(report):
    cautions = " ".join(report(pair(), "--cutoff", "0.5").xpath("//*[@class='caution']/text()"))
    assert "falls short of the probability by 100%" in cautions
    assert "does not mean zero risk" in cautions


def test_an_analysis_that_hits_a_limit_is_named_and_the_rest_stay(report, monkeypatch):
    def stop(*_, **__):
        raise LimitError("it ran out of memory", "memory")

    monkeypatch.setattr("psatail.report.study.importance", stop)
    page = report(pair())
    assert "The importance is left out: it ran out of memory" in words(page, "result")
    assert "convergence" in page.xpath("//section/@id")


@pytest.mark.parametrize(
    ("model", "phrase"),
    [
        (fault_tree({"top": ("or", "ab")}, {"a": 0.1}), "no value"),
        (fault_tree({"top": ("and", "ah")}, {"a": 0.1, "h": False}), "There is no cut set"),
        (fault_tree({"top": ("or", "ah")}, {"a": 0.1, "h": True}), "always true"),
        (fault_tree({"top": ("and", "ab")}, {"a": 1e-200, "b": 1e-120}), "exact"),
        (fault_tree({"x": ("or", "ab"), "y": ("and", "ab")}, {"a": 0.1}), "2 tops"),
        (pair(0, 0, 0), "exact"),
        (wide(400, 10), "1.00000e+400"),
    ],
    ids=["no values", "false", "true", "tiny", "two bare tops", "zeros", "countless"],
)
def test_odd_models_get_a_page(report, model, phrase):
    assert phrase in report(model).text_content()


def test_sequences_get_their_event_tree_and_each_its_section(report):
    page = report(event_tree())
    assert outcomes(page) == [
        *(["ok", "ok", "1.80e+00"], ["leak", "leak", "1.50e-01"], ["melt", "melt", "5.00e-02"])
    ]
    assert "every figure here is conditional on the initiator" in words(page, "each-top")
    assert [title.strip() for title in page.xpath("//summary/h2/text()")] == ["leak", "melt", "ok"]


def test_a_sequence_is_drawn_as_one_and_of_its_branches(report):
    page = report(event_tree(), "--top", "leak")
    graph = json.loads(page.get_element_by_id("graph").text)
    root = graph[int(page.xpath("//@data-root")[0])]
    failed, worked = (graph[index] for index in root["inputs"])
    assert (root["name"], root["kind"], failed["name"]) == ("leak", "and", "pump")
    assert (worked["kind"], graph[worked["inputs"][0]]["name"]) == ("not", "valve")


def test_bounds_are_rounded_outwards():
    assert charts.enclosure(1.239e-5, 1.241e-5) == "1.23e-05 to 1.25e-05"


def test_the_browser_draws_each_symbol_and_runs_no_name(report, browse):
    name, label = "</script><img src=x>", '"><script>alert(1)</script><!--'
    gates = {
        "top": ("or", ["vote", "odd", "neither"]),
        "vote": ('atleast min="2"', [name, "b", "b"]),
        "odd": ("xor", ["b", "house"]),
        "neither": ("nand", ["b", name]),
    }
    written = report(fault_tree(gates, {name: 0.1, "b": 0.2, "house": True}, {name: label}))
    graph = json.loads(written.get_element_by_id("graph").text)
    assert label in [node.get("label") for node in graph]
    page = browse()
    assert symbols(page) == [
        *("or", "atleast", "event", "event", "event", "xor", "event", "house"),
        *("not", "and", "event", "event"),
    ]
    assert name in drawn(page)
    assert (len(page.xpath("//script")), page.xpath("//img")) == (2, [])


def test_a_large_tree_folds_and_opens(report, browse):
    report(wide(20, 30))
    page = browse()
    assert symbols(page) == ["and", *["transfer"] * 4]
    assert "16 more inputs" in words(page, "fault-tree")
    page = browse("""
        const search = document.querySelector("input");
        search.value = "e17-25";
        search.dispatchEvent(new Event("change"));
        const folded = document.querySelectorAll(".frame [aria-expanded=false]");
        folded[1].dispatchEvent(new Event("click"));
    """)
    assert page.xpath("//*[contains(@class,'found')]/*[contains(@class,'name')]/text()") == [
        "e17-25"
    ]
    assert {"e0-0", "e0-11"} <= set(drawn(page))


def test_a_deep_chain_is_drawn_from_its_top(report, browse):
    gates = {f"g{n}": ("or", [f"g{n + 1}", "a"]) for n in range(5000)}
    report(fault_tree(gates | {"g5000": ("and", "ab")}, {"a": 0.1, "b": 0.1}))
    assert drawn(browse())[:3] == ["g0", "g1", "g2"]


def test_a_plant_gets_the_page_of_its_total(report):
    page = report(PLANT)
    assert page.xpath("//*[@class='card']/b/text()") == ["0.2", "0.25", "0.25", "2"]
    assert rows(page, "contributors") == [
        ["LATE", "0.15", "75.0%", "0.20", "0.20", "1"],
        ["EARLY", "0.05", "25.0%", "0.05", "0.05", "1"],
    ]
    assert [row[1:6] for row in rows(page, "cut-sets")] == [
        ["0.20", "80.0%", "80.0%", "leak trip", "1"],
        ["0.05", "20.0%", "100.0%", "melt trip", "2"],
    ]
    assert outcomes(page) == [
        *(["ok", "OK", "1.80e+00"], ["leak", "LATE", "1.50e-01"], ["melt", "EARLY", "5.00e-02"])
    ]
    # The total is 2 × P(pump), whatever the valve does.
    [tip] = page.xpath("//*[contains(@class,'marked')]/title/text()")
    assert tip == "pump: no label. Fussell-Vesely 1, RAW 10"
    assert rows(page, "convergence")[-1] == ["none", "0.25", "2", "0.2805", "2", "0.6", "2"]


def test_the_released_options_and_json_keep_their_tops(report, tmp_path):
    assert "contributors" not in report(PLANT, "--cutoff", "0.01").xpath("//section/@id")
    assert len(results("report", tmp_path / "model.xml")) == 6
    [total] = results("report", tmp_path / "model.xml", "--total", "--top", "EARLY")
    assert total["probability"]["frequency"] == pytest.approx(0.05)


def test_a_total_that_adds_the_harmless_sequences_is_a_caution(report):
    cautions = report(PLANT, "--total").xpath("//*[@class='caution']/text()")
    assert "need no failure after the initiator" in " ".join(cautions)


def test_an_uncertain_initiator_alone_gives_a_distribution(report):
    model = PLANT.replace('<float value="2.0"/>', LOGNORMAL)
    assert "distribution of the frequency" in words(report(model), "uncertainty")


def test_the_page_says_which_figures_hold_the_rules(tmp_path):
    assert run("report", EXAMPLES / "cooling-mard", "-o", tmp_path / "a.html").status == 0
    page = html.parse(tmp_path / "a.html").getroot()
    assert page.xpath("//*[@class='card']/small/text()")[:2] == [
        *("of the cut sets, with the rules", "exact, without the rules")
    ]
    assert "They are not in the exact frequency" in words(page, "result")
    assert "frequency (MCUB)" in words(page, "contributors")
    assert "min-cut" in words(page, "uncertainty")


def test_cut_sets_are_searched_and_sorted(report, browse):
    values = {"a": 0.4, "b": 0.3, "c": 0.2, "d": 0.1}
    labels = {"b": "Pump B", "c": "Pump C", "d": "Pump D"}
    report(fault_tree({"top": ("or", "abcd")}, values, labels), "--show", "2")
    page = browse("""
        const search = document.querySelector(".sets input");
        search.value = "PUMP !2.00e-01";
        search.dispatchEvent(new Event("input"));
        const heading = document.querySelectorAll(".sets th")[1];
        heading.click();
        heading.click();
    """)
    assert [row[1] for row in rows(page, "cut-sets")] == ["0.1", "0.3"]
    assert "40.0% of REA" in words(page, "cut-sets")


def test_a_safety_function_leads_with_its_average(report):
    floats = "".join(f'<float value="{value}"/>' for value in (1e-6, 8760, 8760))
    tested = f"<periodic-test>{floats}<system-mission-time/></periodic-test>"
    page = report(fault_tree({"top": ("or", "a")}, {"a": tested}))
    average, level, *_ = page.xpath("//*[@class='card']/b/text()")
    assert float(average) == pytest.approx(1 + math.expm1(-0.00876) / 0.00876, rel=1e-3)
    assert level == "SIL 2"
    assert "SIL 3" in words(page, "unavailability-over-time")


def test_python_writes_the_same_results(report, tmp_path):
    from_command = report(PLANT)
    model = psatail.load(tmp_path / "model.xml")
    psatail.write_report(model, tmp_path / "python.html")
    page = html.parse(tmp_path / "python.html").getroot()
    assert words(page, "importance") == words(from_command, "importance")
    with pytest.raises(psatail.InputError, match="a report of its own"):
        psatail.write_report([model.total(), model.top("ok")], tmp_path / "python.html")
    with pytest.raises(psatail.InputError):
        psatail.write_report(model, tmp_path / "model.xml")
    assert (tmp_path / "model.xml").read_text("utf-8") == PLANT
