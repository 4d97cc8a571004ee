"""`Windows`: what the results say of each urn's last draws, before any row."""

from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from .data import Data
from .filter import Tape, Work, run_filter
from .filter_back import Back, filter_back
from .scan import Model, Rows
from .scan_back import Slopes


class Windows(NamedTuple):
    """The windows that the nodes may have before one row. A node's lie together, fewest red draws first."""

    nodes: Array  # (K,) whose each is
    law: Array  # (K,) its chance
    draws: Array  # (M, K) oldest first; one that was closed while unknown is its chance of red

    def mean(self, values: Array) -> Array:
        """Each node's expectation of (…, K) values."""
        firsts = np.flatnonzero(np.diff(self.nodes, prepend=-1))
        return np.add.reduceat(values * self.law, firsts, axis=-1)

    def at(self, quantiles: Array) -> Array:
        """The (M, N, …) draws at (N, …) quantiles of the nodes' laws."""
        nodes = np.expand_dims(np.arange(len(quantiles)), tuple(range(1, quantiles.ndim)))
        if len(self.nodes) == len(nodes):
            return self.draws[:, nodes]
        picks = np.searchsorted(np.cumsum(self.law), nodes + quantiles)
        ends = np.searchsorted(self.nodes, nodes), np.searchsorted(self.nodes, nodes, "right") - 1
        return self.draws[:, np.clip(picks, *ends)]

    def equivalent(self, lasting_red: Array, lasting: Array, if_red: Array, if_black: Array) -> Array:
        """(M, N) parts of a red draw with which each urn has its expected share, given (M, N) balls.

        `lasting_red` and `lasting` are the red balls and all the balls that do not depend on the draws.

        A share is not linear in the draws, so their chances would miss it. They are moved in step, towards
        the node's blackest window or its reddest, until they do not.
        """

        def urns(draws: Array, nodes: Array | slice = slice(None)) -> tuple[Array, Array]:
            red = (draws * if_red[:, nodes]).sum(axis=0)
            black = ((1 - draws) * if_black[:, nodes]).sum(axis=0)
            return lasting_red[nodes] + red, lasting[nodes] + red + black

        def surplus(draws: Array) -> Array:
            red, total = urns(draws)
            return red - share * total

        chances, share = self.mean(self.draws), self.mean(np.divide(*urns(self.draws, self.nodes)))
        blackest, reddest = (self.at(np.full(len(share), end)) for end in (-1, 2))
        extreme = np.where(surplus(chances) > 0, blackest, reddest)
        room = surplus(chances) - surplus(extreme)
        part = np.divide(surplus(chances), room, out=np.zeros(len(share)), where=np.abs(room) > 1e-9)
        moved = chances + np.clip(part, 0, 1) * (extreme - chances)
        return np.clip(moved, blackest, reddest)


class FilterRun:
    """One run of the filter. On draws that are all known it has nothing to do."""

    def __init__(self, data: Data, rows: Rows, model: Model) -> None:
        self._data, self._rows, self._model = data, rows, model
        if data.is_exact:
            return
        counts, row_starts = data.open_draws(model.memory)
        laws, truths = np.empty(row_starts[-1]), (data.draws == 1).astype(float)
        laws[: row_starts[1]] = 1
        self._tape = Tape(data.test.evidence, counts, row_starts, laws, truths, np.empty(truths.shape))
        self._work = Work.for_tape(self._tape)
        for part in data.parts:
            run_filter(part, rows, model, self._tape, self._work)

    @property
    def chances(self) -> Array:
        """Each draw's chance of red, given the rows before it."""
        return self._tape.chances

    def slopes(self, seeds: Array) -> Slopes:
        """The derivatives of Σ seeds × `chances`."""
        slopes, back = Slopes.empty(*seeds.shape), Back.of(seeds, self._work, self._model.memory)
        for part in reversed(self._data.parts):
            filter_back(part, self._rows, self._model, self._tape, self._work, back, slopes)
        return slopes

    def before(self, row: int) -> Windows:
        """The windows, given the rows before one."""
        held, size = slice(max(row - self._model.memory, 0), row), len(self._model.amounts)
        if self._data.is_exact:
            return Windows(np.arange(size), np.ones(size), self._data.draws[held].astype(float))
        tape = self._tape
        counts = tape.open_counts[row].astype(np.intp)
        nodes = np.repeat(np.arange(size), 1 << counts)
        states = np.arange(len(nodes)) - np.searchsorted(nodes, nodes)
        order = np.lexsort((np.bitwise_count(states), nodes))
        is_unknown = self._data.test.leaves_unknown(self._data.draws[held])
        bits = np.cumsum(is_unknown[::-1], axis=0)[::-1] - 1
        is_open = is_unknown & (bits < counts)
        of_the_states = states[order] >> np.where(is_open, bits, 0)[:, nodes] & 1
        draws = np.where(is_open[:, nodes], of_the_states, tape.truths[held][:, nodes])
        return Windows(nodes, tape.laws[tape.row_starts[row] + order], draws)

    def truths(self) -> Array:
        """Each draw's chance of having been red, given the rows up to its leaving the window."""
        if self._data.is_exact:
            return self._data.draws.astype(float)
        truths, last = self._tape.truths.copy(), self.before(len(self._data.draws))
        truths[len(truths) - len(last.draws) :] = last.mean(last.draws)
        return truths.clip(0, 1)
