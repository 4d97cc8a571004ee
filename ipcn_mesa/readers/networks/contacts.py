"""`read_contacts`: a graph for each step, from timed contacts or from a file for each step."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.checks import Array
from ...core.errors import InputError
from ...core.graphs import Graphs, gathered, spread_out
from ...core.interaction import Edges, check_weights
from .. import source
from ..options import ReadOptions, as_list, columns_as_text, report
from ..times.steps import binned, step_length
from .direction_and_repeats import resolve
from .graphs import description, raw_edges_in, read_edges
from .raw_edges import RawEdges
from .snapshots import read_snapshots

if TYPE_CHECKING:
    import networkx as nx


def read_contacts(
    path: str | os.PathLike[str],
    step: str | float | timedelta | None = None,
    *,
    time: str | int | None = None,
    day_first: bool | None = None,
    format: str | None = None,
    directed: bool | None = None,
    weight: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: Any = None,
) -> "Sequence[nx.Graph]":
    """A NetworkX graph for each step, for `UrnNetwork.from_graphs`.

    Steps are counted from the first time, and those without a contact are steps too. Each graph has all
    the nodes. It is made when it is asked for and is read-only, so to edit them take
    ``[graph.copy() for graph in graphs]``. Its ``understood`` and ``notes`` are as for `read_graph`.

    Args:
        path: A table with a row for each contact; or a folder or an archive with a file for each step.
        step: The length of a step: ``"20s"``, ``"15min"``, ``"1h"``, ``"1d"``, ``"1w"`` or a timedelta; or a
            number, in whatever the times count. A file for each step needs none.
        time: The column of the times, by its name or its number from 1.
        day_first: Whether 01/02/2020 is in February, where the dates themselves do not tell.
        format, directed, weight, source, target, header, delimiter, decimal, encoding, sheet, missing: As for
            `read_graph`.

    Example:
        >>> _ = Path("ward.csv").write_text("time,source,target\\n08:00,Ann,Bo\\n10:30,Bo,Cy\\n")
        >>> [list(graph.edges) for graph in read_contacts("ward.csv", step="1h")]
        [[('Ann', 'Bo')], [], [('Bo', 'Cy')]]
    """
    columns = columns_as_text(weight=weight, source=source, target=target, time=time)
    options = ReadOptions(
        format,
        directed,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        missing=as_list(missing),
        day_first=day_first,
        step_length=step,
        **columns,
    )
    return _read_steps(_held(path, options), options)


def read_network(path: str | os.PathLike[str], options: ReadOptions) -> tuple[Edges | Graphs, str]:
    """What a command reads, and what it understood: a graph for each step if there are steps, else one."""
    file = _held(path, options)
    if options.step_length is None and not source.archived_names(file.data):
        return read_edges(file, options)
    graphs = _read_steps(file, options)
    return graphs, graphs.understood


def _held(path: str | os.PathLike[str], options: ReadOptions) -> source.HeldFile:
    if options.step_length is not None:
        step_length(options.step_length)  # a bad one is refused before a long read
    with source.naming(path):
        return source.HeldFile(os.fspath(path), source.unpacked(source.stored(path)))


def _read_steps(file: source.HeldFile, options: ReadOptions) -> Graphs:
    with source.naming(file):
        if source.archived_names(file.data):
            found, moments, step_of_moment, meaning = read_snapshots(file.data, options)
            edges, moments = _resolved(found, moments, options)
            steps, length = step_of_moment[moments], int(step_of_moment.max()) + 1
        elif options.step_length is None:
            raise InputError('it is one file, so it needs the length of a step, as in step="1h"')
        else:
            found = raw_edges_in(file.data, options)
            when: Any = found.times
            steps, meaning = binned(when, step_length(options.step_length), options)
            edges, steps = _resolved(found, steps, options)
            length = int(steps.max()) + 1
    graphs = Graphs(edges, steps, length)
    empty = length - len(np.unique(steps))
    understood = (
        f"{description(found, edges, options)}; spread over {length:,} steps {meaning}, "
        f"of which {empty:,} are empty; after the last, the steps repeat"
    )
    graphs.understood, graphs.notes = report(file, understood, options), options.notes
    return graphs


def _resolved(found: RawEdges, steps: Array, options: ReadOptions) -> tuple[Edges, Array]:
    """The edges and the step of each. Repeats are settled step by step, and the direction once for all."""
    check_weights(found)
    listed = Edges(found.nodes, found.sources, found.targets, found.weights, False, found.attributes)
    if not len(found.weights):
        raise InputError("it holds no edges")
    spread, steps, owners = spread_out(listed, steps)
    apart = replace(found, nodes=spread.nodes, sources=spread.sources, targets=spread.targets)
    return gathered(resolve(apart, options), steps, owners, listed)
