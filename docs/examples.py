"""Running the manual's examples. ``python -m docs.examples [PAGE…]`` renews their outputs and figures.

The blocks of a page run in order, in one folder:

- A block with a file's name, such as "csv swabs.csv", is saved under that name.
- A "python" block is run. The "text" block that follows it holds what it prints.
- Each "$ ipcn" line of a "console" block is run. The lines under it, if any, hold what it prints.

In an output, "..." stands for anything. An example saves a figure under the name that its page links to.
"""

import doctest
import io
import json
import re
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import NamedTuple

import cloudpickle

from ipcn_mesa.cli import main

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs/figures"
QUICKSTART = ROOT / "docs/quickstart.md"
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "models/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]

_BLOCK = re.compile(
    r"^```(?P<language>\w+)(?: (?P<file>\S+))?\n(?P<code>.*?)^```\n", re.MULTILINE | re.DOTALL
)
_COMMAND = re.compile(r"^\$ ipcn (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Output(NamedTuple):
    """What an example printed, beside what its page shows and where."""

    printed: str
    shown: str
    place: slice

    @property
    def is_current(self) -> bool:
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        return doctest.OutputChecker().check_output(self.shown, self.printed, flags)


def run(text: str) -> Iterator[Output]:
    """Run a page's examples in the working folder."""
    module = sys.modules["page"] = ModuleType("page")
    cloudpickle.register_pickle_by_value(module)  # so that a sweep's workers get its classes, as a script's
    blocks = list(_BLOCK.finditer(text))
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        if block["file"]:
            Path(block["file"]).write_text(block["code"], encoding="utf-8")
        if block["language"] == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(block["code"], vars(module))
            if following and following["language"] == "text":
                yield Output(printed.getvalue(), following["code"], slice(*following.span("code")))
            elif printed.getvalue():
                raise ValueError(f"this example prints, so it needs a text block:\n{block['code']}")
        if block["language"] == "console":
            for command in _COMMAND.finditer(text, *block.span("code")):
                printed = _run_command(command[1])
                if command[2]:
                    yield Output(printed, command[2], slice(*command.span(2)))


def _run_command(line: str) -> str:
    with redirect_stdout(io.StringIO()) as printed:
        status = main(shlex.split(line, comments=True))
    if status:
        raise ValueError(f"ipcn {line} ended with the status {status}")
    return printed.getvalue().replace(f"{Path.cwd().resolve()}/", "")


def notebook_of(text: str) -> str:
    """A page as a Jupyter notebook, without its outputs and its links."""
    cells, start = [], 0
    for block in [*_BLOCK.finditer(text), None]:
        prose = text[start : block.start() if block else None]
        prose = re.sub(r"^(!\[.*|.*\.ipynb\).*)\n", "", prose, flags=re.MULTILINE)
        if prose := re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", prose).strip():
            cells.append({"cell_type": "markdown", "metadata": {}, "source": prose})
        if block and block["language"] == "python":
            code = re.sub(r"\.savefig\(.*\)", "", block["code"]).strip()  # a notebook shows the figure
            cells.append(
                {"cell_type": "code", "metadata": {}, "source": code, "outputs": [], "execution_count": None}
            )
        start = block.end() if block else 0
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 4}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _photograph(report: Path, picture: Path) -> None:
    """A report, down to its first figure."""
    from playwright.sync_api import sync_playwright

    from tests.app.serving import CHROMIUM

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 940, "height": 745})
        page.goto(report.resolve().as_uri())
        figure = page.locator("figure").first.bounding_box()
        height = figure["y"] + figure["height"] + 10
        page.screenshot(path=picture, full_page=True, clip={"x": 0, "y": 0, "width": 940, "height": height})


def renew(page: Path) -> None:
    """Rewrite the outputs that have changed, and copy the figures. "X-report.png" shows X/report.html."""
    text = page.read_text(encoding="utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        outputs = list(run(text))
        for name in re.findall(r"figures/([\w-]+\.png)", text):
            if Path(name).exists():
                shutil.copy(name, FIGURES)
            elif name.endswith("-report.png"):
                _photograph(Path(name.removesuffix("-report.png"), "report.html"), FIGURES / name)
    for output in reversed(outputs):
        if not output.is_current:
            print(f"{page.name}: an output has changed")
            printed = "".join(line.rstrip() + "\n" for line in output.printed.strip("\n").splitlines())
            text = text[: output.place.start] + printed + text[output.place.stop :]
    page.write_text(text, encoding="utf-8")
    if page == QUICKSTART:
        page.with_suffix(".ipynb").write_text(notebook_of(text), encoding="utf-8")


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        renew(each)
