"""Fuzzes the readers of SAPHIRE, CAFTA and Galileo files with damaged copies of the examples.

    python benches/fuzz_readers.py mard --seconds 600

A reader must refuse a file with an `InputError`, or else give a model that MEF carries unchanged.
Each case follows from its seed alone, so `--seed N --cases 1` repeats a failure.
"""

import argparse
import gzip
import io
import itertools
import random
import re
import shutil
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

import psatail

EXAMPLES = Path(__file__).parent.parent / "open-psa-models"
READERS = ("jsinp", "mard", "cafta", "galileo")
_SLOW = 5.0  # seconds of CPU for one small model
_TOKEN = re.compile(r"[\w&<>^/.+-]+|\s+|.", re.DOTALL)
_ODD = [
    *("", " ", "\n", ",", "=", ";", '"', "/", "-", ".", "*", "+", "@", "²", "é", "\x00", "\x0b"),
    *("0", "1", "-1", "2", "27", "1e-300", "1e300", "1e999", "nan", "9" * 30, "0,5", "1D-3"),
]
_WORDS = {
    "jsinp": """null true [] {} [{}] "W" "I" "X" "Y" "Z" "T" "F" "1/2" "not" "<TRUE>" W I X Y Z T F
        compeventinput compgateinput 262145 2147745794 2147745795 nor xor""",
    "mard": """TRAN CONT NOR NAND XOR NOT 1/2 ^EOS ^CLASS ^NODESUBS NODEPOS <TRUE> <PASS> /POWER
        MGL Full No SEISMIC DIVIDE PLUGCCFBETA 3 5 7 B C E F G I J L N O Q R S T U V W X Y Z""",
    "cafta": "ENDTREE PROCESS IMPORT LIMIT MAXSIZE I -POWER -IE-LOOP 3 **CHAR32",
    "galileo": """toplevel and or not xor vot2 pand fdep pdep=0.2 /* */ // dorm repair phases
        prob lambda shape rate mean stddev cov""",
}
_MORE_EVENTS = """"Pump C" shape=1.5 rate=2e4;
"Pump D" mean=9 stddev=0.5;
"Pump E" lambda=1e-4 repair=0.1 dorm=0;
"Spare" vot2 "Pump C" "Pump D" "Pump E";"""
_MORE_ROWS = {
    "DEMO.BEI": """RODS-EQ, J, , S, 0.3, 1.1, 0.6, 0, 0, , , 0.35, 9.427E-002
TANK, 7, , O, 0, 0, 1E-5, 720, 0, , , 0, 3.591E-003
PUMP-CF-AB, 1, , , 0, 7.191E-005, 0, 0, 0, , , 0, 7.191E-005
""",
    "DEMO.FTL": "DEMO, QUAKE =\nQUAKE OR RODS-EQ\nQUAKE CONT /TANK F&B\nF&B TRAN\n^EOS\n",
}


def _damaged(text, words, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 2, 4])):
        by_line = rng.random() < 0.25
        parts = text.splitlines(keepends=True) if by_line else _TOKEN.findall(text)
        solid = [at for at, part in enumerate(parts) if part[0].isalnum() or rng.random() < 0.1]
        if not solid:
            break
        at, other = rng.choice(solid), parts[rng.choice(solid)]
        choices = [other, other, "", parts[at] * 2]
        if not by_line:
            choices += [rng.choice(_ODD), *rng.choices(words, k=3), f"{parts[at]} {other}"]
        parts[at] = rng.choice(choices)
        text = "".join(parts[: at + 1] if rng.random() < 0.02 else parts)
    return text


