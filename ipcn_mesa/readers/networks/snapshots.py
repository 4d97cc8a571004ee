"""A folder or an archive with a file for each step."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...core.checks import Array
from ...core.errors import InputError, listing
from ...core.graphs import joined
from .. import source
from ..labels import typed_labels
from ..options import ReadOptions
from ..times.parsing import Times, read_times
from ..times.steps import binned, step_length
from .graphs import raw_edges_in
from .raw_edges import RawEdges

_DATE = re.compile(
    r"(?<!\d)(\d{4}([-._])\d\d?\2\d\d?|\d\d?([-._])\d\d?\3\d{4}|(19|20)\d\d[01]\d{3}|[0-3]\d{3}(19|20)\d\d)(?!\d)"
)


class Snapshots(NamedTuple):
    """The pairs of all the files, and the steps in which they lie."""

    pairs: RawEdges
    moments: Array  # for each pair, a number that it shares with those that may repeat it
    steps: Array  # the step of each such number
    meaning: str  # in words, what a step is


def read_snapshots(data: bytes, options: ReadOptions) -> Snapshots:
    """The files in an archive. With a step length, times inside them count before those in their names."""
    names, when = _in_order(_alike(source.archived_names(data), options), options)
    parts = dict(_parts(data, names, options))
    pairs, files = _joined(parts, names, options)
    if pairs.times is None:
        return Snapshots(pairs, files, *_steps(names, when, options))
    inner = _inner_times(parts, when, options)
    steps, meaning = binned(inner, step_length(options.step_length), options)
    return Snapshots(pairs, steps, np.arange(steps.max() + 1), meaning)


def _parts(data: bytes, names: list[str], options: ReadOptions) -> Iterator[tuple[int, RawEdges]]:
    """The place and the pairs of each file that has any."""
    timed, size = replace(options, notes=[]), 0
    untimed = replace(timed, step_length=None)
    for place, (name, content) in enumerate(zip(names, source.archived_files(data, names), strict=True)):
        with source.naming(name):
            content = source.unpacked(content)
            source.check_size(size := size + len(content))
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
        yield place, replace(part, nodes=[str(node) for node in part.nodes], attributes=_by_text(part))
    for note in timed.notes[:5]:
        options.note("in some files, " + note)


def _inner_times(parts: dict[int, RawEdges], of_files: Times | None, options: ReadOptions) -> Times:
    """The times of all the pairs. A time of day gets its date from its file's name."""
    found = {place: part.times for place, part in parts.items() if part.times}
    first = next(iter(found.values()))
    kinds = {(each.are_dates, each.within_a_day) for each in found.values()}
    if len(found) < len(parts) or len(kinds) > 1:
        raise InputError("its files do not all have times of one kind")
    values = [each.values for each in found.values()]
    is_relative = first.within_a_day or not first.are_dates
    if first.within_a_day and of_files and of_files.are_dates:
        values = [each.values + of_files.values[place] for place, each in found.items()]
    elif is_relative and any(later.min() < earlier.max() for earlier, later in pairwise(values)):
        raise InputError(
            "the times start again in each of its files; give them dates"
            + options.advice(", or no {}", "step_length")
        )
    return first._replace(values=np.concatenate(values), within_a_day=False)


def _by_text(part: RawEdges) -> dict:
    return {str(node): data for node, data in part.attributes.items()}


def _joined(
    by_place: dict[int, RawEdges], all_names: list[str], options: ReadOptions
) -> tuple[RawEdges, Array]:
    """The pairs of all the files, and the place of each one's file."""
    parts, names = list(by_place.values()), [all_names[place] for place in by_place]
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
    pairs = replace(
        parts[0],
        nodes=[labels[place] for place in order],
        sources=rank[edges.sources],
        targets=rank[edges.targets],
        weights=edges.weights,
        weight_name=next((part.weight_name for part in parts if part.weight_name), None),
        directed=next(iter(declared), None),
        attributes={
            label: edges.attributes[str(label)] for label in labels if str(label) in edges.attributes
        },
    )
    return pairs, np.array(list(by_place))[which]


def _alike(names: list[str], options: ReadOptions) -> list[str]:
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
    """The names by their dates and then their numbers; and their times, if one thing in them varies."""
    dates = [_DATE.search(name) for name in names]
    numbers = np.array(
        [[float(each) for each in re.findall(r"\d+", _DATE.sub("", name, 1))] for name in names], object
    )
    keys: list[Array] = []
    if all(dates):

        def refuse(bad: Array, problem: str) -> None:
            for place in np.flatnonzero(bad)[:1]:
                raise InputError(f"{names[place]}: " + problem)

        texts = pa.array(_spelled_out([date[0] for date in dates if date]))
        keys.append(read_times(texts, replace(options, notes=[]), refuse, compact_dates=True).values)
    elif any(dates):
        raise InputError(
            f"some of its files have a date in their names, and {names[dates.index(None)]} has none"
        )
    keys += list(numbers.astype(float).T)
    order = np.lexsort(keys[::-1])
    varying = [place for place, key in enumerate(keys) if len(set(key)) > 1]
    when = None
    if len(varying) > 1 and not all(dates):
        first = listing([names[place] for place in order], 3)
        options.note(f"several numbers vary in the files' names, which were sorted from the left: {first}")
    if len(varying) == 1:
        when = Times(keys[varying[0]][order], are_dates=all(dates) and varying == [0])
    return [names[place] for place in order], when


def _spelled_out(dates: list[str]) -> list[str]:
    """The dates in some names, with dashes between their parts unless they are as in 20240130."""
    if all(re.fullmatch(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d", date) for date in dates):
        return dates
    return [re.sub(r"^(\d\d)(\d\d)(\d{4})$", r"\1-\2-\3", date).replace("_", "-") for date in dates]


def _steps(names: list[str], when: Times | None, options: ReadOptions) -> tuple[Array, str]:
    span = f"(from {names[0].rpartition('/')[2]} to {names[-1].rpartition('/')[2]})"
    if options.step_length is None:
        if when is not None:
            _note_a_gap(names, when, options)
        return np.arange(len(names)), f"of one file each {span}"
    if when is None:
        raise InputError(options.option("step_length") + " needs one date or one number in each file's name")
    length = step_length(options.step_length)
    if length.has_unit and not when.are_dates:
        raise InputError(
            options.option("step_length")
            + " takes no unit here: the files are numbered, so it counts in their numbers"
        )
    return binned(when._replace(first=names[0]), length, options)


def _note_a_gap(names: list[str], when: Times, options: ReadOptions) -> None:
    gaps = np.diff(when.values)
    for (before, after), gap in zip(pairwise(names), gaps, strict=True):
        if gap > 1.5 * gaps.min():
            options.note(
                f"the files are unevenly spaced, first between {before} and {after}, "
                "and each is still one step"
                + options.advice("; {} makes gaps into empty steps", "step_length")
            )
            return
