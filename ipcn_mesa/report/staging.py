"""Files are written in a hidden folder, and then moved to their places: all of them, or none.

The hidden folder holds a `_LOCK` for as long as its process lives, and the files under `_NEW`. Those that
they replace are first moved to `_OLD`, which is renamed `_REPLACED` once they all are. So whoever finds the
folder of a killed process can tell whether to put the old files back, or to bring the rest of the new ones.
"""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

_PREFIX = ".ipcn-"
_LOCK, _NEW, _OLD, _REPLACED = "owner.lock", "new", "old", "replaced"


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """An empty hidden folder, in `folder` or else in the nearest one above it that exists."""
    homes = [each for each in (folder.absolute(), *folder.absolute().parents) if each.exists()]
    for home in homes:
        clear_leftovers(home)
    scratch = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=homes[0]))
    with _holding(scratch):
        (scratch / _NEW).mkdir()  # unlike mkdtemp, with the user's own permissions
        yield scratch / _NEW


def clear_leftovers(folder: Path) -> None:
    """Clear what killed commands left in a folder. One that is still running holds its lock."""
    with suppress(OSError):
        for scratch in folder.glob(f"{_PREFIX}*"):
            if _is_ours(scratch):
                with suppress(OSError), _holding(scratch):  # a lock's Timeout is an OSError
                    pass


def _is_ours(scratch: Path) -> bool:
    """Whether a hidden folder has our lock, and nothing but our subfolders beside it."""
    if scratch.is_symlink() or not (scratch / _LOCK).is_file():
        return False
    return set(os.listdir(scratch)) <= {_LOCK, _NEW, _OLD, _REPLACED}


@contextmanager
def _holding(scratch: Path) -> Iterator[None]:
    """Lock a hidden folder. Afterwards remove it, and leave the folder around it whole."""
    lock = FileLock(scratch / _LOCK)
    lock.acquire(blocking=False)
    try:
        yield
    finally:
        try:
            if (scratch / _OLD).is_dir():
                _move(files_in(scratch / _OLD), scratch / _OLD, scratch.parent)
            elif (scratch / _REPLACED).is_dir():
                _move(files_in(scratch / _NEW), scratch / _NEW, scratch.parent)
        finally:
            lock.release()
        shutil.rmtree(scratch, ignore_errors=True)


def files_in(folder: Path) -> list[Path]:
    """The files at any depth, by their paths from the folder."""
    files = () if folder.is_symlink() else folder.rglob("*")
    return sorted(file.relative_to(folder) for file in files if file.is_file())


def _move(names: Collection[Path], source: Path, target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(source / name, target / name)


def _flush(stage: Path) -> None:
    for name in files_in(stage):
        with open(stage / name, "rb+") as written:
            os.fsync(written.fileno())


def become(stage: Path, folder: Path) -> bool:
    """Make a stage into `folder` in one rename, unless that exists; say whether it did."""
    if os.path.lexists(folder):
        return False
    _flush(stage)
    folder.parent.mkdir(parents=True, exist_ok=True)
    try:
        stage.rename(folder)
    except OSError:
        if folder.exists():  # another command was quicker
            return False
        raise
    return True


def become_a_fresh_folder(stage: Path, wanted: Path) -> Path:
    """Make a stage into `wanted`, or the first of wanted-2, wanted-3, … that is free."""
    folders = (Path(f"{wanted}-{number}") if number > 1 else wanted for number in count(1))
    return next(folder for folder in folders if become(stage, folder))


def move_into(stage: Path, folder: Path, outdated: Collection[Path] = ()) -> None:
    """Move a stage's files into a folder, and remove the `outdated` ones. An error undoes it all."""
    _flush(stage)
    names = files_in(stage)
    leaving = {
        *(name for name in names if (folder / name).is_file()),
        *(each.relative_to(folder) for each in outdated),
    }
    with staged(folder) as new:
        old, replaced = new.with_name(_OLD), new.with_name(_REPLACED)
        try:
            _move(names, stage, new)
            old.mkdir()
            _move(sorted(leaving), folder, old)
            old.rename(replaced)
            _move(names, new, folder)
        except BaseException:
            if replaced.exists():
                _move([name for name in names if not (new / name).exists()], folder, new)
                replaced.rename(old)
            _move(files_in(new), new, stage)
            raise
