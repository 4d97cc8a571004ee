"""A block of runs side by side: its arrays, and the calls to the kernels that advance it."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from ..compiled.lanes import CACHE_LINE
from ..compiled.random import GROUP
from ..core.checks import Array, read_only
from ..core.network import UrnNetwork, cure_delay, past_of
from ..core.start import Past
from ..treatment.state import State
from ..treatment.treatment import FixedCure
from . import kernels, single, slots

UrnStorage: TypeAlias = Literal["counts", "slots", "slots with cures", "ledger"]

_RANDOM_LANES = 8
_TABLE_BYTES = 2**27  # for the reinforcements of all steps
_CACHED_BYTES = 2**19  # shares that take more than this are prefetched
_AHEAD = 32  # weights between asking for a share and using it


class Amounts:
    """Each step's reinforcements. If they change, all blocks share one table of them, where that fits."""

    def __init__(
        self,
        network: UrnNetwork,
        steps: int,
        dtype: np.dtype[Any],
        is_shared: bool,
        immediate_cure: FixedCure | None = None,
    ) -> None:
        self._network, self._dtype, self._immediate_cure = network, dtype, immediate_cure
        self._black = network.black[None].astype(dtype)
        self.first_cure = immediate_cure.in_the_urns(1, 1)[0] if immediate_cure else 0.0
        self._constant = None if network.time_varying else self._tabulated(1, 1)
        fits = 2 * steps * network.n_nodes * dtype.itemsize <= _TABLE_BYTES
        self._table = self._tabulated(1, steps) if network.time_varying and is_shared and fits else None

    def of_steps(self, first: int, steps: int) -> Array:
        """Δ_r and Δ_b, each (steps, N), or (1, N) if they are constant."""
        if self._constant is not None:
            return self._constant
        if self._table is not None:
            return self._table[:, first - 1 : first - 1 + steps]
        return self._tabulated(first, steps)

    def lasting_black(self, first: int, steps: int) -> Array:
        """The black balls at some draws that no draw has added: (steps, N), or (1, N) for all."""
        if self._immediate_cure is None:
            return self._black
        return (self._network.black + self._immediate_cure.in_the_urns(first, steps)).astype(self._dtype)

    def _tabulated(self, first: int, steps: int) -> Array:
        table = np.empty((2, steps, self._network.n_nodes), self._dtype)
        for row in range(steps):
            table[0, row], table[1, row] = self._network.deltas(first + row)
        return table


@dataclass(frozen=True)
class BlockLayout:
    """How a block is stored; see `kernels` for counts, slots and ledgers."""

    size: int
    width: int
    dtype: np.dtype[Any]
    memory: int  # 0 where nothing leaves within the run
    urns: UrnStorage

    @property
    def bits(self) -> np.dtype[Any]:
        """The integer type with a bit for each run."""
        return np.min_scalar_type(2**self.width - 1)

    @property
    def count(self) -> np.dtype[Any]:
        """The integer type for a window's red draws. A narrow one leaves more of the cache to the shares."""
        return np.dtype(np.uint8 if 0 < self.memory < 256 else np.int32)

    @property
    def nbytes(self) -> int:
        """The memory that a block takes."""
        real = self.dtype.itemsize
        of_a_run, of_a_step = {
            "counts": (self.count.itemsize + 2 * real, self.bits.itemsize),
            "slots": (2 * real, self.bits.itemsize + 2 * real),
            "slots with cures": (8 + (8 + self.memory) * real, self.bits.itemsize + 2 * real),
            "ledger": (16 + (4 + 2 * self.memory) * real, 0),
        }[self.urns]
        return self.size * (self.width * of_a_run + self.memory * of_a_step)

    def in_every_run(self, draws: Array) -> Array:
        """Draws that all runs share, packed."""
        return draws * self.bits.type(2**self.width - 1)

    def weights(self, matrix: sparse.csr_array) -> kernels.Weights:
        """S as the kernels take it. It is always read-only, since Numba would compile again for each kind."""
        starts, columns = (read_only(a.view(f"u{a.itemsize}")) for a in (matrix.indptr, matrix.indices))
        values = read_only(matrix.data.astype(self.dtype, copy=False))
        far = self.size * self.width * self.dtype.itemsize > _CACHED_BYTES
        stride = self.size if matrix.shape[0] > self.size else 0
        return kernels.Weights(starts, columns, values, columns[_AHEAD if far else len(columns) :], stride)


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that no row of lanes straddles more lines than it must."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, dtype=np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def _counts(layout: BlockLayout, past: Past) -> tuple[Array, Array]:
    """The number of red draws in each window, and the ring in which step t has the slot t mod M."""
    reds = aligned((layout.size, layout.width), layout.count)
    ring = np.zeros((max(layout.memory, 1), layout.size), layout.bits)
    if past.steps:
        reds[:] = past.draws.sum(axis=0)[:, None]
    if past.steps and layout.memory:
        ring[np.arange(1 - past.steps, 1) % layout.memory] = layout.in_every_run(past.draws)
    return reds, ring


