"""Pilot runs, and the prices that the adjoint method takes from them.

Going back from the horizon, node j's draw at step t costs λ_j(t) = 1 + Σ_k c_j(t+k) · D_j(t, k) infections,
and the urns' red shares cost c(t) = S(t)ᵀ λ(t). D_j(t, k) is the mean over the runs of the share heard at
step t + k had that draw been red, less the same had it been black, all else in the window as it was.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..compiled.jit import inline, kernel
from ..core.checks import Array, require_memory
from ..core.network import UrnNetwork, cure_delay, past_of, timeline_of
from ..core.seeds import stream
from ..engine.block import Amounts
from ..engine.recorder import Recorder, Trace
from ..engine.simulate import run_into
from ..runtime.process import cores
from ..treatment.policy import Policy
from .lookahead_rule import Prospect

_RUNS = 64
_FEWEST_RUNS, _MOST_RUNS = 16, 1024
_MOST_DRAWS = 2**24  # of the pilot runs together, down to the fewest runs
_RUN_OFF_DRAWS = 2**22  # likewise, down to as many runs as the pilots


def pilot_seeds(runs: int, purpose: str) -> Array:
    """They are the same for every study, and lie above the seeds that `run_seeds` makes."""
    return stream(0, purpose).integers(2**63, 2**64, runs, dtype=np.uint64)


class Pilots:
    """Runs of one system up to a horizon, on the same random numbers under each policy.

    Attributes:
        amounts: (2, H, N) Δ_r and Δ_b.
    """

    def __init__(self, network: UrnNetwork, horizon: int) -> None:
        self.network, self._horizon, draws = network, horizon, horizon * network.n_nodes
        self._lags = min(network.memory or horizon, horizon)
        runs = int(np.clip(_MOST_DRAWS // draws // _FEWEST_RUNS * _FEWEST_RUNS, _FEWEST_RUNS, _RUNS))
        self._seeds = pilot_seeds(runs, "pilots")
        self._run_off_runs = int(np.clip(_RUN_OFF_DRAWS // draws // _RUNS * _RUNS, runs, _MOST_RUNS))
        what = f"planning {horizon:,} steps ahead on {network.n_nodes:,} nodes"
        require_memory(what, draws * (10 * runs + 4 * self._lags + 200), "Take a nearer horizon.")
        amounts = Amounts(network, horizon, np.dtype(np.float32), is_shared=False).of_steps(1, horizon)
        self.amounts = np.array(np.broadcast_to(amounts, (2, horizon, network.n_nodes)), order="C")

    def _run(self, recorder: Recorder, seeds: Array) -> Array:
        run_into(recorder, seeds, "float32", cores(), progress=False)
        return recorder.rate.mean(axis=1)

    def infection(self, policy: Policy) -> Array:
        """Each pilot run's mean infection rate."""
        recorder = Recorder(self.network, len(self._seeds), self._horizon, "rate", 0, policy)
        return self._run(recorder, self._seeds)

    def run_off(self, policy: Policy) -> Array:
        """Likewise, on other random numbers than those that gave the prices."""
        seeds = pilot_seeds(self._run_off_runs, "run-off")
        return self._run(Recorder(self.network, len(seeds), self._horizon, "rate", 0, policy), seeds)

    def priced(self, policy: Policy) -> tuple[Array, Prospect]:
        """`infection` under a policy that reacts, and what its runs say of each step."""
        trace = Trace(self.network, len(self._seeds), self._horizon, policy)
        return self._run(trace, self._seeds), self._prospect(trace)

    @cached_property
    def _matrices(self) -> list[sparse.csr_array]:
        return list(timeline_of(self.network).interactions(1, self._horizon))

    def _prospect(self, trace: Trace) -> Prospect:
        network, past, lags = self.network, past_of(self.network), self._lags
        lasting, before = np.stack([network.red, network.black]), np.array([past.red, past.black], order="C")
        before = np.pad(before, [(0, 0), (1, 0), (0, 0)])  # a step with which an immediate cure can be kept
        memory, delay = network.memory or 1 + past.steps + self._horizon, cure_delay(network)
        effects, shares, cures = _means(
            trace.reds, trace.cures, self.amounts, lasting, before, memory, lags, delay
        )
        price = np.zeros((self._horizon + lags, network.n_nodes))
        for row in reversed(range(self._horizon)):
            of_a_draw = 1 + (price[row + 1 : row + 1 + lags] * effects[row]).sum(axis=0)
            all_to_come = 1 + network.n_nodes * (self._horizon - 1 - row)
            price[row] = np.minimum(of_a_draw, all_to_come) @ self._matrices[row]
        chance = np.array([matrix @ share for matrix, share in zip(self._matrices, shares, strict=True)])
        tables = price[: self._horizon], chance, *self.amounts, cures, *lasting
        return Prospect._make([*(table.astype(np.float32) for table in tables), lags, delay])


