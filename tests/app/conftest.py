import os
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.serving import CHROMIUM

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("IPCN_REQUIRE_BROWSER"):
        pytest.skip("no chromium on PATH or in IPCN_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM or "chromium", args=["--disable-quic"])


@pytest.fixture
def tabs(browser):
    """A window, and the requests beyond loopback that were blocked in it."""
    blocked, window = [], browser.new_context(viewport={"width": 1280, "height": 720})
    beyond = re.compile(r"^https?://(?!127\.0\.0\.1:)")
    window.route(beyond, lambda route: (blocked.append(route.request.url), route.abort()))
    yield window, blocked
    window.close()
