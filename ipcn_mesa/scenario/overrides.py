"""Changing a scenario's keys by name, and dropping those that a change leaves without meaning."""

import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, get_args

from ..core.amounts import DEFAULT_URNS
from ..core.checks import one_of
from ..core.errors import InputError
from ..core.generators import DEFAULT_GENERATOR, options_of
from ..readers import ReadOptions
from .schema import (
    FILE_KEYS,
    PERIODIC,
    READING,
    SECTIONS,
    SOURCES,
    WEIGHING,
    Document,
    NetworkSection,
    UrnsSection,
    is_fitted_to_a_random_graph,
    keys_for,
)

D = TypeVar("D", bound=Document)
Fetch = Callable[[str], os.PathLike[str]]

_WITH_BARE_NAMES = ("network", "urns", "past", "curing")
_RIVALS = {  # giving the first key drops the second, which says the same thing in another way
    ("urns", "black"): "total",
    ("urns", "total"): "black",
    ("curing", "budget"): "doses",
    ("curing", "doses"): "budget",
    ("isolation", "nodes"): "top",
    ("isolation", "top"): "nodes",
    ("network", "origin"): "calendar",
    ("", "steps"): "horizon",  # these two ask for the long run
    ("", "burn_in"): "horizon",
}


@cache
def location_of(name: str) -> tuple[str, str]:
    """The section, or "" for the top level, and the key that a parameter's name stands for.

    One of several periods goes by its number from 1: ``curing.2.budget`` is ("curing.2", "budget").
    """
    if numbered := re.fullmatch(rf"({'|'.join(PERIODIC)})\.([1-9]\d{{0,8}})\.(\w+)", name):
        section, number, key = numbered.groups()
        return f"{section}.{number}", location_of(f"{section}.{key}")[1]
    locations = {key: ("", key) for key in Document.model_fields if key not in SECTIONS}
    for section, kind in SECTIONS.items():
        for key in kind.model_fields:
            locations[f"{section}.{key}"] = section, key
            if section in _WITH_BARE_NAMES:
                locations.setdefault(key, (section, key))
    locations["end"] = "curing", "end"
    locations["network_seed"] = "network", "seed"
    return locations[one_of("parameter", name, locations)]


def takes_text(location: tuple[str, str]) -> bool:
    """Whether a key's values may be free text, such as a path, a time or a label."""

    def includes_str(annotation: object) -> bool:
        return annotation is str or any(map(includes_str, get_args(annotation)))

    section, key = location
    owner = SECTIONS.get(section.partition(".")[0], Document)
    return includes_str(owner.model_fields[key].annotation)


def overridden(scenario: D, changes: dict[str, Any], fetch: Fetch = Path) -> D:
    """What `Scenario.override` returns. `fetch` gives the file at a node table's path."""
    data = scenario.model_dump(exclude_none=True)
    given = {location_of(name): value for name, value in changes.items()}
    if scenario.fitted:
        _check_timing_of_the_fit(scenario.network, given)
    if is_fitted_to_a_random_graph(scenario) and _changes_the_seed(scenario, given):
        data["network"].setdefault("seed", scenario.seed)  # the fit belongs to this seed's graph
    if scenario.made_with and given.get(("curing", "dose_worth")):
        data.get("cure", {}).pop("budgets", None)  # a record has them in balls, at its own worth
    for location in given.keys() & FILE_KEYS:
        if isinstance(given[location], str | Path):
            given[location] = os.path.abspath(given[location])
    for location, value in given.items():
        if value is not None:
            table = _table(data, *location)
            for key in _outdated(table, location, value):
                table.pop(key, None)
    for (section, key), value in given.items():
        table = _table(data, section, key)
        if value is None and key != "memory":
            table.pop(key, None)
        else:
            table[key] = value
    data = {key: value for key, value in data.items() if value != {}}
    changed = scenario.checked(data)
    older_amounts = {key for key in (*DEFAULT_URNS, "total") if ("urns", key) not in given}
    if given.get(("urns", "table")) and older_amounts & data["urns"].keys():
        for key in older_amounts & _given_by_node_table(changed.urns, fetch):
            data["urns"].pop(key, None)
        return scenario.checked(data)
    return changed


