"""The files and graphs that scenarios draw on, each read or generated once."""

import hashlib
import logging
import os
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ..core.amounts import repeated
from ..core.checks import Array, number, whole
from ..core.errors import InputError, brief, listing
from ..core.generators import DEFAULT_GENERATOR, generate_graph
from ..core.graphs import Graphs
from ..core.interaction import Edges
from ..readers import source
from ..readers.options import ReadOptions
from . import readings
from .schema import GENERATING, READING, NetworkSection, RecordSection, UrnsSection

log = logging.getLogger("ipcn_mesa")


class Inputs:
    """Holds each file's bytes from its first use, so a study, its record and its workers agree."""

    def __init__(self) -> None:
        self.files: dict[str, source.HeldFile] = {}
        self.readings: dict[str, readings.Reading] = {}  # what has been made of them
        self._recorded: dict[str, readings.Reading] = {}  # what a record made of them
        self._said: dict[
            str, list[str]
        ] = {}  # of each network file: what was understood, and then any doubts
        self._records: set[str] = set()
        self._latest: dict[str, tuple[Any, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": {}}

    def file(self, path: str) -> source.HeldFile:
        """The bytes of a file, or of a folder as an archive."""
        if path not in self.files:
            with source.naming(path):
                self.files[path] = source.HeldFile(path, source.stored(path))
        return self.files[path]

    def digest(self, path: str) -> str:
        """The SHA-256 of a file."""
        return hashlib.sha256(self.file(path).data).hexdigest()

    def follow_record(self, record: RecordSection | None) -> None:
        """Take each file as a record says that it was read."""
        if record and record.readings and record.readings not in self._records:
            with source.naming(record.readings):
                self._recorded |= readings.load(source.raw_bytes(record.readings))
            self._records.add(record.readings)

    def _read(
        self, path: str, options: dict[str, Any], read: Callable[[], readings.Reading]
    ) -> readings.Reading:
        """What `read` makes of a file with these options, unless that is known or recorded."""
        given = {name: value for name, value in options.items() if value is not None}
        key = readings.key_of(self.digest(path), given)
        if key not in self.readings and key in self._recorded:
            self.readings[key] = self._recorded[key]
            log.info("%s, as the record read it: %s", os.path.basename(path), self.readings[key][1])
        elif key not in self.readings:
            if self._recorded:
                name = os.path.basename(path)
                log.warning(
                    "%s: note: it or its options are not as the record had it, so it is read afresh", name
                )
            self.readings[key] = read()
        return self.readings[key]

    def _remembered(self, slot: str, key: Any, make: Callable[[], Any]) -> Any:
        latest = self._latest.get(slot)
        if latest is None or latest[0] != key:
            latest = self._latest[slot] = key, make()
        return latest[1]

    def graph(self, section: NetworkSection, seed: int) -> Any:
        """The `Edges` or `Graphs` that [network] describes; for an interaction file, a matrix and labels."""
        key = section.model_dump(exclude={"self_weight", "reverse", "normalize", "seed"})
        key["seed"] = seed if section.kind == "generator" else None
        return self._remembered("graph", key, lambda: self._graph(section, seed))

    def _graph(self, section: NetworkSection, seed: int) -> Any:
        if section.kind == "generator":
            options = {name: getattr(section, name) for name in GENERATING}
            return Edges.from_graph(
                generate_graph(section.generator or DEFAULT_GENERATOR, **options, rng=seed)
            )
        if section.kind == "edges":
            return _in_their_graphs(_inline(section), section)
        from ..readers.networks.contacts import read_network
        from ..readers.networks.graphs import read_interaction

        path, options = getattr(section, section.kind), {name: getattr(section, name) for name in READING}

        notes: list[str] = []

        def read() -> readings.Reading:
            if section.kind == "file":
                return read_network(self.file(path), ReadOptions(**options, notes=notes))
            return read_interaction(self.file(path), ReadOptions(**options)), "S itself"

        found, understood = self._read(path, options | {"as": section.kind}, read)
        self._said.setdefault(_as_read(section), [understood, *notes])
        return found

    def said_of(self, section: NetworkSection) -> list[str]:
        """What was understood of a network file that has been read, and then each doubt."""
        return self._said.get(_as_read(section), [""])

    def table(self, section: UrnsSection, nodes: Sequence[Hashable]) -> dict[str, Array]:
        """The amounts in the node table of [urns], if it names one."""
        if section.table is None:
            return {}
        from ..readers.nodes import read_node_table

        path = section.table
        options: dict[str, Any] = {
            "sheet": section.table_sheet,
            "encoding": section.table_encoding,
            "decimal": section.table_decimal,
        }

        def read() -> readings.Reading:
            amounts = read_node_table(self.file(path), nodes, ReadOptions(**options))
            return amounts, f"node table, giving {', '.join(amounts)}"

        return self._remembered(
            "table", (path, options, nodes), lambda: self._read(path, options | {"for": nodes}, read)[0]
        )


def _as_read(section: NetworkSection) -> str:
    return section.model_dump_json(include={"file", "interaction", *READING})


def _inline(section: NetworkSection) -> Edges:
    rows = section.edges or []
    for row in rows:
        if len(row) not in (2, 3) or not all(type(end) in (int, str) for end in row[:2]):
            raise InputError(
                f"network.edges: an edge is [source, target] or [source, target, weight], not {brief(row)}"
            )
    met = dict.fromkeys(end for row in rows for end in row[:2])
    index = {node: place for place, node in enumerate(section.nodes or met)}
    if odd := repeated(section.nodes or []) or [end for end in met if end not in index]:
        raise InputError(f"network.nodes must name each node once, and does not for {listing(odd)}")
    ends = np.array([[index[row[0]], index[row[1]]] for row in rows], dtype=np.int32).reshape(-1, 2)
    weights = [number(f"the weight of {brief(row)}", row[2], high=1e300) if row[2:] else 1.0 for row in rows]
    return Edges(tuple(index), ends[:, 0], ends[:, 1], np.array(weights), bool(section.directed))


def _in_their_graphs(edges: Edges, section: NetworkSection) -> Edges | Graphs:
    if section.edge_graphs is None and section.n_graphs is None:
        return edges
    from ..readers.times.steps import MAX_STEPS

    count, numbers = whole("network.n_graphs", section.n_graphs, high=MAX_STEPS), section.edge_graphs or []
    if len(numbers) != len(edges.weights) or not all(1 <= each <= count for each in numbers):
        raise InputError(f"network.edge_graphs needs a number from 1 to {count:,} for each edge")
    return Graphs(edges, np.array(numbers, dtype=np.int64) - 1, count)
