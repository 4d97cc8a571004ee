"""Lists of each region's neighbours under a header with their number: GAL, GWT and INLA's graphs."""

import re

import numpy as np

from ....core.errors import InputError, listing
from ... import source
from ...labels import typed_labels
from ...options import ReadOptions
from ...signatures import HEAD
from ...tables.cells import is_number
from ..raw_edges import RawEdges

_HEADER = re.compile(
    r"\s*(?:(\d{1,9})|[01][ \t]+(\d{1,9})((?:[ \t]+\S+)+))[ \t]*\n"
)  # a count, and any names
_RECORDS_TO_TELL = 3


def neighbour_list_kind(text: str) -> str | None:
    """Which of the three a text is, by its header and the shape of its first records; None if it is none."""
    header = _HEADER.match(text)
    if not header:
        return None
    rows = [line.split() for line in text[header.end() : HEAD].splitlines() if line.split()]
    if not rows:
        return None
    has_names = not all(map(is_number, (header[3] or "").split()))
    if header[1] or has_names:
        if all(len(row) > 1 and row[1] == str(len(row) - 2) for row in rows[: 3 * _RECORDS_TO_TELL]):
            return "INLA graph"
        triples = rows[:-1] if len(text) >= HEAD else rows
        if all(len(row) == 3 and is_number(row[2]) for row in triples[:50]):
            return "GWT" if has_names or _stand_both_ways(triples) else None
    return "GAL" if _begins_with_gal_records(rows) else None


def _stand_both_ways(rows: list[list[str]]) -> bool:
    """As neighbours do. Otherwise, triples under a bare count are a list of weighted edges."""
    pairs, regions = {tuple(row[:2]) for row in rows}, {row[0] for row in rows} - {rows[-1][0]}
    mirrored = [pair[::-1] in pairs for pair in pairs if pair[-1] in regions]
    return bool(mirrored) and all(mirrored)


def _begins_with_gal_records(rows: list[list[str]]) -> bool:
    """Each is a row with a region and the number of its neighbours, and then a row of those if it has any."""
    for _ in range(_RECORDS_TO_TELL):
        if not rows:
            break
        if len(rows[0]) != 2:
            return False
        count = rows[0][1]
        if count == "0":
            rows = rows[1:]
        elif len(rows) > 1 and count == str(len(rows[1])):
            rows = rows[2:]
        else:
            return False
    return True


def read_neighbours(text: str, options: ReadOptions) -> RawEdges:
    """The edges from each region's neighbours to it, since it is they who weigh on it."""
    header, kind = _HEADER.match(text), neighbour_list_kind(text) or (options.format or "").upper()
    if not header or not kind:
        raise InputError("it does not begin as a GAL, GWT or INLA file does, with the number of its regions")
    count, words = int(header[1] or header[2]), text[header.end() :].split()
    source.check_nodes(count)
    names, pairs, weights = _triples(words, count, options) if kind == "GWT" else _records(words, count)
    index = {name: position for position, name in enumerate(names)}
    if unknown := [name for _, name in pairs if name not in index]:
        raise InputError(f"the neighbours {listing(unknown)} are none of its regions")
    targets, sources = np.array([[index[name] for name in pair] for pair in pairs], np.int32).reshape(-1, 2).T
    values = np.ones(len(pairs)) if weights is None else np.array(weights)
    takes = ["weight"] if kind == "GWT" else []
    origin = None if weights is None else "column 3"
    return RawEdges(
        kind, typed_labels(names), sources, targets, values, origin, True, mirror_wins=True, takes=takes
    )


_Lists = tuple[list[str], list[tuple[str, str]], list[float] | None]


def _records(words: list[str], count: int) -> _Lists:
    """Each is a region, the number of its neighbours, and those."""
    names, pairs, at = [], [], 0
    while at < len(words):
        name, first = words[at], at + 2
        if first > len(words) or not words[at + 1].isdecimal() or first + int(words[at + 1]) > len(words):
            raise InputError(f"the region {name!r} lacks the number of its neighbours, or some of them")
        at = first + int(words[at + 1])
        names.append(name)
        pairs += [(name, other) for other in words[first:at]]
    if len(names) != count or len(set(names)) != count:
        raise InputError(
            f"its header declares {count:,} regions, and it lists "
            f"{len(set(names)):,} in {len(names):,} records"
        )
    return names, pairs, None


def _triples(words: list[str], count: int, options: ReadOptions) -> _Lists:
    """Each is a region, a neighbour, and a distance or a weight."""
    if len(words) % 3 or not all(map(is_number, words[2::3])):
        raise InputError("each line must hold a region, a neighbour and a number")
    names = list(dict.fromkeys([*words[::3], *words[1::3]]))
    if len(names) > count:
        raise InputError(f"its header declares {count:,} regions, and it names {len(names):,}")
    if len(names) < count:
        options.note(
            f"{count - len(names):,} of its {count:,} regions have no neighbours "
            "and so no name, and were left out"
        )
    if options.weight is None or options.unweighted:
        options.note(
            "its third column may be a distance, and was not used"
            + options.advice("; {} makes it the weight", "weight", 3)
        )
        weights = None
    elif options.weight == "3":
        with source.parsing("GWT"):
            weights = [float(word.replace(",", ".")) for word in words[2::3]]
    else:
        raise InputError(options.option("weight") + " can only be 3 or none in a GWT file")
    return names, list(zip(words[::3], words[1::3], strict=True)), weights
