"""What commands print."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..core.messages import spelled
from ..scenario.flags import on_the_command_line

if TYPE_CHECKING:
    from ..report.document import Report, Table

_WIDTH = 100


def with_flags(text: str) -> str:
    """A message, with each option that it names as a flag."""
    return spelled(text, on_the_command_line)


def paragraphs(blocks: "Iterable[str | Table]") -> None:
    """Print wrapped text, and tables in aligned columns."""
    for block in blocks:
        if isinstance(block, str):
            click.echo(
                textwrap.fill(with_flags(block), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
            )
            continue
        lines = [block.header, *block.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        click.echo()
        for first, *rest in lines:
            click.echo("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
        click.echo()


def show(report: "Report", folder: Path, names: list[str]) -> None:
    """Print the answer, the warnings, and where the report is."""
    from ..report.contents import REPORT

    click.echo()
    paragraphs(report.answer)
    if report.doubts:
        if isinstance(report.answer[-1], str):  # a table ends with its own blank line
            click.echo()
        click.echo("What to doubt:")
        paragraphs("- " + each for each in report.doubts)
    others = [name for name in names if name != REPORT and not name.endswith(".pdf")]
    click.echo(f"\nThe report is {folder.resolve() / REPORT}")
    paragraphs([f"Beside it: {', '.join(others)}"])
