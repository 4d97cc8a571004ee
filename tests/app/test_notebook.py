"""The manual's two cells, in a live JupyterLab."""

import json
import re
import secrets

import pytest
from playwright.sync_api import expect

from tests.app.gestures import box, click_node, headline, press, step_to, until_drawn
from tests.app.serving import serving

pytestmark = pytest.mark.xdist_group("browser")
OFFLINE = (
    "--LabApp.news_url=",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def notebook(sources):
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [cell | {"source": source} for source in sources]
    return json.dumps({"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 4})


def test_the_cells_step_reset_and_answer_a_click(tabs, tmp_path, pytestconfig):
    cells = re.findall(
        r"```python my_\w+.py\n(.*?)```", (pytestconfig.rootpath / "docs/mesa.md").read_text(), re.S
    )
    (tmp_path / "page.ipynb").write_text(notebook([cell + "page" for cell in cells]))
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    variables = {name: str(tmp_path / "jupyter") for name in folders} | {"JUPYTER_TOKEN": secrets.token_hex()}
    options = "--ip=127.0.0.1", "--allow-root", "--log-level=ERROR", f"--notebook-dir={tmp_path}", *OFFLINE
    with serving("jupyterlab", *options, quiet="--no-browser", **variables) as address:
        page = tabs[0].new_page()
        page.set_viewport_size({"width": 1440, "height": 1300})
        page.goto(f"{address}/doc/tree/page.ipynb?token={variables['JUPYTER_TOKEN']}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.locator(".cm-content").first.press("Control+Enter")
        until_drawn(page, "scene.x.length == 60")
        expect(page.get_by_text("Model Parameters")).to_be_hidden()
        step_to(page, 1, 1)
        press(page, "Reset")
        expect(headline(page)).to_contain_text("Step 0: 0 of 60 nodes")
        click_node(page, 7)
        expect(box(page, "Find a node")).to_have_value("7")

        page.locator(".cm-content").first.fill("")
        page.locator(".cm-content").first.press("Control+Enter")
        expect(page.locator(".ipcn-canvas")).to_have_count(0)
        page.locator(".cm-content").last.press("Control+Enter")
        until_drawn(page, "scene.x.length == 60")
        click_node(page, 7)
        expect(box(page, "Find a node")).to_have_value("7")
