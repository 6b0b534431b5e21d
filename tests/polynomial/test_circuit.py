import pickle

import numpy as np
import pytest

import psatail
from psatail.api.face import inner
from psatail.api.polynomial import Polynomial
from psatail.solve import _native
from psatail.solve.circuit import CircuitBuilder, CircuitEvaluator
from psatail.solve.function import Function, Input, Inputs
from tiny_models import top_of

OPERATIONS = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": lambda a, b: a / (b * b + 1),
}


def polynomial_of(circuit, names, point=None):
    inputs = map(Input, names) if point is None else map(Input, names, point)
    return Polynomial(Function(Inputs(inputs), CircuitEvaluator(circuit)))


def random_arithmetic(seed, inputs=5, steps=25):
    """A random circuit, and the same arithmetic in NumPy."""
    rng = np.random.default_rng(seed)
    builder = CircuitBuilder(inputs)
    constants = [0.0, 1.0, 0.5, -2.0]
    nodes = [*builder.inputs, *builder.constant(constants)]
    plan = []
    for _ in range(steps):
        name = rng.choice(list(OPERATIONS), p=[0.35, 0.15, 0.4, 0.1])
        a, b = rng.integers(len(nodes), size=2)
        right = nodes[b]
        if name == "divide":
            right = builder.add(builder.multiply(right, right), builder.constant(1))
        nodes.append(getattr(builder, name)(nodes[a], right))
        plan.append((OPERATIONS[name], a, b))

    def reference(x):
        done = [*np.moveaxis(x, -1, 0), *(np.full(x.shape[:-1], c) for c in constants)]
        for operation, a, b in plan:
            done.append(operation(done[a], done[b]))
        return sum(done[-5:])

    circuit = builder.finish(builder.sum(nodes[-5:]))
    return polynomial_of(circuit, "abcde"[:inputs]), reference


@pytest.fixture
def small():
    builder = CircuitBuilder(3)
    a, b, c = builder.inputs
    rest = builder.multiply(builder.subtract(builder.constant(1), a), builder.multiply(b, c))
    return polynomial_of(builder.finish(builder.add(a, rest)), "abc", point=[0.1, 0.2, 0.3])


@pytest.mark.parametrize("seed", range(40))
def test_values_and_gradients_match_numpy(seed):
    poly, reference = random_arithmetic(seed)
    x = np.random.default_rng(seed).random((45, 5))
    assert poly(x) == pytest.approx(reference(x), rel=1e-11, abs=1e-13)
    complex_step = reference(x[:, None, :] + 1e-30j * np.eye(5)).imag / 1e-30
    assert poly.gradient(x) == pytest.approx(complex_step, rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("rows", [0, 1, 2, 3, 8, 9, 17, 32, 33, 100])
def test_vector_and_scalar_paths_agree_to_the_bit(rows):
    circuit = inner(random_arithmetic(rows)[0]).circuit
    x, limits = np.random.default_rng(0).random((rows, 5)), _native.Limits(None, 2**30, 2, None)
    assert np.array_equal(circuit.values(x, limits), circuit.values(x, limits, vectors=False))
    vector, scalar = circuit.gradients(x, limits), circuit.gradients(x, limits, vectors=False)
    assert all(map(np.array_equal, vector, scalar))


def test_threads_do_not_change_results():
    poly, reference = random_arithmetic(1)
    x = np.random.default_rng(0).random((300_001, 5))
    with psatail.limits(threads=1):
        one = poly.value_and_gradient(x)
    with psatail.limits(threads=3):
        assert all(map(np.array_equal, one, poly.value_and_gradient(x)))
    assert np.allclose(one[0], reference(x))


def test_any_layout(small):
    x = np.random.default_rng(0).random((6, 20, 3))
    misaligned = np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape)
    layouts = [
        np.asfortranarray(x),
        np.asfortranarray(x[0]),
        x[::-2, ::3, ::-1],
        x[:, 0],
        x[:0],
        x.astype(np.float32),
        x.astype(">f8"),
        x > 0.5,
        misaligned,
        np.broadcast_to(x[0, 0], (50, 3)),
    ]
    for layout in layouts:
        a, b, c = np.moveaxis(layout.astype(float), -1, 0)
        assert small(layout) == pytest.approx(a + (1 - a) * b * c)
        assert small.gradient(layout)[..., 1] == pytest.approx((1 - a) * c)
    assert isinstance(small([0.1, 0.2, 0.3]), float)


