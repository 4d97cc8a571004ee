"""A fit's graph, observations and doses: checked, matched to each other, and gathered into `Data`."""

import logging
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..core.amounts import repeated
from ..core.checks import Array, one_of
from ..core.clock import DAY, seconds_of
from ..core.errors import InputError, listing
from ..core.graphs import Graphs, reweighted
from ..core.interaction import Edges, check_weight_name
from ..core.messages import option
from ..core.network import UrnNetwork
from ..core.shapes import labelled_by, matching_property, on_the_property
from ..core.tables import step_index
from ..core.terms import Terms
from .data import Data, Groups
from .scan import MISSING
from .timing import Timing, matched_in_time, on_later_contacts, repeated_graphs

log = logging.getLogger("ipcn_mesa.verdict")

Observations: TypeAlias = pd.DataFrame | Array

_FINER = 1.5  # with so many times of doses in a step, they are finer than the observations


class FitInputs(NamedTuple):
    """What a fit keeps of its arguments, beside its data."""

    index: pd.Index  # of the rows that are used
    unlisted: str
    treated: Observations | None
    timing: Timing | None
    on_later_contacts: list[str]
    terms: Terms
    notes: list[str]  # what was assumed or left out


def gather_inputs(
    graph: Any,
    observed: Observations,
    *,
    treated: Observations | None,
    groups: Groups | None,
    unlisted: str | None,
    reverse: bool,
    weight: str | None,
    match: str | None,
    repeat_last: int | str | None,
) -> tuple[Data, FitInputs]:
    """The arguments are those of `fit`."""
    notes: list[str] = []
    graph, unlisted = _as_arrays(graph, weight), meaning_of_unlisted(observed, unlisted)
    if isinstance(graph, Edges) and (name := matching_property(graph, getattr(observed, "columns", ()))):
        graph = labelled_by(graph, name)
        notes.append(on_the_property(name))
    data = Data.on(graph, groups, reverse)
    draws, index = matched_draws(observed, data.contacts.nodes, unlisted, notes), index_of(observed)
    _check_the_steps(index)
    timing, rows, later = None, slice(None), []
    if isinstance(graph, Graphs):
        timing = matched_in_time(graph, index, match, notes)
        rows, steps = timing.rows, len(index[timing.rows])
        cycle = repeated_graphs(timing, steps, repeat_last)
        later = on_later_contacts(timing, steps, cycle)
        if timing.graphs is not graph:
            data = Data.on(timing.graphs, groups, reverse)
        data = replace(data, repeated=cycle, repeated_after=max(steps, cycle.stop))
    elif match is not None or repeat_last is not None:
        given = "repeat_last" if match is None else "match"
        raise InputError(option(given) + " is for contacts that change, and this graph is fixed")
    doses = None if treated is None else matched_doses(treated, data.contacts.nodes, index, rows, notes)
    if doses is not None and not doses[:-1].any():
        raise InputError(
            option("treated") + " has no dose before the last observed step, so their worth cannot show"
        )
    terms = Terms.after(index[rows], getattr(observed, "attrs", {}).get("threshold"))
    inputs = FitInputs(index[rows], unlisted, treated, timing, later, terms, notes)
    return data.with_draws(draws[rows], doses), inputs


def _as_arrays(graph: Any, weight: str | None) -> Edges | Graphs:
    """A graph, or a sequence of them, with the chosen weights."""
    if isinstance(graph, UrnNetwork):
        raise InputError("fit takes the graph itself, or a sequence of graphs, and not an UrnNetwork")
    if isinstance(graph, Edges) or (isinstance(graph, Graphs) and weight == "weight"):
        return graph
    if hasattr(graph, "is_directed"):
        edges = Edges.from_graph(graph, weight)
        check_weight_name(weight, [graph])
        return edges
    return reweighted(graph, weight)


def index_of(observed: Observations) -> pd.Index:
    """The times of the rows. An array's are its steps, from 1."""
    return observed.index if isinstance(observed, pd.DataFrame) else step_index(len(observed))


