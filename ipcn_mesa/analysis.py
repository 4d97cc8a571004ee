"""Theory: the exact chain, the deterministic systems, their equilibria, and how close they come."""

from .studies.compare import Comparison, compare
from .studies.longrun import LongRun, long_run
from .theory.chain import ExactChain
from .theory.equilibrium import Equilibrium
from .theory.linear import linear_matrices
from .theory.predictions import equilibrium, exact, linear, mean_field, pair_closure, window_closure
from .theory.sis import SIS

__all__ = [
    "SIS",
    "Comparison",
    "Equilibrium",
    "ExactChain",
    "LongRun",
    "compare",
    "equilibrium",
    "exact",
    "linear",
    "linear_matrices",
    "long_run",
    "mean_field",
    "pair_closure",
    "window_closure",
]
