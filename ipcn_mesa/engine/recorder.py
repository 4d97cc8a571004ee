"""Gathers what the blocks report into an `Ensemble`."""

import threading
from typing import Any

import numpy as np

from ..core.checks import Array, one_of, require_memory
from ..core.network import UrnNetwork
from .block import Block
from .result import Ensemble

RECORDS = ("rate", "average", "nodes", "draws")  # each keeps all that the one before it keeps


class Recorder:
    """Draws are summed as whole numbers, so the order in which threads report does not matter."""

    def __init__(
        self, network: UrnNetwork, runs: int, steps: int, record: str, burn_in: int, curing: Any
    ) -> None:
        self.curing, cured = curing, curing is not None
        level, size = RECORDS.index(one_of("record", record, RECORDS)), network.n_nodes
        require_memory(
            f"record={record!r} for {runs:,} runs of {steps:,} steps on {size:,} nodes",
            runs * (steps * (8 + 8 * cured) + 8) + steps * size * (8 * (level >= 2) + runs * (level >= 3)),
            "Record less, or take fewer steps or runs.",
        )
        self.network, self.burn_in, self.needs_draws = network, burn_in, level >= 1
        self.rate = np.empty((runs, steps))
        self.spending = np.zeros((runs, steps)) if cured else np.broadcast_to(0.0, (runs, steps))
        self.average = np.zeros(size) if level >= 1 else None
        self.offered = np.zeros(size) if level >= 1 else None
        self.by_step = np.zeros((steps, size)) if level >= 2 else None
        self.draws = np.empty((runs, steps, size), dtype=bool) if level >= 3 else None
        self._lock = threading.Lock()

    def add(self, block: Block, runs: slice, infected: Array, draws: Array) -> None:
        """Take the steps that `block` has just made."""
        steps = slice(block.step - infected.shape[1], block.step)
        self.rate[runs, steps] = infected / self.network.n_nodes
        if self.average is None:
            return
        if self.draws is not None:
            self.draws[runs, steps] = block.unpacked(draws)
        reds = np.bitwise_count(draws & draws.dtype.type(2**block.count - 1))
        late = reds[max(self.burn_in - steps.start, 0) :].sum(axis=0)
        with self._lock:
            self.average += late
            if self.by_step is not None:
                self.by_step[steps] += reds

    def add_cure(self, runs: slice, steps: slice, spent: Array, allocation: Array) -> None:
        """Take what some runs spent at some steps, and the (runs or 1, N) balls that they offered in all."""
        self.spending[runs, steps] = spent
        if self.offered is not None:
            share = len(self.spending[runs]) / len(self.spending)
            with self._lock:
                self.offered += allocation.mean(axis=0) * share

    def finish(self, seeds: Array) -> Ensemble:
        """Turn the sums into means."""
        runs, steps = self.rate.shape
        if self.average is not None:
            self.average /= runs * (steps - self.burn_in)
        if self.by_step is not None:
            self.by_step /= runs
        records = self.average, self.offered, self.by_step, self.draws
        return Ensemble(self.network, self.curing, seeds, self.burn_in, self.rate, self.spending, *records)
