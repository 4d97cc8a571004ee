"""What a network that has been read must not be: totals, path lengths, truth values or observations."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from ...core.errors import InputError, listing
from ..options import ReadOptions
from ..tables.cells import NO_VALUE, Cells, are_among, are_numbers, keyword
from ..tables.column_names import COUNTS, EVENT_TIMES, OTHER_TIMES, TOTALS
from ..times.periods import look_like_times
from .endpoint_names import named_endpoints
from .raw_edges import Matrix, RawEdges

_MOST_FOR_PATHS = 3000  # nodes


def logical_matrix(cells: Cells) -> Cells | None:
    """A table of TRUE and FALSE, as R writes a matrix, with 1 and 0 in their place; else None."""
    inner = pc.utf8_lower(cells[1:50].block(range(1, min(int(cells.widths.max()), 50))))
    is_truth = are_among(inner, ["true", "false"])
    if not is_truth.any() or not (is_truth | are_among(inner, ["", *map(str.lower, NO_VALUE)])).all():
        return None
    lower = pc.utf8_lower(cells.texts)
    with_zeros = pc.if_else(pc.equal(lower, "false"), "0", cells.texts)
    return replace(cells, texts=pc.if_else(pc.equal(lower, "true"), "1", with_zeros))


def refuse_observations(cells: Cells, options: ReadOptions) -> None:
    """Refuse a table of cases, unless it could be a matrix or the user has said how to read it."""
    titles = 1 if len(cells) > 1 and cells.filled[0] == 1 else 0
    header, body = cells.row(titles), cells[titles + 1 : 200]
    if options.format or options.source or options.time or len(body) < 3 or named_endpoints(header):
        return
    if np.median(body.widths) > 3 and 2 * len(body.names_in(0) & {*header}) > len(body):
        return  # its rows and columns share their labels
    keys, width = [*map(keyword, header)], min(int(np.median(body.widths)), 50)
    is_timed = any(
        look_like_times(body.column(column)).mean() > 0.9 or key in (*EVENT_TIMES, *OTHER_TIMES)
        for column, key in enumerate(keys[:3])
    )
    inner = body.block(range(1, max(width, 2)))
    is_wide = (
        width >= (6 if is_timed else 12)
        and (is_timed or abs(len(cells) - titles - np.median(body.widths)) > 1)
        and (are_numbers(inner) | are_among(inner, ["", *NO_VALUE])).mean() > 0.9
    )
    has_rows_of_their_own = (
        len(body.names_in(0)) == len(body) or look_like_times(pa.array(header)).mean() > 0.6
    )
    is_long = is_timed and (
        "cases" in keys or "newcases" in keys or (len(keys) == 3 and keys[2] in (*COUNTS, "doses"))
    )
    is_long |= {"year", "week"} <= {*keys} and width >= 8  # as a surveillance report has them
    if (is_wide and has_rows_of_their_own) or is_long:
        raise InputError(
            f"it looks like observed cases, with the columns {listing(header)}, and not like a network. "
            "Give it as the observations, beside a file that says who can infect whom"
            + options.advice("; if it is a list of edges, give {}", "format", "edgelist")
        )


def note_path_lengths(matrix: Matrix, options: ReadOptions) -> None:
    """A note, if the entries are the orders of neighbourhood, as R's nbOrder gives."""
    from scipy.sparse.csgraph import shortest_path

    entries = matrix.entries
    if not isinstance(entries, np.ndarray) or len(entries) > _MOST_FOR_PATHS:
        return
    if not ((entries == 2).any() and (entries == 1).any() and (entries % 1 == 0).all()):
        return
    lengths = shortest_path(sparse.csr_array(entries == 1), "D", unweighted=True)
    if (lengths == entries)[entries > 0].all():
        options.note(
            "its entries are the path lengths of the graph of its 1s, so as weights the farthest nodes "
            "count most; if only the 1s are neighbours, set the others to 0"
        )


def without_totals(raw: RawEdges, options: ReadOptions) -> RawEdges:
    """Without a last node that is named as a total, and weighs what the others do together, or nothing."""
    last = len(raw.nodes) - 1
    if last < 1 or keyword(str(raw.nodes[last])) not in TOTALS:
        return raw
    kept = (raw.sources != last) & (raw.targets != last)
    if raw.times or not np.isclose(raw.weights[~kept].sum(), np.arange(4) * raw.weights[kept].sum()).any():
        options.note(
            f"{raw.nodes[last]!r} was read as a node; if it holds the totals, take it out of the file"
        )
        return raw
    options.note(f"left out as the total of the others: {raw.nodes[last]!r}")
    return replace(raw.taken(kept), nodes=raw.nodes[:last])
