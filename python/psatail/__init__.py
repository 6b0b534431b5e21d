"""A fast fault-tree engine for probabilistic safety assessment.

Names load on first use, so that the command line starts without NumPy or SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from psatail.errors import InputError, LimitError, PsatailError, PsatailWarning

if TYPE_CHECKING:
    from psatail import network, tail
    from psatail.analysis.curve import curve
    from psatail.analysis.curve_result import Curve
    from psatail.analysis.importance import importance
    from psatail.analysis.importance_result import Importance
    from psatail.analysis.interval import interval
    from psatail.analysis.interval.result import Interval
    from psatail.analysis.reduce import reduce
    from psatail.analysis.sweep import sweep
    from psatail.analysis.sweep.result import Sweep
    from psatail.analysis.uncertainty import uncertainty
    from psatail.analysis.uncertainty_result import Uncertainty
    from psatail.engine.batches import cut_sets, probabilities
    from psatail.engine.builder import ModelBuilder
    from psatail.engine.cut_sets import CutSet, CutSets
    from psatail.engine.limits import limits
    from psatail.engine.model import Model, load
    from psatail.engine.polynomial import Polynomial
    from psatail.engine.probability_result import Probability
    from psatail.engine.top import Top

    __version__: str

_HOMES = {
    "CutSet": "engine.cut_sets",
    "CutSets": "engine.cut_sets",
    "Curve": "analysis.curve_result",
    "Importance": "analysis.importance_result",
    "Interval": "analysis.interval.result",
    "Model": "engine.model",
    "ModelBuilder": "engine.builder",
    "Polynomial": "engine.polynomial",
    "Probability": "engine.probability_result",
    "Sweep": "analysis.sweep.result",
    "Top": "engine.top",
    "Uncertainty": "analysis.uncertainty_result",
    "curve": "analysis.curve",
    "cut_sets": "engine.batches",
    "importance": "analysis.importance",
    "interval": "analysis.interval",
    "limits": "engine.limits",
    "load": "engine.model",
    "probabilities": "engine.batches",
    "reduce": "analysis.reduce",
    "sweep": "analysis.sweep",
    "uncertainty": "analysis.uncertainty",
}

__all__ = [
    "Curve",
    "CutSet",
    "CutSets",
    "Importance",
    "InputError",
    "Interval",
    "LimitError",
    "Model",
    "ModelBuilder",
    "Polynomial",
    "Probability",
    "PsatailError",
    "PsatailWarning",
    "Sweep",
    "Top",
    "Uncertainty",
    "curve",
    "cut_sets",
    "importance",
    "interval",
    "limits",
    "load",
    "network",
    "probabilities",
    "reduce",
    "sweep",
    "tail",
    "uncertainty",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("network", "tail"):
            return import_module(f"psatail.{name}")
        if name == "__version__":
            return import_module("psatail.engine._native").VERSION
        if name in _HOMES:
            return getattr(import_module(f"psatail.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'psatail' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
