"""Seeded fault trees with wide votes and much sharing.

A third of the gates are votes. About half of the uses of events, and a third of the uses of gates,
are of ones with some five parents anywhere in the tree.

    python benches/votes.py SEED [--events N] > votes.xml
"""

import argparse
import random
import sys

from plants import Tree

EVENTS_PER_GATE = 5
SHARED_EVENTS = 0.18
SHARED_GATES = 0.08
MOST_PARENTS = 8


def voting_tree(seed, events=400):
    rng = random.Random(seed)
    size = events // EVENTS_PER_GATE
    arguments = [[] for _ in range(size)]

    def parents(candidates, share):
        count = rng.randint(2, MOST_PARENTS) if rng.random() < share else 1
        return rng.sample(candidates, min(count, len(candidates)))

    for gate in range(1, size):
        for parent in parents(range(gate), SHARED_GATES):
            arguments[parent].append(f"g{gate}")
    for event in range(events):
        # The first events go round the gates, so that each has at least two arguments.
        homes = [event % size] if event < 2 * size else parents(range(size), 5 / 3 * SHARED_EVENTS)
        for parent in homes:
            arguments[parent].append(f"e{event}")
    gates = {}
    for gate, own in enumerate(arguments):
        kind = rng.choice(("and", "or", "atleast")[: len(own)])
        gates[f"g{gate}"] = (kind, rng.randint(2, len(own) - 1) if kind == "atleast" else None, own)
    return Tree(gates, {f"e{event}": round(rng.uniform(0.01, 0.05), 5) for event in range(events)})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seed", type=int)
    parser.add_argument("--events", type=int, default=400, help="at least 10")
    sys.stdout.write(voting_tree(**vars(parser.parse_args())).xml())
