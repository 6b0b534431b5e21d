"""Small models written as nested tuples, with their truth tables in exact arithmetic.

A formula is an event's name or (connective, *formulas); `atleast` takes its k first. An
expression is a number, a parameter's name, TIME or (tag, *expressions).
"""

import itertools
import math
import random
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

import psatail

TIME = ("system-mission-time",)


def formula_xml(formula):
    if isinstance(formula, str):
        return f'<basic-event name="{formula}"/>'
    tag, *arguments = formula
    least = f' min="{arguments.pop(0)}"' if tag == "atleast" else ""
    return f"<{tag}{least}>{''.join(map(formula_xml, arguments))}</{tag}>"


def expression_xml(expression):
    if isinstance(expression, str):
        return f'<parameter name="{expression}"/>'
    if isinstance(expression, tuple):
        tag, *arguments = expression
        return f"<{tag}>{''.join(map(expression_xml, arguments))}</{tag}>"
    return "" if expression is None else f'<float value="{float(expression)!r}"/>'


def model_xml(formula, events, parameters=None, more="", first=""):
    data = "".join(
        f'<define-{kind} name="{name}">{expression_xml(value)}</define-{kind}>'
        for kind, values in (("basic-event", events), ("parameter", parameters or {}))
        for name, value in values.items()
    )
    gate = f'<define-gate name="top">{formula_xml(formula)}</define-gate>' if formula else ""
    tree = f'<define-fault-tree name="tree">{gate}</define-fault-tree>' if formula else ""
    return f"<opsa-mef>{first}{tree}{more}<model-data>{data}</model-data></opsa-mef>"


def load(formula, events, parameters=None, more="", first="", **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.xml"
        path.write_text(model_xml(formula, events, parameters, more, first))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*repeats an argument")
            return psatail.load(path, **options)


def top_of(*arguments, **options):
    return load(*arguments, **options).top("top")


def event_tree_xml(frequency, paths):
    """One initiator; each path is (sequence, formula, factor or None)."""
    sequences = "".join(
        f'<define-sequence name="{s}"/>' for s in dict.fromkeys(p[0] for p in paths)
    )
    forks = "".join(
        f'<path state="s{number}"><collect-formula>{formula_xml(formula)}</collect-formula>'
        + (f"<collect-expression>{expression_xml(factor)}</collect-expression>" if factor else "")
        + f'<sequence name="{sequence}"/></path>'
        for number, (sequence, formula, factor) in enumerate(paths)
    )
    return (
        f'<define-initiating-event name="start" event-tree="paths">{expression_xml(frequency)}'
        '</define-initiating-event><define-event-tree name="paths">'
        f'<define-functional-event name="f"/>{sequences}'
        f'<initial-state><fork functional-event="f">{forks}</fork></initial-state>'
        "</define-event-tree>"
    )


def holds(formula, failed):
    if isinstance(formula, str):
        return formula in failed
    tag, *arguments = formula
    least = arguments.pop(0) if tag == "atleast" else 0
    count = sum(holds(argument, failed) for argument in arguments)
    outcomes = {"and": count == len(arguments), "or": count > 0, "not": count == 0}
    return (outcomes | {"xor": count % 2 == 1, "atleast": count >= least})[tag]


def names_in(formula):
    if isinstance(formula, tuple):
        return sorted({name for argument in formula[1:] for name in names_in(argument)})
    return [formula] if isinstance(formula, str) else []


def enumerated(formula, values):
    """The probability as a fraction, from every state."""
    states = [
        [
            (name, p)
            for name, p in ((name, Fraction(values[name])), (None, 1 - Fraction(values[name])))
            if p
        ]
        for name in names_in(formula)
    ]
    return sum(
        (
            math.prod(p for _, p in state)
            for state in itertools.product(*states)
            if holds(formula, {name for name, _ in state})
        ),
        Fraction(0),
    )


def random_formula(seed, names="abcdef", negation=True):
    rng = random.Random(seed)
    tags = ["and", "or", "and", "or", "atleast"] + ["not", "xor"] * negation

    def grow(depth):
        if depth == 0 or (depth < 3 and rng.random() < 0.3):
            return rng.choice(names)
        tag = rng.choice(tags)
        count = {"not": 1, "xor": 2, "atleast": 3}.get(tag) or rng.randint(2, 3)
        return (tag, *[2] * (tag == "atleast"), *(grow(depth - 1) for _ in range(count)))

    return grow(3)
