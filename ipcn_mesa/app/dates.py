"""What the page knows of a scenario's time: its dates, its contacts' clock, its season, and a fit's data."""

from functools import cached_property

import numpy as np

from ..core.checks import Array
from ..core.graphs import Graphs, clock_of
from ..fitting.data import mean_of_known
from ..scenario.history import observed_past
from ..scenario.schema import terms_of
from ..scenario.setup import Setup


class ScenarioDates:
    """Step 0 is the last observation, and those before it have negative steps.

    Attributes:
        past: The observations and the forecast, while the scenario starts from those of a fit.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup, self.terms, self.past = setup, terms_of(setup.scenario), observed_past(setup)

    @property
    def first_step(self) -> int:
        return 1 - len(self.past.draws) if self.past else 0

    def draws_at(self, step: int) -> Array:
        """1, 0, or −1 where there is no result."""
        assert self.past
        return self.past.draws[step - 1]

    @cached_property
    def rates(self) -> Array:
        """The share of each past step's results that were red."""
        assert self.past
        if self.past.rates is not None:
            return self.past.rates
        return mean_of_known(self.past.draws, self.past.draws)

    def when(self, step: int) -> str:
        """A step's date, and the time of its contacts if they change; or nothing."""
        graph, words = self._setup.graph, [self.terms.date_of(step)] if self.terms.has_dates else []
        if isinstance(graph, Graphs) and step > 0:
            index = (step + (self._setup.scenario.network.first_graph or 1) - 2) % len(graph)
            clock = clock_of(graph)
            if clock and clock.calendar.width > 0:
                words.append(f"contacts of {clock.calendar.shown(index)}")
            else:
                words.append(f"graph {index + 1:,}")
        return ", ".join(words)

    def season(self) -> str:
        """How far the amounts swing, as the mean over the nodes."""
        if not (season := self._setup.scenario.season):
            return ""
        steps = np.unique(np.linspace(1, max(season.period, 1), 104).round().astype(int)).tolist()
        means = np.array([[each.mean() for each in self._setup.untreated.deltas(step)] for step in steps])
        lows, highs = means.min(axis=0), means.max(axis=0)
        swings = [
            f"{name} from {low:,.2f} to {high:,.1f}"
            for name, low, high in zip(("Δ red", "Δ black"), lows, highs, strict=True)
            if high > low
        ]
        return f"A season of {season.period:g} steps swings {' and '.join(swings) or 'nothing'}."
