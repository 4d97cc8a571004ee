"""What commands print."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.messages import spelled
from ..scenario.flags import as_typed, on_the_command_line

if TYPE_CHECKING:
    from ..report.document import Report

_WIDTH = 100


def with_flags(text: str) -> str:
    """A message, with each option that it names as a flag."""
    return spelled(text, on_the_command_line)


def paragraphs(blocks: Iterable[Any]) -> None:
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


def describe(setup: Any, with_policy: bool = True, steps: int | None = None) -> None:
    """Print what is about to run."""
    from ..report.inputs import on_the_runs

    click.echo(on_the_runs(setup, steps or setup.scenario.steps, with_policy))


def finish(report: "Report", stage: Path) -> None:
    """Write a report, with the command as it was typed."""
    if typed := click.get_current_context().obj:
        report.commands.append(("They were made by:", as_typed(["ipcn", *typed])))
    report.write(stage)


def show(report: "Report", folder: Path, names: list[str]) -> None:
    """Print the answer, the warnings, and where the report is."""
    from ..report.contents import REPORT

    click.echo()
    paragraphs(report.answer)
    if report.doubts:
        click.echo("\n" * isinstance(report.answer[-1], str) + "What to doubt:")
        paragraphs("- " + each for each in report.doubts)
    others = [name for name in names if name != REPORT and not name.endswith(".pdf")]
    click.echo(f"\nThe report is {folder.resolve() / REPORT}")
    paragraphs([f"Beside it: {', '.join(others)}"])
