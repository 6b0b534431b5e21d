"""Reproduces the tables and examples of Castillo, Solares and Gómez (1996, 1997).

Q1 is the largest and Q2 the root-mean-square error of the estimated distribution function at the
m points drawn, each averaged over many replications.
"""

import argparse

import numpy as np
from scipy import stats

from psatail import tail

UNIFORM, EXPONENTIAL = stats.uniform(), stats.expon()


def total(x):
    return x.sum(axis=-1)


def product(x):
    return x.prod(axis=-1)


def standby(x):
    return 1 - 0.999 * product(x)


def pressure_tank(x1, x2, x3, x4, x5, x6):
    return 1 - (1 - x1) * (1 - x2) * (1 - x3 * (1 - (1 - x4) * (1 - x5) * (1 - x6)))


# Each problem: the target, its inputs with the threshold, and the tail's exact probability.
SUM = (
    total,
    {"distributions": [UNIFORM] * 4, "above": 3.1},
    lambda z: (4 - z) ** 4 / 24,
)
PRODUCT = (
    product,
    {"distributions": [UNIFORM] * 3, "above": 0.8},
    lambda z: 1 - z * (1 - np.log(z) + np.log(z) ** 2 / 2),
)
LOW_SUM = (total, {"distributions": [EXPONENTIAL] * 4, "below": 0.9}, stats.gamma(4).cdf)

# The published Q1 and Q2 at m = 100, and at m = 1000.
TABLES = [
    ("sum of 4 uniforms > 3.1", SUM, "sequential", (0.00703, 0.00462, 0.00237, 0.00147)),
    ("product of 3 uniforms > 0.8", PRODUCT, "sequential", (0.000239, 0.000141, 8e-5, 4.6e-5)),
    ("sum of 4 exponentials ≤ 0.9", LOW_SUM, "sequential", (0.00257, 0.00159, 0.00086, 0.00051)),
    ("the same", LOW_SUM, "sequential-uniform", (0.0038, 0.00255, 0.0013, 0.00083)),
    ("sum of 4 uniforms > 3.1", SUM, "equal-scores", (0.0022, 0.00103, 0.00072, 0.00032)),
]


def errors(problem, method, replications):
    """Q1 and Q2 at both sizes. The draws are independent, so one long run is cut up."""
    target, question, exact = problem
    found = tail.probability(target, **question, method=method, samples=1001 * replications, rng=1)
    figures = []
    for m in (100, 1000):
        values, weights = (
            column[: 1000 * replications].reshape(-1, m) for column in (found.values, found.weights)
        )
        outermost_first = np.argsort(-values if "above" in question else values, axis=1)
        values = np.take_along_axis(values, outermost_first, axis=1)
        weights = np.take_along_axis(weights, outermost_first, axis=1) * found.samples / m
        misses = np.abs(np.cumsum(weights, axis=1) - exact(values))
        figures += [misses.max(axis=1).mean(), np.sqrt((misses**2).mean(axis=1)).mean()]
    return figures


def show(label, found, known):
    interval = f" ({found.lower:.7g} to {found.upper:.7g})" if found.samples else ""
    print(f"  {label:38} {float(found):.7g}{interval}; {known}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    replications = parser.parse_args().replications

    print("Ours / published: Q1 and Q2 at m = 100, then at m = 1000")
    for label, problem, method, published in TABLES:
        pairs = zip(errors(problem, method, replications), published, strict=True)
        print(f"  {label:28} {method:19}", *(f"{a:.6f}/{b:.6f}" for a, b in pairs))

    print("FORM and SORM")
    for label, (target, question, exact), _, _ in TABLES[:3]:
        first, second = (
            float(tail.probability(target, **question, method=m)) for m in ("form", "sorm")
        )
        truth = exact(question.get("above") or question["below"])
        print(f"  {label:28} FORM {first:.6g}, SORM {second:.6g}; exact {truth:.6g}")

    print("The standby system and the pressure tank")
    spares = {"distributions": [stats.uniform(0.9999, 0.0001)] * 3, "rng": 1}
    tank = {"distributions": [stats.uniform(0, 0.001)] * 6, "rng": 1}
    show("standby > 0.00125", tail.probability(standby, above=0.00125, **spares), "exact 0.0204965")
    show("its 0.98 quantile", tail.quantile(standby, 0.98, **spares), "exact 0.001250404")
    show("by FORM", tail.quantile(standby, 0.98, method="form", **spares), "published 0.001264")
    show(
        "tank > 0.0019", tail.probability(pressure_tank, above=0.0019, **tank), "exact 0.004984785"
    )

    print("Reduced rejection")
    cube = {"distributions": [UNIFORM] * 3, "rng": 1}
    near_a_face = {"region": lambda x: 0.01 ** (1 / 3) - x.min(axis=-1)}
    for label, target, question, truth in [
        ("product > 0.9", product, {**cube, "above": 0.9, "region": "tangent"}, 1.8015869e-4),
        ("product ≤ 0.01", product, {**cube, "below": 0.01, **near_a_face}, 0.16208966),
        (
            "standby",
            standby,
            {**spares, "above": 1 - 0.999 * 0.9999**3 - 5e-5, "region": "chord"},
            0.0209077,
        ),
    ]:
        found = tail.probability(target, **question, method="reduced-rejection")
        known = f"exact {truth}; {found.rejected_share:.3%} rejected"
        show(f"{label}, {found.region}", found, known)


if __name__ == "__main__":
    main()
