"""What each node has been through, and the table that ranks the nodes by it."""

import numpy as np
import pandas as pd

from ..agents.model import IPCNModel
from ..core.checks import Array
from ..core.tables import node_index
from ..report.layout import influence
from .watcher import Tally, watcher_of

COLUMNS = ("infection_so_far", "influence", "cure_received")


def tally_of(model: IPCNModel) -> Tally:
    return watcher_of(model).tally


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
