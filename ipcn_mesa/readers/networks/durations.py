"""Timed contacts, put into steps. One that lasts counts in every step that it overlaps."""

from dataclasses import replace

import numpy as np

from ...core.checks import require_memory
from ...core.errors import InputError
from ..options import ReadOptions
from ..times.parsing import Times
from ..times.steps import MAX_STEPS, Bins, binned, step_length, width_of
from .raw_edges import RawEdges


def in_steps(raw: RawEdges, times: Times, options: ReadOptions) -> tuple[RawEdges, Bins]:
    """The edges with a row for each step that they are in, weighted by the part of it that they fill."""
    length = step_length(options.step_length)
    bins = binned(times, length, options)
    if times.ends is None:
        return raw, bins
    width = width_of(times, length)[0]
    starts, ends = ((each - bins.first) / width for each in (times.values, times.ends))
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
    clock = bins.clock
    if clock is not None:
        clock = clock._replace(last=clock.first + ends.max() * clock.width, is_coarse=False)
    return lasting, bins._replace(steps=steps, clock=clock)
