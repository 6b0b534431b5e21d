import csv
import io
import sys
from pathlib import Path

import pytest

import psatail
from command_line import results, run
from psatail.cli.group import COMMANDS
from small_models import event_tree, fault_tree, pair

# Every command that analyses a top, with the least that it needs.
ANALYSES = {
    "mcs": [],
    "probability": [],
    "importance": [],
    "uncertainty": ["--error-factor", "2", "--samples", "100"],
    "curve": [],
    "sweep": ["--cutoff", "1e-3"],
    "interval": ["--factor", "2"],
    "tail": ["--error-factor", "2", "--above", "0.3", "--samples", "1000"],
    "report": [],
}


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.xml").write_text(pair())


def test_the_help_lists_every_command_and_the_version_is_the_packages():
    assert all(f"\n  {name} " in run("--help").out for name in COMMANDS)
    assert run("--version").out == f"psatail {psatail.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_its_help(name):
    assert run(name, "-h").out.startswith(f"Usage: psatail {name}")


@pytest.mark.parametrize("name", ANALYSES)
def test_the_shared_options_work_in_every_analysis(name):
    Path("values.csv").write_text("name,value\nb,0.25\n")
    options = "--top both --mission-time 10 --set c=0.5 --data values.csv --strict --threads 1"
    options += " --memory 1G --time-limit 60"
    [changed] = results(name, "pair.xml", *ANALYSES[name], *options.split())
    assert changed["top"] == "both"


@pytest.mark.parametrize("name", ANALYSES)
def test_names_stay_text_in_every_analysis(name):
    odd = ["=1+1", "a\u009b31m\u202e<i>"]
    labels = dict.fromkeys(odd, "@x \u009b")
    text = fault_tree({"+top\u009b": ("or", odd)}, dict.fromkeys(odd, 0.1), labels)
    Path("odd.xml").write_text(text, encoding="utf-8")
    for form in ("html", "json") if name == "report" else ("text", "json", "csv"):
        outcome = run(name, "odd.xml", *ANALYSES[name], "--format", form)
        assert outcome.status == 0, outcome.err
        assert not set(outcome.out + outcome.err) & set("\u009b\u202e")
        if form == "csv":
            cells = [cell for row in csv.reader(io.StringIO(outcome.out)) for cell in row]
            assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--set a=0", 0.06),
        ("--set a=5D-1 --set b=0", 0.5),
        ("--scale 2", 1 - 0.8 * (1 - 0.4 * 0.6)),
        ("--set b=1 --scale 0.5", 1 - 0.95 * (1 - 0.5 * 0.15)),
        ("--set b=1 --scale 0.5 --keep-flags", 1 - 0.95 * (1 - 0.15)),
        ("--top both --top both", 0.06),
    ],
)
def test_options_change_the_model(options, expected):
    [result] = results("probability", "pair.xml", *options.split())
    assert result["probability"] == pytest.approx(expected)


def test_scaling_says_how_many_were_capped():
    assert results("mcs", "pair.xml", "--scale", "6")[0]["capped"] == 2
    assert "2 capped" in run("mcs", "pair.xml", "--scale", "6").out


def test_sequences_make_one_table_with_a_total():
    Path("trip.xml").write_text(event_tree())
    outcome = run("probability", "trip.xml", "--top", "leak", "--top", "melt")
    [total] = [line.split() for line in outcome.out.splitlines() if line.startswith("Total")]
    assert total == ["Total", "0.100", "0.20"]


@pytest.mark.parametrize(
    ("name", "start"), [("o.json", "{"), ("o.CSV", "top,"), ("o.xml", "<?xml"), ("o", "Minimal")]
)
def test_the_extension_gives_the_format(name, start):
    assert run("mcs", "pair.xml", "-o", name).out == ""
    assert Path(name).read_text().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mcx pair.xml", "Did you mean 'mcs'"),
        ("mcs", "Missing argument"),
        ("mcs absent.xml", "absent.xml"),
        ("mcs pair.xml --cutoff nan", "not a finite number"),
        ("mcs pair.xml --show 1e400", "--show"),
        ("mcs pair.xml --set a", "NAME=VALUE"),
        ("mcs pair.xml --memory lots", "memory size"),
        ("mcs pair.xml --threads 0", "threads"),
        ("mcs pair.xml --time-limit nan", "time limit"),
        ("mcs pair.xml --keep-flags", "--scale"),
        ("mcs pair.xml -o pair.xml", "an input"),
        ("mcs pair.xml -o a.docx", "names no format"),
        ("mcs pair.xml --plot a.bmp", ".png"),
        ("mcs pair.xml --plot a.svg -o a.svg --format text", "both name"),
        ("check absent.xml --format xml", "no xml form"),
    ],
)
def test_bad_input_is_status_2_with_its_cause(arguments, message):
    outcome = run(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert Path("pair.xml").read_text() == pair()


def test_an_included_file_is_never_overwritten():
    Path("main.xml").write_text('<opsa-mef><include file="pair.xml"/></opsa-mef>')
    assert "an input" in run("mcs", "main.xml", "-o", "pair.xml").err
    assert Path("pair.xml").read_text() == pair()


def test_warnings_go_to_standard_error_and_strict_makes_them_errors():
    Path("bare.xml").write_text(fault_tree({"top": ("or", "ab")}, {"a": 0.1}))
    outcome = run("mcs", "bare.xml", "--format", "json")
    assert outcome.err == f"warning: {outcome.json['warnings'][0]}\n"
    assert run("mcs", "bare.xml", "--strict").status == 2


@pytest.mark.parametrize(("name", "start"), [("p.png", b"\x89PNG"), ("p.svg", b"<?xml")])
def test_a_plot_is_written_for_one_top_and_for_several(name, start):
    for tops in (["--top", "top"], ["--top", "top", "--top", "both"]):
        assert run("mcs", "pair.xml", *tops, "--plot", name).status == 0
        assert Path(name).read_bytes().startswith(start)
        Path(name).unlink()


def test_a_plot_without_matplotlib_is_refused_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    outcome = run("mcs", "absent.xml", "--plot", "p.png")
    assert outcome.status == 2
    assert "pip install 'psatail[plot]'" in outcome.err


@pytest.mark.parametrize(("stop", "status"), [(MemoryError, 3), (KeyboardInterrupt, 130)])
def test_running_out_of_memory_and_interrupts_have_their_status(monkeypatch, stop, status):
    def load(*_):
        raise stop

    monkeypatch.setattr("psatail.report.load_settings.LoadSettings.load", load)
    assert run("mcs", "pair.xml").status == status


def test_the_examples_are_copied_and_edits_are_kept(own_models):
    assert run("examples").status == 0
    copy = Path("open-psa-models/plant-a.xml")
    assert copy.read_bytes() == (own_models / "plant-a.xml").read_bytes()
    assert run("examples").status == 0
    copy.write_text("edited")
    assert (run("examples").status, copy.read_text()) == (2, "edited")
    assert run("examples", "--force").status == 0
    assert copy.read_text() != "edited"
