"""Tails whose probabilities are known: from closed forms, quadrature or numerical convolution."""

import math
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from scipy import stats
from scipy.integrate import quad

import psatail
from psatail.api.polynomial import Polynomial
from psatail.solve.circuit import CircuitBuilder, CircuitEvaluator
from psatail.solve.function import Function, Input, Inputs

Z95 = stats.norm.ppf(0.95)
UNIFORM = stats.uniform()


class Case(NamedTuple):
    target: Any
    distributions: Any
    question: dict
    truth: float


def lognormal(median, error_factor):
    return stats.lognorm(math.log(error_factor) / Z95, scale=median)


def polynomial(size, build, multilinear=True):
    builder = CircuitBuilder(size)
    circuit = builder.finish(build(builder, builder.inputs))
    inputs = Inputs(Input(f"x{i + 1}") for i in range(size))
    return Polynomial(Function(inputs, CircuitEvaluator(circuit), multilinear=multilinear))


def pairs(count):
    return polynomial(2 * count, lambda b, x: b.sum(b.multiply(x[0::2], x[1::2])))


def total(x):
    return x.sum(axis=-1)


def product(x):
    return x.prod(axis=-1)


def standby(x):
    return 1 - 0.999 * x.prod(axis=-1)


def pressure_tank(x1, x2, x3, x4, x5, x6):
    return 1 - (1 - x1) * (1 - x2) * (1 - x3 * (1 - (1 - x4) * (1 - x5) * (1 - x6)))


def top_of(formula, events, parameters=None, histogram=None):
    """The top of a one-gate model. `events` and `parameters` map names to MEF expressions."""
    data = [f'<define-basic-event name="{n}">{e}</define-basic-event>' for n, e in events.items()]
    data += [
        f'<define-parameter name="{n}">{e}</define-parameter>'
        for n, e in (parameters or {}).items()
    ]
    convention = f'<attribute name="psatail-histogram" value="{histogram}"/>'
    return load(
        f"{tag('attributes', convention) if histogram else ''}"
        f'<define-fault-tree name="tree"><define-gate name="top">{formula}</define-gate>'
        f"</define-fault-tree><model-data>{''.join(data)}</model-data>"
    ).top()


def load(body):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.xml"
        path.write_text(f"<opsa-mef>{body}</opsa-mef>")
        return psatail.load(path)


def tag(name, *arguments):
    """Numbers become floats, and bare words events."""
    parts = (
        f'<float value="{x}"/>'
        if not isinstance(x, str)
        else x
        if "<" in x
        else f'<event name="{x}"/>'
        for x in arguments
    )
    return f"<{name}>{''.join(parts)}</{name}>"


def _shared_parameter():
    """Two pumps with one failure probability p, or a valve: 1 − (1 − p²)(1 − q) above 0.01."""
    pump, valve = stats.lognorm(0.9, scale=math.exp(-6.5)), stats.lognorm(0.7, scale=math.exp(-8))
    shared = '<parameter name="p"/>'
    top = top_of(
        tag("or", tag("and", "a", "b"), "valve"),
        {"a": shared, "b": shared, "valve": tag("lognormal-deviate", -8, 0.7)},
        {"p": tag("lognormal-deviate", -6.5, 0.9)},
    )

    def by_valve(u):
        p = math.exp(-6.5 + 0.9 * u)
        return stats.norm.pdf(u) * valve.sf(1 - 0.99 / (1 - p * p))

    edge = (math.log(0.1) + 6.5) / 0.9
    return Case(top, None, {"above": 0.01}, pump.sf(0.1) + quad(by_valve, -9, edge, epsabs=0)[0])


THREE_LOGNORMALS = [lognormal(1e-4, factor) for factor in (3, 5, 10)]
STANDBY_LAWS = [stats.uniform(0.9999, 0.0001)] * 3
TANK_LAWS = [stats.uniform(0, 0.001)] * 6
_SUM = polynomial(50, lambda b, x: b.sum(x))
_PAIRED = lognormal(1e-3, 3)

CASES = {
    "50 pairs, 1e-4": Case(pairs(50), _PAIRED, {"above": 1.64e-4}, 9.93225e-5),
    "50 pairs, 1e-6": Case(pairs(50), _PAIRED, {"above": 2.59e-4}, 1.01444e-6),
    "50 pairs, 1e-8": Case(pairs(50), _PAIRED, {"above": 4.46e-4}, 1.00443e-8),
    "product of 3 lognormals": Case(product, THREE_LOGNORMALS, {"above": 1e-8}, 2.552791e-7),
    "sum of 50 exponentials": Case(_SUM, [stats.expon()] * 50, {"above": 100}, 1.178450e-8),
    "sum of 50 uniforms": Case(_SUM, [UNIFORM] * 50, {"above": 35}, 2.688465e-7),
    "sum of 4 uniforms": Case(total, [UNIFORM] * 4, {"above": 3.1}, 0.0273375),
    "product of 3 uniforms": Case(product, [UNIFORM] * 3, {"above": 0.8}, 0.00156794),
    "sum of 4 exponentials, low": Case(total, [stats.expon()] * 4, {"below": 0.9}, 0.0134587),
    "sum of 50 exponentials, low": Case(
        _SUM, [stats.expon()] * 50, {"below": 20}, stats.gamma(50).cdf(20)
    ),
    "standby": Case(standby, STANDBY_LAWS, {"above": 0.00125}, 0.0204965123),
    "pressure tank": Case(pressure_tank, TANK_LAWS, {"above": 0.0019}, 0.004984785),
    "shared parameter": _shared_parameter(),
}
LARGE_CASES = {
    "500 pairs, 1e-4": Case(pairs(500), _PAIRED, {"above": 9.66e-4}, 1.00634e-4),
    "500 pairs, 1e-6": Case(pairs(500), _PAIRED, {"above": 1.07e-3}, 1.00999e-6),
    "500 pairs, 1e-8": Case(pairs(500), _PAIRED, {"above": 1.31e-3}, 9.4812e-9),
}
QUANTILES = {
    "50 pairs": Case(pairs(50), _PAIRED, {"level": 1 - 1e-6}, 2.59417e-4),
    "product of 3 lognormals": Case(product, THREE_LOGNORMALS, {"level": 1 - 1e-6}, 6.107353e-9),
    "standby": Case(standby, STANDBY_LAWS, {"level": 0.98}, 0.00125040436),
}
