"""The page in real Chromium."""

import os
import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from ipcn_mesa import Scenario
from tests.app.serving import CHROMIUM, serving

pytestmark = [
    pytest.mark.skipif(
        not CHROMIUM and not os.environ.get("IPCN_REQUIRE_BROWSER"),
        reason="no chromium on PATH or in IPCN_CHROMIUM",
    ),
    pytest.mark.xdist_group("browser"),
]
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def address():
    with serving("ipcn_mesa", "app") as address:
        yield address


@pytest.fixture
def visit():
    """Open tabs. No console error and no request beyond loopback is allowed; such a request is blocked."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM or "chromium", args=["--disable-quic"])
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        context.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"),
            lambda route: (faults.append(route.request.url), route.abort()),
        )

        def visit(address):
            page = context.new_page()
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(error))
            page.goto(address)
            expect(page.locator(".ipcn-node")).to_have_count(100)
            return page

        yield visit
        browser.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=re.compile(rf"^\W*{name}$", re.IGNORECASE)).first.click()


def fill(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def step_through(page, scenario, first, last):
    """Each step shows what the engine gives for the same scenario."""
    rates = scenario.override(steps=last, runs=1).simulate().infection_rate[0]
    for step in range(first, last + 1):
        press(page, "Step")
        expect(page.locator(".ipcn-headline")).to_contain_text(
            f"Step {step}: {round(rates[step - 1] * 100)} of 100"
        )
    expect(page.locator(".ipcn-red")).to_have_count(round(rates[-1] * 100))


def download(page, name, folder):
    with page.expect_download() as pending:
        press(page, name)
    pending.value.save_as(folder / pending.value.suggested_filename)
    return folder / pending.value.suggested_filename


def test_step_play_change_and_reset(visit, address):
    page, other, scenario = visit(address), visit(address), Scenario.load("figure3")
    page.bring_to_front()
    expect(page.get_by_text("The linear system diverges")).to_be_visible()
    expect(page.get_by_text("Page 0")).to_have_count(0)
    layout = page.locator(".ipcn-canvas > div").first.inner_html()
    step_through(page, scenario, 1, 3)
    press(page, "▶")
    expect(page.locator(".ipcn-headline")).to_contain_text(re.compile(r"Step \d\d"))
    press(page, "❚❚")
    expect(page.get_by_role("button", name="Step", exact=True)).to_be_enabled()
    assert page.locator(".ipcn-canvas > div").first.inner_html() == layout
    fill(page, "Memory", "1")
    expect(page.get_by_text("The linear system diverges")).to_have_count(0)
    for _ in range(2):
        press(page, "Reset")
        expect(page.locator(".ipcn-headline")).to_contain_text("Step 0")
        step_through(page, scenario.override(memory=1), 1, 5)
    expect(page.locator(".ipcn-chip")).to_have_count(1)
    fill(page, "Memory", "0")
    expect(page.get_by_text("memory must be a whole number")).to_be_visible()
    step_through(page, scenario.override(memory=1), 6, 6)
    expect(other.locator(".ipcn-headline")).to_contain_text("Step 0")


def test_a_cure_in_mid_run_and_the_downloads(visit, address, tmp_path):
    page, scenario = visit(address), Scenario.load("figure3")
    step_through(page, scenario, 1, 3)
    press(page, "Start the cure")
    expect(page.get_by_text("on from step 4")).to_be_visible()
    step_through(page, scenario.override(policy="optimal", budget=1000, start=4), 4, 8)
    expect(page.locator(".ipcn-cured").first).to_be_visible()
    expect(page.locator("[data-curve=untreated_twin]")).to_have_count(2)
    expect(page.get_by_text("The theory ignores the cure")).to_be_visible()
    press(page, r"Stop the cure \(on from step 4\)")
    for step in (9, 10):
        press(page, "Step")
        expect(page.locator(".ipcn-headline")).to_contain_text(f"Step {step}:")
    press(page, "Start the cure")
    expect(page.get_by_text("on from step 11")).to_be_visible()
    for step in range(11, 15):
        press(page, "Step")
        expect(page.locator(".ipcn-headline")).to_contain_text(f"Step {step}:")
    curves = pd.read_csv(download(page, "Curves", tmp_path))
    for column, source in (
        ("infection_rate", Scenario.load(download(page, "Scenario", tmp_path))),
        ("untreated_twin", scenario),
    ):
        assert (
            curves[column].tolist() == source.override(steps=14, runs=1).simulate().infection_rate[0].tolist()
        )
    box = page.locator(".ipcn-close-up").bounding_box()
    assert box["y"] + box["height"] <= 720


def test_uploads_labels_and_the_summary(visit, address, write, ipcn, tmp_path):
    page = visit(address)
    fill(page, "Nodes", "2500")
    expect(page.locator(".ipcn-summary")).to_be_visible()
    page.set_input_files("input[type=file]", write("a,b,1\nb,c,<i>x</i>\n", "bad.csv"))
    expect(page.get_by_text("line 2: weight '<i>x</i>' is not a number")).to_be_visible()
    page.set_input_files(
        "input[type=file]",
        write("source,target,type\n<img src=x>,{{1+1}},Directed\n{{1+1}},c,Directed\n", "good.csv"),
    )
    expect(page.locator(".ipcn-node")).to_have_count(3)
    assert page.locator(".ipcn-arrows").get_attribute("d").count("z") == 2
    page.locator("[data-node='1']").click()
    expect(page.locator(".ipcn-close-up")).to_contain_text("<img src=x> (50%)")
    expect(page.locator(".ipcn-view img")).to_have_count(0)
    assert "3 nodes" in ipcn(f"run {download(page, 'Scenario', tmp_path)} --steps 5")


def test_the_page_in_the_visualization_folder(visit):
    script = Path(__file__).parents[2] / "visualization/app.py"
    with serving("solara", "run", str(script), "--host", "127.0.0.1", "--no-check-version") as address:
        page = visit(address)
        step_through(page, Scenario.load("figure3"), 1, 2)
        page.close()
