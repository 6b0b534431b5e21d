"""Which numeric operators exist, and how many arguments each takes."""

from __future__ import annotations

import sys
from collections.abc import Sequence

_MANY = range(1, sys.maxsize)
_BINS = range(3, sys.maxsize, 2)

_DEVIATES: dict[str, Sequence[int]] = {
    "uniform-deviate": (2,),
    "normal-deviate": (2,),
    "lognormal-deviate": (2, 3),
    "gamma-deviate": (2,),
    "beta-deviate": (2,),
    "histogram": _BINS,
    "scram-histogram": _BINS,
}
DEVIATES = frozenset(_DEVIATES)

# Test with `count in OPERATORS[tag]`. A `case` or a `bin` counts as two arguments.
OPERATORS: dict[str, Sequence[int]] = {
    "pi": (0,),
    **dict.fromkeys(("neg", "abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "not"), (1,)),
    **dict.fromkeys(("acos", "asin", "atan", "cos", "sin", "tan", "cosh", "sinh", "tanh"), (1,)),
    **dict.fromkeys(("mod", "pow", "eq", "df", "lt", "gt", "leq", "geq"), (2,)),
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "and", "or"), _MANY),
    "ite": (3,),
    "switch": range(1, sys.maxsize, 2),
    "exponential": (2,),
    "GLM": (4,),
    "Weibull": (4,),
    "periodic-test": (4, 5, 11),
    **_DEVIATES,
}
