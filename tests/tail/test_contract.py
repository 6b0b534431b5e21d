"""What every sampling method must do."""

import json
import pickle
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from scipy import stats

import psatail
from psatail import tail
from psatail.tail.methods import METHODS, SAMPLERS
from tail_cases import UNIFORM, polynomial, total

pytestmark = pytest.mark.filterwarnings("error")

# x1 + x2 + x3 − x4 + 1 has the law of a sum of four uniforms, and falls with x4.
TARGET = polynomial(4, lambda b, x: b.add(b.subtract(b.sum(x[:3]), x[3]), b.constant(1)))
SIDES = [("above", 3.4), ("below", 0.6)]
TRUTH = 0.6**4 / 24


def ask(method, rng=1, **question):
    samples = (
        {} if method in ("form", "sorm") else {"samples": 9000 if method == "subset" else 20_000}
    )
    call = tail.quantile if "level" in question else tail.probability
    return call(TARGET, distributions=UNIFORM, method=method, rng=rng, **samples, **question)


@pytest.mark.parametrize(("side", "threshold"), SIDES)
@pytest.mark.parametrize("method", ["auto", *SAMPLERS])
def test_probability_curve_and_typical_inputs(method, side, threshold):
    found = ask(method, **{side: threshold})
    assert found.method == ("sequential" if method == "auto" else method)
    assert float(found) == pytest.approx(TRUTH, abs=4 * found.standard_error + 1e-12)
    assert found.lower < found.probability < found.upper < 2 * found.lower
    assert found.trusted
    assert 10 < found.effective_sample_size <= found.samples <= min(found.evaluations, 30_000)
    assert 0 < found.largest_weight_share < 0.2
    assert found.weights.sum() == pytest.approx(found.probability)
    assert (found.values > threshold).all() == (side == "above")

    way = 1 if side == "above" else -1
    (farther,) = found.curve([threshold + way * 0.1])
    assert abs(farther.probability - 0.5**4 / 24) < farther.upper - farther.lower
    with pytest.raises(psatail.InputError, match="cover only"):
        found.curve([2.0])
    # In a simplex of side 0.6, each of four coordinates has the mean 0.6/5.
    depths = {row.name: 0.5 + way * (row.tail_mean - 0.5) for row in found.typical}
    assert depths == pytest.approx({"x1": 0.88, "x2": 0.88, "x3": 0.88, "x4": 0.12}, abs=0.035)


@pytest.mark.parametrize(("level", "truth"), [(1 - TRUTH, 3.4), (TRUTH, 0.6)])
@pytest.mark.parametrize("method", ["auto", *SAMPLERS])
def test_quantile(method, level, truth):
    found = ask(method, level=level)
    assert float(found) == found.threshold == pytest.approx(truth, abs=4 * found.standard_error)
    assert found.lower < found.threshold < found.upper < found.lower + 0.1
    assert found.probability == pytest.approx(TRUTH)


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_fixes_the_result_which_pickles_and_prints(method):
    with psatail.limits(threads=1):
        first = ask(method, above=3.4)
    again = pickle.loads(pickle.dumps(ask(method, above=3.4)))
    assert json.dumps(first.to_dict(), allow_nan=False) == json.dumps(again.to_dict())
    assert first.method in repr(again)
    if first.samples:
        assert not np.array_equal(ask(method, rng=2, above=3.4).values, first.values)


class Elsewhere(Executor):
    """Whatever it is given goes through a pickle, as to another process."""

    def submit(self, *call):
        function, *arguments = pickle.loads(pickle.dumps(call))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*arguments))))
        return future


@pytest.mark.parametrize("method", SAMPLERS)
def test_an_executor_gives_the_same_result(method):
    samples = 4000 if method == "subset" else 9000
    options = {"above": 3.4, "distributions": [UNIFORM] * 4, "samples": samples, "rng": 1}
    here, there = (
        tail.probability(total, method=method, executor=e, **options) for e in (None, Elsewhere())
    )
    assert here.to_dict() == there.to_dict()


@pytest.mark.parametrize("method", METHODS)
def test_a_threshold_out_of_reach_gives_exactly_0_or_1(method):
    for threshold, above in [(4, 0), (5, 0), (0, 1), (-1, 1)]:
        for side, expected in [("above", above), ("below", 1 - above)]:
            found = ask(method, **{side: threshold})
            assert (found.probability, found.lower, found.upper) == (expected,) * 3
            assert found.method == "exact"


@pytest.mark.parametrize("method", sorted(set(SAMPLERS) - {"equal-scores"}))
def test_dependent_inputs(method):
    # The second is uniform below the first: P(x1 + x2 > z) = 2 − z + z·ln(z/2) from z = 1.
    laws = [UNIFORM, tail.Conditional(lambda earlier: stats.uniform(0, earlier[:, 0]), 0, 1)]
    found = tail.probability(
        lambda a, b: a + b, above=1.7, distributions=laws, method=method, samples=10_000, rng=1
    )
    truth = 0.3 + 1.7 * np.log(0.85)
    assert float(found) == pytest.approx(truth, abs=4 * found.standard_error)
    assert found.relative_error < 0.1


@pytest.mark.parametrize("method", SAMPLERS)
def test_the_time_limit_stops_it(method):
    with pytest.raises(psatail.LimitError), psatail.limits(time_limit=0.02):
        tail.probability(TARGET, above=3.9, distributions=UNIFORM, method=method, samples=10**9)
