"""`Outcome`: the result of one point of a sweep."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Outcome:
    """The journal stores these fields as JSON, in this order. A point that failed has only its `error`."""

    point: int
    seeds: list[int] = field(default_factory=list)  # each list has an item for each run
    infection: list[float] = field(default_factory=list)  # the mean rate in the scored steps
    spending: list[float] = field(default_factory=list)  # the mean balls per step
    peaks: list[float] = field(default_factory=list)  # the highest rate, if there is a horizon
    draws: int = 0  # of one run in the scored steps
    columns: list[dict[str, Any]] = field(default_factory=list)  # a model class's own measures
    agents: list[dict[str, list[Any]]] = field(default_factory=list)  # and those of its agents
    predictions: dict[str, float] = field(default_factory=dict)
    settled: bool | None = None  # None if it could not be checked, or there is a horizon
    bracket: tuple[float | None, float | None] = (None, None)
    note: str = ""
    error: str | None = None
