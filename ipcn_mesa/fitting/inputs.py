"""A fit's graph, observations and doses: checked, matched to each other, and gathered into `Data`."""

import logging
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.amounts import repeated
from ..core.calendar import Calendar
from ..core.checks import Array, one_of, whole
from ..core.errors import InputError, brief, listing
from ..core.graphs import Graphs, clock_of, reweighted
from ..core.interaction import Edges, check_weight_name
from ..core.messages import on_garbled, option
from ..core.network import UrnNetwork
from ..core.shapes import labelled_by, matching_property, on_the_property
from ..core.terms import Terms
from .calendars import (
    Observations,
    assumed_by_the_reader,
    calendar_of,
    in_one_of_two_zones,
    index_of,
    on_long_steps,
    on_numbers_as_dates,
    times_of,
)
from .data import Data, Groups
from .doses import as_a_table, in_steps, rows_of
from .scan import MISSING
from .timing import Timing, matched_in_time, on_later_contacts, on_the_match, repeated_graphs

log = logging.getLogger("ipcn_mesa.verdict")


class FitInputs(NamedTuple):
    """What a fit keeps of its arguments, beside its data."""

    index: pd.Index  # of the rows that are used
    unlisted: str
    treated: pd.DataFrame | None  # under the doses' times
    treated_after: bool
    timing: Timing | None
    on_later_contacts: list[str]
    terms: Terms
    notes: list[str]  # what was done or left out
    assumed: list[str]  # likewise of the times, which a record keeps as warnings


def gather_inputs(
    graph: Any,
    observed: Observations,
    *,
    treated: Observations | None,
    treated_after: bool,
    gone_after: int | None,
    groups: Groups | None,
    unlisted: str | None,
    reverse: bool,
    weight: str | None,
    match: str | None,
    repeat_last: int | str | None,
) -> tuple[Data, FitInputs]:
    """The arguments are those of `fit`."""
    _check_treated_after(treated_after, treated)
    notes: list[str] = []
    graph, unlisted = _as_arrays(graph, weight), meaning_of_unlisted(observed, unlisted)
    if isinstance(graph, Edges) and (name := matching_property(graph, getattr(observed, "columns", ()))):
        graph = labelled_by(graph, name)
        notes.append(on_the_property(name))
    data = Data.on(graph, groups, reverse)
    nodes = data.contacts.nodes
    draws, index = matched_draws(observed, nodes, unlisted, notes), index_of(observed)
    assumed = assumed_by_the_reader(observed, "results")
    table = None if treated is None else as_a_table(treated, observed, nodes, assumed)
    calendar = calendar_for(observed, table, graph, assumed)
    timing, rows, later = None, slice(None), []
    if isinstance(graph, Graphs):
        timing = matched_in_time(graph, index, calendar, match, assumed)
        if calendar and timing.is_by_time:
            notes.append(on_the_match(timing, calendar))
        rows, steps = timing.rows, len(index[timing.rows])
        cycle = repeated_graphs(timing, steps, repeat_last)
        later = on_later_contacts(timing, steps, cycle)
        if timing.graphs is not graph:
            data = Data.on(timing.graphs, groups, reverse)
        data = replace(data, repeated=cycle, repeated_after=max(steps, cycle.stop))
    elif match is not None or repeat_last is not None:
        given = "repeat_last" if match is None else "match"
        raise InputError(option(given) + " is for contacts that change, and this graph is fixed")
    used = range(len(index))[rows]
    data = replace(data.with_draws(draws[rows]), gone=_nodes_that_left(draws[rows], gone_after))
    if table is not None:
        assumed += assumed_by_the_reader(table, "doses")
        doses = in_steps(table, rows_of(table, index, calendar, assumed), nodes, used, treated_after, assumed)
        if not doses.by_row[:-1].any():
            raise InputError(
                option("treated") + " has no dose before the last observed step, so their worth cannot show. "
                f"Its rows run {_span(table.index)}, and the results {_span(index[rows])}"
            )
        data = replace(data, doses=doses.by_row, next_doses=doses.after_the_last)
    if calendar and (_has_dates(table) or (timing and timing.is_by_time)):
        notes += on_long_steps(calendar, index)
    # Numbers are shown as the dates that they look like only if another file bears that out.
    has_dates = index.dtype.kind == "M" or (timing and timing.is_by_time) or _has_dates(table)
    if calendar and (times := times_of(observed)) and (has_dates or (table is not None and calendar.zone)):
        assumed += on_numbers_as_dates(times, "results", calendar)
    terms = Terms.after(
        calendar if has_dates else None, used.stop, getattr(observed, "attrs", {}).get("threshold")
    )
    assumed = list(dict.fromkeys(assumed))
    return data, FitInputs(index[rows], unlisted, table, treated_after, timing, later, terms, notes, assumed)


def _check_treated_after(treated_after: bool, treated: Observations | None) -> None:
    if not isinstance(treated_after, bool | np.bool_):
        raise InputError(option("treated_after") + f" must be True or False, not {brief(treated_after)}")
    if treated_after and treated is None:
        raise InputError(option("treated_after", True) + " needs " + option("treated"))


def _span(index: pd.Index) -> str:
    return "from {} to {}".format(*index[[0, -1]].astype(str)) if len(index) else "nowhere"


def _has_dates(table: pd.DataFrame | None) -> bool:
    return table is not None and table.index.dtype.kind == "M"


def calendar_for(
    observed: Observations, doses: pd.DataFrame | None, graph: Edges | Graphs, assumed: list[str]
) -> Calendar | None:
    """That of the observations. Their numbers are no dates if another file has plain numbers."""
    written = None if doses is None else times_of(doses)
    of_doses = written.as_dates() if written else None
    clock = clock_of(graph) if isinstance(graph, Graphs) else None
    has_plain_doses = of_doses and not of_doses.are_dates
    has_plain_contacts = clock and not clock.calendar.are_dates
    calendar = calendar_of(observed, numbers_may_be_dates=not (has_plain_doses or has_plain_contacts))
    zones = [clock.calendar.zone if clock else None, of_doses.zone if of_doses else None]
    return in_one_of_two_zones(calendar, [zone for zone in zones if zone], assumed) if calendar else None


def _nodes_that_left(draws: Array, gone_after: int | None) -> Array | None:
    """A mask of those with no result in so many last steps."""
    if gone_after is None:
        return None
    steps = whole(option("gone_after"), gone_after)
    gone = (draws[-steps:] == MISSING).all(axis=0)
    if gone.all():
        raise InputError(
            f"no node has a result in the last {steps:,} steps, so all would have left; give a larger "
            + option("gone_after")
        )
    return gone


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
            "two sets" + on_garbled([*strangers, *unobserved])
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