def _samples(reader, rng):
    if reader == "mard":
        files = {path.name: path.read_text() for path in sorted(EXAMPLES.glob("cooling-mard/*"))}
        for name, rows in _MORE_ROWS.items():
            files[name] += rows
        flag, detail = rng.choice(" IWXYZ"), rng.choice(["Rolled", "Full"])
        files["DEMO.BEI"] = re.sub(r"(?m)^(TRIP.*,  ), ", rf"\1,{flag}", files["DEMO.BEI"])
        files["DEMO.BER"] = files["DEMO.BER"].replace("Rolled", detail)
        files["DEMO.FTA"] = files["DEMO.FTA"].replace(", ,\n", ", ETF-LOOP,\n", rng.randrange(3))
        if rng.random() < 0.3:
            del files["DEMO.SQL"]
        return files | {"DEMO.MARD": "\n".join(files)}
    name = "cooling." + {"jsinp": "JSInp", "cafta": "ftp", "galileo": "dft"}[reader]
    text = (EXAMPLES / name).read_text()
    if reader == "galileo" and rng.random() < 0.5:
        text = re.sub('"Pump C" lambda.*', _MORE_EVENTS, text)
    if reader == "jsinp" and rng.random() < 0.5:
        return {name: text, "other.JSInp": text.replace('"LOOP"', '"B"').replace('"T"', '"F"')}
    return {name: text}


def _write_case(reader, rng, folder):
    """Gives the paths to load."""
    texts = _samples(reader, rng)
    (name,) = rng.choices(list(texts), [len(text) ** 0.7 for text in texts.values()])
    texts[name] = _damaged(texts[name], _WORDS[reader].split(), rng)
    files = {name: text.encode() for name, text in texts.items()}
    packing = rng.random()
    if packing < 0.1:
        if reader in ("mard", "jsinp"):
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                for member, data in files.items():
                    archive.writestr(zipfile.ZipInfo(member), data, zipfile.ZIP_DEFLATED)
            name, data = "model.zip", bytearray(packed.getvalue())
        else:
            name, data = f"{name}.gz", bytearray(gzip.compress(files[name], mtime=0))
        for _ in range(rng.randrange(3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        files = {name: bytes(data)}
    for name, data in files.items():
        (folder / name).write_bytes(data)
    if "DEMO.MARD" in files:
        return [folder if packing < 0.5 else folder / "DEMO.MARD"]
    return [folder / name for name in files]


def _figures(model):
    try:
        return {top.name: float(top.probability(method="exact")) for top in model.tops()}
    except psatail.InputError:  # it has no top, or an event without a value
        return {}


def run_case(reader, seed, folder):
    """Gives "read" or "refused". Anything else that happens is a fault of the reader."""
    rng = random.Random(f"{reader} {seed}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    paths = _write_case(reader, rng, folder)
    asked = ["LONG-MISSION"] if reader == "mard" and rng.random() < 0.3 else []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", psatail.PsatailWarning)
        try:
            model = psatail.load(*paths, change_sets=asked)
        except psatail.InputError as error:
            refusal = error
        else:
            model.write(folder / "written.xml")
            before, after = _figures(model), _figures(psatail.load(folder / "written.xml"))
            assert not before or after == pytest.approx(before, rel=1e-12, abs=0)
            return "read"
    assert asked or all(one.place or "cannot read" in one.message for one in refusal.problems)
    return "refused"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=READERS)
    parser.add_argument("--seconds", type=float, default=600, help="of CPU")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--cases", type=int)
    given = parser.parse_args()
    outcomes, start = Counter(), time.process_time()
    with tempfile.TemporaryDirectory() as scratch, suppress(KeyboardInterrupt):
        for seed in itertools.islice(itertools.count(given.seed), given.cases):
            before = time.process_time()
            if before - start > given.seconds:
                break
            try:
                outcome = run_case(given.reader, seed, Path(scratch) / "case")
                assert time.process_time() - before < _SLOW
            except Exception:
                outcome = "failed"
                if outcomes[outcome] < 5:
                    print(f"{given.reader} seed {seed}:", traceback.format_exc(limit=-2))
            outcomes[outcome] += 1
    print(f"{given.reader}: {time.process_time() - start:.1f} s of CPU, {dict(outcomes)}")
    return 1 if outcomes["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
