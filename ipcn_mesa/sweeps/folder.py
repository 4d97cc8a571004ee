"""A sweep's folder: what it is a sweep of, and the points that are done."""

import json
import logging
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..core.errors import InputError, brief, listing
from ..report.output import ELSEWHERE, ELSEWHERE_OR_OVER, RECORD, STAGE_PREFIX, earlier_results, staged

VERSION = 2
MANIFEST, JOURNAL, LOCK = "sweep.json", "points.log", "sweep.lock"
OUTPUTS = ("results.parquet", "results.csv", "agents.parquet", "agents.csv", "sweep.png", "sweep.pdf")
MODEL_SOURCE = "the source of the model's module"
MODEL_CODE = "the code that the model uses"
_FROM_VERSION_1 = (
    "An earlier release ran this point. It did not check for settling, "
    "and its theory is that of the standard process."
)

log = logging.getLogger("ipcn_mesa")


class Journal:
    """One line for each finished point: the CRC-32 of its JSON in hex, a space, and the JSON."""

    def __init__(self, path: Path) -> None:
        self.results: dict[int, dict[str, Any]] = {}
        self._file = open(path, "ab+", buffering=0)  # noqa: SIM115 (`open_folder` closes it)
        whole = 0
        with open(path, "rb") as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    whole += len(line)
                    if line == _line(line[9:-1]):  # a damaged line's point is computed again
                        result = json.loads(line[9:])
                        self.results[result["point"]] = _current(result)
        self._file.truncate(whole)  # what a crash or a full disk cut short

    def add(self, results: list[dict[str, Any]]) -> None:
        """Put results on the disk."""
        data = b"".join(_line(json.dumps(result).encode()) for result in results)
        while data:
            data = data[self._file.write(data) :]
        os.fsync(self._file.fileno())
        self.results.update((result["point"], result) for result in results)

    def close(self) -> None:
        self._file.close()


def _current(result: dict[str, Any]) -> dict[str, Any]:
    """A point of either version, as version 2 has it."""
    if "settled" in result:
        return result
    result |= {"columns": [], "agents": []}
    note = result["note"] if result["error"] else f"{_FROM_VERSION_1} {result['note']}".strip()
    return result | {"settled": None, "bracket": [None, None], "note": note}


def _line(text: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(text), text)


@contextmanager
def open_folder(folder: Path, identity: dict[str, Any], overwrite: bool) -> Iterator[Journal]:
    """Lock the folder, check that it belongs to the sweep with this `identity`, and give its journal."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}; wait for it, or " + ELSEWHERE) from None
    with lock:
        earlier = [name for name in (JOURNAL, RECORD, *OUTPUTS) if (folder / name).exists()]
        if (folder / MANIFEST).exists() and not overwrite:
            _check(folder, identity)
            for leftover in folder.glob(f"{STAGE_PREFIX}*"):
                shutil.rmtree(leftover)
        elif earlier and not overwrite:
            raise InputError(f"{folder} holds other results ({listing(earlier)}); " + ELSEWHERE_OR_OVER)
        else:
            for file in {
                *(folder / name for name in earlier),
                *(earlier_results(folder) if overwrite else ()),
            }:
                file.unlink()
            with staged(folder, overwrite=True, adding=True) as stage:
                (stage / MANIFEST).write_text(
                    json.dumps({"version": VERSION, "identity": identity}, indent=1)
                )
        journal = Journal(folder / JOURNAL)
        try:
            yield journal
        finally:
            journal.close()


def _check(folder: Path, identity: dict[str, Any]) -> None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text())
        version = manifest["version"]
        stored = dict(manifest["identity"]) if version in (1, VERSION) else {}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / MANIFEST} is damaged; " + ELSEWHERE_OR_OVER) from None
    if version not in (1, VERSION):
        raise InputError(
            f"{folder} is a sweep of version {brief(version)}, and this release reads versions 1 to {VERSION}"
        )
    if stored.get("model") == "IPCNModel" and MODEL_SOURCE not in identity:
        stored.pop(MODEL_SOURCE, None)  # release 0.1.0 stored that of our own model too
    stored.pop("version", None)  # the scenario's, which version 1 stored
    if version == 1 and MODEL_CODE in identity:
        stored[MODEL_CODE] = identity[MODEL_CODE]
        log.warning(
            "note: an earlier release began this sweep, so an edit to what the model imports goes unseen"
        )
    keys = sorted(stored.keys() | identity.keys())
    changed = [key for key in keys if json.dumps(stored.get(key)) != json.dumps(identity.get(key))]
    changes = [_change(key, stored.get(key), identity.get(key)) for key in changed]
    if changes:
        raise InputError(f"{folder} holds a different sweep: {'; '.join(changes[:5])}; " + ELSEWHERE_OR_OVER)


def _change(key: str, old: Any, new: Any) -> str:
    is_a_digest = key.startswith("the ")
    return f"{key} has changed" if is_a_digest else f"{key} was {brief(old)} and is {brief(new)}"
