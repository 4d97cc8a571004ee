"""The files that the user hands to the page. An upload never makes the page read from the server's disk."""

import io
import os
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from .. import readers
from ..core.errors import InputError
from ..readers import HeldFile
from ..report.contents import RECORD, list_in_records
from ..report.staging import files_in
from ..scenario.files import starts_as_a_scenario
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import files_of, require_no_model

MAX_UPLOAD = 10 * 2**20

T = TypeVar("T")
Folder = dict[str, bytes]  # its files, by their paths within it


def held(name: str, data: bytes | None) -> HeldFile:
    """`data` is None if the browser found the file too large."""
    if data is None or len(data) > MAX_UPLOAD:
        raise InputError(
            f"{name} is larger than the {MAX_UPLOAD // 2**20} MiB of an upload; give it to the ipcn command"
        )
    return HeldFile(os.path.basename(name) or "upload", data)


class Uploads:
    """Puts files among some `Inputs`, under paths that are never on the disk."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._folders: list[str] = []

    def __contains__(self, path: str | None) -> bool:
        return bool(path and path.startswith(tuple(self._folders)))

    def _add(self, files: Folder) -> str:
        self._folders.append(folder := os.path.abspath(f"upload-{len(self._folders)}") + os.sep)
        for name, data in files.items():
            path = os.path.normpath(folder + name)
            if path.startswith(folder):
                self.inputs.files[path] = HeldFile(path, data)
        return folder

    def add(self, file: HeldFile) -> str:
        """The path of a file."""
        return os.path.normpath(self._add({file.name: file.data}) + file.name)

    def open(self, folder: Folder) -> Scenario:
        """The record of a folder of results."""
        scenario = Scenario.load(self.inputs.files[self._add(folder) + RECORD])
        require_no_model(scenario)
        paths = files_of(scenario)
        if scenario.record and scenario.record.readings:
            paths.append(scenario.record.readings)
        for path in paths:
            if path not in self or path not in self.inputs.files:
                raise InputError(f"the zipped folder lacks {os.path.basename(path)}, which its record needs")
        return scenario

    def by_their_names(self, text: str) -> str:
        """A message without those paths."""
        for folder in self._folders:
            text = text.replace(folder, "")
        return text


def scenario_in(file: HeldFile) -> Scenario | None:
    """The file as a scenario, if it is one."""
    if not (file.name.lower().endswith(".toml") or starts_as_a_scenario(file.data)):
        return None
    scenario = Scenario.load(file)
    require_no_model(scenario)
    if files_of(scenario) or scenario.record:
        raise InputError(f"{file.name} needs other files beside it, so zip its folder and upload that")
    return scenario.override(title=scenario.title or file.name)


def results_in(file: HeldFile) -> Folder | None:
    """The files of a zipped folder of results, if it is one."""
    with readers.naming(file):
        names = readers.archived_names(file.data)
        records = [name for name in names if name.rpartition("/")[2] == RECORD]
        if len(records) > 1:
            raise InputError(f"it holds {len(records)} folders of results; zip one of them")
        if not records:
            return None
        top = records[0].removesuffix(RECORD)
        names = [name for name in names if name.startswith(top)]
        contents = zip(names, readers.archived_files(file.data, names), strict=True)
        return {name.removeprefix(top): data for name, data in contents}


def written(write: Callable[[Path], T]) -> tuple[T, Folder]:
    """What a function returns, and what it writes into a folder that does not last."""
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder)
        result = write(stage)
        list_in_records(stage)
        return result, {name.as_posix(): (stage / name).read_bytes() for name in files_in(stage)}


def zipped(folder: Folder) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in folder.items():
            archive.writestr(name, data)
    return packed.getvalue()
