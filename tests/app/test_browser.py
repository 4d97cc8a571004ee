"""The page in real Chromium."""

import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from ipcn_mesa import Scenario
from tests.app.gestures import (
    box,
    click_node,
    download,
    drawn,
    fill,
    headline,
    is_asked_before_leaving,
    location_of,
    press,
    step_to,
    until_drawn,
)
from tests.app.serving import serving
from tests.helpers import weekly_cases

pytestmark = pytest.mark.xdist_group("browser")
RED_DOTS = "scene.state.filter((flags, at) => at % 4 == 0 && flags & 2).length"


@pytest.fixture(scope="module")
def address(browser):
    with serving("ipcn_mesa", "app") as address:
        yield address


@pytest.fixture
def visit(tabs):
    """Open tabs. No console error and no request beyond loopback is allowed."""
    window, faults = tabs

    def visit(address):
        page = window.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(address)
        until_drawn(page, "scene.x.length == 100")
        return page

    yield visit
    assert faults == []


def step_through(page, scenario, first, last):
    """Each step shows what the engine gives for the same scenario."""
    reds = (100 * scenario.override(steps=last, runs=1).simulate().infection_rate[0]).round()
    for step in range(first, last + 1):
        press(page, "Step")
        expect(headline(page)).to_contain_text(f"Step {step}: {reds[step - 1]:.0f} of 100")
    until_drawn(page, f"{RED_DOTS} == {reds[-1]}")


def test_step_play_change_and_reset(visit, address):
    page, other, scenario = visit(address), visit(address), Scenario.load("figure3")
    page.bring_to_front()
    assert re.search(r"urn.*red.*infected", page.locator(".ipcn-top").inner_text())
    assert not re.search("closure|spectral", page.locator("body").inner_text())
    press(page, "more curves")
    press(page, "linear system")
    expect(page.get_by_text("The linear system diverges")).to_be_visible()
    expect(page.get_by_text("Page 0")).to_have_count(0)
    layout = drawn(page, "scene.nodes.x")
    step_through(page, scenario, 1, 3)
    press(page, "▶")
    expect(headline(page)).to_contain_text(re.compile(r"Step \d\d"))
    for node in range(1, 7):  # slow clicks, while frames come
        click_node(page, node, delay=100)
        expect(box(page, "Find a node")).to_have_value(str(node))
    press(page, "❚❚")
    expect(page.get_by_role("button", name="Step", exact=True)).to_be_enabled()
    assert drawn(page, "scene.nodes.x") == layout
    fill(page, "Memory", "1")
    expect(page.get_by_text("The linear system diverges")).to_have_count(0)
    for _ in range(2):
        press(page, "Reset")
        expect(headline(page)).to_contain_text("Step 0")
        step_through(page, scenario.override(memory=1), 1, 3)
    expect(page.locator(".ipcn-chip")).to_have_count(1)
    expect(page.locator(".ipcn-forgotten")).to_have_count(1)
    for label, refused, kept in (("Memory", "0", "1"), ("Nodes", "1,000", "100")):
        fill(page, label, refused)
        expect(page.get_by_role("alert")).to_contain_text(f"“{label}” must be a whole number")
        expect(box(page, label)).to_have_value(kept)
    step_through(page, scenario.override(memory=1), 4, 5)
    page.wait_for_timeout(1000)
    assert page.get_by_text("must be a whole number").is_visible()
    expect(headline(other)).to_contain_text("Step 0")