def _check_the_steps(index: pd.Index) -> None:
    """Each row must be the step after the one before it. Times may be a little uneven, as months are."""
    if len(index) > 1 and (isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iuf"):
        gaps = pd.Series(index).diff()[1:]
        if not (index.is_monotonic_increasing and index.is_unique and gaps.max() <= 1.5 * gaps.median()):
            raise InputError(
                "the rows' times must rise evenly: sort them, and reindex so that a missing step is a row "
                "of NaN. If each row is the next step as it stands, use reset_index(drop=True)"
            )


def meaning_of_unlisted(observed: Observations, unlisted: str | None) -> str:
    """What a node without a column has: the user's word, or else what `read_observations` found."""
    if unlisted is not None:
        return one_of("meaning of unlisted", unlisted, ("missing", "zero"))
    return "zero" if getattr(observed, "attrs", {}).get("unlisted") == 0 else "missing"


def matched_draws(observed: Any, nodes: Sequence[Hashable], unlisted: str, notes: list[str]) -> Array:
    """A table of 1, 0 and NaN as `Data` holds it. A DataFrame's columns go by label, and `notes` says how."""
    if not hasattr(observed, "columns"):
        table = np.asarray(observed)
        if table.ndim != 2 or table.shape[1] != len(nodes):
            raise InputError(
                f"observed must be a DataFrame from read_observations, or an array with a column for each of "
                f"the {len(nodes):,} nodes, not {type(observed).__name__} of shape {table.shape}"
            )
        return _as_draws(table, nodes)
    labels = [str(label) for label in observed.columns]
    if twice := repeated(labels):
        raise InputError(f"the observations repeat the labels {listing(twice)}")
    column = {label: index for index, label in enumerate(labels)}
    is_observed = np.array([str(node) in column for node in nodes])
    unobserved = [node for node in nodes if str(node) not in column]
    strangers = sorted(column.keys() - set(map(str, nodes)), key=column.__getitem__)
    lists_cases = unlisted == "zero"
    if not is_observed.any() or (strangers and unobserved and not lists_cases):
        raise InputError(
            f"the labels do not match: the observations have {listing(strangers) or 'none'}, which the "
            f"network lacks, and lack its {listing(unobserved)}. Mend the spelling, or leave out one of the "
            "two sets"
        )
    earlier = len(notes)
    if strangers:
        notes.append(
            f"Left out, since the network has no such nodes: the observations of {listing(strangers)}."
        )
    if unobserved:
        if lists_cases:
            meaning, other = "have no case, so they count as black", option("unlisted", "missing")
        else:
            meaning, other = "are not observed, so they count as missing", option("unlisted", "zero")
        notes.append(
            f"The nodes {listing(unobserved)} {meaning} throughout; the fit's " + other + " says otherwise."
        )
    for note in notes[earlier:]:
        log.warning(note)
    draws = np.full((len(observed), len(nodes)), 0 if lists_cases else MISSING, np.int8)
    kept = [node for node in nodes if str(node) in column]
    draws[:, is_observed] = _as_draws(observed.iloc[:, [column[str(node)] for node in kept]], kept)
    return draws


def _as_draws(table: Any, nodes: Sequence[Hashable]) -> Array:
    try:
        is_a_frame = hasattr(table, "to_numpy")
        values = table.to_numpy(np.float32, na_value=np.nan) if is_a_frame else table.astype(np.float32)
    except (TypeError, ValueError):
        raise InputError("the observations must be 1, 0 or NaN, and some are not numbers") from None
    missing = np.isnan(values)
    is_wrong = ~missing & (values != 0) & (values != 1)
    if is_wrong.any():
        row, column = np.argwhere(is_wrong)[0]
        raise InputError(
            f"the observations have {values[row, column]:g} at node {nodes[column]!r} in row {row + 1}, "
            "and a draw is 1, 0 or NaN; read_observations turns counts into draws by a threshold"
        )
    return np.where(missing, np.int8(MISSING), (values == 1).view(np.int8))


def matched_doses(
    treated: Any, nodes: Sequence[Hashable], index: pd.Index, used: slice, notes: list[str]
) -> Array:
    """The (steps, N) doses at the `used` rows of the observations, whose times are the `index`."""
    is_a_frame = isinstance(treated, pd.DataFrame)
    try:
        table = treated.to_numpy(float, na_value=np.nan) if is_a_frame else np.array(treated, float)
    except (TypeError, ValueError):
        raise InputError(
            option("treated")
            + " must be a table of numbers, with a column for each node, as read_doses gives"
        ) from None
    if table.ndim != 2 or not (is_a_frame or table.shape[1] == len(nodes)):
        raise InputError(option("treated") + f" needs a column for each of the {len(nodes):,} nodes")
    if (table < 0).any() or np.isinf(table).any():
        raise InputError(option("treated") + " has a negative or an infinite number of doses")
    if blank := int(np.isnan(table).sum()):
        notes.append(f"{blank:,} blank cells of the doses count as no dose.")
    columns = _columns_of(treated.columns, nodes) if is_a_frame else np.arange(len(nodes))
    rows = _rows_of(treated.index if is_a_frame else pd.RangeIndex(len(table)), index)
    table = np.nan_to_num(table)
    first, end, _ = used.indices(len(index))
    inside = (first <= rows) & (rows < end)
    if outside := table[~inside].sum():
        notes.append(f"Left out, since they lie outside the fitted steps: {outside:,g} doses.")
    if 0 < len(np.unique(rows[inside])) * _FINER <= inside.sum():
        notes.append(
            "The doses have finer times than the observations, and were added up within each "
            "step, even those given after its test. If the visits are only rarer than the "
            "steps, read them with a shorter " + option("step") + "."
        )
    doses = np.zeros((end - first, len(nodes)), np.float32)
    np.add.at(doses, np.ix_(rows[inside] - first, columns), table[inside])
    return doses


def _columns_of(labels: pd.Index, nodes: Sequence[Hashable]) -> Array:
    place = {str(node): index for index, node in enumerate(nodes)}
    if strangers := [label for label in labels if str(label) not in place]:
        raise InputError(f"doses went to {listing(strangers)}, and the network has no such nodes")
    return np.array([place[str(label)] for label in labels], np.intp)


def _rows_of(times: pd.Index, index: pd.Index) -> Array:
    """The row of the observations in whose step each time lies. Without times, the rows go in order."""
    are_dates = isinstance(times, pd.DatetimeIndex) and isinstance(index, pd.DatetimeIndex)
    are_numbers = times.dtype.kind in "iuf" and index.dtype.kind in "iuf"
    only_counts_rows = isinstance(times, pd.RangeIndex) and len(times) == len(index)
    if times.equals(index) or only_counts_rows:
        return np.arange(len(times))
    if not (are_dates or are_numbers) or len(index) < 2:
        raise InputError(
            "the doses and the observations must both have dates, or both have numbers for their times; "
            "without times, the doses need a row for each row of the observations"
        )
    given, starts = (seconds_of(each) if are_dates else each.to_numpy(float) for each in (times, index))
    width = starts[-1] - starts[-2]
    if are_dates and width >= DAY:
        starts = starts // DAY * DAY
    return np.searchsorted(np.append(starts, starts[-1] + width), given + 1e-9 * width, "right") - 1
