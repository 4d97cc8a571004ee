"""Gathers what the blocks report into an `Ensemble`."""

import threading

import numpy as np

from ..core.checks import Array, one_of, require_memory
from ..core.network import UrnNetwork
from ..treatment.policy import Curing, Policy
from . import kernels
from .block import Block
from .result import Ensemble

RECORDS = ("rate", "average", "nodes", "draws")  # each keeps all that the one before it keeps


def _standard_error(total: Array, squares: Array, runs: int) -> Array:
    """The standard error of a mean over the runs, from the sum and the sum of squares; NaN for one run."""
    scatter = squares - total**2 / runs
    scatter[scatter < 1e-12 * squares] = 0  # what rounding leaves when all runs agree
    return np.sqrt(scatter / (runs - 1) / runs) if runs > 1 else scatter * np.nan


class Recorder:
    """Draws are summed as whole numbers, so the order in which threads report does not matter."""

    def __init__(
        self, network: UrnNetwork, runs: int, steps: int, record: str, burn_in: int, policy: Policy | None
    ) -> None:
        level, size = RECORDS.index(one_of("record", record, RECORDS)), network.n_nodes
        keeps_averages, keeps_steps, keeps_draws = level >= 1, level >= 2, level >= 3
        nbytes = runs * (steps * (8 if policy is None else 16) + 8)
        if keeps_steps:
            nbytes += steps * size * (8 + runs if keeps_draws else 8)
        what = f"record={record!r} for {runs:,} runs of {steps:,} steps on {size:,} nodes"
        require_memory(what, nbytes, "Record less, or take fewer steps or runs.")
        self.network, self.policy, self.burn_in = network, policy, burn_in
        self.keeps_averages = self.needs_draws = keeps_averages
        self.rate = np.empty((runs, steps))
        self.spending = np.broadcast_to(0.0, (runs, steps)) if policy is None else np.zeros((runs, steps))
        self._reds, self._red_squares = np.zeros((2, size))  # sums over the runs, after the burn-in
        self._late_reds: dict[Block, Array] = {}  # (N, W) for each block that is under way
        self._offered, self._offered_squares = np.zeros((2, size))  # sums over the runs
        self._offers: dict[int, Array] = {}  # for each block that is under way, by its first run
        self.by_step = np.zeros((steps, size)) if keeps_steps else None
        self.draws = np.empty((runs, steps, size), dtype=bool) if keeps_draws else None
        self.cures = np.empty((0, size, runs), np.float32)  # with a row for each step, it is filled in
        self._lock = threading.Lock()

    def add(self, block: Block, runs: slice, infected: Array, draws: Array) -> None:
        """Take the steps that `block` has just made."""
        steps = slice(block.step - infected.shape[1], block.step)
        self.rate[runs, steps] = infected / self.network.n_nodes
        if not self.keeps_averages:
            return
        if self.draws is not None:
            self.draws[runs, steps] = block.unpacked(draws)
        if self.by_step is not None:
            reds = np.bitwise_count(draws & draws.dtype.type(2**block.count - 1))
            with self._lock:
                self.by_step[steps] += reds
        self._add_to_averages(block, draws[max(self.burn_in - steps.start, 0) :])
        if block.step == self.rate.shape[1]:
            self._sum_up_offers(runs, block.count)

    def _add_to_averages(self, block: Block, late_draws: Array) -> None:
        if block not in self._late_reds:
            self._late_reds[block] = np.zeros((block.layout.size, block.layout.width), np.int32)
        kernels.tally(block.tags[0], late_draws, self._late_reds[block])
        if block.step == self.rate.shape[1]:
            reds = self._late_reds.pop(block)[:, : block.count]
            with self._lock:
                self._reds += reds.sum(axis=1)
                self._red_squares += np.einsum("nr,nr->n", reds, reds, dtype=np.float64)

    def add_offers(self, runs: slice, allocation: Array) -> None:
        """Take the (runs or 1, N) balls that some runs offered."""
        if self.keeps_averages:
            so_far = self._offers.get(runs.start)
            self._offers[runs.start] = allocation.copy() if so_far is None else so_far + allocation

    def add_fixed_cure(self, spent: Array, offered: Array) -> None:
        """Take what every run spends at each step, and the balls that it offers to each node in all."""
        self.spending[:] = spent
        self._offered += offered * len(self.spending)
        self._offered_squares += offered**2 * len(self.spending)

    def _sum_up_offers(self, runs: slice, count: int) -> None:
        """Sum up a block that has ended."""
        if (offers := self._offers.pop(runs.start, None)) is not None:
            offers = np.broadcast_to(offers, (count, self.network.n_nodes))
            with self._lock:
                self._offered += offers.sum(axis=0)
                self._offered_squares += (offers**2).sum(axis=0)

    def finish(self, seeds: Array, curing: Curing | None) -> Ensemble:
        """Turn the sums into means. The result shows `curing` as the user passed it."""
        runs, steps = self.rate.shape
        kept, arrays = steps - self.burn_in, {"infection_rate": self.rate, "spending": self.spending}
        if self.keeps_averages:
            arrays["node_average"] = self._reds / (runs * kept)
            arrays["node_error"] = _standard_error(self._reds, self._red_squares, runs) / kept
            arrays["node_spending"] = self._offered / runs
            arrays["node_spending_error"] = _standard_error(self._offered, self._offered_squares, runs)
        if self.by_step is not None:
            self.by_step /= runs
            arrays["node_probability"] = self.by_step
        if self.draws is not None:
            arrays["draws"] = self.draws
        return Ensemble(self.network, curing, seeds, self.burn_in, **arrays, _policy=self.policy)


class Trace(Recorder):
    """Keeps every draw and every cure of a policy that reacts, as `reds` and `cures`: (steps, N, runs)."""

    def __init__(self, network: UrnNetwork, runs: int, steps: int, policy: Policy) -> None:
        super().__init__(network, runs, steps, "rate", 0, policy)
        self.needs_draws = True
        self.reds = np.empty((steps, network.n_nodes, runs), dtype=bool)
        self.cures = np.zeros(self.reds.shape, np.float32)

    def add(self, block: Block, runs: slice, infected: Array, draws: Array) -> None:
        super().add(block, runs, infected, draws)
        bits = np.unpackbits(draws[..., None].view(np.uint8), axis=-1, count=block.count, bitorder="little")
        self.reds[block.step - len(draws) : block.step, :, runs] = bits


class FirstInfections(Recorder):
    """Keeps `first`, (runs, N): the step of each node's first red draw, or one more than the steps."""

    def __init__(self, network: UrnNetwork, runs: int, steps: int, policy: Policy | None) -> None:
        super().__init__(network, runs, steps, "rate", 0, policy)
        self.needs_draws = True
        self.first = np.full((runs, network.n_nodes), steps + 1, np.min_scalar_type(steps + 1))
        self._reached: dict[int, Array] = {}  # packed, for each block by its first run

    def add(self, block: Block, runs: slice, infected: Array, draws: Array) -> None:
        super().add(block, runs, infected, draws)
        before = self._reached.get(runs.start, np.zeros_like(draws[:1]))
        reached = np.bitwise_or.accumulate(np.concatenate([before, draws]))
        self._reached[runs.start] = reached[-1:].copy()
        new = reached[1:] ^ reached[:-1]
        rows, nodes = np.nonzero(new)
        in_run, entry = np.nonzero(block.unpacked(new[rows, nodes]))
        self.first[runs.start + in_run, nodes[entry]] = block.step - len(draws) + 1 + rows[entry]
