"""What was read from a record's files, kept beside them so that no later detection can change it.

The file is a NumPy .npz of plain arrays. ``about`` is JSON: the format's ``version``, and under ``readings``
an entry for each key, whose arrays are named ``<key>.<name>``. A key is the digest of a file's content and of
the options that it was read with, so a changed file or option finds no entry and is read afresh.
An entry may list under ``options`` the options that apply to its file, and under ``clock`` its steps' times.
Beside that, ``calendar`` has them in full, with ``assumed`` and ``stray`` as in `Clock`.
"""

import hashlib
import io
import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .. import readers
from ..core.calendar import Calendar, Clock
from ..core.checks import Array
from ..core.errors import InputError, brief
from ..core.graphs import Graphs, clock_of, timed_edges, with_clock
from ..core.interaction import Edges

VERSION = 1


class Reading(NamedTuple):
    """What was made of one file.

    Attributes:
        value: `Edges`, `Graphs`, a matrix with its labels, or amounts by name.
        understood: The line that says what was read.
        options: Those of "missing", "time" and "step_length" that apply to a network file, if known.
    """

    value: Any
    understood: str
    options: frozenset[str] | None = None


def key_of(*parts: Any) -> str:
    """The key for a reading that depends on these plain values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:32]


def dump(readings: dict[str, Reading]) -> bytes:
    """The file's content."""
    about: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    for key, (value, understood, options) in sorted(readings.items()):
        facts, own_arrays = _packed(value)
        about[key] = facts | {"understood": understood}
        if options is not None:
            about[key]["options"] = sorted(options)
        arrays |= {f"{key}.{name}": array for name, array in own_arrays.items()}
    text = json.dumps({"version": VERSION, "readings": about}, default=str)
    file = io.BytesIO()
    np.savez(file, about=np.frombuffer(text.encode(), np.uint8), **arrays)
    return file.getvalue()


def load(data: bytes) -> dict[str, Reading]:
    """The readings in a file's content."""
    with readers.parsing("readings"):
        arrays = readers.read_arrays(data)
        about = json.loads(arrays["about"].tobytes())
        if about["version"] != VERSION:
            raise InputError(
                f"it has version {brief(about['version'])}, and this release reads version {VERSION}"
            )
        readings = {}
        for key, facts in about["readings"].items():
            prefix = f"{key}."
            own = {
                name.removeprefix(prefix): each for name, each in arrays.items() if name.startswith(prefix)
            }
            value = _UNPACKERS[facts["kind"]](facts, own)
            options = frozenset(facts["options"]) if "options" in facts else None
            readings[key] = Reading(value, str(facts["understood"]), options)
        return readings


def _packed(value: Any) -> tuple[dict[str, Any], dict[str, Array]]:
    """A reading's value as facts for JSON, and arrays."""
    if isinstance(value, Graphs):
        edges, steps, length = timed_edges(value)
        facts, arrays = _packed(edges)
        facts |= {"kind": "graphs", "length": length, **_facts_of(clock_of(value))}
        return facts, arrays | {"steps": steps}
    if isinstance(value, Edges):
        attributes = [value.attributes.get(node, {}) for node in value.nodes] if value.attributes else []
        facts = {"kind": "graph", "nodes": list(value.nodes), "directed": bool(value.directed)}
        arrays = {"sources": value.sources, "targets": value.targets, "weights": value.weights}
        return facts | {"attributes": attributes}, arrays
    if isinstance(value, dict):
        return {"kind": "table"}, value
    entries = sparse.coo_array(value[0].astype(np.float64))
    arrays = {"rows": entries.row, "columns": entries.col, "entries": entries.data}
    return {"kind": "matrix", "nodes": list(value[1])}, arrays


def _graph(facts: dict[str, Any], arrays: dict[str, Array]) -> Edges:
    nodes = tuple(facts["nodes"])
    endpoints = arrays["sources"], arrays["targets"]
    sparse.coo_array((arrays["weights"], endpoints), shape=(len(nodes),) * 2)  # checks that they fit together
    attributes = dict(zip(nodes, facts["attributes"], strict=False))
    return Edges(nodes, *endpoints, arrays["weights"], facts["directed"], attributes)


def _graphs(facts: dict[str, Any], arrays: dict[str, Array]) -> Graphs:
    graphs = Graphs(_graph(facts, arrays), arrays["steps"], int(facts["length"]))
    return with_clock(graphs, _clock(facts) if facts.get("clock") else None)


def _facts_of(clock: Clock | None) -> dict[str, Any]:
    if clock is None:
        return {"clock": None}
    calendar = clock.calendar
    return {
        "clock": [
            calendar.bounds[0],
            calendar.width,
            clock.last,
            calendar.are_dates,
            clock.seconds,
            clock.is_coarse,
        ],
        "calendar": calendar.as_dict(),
        "assumed": clock.assumed,
        "stray": clock.stray,
    }


def _clock(facts: dict[str, Any]) -> Clock:
    first, width, last, are_dates, seconds, is_coarse = facts["clock"]
    if "calendar" not in facts:
        return Clock(Calendar(np.array([first]), width, are_dates), last, seconds, is_coarse)
    calendar = Calendar.from_dict(facts["calendar"])
    return Clock(calendar, last, seconds, is_coarse, tuple(facts["assumed"]), facts["stray"])


def _matrix(facts: dict[str, Any], arrays: dict[str, Array]) -> tuple[sparse.csr_array, list[Any]]:
    nodes = facts["nodes"]
    indices = arrays["rows"], arrays["columns"]
    return sparse.csr_array((arrays["entries"], indices), shape=(len(nodes),) * 2), nodes


_UNPACKERS: dict[str, Callable[[dict[str, Any], dict[str, Array]], Any]] = {
    "graph": _graph,
    "graphs": _graphs,
    "matrix": _matrix,
    "table": lambda facts, arrays: arrays,
}
