"""Networks: all marginals beside pgmpy, and structural importance beside the BDD's.

python benches/network.py [--all]   (--all adds the Aralia trees that need over 256 MiB)
"""

import logging
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import psatail
from psatail import network

TARGET = 20
NODES = 100


def timed(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def random_network(rng, most_states, reach):
    """Each node has up to three parents among the `reach` nodes before it."""
    builder, sizes = network.NetworkBuilder(), rng.integers(2, most_states + 1, NODES)
    for node, size in enumerate(sizes):
        parents = rng.permutation(range(max(0, node - reach), node))[: rng.integers(1, 4)].astype(
            int
        )
        builder.node(
            f"n{node}",
            rng.dirichlet(np.ones(size), sizes[parents].prod()),
            states=[f"s{state}" for state in range(size)],
            parents=[f"n{parent}" for parent in parents],
        )
    return builder.build()


def marginals(most_states, reach, observed):
    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import BIFReader

    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "random.bif"
        random_network(rng, most_states, reach).write(path)
        ours, peer = network.load(path), BIFReader(path).get_model()
    evidence = {f"n{node}": "s0" for node in rng.choice(NODES, observed, replace=False)}

    def by_peer():
        engine = VariableElimination(peer)
        hidden = (name for name in ours.nodes if name not in evidence)
        return {name: engine.query([name], evidence, show_progress=False).values for name in hidden}

    found, own_time = timed(lambda: ours.marginals(evidence=evidence), repeats=3)
    expected, peer_time = timed(by_peer)
    error = max(abs(list(found[name].values()) - values).max() for name, values in expected.items())
    ratio = peer_time / own_time
    print(
        f"{most_states:6} {reach:5} {observed:8}"
        f" {1e3 * own_time:10.1f} {1e3 * peer_time:9.0f} {ratio:6.0f}x"
        f" {error:10.1e}  {'met' if ratio >= TARGET and error < 1e-9 else 'MISSED'}"
    )


def structural(path, memory):
    top = psatail.load(path).top()
    try:
        with psatail.limits(memory=memory):
            found, seconds = timed(lambda: network.structural_importance(top))
    except psatail.LimitError:
        print(f"{path.stem:10} too wide for {memory}")
        return
    events = psatail.importance(top).to_dict()["events"]
    expected = np.array([event["structural"] for event in events])
    error = abs([found[event["name"]] for event in events] - expected).max() / abs(expected).max()
    print(f"{path.stem:10} {seconds:8.2f} {error:10.1e}  {'equal' if error < 1e-10 else 'DIFFERS'}")


def main():
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print(f"All marginals of {NODES} nodes, junction tree built each time (target {TARGET}x pgmpy)")
    print("states reach observed psatail ms  pgmpy ms   ratio difference")
    for shape in ((2, 5, 0), (3, 8, 0), (4, 12, 0), (3, 8, 10)):
        marginals(*shape)
    if folder := os.environ.get("PSATAIL_MODELS"):
        print("\nStructural importance beside the BDD's, as a share of the largest (target: equal)")
        print("tree        seconds difference")
        for path in sorted(Path(folder, "aralia").glob("*.xml")):
            structural(path, "4G" if "--all" in sys.argv else "256M")


if __name__ == "__main__":
    main()
