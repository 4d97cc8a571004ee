"""Play survives a busy machine, on our page and on one that a user builds."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.app.gestures import headline, press
from tests.app.serving import serving

pytestmark = pytest.mark.xdist_group("browser")

OWN_PAGE = """
from mesa.visualization import SolaraViz
from ipcn_mesa import IPCNModel
from ipcn_mesa.app import CurvesView, NetworkView, NodeView

settings = {"n_nodes": 100, "rng": 1}
page = SolaraViz(IPCNModel(**settings), components=[NetworkView, CurvesView, NodeView], model_params=settings)
"""


@pytest.fixture
def busy_core():
    with subprocess.Popen(
        [sys.executable, "-c", "import time\nwhile time.process_time() < 120: pass"]
    ) as busy:
        yield
        busy.kill()


@pytest.mark.parametrize("whose", ["ours", "the user's"])
def test_play_and_pause_at_the_least_interval(tabs, write, request, whose):
    own = ("solara", "run", str(write(OWN_PAGE, "own.py")), "--host", "127.0.0.1", "--no-check-version")
    with serving(*(("ipcn_mesa", "app") if whose == "ours" else own)) as address:
        page = tabs[0].new_page()
        page.goto(address)
        expect(headline(page)).to_contain_text("Step 0")
        interval = page.get_by_role("slider").first
        interval.press("Home")
        expect(interval).to_have_attribute("aria-valuenow", "1")
        request.getfixturevalue("busy_core")
        crash = page.get_by_text("Too many renders")
        for _ in range(4):
            for button, other in (("▶", "❚❚"), ("❚❚", "▶")):
                press(page, button)
                expect(page.get_by_role("button", name=other).or_(crash).first).to_be_visible()
                page.wait_for_timeout(500)
                assert not crash.count()
        press(page, "▶")  # on a very busy machine, those two seconds were fewer than ten steps
        expect(headline(page)).to_contain_text(re.compile(r"Step [\d,]{2}"))
        assert not crash.count()
