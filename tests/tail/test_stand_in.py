"""Tails of a top whose exact polynomial is out of reach, against those of the exact one."""

import pytest

import psatail
from psatail import tail
from tiny_models import top_of

PAIRS = [("and", a, b) for a, b in ("ab", "bc", "cd", "de", "ef", "fa")]
MEANS = dict(zip("abcdef", (0.02, 0.01, 3e-3, 1e-3, 1e-3, 3e-4), strict=True))


def lognormals(means, error_factor):
    return {name: ("lognormal-deviate", p, error_factor, 0.95) for name, p in means.items()}


@pytest.mark.parametrize(
    "ask",
    [
        lambda top: tail.probability(top, above=5e-3, samples=20_000, rng=1),
        lambda top: tail.probability(top, below=1e-5, samples=20_000, rng=1),
        lambda top: tail.quantile(top, 1 - 1e-5, samples=20_000, rng=1),
    ],
)
def test_the_interval_includes_the_error_of_the_polynomial(request, ask):
    top = top_of(("or", *PAIRS), lognormals(MEANS, 3))
    exact = ask(top)
    request.getfixturevalue("without_bdd")
    found = ask(top)
    assert (found.approximation, found.trusted) == ("truncated-bdd", True)
    assert 0 < found.to_dict()["approximation_error"] < 0.1
    assert found.lower < exact.upper
    assert exact.lower < found.upper < 1.5 * found.lower
    assert found.upper - found.lower > 2 * 1.96 * found.standard_error * 1.02


def test_a_mode_that_the_first_polynomial_lacks_is_found(request):
    """A product of wide lognormals is a thousandth of the mean, and most of the far tail."""
    wide = lognormals(dict.fromkeys("uvw", 0.01), 20)
    top = top_of(
        ("or", *PAIRS, ("and", "u", "v", "w", ("or", "a", "g"))),
        lognormals(MEANS, 1.5) | wide | {"g": 0.3},
    )
    exact = tail.probability(top, above=1e-3, samples=20_000, rng=1)
    request.getfixturevalue("without_bdd")
    found = tail.probability(top, above=1e-3, samples=20_000, rng=1)
    assert found.trusted
    assert float(found) == pytest.approx(float(exact), rel=0.15)


def test_nothing_is_proved_and_no_unchecked_answer_is_trusted(without_bdd):
    top = top_of(("or", *PAIRS), lognormals(MEANS, 3))
    with pytest.warns(psatail.PsatailWarning, match="could not be checked"):
        found = tail.probability(top, above=5e-3, method="form")
    assert not found.trusted
