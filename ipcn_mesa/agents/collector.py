"""The model's DataCollector: one row for each step, whose values stay as they were collected."""

import copy
import traceback
from collections import deque
from contextlib import suppress
from functools import partial
from typing import Any

import mesa
import numpy as np

from ..core.errors import InputError
from ..core.portable import Portable
from . import mesa3
from .urn import Urn

MODEL_REPORTERS = ("infection_rate", "empirical_sum", "mean_red_share", "spending", "run_seed")
AGENT_REPORTERS = ("node", "infected", "red_share", "cure")

_CONTAINERS = (list, deque, dict, set, np.ndarray)


class Collector(Portable, mesa.DataCollector):
    """A second collection at one step replaces the first."""

    _latest: float | None = None  # the time of the last row

    @classmethod
    def standard(cls, of_agents: bool) -> "Collector":
        """With the columns that every model has."""
        agent_reporters = {name: partial(_attribute, name) for name in AGENT_REPORTERS if of_agents}
        return cls({name: name for name in MODEL_REPORTERS}, agent_reporters)

    @classmethod
    def adopt(cls, collector: Any) -> None:
        """Give a plain DataCollector of the user's the same ways. They may hold it under another name too."""
        if type(collector) is mesa.DataCollector:
            collector.__class__ = cls

    def add(self, model: Any, model_reporters: dict[str, Any], agent_reporters: dict[str, Any]) -> None:
        """More columns, whose first row is taken now."""
        by_name = {column: name for column, name in agent_reporters.items() if isinstance(name, str)}
        for name in by_name.values():
            if not any(hasattr(agent, name) for agent in model.agents):
                raise InputError(f"extra_agent_reporters names {name!r}, and no agent has that attribute yet")
        if agent_reporters:
            by_name = {"node": "node"} | by_name
            agent_reporters = {"node": None} | agent_reporters
        attributes = {column: partial(_attribute, name) for column, name in by_name.items()}
        added = mesa.DataCollector(model_reporters, agent_reporters | attributes)
        self.model_reporters |= added.model_reporters
        self.agent_reporters |= added.agent_reporters
        added.agent_reporters = {}
        added.collect(model)
        self.model_vars |= added.model_vars

    def collect(self, model: Any) -> None:
        now = getattr(model, "time", mesa3.current_step(model))
        if now == self._latest:
            for column in (*self.model_vars.values(), getattr(self, "_collection_steps", [])):
                del column[-1:]
        super().collect(model)
        self._latest = now
        if not hasattr(self, "_collection_steps"):  # Mesa 3.3, which keeps what an agent reports uncopied
            for records in (self._agent_records.get(now, []), *self._agenttype_records.get(now, {}).values()):
                records[:] = [tuple(map(_as_it_is_now, record)) for record in records]

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        if self.__dict__.pop("_is_padded", False):  # layout 2 had a row for batch_run, wherever it ran
            for values in self.model_vars.values():
                del values[0]


def pad_for_batch_run(collector: Any, model: Any) -> None:
    """Mesa 3.3's ``batch_run`` takes row t for step t. So within it, an empty collector gets a row 0."""
    if not isinstance(collector, mesa.DataCollector) or hasattr(collector, "_collection_steps"):
        return
    modules = {frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None)}
    if "mesa.batchrunner" not in modules or any(collector.model_vars.values()) or collector._agent_records:
        return
    for name, reporter in collector.model_reporters.items():
        alone = mesa.DataCollector({name: reporter})
        with suppress(Exception):  # it may need what only a step sets
            alone.collect(model)
        collector.model_vars[name] = alone.model_vars[name] or [None]
    collector._latest = 0


def last_agent_rows(collector: Any, model: Any) -> dict[Any, list[Any]]:
    """Each agent column of any DataCollector as it was last collected, after one of the agents' nodes."""
    records: list[Any] = next(reversed(collector._agent_records.values()), [])
    nodes = {agent.unique_id: _attribute("node", agent) for agent in model.agents}
    columns = {"node": [nodes.get(unique_id) for _, unique_id, *_ in records]}
    names = enumerate(collector.agent_reporters, start=2)
    return columns | {name: [record[index] for record in records] for index, name in names}


def _attribute(name: str, agent: Any) -> Any:
    """An agent of another kind may lack it."""
    return getattr(agent, name, None)


def _as_it_is_now(value: Any) -> Any:
    if isinstance(value, Urn):
        return copy.deepcopy(value)
    return copy.copy(value) if isinstance(value, _CONTAINERS) else value
