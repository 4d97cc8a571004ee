"""`Scenario`: all that fixes a study, as read from and written to a TOML file."""

import logging
import os
import re
import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import tomli_w

from ..core.amounts import DEFAULT_MEMORY, DEFAULT_URNS
from ..core.checks import one_of
from ..core.errors import InputError, brief
from ..core.generators import DEFAULT_GENERATOR, options_of
from ..core.network import UrnNetwork
from ..readers import source
from ..readers.options import ReadOptions
from . import schema
from .schema import SECTIONS, Memory, Section, Whole

if TYPE_CHECKING:
    from ..engine.result import Ensemble
    from ..policies.base import Policy

log = logging.getLogger("ipcn_mesa")

VERSION = 1
PRESET_FOLDER = Path(__file__).parents[1] / "presets"
PRESETS = tuple(sorted(path.stem for path in PRESET_FOLDER.glob("*.toml")))
FILE_KEYS = (("network", "file"), ("network", "interaction"), ("urns", "table"))
_MAX_BYTES = 32 * 2**20


class Scenario(Section):
    """A network, its urns, any interventions, and how long and how often to run them.

    Get one from `load`, or as ``Scenario()`` for the defaults, and vary it with `override`.
    """

    version: int = VERSION
    title: str | None = None
    made_with: str | None = None
    memory: Memory = DEFAULT_MEMORY
    steps: Whole = 1000
    runs: Whole = 100
    seed: Whole = 1
    burn_in: Whole | None = None
    dtype: str = "float32"
    theory_start: str = "process"
    network: schema.NetworkSection = schema.NetworkSection()
    urns: schema.UrnsSection = schema.UrnsSection()
    curing: schema.CuringSection | None = None
    vaccination: schema.VaccinationSection | None = None
    isolation: schema.IsolationSection | None = None
    cure: schema.CureSection | None = None
    sweep: schema.SweepSection | None = None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The scenario in a TOML file, or a preset: ``figure1`` … ``figure4`` or ``karate``."""
        if path in PRESETS and not Path(path).is_file():
            path = PRESET_FOLDER / f"{path}.toml"

        def beside(name: str) -> str:
            return os.path.abspath(Path(path).absolute().parent / name.replace("\\", "/"))

        with source.naming(path):
            data = _parse(source.raw_bytes(path))
            if "version" not in data:
                cls.checked(data)  # a misspelt version gets its suggestion
                raise InputError(f"a scenario starts with the line: version = {VERSION}")
            if data["version"] != VERSION:
                raise InputError(
                    f"it has version {brief(data['version'])}, and this release reads version {VERSION}"
                )
            for section, key in FILE_KEYS:
                if isinstance(data.get(section), dict) and isinstance(name := data[section].get(key), str):
                    data[section][key] = beside(name)
            scenario = cls.checked(data)
            grid = (scenario.sweep and scenario.sweep.grid) or {}
            for section, key in FILE_KEYS:
                for table, name in ((grid, key), (grid, f"{section}.{key}"), (grid.get(section), key)):
                    if isinstance(table, dict) and isinstance(table.get(name), list):
                        table[name] = [beside(str(each)) for each in table[name]]
            return scenario

    def override(self, **changes: Any) -> Self:
        """A copy with some keys changed; None takes a key out, and ``memory=None`` is infinite.

        A key goes by its place, as in ``**{"isolation.start": 5}``. Those of the top level, [network],
        [urns] and [curing] also go by their bare names. Whatever a change leaves without meaning, such
        as the generator's size once a file is named, is dropped.
        """
        return self._overridden(changes, os.fspath)

    def _overridden(self, changes: dict[str, Any], fetch: Callable[[str], Any]) -> Self:
        """`override`, with `fetch` to get at a node table by its path."""
        data = self.model_dump(exclude_none=True)
        given = {place_of(name): value for name, value in changes.items()}
        for place in given.keys() & FILE_KEYS:
            given[place] = (
                os.path.abspath(given[place]) if isinstance(given[place], str | Path) else given[place]
            )
        for (section, key), value in given.items():
            if value is not None:
                _drop_outdated(data, section, key, fetch(value) if key == "table" else value)
        for (section, key), value in given.items():
            table = data.setdefault(section, {}) if section else data
            table[key] = value
            if value is None and key != "memory":
                del table[key]
        return self.checked({key: value for key, value in data.items() if value != {}})

    def to_toml(self) -> str:
        """The text of a scenario file."""
        return tomli_w.dumps(self.model_dump(exclude_none=True))

    def build(self) -> UrnNetwork:
        """The network, vaccinated and isolated as the scenario says."""
        from .setup import Setup

        return Setup(self).network

    def policy(self) -> "Policy | None":
        """The curing policy, if the scenario names one."""
        from .setup import Setup

        return Setup(self).policy

    def simulate(self, record: str = "rate") -> "Ensemble":
        """The scenario's runs on the compiled engine."""
        from .setup import Setup

        return Setup(self).simulate(record=record)


@cache
def place_of(name: str) -> tuple[str, str]:
    """The section, or "" for the top level, and the key that a parameter's name stands for."""
    places = {key: ("", key) for key in Scenario.model_fields if key not in SECTIONS}
    for section, kind in SECTIONS.items():
        for key in kind.model_fields:
            places[f"{section}.{key}"] = section, key
            if section in ("network", "urns", "curing"):
                places.setdefault(key, (section, key))
    places["network_seed"] = "network", "seed"
    return places[one_of("parameter", name, places)]


def _drop_outdated(data: dict[str, Any], section: str, key: str, value: Any) -> None:
    table, outdated = data.get(section, {}), []
    if section == "network" and key in schema.SOURCES:
        kept = set(schema.keys_for(key)) - {*schema.READING, *schema.GENERATING}
        if key == "generator":
            kept |= options_of(value).keys() & options_of(table.get(key, DEFAULT_GENERATOR)).keys()
        elif key in table:
            kept |= set(schema.READING)
        outdated = [name for name in table if name not in kept]
    elif (section, key) == ("urns", "table"):
        from ..readers.nodes import amounts_in

        outdated = amounts_in(value, ReadOptions()) if table.keys() & {*DEFAULT_URNS, "total"} else []
        outdated += ["total"] if "black" in outdated else []
    else:
        rivals = {"urns": {"black": "total", "total": "black"}, "isolation": {"nodes": "top", "top": "nodes"}}
        outdated = [rivals.get(section, {}).get(key, "")]
    for name in outdated:
        table.pop(name, None)


def _parse(data: bytes) -> dict[str, Any]:
    if len(data) > _MAX_BYTES:
        raise InputError(f"it is larger than the limit of {_MAX_BYTES // 2**20} MiB for a scenario")
    options = ReadOptions()
    text, depth = source.decode(data, options), 0
    if options.notes:
        log.warning("note: the scenario is not UTF-8, so it was read as Windows-1252")
    for token in re.finditer(
        r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*|([\[{])|([\]}])|((?:\.[\w-]+){64})""", text
    ):
        depth += bool(token[1]) - bool(token[2])
        source.check_nesting(source.MAX_NESTING + 1 if token[3] else depth)
    with source.parsing("TOML"):
        return tomllib.loads(text)


def is_scenario(path: str) -> bool:
    """Whether a file is meant as a scenario: by its suffix, or by its line for the version."""
    if path.lower().endswith(".toml"):
        return True
    if not Path(path).is_file():  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return bool(re.search(rb"(?m)^(\xef\xbb\xbf)?version *= *\d+\s*$", file.read(4096)))
