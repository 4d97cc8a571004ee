"""What a policy sees."""

from collections.abc import Callable, Sequence

import numpy as np

from ..core.checks import Array, read_only
from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..core.seeds import stream


class State:
    """A read-only view of the system after step t−1, for choosing the cure of step t.

    Arrays have shape (N,), or (runs, N) for a `vectorized` policy. They are fetched on first use, so
    read them during `allocate`; an array that has been read stays as it is.
    """

    def __init__(
        self,
        network: UrnNetwork,
        step: int,
        budget: float,
        fetch: Callable[[str], Array],
        _seeds: Sequence[int] | Array = (),
    ) -> None:
        self._network, self._step, self._budget, self._fetch = network, step, budget, fetch
        self._arrays: dict[str, Array] = {}
        self._seeds = _seeds
        self._seed: int | None = None  # only the state of a single run has one
        self._rng: np.random.Generator | None = None

    def _array(self, name: str) -> Array:
        if name not in self._arrays:
            self._arrays[name] = read_only(self._fetch(name))
        return self._arrays[name]

    def _of_run(self, run: int) -> "State":
        state = State(self._network, self._step, self._budget, lambda name: self._array(name)[run])
        state._seed = int(self._seeds[run])
        return state

    @property
    def network(self) -> UrnNetwork:
        """The system that is being treated."""
        return self._network

    @property
    def step(self) -> int:
        """t, the step about to be taken."""
        return self._step

    @property
    def budget(self) -> float:
        """The balls that may be spent at this step."""
        return self._budget

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers of this run and step: the same in both simulators, and apart from the draws'."""
        if self._seed is None:
            raise InputError(
                "state.rng belongs to one run, so a policy that uses it needs vectorized = False"
            )
        if self._rng is None:
            self._rng = stream(self._seed, "policy", self._step)
        return self._rng

    @property
    def draws(self) -> Array:
        """True where the last draw was red; before step 1, as the start says, or else all False."""
        return self._array("draws")

    @property
    def probability(self) -> Array:
        """Each node's chance of drawing red at this step, before an immediate cure lowers it."""
        return self._array("probability")

    @property
    def red(self) -> Array:
        """The red balls in each urn."""
        return self._array("red")

    @property
    def black(self) -> Array:
        """The black balls in each urn."""
        return self._array("black")

    @property
    def staying_red(self) -> Array:
        """The red balls that remain once the reinforcement of step t−M has left."""
        return self._array("staying_red")

    @property
    def staying_black(self) -> Array:
        """The black balls that remain once the reinforcement of step t−M has left."""
        return self._array("staying_black")

    @property
    def _windows(self) -> Array:
        """(N, ages, 2): the red and black balls of each window that remain after 1, 2, … more steps.

        The last age stands for all later ones.
        """
        return self._array("windows")
