"""The files in a folder of results, and how we know which of them a command wrote.

A name alone never shows that a file is ours. A record ends with a comment that lists the results written
with it, and it names each copy of an input, whose own name holds the checksum of its content.
"""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

RECORD, REPORT = "record.toml", "report.html"
MANIFEST, JOURNAL, LOCK = "sweep.json", "points.log", "sweep.lock"
UNFINISHED = "unfinished-sweep"  # holds the manifest and the journal of a sweep that will replace the results
COPIES = "inputs"
_LISTING = "# Written with this record: "

# Up to release 0.3.0 a record had no list. For each command, these are the files that together show that
# it wrote a folder, and then the others that it wrote there.
_OLDER_RESULTS = {
    ("curves.csv", "summary.csv"): ("infection.png", "infection.pdf", "draws.csv", "reach.csv"),
    ("parameters.csv", "memories.csv", "forecast.csv", "chances.csv", "verdict.txt"): (
        "fit.png",
        "fit.pdf",
        "forecast.png",
        "forecast.pdf",
        "scores.csv",
        "infected.csv",
    ),
    ("verdict.txt", "nodes.csv", "summary.csv"): ("network.png", "network.pdf"),
    ("treat.csv", "budgets.csv", "summary.csv"): (
        "cure.png",
        "cure.pdf",
        "target.csv",
        "next.csv",
        "whom.csv",
    ),
    (MANIFEST, JOURNAL): (
        "results.parquet",
        "agents.parquet",
        "sweep.png",
        "sweep.pdf",
        "results.csv",
        "agents.csv",
    ),
}
# Some of those were not always written. Each has a pattern for its first two lines, and its companions.
_OPTIONAL_TABLES = {
    "draws.csv": (rb"step,.*\n1(,[01])+\r?\n", ()),
    "reach.csv": (rb"node,chance,standard_error,", ("reach.png", "reach.pdf")),
    "scores.csv": (rb"model,log_loss,", ("ahead.csv", "held-out.csv")),
    "infected.csv": (rb".*\n[^,]*(,\d[.e][\de-]+)+\r?\n", ()),
    "target.csv": (rb"policy,budget,", ()),
    "next.csv": (rb"node,chance_of_red,", ()),
    "whom.csv": (rb"node,balls,chance_of_infection", ()),
    "results.csv": (rb"point,.*replicate,seed,", ()),
    "agents.csv": (rb"point,.*replicate,node", ()),
}


def checksum(content: bytes) -> str:
    """What the name of an input's copy holds."""
    return hashlib.sha256(content).hexdigest()[:8]


def list_in_records(stage: Path) -> None:
    """End each record among new results with the list of those results."""
    names = sorted(file.name for file in stage.iterdir() if file.is_file())
    for record in stage.glob(f"*{RECORD}"):
        with open(record, "a", encoding="utf-8") as file:
            file.write(f"\n{_LISTING}{json.dumps(names)}\n")


def earlier_results(folder: Path) -> list[Path]:
    """The files that commands wrote in a folder, apart from the copies of their inputs."""
    names: set[str] = set()
    for record in [*folder.glob(RECORD), *folder.glob(f"*-M[123]-{RECORD}")]:
        names.update(_written_with(record))
    found = [file for file in folder.iterdir() if file.name in names]
    for home in (folder, folder / UNFINISHED):  # a sweep has no record until it is finished
        if '"identity"' in _text_of(home / MANIFEST):
            found += [home / MANIFEST, home / JOURNAL]
    return sorted({file for file in found if file.is_file()})


def _written_with(record: Path) -> list[str]:
    text = _text_of(record)
    if listing := re.search(rf"(?m)^{_LISTING}(\[.*\])$", text):
        try:
            names = [str(name) for name in json.loads(listing[1])]
        except (ValueError, RecursionError):
            return []
        return names if record.name in names else []  # a user's copy under another name owns nothing
    if not re.search(r'(?m)^made_with = "ipcn-mesa ', text):
        return []
    return [record.name, REPORT, *_written_by_an_older_release(record)]


def _written_by_an_older_release(record: Path) -> list[str]:
    if record.name != RECORD:  # one panel of `ipcn paper`
        panel = record.name.removesuffix(f"-{RECORD}")
        figure = panel.rpartition("-")[0]
        return [f"{panel}.csv", f"{figure}.png", f"{figure}.pdf", "summary.csv"]
    folder = record.parent
    names: list[str] = []
    for marks, others in _OLDER_RESULTS.items():
        if all((folder / mark).is_file() for mark in marks):
            names += marks
            for name in others:
                names += _if_ours(folder / name) if name in _OPTIONAL_TABLES else [name]
    return names


def _if_ours(table: Path) -> list[str]:
    """The names of an optional table and its companions, if it begins as ours do."""
    if not table.is_file():
        return []
    beginning, companions = _OPTIONAL_TABLES[table.name]
    with open(table, "rb") as file:
        first_lines = file.readline() + file.readline()
    return [table.name, *companions] if re.match(beginning, first_lines) else []


def copies_named_in(scenario: Path) -> set[Path]:
    """The copies of inputs beside a scenario file that it names, if they are still as we wrote them."""
    try:
        texts = set(_texts_in(tomllib.loads(_text_of(scenario))))
    except (ValueError, RecursionError):
        return set()
    copies = set()
    for file in scenario.parent.glob(f"{COPIES}/*"):
        is_named = f"{COPIES}/{file.name}" in texts and file.is_file()
        if is_named and f"-{checksum(file.read_bytes())}" in file.name:
            copies.add(file)
    return copies


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)


def _text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="replace") if path.is_file() else ""
