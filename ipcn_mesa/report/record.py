"""A record: the scenario that repeats a result, with all that it needs beside it."""

import re
from pathlib import Path

from ..readers import users_name
from ..scenario import readings
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import FILE_KEYS
from .contents import COPIES, checksum

_LONGEST_NAME = 50


def write_record(
    path: Path, scenario: Scenario, inputs: Inputs, swept_files: dict[str, str] | None = None
) -> None:
    """Write a scenario with copies of its files, and what was read from them, so the folder can move.

    `swept_files` names the axes of its grid that list files, each with the key that it varies.
    """

    def saved(kind: str, content: bytes, suffix: str) -> str:
        name = f"{COPIES}/{kind}-{checksum(content)}{suffix}"
        (path.parent / COPIES).mkdir(exist_ok=True)
        (path.parent / name).write_bytes(content)
        return name

    def copied(kind: str, original: str) -> str:
        name = re.sub(r'[<>:"\\|?*\0-\x1f]', "_", users_name(original))[-_LONGEST_NAME:]
        if Path(original).is_dir() or name.lower().endswith(".shp"):
            name += ".zip"
        return saved(kind, inputs.file(original).data, f"--{name}")

    data = scenario.model_dump(exclude_none=True)
    for section, key in FILE_KEYS:
        if original := data.get(section, {}).get(key):
            data[section][key] = copied(key, original)
    for name, key in (swept_files or {}).items():
        data["sweep"]["grid"][name] = [copied(key, original) for original in data["sweep"]["grid"][name]]
    record = {key: value for key, value in data.pop("record", {}).items() if key != "readings"}
    if inputs.readings:
        record["readings"] = saved("readings", readings.dump(inputs.readings), ".npz")
    if record:
        data["record"] = record
    path.write_text(Scenario.checked(data).to_toml(), encoding="utf-8")
