"""A temporal network as snapshots: a folder or an archive with a file for each step."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...core.calendar import Calendar, Clock
from ...core.checks import Array
from ...core.errors import InputError, listing
from ...core.graphs import joined
from ...core.times import Times
from .. import source
from ..labels import typed_labels
from ..options import ReadOptions
from ..times.parsing import read_times, with_zones
from ..times.steps import Bins, binned, step_length
from .durations import in_steps
from .graphs import raw_edges_in
from .raw_edges import RawEdges

_DATE = re.compile(
    r"(?<!\d)(\d{4}([-._])\d\d?\2\d\d?|\d\d?([-._])\d\d?\3\d{4}|(19|20)\d\d[01]\d{3}|[0-3]\d{3}(19|20)\d\d)(?!\d)"
)


class Snapshots(NamedTuple):
    """The edges of all the files, and the steps in which they lie."""

    raw: RawEdges
    moments: Array  # of each edge, from 0; only edges of one moment can be repeats of each other
    bins: Bins  # of the moments


def read_snapshots(data: bytes, options: ReadOptions) -> Snapshots:
    """The files in an archive. With a step length, times inside them count before those in their names."""
    names, when = _in_order(_named_alike(source.archived_names(data), options), options)
    parts = dict(_parts(data, names, options))
    raw, files = _joined(parts, names, options)
    if raw.times is None:
        options.note_unused("a folder whose files hold no times", "time_format")
        return Snapshots(raw, files, _steps(names, when, options))
    inner = _inner_times(parts, when, options)
    raw, bins = in_steps(raw, inner, options)
    return Snapshots(raw, bins.steps, bins._replace(steps=np.arange(bins.steps.max() + 1)))


def _parts(data: bytes, names: list[str], options: ReadOptions) -> Iterator[tuple[int, RawEdges]]:
    """The index and the edges of each file that has any."""
    timed, size = replace(options, notes=[]), 0
    untimed = replace(timed, step_length=None)
    for index, (name, content) in enumerate(zip(names, source.archived_files(data, names), strict=True)):
        with source.naming(name):
            content = source.unpacked(content)
            size += len(content)
            source.check_size(size)
            try:
                part = raw_edges_in(content, untimed)
            except source.EmptyError:
                continue
            if part.has_times and options.step_length is not None:
                part = raw_edges_in(content, timed)
            elif part.has_times:
                timed.note(
                    "the contacts have times, and were added up"
                    + options.advice("; {} follows those", "step_length")
                )
        yield index, replace(part, nodes=[str(node) for node in part.nodes], attributes=_by_text(part))
    for note in timed.notes[:5]:
        options.note("in some files, " + note)


def _inner_times(parts: dict[int, RawEdges], of_files: Times | None, options: ReadOptions) -> Times:
    """The times of all the edges. A time of day gets its date from its file's name."""
    timed = {index: part.times for index, part in parts.items() if part.times}
    first = next(iter(timed.values()))
    kinds = {(each.are_dates, each.within_a_day) for each in timed.values()}
    if len(timed) < len(parts) or len(kinds) > 1:
        raise InputError("its files do not all have times of one kind")
    starts, ends = list(timed.values()), [each.ends or each for each in timed.values()]
    midnights = [0.0] * len(timed)
    is_relative = first.within_a_day or not first.are_dates
    if first.within_a_day and of_files and of_files.are_dates:
        midnights = of_files.values[list(timed)].tolist()
    elif is_relative and any(
        later.values.min() < earlier.values.max() for earlier, later in pairwise(starts)
    ):
        raise InputError(
            "the times start again in each of its files; give them dates"
            + options.advice(", or no {}", "step_length")
        )

    def of_all_files(some: list[Times]) -> Times:
        values = [each.values + midnight for each, midnight in zip(some, midnights, strict=True)]
        offsets = [each.values * np.nan if each.offsets is None else each.offsets for each in some]
        times = first._replace(values=np.concatenate(values), within_a_day=False, ends=None)
        return with_zones(times, np.concatenate(offsets), options)

    do_last = any(each.ends for each in starts)
    return of_all_files(starts)._replace(ends=of_all_files(ends) if do_last else None)


def _by_text(part: RawEdges) -> dict[Hashable, dict[str, Any]]:
    return {str(node): data for node, data in part.attributes.items()}


