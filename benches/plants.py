"""Seeded plant-like fault trees, and shuffled copies of any flat tree.

A plant has support systems that lean on each other, front-line systems of redundant trains with
common cause, and for each initiator a few sequences of failed and working systems.

    python benches/plants.py SEED [--systems N] [--success-branches] > plant.xml
"""

import argparse
import itertools
import math
import random
import sys
from typing import NamedTuple

from lxml import etree

SUPPORTS = {"dc": (), "ac": ("dc",), "water": ("ac",), "cooling": ("water", "ac"), "air": ("ac",)}
DIVISIONS = 4


class Tree(NamedTuple):
    """A gate is (connective, k or None, arguments). A negated argument starts with "~"."""

    gates: dict
    events: dict

    def shuffled(self, seed):
        """With other names, and its definitions and arguments in another order."""
        rng = random.Random(seed)

        def mixed(items):
            return rng.sample(list(items), len(items))

        names = {old: f"n{new}" for new, old in enumerate(mixed([*self.gates, *self.events]))}
        names |= {f"~{old}": f"~{new}" for old, new in names.items()}
        gates = {
            names[name]: (kind, least, [names[one] for one in mixed(arguments)])
            for name, (kind, least, arguments) in mixed(self.gates.items())
        }
        return Tree(gates, {names[name]: p for name, p in mixed(self.events.items())})

    def top(self):
        used = {one.lstrip("~") for *_, arguments in self.gates.values() for one in arguments}
        [name] = self.gates.keys() - used
        return name

    def xml(self, flat=False):
        """MEF, or with `flat` the dialect that XFTA reads."""

        def reference(name):
            if name.startswith("~"):
                return f"<not>{reference(name[1:])}</not>"
            return f'<{"gate" if name in self.gates else "basic-event"} name="{name}"/>'

        def formula(kind, least, arguments):
            inner = "".join(map(reference, arguments))
            if kind == "null" or (len(arguments) == 1 and kind in ("and", "or")):
                return inner
            if flat and kind == "xor":
                one, other = map(reference, arguments)
                cases = (f"<and>{a}<not>{b}</not></and>" for a, b in ((one, other), (other, one)))
                return f"<or>{''.join(cases)}</or>"
            vote = "" if least is None else f' min="{least}"'
            return f"<{kind}{vote}>{inner}</{kind}>"

        lines = [
            f'<define-gate name="{name}">{formula(*gate)}</define-gate>\n'
            for name, gate in self.gates.items()
        ]
        lines += (
            f'<define-basic-event name="{name}"><float value="{p!r}"/></define-basic-event>\n'
            for name, p in self.events.items()
        )
        start, end = '<opsa-mef><define-fault-tree name="tree">', "</define-fault-tree></opsa-mef>"
        if flat:
            start, end = "<open-psa>", "</open-psa>"
        return f'<?xml version="1.0"?>\n{start}\n{"".join(lines)}{end}\n'


def read(path):
    """A file of gates that nest nothing but negated arguments, and of constant probabilities."""

    def argument(element):
        return f"~{element[0].get('name')}" if element.tag == "not" else element.get("name")

    root = etree.parse(path).getroot()
    gates = {}
    for gate in root.iter("define-gate"):
        body = gate[-1]
        if body.get("name"):
            gates[gate.get("name")] = ("null", None, [body.get("name")])
        else:
            arguments = list(dict.fromkeys(map(argument, body)))
            gates[gate.get("name")] = (body.tag, body.get("min"), arguments)
    events = {e.get("name"): float(e[-1].get("value")) for e in root.iter("define-basic-event")}
    return Tree(gates, events)


