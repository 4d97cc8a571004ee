"""Timed contacts, put into steps. One that lasts counts in every step that it overlaps."""

from dataclasses import replace

import numpy as np

from ...core.checks import require_memory
from ...core.errors import InputError
from ...core.times import Times
from ..options import ReadOptions
from ..times.steps import MAX_STEPS, Bins, binned, step_length
from .raw_edges import RawEdges


def in_steps(raw: RawEdges, times: Times, options: ReadOptions) -> tuple[RawEdges, Bins]:
    """The edges with a row for each step that they are in, weighted by the part of it that they fill."""
    bins = binned(times, step_length(options.step_length), options)
    assert bins.clock is not None
    calendar = bins.clock.calendar
    if calendar.are_dates:
        times = times.as_dates()
    if times.ends is None:
        return raw, bins
    ends_on_the_axis = calendar.on_the_axis(times.ends)
    starts = calendar.positions(calendar.on_the_axis(times))
    ends = calendar.positions(ends_on_the_axis)
    # As the clocks go back, a contact can end at an earlier local time than it starts.
    ends = np.maximum(ends, starts)
    if not ends.max() < MAX_STEPS:
        raise InputError(f"its contacts last for more than the limit of {MAX_STEPS:,} steps")
    counts = np.maximum(np.ceil(ends - 1e-9).astype(np.int64) - bins.steps, 1)
    require_memory(
        f"{counts.sum():,} contacts, one for each step,", 200.0 * counts.sum(), "Take longer steps."
    )
    rows = np.repeat(np.arange(len(counts)), counts)
    steps = bins.steps[rows] + np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    parts = np.minimum(ends[rows], steps + 1) - np.maximum(starts[rows], steps)
    if (is_instant := ends == starts).any():
        parts[is_instant[rows]] = shortest = (ends - starts)[~is_instant].min(initial=1)
        options.note(
            f"{is_instant.sum():,} contacts end as they start, and count like the "
            f"shortest, as {shortest:.2g} of a step"
        )
    name = f"{raw.weight_name} times the overlaps" if raw.weight_name else "the overlaps with the steps"
    lasting = replace(raw.taken(rows), weights=raw.weights[rows] * parts, weight_name=name)
    clock = bins.clock._replace(last=float(ends_on_the_axis.max()), is_coarse=False)
    return lasting, bins._replace(steps=steps, clock=clock)
