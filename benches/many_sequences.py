"""Time and memory of each command as a plant grows from 200 sequences to 20,000.

Each initiator has 20 sequences, systems and data of its own, and support systems that all share.
The last columns give the growth over the last step, less start-up; 10 is linear for ten times the
sequences. Time is processor time, on one thread.
"""

import argparse
import random
import tempfile
from pathlib import Path

from harness import PSATAIL, once

SEQUENCES_A_TREE = 20
SUPPORTS = 6
COMMANDS = {
    "probability": [],
    "mcs": ["--cutoff", "1e-10"],
    "importance": [],
    "uncertainty": ["--samples", "1000"],
    "interval": ["--factor", "2", "--method", "linearised"],
    "sweep": ["--cutoff", "1e-8,1e-10", "--scale", "1,2"],
    "reduce": ["--cutoff", "1e-10"],
    "compare": ["--change", "support-0=true"],
    "regress": ["{folder}/baseline.json", "--record", "--cutoff", "1e-10"],
}


def lognormal(mean):
    numbers = "".join(f'<float value="{value:.4g}"/>' for value in (mean, 3, 0.95))
    return f"<lognormal-deviate>{numbers}</lognormal-deviate>"


def event(name, mean):
    return f'<define-basic-event name="{name}">{lognormal(mean)}</define-basic-event>'


def event_tree(tree, rng):
    """Yields the definitions of one initiator, of its tree and of its five systems."""
    systems = [f"system-{tree}-{number}" for number in range(5)]
    ends = []

    def fork(depth, leaves):
        if leaves == 1:
            ends.append(f"s-{tree}-{len(ends)}")
            return f'<sequence name="{ends[-1]}"/>'
        gate = f'<gate name="{systems[depth]}"/>'
        paths = (
            ("success", f"<not>{gate}</not>", leaves // 2),
            ("failure", gate, leaves - leaves // 2),
        )
        inside = "".join(
            f'<path state="{state}"><collect-formula>{formula}</collect-formula>'
            f"{fork(depth + 1, below)}</path>"
            for state, formula, below in paths
        )
        return f'<fork functional-event="f{depth}">{inside}</fork>'

    state = fork(0, SEQUENCES_A_TREE)
    yield f'<define-initiating-event name="ie-{tree}" event-tree="t-{tree}">'
    yield f'<parameter name="f-{tree}"/></define-initiating-event>'
    yield f'<define-event-tree name="t-{tree}">'
    yield from (f'<define-functional-event name="f{depth}"/>' for depth in range(5))
    yield from (f'<define-sequence name="{end}"/>' for end in ends)
    yield f"<initial-state>{state}</initial-state></define-event-tree>"
    yield f'<define-fault-tree name="systems-{tree}">'
    yield f'<define-parameter name="f-{tree}">{lognormal(rng.uniform(0.01, 1))}</define-parameter>'
    yield f'<define-parameter name="q-{tree}">{lognormal(0.01)}</define-parameter>'
    for system in systems:
        trains = "".join(f'<gate name="{system}-{train}"/>' for train in "ab")
        yield f'<define-gate name="{system}"><and>{trains}</and></define-gate>'
        for train in "ab":
            parts = (f"{system}-pump-{train}", f"{system}-valve-{train}")
            parts += (f"support-{rng.randrange(SUPPORTS)}",)
            listed = "".join(f'<basic-event name="{part}"/>' for part in parts)
            yield f'<define-gate name="{system}-{train}"><or>{listed}</or></define-gate>'
            yield event(parts[1], rng.uniform(1e-3, 1e-2))
        members = "".join(f'<basic-event name="{system}-pump-{train}"/>' for train in "ab")
        yield f'<define-CCF-group name="{system}-pumps" model="beta-factor">'
        yield f'<members>{members}</members><distribution><parameter name="q-{tree}"/>'
        yield '</distribution><factor level="2"><float value="0.05"/></factor></define-CCF-group>'
    yield "</define-fault-tree>"


def write_plant(path, sequences):
    rng = random.Random(1)
    lines = [x for tree in range(sequences // SEQUENCES_A_TREE) for x in event_tree(tree, rng)]
    supports = [event(f"support-{number}", 1e-3) for number in range(SUPPORTS)]
    lines = ["<opsa-mef>", *lines, "<model-data>", *supports, "</model-data></opsa-mef>"]
    path.write_text("\n".join(lines))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", default=list(COMMANDS))
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 2000, 20_000])
    parser.add_argument("--only", choices=["total", "each"])
    parser.add_argument("--patience", type=float, default=300, help="seconds for one run")
    options = parser.parse_args()
    sizes = [SEQUENCES_A_TREE, *options.sizes]  # the first stands for start-up
    print(f"{'':22}" + "".join(f"{size:>19,}" for size in sizes[1:]) + "   time  memory")
    with tempfile.TemporaryDirectory() as folder:
        for size in sizes:
            write_plant(Path(folder, f"{size}.xml"), size)
        for command in options.commands:
            own = [part.format(folder=folder) for part in COMMANDS[command]]
            for total in {"total": [True], "each": [False], None: [True, False]}[options.only]:
                line = [*PSATAIL, command, *own, "--threads", 1, *["--total"] * total]
                runs = [once([*line, f"{folder}/{size}.xml"], options.patience) for size in sizes]
                print(f"{command + ' --total' * total:22}{row(runs)}", flush=True)


def row(runs):
    cells = [
        f"{run.processor_seconds:8.2f} s {run.mebibytes:4.0f} MiB" if run else f"{'none':>19}"
        for run in runs[1:]
    ]
    if all(runs) and len(runs) > 2:
        start, before, last = runs[0], *runs[-2:]
        for figure in ("processor_seconds", "mebibytes"):
            base, low, high = (getattr(run, figure) for run in (start, before, last))
            cells.append(f"{(high - base) / (low - base):7.1f}" if low > base else f"{'':7}")
    return "".join(cells)


if __name__ == "__main__":
    main()
