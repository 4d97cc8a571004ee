"""The exact Markov chain on the last M network-wide draws."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice, product

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..core.amounts import indices_of, repeated
from ..core.checks import Array, read_only, whole
from ..core.derived import settled_on_one_graph
from ..core.errors import ConvergenceError, InputError, NotApplicableError, listing
from ..core.network import UrnNetwork, checked_network, past_of, timeline_of
from ..runtime.progress import progress_bar
from . import transition
from .shares import window_shares

MAX_STATE_BITS = 22  # N·M
MAX_TRANSITION_BITS = 32  # N·(M + 1)
MAX_MATRIX_BITS = 25  # N·(M + 1), for the matrix itself

_DIRECT_STATES = 1024
_INSTEAD = "Use the window closure or the mean field, or simulate."


class ExactChain:
    """The chain of 2^(NM) states, for N·M ≤ 22 and N·(M + 1) ≤ 32.

    A state's number, written in N·M binary digits, reads from left to right as the draws of the oldest
    step, nodes in order, then those of the next step, down to the newest. For IPCN(1, 2) that is the
    paper's 00, 01, 10, 11. In the first M steps, the digits before step 1 are the start's, or 0.

    Long-run quantities belong to the system as it stands after its last scheduled change. They need a
    fixed graph.

    Args:
        network: The system, with a finite memory.

    Example:
        >>> chain = analysis.ExactChain(Scenario().override(generator="ring", n_nodes=3).build())
        >>> chain.n_states, chain.marginals(chain.stationary()).shape
        (512, (3,))
    """

    def __init__(self, network: UrnNetwork) -> None:
        self.network = checked_network(network)
        if network.memory is None:
            raise NotApplicableError("with infinite memory there is no finite chain", "Use simulate.")
        self._size, self._memory = network.n_nodes, network.memory
        bits = self._size * self._memory
        if bits > MAX_STATE_BITS or bits + self._size > MAX_TRANSITION_BITS:
            states = f"2^{bits:,}" + (f" = {2**bits:,}" if bits <= 64 else "")
            raise NotApplicableError(
                f"the exact chain of {self._size:,} nodes at memory {self._memory:,} has {states} states; "
                f"the limits are N·M ≤ {MAX_STATE_BITS} and N·(M + 1) ≤ {MAX_TRANSITION_BITS}",
                _INSTEAD,
            )
        self.n_states: int = 2**bits

    def _chances(self, step: int | None) -> Array:
        """The (states, N) chances of red at `step`, or with None in the long run."""
        if step is None or (step > self._memory and timeline_of(self.network).is_constant):
            return self._settled_chances
        shares = window_shares(self.network, self._memory, step)
        return transition.draw_chances(shares, self.network.interaction_at(step).toarray(), self._memory)

    @cached_property
    def _settled_chances(self) -> Array:
        network = settled_on_one_graph(self.network, "the exact chain's stationary law or matrix")
        shares = window_shares(network, self._memory, None)
        return transition.draw_chances(shares, network.interaction.toarray(), self._memory)

    def transition_matrix(self, step: int | None = None) -> sparse.csr_array:
        """The chain's transition matrix.

        Args:
            step: The step, from 1; by default, one in the long run.

        Returns:
            Q, with Q[a, b] the chance of going from state a to state b.
        """
        outcomes = 2**self._size
        if self.n_states * outcomes > 2**MAX_MATRIX_BITS:
            raise NotApplicableError(
                f"the matrix of {self.n_states:,} states has {self.n_states * outcomes:,} entries, and the "
                f"limit is {2**MAX_MATRIX_BITS:,}",
                "The chain's other methods work without it.",
            )
        data = transition.outcome_laws(self._chances(None if step is None else whole("step", step))).ravel()
        columns = np.tile(np.arange(self.n_states, dtype=np.int32), outcomes)
        starts = np.arange(0, len(data) + 1, outcomes, dtype=np.int32)
        return sparse.csr_array((data, columns, starts), shape=(self.n_states, self.n_states))

    def _laws(self) -> Iterator[Array]:
        digits = "".join("1" if drew else "0" for drew in past_of(self.network).draws.flat)
        law = np.eye(1, self.n_states, int(digits or "0", 2))[0]
        for step in count(1):
            law = transition.push(law, self._chances(step))
            yield law

    def law(self, step: int) -> Array:
        """The distribution of the state after a step, from the network's start.

        Args:
            step: The step, from 1.

        Returns:
            The chance of each state.
        """
        return next(islice(self._laws(), whole("step", step) - 1, None))

    def marginals(self, law: Array) -> Array:
        """Each node's chance that its newest draw is red.

        Args:
            law: The chance of each state, as `law` or `stationary` gives.

        Returns:
            The (N,) chances.
        """
        newest = np.reshape(law, (-1, 2**self._size)).sum(axis=0)
        return newest @ (np.arange(len(newest))[:, None] >> np.arange(self._size)[::-1] & 1)

    def stationary(self) -> Array:
        """The stationary distribution. There is just one, since every draw can fall either way.

        Returns:
            The chance of each state.
        """
        return self._stationary

    @cached_property
    def _stationary(self) -> Array:
        if self.n_states <= _DIRECT_STATES:
            law = transition.eliminate(self.transition_matrix().toarray())
            if np.isfinite(law).all():
                return read_only(law)
        else:
            # A small residual proves little in a chain that mixes slowly; two opposite starts that agree do.
            what = f"exact chain of {self.n_states:,} states"
            with progress_bar(None, None, desc=what, unit=" passes") as bar:
                law, other = (self._solve_from(state, bar.update) for state in (0, self.n_states - 1))
            if np.abs(law - other).sum() < 1e-8:
                law = np.maximum(law + other, 0)  # rounding leaves entries of about −1e-17
                return read_only(law / law.sum())
        raise ConvergenceError("the stationary law did not converge: the chain mixes too slowly")

    def _solve_from(self, state: int, on_pass: Callable[[], object]) -> Array:
        chances, start = self._chances(None), np.eye(1, self.n_states, state)[0]

        def residual(law: Array) -> Array:
            on_pass()
            return law - transition.push(law, chances) + start * law.sum()

        operator = self._operator(residual)
        restart = min(max(2**26 // self.n_states, 20), 200)
        law, failed = linalg.gmres(
            operator, start, start, rtol=1e-13, restart=restart, maxiter=2000 // restart
        )
        return law * np.nan if failed and np.abs(operator @ law - start).sum() > 1e-10 else law

    def _operator(self, apply: Callable[[Array], Array]) -> linalg.LinearOperator:
        return linalg.LinearOperator((self.n_states, self.n_states), apply, dtype=float)

    def spectral_gap(self) -> float:
        """How fast the chain mixes: the start is forgotten over about 1 / gap steps.

        Returns:
            ``1 − |λ₂|``.
        """
        if self.n_states <= 256:
            return float(1 - np.sort(np.abs(np.linalg.eigvals(self.transition_matrix().toarray())))[-2])
        chances = self._chances(None)
        # Taking the total mass out moves the eigenvalue 1 to 0 and leaves the others.
        operator = self._operator(lambda law: transition.push(law, chances) - law.mean())
        start = np.random.default_rng(0).standard_normal(self.n_states)
        try:
            second = linalg.eigs(operator, 1, v0=start, tol=1e-10, maxiter=200, return_eigenvectors=False)
        except linalg.ArpackError as error:
            raise ConvergenceError(f"the spectral gap did not converge: {error}") from None
        return float(1 - abs(second[0]))

    def joint(self, nodes: Sequence[Hashable], steps: int = 1, *, first_step: int | None = None) -> Array:
        """The joint distribution of some nodes' draws over consecutive steps.

        Args:
            nodes: Their labels.
            steps: How many consecutive steps.
            first_step: The first of them; by default, the chain is stationary.

        Returns:
            An array with an axis of length 2 for each draw: the first step's nodes as listed, then the next
                step's.
        """
        chosen, steps = indices_of("nodes", nodes, self.network.nodes).tolist(), whole("steps", steps)
        if not chosen or repeated(chosen):
            raise InputError(f"nodes must name each node once, and at least one: {listing(list(nodes))}")
        held = min(steps, self._memory)
        if len(chosen) * (steps - held) > 12:
            raise InputError("joint takes at most 12 draws beyond those of the last M steps; lower steps")
        now = None if first_step is None else whole("first_step", first_step) + held - 1
        shape = (2,) * (self._size * self._memory)
        axes = [(self._memory - held + lag) * self._size + node for lag in range(held) for node in chosen]

        def extend(law: Array, step: int | None, more: int) -> Array:
            if not more:
                return np.einsum(law.reshape(shape), range(len(shape)), axes)
            following, parts = None if step is None else step + 1, []
            chances = self._chances(following)
            for outcome in product((0, 1), repeat=len(chosen)):  # of the draws about to be forgotten
                drawn = dict(zip(chosen, outcome, strict=True))
                index = tuple(drawn.get(node, slice(None)) for node in range(self._size))
                part = np.zeros(shape)
                part[index] = law.reshape(shape)[index]
                parts.append(extend(transition.push(part, chances), following, more - 1))
            return np.reshape(parts, (2,) * len(chosen) + parts[0].shape)

        return extend(self.stationary() if now is None else self.law(now), now, steps - held)
