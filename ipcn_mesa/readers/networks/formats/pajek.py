"""Pajek's .net. NetworkX's reader drops one direction of an edge after an empty *Arcs, so it is not used."""

import math
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from ....core.errors import InputError, brief, listing
from ....core.messages import message_of
from ... import source
from ...labels import choose_labels
from ...options import ReadOptions
from ...tables.cells import is_number
from ...tables.delimited import words
from ..raw_edges import RawEdges, with_two_way_edges

_SECTIONS = ("network", "vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix")
_BESIDE_A_NETWORK = ("partition", "vector", "permutation", "cluster", "hierarchy")  # in a project file


def read_pajek(text: str, options: ReadOptions) -> RawEdges:
    """The vertices, with their names and coordinates, and the arcs and edges of every section."""
    parser = _Parser()
    for number, line in enumerate(text.split("\n"), start=1):
        if (row := words(line)) and not row[0].startswith(("%", "#")):
            try:
                if line.count('"') % 2:
                    raise InputError("a quotation mark is not closed")
                parser.take(row)
            except InputError as error:
                raise InputError(
                    f"line {number}: " + message_of(error) + f": {brief(line.strip())}"
                ) from None
    parser.close_section()
    if parser.skipped:
        options.note(f"only the first network was read, and not {listing(parser.skipped)}")
    if re.search(r"(?m)\s\[\d[\d,*-]*\]\s*$", text):
        options.note("its times are not followed, so every node and edge is there at every step")
    source.check_declared(parser.size, len(parser.names) + 2 * len(parser.pairs))
    ids = range(1, parser.size + 1)
    nodes = choose_labels(ids, [*map(parser.names.get, ids)], options) if parser.names else ids
    placed = len(set(parser.points.values())) > 1  # NetworkX writes 0 0 for every vertex that has no place
    points = parser.points if placed else {}
    attributes: dict[Hashable, Any] = {nodes[vertex - 1]: {"pos": point} for vertex, point in points.items()}
    pairs = np.array(parser.pairs, dtype=float).reshape(-1, 4)
    sources, targets = pairs[:, :2].T.astype(np.int32) - 1
    name = None if (pairs[:, 2] == 1).all() else "the edge values"
    raw = RawEdges("Pajek", nodes, sources, targets, pairs[:, 2], name, False, attributes=attributes)
    return with_two_way_edges(raw, pairs[:, 3] == 1)


class _Parser:
    def __init__(self) -> None:
        self.section, self.size, self.matrix_row = "", 0, 0
        self.skipped: list[str] = []  # the parts of a project file that are not its first network
        self.names: dict[int, str | None] = {}
        self.points: dict[int, tuple[float, float]] = {}
        self.pairs: list[tuple[int, int, float, bool]] = []

    def take(self, row: list[str]) -> None:
        two_way = self.section.startswith("edges")
        if row[0].startswith("*"):
            self._open_section(row)
        elif self.section == "skipped":
            return
        elif self.section == "vertices":
            vertex = self._vertex(row[0])
            if vertex in self.names:
                raise InputError(f"vertex {vertex} is listed twice")
            self.names[vertex] = row[1].strip() if len(row) > 1 else None
            if len(row) > 3 and is_number(row[2]) and is_number(row[3]):
                self.points[vertex] = _number(row[2]), -_number(row[3])  # Pajek's y points down
        elif self.section.endswith("list"):
            self.pairs += [(self._vertex(row[0]), self._vertex(to), 1.0, two_way) for to in row[1:]]
        elif self.section == "matrix":
            self.matrix_row += 1
            if len(row) != self.size or self.matrix_row > self.size:
                raise InputError(f"the matrix needs {self.size} rows of {self.size} entries")
            entries = enumerate(map(_weight, row), start=1)
            self.pairs += [(self.matrix_row, to, weight, False) for to, weight in entries if weight]
        elif self.section in ("arcs", "edges") and len(row) > 1:
            styled = len(row) > 3 and row[2].isalpha() and len(row[2]) <= 2  # "c Blue", with no value
            weight = _weight(row[2]) if len(row) > 2 and not styled else 1.0
            self.pairs.append((self._vertex(row[0]), self._vertex(row[1]), weight, two_way))
        else:
            raise InputError("is not a vertex or an edge")

    def _open_section(self, row: list[str]) -> None:
        self.close_section()
        name = row[0][1:].lower()
        if name in _BESIDE_A_NETWORK or (name == "network" and self.size):
            self.section = "skipped"
            self.skipped.append(" ".join(row))
        if self.section == "skipped" and (name != "network" or self.size):
            return
        self.section = name
        if self.section not in _SECTIONS or (self.section == "vertices" and self.size):
            raise InputError("only the sections of a single network can be read")
        if self.section == "vertices":
            if len(row) < 2 or not re.fullmatch("[0-9]{1,18}", row[1]):
                raise InputError("*Vertices needs their number")
            self.size = int(row[1])
            source.check_nodes(self.size)

    def close_section(self) -> None:
        if self.section == "matrix" and self.matrix_row != self.size:
            raise InputError(f"the matrix has {self.matrix_row} of its {self.size} rows")
        self.matrix_row = 0

    def _vertex(self, text: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", text) or not 1 <= int(text) <= self.size:
            raise InputError(f"{brief(text)} is not a vertex from 1 to {self.size}")
        return int(text)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{brief(text)} is not a number") from None


def _weight(text: str) -> float:
    if not 0 <= (weight := _number(text)) < math.inf:
        raise InputError(f"weight {text} must be finite and not negative")
    return weight
