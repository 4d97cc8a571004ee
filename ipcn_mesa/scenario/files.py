"""Reading a scenario file: its TOML, its version, and the paths that it holds."""

import json
import logging
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from .. import readers
from ..core.errors import InputError, brief
from ..core.messages import message_of, spelled
from ..readers import ReadOptions, decode
from .schema import FILE_KEYS, VERSIONS, Document

log = logging.getLogger("ipcn_mesa")

D = TypeVar("D", bound=Document)

PRESET_FOLDER = Path(__file__).parents[1] / "presets"
PRESETS = tuple(sorted(path.stem for path in PRESET_FOLDER.glob("*.toml")))
_MAX_BYTES = 32 * 2**20
_TEXT = r""""(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?"""
_LONG_TEXT = r'"{3}(?:\\[\s\S]|[^"\\]|"(?!""))*+"{0,5}' + r"|'{3}(?:[^']|'(?!''))*+'{0,5}"
_KEY_PART = rf"(?>{_TEXT}|[\w-]+)"
_TOKEN = re.compile(
    rf"{_LONG_TEXT}|#.*|(?P<opens>[\[{{])|(?P<closes>[\]}}])"  # brackets in text and comments do not count
    rf"|{_KEY_PART}(?P<deep_key>(?:[ \t]*+\.[ \t]*+{_KEY_PART}){{{readers.MAX_NESTING}}})?"
)


def read(kind: type[D], path: str | os.PathLike[str]) -> D:
    """The scenario in a file or a preset, with its paths made absolute."""
    if path in PRESETS and not Path(path).is_file():
        path = PRESET_FOLDER / f"{path}.toml"

    def beside(name: str) -> str:
        return os.path.abspath(Path(path).absolute().parent / name.replace("\\", "/"))

    with _in_plain_text(), readers.naming(path):
        data = _parse(readers.raw_bytes(path))
        _check_version(data)
        for section, key in (*FILE_KEYS, ("record", "readings")):
            table = data.get(section)
            if isinstance(table, dict) and isinstance(table.get(key), str):
                table[key] = beside(table[key])
        if "sweep" in data and "record" not in data and (model := _model_swept_beside(Path(path))):
            data["record"] = {"model": model}
        scenario = kind.checked(data)
        if scenario.record and scenario.record.objects:
            raise InputError(
                f"it is the record of a sweep that was given {' and '.join(scenario.record.objects)} from "
                "Python, which no file can hold; repeat it with the same call of sweep()"
            )
    if scenario.sweep and scenario.sweep.grid:
        for names in _swept_files(scenario.sweep.grid):
            names[:] = [beside(str(name)) for name in names]
    return scenario


@contextmanager
def _in_plain_text() -> Iterator[None]:
    """In a scenario file a key is a key, so no front end may spell it as its flag or its box."""
    try:
        yield
    except InputError as error:
        raise InputError(spelled(message_of(error))) from None


def _model_swept_beside(path: Path) -> str | None:
    """A version 1 record does not name the model class of its sweep, but the sweep's folder does."""
    if path.name != "record.toml":
        return None
    try:
        return str(json.loads(path.with_name("sweep.json").read_bytes())["identity"]["model"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def _check_version(data: dict[str, Any]) -> None:
    if "version" not in data:
        Document.checked(data)  # a misspelt version gets its suggestion
        raise InputError(f"a scenario starts with the line: version = {VERSIONS[-1]}")
    if isinstance(data["version"], str) and data["version"].strip().isdecimal():
        raise InputError(f"version is a number, so drop the quotes: version = {data['version'].strip()[:9]}")
    if data["version"] not in VERSIONS:
        raise InputError(
            f"it has version {brief(data['version'])}, and this release reads versions 1 to {VERSIONS[-1]}"
        )


def _swept_files(grid: dict[str, Any]) -> Iterator[list[Any]]:
    """Each list of files in a grid, where it may stand under a bare name, a dotted one, or its section."""
    for section, key in FILE_KEYS:
        nested = grid[section].get(key) if isinstance(grid.get(section), dict) else None
        for values in (grid.get(key), grid.get(f"{section}.{key}"), nested):
            if isinstance(values, list):
                yield values


def _parse(data: bytes) -> dict[str, Any]:
    if len(data) > _MAX_BYTES:
        raise InputError(f"it is larger than the limit of {_MAX_BYTES // 2**20} MiB for a scenario")
    options = ReadOptions()
    text = decode(data, options)
    for note in options.notes:
        log.warning("note: in the scenario, " + note)
    _check_nesting(text)
    with readers.parsing("TOML"):
        return tomllib.loads(text)


def _check_nesting(text: str) -> None:
    depth = 0
    for token in _TOKEN.finditer(text):
        if token["opens"]:
            depth += 1
        elif token["closes"]:
            depth -= 1
        readers.check_nesting(readers.MAX_NESTING + 1 if token["deep_key"] else depth)


def is_scenario(path: str) -> bool:
    """Whether a file is meant as a scenario: by its suffix, or by its line for the version."""
    if path.lower().endswith(".toml"):
        return True
    if not Path(path).is_file():  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return starts_as_a_scenario(file.read(4096))


def starts_as_a_scenario(data: bytes) -> bool:
    """Whether a file's first lines give a version."""
    return bool(re.search(rb"(?m)^(\xef\xbb\xbf)?version *= *\d+\s*$", data[:4096]))
