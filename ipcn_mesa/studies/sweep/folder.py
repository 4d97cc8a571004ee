"""A sweep's folder, version 1: what it is a sweep of, and the points that are done."""

import json
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ...core.errors import InputError, brief, listing
from ..output import RECORD, STAGE_PREFIX, staged

VERSION = 1
MANIFEST, JOURNAL, LOCK = "sweep.json", "points.log", "sweep.lock"
OUTPUTS = ("results.parquet", "results.csv", "sweep.png", "sweep.pdf")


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
                        self.results[result["point"]] = result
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
        raise InputError(
            f"another sweep is writing to {folder}; wait for it, or choose another --out"
        ) from None
    with lock:
        earlier = [name for name in (JOURNAL, RECORD, *OUTPUTS) if (folder / name).exists()]
        if (folder / MANIFEST).exists() and not overwrite:
            _check(folder, identity)
            for leftover in folder.glob(f"{STAGE_PREFIX}*"):
                shutil.rmtree(leftover)
        elif earlier and not overwrite:
            raise InputError(
                f"{folder} holds other results ({listing(earlier)}); choose another --out, or add --overwrite"
            )
        else:
            for name in earlier:
                (folder / name).unlink()
            with staged(folder, overwrite=True) as stage:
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
        stored = dict(manifest["identity"]) if version == VERSION else {}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{folder / MANIFEST} is damaged; choose another --out, or add --overwrite"
        ) from None
    if version != VERSION:
        raise InputError(
            f"{folder} is a sweep of version {brief(version)}, and this release reads version {VERSION}"
        )
    changes = [
        f"{key} has changed"
        if key.startswith("the ")
        else f"{key} was {brief(stored.get(key))} and is {brief(identity.get(key))}"
        for key in sorted(stored.keys() | identity.keys())
        if json.dumps(stored.get(key)) != json.dumps(identity.get(key))
    ]
    if changes:
        raise InputError(
            f"{folder} holds a different sweep: {'; '.join(changes[:5])}. "
            "Choose another --out, or add --overwrite"
        )