@kernel
def _means(
    reds: Array, cures: Array, amounts: Array, lasting: Array, past: Array, memory: int, lags: int, delay: int
) -> tuple[Array, Array, Array]:
    """Over the runs: D, (H, lags, N); and (H, N), the share that is heard and the cure that a step keeps."""
    (steps, size, runs), before = reds.shape, past.shape[1]
    effects = np.zeros((steps, lags, size), np.float32)
    shares, taken = np.zeros((steps, size)), np.zeros((steps, size))
    red_sums, black_sums = np.zeros((before + steps + 1, runs)), np.zeros((before + steps + 1, runs))
    terms = np.empty(runs)
    kept = np.zeros((steps, runs))  # one node's cure that is kept with each step's reinforcement
    for node in range(size):
        for row in range(before):
            for run in range(runs):
                red_sums[row + 1, run] = red_sums[row, run] + past[0, row, node]
                black_sums[row + 1, run] = black_sums[row, run] + past[1, row, node]
        for run in range(runs):
            black_sums[before, run] += (1 - delay) * cures[0, node, run]
        for row in range(steps - 1 + delay):
            for run in range(runs):
                kept[row, run] = cures[row + 1 - delay, node, run]
        for row in range(steps):
            now, oldest = before + row, max(before + row - memory, 0)
            share = cure = takers = 0.0
            for run in range(runs):
                is_red = np.float64(reds[row, node, run])
                offered, takes_it = kept[row, run], 1 - delay * is_red
                red_sums[now + 1, run] = red_sums[now, run] + is_red * amounts[0, row, node]
                added = (1 - is_red) * amounts[1, row, node] + takes_it * offered
                black_sums[now + 1, run] = black_sums[now, run] + added
                red = red_sums[now, run] - red_sums[oldest, run] + lasting[0, node]
                share += red / (black_sums[now, run] - black_sums[oldest, run] + lasting[1, node] + red)
                cure, takers = cure + takes_it * offered, takers + takes_it
            shares[row, node], taken[row, node] = share / runs, cure / max(takers, 1)
        for row in range(steps):
            now, if_red = before + row, np.float64(amounts[0, row, node])
            for lag in range(min(lags, steps - 1 - row)):
                heard, oldest = now + 1 + lag, max(now + 1 + lag - memory, 0)
                for run in range(runs):
                    red = _others(red_sums, oldest, now, heard, run) + lasting[0, node]
                    black = _others(black_sums, oldest, now, heard, run) + lasting[1, node]
                    black += (1 - delay) * kept[row, run]
                    if_black = np.float64(amounts[1, row, node]) + delay * kept[row, run]
                    totals = (red + black + if_red) * (red + black + if_black)
                    terms[run] = (if_red * black + if_black * (red + if_red)) / totals
                effects[row, lag, node] = terms.sum() / runs
    return effects, shares, taken


@inline
def _others(sums: Array, oldest: int, own: int, end: int, run: int) -> float:
    """From running sums, the balls of the steps from `oldest` up to `end`, but for those of one."""
    return (sums[own, run] - sums[oldest, run]) + (sums[end, run] - sums[own + 1, run])
