"""Distributions of service times and of the gaps between arrivals."""

from qlib.distributions.base import Distribution
from qlib.distributions.fitting import fit
from qlib.distributions.from_scipy import as_distribution
from qlib.distributions.other_laws import Deterministic, Pareto
from qlib.distributions.phases import Erlang, Exponential, Hyperexponential, MixedErlang

__all__ = [
    "Deterministic",
    "Distribution",
    "Erlang",
    "Exponential",
    "Hyperexponential",
    "MixedErlang",
    "Pareto",
    "as_distribution",
    "fit",
]
