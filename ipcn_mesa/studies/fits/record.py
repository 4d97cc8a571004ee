"""A fit as a scenario, which every other command takes."""

import os
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...core.checks import DELAYED, Array
from ...core.tables import node_index
from ...fitting.likelihood import PointEstimate
from ...fitting.timing import Timing
from ...readers import HeldFile
from ...report.output import csv_text
from ...scenario.fitted import as_stored
from ...scenario.history import FAN, History
from ...scenario.scenario import Scenario
from ...scenario.schema import as_written
from ...scenario.setup import Setup
from .fit import Fit
from .forecast import Forecast
from .forecast_wording import NOT_VALIDATED
from .validation import Validation
from .wording import SeriousCaveat, caveats_of

_TABLE, _HISTORY = "fitted-urns.csv", "history.npz"  # never on the disk so: a record stores its own copies


def fitted_setup(
    fitted: Fit, scored: Validation | None, forecast: Forecast, on: Setup, title: str, warnings: list[str]
) -> Setup:
    """The fitted system on the network of `on`, from the step after the data, with any more `warnings`."""
    estimate, inputs = fitted._estimate, fitted._inputs
    fields: dict[str, Any] = {
        "title": title,
        "memory": fitted.memory,
        "seed": on.scenario.seed,
        "horizon": len(forecast.curves),
        "network": _network(estimate, inputs.timing, on.scenario),
        "urns": _urns(estimate, on),
        "past": _past(estimate),
    }
    if seasons := estimate.coming_seasons():
        fields["season"] = seasons["delta_red"]._asdict()
        if black := seasons.get("delta_black"):
            fields["season"] |= {"black_sin": black.sin, "black_cos": black.cos}

    data = estimate.data
    rates = None if data.gone is None else data.rates
    fan, samples = forecast.curves[[*FAN]].to_numpy().T, np.array(forecast._samples)
    history = History(data.draws[:, data.remaining], fan, rates, samples)
    fields["fitted"] = inputs.terms._asdict() | {"history": _held_file(on, _HISTORY, history.dump())}
    on_the_scores = caveats_of(scored) if scored else [NOT_VALIDATED]
    if caveats := warnings + caveats_of(fitted) + on_the_scores + caveats_of(forecast):
        fields["fitted"]["warnings"] = [as_stored(each, isinstance(each, SeriousCaveat)) for each in caveats]
    if estimate.data.doses is not None:
        dose = fitted.table.loc["dose"].set_axis(["dose", "dose_low", "dose_high"])
        fields["fitted"] |= dose.dropna().to_dict()
    if inputs.treated_after:
        fields["fitted"]["treated_after"] = True
    if estimate.likelihood.cure_timing != DELAYED:
        fields["cure_timing"] = fields["fitted"]["dose_timing"] = estimate.likelihood.cure_timing
    return Setup(Scenario.checked(fields), on.inputs)


def _held_file(on: Setup, name: str, content: bytes) -> str:
    """Add a file that is only in memory to the inputs, and return its path."""
    path = os.path.abspath(name)
    on.inputs.files[path] = HeldFile(path, content)
    return path


def _network(estimate: PointEstimate, timing: Timing | None, scenario: Scenario) -> dict[str, Any]:
    """The section [network], with the fitted weights and the graphs that follow the data."""
    keys = scenario.network.model_dump(exclude_none=True, exclude={"first_graph", "graph_range", "mixing"})
    data, values = estimate.data, estimate.values
    keys["self_weight"] = values["self_weight"]
    if values["mixing"]:
        keys["mixing"] = values["mixing"]
    if not data.remaining.all():
        gone = [as_written(node) for node in compress(data.contacts.nodes, ~data.remaining)]
        keys["without"] = keys.get("without", []) + gone
    if timing is None:
        return keys
    keys["first_graph"] = data.graph_after(len(data.draws))
    first_of_the_file = scenario.network.graph_range[0] if scenario.network.graph_range else 1
    first = first_of_the_file + timing.skipped + data.repeated.start
    if first > 1 or len(data.repeated) < len(timing.graphs):
        keys["graph_range"] = [first, first + len(data.repeated) - 1]
    if timing.cut:
        keys.pop("calendar", None)
        keys |= timing.cut
    return keys


def _urns(estimate: PointEstimate, on: Setup) -> dict[str, Any]:
    """The section [urns]: numbers if all nodes are alike, and else a table."""
    amounts = estimate.amounts()
    if len(estimate.data.group_names) == 1 and not estimate.likelihood.effects:
        return {name: float(each[0]) for name, each in amounts.items()}
    table = pd.DataFrame(amounts, node_index(estimate.data.remaining_nodes))
    return {"table": _held_file(on, _TABLE, csv_text(table).encode())}


def _past(estimate: PointEstimate) -> dict[str, Any]:
    """The section [past]: the last draws, with the chances of any unknown ones and any cures."""
    draws, cures = estimate.last_draws()
    nodes = estimate.data.remaining_nodes

    def by_label(table: Array, kept: Array) -> list[dict[str, float]]:
        rows = zip(table.tolist(), kept, strict=True)
        return [{str(nodes[node]): row[node] for node in np.flatnonzero(mask).tolist()} for row, mask in rows]

    labels = [as_written(each) for each in nodes]
    past: dict[str, Any] = {"draws": [[labels[node] for node in np.flatnonzero(row == 1)] for row in draws]}
    if (unknown := draws % 1 > 0).any():
        past["chances"] = by_label(draws, unknown)
    if cures.any():
        past["cures"] = by_label(cures, cures > 0)
    if (given := estimate.next_cures()[None]).any():
        past["next_cures"] = by_label(given, given > 0)[0]
    return past
