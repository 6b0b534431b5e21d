"""Discrete Bayesian networks: dependent failures and evidence."""

from psatail.network.builder import NetworkBuilder
from psatail.network.fault_tree import from_top, posteriors, structural_importance
from psatail.network.network import Network, load
from psatail.network.results import EventValues, Marginals, NetworkProbability, Samples

__all__ = [
    "EventValues",
    "Marginals",
    "Network",
    "NetworkBuilder",
    "NetworkProbability",
    "Samples",
    "from_top",
    "load",
    "posteriors",
    "structural_importance",
]
