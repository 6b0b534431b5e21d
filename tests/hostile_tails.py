"""Seeded models that are built to hide a part of their tail, and that tail by convolution.

The top is an OR of products with inputs of their own, and the products compete for the tail. One
more variable may tie them together: a shared parameter, a shared event or a success branch. Given
that variable the products are independent, so their sum is a convolution, and quadrature over the
variable gives the tail. Nothing here uses psatail but to load the model.
"""

import math
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import fft, stats
from scipy.special import ndtr, ndtri

from tail_cases import load, tag

STEP = 0.006  # of the grid of logarithms, which runs down from 0
LOGS = -STEP * np.arange(2**14)
EDGES = np.exp(LOGS - STEP / 2)
TIES = ("none", "none", "parameter", "event", "success", "own success")


class Lognormal(NamedTuple):
    """Capped at 1."""

    mu: float
    sigma: float

    def above(self, x):
        return ndtr((self.mu - np.log(np.maximum(x, 1e-300))) / self.sigma)

    def xml(self):
        return tag("lognormal-deviate", self.mu, self.sigma)

    def as_input(self):
        return stats.lognorm(self.sigma, scale=math.exp(self.mu)), lambda x: np.minimum(x, 1)


class Beta(NamedTuple):
    a: float
    b: float

    def above(self, x):
        return stats.beta.sf(x, self.a, self.b)

    def xml(self):
        return tag("beta-deviate", self.a, self.b)

    def as_input(self):
        return stats.beta(self.a, self.b), np.asarray


class Steps(NamedTuple):
    """A histogram. Its rare bin may stand anywhere in the model's file."""

    widths: tuple
    values: tuple

    def above(self, x):
        return sum(width * (value > x) for width, value in zip(*self, strict=True))

    def xml(self):
        bins = zip(np.cumsum(self.widths).tolist(), self.values, strict=True)
        return tag("histogram", 0.0, *(tag("bin", *each) for each in bins))

    def as_input(self):
        order = np.argsort(self.values)
        bounds, values = np.cumsum(np.take(self.widths, order))[:-1], np.take(self.values, order)
        return stats.uniform(), lambda x: values[np.searchsorted(bounds, x)]


class Product(NamedTuple):
    failed: list
    working: list  # negated events
    power: int = 0  # how many more events have the shared parameter as their probability
    constant: float = 1.0

    def masses(self):
        """On LOGS, of the product of its own events. What is missing lies below the grid."""
        tails = [each.above(EDGES) for each in self.failed]
        tails += [1 - each.above(1 - EDGES) for each in self.working]
        return reduce(_convolved, (np.diff(tail, prepend=0) for tail in tails))


def _convolved(a, b):
    size = a.shape[-1]
    return fft.irfft(fft.rfft(a, 2 * size) * fft.rfft(b, 2 * size))[..., :size]


def _lognormal(rng, least_mean, most_mean, least_factor=2):
    sigma = rng.uniform(math.log(least_factor), math.log(30)) / ndtri(0.95)
    return Lognormal(rng.uniform(math.log(least_mean), math.log(most_mean)) - sigma**2 / 2, sigma)


def _steps(rng, rare):
    usual, split = 10 ** rng.uniform(-5, -3), rng.uniform(0.1, 0.9)
    widths = np.array([split * (1 - rare), (1 - split) * (1 - rare), rare])
    values = usual * np.array([1, rng.uniform(1.5, 4), 10 ** rng.uniform(1.5, 2.9)])
    order = rng.permutation(3)
    return Steps(tuple(widths[order].tolist()), tuple(values[order].tolist()))


def _product(rng, order, mass):
    failed = [_lognormal(rng, 1e-3, 0.05, 5 if order > 3 else 2) for _ in range(order)]
    if order <= 2:
        failed = [_lognormal(rng, 1e-7, 1e-4) for _ in range(order)]
    if rng.random() < 0.25:
        failed[0] = _steps(rng, mass ** (1 if order == 1 else rng.uniform(0.3, 0.8)))
    if order > 1 and rng.random() < 0.15:
        failed[1] = Beta(rng.uniform(0.2, 2), 10 ** rng.uniform(0.5, 3))
    return Product(failed, [_lognormal(rng, 1e-2, 0.2)] if rng.random() < 0.25 else [])


