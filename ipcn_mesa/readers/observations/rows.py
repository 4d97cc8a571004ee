"""The rows of a table that are read: all but totals, repeats and incomplete ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError
from ..tables.cells import NO_VALUE, are_among, keyword
from ..tables.column_names import TOTALS
from .columns import Columns
from .layouts import Layout, times_in
from .values import counts_in

_MOSTLY = 0.75


def drop_incomplete_rows(table: Columns, layout: Layout) -> None:
    """Those without a time or a node, if the user allows it; and rows of totals over all times."""
    body, options = table.body, table.options
    lacking = np.zeros(len(body), bool)
    if layout.time:
        texts = body.column(layout.time[0])
        has_a_time = table.are_times(texts) & ~table.are_blank(body.column(layout.time[-1]))
        are_readable = 2 * has_a_time.sum() >= np.sum(~table.are_blank(texts))
        are_totals = np.zeros(len(body), bool)
        are_totals[~has_a_time] = [keyword(text) in TOTALS for text in texts.filter(~has_a_time).to_pylist()]
        if layout.kind == "columns" and not has_a_time[-1]:
            counts = counts_in(body, layout.values, False, replace(options, blank="missing")).low
            are_totals[-1] |= _ends_in_its_sum(counts)
        if layout.kind == "long":
            for column in table.columns_except(*layout.time, layout.node, *layout.values):
                named = are_among(pc.utf8_lower(body.column(column)), TOTALS)
                if not named.all():
                    are_totals |= named
        if are_totals.any():
            options.note(
                f"left out as totals: {are_totals.sum():,} rows, the first on "
                f"line {body.lines[are_totals][0]}"
            )
        body, lacking = body[~are_totals], (~has_a_time & are_readable)[~are_totals]
    if layout.kind != "columns":
        nobody = set(NO_VALUE) - set(layout.labels) if layout.labels else ()
        lacking |= are_among(body.column(layout.node), ["", *nobody, *options.placeholders])
    if lacking.any() and not options.skip_incomplete:
        problem = f"{lacking.sum():,} of its {len(body):,} rows lack a time that can be read, or a node; "
        body.refuse(
            lacking,
            problem + options.option("skip_incomplete", True) + " leaves them out, unless you mend them",
        )
    if lacking.any():
        options.note(
            f"left out, since they lack a time or a node: {lacking.sum():,} of the {len(body):,} rows"
        )
    table.body = body[~lacking]
    if not len(table.body):
        raise InputError("no row has both a time and a node")


def _ends_in_its_sum(counts: Array) -> bool:
    return len(counts) > 2 and bool(counts[-1].any() and np.allclose(counts[-1], counts[:-1].sum(axis=0)))


def without_repeated_totals(table: Columns, layout: Layout) -> Layout:
    """Running totals do not add up over time. If a series has one time twice, its last total is kept."""
    if layout.kind == "rows":
        kept = sorted({table.header[column]: column for column in layout.values}.values())
        repeats, layout = len(layout.values) - len(kept), layout._replace(values=tuple(kept))
    elif layout.time and layout.values:
        body, others = table.body, table.columns_except(*layout.time, *layout.values)
        series = [body.column(column).dictionary_encode().indices.to_numpy() for column in others]
        rows = pd.DataFrame(
            dict(enumerate([*series, np.zeros(len(body)), times_in(table, layout.time).to_pylist()]))
        )
        is_repeated = rows.duplicated(keep="last")
        # A series that repeats most of its times is the sum of several parts.
        share = (
            rows.duplicated(keep=False).groupby([rows[each] for each in rows.columns[:-1]]).transform("mean")
        )
        is_repeated = (is_repeated & (share < _MOSTLY)).to_numpy()
        repeats, table.body = is_repeated.sum(), body[~is_repeated]
    else:
        return layout
    if repeats:
        table.options.note(f"{repeats:,} times stand again, and the last of their running totals was kept")
    return layout
