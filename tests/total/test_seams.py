"""Totals crossed with common cause, flag sets, phases, scaling and failures, by enumeration."""

import itertools
import math
import random

import pytest

import psatail
from random_plants import RandomPlant
from tiny_models import holds

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")

TOTAL, BETA = 0.04, 0.1
CAUSES = {"[e0]": ["e0"], "[e1]": ["e1"], "[e0+e1]": ["e0", "e1"]}
# In an outage e2 is likelier, IE-A is rarer, and the house event e4 is true.
PHASES = {"power": 0.8, "outage": 0.2}
OUTAGE = {"e2": 0.3, "IE-A": 0.002}


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-300)


class CrossedPlant(RandomPlant):
    """e0 and e1 share a common cause. The tree of IE-B sets the house event e3, as a flag set."""

    def __init__(self, seed):
        super().__init__(seed)
        rng = random.Random(seed)
        self.scale = rng.choice([1, 2, 8])
        self.failed = rng.choice([(), ("e0",), ("e2",), ("system1",), ("[e0+e1]", "e5")])
        self.causes = {
            "[e0]": TOTAL * (1 - BETA),
            "[e1]": TOTAL * (1 - BETA),
            "[e0+e1]": TOTAL * BETA,
        }
        self.causes |= {name: self.events[name] for name in ("e2", "e5", "e6")}

    def xml(self):
        def set_to(kind, name, value):
            return f'<set-{kind} name="{name}">{value}</set-{kind}>'

        text, true = super().xml(), '<constant value="true"/>'
        for name in ("e0", "e1", "e3", "e4"):
            old = f'<define-basic-event name="{name}"><float value="{self.events[name]!r}"/>'
            house = (
                f'<define-house-event name="{name}"><constant value="false"/></define-house-event>'
            )
            text = text.replace(f"{old}</define-basic-event>", house if name > "e1" else "")
        text = text.replace("<basic-event name", "<event name")
        start = text.index("<initial-state>", text.index('"IE-B-tree"')) + len("<initial-state>")
        text = text[:start] + set_to("house-event", "e3", true) + text[start:]
        more = (
            '<define-CCF-group name="pair" model="beta-factor"><members><basic-event name="e0"/>'
            f'<basic-event name="e1"/></members><distribution><float value="{TOTAL}"/>'
            f'</distribution><factor><float value="{BETA}"/></factor></define-CCF-group>'
            '<define-alignment name="year"><define-phase name="power" time-fraction="0.8"/>'
            '<define-phase name="outage" time-fraction="0.2">'
            + set_to("house-event", "e4", true)
            + set_to("basic-event", "e2", f'<float value="{OUTAGE["e2"]}"/>')
            + set_to("parameter", "IE-A-frequency", f'<float value="{OUTAGE["IE-A"]}"/>')
            + "</define-phase></define-alignment>"
        )
        return text.replace("<model-data>", f"{more}<model-data>")

    def model(self):
        model = self.load().scaled(self.scale)
        return model.with_failed(*self.failed) if self.failed else model

    def terms(self, forced=None):
        """For each sequence and phase: its factor, its causes' values and its failure states."""
        free = [name for name in self.causes if name not in self.failed]
        states = [
            set(c) for size in range(len(free) + 1) for c in itertools.combinations(free, size)
        ]
        for one, (phase, fraction) in itertools.product(self.chosen(), PHASES.items()):
            given = self.causes | self.frequencies | (OUTAGE if phase == "outage" else {})
            values = {name: min(1.0, self.scale * given[name]) for name in free}
            flags = {"e3"} if one.initiator == "IE-B" else set()
            flags |= {"e4"} if phase == "outage" else set()
            occurring = [state for state in states if self._occurs(one, state | flags)]
            factor = fraction * given[one.initiator] * one.factor
            yield one, factor, values | (forced or {}), occurring

    def _occurs(self, sequence, state):
        failed = {member for name in {*state, *self.failed} for member in CAUSES.get(name, [name])}
        return all(
            (name in failed or holds(self.systems[name], failed)) == fails
            for name, fails in sequence.branches
        )

    def exact(self, forced=None, without=None):
        return math.fsum(
            factor * math.prod(p if name in state else 1 - p for name, p in values.items())
            for one, factor, values, states in self.terms(forced)
            for state in states
            if one.initiator != without
        )

    def rea(self):
        return math.fsum(
            factor * math.prod(map(values.get, state))
            for _, factor, values, states in self.terms()
            for state in states
            if not any(other < state for other in states)
        )


@pytest.fixture(scope="module", params=range(10))
def plant(request):
    return CrossedPlant(request.param)


def test_the_frequency_and_the_cut_sets(plant, tmp_path):
    model = plant.model()
    model.write(tmp_path / "written.xml")
    for one in (model, psatail.load(tmp_path / "written.xml")):
        total = one.total("CD*")
        sets, polynomial = total.cut_sets(), total.polynomial()
        assert [total.probability(), polynomial(polynomial.point)] == close([plant.exact()] * 2)
        assert sets.rea == close(plant.rea())
        assert not set(sets.events) & set(plant.failed)


def test_failing_and_scaling_in_either_order(plant):
    other = plant.load().with_failed(*plant.failed or ["e6"]).scaled(plant.scale)
    plain = plant.load().scaled(plant.scale).total("CD*")
    after = other.total("CD*").probability()
    assert psatail.compare(plain, other).after == close(after)
    assert after == close(plant.exact() if plant.failed else plant.exact({"e6": 1.0}))


def test_importance(plant):
    whole = plant.exact()
    groups = {} if "e2" in plant.failed else {"pump": ["e2"]}
    found = psatail.importance(plant.model().total("CD*"), groups=groups)
    assert found.frequency == close(whole)
    rows = {row.name: row for row in (*found.events, *found.groups)}
    for name, cause in (("pump", "e2"), ("e6", "e6"), ("[e0+e1]", "[e0+e1]")):
        if name in rows and whole:
            assert rows[name].raw * whole == close(plant.exact({cause: 1.0}))
            left = plant.exact({cause: 0.0})
            assert rows[name].fussell_vesely == pytest.approx(1 - left / whole, abs=1e-10)
    for name in {one.initiator for one in plant.chosen()} if whole else ():
        share = 1 - plant.exact(without=name) / whole
        assert rows[name].fussell_vesely == pytest.approx(share, abs=1e-10)


def test_a_range_reaches_every_phase(plant):
    ranged = [name for name in ("e5", "e6") if name not in plant.failed]
    found = psatail.interval(plant.model().total("CD*"), ranges=dict.fromkeys(ranged, (0.01, 0.6)))
    corners = itertools.product((0.01, 0.6), repeat=len(ranged))
    values = [plant.exact(dict(zip(ranged, corner, strict=True))) for corner in corners]
    assert [found.lower, found.upper] == pytest.approx([min(values), max(values)], rel=1e-8)


def test_a_sweep_scales_events_and_not_frequencies(plant):
    model = plant.load().with_failed(*plant.failed) if plant.failed else plant.load()
    rows = psatail.sweep(model.total("CD*"), scales=[plant.scale], cutoffs=[0.0]).to_dict()["rows"]
    assert [row["rea"] for row in rows if row["scale"] == plant.scale] == close([plant.rea()])


def test_a_range_reaches_an_initiator_in_every_phase():
    plant = CrossedPlant(2)
    found = psatail.interval(plant.model().total("CD*"), ranges={"IE-A": (0.0, 3.0)})
    assert found.lower == pytest.approx(plant.exact(without="IE-A"), rel=1e-8)
    assert found.lower < plant.exact()
