"""A fit's graph, observations and doses, gathered into `Data`."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..core.errors import InputError
from ..core.graphs import Graphs, reweighted
from ..core.interaction import Edges, check_weight_name
from ..core.messages import option
from ..core.network import UrnNetwork
from ..core.shapes import labelled_by, matching_property, on_the_property
from ..core.tables import step_index
from ..core.terms import Terms
from .data import Data
from .tables import matched_doses, matched_draws, meaning_of_unlisted
from .timing import Timing, matched_in_time, on_later_contacts, repeated_graphs


class Given(NamedTuple):
    """What a fit keeps of its arguments, beside its data."""

    index: pd.Index  # of the rows that are used
    unlisted: str
    treated: Any
    timing: Timing | None
    on_later_contacts: list[str]
    terms: Terms


def gathered(
    graph: Any,
    observed: Any,
    treated: Any,
    groups: Any,
    unlisted: str | None,
    notes: list[str],
    *,
    reverse: bool,
    weight: str | None,
    match: str | None,
    repeat_last: int | str | None,
) -> tuple[Data, Given]:
    """The arguments are those of `fit`. `notes` gains what was assumed or left out."""
    graph, unlisted = _as_arrays(graph, weight), meaning_of_unlisted(observed, unlisted)
    if isinstance(graph, Edges) and (name := matching_property(graph, getattr(observed, "columns", ()))):
        graph = labelled_by(graph, name)
        notes.append(on_the_property(name))
    data = Data.on(graph, groups, reverse=reverse)
    draws, index = matched_draws(observed, data.contacts.nodes, unlisted, notes), index_of(observed)
    _check_the_steps(index)
    timing, rows, later = None, slice(None), []
    if isinstance(graph, Graphs):
        timing = matched_in_time(graph, index, match, notes)
        rows, steps = timing.rows, len(index[timing.rows])
        repeated = repeated_graphs(timing, steps, repeat_last)
        later = on_later_contacts(timing, steps, repeated)
        if timing.graphs is not graph:
            data = Data.on(timing.graphs, groups, reverse=reverse)
        data = replace(data, repeated=repeated, repeated_after=max(steps, repeated.stop))
    elif match is not None or repeat_last is not None:
        raise InputError(
            option("match" if match else "repeat_last")
            + " is for contacts that change, and this graph is fixed"
        )
    doses = None if treated is None else matched_doses(treated, data.contacts.nodes, index, rows, notes)
    if doses is not None and not doses[:-1].any():
        raise InputError(
            option("treated") + " has no dose before the last observed step, so their worth cannot show"
        )
    terms = Terms.after(index[rows], getattr(observed, "attrs", {}).get("threshold"))
    return data.with_draws(draws[rows], doses), Given(index[rows], unlisted, treated, timing, later, terms)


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


def index_of(observed: Any) -> pd.Index:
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
