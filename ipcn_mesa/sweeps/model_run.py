"""One run of the user's model class, and what a sweep keeps of it."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..agents.collector import AGENT_REPORTERS, MODEL_REPORTERS, last_agent_rows
from ..agents.run import run_if_any
from ..core.checks import Array
from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..treatment.policy import Policy


class ModelRun(NamedTuple):
    """`columns` holds the model's own measures, and `agents` a list for each of its agents' own."""

    rates: Array
    spending: float  # for each step, on average
    columns: dict[str, Any]
    agents: dict[str, list[Any]]
    network: UrnNetwork | None
    policy: Policy | None
    seed: int | None


def run_model(model: Any, steps: int, burn_in: int) -> ModelRun:
    """Take the steps, and read each measure after each one, however often the model collects."""
    rates, spending = [], []
    own: dict[str, list[Any]] = {}
    for step in range(steps):
        model.step()
        collected = getattr(getattr(model, "datacollector", None), "model_vars", {})
        row = {name: values[-1] for name, values in collected.items() if values}
        rates.append(getattr(model, "infection_rate", row.get("infection_rate")))
        spending.append(getattr(model, "spending", row.get("spending", 0)))
        if rates[-1] is None:
            raise InputError(f"{type(model).__name__} has no infection_rate, as an attribute or a column")
        if step >= burn_in:
            for name, value in row.items():
                if name not in MODEL_REPORTERS:
                    own.setdefault(str(name), []).append(value)
    agents = _agent_columns(model)
    columns = {name: _plain(values[-1]) for name, values in own.items()}
    columns |= _means("long_run_", own) | _means("mean_", {k: v for k, v in agents.items() if k != "node"})
    network, run = getattr(model, "network", None), run_if_any(model)
    return ModelRun(
        np.array(rates, dtype=float),
        math.fsum(spending) / steps,
        columns,
        agents,
        network if isinstance(network, UrnNetwork) else None,
        run.cure.whole() if run else None,
        getattr(model, "run_seed", None),
    )


def _agent_columns(model: Any) -> dict[str, list[Any]]:
    """The agents' columns at the last step, if they have any of their own."""
    collector = getattr(model, "datacollector", None)
    if not getattr(collector, "agent_reporters", {}).keys() - set(AGENT_REPORTERS):
        return {}
    return {
        str(name): list(map(_plain, values)) for name, values in last_agent_rows(collector, model).items()
    }


def _means(prefix: str, columns: dict[str, list[Any]]) -> dict[str, float]:
    """The mean of each column that holds numbers, over the values that it has."""
    means = {}
    for name, values in columns.items():
        known = [value for value in map(_plain, values) if value is not None]
        if known and all(isinstance(value, Real) for value in known):
            means[f"{prefix}{name}"] = sum(known) / len(known)
    return means


def _plain(value: object) -> Any:
    """A number, a truth value, text or None, as a table can hold it."""
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str | None) else str(value)