def test_named_values_default_to_the_models(small):
    assert small({}) == small(small.point) == pytest.approx(0.154)
    assert small({"a": [0, 1]}) == pytest.approx([0.06, 1])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([0.1, 0.2], r"shape \(2,\), but needs shape \(\.\.\., 3\)"),
        (0.1, r"shape \(\)"),
        ([[0, 0, 0], [0, np.nan, 0]], r"x\[1, 1\], the value of b, is NaN"),
        ([0, 0, np.inf], "c, is infinite"),
        ([[0, 0, 0], [0]], "rectangular"),
        ([1j, 0, 0], "real number"),
        ("abc", "real number"),
        ({"aa": 1}, "no variable named 'aa'; did you mean 'a'"),
        ({"a": [0, 1], "b": [0, 1, 1]}, "do not broadcast"),
    ],
)
def test_bad_points_are_refused(small, x, message):
    for call in (small, small.gradient):
        with pytest.raises(psatail.InputError, match=message):
            call(x)


def test_fixing_and_printing(small):
    assert str(small) == "a + b*c - a*b*c"
    half = small.fix({"b": 0.5})
    assert (half.variables, str(half)) == (("a", "c"), "a + 0.5*c - 0.5*a*c")
    assert half.point.tolist() == [0.1, 0.3]
    assert str(small.fix({"a": True})) == "1"
    constant = small.fix({"a": 0, "b": 0.5, "c": 0.5})
    assert constant(np.empty((4, 0))).tolist() == [0.25] * 4
    assert constant.gradient([]).shape == (0,)
    with pytest.raises(psatail.InputError, match="one finite number"):
        small.fix({"a": np.nan})


def test_pickling():
    poly, _ = random_arithmetic(3)
    copy = pickle.loads(pickle.dumps(poly))
    x = np.random.default_rng(0).random((10, 5))
    assert copy.variables == poly.variables
    assert np.array_equal(copy(x), poly(x))
    (saved,) = inner(poly).circuit.__getnewargs__()
    with pytest.raises(ValueError, match="damaged"):
        _native.Circuit(saved[:-4])


def test_sums_over_axes():
    builder = CircuitBuilder(30)
    x = np.random.default_rng(0).random((2, 3, 5))
    for axis in (None, 1, -1, (0, 2), ()):
        sums = builder.sum(builder.inputs.reshape(x.shape), axis)
        found = [
            polynomial_of(builder.finish(s), map(str, range(30)))(x.ravel()) for s in sums.flat
        ]
        assert np.reshape(found, sums.shape) == pytest.approx(x.sum(axis))


def test_frames_and_series_go_by_their_names():
    pandas = pytest.importorskip("pandas")
    poly = top_of(("and", "a", ("not", "b")), {"a": 0.1, "b": 0.2}).polynomial()
    for names in (["a", "b"], ["b", "a"]):
        frame = pandas.DataFrame({"a": [0.5, 1.0], "b": [0.25, 0.0]})[names]
        assert poly(frame).tolist() == [0.375, 1.0]
        assert poly(frame.iloc[0]) == 0.375
    assert poly(pandas.DataFrame([[0.5, 0.25]])).tolist() == [0.375]
    with pytest.raises(psatail.InputError, match="no variable named 'c'"):
        poly(pandas.DataFrame({"a": [0.5], "c": [0.5]}))
    with pytest.raises(psatail.InputError, match="twice"):
        poly(pandas.DataFrame([[0.5, 0.25]], columns=["a", "a"]))