class Hostile:
    """`question` holds `above` or `below`; `truth` is its probability, from 1e-9 to 1e-5."""

    def __init__(self, seed, decades=(-9, -5)):
        rng = np.random.default_rng([seed, 12])
        self.side = "above" if rng.random() < 0.7 else "below"
        self.tie = str(rng.choice(TIES if self.side == "above" else TIES[1:] + TIES[-2:]))
        while True:
            mass = 10 ** rng.uniform(*decades)
            self._build(rng, mass)
            self.threshold = self._threshold(mass)
            self.truth = self.tail(self.threshold)
            # The grids' error, judged by coarser ones and by a shift of the threshold.
            coarse = self.tail(self.threshold * (1 + STEP / 4), cells=256, nodes=151)
            self.error = abs(coarse - self.truth)
            is_far = decades[0] < math.log10(max(self.truth, 1e-300)) < decades[1]
            if is_far and self.error < 0.01 * self.truth:
                break
        self.question = {self.side: self.threshold}

    @property
    def threshold_error(self):
        """As the quantile at `truth`: where the tail is too flat to say, it is large."""
        wider, narrower = (self.tail(self.threshold * f, 256, 151) for f in (1.05, 1 / 1.05))
        slope = abs(wider - narrower) / 0.1
        return self.threshold * self.error / max(slope, 1e-300)

    def _build(self, rng, mass):
        orders = [1] * rng.integers(1, 4) + rng.integers(4, 9, rng.integers(1, 4)).tolist()
        orders += rng.integers(2, 9, rng.choice([0, 1, 2, 6])).tolist()
        if self.side == "below":
            orders = rng.integers(1, 9, rng.integers(1, 4)).tolist()
        self.shared = _lognormal(rng, 1e-3, 0.03)
        self.branch = []
        if self.tie == "own success":  # the shared event's parameter also fails a success branch
            self.shared = Lognormal(ndtri(mass * rng.uniform(0.1, 0.7)) * 1.4, 1.4)
        elif self.tie == "success":
            count = rng.integers(1, 4)
            level = ndtri((mass * rng.uniform(0.1, 0.7)) ** (1 / count))
            self.branch = [Lognormal(level * s, s) for s in rng.uniform(0.8, 2, count).tolist()]
        own_masses = mass * 10 ** rng.uniform(-2.5, 0, len(orders))
        products = [_product(rng, *each) for each in zip(orders, own_masses, strict=True)]
        if self.tie == "parameter":
            powers = [min(int(rng.integers(0, 4)), 8 - order) for order in orders]
            products = [p._replace(power=k) for p, k in zip(products, powers, strict=True)]
        masses = [product.masses() for product in products]
        self._tails = [np.cumsum(each) for each in masses]
        # Constants bring each product to the same value at its own small probability.
        reach = []
        for product, own, wanted in zip(products, masses, own_masses, strict=True):
            if product.power:
                shared = self.shared.above(EDGES ** (1 / product.power))
                own = _convolved(own, np.diff(shared, prepend=0))
            wanted = 0.9 * wanted if self.side == "above" else 0.5
            reach.append(np.searchsorted(np.cumsum(own), wanted))
        constants = np.exp(STEP * (np.array(reach) - max(reach)) - rng.uniform(0, 0.7, len(reach)))
        self.products = [p._replace(constant=c) for p, c in zip(products, constants, strict=True)]

    def _given(self, nodes):
        """Quadrature over the tie: weights, the shared parameter, and the factor on the OR."""
        if self.tie == "none":
            return np.ones((3, 1))
        if self.tie == "success":
            masses = Product(self.branch, []).masses()
            cells = np.unique(np.geomspace(1, len(LOGS), nodes).astype(int)) - 1
            factors = -np.expm1(LOGS[(cells + np.append(cells[1:], cells[-1] + 1) - 1) // 2])
            weights = np.add.reduceat(masses, cells)
            weights[-1] += 1 - weights.sum()
            # Only a part of the first cell lies at the cap, where the branch is 0.
            capped = math.prod(each.above(1.0) for each in self.branch)
            weights[0], factors[0] = weights[0] - capped, STEP / 4
            return np.append(weights, capped), np.ones(len(cells) + 1), np.append(factors, 0)
        cap = -self.shared.mu / self.shared.sigma
        # The cells shrink towards the cap, where a success branch falls steeply to 0.
        bounds = min(cap, 7.5) - (min(cap, 7.5) + 7.5) * np.linspace(1, 0, nodes) ** 1.5
        u = np.append((bounds[1:] + bounds[:-1]) / 2, bounds[-1])
        weights = np.append(np.diff(ndtr(bounds)), ndtr(-bounds[-1]))
        q = np.minimum(np.exp(self.shared.mu + self.shared.sigma * u), 1)
        q[-1] = 1 if cap < 7.5 else q[-1]
        return weights, q, {"parameter": q**0, "event": q, "own success": q * (1 - q)}[self.tie]

    def tail(self, threshold, cells=512, nodes=301):
        """With hazards −ln(1 − p), an OR of independent products is their sum."""
        weights, q, factors = self._given(nodes)
        cells *= 8 if len(weights) == 1 else 1
        room = -np.log1p(-np.minimum(threshold / np.maximum(factors, 1e-300), 1 - 1e-16))
        edges = np.log(-np.expm1(-np.outer(room, (np.arange(cells) + 0.5) / (cells - 0.5))))
        hazards = []
        for product, tail in zip(self.products, self._tails, strict=True):
            logs = edges - np.log(product.constant * q**product.power)[:, None]
            above = np.interp(-logs, STEP / 2 - LOGS, tail, left=0.0)
            hazards.append(np.diff(1 - above, prepend=0))
        within = reduce(_convolved, hazards).sum(axis=1)
        return float(weights @ (1 - within if self.side == "above" else within))

    def _threshold(self, mass):
        low, high = -90.0, 0.0
        for _ in range(11):
            middle = (low + high) / 2
            is_low = (self.tail(math.exp(middle), 32, 61) > mass) == (self.side == "above")
            low, high = (middle, high) if is_low else (low, middle)
        return math.exp(low if self.side == "above" else high)

    @cached_property
    def top(self):
        events = {}

        def event(expression):
            events[name := f"e{len(events)}"] = expression
            return name

        shared = '<parameter name="shared"/>'
        common = [event(shared)] if self.tie in ("event", "own success") else []
        branch = [event(shared)] if self.tie == "own success" else []
        branch += [event(each.xml()) for each in self.branch]
        if branch:
            common.append(tag("not", tag("and", *branch) if branch[1:] else branch[0]))
        terms = [
            tag(
                "and",
                event(f'<float value="{product.constant}"/>'),
                *(event(each.xml()) for each in product.failed),
                *(tag("not", event(each.xml())) for each in product.working),
                *(event(shared) for _ in range(product.power)),
                *common,
            )
            for product in self.products
        ]
        data = [
            f'<define-basic-event name="{n}">{e}</define-basic-event>' for n, e in events.items()
        ]
        return load(
            '<attributes><attribute name="psatail-histogram" value="spec"/></attributes>'
            '<define-fault-tree name="tree"><define-gate name="top">'
            f"{tag('or', *terms) if terms[1:] else terms[0]}</define-gate></define-fault-tree>"
            f'<model-data>{"".join(data)}<define-parameter name="shared">{self.shared.xml()}'
            "</define-parameter></model-data>"
        ).top()

    def black_box(self):
        """The same top as a Python function, which hides its caps and steps; and its inputs."""
        leaves = [self.shared, *self.branch]
        leaves += [each for p in self.products for each in (*p.failed, *p.working)]
        distributions, maps = zip(*(each.as_input() for each in leaves), strict=True)

        def function(x):
            columns = (of(x[..., index]) for index, of in enumerate(maps))
            q = next(columns)
            branch = math.prod(next(columns) for _ in self.branch)
            factor = {"event": q, "own success": q * (1 - q), "success": 1 - branch}
            log_working = 0.0
            for product in self.products:
                term = math.prod(next(columns) for _ in product.failed) * q**product.power
                term = term * math.prod(1 - next(columns) for _ in product.working)
                log_working = log_working + np.log1p(-product.constant * term)
            return -np.expm1(log_working) * factor.get(self.tie, 1)

        return function, list(distributions)