def test_cures_and_touches_in_mid_run_and_the_downloads(visit, address, tmp_path):
    page, scenario = visit(address), Scenario.load("figure3")
    step_through(page, scenario, 1, 2)
    press(page, "Start the cure")
    expect(page.get_by_text("on from step 3")).to_be_visible()
    step_through(page, scenario.override(policy="optimal", budget=1000, start=3), 3, 5)
    assert drawn(page, "scene.state.some((cure, at) => at % 4 == 2 && cure)")
    expect(page.locator("[data-curve=untreated_twin]")).to_have_count(1)
    expect(page.get_by_text("The theory ignores the cure")).to_be_visible()
    press(page, r"Stop the cure \(on from step 3\)")
    step_to(page, 6, 7)
    press(page, "Start the cure")
    expect(page.get_by_text("on from step 8")).to_be_visible()
    step_to(page, 8, 9)
    expect(page.locator(".ipcn-chart").first.locator(".ipcn-cure-period")).to_have_count(2)
    curves = pd.read_csv(download(page, "Curves", tmp_path))
    saved = Scenario.load(download(page, "Scenario", tmp_path))
    assert [curves["infection_rate"].tolist()] == saved.simulate().infection_rate.tolist()
    untreated = scenario.override(steps=9, runs=1).simulate()
    assert curves["untreated_twin"].tolist() == untreated.infection_rate[0].tolist()

    chart = page.locator(".ipcn-chart").first
    chart.hover(position={"x": 60, "y": 60})
    expect(chart.locator(".ipcn-card")).to_contain_text("this run")
    step, rate = re.search(
        r"Step (\d+).*?this run\D*([\d.]+)", chart.locator(".ipcn-card").inner_text(), re.S
    ).groups()
    assert float(rate) == pytest.approx(100 * curves["infection_rate"][int(step) - 1])
    buttons = page.locator(".ipcn-touch").bounding_box()
    assert buttons["y"] + buttons["height"] <= 720

    page.get_by_role("tab", name="Ranking").click()
    press(page, "cure received")
    expect(page.get_by_text("cure received ↓")).to_be_visible()
    nodes = pd.read_csv(download(page, "All nodes", tmp_path))
    assert nodes["cure_received"].is_monotonic_decreasing
    assert nodes["cure_received"].sum() == pytest.approx(5 * 1000)
    page.locator(".ipcn-ranking tr").nth(2).click()
    until_drawn(page, f"scene.picked == {nodes['node'][1]}")
    assert download(page, "Image", tmp_path).read_bytes().startswith(b"\x89PNG")
    page.get_by_role("tab", name="One node").click()
    press(page, "Isolate")
    until_drawn(page, "scene.state[4 * scene.picked] & 4")
    press(page, "Start here")
    expect(headline(page)).to_contain_text("Step 0, the start: 1 of 100")


def test_an_immediate_cure_is_chosen_and_shows_in_the_urn(visit, address):
    page = visit(address)
    page.locator(".v-select", has_text="Cure timing").click()
    page.get_by_role("option", name="immediate").click()
    expect(page.locator(".v-select", has_text="Cure timing")).to_contain_text("immediate")
    press(page, "Start the cure")
    expect(page.get_by_text("on from step 1")).to_be_visible()
    scenario = Scenario.load("figure3").override(policy="optimal", budget=1000, cure_timing="immediate")
    step_through(page, scenario, 1, 3)
    click_node(page, drawn(page, "scene.x.findIndex((_, node) => scene.state[4 * node + 2])"))
    expect(page.locator(".ipcn-close-up")).to_contain_text("before its last draw")


def test_uploads_names_and_labels_as_text(visit, address, write, ipcn, tmp_path):
    page = visit(address)
    page.set_input_files("input[type=file]", write("a,b,1\nb,c,<i>x</i>\n", "bad.csv"))
    expect(page.get_by_text("line 2: weight '<i>x</i>' is not a number")).to_be_visible()
    rows = "source,target,type\n<img src=x>,{{1+1}},Directed\n{{1+1}},c,Directed\n"
    page.set_input_files("input[type=file]", write(rows, "good.csv"))
    until_drawn(page, "scene.x.length == 3 && scene.names.length == 3")
    assert set(drawn(page, "scene.names.map((name) => name.text)")) == {"<img src=x>", "{{1+1}}", "c"}
    assert drawn(page, "[...scene.triples]") == [0, 1, 0, 1, 2, 0]
    expect(box(page, "Weights")).to_have_count(0)
    press(page, "How the file is read")
    expect(box(page, "Weights")).to_be_visible()
    page.mouse.move(*location_of(page, 0))
    expect(page.locator(".ipcn-canvas .ipcn-card")).to_contain_text("<img src=x>")
    click_node(page, 2)
    until_drawn(page, "[...scene.near].sort().join() == '1,2'")
    click_node(page, 1)
    expect(page.locator(".ipcn-close-up")).to_contain_text("<img src=x> (50%)")
    page.get_by_role("tab", name="Ranking").click()
    expect(page.locator(".ipcn-ranking")).to_contain_text("{{1+1}}")
    expect(page.locator(".ipcn-page img")).to_have_count(0)
    assert "3 nodes" in ipcn(f"run {download(page, 'Scenario', tmp_path)} --steps 5")

    page.set_input_files("input[type=file]", write("time,source,target\n1,a,b\n2,b,c\n2,c,d\n", "timed.csv"))
    expect(page.get_by_role("alert")).to_contain_text("Step length")
    legend = page.locator(".ipcn-dashboard > .ipcn-view > .ipcn-key").bounding_box()
    assert legend["y"] + legend["height"] <= 720
    fill(page, "Step length", "1")
    expect(page.get_by_text("the first step's contacts")).to_be_visible()
    for step, edges in ((1, 1), (2, 2), (3, 1)):
        step_to(page, step, step)
        until_drawn(page, f"scene.triples.length == 3 * {edges}")


