"""Writing tables and figures, with labels kept as text."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.messages import spelled
from ..core.tables import escape_formula
from ..scenario.flags import on_the_command_line

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def csv_text(frame: "pd.DataFrame") -> str:
    """A frame as CSV, with its index if that has a name."""
    frame = frame.reset_index(allow_duplicates=True) if frame.index.name else frame.copy()
    for index, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            frame.isetitem(index, frame.iloc[:, index].map(escape_formula))
    return frame.rename(columns=escape_formula).to_csv(index=False, lineterminator="\n")


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """Write `csv_text` in UTF-8."""
    path.write_text(csv_text(frame), encoding="utf-8")


def write_figure(path: Path, figure: "Figure", formats: tuple[str, ...] = ("png", "pdf")) -> None:
    """Write a figure under `path` plus each suffix."""
    for suffix in formats:
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        figure.savefig(f"{path}.{suffix}", dpi=150, metadata=metadata)
        figure.set_layout_engine("none")  # one layout serves every format


def write_verdict(folder: Path, paragraphs: Iterable[str]) -> None:
    """Write verdict.txt, in which an option is its flag."""
    text = "\n\n".join(spelled(each, on_the_command_line) for each in paragraphs)
    (folder / "verdict.txt").write_text(text + "\n", encoding="utf-8")
