"""What each node has been through, and the table that ranks the nodes by it."""

import numpy as np
import pandas as pd

from ..agents import inside
from ..agents.agent import UrnAgent
from ..agents.model import IPCNModel
from ..core.checks import Array
from ..core.tables import node_index
from ..report.layout import influence

COLUMNS = ("infection_so_far", "influence", "cure_received")


class Tally:
    """A model adds each of its steps, also those between two frames, from when it is first shown."""

    def __init__(self, model: IPCNModel) -> None:
        self.first_step, self.steps = inside.current_step(model) + 1, 0
        self.reds, self.cure = np.zeros((2, model.network.n_nodes))

    def add(self, agents: list[UrnAgent], draws: list[bool], is_cured: bool) -> None:
        indices = [agent.index for agent in agents] if len(agents) < len(self.reds) else slice(None)
        self.reds[indices] += draws
        if is_cured:
            self.cure[indices] += [agent.cure for agent in agents]
        self.steps += 1

    @property
    def infection(self) -> Array:
        """The share of the steps at which each node drew red."""
        return self.reds / max(self.steps, 1)


def tally_of(model: IPCNModel) -> Tally:
    return inside.tally_of(model, lambda: Tally(model))


def columns_of(model: IPCNModel) -> dict[str, Array]:
    """The table's values, in the order of the nodes."""
    tally = tally_of(model)
    return dict(zip(COLUMNS, (tally.infection, influence(model.network), tally.cure), strict=True))


def ranked(columns: dict[str, Array], by: str) -> Array:
    """The nodes' indices, highest first, and among equals the most influential first."""
    return np.lexsort((-columns["influence"].round(9), -columns[by].round(9)))


def table_of(model: IPCNModel, by: str) -> pd.DataFrame:
    """All the nodes, ranked."""
    columns = columns_of(model)
    return pd.DataFrame(columns, node_index(model.network.nodes)).iloc[ranked(columns, by)]
