"""Small seeded plants with process flags and rules, and their cut sets worked out set by set."""

import itertools
import math
import random
import re
import warnings
from xml.sax.saxutils import quoteattr

import psatail
from random_rules import rules
from tiny_models import expression_xml, formula_xml, random_formula

NAMES = "abcde"
FREQUENCIES = {"I0": 0.3, "I1": 7.0}


def attributes(*notes):
    leaves = (
        f'<attribute name="{name}" value={quoteattr(value)}{f" type={kind!r}" * bool(kind)}/>'
        for name, value, kind in notes
    )
    return f"<attributes>{''.join(leaves)}</attributes>" if notes else ""


def opposite(name):
    return name[1:] if name[0] == "/" else f"/{name}"


def products(first, second):
    joined = {one | other for one in first for other in second}
    return {one for one in joined if not any(opposite(name) in one for name in one)}


def expansion(formula, negated=False):
    """Its sets, with each negated event as an event of its own."""
    if isinstance(formula, str):
        return {frozenset(["/" * negated + formula])}
    tag, *parts = formula
    if tag == "not":
        return expansion(parts[0], not negated)
    if tag == "xor":
        a, b = parts
        ways = [(a, b), (("not", a), ("not", b))] if negated else [(a, ("not", b)), (("not", a), b)]
        return expansion(("or", *(("and", *way) for way in ways)))
    least = parts.pop(0) if tag == "atleast" else {"and": len(parts), "or": 1}[tag]
    found = set()
    for chosen in itertools.combinations(parts, len(parts) + 1 - least if negated else least):
        sets = {frozenset()}
        for part in chosen:
            sets = products(sets, expansion(part, negated))
        found |= sets
    return found


class FlaggedPlant:
    """Two initiators, each of which asks three systems in every combination."""

    def __init__(self, seed, with_rules=False):
        rng = random.Random(seed)
        self.systems = {f"s{i}": random_formula(rng.random(), NAMES, i == 0) for i in range(3)}
        self.flags = {name: rng.choice(["", "", "I", "W"]) for name in self.systems}
        names = [*NAMES, "added", *(name for name, flag in self.flags.items() if flag == "W")]
        self.values = {name: round(10 ** rng.uniform(-2, -0.2), 4) for name in names}
        tested = [*NAMES, "added", "/a", "/b"]
        self.rules, self._apply = rules(rng, tested) if with_rules else ("", lambda held, _: held)
        self.sequences = {
            f"{start}-{''.join(states)}": (start, dict(zip(self.systems, states, strict=True)))
            for start in FREQUENCIES
            for states in itertools.product("SF", repeat=3)
        }

    def _tree(self, name, systems):
        if not systems:
            return f'<sequence name="{name}"/>'
        gate = f'<gate name="{systems[0]}"/>'
        paths = "".join(
            f'<path state="{state}"><collect-formula>{formula}</collect-formula>'
            f"{self._tree(name + state, systems[1:])}</path>"
            for state, formula in (("S", f"<not>{gate}</not>"), ("F", gate))
        )
        return f'<fork functional-event="ask-{systems[0]}">{paths}</fork>'

    def xml(self):
        notes = [("cut-sets", "saphire", None)]
        notes += [("post-processing-rule", self.rules, "sequences")] * bool(self.rules)
        parts = [attributes(*notes)]
        for start, frequency in FREQUENCIES.items():
            parts += [
                f'<define-initiating-event name="{start}" event-tree="{start}-tree">',
                f"<frequency>{expression_xml(frequency)}</frequency></define-initiating-event>",
                f'<define-event-tree name="{start}-tree">',
                *(f'<define-functional-event name="ask-{name}"/>' for name in self.systems),
                *(f'<define-sequence name="{s}"/>' for s in self.sequences if s.startswith(start)),
                f"<initial-state>{self._tree(f'{start}-', list(self.systems))}</initial-state>",
                "</define-event-tree>",
            ]
        parts.append('<define-fault-tree name="systems">')
        for name, formula in self.systems.items():
            flag = self.flags[name]
            notes = [("process-flag", flag, None), ("developed-event", f"{name}@event", None)]
            parts.append(f'<define-gate name="{name}">{attributes(*notes * bool(flag))}')
            parts.append(f"{formula_xml(formula)}</define-gate>")
        parts.append("</define-fault-tree><model-data>")
        for name, p in self.values.items():
            parts.append(f'<define-basic-event name="{self.key(name)}">{expression_xml(p)}')
            parts.append("</define-basic-event>")
        return f"<opsa-mef>{''.join(parts)}</model-data></opsa-mef>"

    def key(self, name):
        return re.sub(r"^s\d$", r"\g<0>@event", name)

    def load(self, folder, **options):
        (folder / "plant.xml").write_text(self.xml())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*repeats an argument")
            return psatail.load(folder / "plant.xml", **options)

    def probability(self, names, values=None):
        given = self.values | (values or {})
        return math.prod(1 - given[one[1:]] if one[0] == "/" else given[one] for one in names)

    def sets_of(self, sequence, cutoff=0.0):
        """The cutoff applies to probability, and comes before the rules."""
        start, states = self.sequences[sequence]
        sets, deleted = {frozenset()}, set()
        for name, state in states.items():
            flag, formula = self.flags[name], self.systems[name]
            if state == "F" or flag == "I":
                sets = products(sets, expansion(formula, state == "S"))
            elif flag == "W":
                sets = products(sets, {frozenset([f"/{name}"])})
            else:
                deleted |= expansion(formula)
        sets = {one for one in sets if not any(other < one for other in sets)}
        sets = {one for one in sets if not any(other <= one for other in deleted)}
        kept = (one for one in sets if self.probability(one) >= cutoff)
        return {self._apply(one, start) for one in kept} - {None}

    def all_sets(self, cutoff=0.0):
        """The frequency of each set, by its sequence and its names."""
        return {
            (sequence, one): FREQUENCIES[start] * self.probability(one)
            for sequence, (start, _) in self.sequences.items()
            for one in self.sets_of(sequence, cutoff / FREQUENCIES[start])
        }
