"""From an edge list's two columns of endpoints to its nodes, and each endpoint's index among them."""

import unicodedata
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...core.checks import Array
from ...core.errors import InputError, listing
from ..labels import typed_labels
from ..options import ReadOptions
from ..tables.cells import NO_VALUE, Cells, are_among, matches, without_point

_NOBODY = {*(name.lower() for name in NO_VALUE), "unknown", "missing"}


class NumberedNodes(NamedTuple):
    """The labels, the rows that have both endpoints, and those endpoints' indices among the labels."""

    nodes: list[Any]
    rows: Cells
    sources: Array
    targets: Array


def number_nodes(endpoints: tuple[pa.Array, ...], body: Cells, options: ReadOptions) -> NumberedNodes:
    """Integer labels are sorted, and names stay as first met. A row with one endpoint gives only a node."""
    given = np.stack([~are_among(endpoint, ["", *options.placeholders]) for endpoint in endpoints])
    whole = given[0] & given[1]
    if not whole.all():
        _check_rows_without_a_partner(endpoints, body, whole, options)
    both = pa.concat_arrays(list(endpoints))
    coded = (both if whole.all() else both.filter(given.ravel())).dictionary_encode()
    codes = np.full(given.shape, -1, np.int32)
    codes[given] = coded.indices.to_numpy()
    labels = _labels(coded.dictionary, are_mixed=not whole.all())
    merged = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    if len(merged) < len(labels):
        codes[given] = np.array([merged[label] for label in labels])[codes[given]]
        labels = list(merged)
    order = np.argsort(labels if isinstance(labels[0], int) else _first_met(codes.T[given.T], len(labels)))
    rank = np.argsort(order).astype(np.int32)
    nodes = [labels[index] for index in order.tolist()]
    _note_placeholders(nodes, options)
    _note_odd_names(nodes, endpoints, body, options)
    rows = body if whole.all() else body[whole]
    return NumberedNodes(nodes, rows, rank[codes[0, whole]], rank[codes[1, whole]])


def _check_rows_without_a_partner(
    endpoints: tuple[pa.Array, ...], body: Cells, whole: Array, options: ReadOptions
) -> None:
    is_a_sentence = (body.widths == 1) & matches(body.column(0), r"\s")
    body.refuse(is_a_sentence, "lacks an endpoint of the edge")
    if not whole.any():
        raise InputError(f"no row has both endpoints, as line {body.lines[0]} shows: {body.row(0)[:9]}")
    options.note(
        f"a row with one endpoint gives a node and no edge: {(~whole).sum():,} of them, "
        f"the first on line {body.lines[np.argmin(whole)]}"
    )


def _labels(names: pa.Array, are_mixed: bool) -> list[Any]:
    """Whole numbers that were saved as floats are whole again. Pandas saves a column with gaps so."""
    texts = names.to_pylist()
    are_mixed |= bool(matches(names, r"^\de\+\d\d$").any())  # R writes 100000 as 1e+05, among plain ones
    if are_mixed or matches(names, r"^\d+\.").all():
        whole = [*map(without_point, texts)]
        if all(map(str.isdecimal, whole)) and (are_mixed or len(set(whole)) == len(texts)):
            texts = whole
    return typed_labels(texts)


def _first_met(codes: Array, count: int) -> Array:
    first = np.full(count, codes.size)
    np.minimum.at(first, codes, np.arange(codes.size))
    return first


def _note_placeholders(nodes: list[Any], options: ReadOptions) -> None:
    """NA may be a name, and -1 a number like any other, so they stay nodes."""
    if isinstance(nodes[0], int):
        odd = [node for node in nodes[:4] if node < 0]
        odd = odd if len(odd) < min(len(nodes), 4) else []
    else:
        odd = [node for node in nodes if node.lower() in _NOBODY or node in ("-1", "-9", "-99", "-999")]
    if odd:
        value = str(odd[0]) if len(odd) == 1 else None  # each caller writes a list in its own way
        options.note(
            f"{listing(odd)} stayed among the nodes"
            + options.advice("; if that stands for nobody, give {}", "missing", value)
        )


def _note_odd_names(
    nodes: list[Any], endpoints: tuple[pa.Array, ...], body: Cells, options: ReadOptions
) -> None:
    """A row of words among numbers is more likely a footer than an edge, and "BO" beside "Bo" a slip."""
    if isinstance(nodes[0], str):
        first_spelling: dict[str, str] = {}
        for name in nodes:
            key = without_point(unicodedata.normalize("NFKC", name).casefold().rstrip("."))
            if first_spelling.setdefault(key, name) != name:
                options.note(f"{first_spelling[key]!r} and {name!r} look alike, and were read as two nodes")
                break
        odd = ~matches(endpoints[0], r"^\d+$") & ~matches(endpoints[1], r"^\d+$")
        if 0 < odd.sum() <= len(body) // 20:
            options.note(
                f"line {body.lines[np.argmax(odd)]} has names among numbered nodes, and was read as an edge"
            )
