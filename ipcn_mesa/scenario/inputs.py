"""The files and graphs that scenarios draw on, each read or generated once."""

import hashlib
import logging
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import readers
from ..core.amounts import repeated
from ..core.calendar import Calendar
from ..core.checks import Array, number, whole
from ..core.errors import InputError, brief, listing
from ..core.generators import DEFAULT_GENERATOR, generate_graph
from ..core.graphs import Graphs, with_nodes_of
from ..core.interaction import Edges
from ..core.messages import option
from ..core.network import UrnNetwork
from ..core.shapes import labelled_by
from ..readers import ReadOptions
from . import readings
from .schema import GENERATING, READING, WEIGHING, NetworkSection, RecordSection, UrnsSection, keys_for

log = logging.getLogger("ipcn_mesa")

NODE_TABLE_KEYS = {
    "sheet": "urns.table_sheet",
    "encoding": "urns.table_encoding",
    "decimal": "urns.table_decimal",
}


class Account(NamedTuple):
    """What the readers said of a network file.

    Attributes:
        understood: The line that says what was read.
        notes: Each doubt, with the options that it names.
        options: Those of "missing", "time" and "step_length" that apply to the file.
    """

    understood: str
    notes: list[str]
    options: frozenset[str]


class Inputs:
    """Holds each file's bytes from its first use, so a study, its record and its workers agree.

    Attributes:
        is_quiet: Whether to log nothing of a network file, for a caller that gives its own account of it.
    """

    def __init__(self, is_quiet: bool = False) -> None:
        self.is_quiet = is_quiet
        self.files: dict[str, readers.HeldFile] = {}
        self.readings: dict[str, readings.Reading] = {}  # what has been made of them
        self.objects: dict[str, Edges | UrnNetwork] = {}  # given from Python, each in place of a file
        self._recorded: dict[str, readings.Reading] = {}  # what a record made of them
        self._accounts: dict[str, Account] = {}  # of each network file
        self._records: set[str] = set()
        self._latest: dict[str, tuple[Any, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": {}}

    def file(self, path: str) -> readers.HeldFile:
        """The bytes of a file, or of a folder as an archive."""
        if path not in self.files:
            with readers.naming(path):
                self.files[path] = readers.HeldFile(path, readers.stored(path))
        return self.files[path]

    def digest(self, path: str) -> str:
        """The SHA-256 of a file."""
        return hashlib.sha256(self.file(path).data).hexdigest()

    def follow_record(self, record: RecordSection | None) -> None:
        """Take each file as a record says that it was read."""
        if record and record.readings and record.readings not in self._records:
            with readers.naming(record.readings):
                file = self.files.get(record.readings, record.readings)
                self._recorded |= readings.load(readers.raw_bytes(file))
            self._records.add(record.readings)

    def _read(
        self, path: str, options: dict[str, Any], read: Callable[[], readings.Reading]
    ) -> readings.Reading:
        """What `read` makes of a file with these options, unless that is known or recorded."""
        given = {name: value for name, value in options.items() if value is not None}
        key = readings.key_of(self.digest(path), given)
        if key not in self.readings and key in self._recorded:
            self.readings[key] = self._recorded[key]
            log.info("%s, as the record read it: %s", readers.users_name(path), self.readings[key].understood)
        elif key not in self.readings:
            if self._recorded:
                note = "it or its options are not as the record had it, so it is read afresh"
                log.warning("%s: note: %s", readers.users_name(path), note)
            self.readings[key] = read()
        return self.readings[key]

    def _cached(self, slot: str, key: Any, make: Callable[[], Any]) -> Any:
        latest = self._latest.get(slot)
        if latest is None or latest[0] != key:
            latest = self._latest[slot] = key, make()
        return latest[1]

    def graph(self, section: NetworkSection, seed: int) -> Any:
        """The `Edges` or `Graphs` that [network] describes; for an interaction file, a matrix and labels."""
        key = section.model_dump(exclude={*WEIGHING, "normalize", "seed", "without"})
        key["seed"] = seed if section.kind == "generator" else None
        return self._cached("graph", key, lambda: self._with_its_map(self._graph(section, seed), section))

    def _with_its_map(self, graph: Any, section: NetworkSection) -> Any:
        """Under the labels that the section chooses, or with the shapes of its map."""
        path, label = section.map, section.label
        if path is None:
            return graph if label is None else with_nodes_of(graph, partial(labelled_by, name=label))

        def read() -> readings.Reading:
            return readings.Reading(readers.read_map(self.file(path)), "map")

        regions = self._read(path, {"as": "map"}, read).value
        return with_nodes_of(graph, partial(readers.on_a_map, path=path, regions=regions, label=label))

    def _graph(self, section: NetworkSection, seed: int) -> Any:
        if section.kind == "generator":
            arguments = {name: getattr(section, name) for name in GENERATING}
            graph = generate_graph(section.generator or DEFAULT_GENERATOR, **arguments, rng=seed)
            return Edges.from_graph(graph)
        if section.kind == "edges":
            return _split_into_graphs(_inline_edges(section), section)
        path = getattr(section, section.kind)
        if held := self.objects.get(path):
            return (held.interaction, held.nodes) if isinstance(held, UrnNetwork) else held
        given = {name: getattr(section, name) for name in READING}
        options = ReadOptions.from_arguments(given, [f"network.{key}" for key in keys_for(section.kind)])
        options = replace(options, is_quiet=self.is_quiet)
        if section.calendar:
            if section.step_length is None:
                raise InputError("network.calendar needs " + option("network.step_length"))
            given["calendar"] = section.calendar.model_dump()
            options = replace(options, calendar=Calendar.from_dict(given["calendar"]))

        def read() -> readings.Reading:
            if section.kind == "file":
                return readings.Reading(*readers.read_network(self.file(path), options))
            return readings.Reading(readers.read_interaction(self.file(path), options), "S itself")

        reading = self._read(path, given | {"as": section.kind}, read)
        notes = options.notes if section.kind == "file" else []
        account = Account(reading.understood, notes, _applicable_options(reading, section))
        self._accounts.setdefault(_reading_key(section), account)
        return reading.value

    def account_of(self, section: NetworkSection) -> Account:
        """What the readers said of a section's file. It is empty if no such file has been read."""
        return self._accounts.get(_reading_key(section), Account("", [], frozenset()))

    def table(self, section: UrnsSection, nodes: Sequence[Hashable]) -> dict[str, Array]:
        """The amounts in the node table of [urns], if it names one."""
        if section.table is None:
            return {}
        path = section.table
        given: dict[str, Any] = {
            "sheet": section.table_sheet,
            "encoding": section.table_encoding,
            "decimal": section.table_decimal,
        }

        def read() -> readings.Reading:
            options = ReadOptions(**given, keys=NODE_TABLE_KEYS)
            amounts = readers.read_node_table(self.file(path), nodes, options)
            return readings.Reading(amounts, f"node table, giving {', '.join(amounts)}")

        def table() -> dict[str, Array]:
            return self._read(path, given | {"for": nodes}, read).value

        return self._cached("table", (path, given, nodes), table)


def _applicable_options(reading: readings.Reading, section: NetworkSection) -> frozenset[str]:
    """As the readers gave them. A record may not have kept them, and then those in use apply."""
    if reading.options is not None:
        return reading.options
    names = [name for name in ("missing", "time", "step_length") if getattr(section, name) is not None]
    if isinstance(reading.value, Graphs):
        names.append("step_length")
    return frozenset(names)


def _reading_key(section: NetworkSection) -> str:
    return section.model_dump_json(include={"file", "interaction", "calendar", *READING})


def _inline_edges(section: NetworkSection) -> Edges:
    rows = section.edges or []
    for row in rows:
        if len(row) not in (2, 3) or not all(type(node) in (int, str) for node in row[:2]):
            raise InputError(
                f"network.edges: an edge is [source, target] or [source, target, weight], not {brief(row)}"
            )
    met = dict.fromkeys(node for row in rows for node in row[:2])
    index = {node: position for position, node in enumerate(section.nodes or met)}
    if odd := repeated(section.nodes or []) or [node for node in met if node not in index]:
        raise InputError(f"network.nodes must name each node once, and does not for {listing(odd)}")
    endpoints = np.array([[index[row[0]], index[row[1]]] for row in rows], dtype=np.int32).reshape(-1, 2)
    weights = [
        number(f"the weight of {brief(row)}", row[2], high=1e300) if len(row) > 2 else 1.0 for row in rows
    ]
    return Edges(tuple(index), endpoints[:, 0], endpoints[:, 1], np.array(weights), bool(section.directed))


def _split_into_graphs(edges: Edges, section: NetworkSection) -> Edges | Graphs:
    if section.edge_graphs is None and section.n_graphs is None:
        return edges
    count = whole("network.n_graphs", section.n_graphs, high=readers.MAX_STEPS)
    numbers = section.edge_graphs or []
    if len(numbers) != len(edges.weights) or not all(1 <= each <= count for each in numbers):
        raise InputError(f"network.edge_graphs needs a number from 1 to {count:,} for each edge")
    return Graphs(edges, np.array(numbers, dtype=np.int64) - 1, count)