def _joined(
    by_index: dict[int, RawEdges], all_names: list[str], options: ReadOptions
) -> tuple[RawEdges, Array]:
    """The edges of all the files, and the index of each one's file."""
    parts, names = list(by_index.values()), [all_names[index] for index in by_index]
    if not parts:
        raise InputError("none of its files holds any data")
    for name, part in zip(names, parts, strict=True):
        if part.format != parts[0].format:
            raise InputError(
                f"{names[0]} reads as {parts[0].format} and {name} as {part.format}"
                + options.advice("; say which with {}", "format")
            )
    declared = {part.directed for part in parts} - {None}
    if len(declared) > 1:
        raise InputError("some of its files are directed and some are not")
    edges, which = joined(parts)
    labels = typed_labels([str(node) for node in edges.nodes])
    order = np.argsort(labels) if isinstance(labels[0], int) else np.arange(len(labels))
    rank = np.argsort(order).astype(np.int32)
    attributes: dict[Hashable, dict[str, Any]] = {
        each: edges.attributes[str(each)] for each in labels if str(each) in edges.attributes
    }
    raw = replace(
        parts[0],
        nodes=[labels[index] for index in order],
        sources=rank[edges.sources],
        targets=rank[edges.targets],
        weights=edges.weights,
        weight_name=next((part.weight_name for part in parts if part.weight_name), None),
        directed=next(iter(declared), None),
        attributes=attributes,
    )
    return raw, np.array(list(by_index))[which]


def _named_alike(names: list[str], options: ReadOptions) -> list[str]:
    """The files whose names differ in their numbers alone. They must be most of them."""
    patterns = [re.sub(r"\d+", "#", name) for name in names]
    usual, count = Counter(patterns).most_common(1)[0]
    if count < 2 or 2 * count <= len(names) or len(set(names)) < len(names):
        raise InputError(
            f"it is an archive or folder of {len(names)} files; name one, or for a graph at each step "
            "give them names that differ only in a number or a date"
        )
    if others := [name for name, pattern in zip(names, patterns, strict=True) if pattern != usual]:
        options.note(f"not used, since their names are unlike the others': {listing(others)}")
    return [name for name, pattern in zip(names, patterns, strict=True) if pattern == usual]


def _in_order(names: list[str], options: ReadOptions) -> tuple[list[str], Times | None]:
    """The names sorted by date and then by number, and their times if just one date or number varies."""
    dates = [_DATE.search(name) for name in names]
    undated = (_DATE.sub("", name, 1) for name in names)
    numbers = np.array([[*map(float, re.findall(r"\d+", name))] for name in undated], object)
    keys: list[Array] = []
    if all(dates):

        def refuse(bad: Array, problem: str) -> None:
            if bad.any():
                raise InputError(f"{names[np.argmax(bad)]}: " + problem)

        texts = pa.array(_spelled_out([date[0] for date in dates if date]))
        keys.append(read_times(texts, replace(options, notes=[]), refuse, compact_dates=True).values)
    elif any(dates):
        raise InputError(
            f"some of its files have a date in their names, and {names[dates.index(None)]} has none"
        )
    keys += list(numbers.astype(float).T)
    order = np.lexsort(keys[::-1])
    varying = [index for index, key in enumerate(keys) if len(set(key)) > 1]
    when = None
    if len(varying) > 1 and not all(dates):
        first = listing([names[index] for index in order], 3)
        options.note(f"several numbers vary in the files' names, which were sorted from the left: {first}")
    if len(varying) == 1:
        when = Times(keys[varying[0]][order], are_dates=all(dates) and varying == [0])
    return [names[index] for index in order], when


def _spelled_out(dates: list[str]) -> list[str]:
    """The dates in some names, with dashes between their parts unless they are as in 20240130."""
    if all(re.fullmatch(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d", date) for date in dates):
        return dates
    return [re.sub(r"^(\d\d)(\d\d)(\d{4})$", r"\1-\2-\3", date).replace("_", "-") for date in dates]


def _steps(names: list[str], when: Times | None, options: ReadOptions) -> Bins:
    span = f"(from {names[0].rpartition('/')[2]} to {names[-1].rpartition('/')[2]})"
    if options.step_length is None:
        clock = None if when is None else _clock_of(names, when, options)
        return Bins(np.arange(len(names)), f"of one file each {span}", clock)
    if when is None:
        raise InputError(options.option("step_length") + " needs one date or one number in each file's name")
    length = step_length(options.step_length)
    if length.has_unit and not when.are_dates:
        raise InputError(
            options.option("step_length")
            + " takes no unit here: the files are numbered, so it counts in their numbers"
        )
    return binned(when._replace(first=names[0]), length, options)


def _clock_of(names: list[str], when: Times, options: ReadOptions) -> Clock:
    """That of files which are one step each."""
    gaps = np.diff(when.values)
    calendar = Calendar.of_steps(when)
    is_long = gaps > 1.5 * gaps.min()
    if is_long.any():
        after = np.argmax(is_long)
        options.assume(
            f"the files are unevenly spaced, first between {names[after]} and {names[after + 1]}, "
            "and each is still one step",
            options.advice("; {} makes gaps into empty steps", "step_length"),
        )
        calendar = Calendar(when.values[:1], np.nan, when.are_dates)
    return Clock(calendar, float(when.values[-1]), calendar.width if when.are_dates else np.nan)
