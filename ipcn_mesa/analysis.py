"""Theory: the exact chain, the deterministic systems, their equilibria, and how close they come."""

from .studies.compare import Comparison, compare
from .theory.chain import ExactChain
from .theory.equilibrium import Equilibrium, equilibrium
from .theory.linear import linear_matrices
from .theory.sis import SIS
from .theory.trajectories import exact, linear, mean_field, window_closure

__all__ = [
    "SIS",
    "Comparison",
    "Equilibrium",
    "ExactChain",
    "compare",
    "equilibrium",
    "exact",
    "linear",
    "linear_matrices",
    "mean_field",
    "window_closure",
]
