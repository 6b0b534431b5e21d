"""Small seeded plants, and everything about them by enumeration of their states.

A formula is written as in `tiny_models`. The enumeration uses nothing of psatail.
"""

import itertools
import math
import random
import tempfile
import warnings
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import psatail
from tiny_models import expression_xml, formula_xml, holds

END_STATES = ("OK", "CD-EARLY", "CD-LATE")


class PlantSequence(NamedTuple):
    name: str
    initiator: str
    end_state: str
    branches: tuple  # (system, whether it fails)
    factor: float = 1.0


class RandomPlant:
    """Three initiators, whose event trees ask systems that share events."""

    def __init__(self, seed, events=7):
        self._rng = rng = random.Random(seed)
        self.events = {f"e{i}": round(10 ** rng.uniform(-3, -0.7), 6) for i in range(events)}
        self.frequencies = {f"IE-{c}": round(10 ** rng.uniform(-3, 0.7), 6) for c in "ABC"}
        self.systems = {f"system{i}": self._formula(2) for i in range(4)}
        self.sequences = []
        self._trees = {name: self._tree(name) for name in self.frequencies}
        for position, state in zip((-1, -2), END_STATES[1:], strict=True):  # so that both occur
            self.sequences[position] = self.sequences[position]._replace(end_state=state)

    def _formula(self, depth):
        if depth == 0 or (depth == 1 and self._rng.random() < 0.4):
            return self._rng.choice(list(self.events))
        parts = [self._formula(depth - 1) for _ in range(self._rng.randint(2, 3))]
        kind = self._rng.choice(["and", "or", "or", "atleast"])
        return (
            (kind, 2, *parts)
            if kind == "atleast" and len(set(parts)) == 3
            else (kind.replace("atleast", "and"), *parts)
        )

    def _tree(self, initiator):
        asked = self._rng.sample(list(self.systems), 3)

        def grow(branches):
            if len(branches) == len(asked) or (branches and self._rng.random() < 0.25):
                name, factor = f"S{len(self.sequences)}", self._rng.choice([1.0, 1.0, 0.3])
                state = self._rng.choice(END_STATES[1:]) if any(f for _, f in branches) else "OK"
                self.sequences.append(PlantSequence(name, initiator, state, branches, factor))
                collected = f"<collect-expression>{expression_xml(factor)}</collect-expression>"
                return f'{collected if factor != 1 else ""}<sequence name="{name}"/>'
            system, paths = asked[len(branches)], ""
            for state, fails in (("success", False), ("failure", True)):
                gate = f'<gate name="{system}"/>'
                collected = f"<collect-formula>{gate if fails else f'<not>{gate}</not>'}"
                rest = grow((*branches, (system, fails)))
                paths += f'<path state="{state}">{collected}</collect-formula>{rest}</path>'
            return f'<fork functional-event="ask-{system}">{paths}</fork>'

        return grow(())

    def xml(self):
        parts = []
        for initiator, tree in self._trees.items():
            own = [one for one in self.sequences if one.initiator == initiator]
            parts += [
                f'<define-initiating-event name="{initiator}" event-tree="{initiator}-tree">'
                f'<parameter name="{initiator}-frequency"/></define-initiating-event>'
                f'<define-event-tree name="{initiator}-tree">',
                *(f'<define-functional-event name="ask-{name}"/>' for name in self.systems),
                *(f'<define-sequence name="{one.name}"/>' for one in own),
                f"<initial-state>{tree}</initial-state></define-event-tree>",
            ]
        parts += (
            f'<define-consequence name="end-{one.name}"><initiating-event name="{one.initiator}"/>'
            f'<sequence name="{one.name}"/></define-consequence>'
            for one in self.sequences
        )
        for state in dict.fromkeys(one.end_state for one in self.sequences):
            members = "".join(f'<consequence name="end-{one.name}"/>' for one in self.chosen(state))
            parts.append(f'<define-consequence-group name="{state}">{members}')
            parts.append("</define-consequence-group>")
        parts.append('<define-fault-tree name="systems">')
        parts += (
            f'<define-gate name="{name}">{formula_xml(formula)}</define-gate>'
            for name, formula in self.systems.items()
        )
        parts.append("</define-fault-tree><model-data>")
        parts += (
            f'<define-basic-event name="{name}">{expression_xml(p)}</define-basic-event>'
            for name, p in self.events.items()
        )
        parts += (
            f'<define-parameter name="{name}-frequency">{expression_xml(f)}</define-parameter>'
            for name, f in self.frequencies.items()
        )
        return f"<opsa-mef>{''.join(parts)}</model-data></opsa-mef>"

    def write(self, folder):
        path = Path(folder) / "plant.xml"
        path.write_text(self.xml())
        return path

    def load(self, **options):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*repeats an argument")
            return psatail.load(self.write(folder), **options)

    def chosen(self, end_state="CD"):
        """The sequences whose end state starts with this."""
        return [one for one in self.sequences if one.end_state.startswith(end_state)]

    @cached_property
    def _states(self):
        """For each sequence, the sets of failed events in which it occurs."""
        sizes = range(len(self.events) + 1)
        every = [frozenset(c) for size in sizes for c in itertools.combinations(self.events, size)]
        return {
            one.name: [
                failed
                for failed in every
                if all(holds(self.systems[name], failed) == fails for name, fails in one.branches)
            ]
            for one in self.sequences
        }

    def frequency(self, sequences, values=None):
        """`values` overrides the probabilities of events and the frequencies of initiators."""
        given = self.events | self.frequencies | (values or {})
        return math.fsum(
            given[one.initiator]
            * one.factor
            * math.prod(given[e] if e in failed else 1 - given[e] for e in self.events)
            for one in sequences
            for failed in self._states[one.name]
        )

    def cut_sets(self, sequences, cutoff=0.0):
        """The frequency of each minimal cut set, by its sequence's name and its sorted events."""
        found = {}
        for one in sequences:
            states = self._states[one.name]
            for failed in (state for state in states if not any(other < state for other in states)):
                factor = self.frequencies[one.initiator] * one.factor
                frequency = factor * math.prod(map(self.events.get, failed))
                if frequency >= cutoff:
                    found[one.name, tuple(sorted(failed))] = frequency
        return found
