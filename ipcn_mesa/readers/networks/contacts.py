"""`read_contacts`: a temporal network, from timed contacts or from a file for each step."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...core.calendar import Calendar
from ...core.checks import Array
from ...core.errors import InputError
from ...core.graphs import Graphs, gathered, spread_out, with_clock
from ...core.interaction import Edges, check_weights
from .. import source
from ..options import ReadOptions, report
from ..tables.stored import FileOrFrame, as_a_file
from ..times.steps import step_length
from .direction_and_repeats import resolve
from .durations import in_steps
from .graphs import description, raw_edges_in, read_edges
from .raw_edges import RawEdges
from .snapshots import read_snapshots

if TYPE_CHECKING:
    import networkx as nx

ON_REPEATING = "; after the last, the steps repeat"


def read_contacts(
    path: FileOrFrame,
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
    missing: str | int | Iterable[str | int] | None = None,
    origin: str | float | None = None,
    end: str | int | None = None,
    time_format: str | None = None,
) -> "Sequence[nx.Graph]":
    """Read a temporal network as a NetworkX graph for each step, for `UrnNetwork.from_graphs`.

    The format is detected from the content, and each argument overrides one thing that would be detected.
    A column goes by its name, or by its number from 1.

    Args:
        path: A file or a DataFrame with a row for each contact; or a folder or an archive with a file for
            each step.
        step: The length of a step: ``"20s"``, ``"15min"``, ``"1h"``, ``"1d"``, ``"1w"``, ``"1month"`` or a
            timedelta; or a number, in whatever the times count. A file for each step needs none.
        time: The column of the times.
        day_first: Whether 01/02/2020 is in February, where the dates themselves do not tell.
        format: ``"edgelist"``, ``"contacts"``, ``"adjlist"``, ``"matrix"``, ``"mtx"``, ``"graphml"``,
            ``"gexf"``, ``"pajek"``, ``"gml"`` or ``"json"``.
        directed: Whether an edge goes one way, from its source to its target.
        weight: The column or edge attribute of the weights, or ``"none"`` to give each edge the weight 1.
        source: The column of the node where an edge starts.
        target: The column of the node where an edge ends.
        header: Whether the table's first row names its columns.
        delimiter: What separates the cells: one character, ``"tab"`` or ``"space"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The text's encoding, such as ``"cp1250"``.
        sheet: The name of the workbook's sheet. By default the longest is read.
        missing: A cell that stands for nobody, such as ``"NA"`` or ``-1``, or a list of them.
        origin: A time at which a step begins, such as ``"2020-03-02"``. By default it is the first contact's.
        end: The column of the times at which contacts end, or ``"none"``. Such a contact counts in each step
            by the part of it that it fills.
        time_format: How the times are written, as a `strptime` pattern such as ``"%d%b%Y"``.

    Returns:
        A sequence of graphs, each with all the nodes. Those steps
        without a contact are steps too. A graph is made when it is asked for and is read-only, so to edit
        them take ``[graph.copy() for graph in graphs]``. ``graphs.understood`` says in one line what was
        read. ``graphs.notes`` lists the doubts, which are also logged as warnings.

    Example:
        >>> _ = Path("ward.csv").write_text("time,source,target\\n08:00,Ann,Bo\\n10:30,Bo,Cy\\n")
        >>> [list(graph.edges) for graph in read_contacts("ward.csv", step="1h")]
        [[('Ann', 'Bo')], [], [('Bo', 'Cy')]]
    """
    options = ReadOptions.from_arguments(locals(), elsewhere={"reverse": "UrnNetwork.from_graphs"})
    path, options = as_a_file(path, options)
    graphs, _, _ = _read_steps(_unpacked_file(path, options), options)
    return graphs


def read_network(
    path: str | os.PathLike[str], options: ReadOptions
) -> tuple[Edges | Graphs, str, frozenset[str]]:
    """`read_edges` for a scenario, which gets a graph for each step if there are steps."""
    file = _unpacked_file(path, options)
    if options.step_length is None and not options.needing_a_step and not source.several_files(file.data):
        return read_edges(file, options)
    return _read_steps(file, options)


def _unpacked_file(path: str | os.PathLike[str], options: ReadOptions) -> source.HeldFile:
    if options.step_length is not None:
        step_length(options.step_length)  # a bad one is refused before a long read
    with source.naming(path):
        return source.HeldFile(os.fspath(path), source.unpacked(source.stored(path)))


def _read_steps(file: source.HeldFile, options: ReadOptions) -> tuple[Graphs, str, frozenset[str]]:
    with source.naming(file, options.hints):
        if options.needing_a_step and options.step_length is None:
            raise InputError(
                options.option(options.needing_a_step) + " needs " + options.option("step_length")
            )
        if source.several_files(file.data):
            raw, moments, bins = read_snapshots(file.data, options)
            edges, moments = _resolve_by_step(raw, moments, options)
            steps = bins.steps[moments]
            length = int(bins.steps.max()) + 1
        elif options.step_length is None:
            example = options.option("step_length", "1h")
            raise InputError("it is one file, so it needs the length of a step, as in " + example)
        else:
            raw = raw_edges_in(file.data, options)
            assert raw.times is not None  # given a step length, a file without times has been refused
            raw, bins = in_steps(raw, raw.times, options)
            edges, steps = _resolve_by_step(raw, bins.steps, options)
            length = int(steps.max()) + 1
    read_again = partial(_cut_into, file, options) if options.step_length is not None else None
    clock = bins.clock._replace(assumed=tuple(options.assumed)) if bins.clock else None
    graphs = with_clock(Graphs(edges, steps, length), clock, read_again)
    empty = length - len(np.unique(steps))
    understood = (
        f"{description(raw, edges, options)}; spread over {length:,} steps {bins.meaning}, "
        f"of which {empty:,} are empty{ON_REPEATING}"
    )
    graphs.understood = report(file, understood, options)
    graphs.notes = options.plain_notes
    return graphs, understood, raw.applicable_options | {"step_length"}


def _cut_into(file: source.HeldFile, options: ReadOptions, calendar: Calendar) -> Graphs:
    return _read_steps(file, replace(options, calendar=calendar, notes=[], assumed=[], is_quiet=True))[0]


def _resolve_by_step(raw: RawEdges, steps: Array, options: ReadOptions) -> tuple[Edges, Array]:
    """The edges and the step of each. Repeats are settled step by step, and the direction once for all."""
    check_weights(raw)
    listed = raw.as_undirected()
    if not len(raw.weights):
        raise InputError("it holds no edges")
    spread, steps, owners = spread_out(listed, steps)
    apart = replace(raw, nodes=spread.nodes, sources=spread.sources, targets=spread.targets)
    return gathered(resolve(apart, options), steps, owners, listed)
