"""A folder of results: written whole or not at all, and never over an input, or over results unasked."""

import filecmp
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from ..core.errors import InputError, listing
from ..core.messages import message_of, option
from . import staging
from .contents import (
    LOCK,
    MANIFEST,
    RECORD,
    REPORT,
    UNFINISHED,
    copies_named_in,
    earlier_results,
    list_in_records,
)

ELSEWHERE = "choose another " + option("out")
ELSEWHERE_OR_OVER = ELSEWHERE + ", or add " + option("overwrite", True)


@dataclass
class Results:
    """A command writes its files under `stage`. Afterwards, `folder` says where they went."""

    stage: Path
    folder: Path


@contextmanager
def writing(
    command: str, out: Path | None, overwrite: bool, names: Iterable[str], inputs: Iterable[str | None]
) -> Iterator[Results]:
    """Refuse now a folder that cannot take these files, and move in what the block writes if it succeeds.

    Without `out`, the folder is results/command, or the first of results/command-2, … that is free by then.
    The user's own files in a folder are left alone, and so are the `inputs`, the paths that are read.
    """
    folder, read = out or Path("results", command), resolved(inputs)
    if out and out.exists():
        with locked(out):
            _check(out, [Path(name) for name in (*names, RECORD, REPORT)], overwrite, read)
    with staging.staged(out or folder.parent) as stage:
        results = Results(stage, folder)
        yield results
        list_in_records(stage)
        if out is None:
            results.folder = staging.become_a_fresh_folder(stage, folder)
        elif not staging.become(stage, out):
            with keeping_aside(stage, out), locked(out):
                _check(out, new_files(stage, out), overwrite, read)
                replace_results(stage, out, read, overwrite)


def resolved(inputs: Iterable[str | os.PathLike[str] | None]) -> set[Path]:
    """The files that a command reads, which must stay."""
    return {Path(path).resolve() for path in inputs if path}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other commands out of a folder. Only a sweep stays in it for long."""
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    if (folder / LOCK).is_file() and (folder / LOCK).stat().st_size:  # ours is empty
        raise InputError(f"{folder / LOCK} is not ours, and the folder's lock needs its name; " + ELSEWHERE)
    try:
        lock = FileLock(folder / LOCK).acquire(timeout=0.5)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}; wait for it, or " + ELSEWHERE) from None
    try:
        with lock:
            staging.clear_leftovers(folder)
            yield
    finally:
        if not (folder / MANIFEST).exists():
            with suppress(OSError):
                (folder / LOCK).unlink()


def _is_among(path: Path, others: Collection[Path]) -> bool:
    """Also under another name, as on a disk that ignores case."""
    return path.resolve() in others or (
        path.exists() and any(each.exists() and path.samefile(each) for each in others)
    )


def refuse_to_replace_inputs(folder: Path, names: Iterable[str | Path], read: Collection[Path]) -> None:
    """Refuse files of which one would take the place of an input, or of a folder."""
    for target in (folder / name for name in names):
        if _is_among(target, read):
            raise InputError(f"{target} is an input, and a result would replace it; " + ELSEWHERE)
        if target.is_dir():
            raise InputError(f"{target} is a folder, and a result needs its name; " + ELSEWHERE)


def new_files(stage: Path, folder: Path) -> list[Path]:
    """The names in a stage, except where the folder has the very same file already."""
    names = staging.files_in(stage)
    same, _, _ = filecmp.cmpfiles(stage, folder, names, shallow=False)
    return [name for name in names if name not in same]


def _check(folder: Path, names: list[Path], overwrite: bool, read: Collection[Path]) -> None:
    refuse_to_replace_inputs(folder, names, read)
    earlier = [
        folder / name for name in (*names, Path(MANIFEST), Path(UNFINISHED)) if (folder / name).exists()
    ]
    earlier += folder.glob(f"*{RECORD}")
    if earlier and not overwrite:
        shown = listing(sorted({file.name for file in earlier}), 3)
        raise InputError(f"{folder} already holds results ({shown}); " + ELSEWHERE_OR_OVER)


def replace_results(stage: Path, folder: Path, read: Collection[Path], overwrite: bool) -> None:
    """Move new results in. With `overwrite`, what is left of the earlier ones goes.

    The copy of an input goes with the record that lists it, unless another scenario there needs it.
    """
    earlier = earlier_results(folder) if overwrite else []
    copies: set[Path] = set()
    still_needed: set[Path] = set()
    for scenario in folder.glob("*.toml"):
        if scenario in earlier or (stage / scenario.name).exists():
            copies |= copies_named_in(scenario)
        else:
            still_needed |= copies_named_in(scenario)
    outdated = [file for file in (*earlier, *(copies - still_needed)) if not _is_among(file, read)]
    if _is_among(folder / RECORD, read):  # a sweep that resumes from its record copies its inputs anew
        outdated += copies - still_needed
    staging.move_into(stage, folder, outdated)
    with suppress(OSError):  # it is there and empty only if its files were among the outdated ones
        (folder / UNFINISHED).rmdir()


@contextmanager
def keeping_aside(stage: Path, folder: Path) -> Iterator[None]:
    """If finished results cannot go into their folder, keep them beside it, or else within it."""
    try:
        yield
    except (InputError, OSError) as error:
        try:
            kept = staging.become_a_fresh_folder(stage, Path(f"{folder.resolve()}-new"))
        except OSError:
            kept = staging.become_a_fresh_folder(stage, folder.resolve() / "new")
        kind = InputError if isinstance(error, InputError) else OSError
        raise kind(
            message_of(error) + f". {folder} is as it was, and the new results are in {kept}"
        ) from None
