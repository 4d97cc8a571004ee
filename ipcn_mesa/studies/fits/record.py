"""A fit as a scenario, which every other command takes."""

import os
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.checks import Array
from ...core.messages import spelled
from ...core.tables import node_index
from ...fitting.data import Data
from ...fitting.timing import Timing
from ...readers import HeldFile
from ...report.output import csv_text
from ...scenario.flags import on_the_command_line
from ...scenario.history import FAN, History
from ...scenario.scenario import Scenario
from ...scenario.setup import Setup
from .fit import Fit
from .forecast import Forecast
from .validation import Validation

_UNSCORED = "No steps were held out, so the urns have not shown that they forecast these data."
_TABLE, _HISTORY = "fitted-urns.csv", "history.npz"  # never on the disk so: a record stores its own copies


def fitted_setup(fitted: Fit, scored: Validation | None, forecast: Forecast, on: Setup, title: str) -> Setup:
    """The fitted system on the network of `on`, from the step after the last observations."""
    likelihood, best = fitted._estimates.chosen
    data, nodes = likelihood.data, likelihood.data.contacts.nodes
    network = on.scenario.network.model_dump(
        exclude_none=True, exclude={"first_graph", "graph_range", "mixing"}
    )
    values = fitted._estimates.chosen.values
    network["self_weight"] = values["self_weight"]
    if values["mixing"]:
        network["mixing"] = values["mixing"]
    if timing := fitted._given.timing:
        network |= _later_contacts(timing, data, (on.scenario.network.graph_range or [1])[0])
    fields: dict[str, Any] = {
        "title": title,
        "memory": fitted.memory,
        "seed": on.scenario.seed,
        "horizon": len(forecast.curves),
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
    warnings = [*fitted._warnings(), *(scored._warnings() if scored else [_UNSCORED]), *forecast._warnings()]
    found: dict[str, Any] = (
        {"warnings": [spelled(each, on_the_command_line) for each in warnings]} if warnings else {}
    )
    if data.doses is not None:
        found |= fitted.table.loc["dose"].set_axis(["dose", "dose_low", "dose_high"]).dropna().to_dict()
    history = History(data.draws, forecast.curves[[*FAN]].to_numpy().T)
    on.inputs.files[path] = HeldFile(path := os.path.abspath(_HISTORY), history.dump())
    fields["fitted"] = found | fitted._given.terms._asdict() | {"history": path}
    fields["past"] = _past(*likelihood.present(best.point), nodes)
    return Setup(Scenario.checked(fields), on.inputs)


def _later_contacts(timing: Timing, data: Data, first_of_the_file: int) -> dict[str, Any]:
    """The keys of [network] for the graphs that follow the data."""
    keys: dict[str, Any] = {"first_graph": data.graph_after(len(data.draws))}
    first = first_of_the_file + timing.skipped + data.repeated.start
    if first > 1 or len(data.repeated) < len(timing.graphs):
        keys["graph_range"] = [first, first + len(data.repeated) - 1]
    return keys | ({} if timing.origin is None else {"origin": timing.origin})


def _past(draws: Array, cures: Array, nodes: Sequence[Hashable]) -> dict[str, Any]:
    def by_label(table: Array, kept: Array) -> list[dict[str, float]]:
        rows = zip(table.tolist(), kept, strict=True)
        return [{str(nodes[node]): row[node] for node in np.flatnonzero(mask).tolist()} for row, mask in rows]

    labels = [each if type(each) is int else str(each) for each in nodes]
    past: dict[str, Any] = {"draws": [[labels[node] for node in np.flatnonzero(row == 1)] for row in draws]}
    if (unknown := draws % 1 > 0).any():
        past["chances"] = by_label(draws, unknown)
    if cures.any():
        past["cures"] = by_label(cures, cures > 0)
    return past
