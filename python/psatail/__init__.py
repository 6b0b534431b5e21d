"""A fast fault-tree engine for probabilistic safety assessment.

Names load on first use, so that the command line starts without NumPy or SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from psatail.errors import InputError, LimitError, PsatailError, PsatailWarning

if TYPE_CHECKING:
    from psatail import network, tail
    from psatail.analysis.compare import compare
    from psatail.analysis.compare.result import Comparison
    from psatail.analysis.curve import curve
    from psatail.analysis.curve.result import Curve
    from psatail.analysis.importance import importance
    from psatail.analysis.importance.result import Importance
    from psatail.analysis.interval import interval
    from psatail.analysis.interval.result import Interval
    from psatail.analysis.reduce import reduce
    from psatail.analysis.sweep import sweep
    from psatail.analysis.sweep.result import Sweep
    from psatail.analysis.uncertainty import uncertainty
    from psatail.analysis.uncertainty.result import Uncertainty
    from psatail.api.builder import ModelBuilder
    from psatail.api.cut_sets import CutSets
    from psatail.api.many_tops import cut_sets, probabilities
    from psatail.api.model import Model, Top, load
    from psatail.api.polynomial import Polynomial
    from psatail.api.probability import Probability
    from psatail.report.drawing import TreePicture, draw_event_tree, draw_fault_tree
    from psatail.report.writing import write_report
    from psatail.runtime.limits import limits
    from psatail.solve.families import CutSet

    __version__: str

_HOMES = {
    "Comparison": "analysis.compare.result",
    "CutSet": "solve.families",
    "CutSets": "api.cut_sets",
    "Curve": "analysis.curve.result",
    "Importance": "analysis.importance.result",
    "Interval": "analysis.interval.result",
    "Model": "api.model",
    "ModelBuilder": "api.builder",
    "Polynomial": "api.polynomial",
    "Probability": "api.probability",
    "Sweep": "analysis.sweep.result",
    "Top": "api.model",
    "TreePicture": "report.drawing",
    "Uncertainty": "analysis.uncertainty.result",
    "compare": "analysis.compare",
    "curve": "analysis.curve",
    "cut_sets": "api.many_tops",
    "draw_event_tree": "report.drawing",
    "draw_fault_tree": "report.drawing",
    "importance": "analysis.importance",
    "interval": "analysis.interval",
    "limits": "runtime.limits",
    "load": "api.model",
    "probabilities": "api.many_tops",
    "reduce": "analysis.reduce",
    "sweep": "analysis.sweep",
    "uncertainty": "analysis.uncertainty",
    "write_report": "report.writing",
}

__all__ = [
    "Comparison",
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
    "TreePicture",
    "Uncertainty",
    "compare",
    "curve",
    "cut_sets",
    "draw_event_tree",
    "draw_fault_tree",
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
    "write_report",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("network", "tail"):
            return import_module(f"psatail.{name}")
        if name == "__version__":
            return import_module("psatail.solve._native").VERSION
        if name in _HOMES:
            return getattr(import_module(f"psatail.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'psatail' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