def _changes_the_seed(scenario: Document, given: dict[tuple[str, str], Any]) -> bool:
    """Whether the changes set another seed, or a grid of seeds."""
    grid = given.get(("sweep", "grid"))
    is_swept = isinstance(grid, dict) and "seed" in grid
    return is_swept or given.get(("", "seed"), scenario.seed) != scenario.seed


def _check_timing_of_the_fit(network: NetworkSection, given: dict[tuple[str, str], Any]) -> None:
    """Refuse another step length or file of contacts, for which the fit would not hold."""
    length = network.step_length
    if (length or network.first_graph) and given.get(("network", "step_length"), length) != length:
        steps = f"steps of {length}" if length else "a step for each file of contacts"
        raise InputError(f"this system was fitted for {steps}; for others, fit again from the first files")
    if network.first_graph and given.get(("network", "file")) and ("network", "first_graph") not in given:
        raise InputError(
            "this system was fitted on changing contacts, and nothing says which graph of another file "
            "follows the observations. To plan on later contacts, add them to the first file and fit again; "
            "or set the other file and its first_graph together, in the record or from Python"
        )


def check_period(scenario: Document, location: tuple[str, str]) -> None:
    """Refuse a location that does not name one of the scenario's periods."""
    _table(scenario.model_dump(exclude_none=True), *location)


def _table(data: dict[str, Any], section: str, key: str) -> dict[str, Any]:
    """The table of a section, or of one of its periods. It is made if the scenario has none."""
    if not section:
        return data
    name, _, number = section.partition(".")
    tables = data.setdefault(name, {})
    periods = tables if isinstance(tables, list) else [tables]
    if not number and len(periods) > 1:
        raise InputError(
            f"the scenario has {len(periods)} periods of {name}, so {name}.{key} does not say which; "
            f"edit the file, or in a sweep or from Python name one, as in {name}.1.{key}"
        )
    if int(number or 1) > len(periods):
        raise InputError(f"{section}.{key} names a period of {name} that the scenario does not have")
    return periods[int(number or 1) - 1]


def _outdated(table: dict[str, Any], location: tuple[str, str], value: Any) -> list[str]:
    """The keys of a section's `table` that lose their meaning once `location` gets `value`."""
    section, key = location
    if section == "network" and key in SOURCES:
        return _outdated_by_source(table, key, value)
    if section == "past" and key not in ("chances", "cures", "next_cures"):
        return ["infected", "draws", "chances", "cures", "next_cures"]
    rival = _RIVALS.get((section.partition(".")[0], key))
    return [rival] if rival else []


def _outdated_by_source(network: dict[str, Any], source: str, value: Any) -> list[str]:
    kept = {"seed", "normalize", "nodes", source, *WEIGHING} & set(keys_for(source))
    if source == "generator":
        old_generator = network.get("generator", DEFAULT_GENERATOR)
        kept |= options_of(value).keys() & options_of(old_generator).keys()
        if value == old_generator and not any(other in network for other in SOURCES if other != source):
            kept.add("without")
    elif source in network:  # another file of the same kind is read the same way
        kept |= {*READING, "calendar", "without"}
    return [key for key in network if key not in kept]


def _given_by_node_table(urns: UrnsSection, fetch: Fetch) -> set[str]:
    """The keys of [urns] whose amounts its table gives, when it is read as the section says."""
    from ..readers import amounts_in
    from .inputs import NODE_TABLE_KEYS

    options = ReadOptions(
        sheet=urns.table_sheet, encoding=urns.table_encoding, decimal=urns.table_decimal, keys=NODE_TABLE_KEYS
    )
    amounts = set(amounts_in(fetch(str(urns.table)), options))
    return amounts | {"total"} if "black" in amounts else amounts
