"""What commands print."""

import math
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ..core.errors import listing, shown_rate
from ..core.messages import spelled
from ..scenario.flags import on_the_command_line
from ..studies.result import Result, paragraphs_of

_WIDTH = 100


def number(value: Any, sign: str = "") -> str:
    """A table's cell: a rate, a dash for NaN, or any text."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    return shown_rate(value, sign)


def table(header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    """Print aligned columns, the first to the left."""
    lines = [header, *([number(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    click.echo()
    for first, *rest in lines:
        click.echo("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
    click.echo()


def with_flags(text: str) -> str:
    """A message, with each option that it names as a flag."""
    return spelled(text, on_the_command_line)


def paragraphs(texts: Iterable[str]) -> None:
    """Print wrapped text."""
    for text in texts:
        click.echo(textwrap.fill(with_flags(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False))


def verdict(result: Result) -> None:
    """Print a study's verdict."""
    paragraphs(paragraphs_of(result))


def write_verdict(folder: Path, texts: Iterable[str]) -> None:
    """Write paragraphs to verdict.txt."""
    (folder / "verdict.txt").write_text("\n\n".join(map(with_flags, texts)) + "\n", encoding="utf-8")


def describe(setup: Any, with_policy: bool = True, steps: int | None = None) -> None:
    """Print what is about to run."""
    scenario = setup.scenario
    cure = f", policy {setup.policy.name}" if with_policy and setup.policy else ""
    infected = scenario.past and scenario.past.infected
    start = f", starting with {listing(infected)} infected" if infected else ""
    click.echo(
        f"{setup.network.n_nodes:,} nodes, memory {scenario.memory}{start}{cure}: "
        f"{scenario.runs:,} runs of {steps or scenario.steps:,} steps, seed {scenario.seed}"
    )
    paragraphs(setup.made_up_urns())


def fit_warnings(scenario: Any) -> None:
    """Repeat those of the fit that made a scenario. They come last, beside the answer."""
    from ..scenario.schema import warnings_of

    paragraphs(warnings_of(scenario))


def wrote(folder: Path, names: list[str]) -> None:
    """Say where the results are, the pictures first."""
    pictures = [f"{name} (and .pdf)" for name in names if name.endswith(".png")]
    others = [name for name in names if not name.endswith((".png", ".pdf"))]
    click.echo(f"\nIn {folder.resolve()}:\n  {', '.join([*pictures, *others])}")
