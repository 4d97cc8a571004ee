"""The files in a folder of results, and how we know which of them a command wrote.

A name alone never shows that a file is ours. A record ends with a comment that lists the results written
with it, with their checksums. It also names each copy of an input, whose checksum is part of its name.
"""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

RECORD, REPORT = "record.toml", "report.html"
MANIFEST, JOURNAL, LOCK = "sweep.json", "points.log", "sweep.lock"
UNFINISHED = "unfinished-sweep"  # holds the manifest and the journal of a sweep that will replace the results
COPIES = "inputs"
_LISTING = "# Written with this record: "


class _OlderResults(NamedTuple):
    """A file of release 0.3.0 or earlier, which is known by how it begins, and what was written with it."""

    name: str
    beginning: bytes  # a pattern for its first two lines
    companions: str = ""  # with spaces between them
    optional: tuple["_OlderResults", ...] = ()


# The records of those releases have no list.
_OLDER_RESULTS = (
    _OlderResults(
        "summary.csv",
        rb"method,long_run,error,",
        "curves.csv infection.png infection.pdf",
        (
            _OlderResults("draws.csv", rb"step,.*\n1(,[01])+\r?\n"),
            _OlderResults("reach.csv", rb"node,chance,standard_error,", "reach.png reach.pdf"),
        ),
    ),
    _OlderResults("summary.csv", rb"method,long_run,low,", "nodes.csv verdict.txt network.png network.pdf"),
    _OlderResults(
        "summary.csv",
        rb"policy,infection",
        "curves.csv budgets.csv treat.csv cure.png cure.pdf",
        (
            _OlderResults("target.csv", rb"policy,budget,"),
            _OlderResults("next.csv", rb"node,chance_of_red,"),
            _OlderResults("whom.csv", rb"node,balls,chance_of_infection"),
        ),
    ),
    _OlderResults(
        "parameters.csv",
        rb"parameter,estimate,low,high",
        "memories.csv forecast.csv chances.csv verdict.txt fit.png fit.pdf forecast.png forecast.pdf",
        (
            _OlderResults("scores.csv", rb"model,log_loss,", "ahead.csv held-out.csv"),
            _OlderResults("infected.csv", rb".*\n[^,]*(,\d[.e][\de-]+)+\r?\n"),
        ),
    ),
    _OlderResults(
        MANIFEST,
        rb'\{\s+"version": ',
        "results.parquet agents.parquet sweep.png sweep.pdf",
        (
            _OlderResults("results.csv", rb"point,.*replicate,seed,"),
            _OlderResults("agents.csv", rb"point,.*replicate,node"),
        ),
    ),
)


def checksum(content: bytes) -> str:
    """Enough of a SHA-256 to tell our file from another, or from an edited one."""
    return hashlib.sha256(content).hexdigest()[:8]


def list_in_records(stage: Path) -> None:
    """End each record among new results with the list of those results.

    The report and a sweep's journal get no checksum, or the same results could have different records.
    """
    checksums: dict[str, str | None] = {}
    for file in sorted(file for file in stage.iterdir() if file.is_file()):
        may_differ = file.name.endswith(RECORD) or file.name in (REPORT, JOURNAL)
        checksums[file.name] = None if may_differ else checksum(file.read_bytes())
    for record in stage.glob(f"*{RECORD}"):
        with open(record, "a", encoding="utf-8") as text:
            text.write(f"\n{_LISTING}{json.dumps(checksums)}\n")


def earlier_results(folder: Path) -> list[Path]:
    """The files that commands wrote in a folder, apart from the copies of their inputs."""
    checksums: dict[str, str | None] = {}
    for record in [*folder.glob(RECORD), *folder.glob(f"*-M[123]-{RECORD}")]:
        checksums |= _written_with(record)
    found = set()
    for file in folder.iterdir():
        is_listed = file.name in checksums and file.is_file()
        if is_listed and (
            checksums[file.name] is None or checksums[file.name] == checksum(file.read_bytes())
        ):
            found.add(file)
    if "Made with ipcn-mesa" not in _text_of(folder / REPORT):
        found.discard(folder / REPORT)
    for home in (folder, folder / UNFINISHED):  # a sweep has no record until it is finished
        if '"identity"' in _text_of(home / MANIFEST):
            found.update(file for file in (home / MANIFEST, home / JOURNAL) if file.is_file())
    return sorted(found)


def _written_with(record: Path) -> dict[str, str | None]:
    text = _text_of(record)
    if listing := re.search(rf"(?m)^{_LISTING}(\{{.*\}})$", text):
        try:
            checksums = json.loads(listing[1])
        except (ValueError, RecursionError):
            return {}
        return checksums if record.name in checksums else {}  # a user's copy under another name owns nothing
    if not re.search(r'(?m)^made_with = "ipcn-mesa ', text):
        return {}
    if record.name == RECORD:
        return dict.fromkeys([RECORD, REPORT, *_older_results(record.parent, _OLDER_RESULTS)])
    panel = record.name.removesuffix(f"-{RECORD}")  # of `ipcn paper`, whose summary names each figure
    figure = panel.rpartition("-")[0]
    if f"\n{figure},1,simulation," not in _text_of(record.with_name("summary.csv")):
        return {}
    return dict.fromkeys(
        [record.name, REPORT, "summary.csv", f"{panel}.csv", f"{figure}.png", f"{figure}.pdf"]
    )


def _older_results(folder: Path, candidates: tuple[_OlderResults, ...]) -> Iterator[str]:
    for each in candidates:
        if not (folder / each.name).is_file():
            continue
        with open(folder / each.name, "rb") as file:
            first_lines = file.readline() + file.readline()
        if re.match(each.beginning, first_lines):
            yield each.name
            yield from each.companions.split()
            yield from _older_results(folder, each.optional)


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
