"""Writing results: whole or not at all, never over earlier ones unasked, with labels kept as text."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError, listing
from ..core.tables import guarded
from .inputs import Inputs
from .scenario import FILE_KEYS, Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

RECORD = "record.toml"
STAGE_PREFIX = ".ipcn-"


def fresh_folder(name: str) -> Path:
    """results/name, or the first of results/name-2, … that does not exist."""
    folders = (Path("results", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


@contextmanager
def staged(folder: Path, overwrite: bool) -> Iterator[Path]:
    """A hidden folder to write in. Its files move into `folder` only if the block succeeds.

    A new `folder` appears in one rename. In an existing one each file does, and other files are left alone.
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
        _refuse_to_replace(folder, [target for target in targets if target.exists()], overwrite)
        for file, target in zip(files, targets, strict=True):
            target.parent.mkdir(exist_ok=True)
            file.replace(target)


def _refuse_to_replace(folder: Path, files: list[Path], overwrite: bool) -> None:
    if files and not overwrite:
        names = listing(sorted(file.name for file in files), 3)
        raise InputError(
            f"{folder} already holds results ({names}); choose another --out, or add --overwrite"
        )


def csv_text(frame: "pd.DataFrame") -> str:
    """A frame as CSV, with its index if that has a name."""
    frame = frame.reset_index() if frame.index.name else frame
    texts = {name: frame[name].map(guarded) for name in frame if frame[name].dtype.kind == "O"}
    return frame.assign(**texts).rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """Write `csv_text` in UTF-8."""
    path.write_text(csv_text(frame), encoding="utf-8")


def write_figure(path: Path, figure: "Figure", formats: tuple[str, ...] = ("png", "pdf")) -> None:
    """Write a figure under `path` plus each suffix."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box, and the CSV has the label
        for suffix in formats:
            metadata = {"CreationDate": None} if suffix == "pdf" else None
            figure.savefig(f"{path}.{suffix}", dpi=150, metadata=metadata)
            figure.set_layout_engine("none")  # one layout serves every format


def write_record(path: Path, scenario: Scenario, inputs: Inputs) -> None:
    """Write a scenario with copies of its files beside it, so that the folder alone repeats the run."""
    data = scenario.model_dump(exclude_none=True)
    for section, key in FILE_KEYS:
        if original := data[section].get(key):
            data[section][key] = (
                f"inputs/{key}-{inputs.digest(original)[:8]}{''.join(Path(original).suffixes[-2:])}"
            )
            copy = path.parent / data[section][key]
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(inputs.file(original).data)
    path.write_text(Scenario.checked(data).to_toml(), encoding="utf-8")
