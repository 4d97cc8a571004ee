"""A grid of parameter values, addressed by a point's number and never expanded."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..core.checks import Array, number, whole
from ..core.errors import InputError, brief
from ..core.messages import option
from ..scenario.overrides import location_of
from ..scenario.schema import SECTIONS

MAX_POINTS = 1_000_000
MAX_ROWS = 10_000_000
MODEL_PREFIX = "model."  # such a parameter goes to the user's model class
_IDLE_SECTIONS = ("sweep", "cure", "record")  # neither these nor the keys below change a run
_IDLE_KEYS = ("version", "title", "made_with", "theory_start")


def location_in_scenario(name: str) -> tuple[str, str] | None:
    """The section and key that an axis varies, or None for a parameter of the model class."""
    return None if name.startswith(MODEL_PREFIX) else location_of(name)


class Grid:
    """The product of some axes. The last one varies fastest."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        self.axes: dict[str, list[Any]] = {}
        for name, values in flattened(axes):
            if location := location_in_scenario(name):
                if location[0] in _IDLE_SECTIONS or name in _IDLE_KEYS:
                    raise InputError(f"{name} does not change a run, so it cannot be swept")
                if location in map(location_in_scenario, self.axes):
                    raise InputError(f"the grid names {name} twice")
            self.axes[name] = _values(name, values)
            if len(self) > MAX_POINTS:
                raise InputError(
                    f"the grid has more than the limit of {MAX_POINTS:,} points; split the sweep"
                )
        if not self.axes:
            raise InputError("a sweep needs a grid: a [sweep.grid] section, or " + option("grid"))

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def indices(self, points: int | Array) -> dict[str, Any]:
        """Where a point, or each of an array of points, stands along each axis."""
        shape = [len(values) for values in self.axes.values()]
        return dict(zip(self.axes, np.unravel_index(points, shape), strict=True))

    def __getitem__(self, point: int) -> dict[str, Any]:
        return {name: self.axes[name][location] for name, location in self.indices(point).items()}

    def swept_keys(self) -> list[str]:
        """The scenario's keys that the axes vary, without their sections."""
        return [location[1] for name in self.axes if (location := location_in_scenario(name))]

    def model_options(self, point: int) -> dict[str, Any]:
        """A point's arguments for the model class."""
        names = [name for name in self.axes if name.startswith(MODEL_PREFIX)]
        return {name.removeprefix(MODEL_PREFIX): self[point][name] for name in names}


def flattened(axes: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    """The axes by their dotted names. TOML reads an unquoted urns.red as a table within a table."""
    for name, values in axes.items():
        section, _, period = name.partition(".")
        is_a_section = section in SECTIONS and (not period or period.isdecimal())
        if isinstance(values, Mapping) and (is_a_section or f"{name}." == MODEL_PREFIX):
            yield from flattened({f"{name}.{key}": inner for key, inner in values.items()})
        else:
            yield name, values


def _values(name: str, values: Any) -> list[Any]:
    if isinstance(values, Mapping) and values.keys() == {"from", "to", "count"}:
        low, high = (
            number(f"{end} of {name}", values[end], low=-1e300, high=1e300) for end in ("from", "to")
        )
        spaced = np.linspace(low, high, whole(f"count of {name}", values["count"], high=MAX_POINTS))
        listed = [float(f"{value:.12g}") for value in spaced]
        return [int(value) for value in listed] if all(value.is_integer() for value in listed) else listed
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(
            f"the grid's {name} must be a list, or a table of from, to and count, not {brief(values)}"
        )
    listed = [
        value.item() if isinstance(value, np.generic) else value for value in islice(values, MAX_POINTS + 1)
    ]
    if not listed:
        raise InputError(f"the grid's {name} has no values")
    if name == "memory":
        return ["infinite" if value in (None, math.inf) else value for value in listed]
    listed = [os.fspath(value) if isinstance(value, os.PathLike) else value for value in listed]
    for value in listed:
        if not isinstance(value, int | float | str | list):
            raise InputError(f"the grid's {name} must hold numbers, text or lists, not {brief(value)}")
    return listed
