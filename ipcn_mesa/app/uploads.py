"""A file that the user hands to the page, and the readers' words about it in the page's terms."""

import os
import re

from ..core.errors import InputError
from ..readers.source import HeldFile
from ..scenario.files import starts_as_a_scenario
from ..scenario.scenario import Scenario
from ..scenario.schema import FILE_KEYS, require_no_model

MAX_UPLOAD = 10 * 2**20

_CONTROLS = {
    **dict.fromkeys(("directed", "undirected"), "Direction"),
    "weight": "Weights",
    "step-length": "Step length",
    "time-column": "Times",
    "missing": "Nobody",
}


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
    if any(getattr(getattr(scenario, section), key) for section, key in FILE_KEYS) or scenario.record:
        raise InputError(f"{file.name} needs other files beside it, so open it with: ipcn app {file.name}")
    return scenario.override(title=scenario.title or file.name)


def in_the_pages_terms(text: str, has_controls: bool) -> str:
    """A reader names flags. The page has a box for some, once the file is open, and the command takes all."""

    def control(flag: re.Match[str]) -> str:
        return (
            f"the box “{_CONTROLS[flag[1]]}”"
            if has_controls and flag[1] in _CONTROLS
            else f"ipcn app FILE {flag[0]}"
        )

    text = re.sub(r"^(\w+): (?=\1 )", "", text)  # a scenario's key, where the message repeats it
    text = re.sub(r"^network\.(?:n_)?(\w+): it ", r"\1 ", text)
    text = re.sub(
        r"(--missing|--time-column|--weight) (?=['#\d-]|none|[A-Z])",
        r"\1 set to " if has_controls else r"\1 ",
        text,
    )
    return re.sub(r"(?<![\w'-])--([a-z][a-z-]+)", control, text.replace(" (read_contacts)", ""))