def _slots(layout: BlockLayout, past: Past) -> tuple[slots.Slots]:
    shape = layout.memory, layout.size
    kept = slots.Slots(np.zeros(shape, layout.bits), *np.zeros((2, *shape), layout.dtype))
    indices = np.arange(1 - past.steps, 1) % layout.memory
    for array, of_the_past in zip(kept, (layout.in_every_run(past.draws), past.red, past.black), strict=True):
        array[indices] = of_the_past
    return (kept,)


def _ledger(layout: BlockLayout, past: Past) -> tuple[Array, Array]:
    """The newer and the older part of each window. The past is the older, unless it will never leave."""
    newer = aligned((2, layout.size, layout.width), np.float64)
    older = aligned((max(layout.memory, 1), 2, layout.size, layout.width), layout.dtype)
    if past.steps and not layout.memory:
        newer[:] = np.stack(past.newest(past.steps))[..., None]
    elif past.steps:
        tail = np.zeros((2, layout.size))
        for back in range(1, layout.memory + 1):
            if back <= past.steps:
                tail += past.red[-back], past.black[-back]
            older[-back] = tail[..., None]
    return newer, older


_URNS_AT_THE_START: dict[UrnStorage, Callable[[BlockLayout, Past], tuple[Any, ...]]] = {
    "counts": _counts,
    "slots": _slots,
    "slots with cures": _slots,
    "ledger": _ledger,
}


