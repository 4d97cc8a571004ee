"""A file that the user hands to the page."""

import os

from ..core.errors import InputError
from ..readers.source import HeldFile
from ..scenario.files import starts_as_a_scenario
from ..scenario.scenario import Scenario
from ..scenario.schema import files_of, require_no_model

MAX_UPLOAD = 10 * 2**20


def held(name: str, data: bytes | None) -> HeldFile:
    """`data` is None if the browser found the file too large."""
    if data is None or len(data) > MAX_UPLOAD:
        raise InputError(
            f"{name} is larger than the {MAX_UPLOAD // 2**20} MiB of an upload; use ipcn app FILE"
        )
    return HeldFile(os.path.basename(name) or "upload", data)


def scenario_in(file: HeldFile) -> Scenario | None:
    """The file as a scenario, if it is one. An upload never makes the page read from the server's disk."""
    if not (file.name.lower().endswith(".toml") or starts_as_a_scenario(file.data)):
        return None
    scenario = Scenario.load(file)
    require_no_model(scenario)
    if files_of(scenario) or scenario.record:
        raise InputError(f"{file.name} needs other files beside it, so open it with: ipcn app {file.name}")
    return scenario.override(title=scenario.title or file.name)
