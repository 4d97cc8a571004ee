"""Where a process starts: what each urn's window holds before step 1."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .amounts import chosen_nodes, in_node_order, is_a_mask_by_label
from .checks import Array, read_only
from .errors import InputError, brief


class Past(NamedTuple):
    """The remembered steps before step 1, newest last, as (steps, N) arrays. By default there are none."""

    draws: Array
    red: Array  # the balls that were added
    black: Array

    @property
    def steps(self) -> int:
        return len(self.draws)

    def newest(self, count: int) -> tuple[Array, Array]:
        """The red and the black balls of the newest `count` steps, each (N,)."""
        rows = slice(max(self.steps - max(count, 0), 0), None)
        return self.red[rows].sum(axis=0), self.black[rows].sum(axis=0)

    def follows(self, deltas: tuple[Array, Array]) -> bool:
        """Whether the balls are those that the draws add under these amounts."""
        is_one_row_repeated = not any(each.strides[0] for each in self)
        rows = zip(*(each[:1] if is_one_row_repeated else each for each in self), strict=True)
        return all(np.array_equal(_added(draws, deltas), (red, black)) for draws, red, black in rows)


def _added(draws: Array, deltas: tuple[Array, Array]) -> tuple[Array, Array]:
    return np.where(draws, deltas[0], 0.0), np.where(draws, 0.0, deltas[1])


@dataclass(frozen=True, eq=False)
class Start:
    """A past as it was given, so that it follows a change of the memory or the amounts.

    Attributes:
        draws: (steps, N), newest last.
        balls: The red and black balls that were really added; by default, step 1's amounts.
        fills_window: Whether the one row of `draws` stands for each of the last M steps.
    """

    draws: Array
    balls: tuple[Array, Array] | None = None
    fills_window: bool = False

    def past(self, memory: int | None, deltas: tuple[Array, Array]) -> Past:
        """What windows of this `memory` hold of it, given step 1's amounts."""
        remembered = slice(-memory if memory else 0, None)
        draws = self.draws[remembered]
        balls = [each[remembered] for each in self.balls] if self.balls else _added(draws, deltas)
        if not self.fills_window:
            return Past(*map(read_only, (draws, *balls)))
        if memory is None:
            raise InputError(
                "infected fills each urn's whole memory, so it needs a finite one; "
                "at infinite memory, give the past draws instead"
            )
        return Past(*(np.broadcast_to(row, (memory, row.shape[1])) for row in (draws, *balls)))


def empty_start(size: int) -> Start:
    """Empty windows."""
    return Start(np.zeros((0, size), dtype=bool))


def start_from_infected(infected: Any, nodes: Sequence[Hashable]) -> Start:
    """The start at which the last M draws of these nodes were red, and everyone else's black."""
    if isinstance(infected, dict) and not is_a_mask_by_label(infected):
        raise InputError(
            "infected must list the labels of the infected nodes, or map labels to True or False"
        )
    return Start(chosen_nodes("infected", infected, nodes)[None], fills_window=True)


def start_from_draws(draws: Any, nodes: Sequence[Hashable]) -> Start:
    """The start after these (steps, N) draws. A DataFrame is read by the labels of its columns."""
    by_label = hasattr(draws, "items")
    columns = in_node_order("draws", list(draws.items()), nodes) if by_label else None
    try:
        table = np.asarray(draws) if columns is None else np.array([np.asarray(each) for each in columns]).T
    except ValueError:
        raise InputError("draws must have the same number of steps for each node") from None
    if table.ndim != 2 or table.shape[1] != len(nodes):
        raise InputError(
            f"draws has shape {table.shape}; it needs a row for each step "
            f"and a column for each of the {len(nodes)} nodes"
        )
    if table.dtype.kind in "biuf":
        valid = (table == 0) | (table == 1)
    else:
        valid = np.vectorize(_is_a_draw, otypes=[bool])(table)
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        value = brief(table[row].tolist()[column])
        raise InputError(f"draws has {value} at node {nodes[column]!r} in row {row + 1}; a draw is 0 or 1")
    return Start(table.astype(bool))


def _is_a_draw(value: object) -> bool:
    return isinstance(value, int | float | np.number | np.bool_) and value in (0, 1)
