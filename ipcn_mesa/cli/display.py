"""What commands print."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..core.messages import spelled
from ..core.wording import counted
from ..scenario.flags import on_the_command_line

if TYPE_CHECKING:
    from ..report.document import Report, Table

_WIDTH = 100


def with_flags(text: str) -> str:
    """A message, with each option that it names as a flag."""
    return spelled(text, on_the_command_line)


def paragraphs(blocks: "Iterable[str | Table]") -> None:
    """Print wrapped text, and tables in aligned columns, with a blank line after each."""
    for block in blocks:
        if isinstance(block, str):
            click.echo(textwrap.fill(with_flags(block), _WIDTH, break_on_hyphens=False))
        else:
            _print_table(block)
        click.echo()


def _print_table(table: "Table") -> None:
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = [
            cell.ljust(width) if index < table.text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        click.echo("  " + "  ".join(cells).rstrip())


def show(report: "Report", folder: Path) -> None:
    """Print the first part of a report, and say where the rest is."""
    from ..report.contents import REPORT
    from ..report.document import Picture

    click.echo()
    paragraphs("Warning: " + each for each in report.alerts)
    paragraphs(each for each in report.answer if not isinstance(each, Picture))
    limitations = f", {counted(len(report.limitations) + 1, 'limitation')}" if report.limitations else ""
    click.echo(f"The report has the charts{limitations} and the details: {folder.resolve() / REPORT}")
