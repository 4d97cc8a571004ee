"""`Report`: a result as a reader gets it, on the terminal, on the page, or as one file to hand over."""

import base64
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..core.errors import shown_rate
from ..core.messages import Check, Doubt, Spelling, spelled
from ..scenario.flags import on_the_command_line
from ..version import MADE_WITH
from .contents import REPORT
from .output import write_figure

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.figure import Figure


class Table(NamedTuple):
    """Cells as they are shown. The first column names the rows."""

    header: list[str]
    rows: list[list[str]]


def number(value: object, sign: str = "") -> str:
    """A table's cell: a rate, a dash for NaN, or any text."""
    if not isinstance(value, float):
        return str(value)
    return "-" if math.isnan(value) else shown_rate(value, sign)


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> Table:
    """From any cells."""
    return Table(list(header), [[number(cell) for cell in row] for row in rows])


@dataclass
class Report:
    """Its sentences are the results' own. Each paragraph goes to the part that its kind says.

    Attributes:
        pictures: Each one's PNG and its caption.
        inputs: A line for each thing that was given, with the notes on how it was read.
        commands: Each with what it does.
    """

    title: str
    question: str
    answer: list[str | Table] = field(default_factory=list)
    pictures: list[tuple[bytes, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    inputs: list[tuple[str, list[str]]] = field(default_factory=list)
    commands: list[tuple[str, str]] = field(default_factory=list)
    checks: list[str | Table] = field(default_factory=list)

    def add(self, *blocks: str | Table) -> None:
        for block in blocks:
            if isinstance(block, Doubt):
                if block not in self.doubts:
                    self.doubts.append(block)
                continue
            part = self.checks if isinstance(block, Check) else self.answer
            if block not in part:
                part.append(block)

    def draw(self, stem: Path, figure: "Figure", caption: str) -> None:
        """Write a figure's files, and show it here."""
        write_figure(stem, figure)
        self.pictures.append((Path(f"{stem}.png").read_bytes(), caption))

    def html(self, spelling: Spelling = on_the_command_line, whole: bool = True) -> str:
        """The file; or if not `whole`, the part of it that a page can hold."""
        helpers = {
            "spelled": partial(spelled, spelling=spelling),
            "encoded": lambda data: base64.b64encode(data).decode(),
        }
        return _template().render(report=self, whole=whole, made_with=MADE_WITH, **helpers)

    def write(self, folder: Path) -> None:
        (folder / REPORT).write_text(self.html(), encoding="utf-8")


@cache
def _template() -> "Template":
    import jinja2

    text = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    return jinja2.Template(text, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
