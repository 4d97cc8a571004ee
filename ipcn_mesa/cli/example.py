"""``ipcn example``."""

from pathlib import Path

import click

from ..core.errors import InputError
from . import display


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def example(folder: Path) -> None:
    """Write a small simulated ward into a new FOLDER: timed contacts, swabs and doses."""
    from ..jobs.example import write_ward
    from ..report import staging

    refusal = InputError(f"{folder} is there already, and is not an empty folder; name a new one")
    if folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*"))):
        raise refusal
    if not (home := next(each for each in folder.absolute().parents if each.exists())).is_dir():
        raise InputError(f"{home} is a file, not a folder")
    with staging.staged(folder.parent) as stage:
        about = write_ward(stage)
        if folder.exists():
            staging.move_into(stage, folder, [])
        elif not staging.become(stage, folder):
            raise refusal
    display.paragraphs([about, f"It is in {folder.resolve()}"])
