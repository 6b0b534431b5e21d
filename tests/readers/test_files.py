"""Folders, indexes, archives and encodings, and MEF written from them."""

import gzip
import io
import subprocess
import zipfile

import pytest
from lxml import etree

import psatail
from command_line import results, run
from fuzz_readers import READERS, run_case
from mef_text import load_quietly
from psatail.api.face import inner
from reading_results import exact, sets_of, warned


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_every_packing_gives_one_model(read, saved, example):
    expected = exact(read(example))
    nested = {f"Subs/{name}": text for name, text in example.items()}
    index = "\r\n".join(f"SUBS\\{name.lower()}" for name in example)
    windows = {
        name: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode().replace(b"Pump", b"P\xfcmp")
        for name, text in example.items()
        if name != "DEMO.BED"
    } | {"DEMO.BED": example["DEMO.BED"].replace("Pump", "Pümp").encode("cp1252")}
    for paths in (
        [saved({"export": zipped(nested | {"__MACOSX/._DEMO.BEI": "\0"})})],
        [saved({"export.zip.gz": gzip.compress(zipped(example))})],
        [saved(nested | {"DEMO.MARD": index, "OLD.FTL": "junk"}) / "DEMO.MARD"],
        [saved({f"{name}.gz": gzip.compress(text.encode()) for name, text in example.items()})],
        [saved(windows)],
        sorted(saved(example).iterdir(), reverse=True),
    ):
        assert exact(load_quietly(*paths)) == expected


def test_an_index_names_what_is_absent_and_stays_in_its_folder(saved, example):
    files = {f"in/{name}": text for name, text in example.items() if name != "DEMO.FAY"}
    files |= {"DEMO.FAY": example["DEMO.FAY"], "in/D.MARD": "\n".join(sorted(example))}
    files["in/D.MARD"] += "\n..\\DEMO.FAY"
    folder = saved(files) / "in"
    for path in (folder, folder / "D.MARD"):
        model = load_quietly(path)
        assert "D.MARD:9: the index names 'DEMO.FAY', which is absent" in warned(model)
        assert "OPERATOR PUMP-A-TM PUMP-B-TM" in sets_of(model, "TRANS:3")


def test_the_limit_is_on_the_unpacked_size(refusal, example, monkeypatch):
    monkeypatch.setattr("psatail.formats.reading.MOST_BYTES", 100_000)
    padding = "\n" * 60_000
    for extra in (
        {"A.BED": padding, "B.BED": padding},
        {"A.BED.gz": gzip.compress(2 * padding.encode())},
    ):
        assert "past the limit" in refusal({"m.zip": zipped(example | extra)})
        assert "past the limit" in refusal(example | extra)


def test_what_is_no_export_is_refused(refusal, example):
    assert "holds no file of a SAPHIRE model" in refusal({"a.xml": "", "b.xml": ""})
    assert "holds no file of a SAPHIRE model" in refusal({"m.xlsx": zipped({"xl/a.xml": ""})})
    assert "archive cannot be read" in refusal({"m.zip": zipped(example)[:-30]})
    assert "unpack it first" in refusal({"m.zip": zipped(example, zipfile.ZIP_LZMA)})
    assert "no fault tree (.FTL)" in refusal({"DEMO.BEI": example["DEMO.BEI"]})


def described(model):
    document = inner(model).document
    tables = (document.events, document.parameters, *document.named.values())
    return [{name: one.label for name, one in table.items()} for table in tables]


@pytest.mark.parametrize("name", ["cooling-mard", "cooling.JSInp", "cooling.ftp", "cooling.dft"])
def test_converted_models_have_valid_names_and_read_back_the_same(own_models, tmp_path, name):
    source, written = own_models / name, tmp_path / "m.xml"
    assert run("convert", source, "-o", written).status == 0
    for found in etree.parse(written).xpath("//@name | //@state | //@functional-event"):
        assert found.replace("-", "_").isidentifier()
        assert "--" not in found
    assert described(load_quietly(written)) == described(load_quietly(source))
    for command in (["mcs"], ["probability", "--total"]):
        assert results(*command, written) == results(*command, source)


def test_escaped_names_stay_apart_and_scram_reads_them(scram, tmp_path):
    names = ["a&b", "a/b", "a-b", "a.b", "1", "_1", "-", "²", "a--b", "насос"]
    builder = psatail.ModelBuilder()
    for rank, name in enumerate(names, 1):
        builder.basic_event(name, rank / 100)
    builder.gate("the top", ("or", *names))
    builder.build().write(tmp_path / "m.xml")
    assert sets_of(psatail.load(tmp_path / "m.xml")) == {
        name: rank / 100 for rank, name in enumerate(names, 1)
    }
    subprocess.run([scram, "--validate", tmp_path / "m.xml"], check=True)


def test_the_command_line_has_the_options_of_reading(own_models):
    def count_and_rea(*options):
        (found,) = results("mcs", own_models / "cooling-mard", "--top", "TRANS:3", *options)
        return found["count"], found["rea"]

    count, rea = count_and_rea()
    assert count_and_rea("--no-rules")[0] == count + 4
    assert count_and_rea("--change-set", "long-mission")[1] > 2 * rea
    assert (
        "no data for FIRE" in run("check", own_models / "cooling-mard", "--analysis-type=FIRE").err
    )


@pytest.mark.parametrize("reader", READERS)
def test_damaged_files_are_refused_or_survive_conversion(reader, tmp_path):
    outcomes = {run_case(reader, seed, tmp_path / "case") for seed in range(60)}
    assert outcomes == {"read", "refused"}


def test_a_mef_file_after_an_export_redefines_its_events(saved, own_models):
    rods = '<define-basic-event name="RODS"><float value="0.5"/></define-basic-event>'
    later = saved({"m.xml": f"<opsa-mef><model-data>{rods}</model-data></opsa-mef>"})
    model = load_quietly(own_models / "cooling-mard", later, mission_time=1, rules=False)
    assert exact(model)["TRANS:4"] == 0.5
    assert "mission_time= changes no event" in warned(model)
