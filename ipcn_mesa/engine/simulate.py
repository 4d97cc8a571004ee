"""`simulate`: plans the blocks of an ensemble and runs them on threads."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import FIRST_EXCEPTION, Executor, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..compiled.jit import COMPILES
from ..core.checks import Array, require_memory, whole
from ..core.errors import InputError, NotApplicableError, brief
from ..core.network import UrnNetwork, checked_network, cure_delay, past_of, timeline_of
from ..core.seeds import Seed, as_seed, run_seeds
from ..runtime.process import cores
from ..runtime.progress import progress_bar
from ..treatment.periods import parts_of
from ..treatment.policy import Curing, Policy
from ..treatment.rules import has_a_rule
from ..treatment.treatment import (
    FixedCure,
    Treatment,
    as_policy,
    is_fixed,
    prepared,
    warn_of_cloned_generators,
    with_fixed_cure,
)
from . import kernels, slots
from .block import Amounts, Block, BlockLayout, UrnStorage
from .compiled_cure import CompiledCure
from .recorder import Recorder
from .result import Ensemble, checked_burn_in

_NODE_COST = {1: 27, 16: 52, 32: 90, 64: 245}  # nanoseconds for one node of a block of each width, measured
# Each width is compiled apart, which takes seconds. So a process keeps to one width, until another
# would have saved it `_PATIENCE` nanoseconds in all. The draws are the same at every width.
_USUAL_WIDTH, _PATIENCE = 32, 1e8
_TIME_LOST: defaultdict[int, float] = defaultdict(float)  # by the width that would have been quicker
_POLICY_COST = 100_000  # nanoseconds of Python, which threads cannot share, for a block's step under a policy
_POLICY_FACTOR = 5  # how much more compiled work a step takes under a policy
_WIDE_BYTES = 2**30  # blocks are made narrower until those that are alive together fit in this
_CHUNK = 2**23  # node-steps between looks at Ctrl-C: about 30 ms
_SHARED_WEIGHTS = 100_000  # from here on, sharing one step among threads pays for the hand-over
_SHARED_IN_ONE_RUN = 1_000_000


def simulate(
    network: UrnNetwork,
    steps: int,
    runs: int = 1,
    *,
    rng: Seed = None,
    curing: Curing | None = None,
    record: str = "rate",
    burn_in: int | None = None,
    dtype: DTypeLike = "float32",
    threads: int | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Make many independent runs of the process on the compiled simulator.

    Run k depends on the seed and k alone, and ``IPCNModel(network=network, rng=rng)`` repeats run 0.

    Args:
        network: The system.
        steps, runs: The length of each run, and their number.
        rng: The seed. None takes a fresh one, which the result keeps.
        curing: A policy, or a list of them for periods that do not overlap; see `ipcn_mesa.curing`.
        record: ``"rate"`` keeps the infection rate; ``"average"`` adds each node's long-run average,
            ``"nodes"`` each node's mean at each step, and ``"draws"`` every draw.
        burn_in: The steps that long-run values leave out. By default the first half, and on changing contacts
            as many more as it takes to keep whole cycles.
        dtype: ``"float32"`` keeps a draw's probability within 1e-5. It resolves a chance of red down to
            5e-10, but a chance of black, being 1 minus that, no finer than 1e-5. Take ``"float64"`` for rarer
            events.
        threads: All cores by default.
        progress: Whether to show a bar; by default, on a terminal after a second.

    Returns:
        The runs, with whatever `record` keeps.

    Example:
        >>> net = Scenario.load("figure3").build()
        >>> simulate(net, steps=200, runs=10, rng=7).infection_rate.shape
        (10, 200)
    """
    network, steps, runs = checked_network(network), whole("steps", steps), whole("runs", runs)
    threads = cores() if threads is None else whole("threads", threads, high=4096)
    burn_in = checked_burn_in(burn_in, steps, network)
    recorder = Recorder(network, runs, steps, record, burn_in, as_policy(curing))
    seeds = run_seeds(as_seed(rng), runs)
    run_into(recorder, seeds, dtype, threads, progress)
    return recorder.finish(seeds, curing)


