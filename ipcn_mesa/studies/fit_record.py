"""A fit as a scenario, which every other command takes."""

import os
from typing import Any

import numpy as np
import pandas as pd

from ..core.network import timeline_of
from ..core.tables import node_index
from ..fitting.scan import MISSING
from ..readers.source import HeldFile
from ..report.output import csv_text
from ..scenario.scenario import Scenario
from ..scenario.setup import Setup
from .fit import Fit
from .validation import Validation

_UNSCORED = "No steps were held out, so the urns have not shown that they forecast these data."
_TABLE = "fitted-urns.csv"  # never on the disk under this name: a record stores its own copy


def fitted_setup(fitted: Fit, scored: Validation | None, on: Setup, title: str, horizon: int) -> Setup:
    """The fitted system on the network of `on`, from the step after the last observations."""
    likelihood, best = fitted._estimates.chosen
    data, nodes = likelihood.data, likelihood.data.contacts.nodes
    network = on.scenario.network.model_dump(exclude_none=True, exclude={"first_graph", "mixing"})
    values = fitted._estimates.chosen.values
    network["self_weight"] = values["self_weight"]
    if values["mixing"]:
        network["mixing"] = values["mixing"]
    if (graphs := timeline_of(data.contacts).period) > 1:
        network["first_graph"] = len(data.draws) % graphs + 1
    fields: dict[str, Any] = {
        "title": title,
        "memory": fitted.memory,
        "seed": on.scenario.seed,
        "horizon": horizon,
        "network": network,
    }

    amounts = likelihood.amounts(best.point)
    if len(data.group_names) == 1 and not likelihood.effects:
        fields["urns"] = {name: float(each[0]) for name, each in amounts.items()}
    else:
        fields["urns"] = {"table": (path := os.path.abspath(_TABLE))}
        on.inputs.files[path] = HeldFile(path, csv_text(pd.DataFrame(amounts, node_index(nodes))).encode())
    seasons = likelihood.coming_seasons(best.point)
    if seasons:
        fields["season"] = seasons["delta_red"]._asdict()
    if black := seasons.get("delta_black"):
        fields["season"] |= {"black_sin": black.sin, "black_cos": black.cos}
    if warnings := [*fitted._warnings(), *(scored._warnings() if scored else [_UNSCORED])]:
        fields["fitted"] = {"warnings": warnings}

    labels, recent = (
        [each if type(each) is int else str(each) for each in nodes],
        data.draws[-fitted.memory :],
    )
    fields["past"] = {"draws": [[labels[node] for node in np.flatnonzero(row == 1)] for row in recent]}
    if (recent == MISSING).any():
        fields["past"]["chances"] = [
            {str(labels[node]): float(chances[node]) for node in np.flatnonzero(row == MISSING)}
            for row, chances in zip(recent, best.recent, strict=True)
        ]
    return Setup(Scenario.checked(fields), on.inputs)
