"""A table of doses, checked and put into the steps of the observations."""

import logging
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.calendar import Calendar
from ..core.checks import Array
from ..core.errors import InputError, listing
from ..core.messages import option
from ..core.times import DAY
from .calendars import (
    Observations,
    as_whole_days,
    index_of,
    on_numbers_as_dates,
    on_placing,
    on_the_weeks,
    times_of,
)

log = logging.getLogger("ipcn_mesa.verdict")

_FINER = 1.5  # with so many times of doses in a step, they are finer than the observations
_BY_INDEX = (
    "The doses have as many rows as the results, but another index. They were matched by it, and not row by "
    "row. To match them row by row, give both the same index."
)


class Doses(NamedTuple):
    """The numbers of doses, by the step whose draw they come before."""

    by_row: Array  # (steps, N)
    after_the_last: Array | None  # (N,) those of the next step, if there are any


def as_a_table(
    treated: Any, observed: Observations, nodes: Sequence[Hashable], assumed: list[str]
) -> pd.DataFrame:
    """The doses as numbers, under the times that they have or that their order gives them."""
    is_a_frame, index = isinstance(treated, pd.DataFrame), index_of(observed)
    try:
        values = treated.to_numpy(float, na_value=np.nan) if is_a_frame else np.array(treated, float)
    except (TypeError, ValueError):
        raise InputError(
            option("treated")
            + " must be a table of numbers, with a column for each node, as read_doses gives"
        ) from None
    if not is_a_frame and values.shape != (len(index), len(nodes)):
        raise InputError(
            option("treated") + f" needs the shape {len(index), len(nodes)}, with a row for each row of the "
            f"observations and a column for each of the {len(nodes):,} nodes, and has {values.shape}"
        )
    if (values < 0).any() or np.isinf(values).any():
        raise InputError(option("treated") + " has a negative or an infinite number of doses")
    if not is_a_frame:
        if [*map(str, getattr(observed, "columns", nodes))] != [*map(str, nodes)]:
            assumed.append("The array of doses has the nodes in the graph's order, not in the results'.")
        return pd.DataFrame(values, index, [*map(str, nodes)])
    table = pd.DataFrame(values, treated.index, treated.columns)
    table.attrs = treated.attrs
    if index.dtype.kind == "M" and isinstance(treated.index, pd.PeriodIndex):
        return table.to_timestamp()
    if index.dtype.kind == "M" and treated.index.inferred_type == "date":
        return table.set_axis(pd.to_datetime(treated.index))
    if not _only_counts_rows(treated.index, observed):
        are_numbered = index.dtype.kind in "iu" and treated.index.dtype.kind in "iu"
        if are_numbered and len(treated) == len(index) and not treated.index.sort_values().equals(index):
            assumed.append(_BY_INDEX)
            log.warning(_BY_INDEX)
        return table
    if isinstance(observed, pd.DataFrame) or treated.index[0] > 1:
        assumed.append("The doses have no times like the results', so their rows were taken in order.")
    return table.set_axis(index)


def _only_counts_rows(own: pd.Index, observed: Observations) -> bool:
    """Whether the doses have pandas' default index and the observations do not, or those have no index."""
    index = index_of(observed)
    if not isinstance(own, pd.RangeIndex) or len(own) != len(index) or own.equals(index):
        return False
    if not isinstance(observed, pd.DataFrame) or index.dtype.kind not in "iuf":
        return True
    has_default_rows = isinstance(index, pd.RangeIndex) and index.name is None
    return own.name is None and own.start == 0 and not has_default_rows


def rows_of(table: pd.DataFrame, index: pd.Index, calendar: Calendar | None, assumed: list[str]) -> Array:
    """For each row of the doses, the row of the observations whose step holds it. It may lie outside them."""
    times = times_of(table)
    if table.index.equals(index) and not (calendar and times and (times.zone or times.weeks)):
        return np.arange(len(index))
    if table.index.hasnans:
        raise InputError("a row of the doses has no time")
    dated = times.as_dates() if times and calendar and calendar.are_dates else times
    if not (calendar and times and dated and dated.are_dates == calendar.are_dates):
        return _rows_by_label(table.index, index, are_times=calendar is not None)
    assumed += on_numbers_as_dates(times, "doses", calendar) if index.dtype.kind == "M" else []
    if calendar.are_dates:
        assumed += on_placing("doses", dated.zone, calendar) + on_the_weeks("doses", dated, calendar)
        are_days = not (dated.values % DAY).any()
        if are_days and calendar.in_days:
            dated = as_whole_days(dated, calendar)
        elif are_days and not dated.weeks:
            assumed.append("The doses have no time of day, so they were taken to be given at midnight.")
    return calendar.steps_of(dated)


def _rows_by_label(labels: pd.Index, index: pd.Index, are_times: bool) -> Array:
    """For labels that are not times, and for a single row. A label that the observations lack gets −2."""
    if labels.empty:
        return np.empty(0)
    if not are_times and index.is_unique:
        rows = index.get_indexer(labels)
        if len(index) == 1 or (rows >= 0).any():
            return np.where(rows < 0, -2, rows)
    raise InputError(
        "the doses and the observations must both have dates, or both have numbers for their times; "
        "without times, the doses need a row for each row of the observations"
    )


def in_steps(
    table: pd.DataFrame,
    rows: Array,
    nodes: Sequence[Hashable],
    used: range,
    come_after: bool,
    assumed: list[str],
) -> Doses:
    """Those at the `used` rows of the observations. Doses that `come_after` a result count a step later."""
    values, columns = table.to_numpy(), _columns_of(table.columns, nodes)
    if blank := int(np.isnan(values).sum()):
        assumed.append(f"{blank:,} blank cells of the doses count as no dose.")
    values = np.nan_to_num(values)
    steps = rows + come_after - used.start
    # A table that runs on beyond the next step is not one of the doses given so far.
    has_a_next_step = come_after or not values[steps > len(used)].any()
    inside = (steps >= 0) & (steps < len(used) + has_a_next_step)
    if outside := values[~inside].sum():
        first = table.index[np.argmax(~inside & values.any(axis=1))]
        since = str(first).removesuffix(" 00:00:00")
        assumed.append(
            f"Left out, since they lie outside the fitted steps: {outside:,g} doses, the first at {since}."
        )
    if 0 < len(np.unique(steps[inside])) * _FINER <= inside.sum():
        others = "before" if come_after else "after"
        assumed.append(
            "The doses have finer times than the observations, and were added up within each step, even "
            f"those given {others} its test. If the visits are only rarer than the steps, read them with a "
            "shorter " + option("step") + "."
        )
    doses = np.zeros((len(used) + 1, len(nodes)), np.float32)
    np.add.at(doses, np.ix_(steps[inside].astype(np.intp), columns), values[inside])
    return Doses(doses[:-1], doses[-1] if doses[-1].any() else None)


def _columns_of(labels: pd.Index, nodes: Sequence[Hashable]) -> Array:
    place = {str(node): index for index, node in enumerate(nodes)}
    if strangers := [label for label in labels if str(label) not in place]:
        raise InputError(f"doses went to {listing(strangers)}, and the network has no such nodes")
    return np.array([place[str(label)] for label in labels], np.intp)