class _Plant:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.gates, self.events = {}, {}

    def event(self, name, low, high):
        drawn = math.exp(self.rng.uniform(math.log(low), math.log(high)))
        self.events.setdefault(name, float(f"{drawn:.4g}"))
        return name

    def gate(self, name, kind, arguments, least=None):
        self.gates[name] = (kind, least, list(dict.fromkeys(arguments)))
        return name

    def component(self, name, train, trains, common_cause):
        modes = range(self.rng.randint(1, 3))
        causes = [self.event(f"{name}-{train}-mode{mode}", 3e-6, 3e-3) for mode in modes]
        groups = {*itertools.combinations(range(trains), 2), tuple(range(trains))}
        causes += (
            self.event(f"{name}-common{''.join(map(str, group))}", 3e-8, 1e-5)
            for group in sorted(groups)
            if common_cause and train in group
        )
        return self.gate(f"{name}-{train}", "or", causes)

    def trains(self, system, count, supports):
        """Each is a row of components, some of them doubled, that needs its division's supports."""
        coupled = [self.rng.random() < 0.4 for _ in range(self.rng.randint(4, 8))]
        for train in range(count):
            parts = [
                self.component(f"{system}-c{number}", train, count, common_cause)
                for number, common_cause in enumerate(coupled)
            ]
            if self.rng.random() < 0.6:
                parts.append(self.gate(f"{system}-pair{train}", "and", [parts.pop(), parts.pop()]))
            parts += (self.supply(support, train) for support in supports)
            parts.append(self.event(f"{system}-maintenance{train}", 1e-3, 1e-2))
            yield self.gate(f"{system}-train{train}", "or", parts)

    def supply(self, support, division):
        own = f"{support}-train{division}"
        if self.rng.random() < 0.6:
            return own
        operator = self.event(f"{support}-cross-tie{division}", 1e-2, 1e-1)
        tie = self.gate(
            f"{support}-tie{division}", "or", [f"{support}-train{division ^ 1}", operator]
        )
        return self.gate(f"{support}-lost{division}", "and", [own, tie])

    def system(self, name):
        count = self.rng.randint(2, DIVISIONS)
        trains = list(self.trains(name, count, self.rng.sample(list(SUPPORTS), 2)))
        if count > 2 and self.rng.random() < 0.3:
            lost = self.gate(f"{name}-trains", "atleast", trains, count - 1)
        else:
            lost = self.gate(f"{name}-trains", "and", trains)
        singles = self.event(f"{name}-operator", 1e-4, 1e-2), self.event(f"{name}-tank", 1e-7, 1e-5)
        return self.gate(name, "or", [lost, *singles])

    def sequences(self, initiator, systems, success_branches):
        start = self.event(initiator, 1e-4, 0.5)
        for number in range(self.rng.randint(3, 7)):
            first, *failed = self.rng.sample(systems, self.rng.randint(3, 5))
            parts = [start, *failed, *[f"~{first}"] * success_branches]
            if self.rng.random() < 0.5:
                parts.append(self.event(f"{initiator}-recovery{number}", 1e-2, 0.5))
            yield self.gate(f"{initiator}-sequence{number}", "and", parts)


def plant(seed, systems=24, success_branches=False):
    built = _Plant(seed)
    for support, needs in SUPPORTS.items():
        list(built.trains(support, DIVISIONS, needs))
    front = [built.system(f"system{number}") for number in range(systems)]
    sequences = [
        sequence
        for number in range(systems * 2 // 3)
        for sequence in built.sequences(f"initiator{number}", front, success_branches)
    ]
    used, pending = set(), [built.gate("top", "or", sequences)]
    while pending:
        if (name := pending.pop().lstrip("~")) not in used:
            used.add(name)
            pending += built.gates.get(name, (None, None, []))[2]
    return Tree(
        *({k: v for k, v in part.items() if k in used} for part in (built.gates, built.events))
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seed", type=int)
    parser.add_argument("--systems", type=int, default=24, help="front-line systems, at least 5")
    parser.add_argument("--success-branches", action="store_true")
    sys.stdout.write(plant(**vars(parser.parse_args())).xml())
