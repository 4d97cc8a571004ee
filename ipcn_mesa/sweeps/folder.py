"""A sweep's folder: what it is a sweep of, and the points that are done."""

import json
import logging
import os
import shutil
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..core.errors import InputError, brief, listing
from ..core.messages import option
from ..report import staging
from ..report.contents import JOURNAL, MANIFEST, RECORD, REPORT, UNFINISHED, earlier_results, list_in_records
from ..report.folder import (
    ELSEWHERE_OR_OVER,
    keeping_aside,
    locked,
    new_files,
    refuse_to_replace_inputs,
    replace_results,
)

VERSION = 3
_VERSIONS = range(1, VERSION + 1)
_OUTPUTS = (
    REPORT,
    "results.parquet",
    "results.csv",
    "agents.parquet",
    "agents.csv",
    "sweep.png",
    "sweep.pdf",
)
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
        self.path = path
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
    """A point of version 1 has no `settled`, and gets a note that says so."""
    if "settled" in result or result["error"]:
        return result
    return result | {"note": f"{_FROM_VERSION_1} {result['note']}".strip()}


def _line(text: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(text), text)


@contextmanager
def open_folder(
    folder: Path, identity: dict[str, Any], overwrite: bool, read: Collection[Path]
) -> Iterator[Journal]:
    """Lock the folder, and give the journal of the sweep with this `identity`: a new one, or one to resume.

    Earlier results stay whole until `finishing`, so the journal of a sweep that replaces them stands apart.
    """
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
    with locked(folder):
        journal = Journal(_home(folder, identity, overwrite, read) / JOURNAL)
        try:
            yield journal
        finally:
            journal.close()


def _home(folder: Path, identity: dict[str, Any], overwrite: bool, read: Collection[Path]) -> Path:
    """The folder of this sweep's manifest and journal."""
    is_its_own = _is_of(folder, identity)
    spared = [RECORD] if is_its_own else []  # its own record would be written again as it is
    refuse_to_replace_inputs(folder, {MANIFEST, JOURNAL, RECORD, *_OUTPUTS} - {*spared}, read)
    earlier = [name for name in (MANIFEST, JOURNAL, RECORD, *_OUTPUTS) if (folder / name).exists()]
    earlier += [file.name for file in folder.glob(f"*-{RECORD}")]
    if _is_of(folder / UNFINISHED, identity):
        home = folder / UNFINISHED
        log.info(
            "this sweep was begun with " + option("overwrite", True) + ", so it will replace the results"
        )
    elif is_its_own and RECORD not in earlier:  # it is unfinished, so there are no results to replace
        home = folder
    elif overwrite or not earlier:
        home = folder / UNFINISHED if earlier else folder
        home.mkdir(exist_ok=True)
        (home / JOURNAL).unlink(missing_ok=True)
        with staging.staged(home) as stage:
            (stage / MANIFEST).write_text(json.dumps({"version": VERSION, "identity": identity}, indent=1))
            staging.move_into(stage, home)
    elif MANIFEST in earlier:
        home = folder
    else:
        raise InputError(f"{folder} holds other results ({listing(earlier)}); " + ELSEWHERE_OR_OVER)
    if _check(home, identity) == 1 and MODEL_CODE in identity:
        log.warning(
            "note: an earlier release began this sweep, so an edit to what the model imports goes unseen"
        )
    return home


@contextmanager
def finishing(folder: Path, journal: Journal, overwrite: bool, read: Collection[Path]) -> Iterator[Path]:
    """A stage for the sweep's tables, which then take the place of any earlier results."""
    home, errors = journal.path.parent, [result["error"] for result in journal.results.values()]
    if home != folder and all(errors):
        raise InputError(f"every point failed, so {folder} keeps its earlier results. The first: {errors[0]}")
    with staging.staged(folder) as stage:
        yield stage
        journal.close()
        for name in (MANIFEST, JOURNAL):
            shutil.copy(home / name, stage)
        list_in_records(stage)
        with keeping_aside(stage, folder):
            if home == folder and not overwrite:
                _refuse_to_replace_other_files(stage, folder)
            replace_results(stage, folder, read, overwrite=home != folder)


def has_csv_tables(journal: Journal) -> bool:
    """Whether an earlier run of this sweep wrote them, so that they must be kept up to date."""
    home = journal.path.parent
    return home / "results.csv" in earlier_results(home)


def _refuse_to_replace_other_files(stage: Path, folder: Path) -> None:
    """A sweep that resumes may replace its own results, and nothing else."""
    own = earlier_results(folder)
    for name in new_files(stage, folder):
        if (folder / name).exists() and folder / name not in own:
            raise InputError(f"{folder / name} is not a result of this sweep; " + ELSEWHERE_OR_OVER)


def _is_of(folder: Path, identity: dict[str, Any]) -> bool:
    try:
        _check(folder, identity)
    except (InputError, OSError):
        return False
    return True


def _check(folder: Path, identity: dict[str, Any]) -> int:
    """Refuse the folder of another sweep, and give the version of this one's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = manifest["version"]
        stored = dict(manifest["identity"]) if version in _VERSIONS else {}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / MANIFEST} is damaged; " + ELSEWHERE_OR_OVER) from None
    if version not in _VERSIONS:
        raise InputError(
            f"{folder} is a sweep of version {brief(version)}, and this release reads versions 1 to {VERSION}"
        )
    if stored.get("model") == "IPCNModel" and MODEL_SOURCE not in identity:
        stored.pop(MODEL_SOURCE, None)  # release 0.1.0 stored that of our own model too
    stored.pop("version", None)  # the scenario's, which version 1 stored
    if version == 1 and MODEL_CODE in identity:
        stored[MODEL_CODE] = identity[MODEL_CODE]
    keys = sorted(stored.keys() | identity.keys())
    changed = [key for key in keys if json.dumps(stored.get(key)) != json.dumps(identity.get(key))]
    changes = [_change(key, stored.get(key), identity.get(key)) for key in changed]
    if changes:
        raise InputError(f"{folder} holds a different sweep: {'; '.join(changes[:5])}; " + ELSEWHERE_OR_OVER)
    return int(version)


def _change(key: str, old: Any, new: Any) -> str:
    is_a_digest = key.startswith("the ")
    return f"{key} has changed" if is_a_digest else f"{key} was {brief(old)} and is {brief(new)}"
