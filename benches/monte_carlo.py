"""Time a Monte Carlo draw against SCRAM and XFTA, and measure the memory of a plant-size run.

Needs $PSATAIL_MODELS. Finds SCRAM on the path and XFTA through $XFTA.

A peer's time per draw is its run less a run of few draws, so it pays nothing for starting,
reading and compiling. Ours is the whole call of `psatail.uncertainty`: diagram, circuit, random
numbers, evaluation, statistics and the ranking of the inputs.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lxml import etree

import psatail

ROWS = {"baobab2-lognormal": 100_000, "das9201-lognormal": 100_000, "edfpa15b-lognormal": 2_000}
TARGET_RATIO = 30
FEW = 10
# XFTA is the slower peer on every row, and a share of the draws shows its rate.
XFTA_SHARE = 0.25
PLANT = Path(__file__).parent.parent / "open-psa-models" / "plant-a-lognormal.xml"


def best_time(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def per_draw(command, draws, folder):
    def timed(count):
        arguments = command(count)
        return best_time(
            lambda: subprocess.run(arguments, cwd=folder, check=True, capture_output=True), 1
        )

    return (timed(draws + FEW) - timed(FEW)) / draws


def scram(path, draws, folder):
    options = ["--bdd", "--probability", "true", "--limit-order", "1", "--uncertainty", "true"]
    return per_draw(
        lambda count: ["scram", *options, "--num-trials", str(count), path], draws, folder
    )


def xfta(path, top, draws, folder):
    flat = etree.Element("open-psa")
    flat.extend(list(etree.parse(path).iter("define-gate", "define-basic-event")))
    (folder / "flat.xml").write_bytes(etree.tostring(flat, xml_declaration=True))
    report = folder / "xfta.tsv"

    def command(count):
        (folder / "script.xfta").write_text(
            f'load model "flat.xml" format=open-psa;\nbuild target-model;\nbuild BDD {top};\n'
            f'compute sensitivity {top} number-of-tries={count} output="{report.name}";\n'
        )
        return [os.environ["XFTA"], "script.xfta"]

    report.unlink(missing_ok=True)
    seconds = per_draw(command, draws, folder)
    if not report.exists():
        sys.exit(f"XFTA wrote no result for {path}")
    return seconds


def ours(top, draws, threads):
    with psatail.limits(threads=threads):
        return best_time(lambda: psatail.uncertainty(top, samples=draws, rng=0), 7) / draws


def whole_process(*arguments):
    """Seconds and peak MiB of `psatail uncertainty`."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "psatail", "uncertainty", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def compare(path, draws, folder):
    top = psatail.load(path).top()
    peers = {}
    if shutil.which("scram"):
        peers["SCRAM"] = scram(path, draws, folder)
    if Path(os.environ.get("XFTA", "")).is_file():
        peers["XFTA"] = xfta(path, top.name, int(draws * XFTA_SHARE), folder)
    print(f"{path.stem}, {draws:,} draws")
    for name in ("SCRAM", "XFTA"):
        print(
            f"  {name:22}" + (f"{peers[name] * 1e6:10.2f} µs a draw" if name in peers else "absent")
        )
    for label, threads in (("psatail, one thread", 1), ("psatail, all threads", None)):
        seconds = ours(top, draws, threads)
        ratio = f"{min(peers.values()) / seconds:6.0f} times the faster peer" if peers else ""
        target = f" (target {TARGET_RATIO})" if peers and not threads else ""
        print(f"  {label:22}{seconds * 1e6:10.2f} µs a draw {ratio}{target}")
    print(f"  {'psatail, whole process':22}{whole_process(path, '--samples', draws)[0]:10.2f} s")


def main():
    if "PSATAIL_MODELS" not in os.environ:
        sys.exit("set PSATAIL_MODELS to the folder of public benchmark models")
    models = Path(os.environ["PSATAIL_MODELS"]).resolve() / "uncertain"
    with tempfile.TemporaryDirectory() as folder:
        for name, draws in ROWS.items():
            compare(models / f"{name}.xml", draws, Path(folder))
    seconds, peak = whole_process(PLANT, "--cutoff", 1e-12, "--samples", 100_000)
    print(f"{PLANT.stem} at 1e-12, 100,000 draws: {seconds:.1f} s, {peak:.0f} MiB (target 1,024)")


if __name__ == "__main__":
    main()