def run_into(recorder: Recorder, seeds: Array, dtype: DTypeLike, threads: int, progress: bool | None) -> None:
    """Make a run from each seed, of the network and under the policy that the recorder is for."""
    if not COMPILES:
        raise NotApplicableError(
            "NUMBA_DISABLE_JIT is set, and the engine would be far too slow uncompiled; "
            "unset it, or debug with IPCNModel, which gives the same draws"
        )
    if dtype not in ("float32", np.float32, "float64", np.float64):
        raise InputError(f"dtype must be 'float32' or 'float64', not {brief(dtype)}")
    network = recorder.network
    runs, steps = recorder.rate.shape
    policy = None if recorder.policy is None else prepared(recorder.policy, network)
    immediate_cure = None
    if policy is not None and is_fixed(policy):  # it then only changes the amounts, alike in every run
        cure = FixedCure(policy, steps, network)
        recorder.add_fixed_cure(cure.spent, cure.offered)
        if cure_delay(network):
            network = with_fixed_cure(network, policy)
        else:
            immediate_cure = cure
        policy = None
    if policy is not None and runs > 1:
        warn_of_cloned_generators(policy)
    layout = _layout(network, steps, runs, np.dtype(dtype), threads, policy)
    amounts = Amounts(network, steps, layout.dtype, runs > layout.width, immediate_cure)
    with progress_bar(runs * steps, progress, unit="step", unit_scale=True, desc="simulating") as bar:
        _Job(network, layout, amounts, seeds, policy, recorder, bar).run(threads)


def _urns_for(network: UrnNetwork, policy: Policy | None) -> UrnStorage:
    """How to keep the urns, under a policy that reacts or none; see `kernels`."""
    past = past_of(network)
    if policy is None and not network.time_varying and past.follows(network.deltas(1)):
        return "counts"
    if network.memory is None or network.memory > slots.MAX_MEMORY:
        return "ledger"
    if policy is not None and not all(map(has_a_rule, parts_of(policy))):
        return "ledger"
    has_the_other_colour = np.where(past.draws, past.black, past.red) > 0  # which a slot cannot hold
    if policy is not None and not cure_delay(network):  # unless as a cure; the newest slot awaits its own
        has_the_other_colour[:-1] &= ~past.draws[:-1]
    if has_the_other_colour.any():
        return "ledger"
    return "slots" if policy is None else "slots with cures"


def _calls_python(policy: Policy | None, urns: UrnStorage) -> bool:
    """Whether each step asks the policy's `allocate`."""
    return policy is not None and urns == "ledger"


def _layout(
    network: UrnNetwork, steps: int, runs: int, dtype: np.dtype[Any], threads: int, policy: Policy | None
) -> BlockLayout:
    """The quickest layout that fits, or the usual one while that has cost next to nothing."""
    urns, memory = _urns_for(network, policy), network.memory or 0
    if "slots" not in urns and memory >= past_of(network).steps + steps:
        memory = 0
    calls_python = _calls_python(policy, urns)
    layouts = {width: BlockLayout(network.n_nodes, width, dtype, memory, urns) for width in _NODE_COST}

    def bytes_in_use(layout: BlockLayout) -> int:
        return layout.nbytes * min(threads, math.ceil(runs / layout.width))

    def time(layout: BlockLayout) -> float:
        blocks = math.ceil(runs / layout.width)
        compiled = math.ceil(blocks / threads) * _NODE_COST[layout.width] * layout.size
        return _POLICY_FACTOR * compiled + blocks * _POLICY_COST if calls_python else compiled

    affordable = [each for each in layouts.values() if each.width == 1 or bytes_in_use(each) <= _WIDE_BYTES]
    best, usual = min(affordable, key=time), layouts[_USUAL_WIDTH]
    if bytes_in_use(usual) <= _WIDE_BYTES and not calls_python:
        _TIME_LOST[best.width] += (time(usual) - time(best)) * steps
        best = usual if _TIME_LOST[best.width] < _PATIENCE else best
    what = f"memory={network.memory} on {network.n_nodes:,} nodes"
    require_memory(what, bytes_in_use(best), "Lower the memory or the threads.")
    return best


