"""The paper's linear system in matrix form."""

import numpy as np
from scipy import sparse

from ..core.checks import Array, require_memory
from ..core.derived import settled_on_one_graph
from ..core.network import UrnNetwork
from .linalg import delayed_radius, scale_columns, spectral_radius
from .shares import finite_memory


def linear_parts(network: UrnNetwork) -> tuple[sparse.csr_array, Array, int]:
    """K = S diag(β_M(1) − β_M(0)), S β_M(0) and M, for a constant system."""
    memory = finite_memory(network, "the linear system's matrix")
    delta_red, delta_black = network.deltas(1)
    total = network.red + network.black + (memory - 1) * delta_black
    none, one = network.red / (total + delta_black), (network.red + delta_red) / (total + delta_red)
    return scale_columns(network.interaction, one - none), network.interaction @ none, memory


def linear_radius(network: UrnNetwork) -> float:
    """The spectral radius of J, for a constant system, found from that of the N × N matrix K."""
    gain, _, memory = linear_parts(network)
    return delayed_radius(spectral_radius(gain), memory)


def exceeds_one(probability: Array) -> bool:
    """Whether some node's value has left [0, 1] by more than rounding. It never falls below 0."""
    return bool(probability.max() > 1 + 1e-9)


def linear_matrices(network: UrnNetwork) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The paper's matrices, with which x(t) = J x(t−1) + C.

    Entry i·M + k of x(t) is P_i(t−k), for k = 0 … M−1.

    Args:
        network: The system, on a fixed graph and with a finite memory.

    Returns:
        J, of shape (NM, NM), and C, of shape (NM, 1).

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> [matrix.shape for matrix in analysis.linear_matrices(net)]
        [(9, 9), (9, 1)]
    """
    gain, constant, memory = linear_parts(settled_on_one_graph(network, "the linear system's matrix"))
    require_memory(f"J at memory {memory:,}", 40 * gain.nnz * memory, "Use analysis.equilibrium.")
    newest = sparse.eye_array(memory, 1)
    sums = sparse.kron(gain, newest @ sparse.csr_array(np.ones((1, memory))), format="csr")
    shifts = sparse.kron(sparse.eye_array(len(constant)), sparse.eye_array(memory, k=-1), format="csr")
    column = sparse.kron(sparse.csr_array(constant[:, None]), newest, format="csr")
    return sparse.csr_array(sums + shifts), sparse.csr_array(column)
