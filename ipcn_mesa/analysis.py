"""Theory: the exact chain, the deterministic systems, their equilibria, and how close they come."""

from .studies.analysis.compare import Comparison, compare
from .studies.analysis.equilibrium import Equilibrium, equilibrium
from .studies.analysis.longrun import LongRun, long_run
from .studies.analysis.reach import Reach, reach
from .theory.chain import ExactChain
from .theory.linear import linear_matrices
from .theory.predictions import exact, linear, mean_field, pair_closure, window_closure
from .theory.sis import SIS

__all__ = [
    "SIS",
    "Comparison",
    "Equilibrium",
    "ExactChain",
    "LongRun",
    "Reach",
    "compare",
    "equilibrium",
    "exact",
    "linear",
    "linear_matrices",
    "long_run",
    "mean_field",
    "pair_closure",
    "reach",
    "window_closure",
]
