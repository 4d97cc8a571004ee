"""A record: the scenario that repeats a result, with all that it needs beside it."""

import hashlib
from pathlib import Path

from ..scenario import readings
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import FILE_KEYS


def write_record(
    path: Path, scenario: Scenario, inputs: Inputs, swept_files: dict[str, str] | None = None
) -> None:
    """Write a scenario with copies of its files, and what was read from them, so the folder can move.

    `swept_files` names the axes of its grid that list files, each with the key that it varies.
    """

    def saved(kind: str, content: bytes, suffix: str) -> str:
        name = f"inputs/{kind}-{hashlib.sha256(content).hexdigest()[:8]}{suffix}"
        (path.parent / "inputs").mkdir(exist_ok=True)
        (path.parent / name).write_bytes(content)
        return name

    def copied(kind: str, original: str) -> str:
        suffix = (
            ".zip"
            if Path(original).is_dir() or original.lower().endswith(".shp")
            else "".join(Path(original).suffixes[-2:])
        )
        return saved(kind, inputs.file(original).data, suffix)

    data = scenario.model_dump(exclude_none=True)
    for section, key in FILE_KEYS:
        if original := data[section].get(key):
            data[section][key] = copied(key, original)
    for name, key in (swept_files or {}).items():
        data["sweep"]["grid"][name] = [copied(key, original) for original in data["sweep"]["grid"][name]]
    record = {key: value for key, value in data.pop("record", {}).items() if key != "readings"}
    if inputs.readings:
        record["readings"] = saved("readings", readings.dump(inputs.readings), ".npz")
    if record:
        data["record"] = record
    path.write_text(Scenario.checked(data).to_toml(), encoding="utf-8")
