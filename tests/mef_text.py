"""Short ways to write MEF in tests. The events a, b and c have probabilities 0.1, 0.2 and 0.3."""

import warnings

import pytest

import psatail
from psatail.api.face import inner


def tag(name, /, *children, **attributes):
    pairs = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{name}{pairs}>{''.join(map(part, children))}</{name}>"


def part(child):
    """A number is a float, a bool a constant, and a bare word a reference to an event."""
    if isinstance(child, bool):
        return f'<constant value="{str(child).lower()}"/>'
    if not isinstance(child, str):
        return f'<float value="{child!r}"/>'
    return child if "<" in child or not child.strip() else f'<event name="{child}"/>'


def define(kind, name, *children, **attributes):
    return tag(f"define-{kind}", *children, name=name, **attributes)


def ref(kind, name, **attributes):
    return tag(kind, name=name, **attributes)


def gate(name, formula, **attributes):
    return define("gate", name, formula, **attributes)


def event(name, *value, **attributes):
    return define("basic-event", name, *value, **attributes)


ABC = tag("model-data", event("a", 0.1), event("b", 0.2), event("c", 0.3))
TIME = "<system-mission-time/>"


def mef(*parts):
    """Each part stands on a line of its own, the first on line 2."""
    return "\n".join(["<opsa-mef>", *parts, "</opsa-mef>"])


def group(model, members, total, *factors, name="G"):
    listed = tag("members", *(ref("basic-event", member) for member in members))
    factors = tag("factors", *(tag("factor", factor) for factor in factors))
    return define("CCF-group", name, listed, tag("distribution", total), factors, model=model)


def fork(functional_event, **paths):
    states = (tag("path", *steps, state=state) for state, steps in paths.items())
    return tag("fork", *states, functional_event=functional_event)


def collect(what):
    return tag("collect-formula" if isinstance(what, str) else "collect-expression", what)


def end(name):
    return ref("sequence", name)


def tree(*steps, name="T", forks="F G", sequences="S R", more=""):
    declared = [define("functional-event", one) for one in forks.split()]
    declared += [define("sequence", one) for one in sequences.split()]
    return define("event-tree", name, *declared, more, tag("initial-state", *steps))


def initiator(name="I", frequency=None, tree="T"):
    source = tag("frequency", frequency) if isinstance(frequency, int | float) else frequency
    return define("initiating-event", name, source or "", event_tree=tree)


def load_quietly(*paths, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", psatail.PsatailWarning)
        return psatail.load(*paths, **options)


def probabilities(model):
    return {top.name: float(top.probability(method="exact")) for top in model.tops()}


def sets_of(top):
    return {frozenset(one.events): one.probability for one in top.cut_sets()}


def results_of(model):
    """Everything that a copy of a model must give again."""
    found = {}
    for top in model.tops():
        sets = top.cut_sets()
        key = tuple(value for name, value in inner(top).identity.items() if name != "frequency")
        found[*key, "probability"] = float(top.probability(method="exact"))
        if top.frequency is not None:
            found[*key, "frequency"] = top.frequency
        found[*key, "count"], found[*key, "rea"] = sets.count, sets.rea
    return found


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-300)