class _Job:
    """One call of `simulate` under way."""

    def __init__(
        self,
        network: UrnNetwork,
        layout: BlockLayout,
        amounts: Amounts,
        seeds: Array,
        policy: Policy | None,
        recorder: Recorder,
        bar: Any,
    ) -> None:
        self.network, self.layout, self.seeds, self.policy = network, layout, seeds, policy
        self.amounts, self.recorder, self.bar = amounts, recorder, bar
        self.steps = recorder.rate.shape[1]
        self.timeline = timeline_of(network)
        # The blocks share a fixed graph's weights. Those of changing graphs are made as each block goes.
        self.shared_weights = list(self._weights()) if self.timeline.period == 1 else None
        self.has_compiled_cure = layout.urns == "slots with cures"
        self.calls_python = _calls_python(policy, layout.urns)
        self.stop = threading.Event()
        self.bar_lock = threading.Lock()

    def _weights(self) -> Iterator[tuple[int, kernels.Weights]]:
        """Each segment's number of steps, and its weights."""
        for steps, matrix in self.timeline.segments(1, self.steps):
            yield steps, self.layout.weights(matrix)

    def run(self, threads: int) -> None:
        firsts = range(0, len(self.seeds), self.layout.width)
        if self.calls_python and self.layout.size * _NODE_COST[self.layout.width] < _POLICY_COST / 2:
            threads = 1  # they would only fight over the GIL
        if self.calls_python:
            # Once glibc has freed a block this large, it stops handing memory back after each step's
            # temporary arrays. Faulting it in again took a quarter of the time. This one is never touched.
            np.empty(30 * 2**20, np.uint8)
        workers = min(threads, len(firsts))
        least = _SHARED_WEIGHTS if self.layout.width > 1 else _SHARED_IN_ONE_RUN
        can_share = self.network.interaction.nnz >= least and not self.has_compiled_cure
        shares = threads // workers if can_share else 1

        def work(worker: int) -> None:
            for first in firsts[worker::workers]:
                if not self.stop.is_set():
                    self._run_block(first, pool if shares > 1 else None, shares)

        # The calling thread works too. It is the one that Ctrl-C reaches, between two chunks.
        with ThreadPoolExecutor(threads) as pool:
            try:
                others = [pool.submit(work, worker) for worker in range(1, workers)]
                for future in others:
                    future.add_done_callback(lambda done: self.stop.set() if done.exception() else None)
                work(0)
                for future in wait(others, return_when=FIRST_EXCEPTION).done:
                    future.result()
            finally:
                self.stop.set()

    def _run_block(self, first: int, helpers: Executor | None, shares: int) -> None:
        runs, layout = slice(first, first + self.layout.width), self.layout
        block = Block(self.network, layout, self.amounts, self.seeds[runs], helpers, shares)
        if self.policy and self.has_compiled_cure:
            cure = CompiledCure(self.policy, block, self.recorder.keeps_averages, len(self.recorder.cures))
            advance = partial(self._advance_by_rule, cure)
        else:
            advance = partial(self._advance, Treatment(self.policy, block.count) if self.policy else None)
        chunk = 1 if self.calls_python or helpers else min(_CHUNK // (layout.size * layout.width) + 1, 4096)
        for steps, weights in self.shared_weights or self._weights():
            for taken in range(0, steps, chunk):
                if self.stop.is_set():
                    return
                length = min(chunk, steps - taken)
                advance(block, runs, weights.after(taken), length)
                with self.bar_lock:
                    self.bar.update(length * block.count)

    def _advance(
        self, treatment: Treatment | None, block: Block, runs: slice, weights: kernels.Weights, steps: int
    ) -> None:
        cure = None
        if treatment and (budget := treatment.policy.budget_at(block.step + 1)):
            cure, spent = treatment.allocate(block.state(weights, budget))
            self.recorder.spending[runs, block.step] = spent
            self.recorder.add_offers(runs, cure)
            self.recorder.cures[block.step : block.step + 1, :, runs] = cure.T
        self.recorder.add(block, runs, *block.advance(weights, steps, self.recorder.needs_draws, cure))

    def _advance_by_rule(
        self, cure: CompiledCure, block: Block, runs: slice, weights: kernels.Weights, steps: int
    ) -> None:
        for infected, draws, spent in cure.advance(weights, steps, self.recorder.needs_draws):
            self.recorder.spending[runs, block.step - spent.shape[1] : block.step] = spent
            if block.step == self.steps:
                self.recorder.add_offers(runs, cure.offered)
                self.recorder.cures[..., runs] = cure.trace
            self.recorder.add(block, runs, infected, draws)
