"""Writing results: whole or not at all, never over earlier ones unasked, with labels kept as text."""

import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError, listing
from ..core.messages import option
from ..core.tables import guarded

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

RECORD = "record.toml"
STAGE_PREFIX = ".ipcn-"
ELSEWHERE = "choose another " + option("out")
ELSEWHERE_OR_OVER = ELSEWHERE + ", or add " + option("overwrite", True)

# For each command: the files that together tell that it wrote a folder, and the others that it may write.
_RESULTS = {
    ("curves.csv", "summary.csv"): ("infection.png", "infection.pdf", "draws.csv"),
    ("parameters.csv", "memories.csv", "forecast.csv", "chances.csv", "verdict.txt"): (
        *("scores.csv", "fit.png", "fit.pdf", "forecast.png", "forecast.pdf"),
    ),
    ("verdict.txt", "nodes.csv", "network.pdf", "summary.csv"): ("network.png",),
    ("treat.csv", "budgets.csv", "summary.csv"): ("cure.png", "cure.pdf", "target.csv", "next.csv"),
    ("sweep.json", "points.log"): (
        *("results.parquet", "results.csv", "agents.parquet", "agents.csv"),
        *("sweep.png", "sweep.pdf"),
    ),
}
_COPIED_INPUT = re.compile(r"(file|interaction|table|readings)-[0-9a-f]{8}(\.|$)")


def fresh_folder(name: str) -> Path:
    """results/name, or the first of results/name-2, … that does not exist."""
    folders = (Path("results", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


@contextmanager
def staged(
    folder: Path, overwrite: bool, inputs: Collection[str] = (), adding: bool = False
) -> Iterator[Path]:
    """A hidden folder to write in. Its files move into `folder` only if the block succeeds.

    A new `folder` appears in one rename. In an existing one each file does, and then what is left of
    earlier results goes, unless this is `adding` to them. The user's own files are left alone, and so
    are the `inputs`, the paths that have been read by the end of the block.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    _refuse_to_replace(folder, [*folder.glob(f"*{RECORD}")], overwrite)
    home = next(parent for parent in (folder.absolute(), *folder.absolute().parents) if parent.exists())
    with tempfile.TemporaryDirectory(prefix=STAGE_PREFIX, dir=home) as scratch:
        stage = Path(scratch, "stage")  # made by mkdir, for the user's own permissions
        stage.mkdir()
        yield stage
        files = sorted(
            (file for file in stage.rglob("*") if file.is_file()), key=lambda file: file.name == RECORD
        )
        for file in files:
            with open(file, "rb+") as written:
                os.fsync(written.fileno())
        if not folder.exists():
            folder.parent.mkdir(parents=True, exist_ok=True)
            stage.rename(folder)
            return
        targets = [folder / file.relative_to(stage) for file in files]
        read = {Path(path).resolve() for path in inputs if not _COPIED_INPUT.match(Path(path).name)}
        for clash in (target for target in targets if target.resolve() in read):
            raise InputError(f"{clash} is an input, and a result would replace it; " + ELSEWHERE)
        _refuse_to_replace(folder, [target for target in targets if target.exists()], overwrite)
        earlier = [] if adding else [file for file in earlier_results(folder) if file.resolve() not in read]
        if any(file.name.endswith(RECORD) for file in files):
            earlier += [file for file in folder.glob("inputs/*") if _COPIED_INPUT.match(file.name)]
        for file, target in zip(files, targets, strict=True):
            target.parent.mkdir(exist_ok=True)
            file.replace(target)
        for file in set(earlier) - set(targets) if overwrite else ():
            file.unlink()


def earlier_results(folder: Path) -> list[Path]:
    """The files in a folder that a command wrote, but for the copies of its inputs."""
    names: list[str] = []
    for marks, others in _RESULTS.items():
        is_recorded = "sweep.json" in marks or (folder / RECORD).is_file()  # a sweep's record comes last
        if is_recorded and all((folder / mark).is_file() for mark in marks):
            names += [*marks, *others, RECORD]
    for record in folder.glob(f"*-M[123]-{RECORD}"):  # of `ipcn paper`
        panel = record.name.removesuffix(f"-{RECORD}")
        figure = panel.rpartition("-")[0]
        names += [record.name, f"{panel}.csv", f"{figure}.png", f"{figure}.pdf", "summary.csv"]
    return [folder / name for name in dict.fromkeys(names) if (folder / name).is_file()]


def _refuse_to_replace(folder: Path, files: list[Path], overwrite: bool) -> None:
    if files and not overwrite:
        names = listing(sorted(file.name for file in files), 3)
        raise InputError(f"{folder} already holds results ({names}); " + ELSEWHERE_OR_OVER)


def csv_text(frame: "pd.DataFrame") -> str:
    """A frame as CSV, with its index if that has a name."""
    frame = frame.reset_index(allow_duplicates=True) if frame.index.name else frame.copy()
    for index in (index for index, dtype in enumerate(frame.dtypes) if dtype.kind == "O"):
        frame.isetitem(index, frame.iloc[:, index].map(guarded))
    return frame.rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """Write `csv_text` in UTF-8."""
    path.write_text(csv_text(frame), encoding="utf-8")


def write_figure(path: Path, figure: "Figure", formats: tuple[str, ...] = ("png", "pdf")) -> None:
    """Write a figure under `path` plus each suffix."""
    for suffix in formats:
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        figure.savefig(f"{path}.{suffix}", dpi=150, metadata=metadata)
        figure.set_layout_engine("none")  # one layout serves every format