def test_a_large_network_can_be_searched_and_zoomed_and_a_phone_covers_nothing(visit, address):
    page = visit(address)
    page.set_viewport_size({"width": 390, "height": 800})
    play = page.get_by_role("button", name="▶").bounding_box()
    picture = page.locator(".ipcn-canvas").bounding_box()
    assert play["y"] + play["height"] <= picture["y"] and picture["x"] + picture["width"] <= 390
    page.set_viewport_size({"width": 1280, "height": 720})
    fill(page, "Nodes", "2500")
    until_drawn(page, "scene.x.length == 2500 && scene.names.length == 12")
    for _ in range(2):
        page.get_by_title("Zoom in").click()
    until_drawn(page, "scene.names.length > 12 && scene.outside > 0")
    box(page, "Find a node").fill("2499")
    page.get_by_role("option", name="2499").click()
    until_drawn(page, "scene.picked == 2499 && scene.names[0].text == '2499'")


def test_from_two_files_to_a_plan_and_a_replay_on_the_map(visit, address, ipcn, tmp_path):
    page, (regions, cases) = visit(address), weekly_cases(tmp_path)
    page.get_by_role("tab", name="Your data").click()
    page.set_input_files("input[name='network.file']", cases)
    expect(page.locator(".ipcn-data .ipcn-error")).to_contain_text("observations")
    page.set_input_files("input[name='network.file']", regions)
    page.set_input_files("input[name=cases]", cases)
    expect(page.get_by_text("16 nodes, 60 steps")).to_be_visible()
    fill(page, "Threshold", "30")
    expect(page.get_by_text("at a threshold of 30")).to_be_visible()
    press(page, "Fit the model")
    expect(page.get_by_text("“Infected” means 30 cases or more")).to_be_visible()
    fill(page, "Budget", "80")
    fill(page, "Horizon", "3")
    press(page, "Plan whom to treat")
    expect(page.get_by_text("Whom should we treat with 80 balls")).to_be_visible()
    plan = pd.read_csv(download(page, "Whom to treat", tmp_path))
    assert plan["balls"].sum() == pytest.approx(80) and set(plan["date"]) == {"2021-03-01"}
    assert "Whom should we treat" in download(page, "Report", tmp_path).read_text(encoding="utf-8")

    press(page, "Watch it")
    expect(headline(page)).to_contain_text("(2021-02-22)")
    until_drawn(page, "scene.shapes.length == 16")
    expect(page.locator("[data-curve=fan]")).to_have_count(2)
    page.get_by_label("the past").fill("-59")
    first = (pd.read_csv(cases, index_col=0).iloc[0] >= 30).astype(int).tolist()
    expect(headline(page)).to_contain_text(f"2020-01-06, as observed: {sum(first)} of 16")
    until_drawn(
        page,
        "scene.state.filter((_, at) => at % 4 == 1).map((red) => red / 100).join('') "
        f"== '{''.join(map(str, first))}'",
    )
    step_to(page, 1, 1)
    assert is_asked_before_leaving(page)


def test_the_page_in_the_visualization_folder(visit):
    script = Path(__file__).parents[2] / "visualization/app.py"
    with serving("solara", "run", str(script), "--host", "127.0.0.1", "--no-check-version") as address:
        page = visit(address)
        step_through(page, Scenario.load("figure3"), 1, 1)
        assert is_asked_before_leaving(page)
        step_through(page, Scenario.load("figure3"), 2, 2)  # whoever stays keeps the run
        page.close()


def test_the_page_on_a_network_from_python(visit, write):
    program = "from ipcn_mesa import Scenario, app\npage = app.Explorer(Scenario().build())\n"
    script = write(program, "my_page.py")
    with serving("solara", "run", str(script), "--host", "127.0.0.1", "--no-check-version") as address:
        page = visit(address)
        step_through(page, Scenario(), 1, 2)
        page.close()
