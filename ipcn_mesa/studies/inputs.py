"""The files and graphs that scenarios draw on, each read or generated once."""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ..core.amounts import repeated
from ..core.checks import Array, number
from ..core.errors import InputError, brief, listing
from ..core.generators import DEFAULT_GENERATOR, generate_graph
from ..core.interaction import Edges
from ..readers import source
from ..readers.options import ReadOptions
from .schema import GENERATING, READING, NetworkSection, UrnsSection


class Inputs:
    """Holds each file's bytes from its first use, so a study, its record and its workers agree."""

    def __init__(self) -> None:
        self.files: dict[str, source.HeldFile] = {}
        self._latest: dict[str, tuple[Any, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"files": self.files, "_latest": {}}

    def file(self, path: str) -> source.HeldFile:
        """The bytes of a file."""
        if path not in self.files:
            with source.naming(path):
                self.files[path] = source.HeldFile(path, source.raw_bytes(path))
        return self.files[path]

    def digest(self, path: str) -> str:
        """The SHA-256 of a file."""
        return hashlib.sha256(self.file(path).data).hexdigest()

    def _remembered(self, slot: str, key: Any, make: Callable[[], Any]) -> Any:
        latest = self._latest.get(slot)
        if latest is None or latest[0] != key:
            latest = self._latest[slot] = key, make()
        return latest[1]

    def graph(self, section: NetworkSection, seed: int) -> Any:
        """The `Edges` that [network] describes, or for an interaction file its matrix and labels."""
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
            return _inline(section)
        from ..readers.graphs import read_edges, read_interaction

        file = self.file(getattr(section, section.kind))
        reading = ReadOptions(**{name: getattr(section, name) for name in READING})
        return read_edges(file, reading)[0] if section.kind == "file" else read_interaction(file, reading)

    def table(self, section: UrnsSection, nodes: Sequence[Hashable]) -> dict[str, Array]:
        """The amounts in the node table of [urns], if it names one."""
        if section.table is None:
            return {}
        from ..readers.nodes import read_node_table

        file = self.file(section.table)
        options = ReadOptions(
            sheet=section.table_sheet, encoding=section.table_encoding, decimal=section.table_decimal
        )
        return self._remembered(
            "table", (file.name, options, nodes), lambda: read_node_table(file, nodes, options)
        )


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