class Block:
    """Up to `layout.width` runs. With `helpers`, each step is shared out among threads by node."""

    def __init__(
        self,
        network: UrnNetwork,
        layout: BlockLayout,
        amounts: Amounts,
        seeds: Array,
        helpers: Executor | None = None,
        shares: int = 1,
    ) -> None:
        size, width, dtype = layout.size, layout.width, layout.dtype
        self.network, self.layout, self.count, self.helpers = network, layout, len(seeds), helpers
        self.step = 0
        self.tags = (0,) * width, (0,) * min(width, _RANDOM_LANES)
        share = aligned((2, size, width), dtype)
        past = past_of(network)
        past_red, past_black = past.newest(past.steps)
        red, black = network.red + past_red, network.black + past_black + amounts.first_cure
        share[0] = (red / (red + black))[:, None]
        lasting_red = network.red.astype(dtype)
        self.runs = kernels.Runs(np.resize(seeds, width), lasting_red, share, layout.memory, past.steps)
        self.last_draws = np.zeros((1, size), layout.bits)
        if past.steps:
            self.last_draws[0] = layout.in_every_run(past.draws[-1])
        self.amounts, self.urns = amounts, _URNS_AT_THE_START[layout.urns](layout, past)
        self._sliced: tuple[Array, single.Slices] | None = None  # some weights' values, and their slices
        self.scratch = aligned((size if layout.urns == "ledger" else 0, width), dtype)
        # Cut the nodes where the work, counted in weights and nodes, is equal.
        work = network.interaction.indptr + 4 * np.arange(size + 1) if shares > 1 else np.arange(2)
        cuts = np.searchsorted(work, np.arange(1, shares) * work[-1] / shares) // GROUP * GROUP
        self.ranges = list(pairwise([0, *cuts.tolist(), size]))

    def advance(
        self, weights: kernels.Weights, steps: int, keep_draws: bool, cure: Array | None = None
    ) -> tuple[Array, Array]:
        """Take some steps; just one with helpers or a (runs or 1, N) `cure`.

        Returns:
            The (runs, steps) numbers of red draws, and the packed draws: (steps, N) if they are kept.
        """
        task = weights, steps, keep_draws
        if self.layout.urns == "slots":
            return self.call(slots.advance_slots, *task)
        if self.layout.urns == "counts" and (slices := self._slices_of(weights, steps)):
            return self.call(single.advance_single, *task, slices)
        if self.layout.urns == "counts":
            return self.call(kernels.advance_counts, *task)
        if cure is not None:
            self.scratch[:, : self.count] = cure.T
            if cure_delay(self.network):
                return self.call(kernels.advance_ledger, *task, self.scratch)
            newer, older = self.urns
            kernels.cure_ledger(
                self.tags[0], self.runs, self.network.black, newer, older, self.scratch, self.step
            )
        return self.call(kernels.advance_ledger, *task, self.scratch[:0])

    def _slices_of(self, weights: kernels.Weights, steps: int) -> single.Slices | None:
        """For a single run on a fixed graph, if they are at hand or worth making."""
        if self._sliced and self._sliced[0] is weights.values:
            return self._sliced[1]
        is_worth_it = self.layout.size >= single.LEAST_NODES and steps >= single.LEAST_STEPS
        if self.layout.width > 1 or weights.stride or not is_worth_it:
            return None
        self._sliced = weights.values, single.sliced(weights)
        return self._sliced[1]

    def call(
        self, kernel: Callable[..., None], weights: kernels.Weights, steps: int, keep_draws: bool, *extra: Any
    ) -> tuple[Array, Array]:
        """`advance` by a kernel, with the `extra` arguments that it takes."""
        first, layout = self.step + 1, self.layout
        deltas, black = self.amounts.of_steps(first, steps), self.amounts.lasting_black(first + 1, steps)
        draws = np.empty((steps, layout.size), layout.bits) if keep_draws else self.last_draws
        infected = np.zeros((len(self.ranges), steps, layout.width), np.int32)
        calls = []
        for (low, high), out in zip(self.ranges, infected, strict=True):
            task = kernels.Task(first, low, high, deltas[0], deltas[1], black, out, draws)
            calls.append(partial(kernel, *self.tags, weights, self.runs, task, *self.urns, *extra))
        pending = [self.helpers.submit(call) for call in calls[1:]] if self.helpers else []
        calls[0]()
        for future in pending:
            future.result()
        self.step += steps
        self.last_draws = draws[-1:]
        return infected.sum(axis=0)[:, : self.count].T, draws

    def unpacked(self, draws: Array) -> Array:
        """Packed draws, (…, N), as (runs, …, N) booleans."""
        masks = 1 << np.arange(self.count, dtype=draws.dtype)
        return np.moveaxis(draws[..., None] & masks != 0, -1, 0)

    def state(self, weights: kernels.Weights, budget: float) -> State:
        """What a policy sees before the next step. The block must keep a ledger."""
        return State(self.network, self.step + 1, budget, partial(self._fetch, weights), self.runs.seeds)

    def _fetch(self, weights: kernels.Weights, name: str) -> Array:
        if name == "draws":
            return self.unpacked(self.last_draws[0])
        if name == "windows":
            return self._windows()[..., : self.count].transpose(3, 2, 0, 1)
        out = np.empty((self.layout.size, self.layout.width))
        if name == "probability":
            kernels.mix(self.tags[0], weights, self.runs, self.step + 1, out)
        else:
            colour, initial = (1, self.network.black) if name.endswith("black") else (0, self.network.red)
            memory = self.layout.memory
            slot = self.step % max(memory, 1)
            if name.startswith("staying"):
                slot += 1  # past the reinforcement that is about to leave
            kernels.holdings(self.tags[0], initial, *self.urns, colour, slot if slot < memory else -1, out)
        return out[:, : self.count].T

    def _windows(self) -> Array:
        """A ledger's `State._windows`, laid out (ages, 2, N, W)."""
        (newer, older), memory = self.urns, self.layout.memory
        if not memory:
            return newer[None]
        slot = self.step % memory
        of_the_newer = np.cumsum(older[:slot][::-1], axis=0, dtype=np.float64)[::-1]
        return np.concatenate([newer + older[slot + 1 :], of_the_newer, np.zeros((1, *newer.shape))])
