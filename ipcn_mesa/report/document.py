"""`Report`: a result as a reader gets it, on the terminal, on the page, or as one file to hand over."""

import base64
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ..core.messages import Alert, Detail, Limitation, Reply, Spelling, spelled
from ..core.wording import shown_percent
from ..scenario.flags import on_the_command_line
from ..version import MADE_WITH
from .contents import REPORT
from .output import write_figure

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.figure import Figure


class Table(NamedTuple):
    """Cells as they are shown. The first `text_columns` hold words, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


class Picture(NamedTuple):
    png: bytes
    caption: str


Block: TypeAlias = str | Table | Picture


def percent(rate: float) -> str:
    """A rate as a table's cell."""
    return "-" if math.isnan(rate) else shown_percent(rate, 3)


def points(difference: float, sign: str = "") -> str:
    """A difference of rates as a table's cell, in percentage points."""
    return "-" if math.isnan(difference) else f"{float(f'{100 * difference:.2g}'):{sign}g}"


def table(header: Iterable[str], rows: Iterable[Iterable[object]], text_columns: int = 1) -> Table:
    """From any cells."""
    return Table(list(header), [[str(cell) for cell in row] for row in rows], text_columns)


def picture(stem: Path, figure: "Figure", caption: str) -> Picture:
    """Write a figure's files, and give it as a report shows it."""
    write_figure(stem, figure)
    return Picture(Path(f"{stem}.png").read_bytes(), caption)


@dataclass
class Report:
    """Every report has the same parts, in the order of these attributes.

    Attributes:
        alerts: The warnings that undermine the answer.
        inputs: A line for each thing that was given, with the notes on how it was read.
        commands: Each with what it does.
    """

    title: str
    question: str
    alerts: list[str] = field(default_factory=list)
    answer: list[Block] = field(default_factory=list)
    limitations: list[str] = field(default_factory=list)
    details: list[Block] = field(default_factory=list)
    parameters: Table | None = None
    inputs: list[tuple[str, list[str]]] = field(default_factory=list)
    commands: list[tuple[str, str]] = field(default_factory=list)

    def add(self, *blocks: Block) -> None:
        """Each paragraph goes to the part that its kind says, and anything else to the answer."""
        parts: dict[type, list[Any]] = {
            Alert: self.alerts,
            Limitation: self.limitations,
            Detail: self.details,
        }
        for block in blocks:
            part = parts.get(type(block), self.answer)
            if block not in part:
                part.append(block)

    def html(self, spelling: Spelling = on_the_command_line, whole: bool = True) -> str:
        """The file; or if not `whole`, the part of it that the web app shows, which has no commands."""
        helpers = {
            "spelled": partial(spelled, spelling=spelling),
            "encoded": lambda data: base64.b64encode(data).decode(),
            "is_a_reply": lambda block: isinstance(block, Reply),
        }
        return _template().render(report=self, whole=whole, made_with=MADE_WITH, **helpers)

    def write(self, folder: Path) -> None:
        (folder / REPORT).write_text(self.html(), encoding="utf-8")


@cache
def _template() -> "Template":
    import jinja2

    text = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    return jinja2.Template(text, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
