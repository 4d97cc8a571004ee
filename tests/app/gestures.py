"""What a user does on the page, and what its canvas then holds."""

import re

from playwright.sync_api import expect

_SCENE = "document.querySelector('.ipcn-canvas canvas')?.scene"


def press(page, name):
    page.get_by_role("button", name=re.compile(rf"^\W*{name}$", re.IGNORECASE)).first.click()


def box(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def fill(page, label, text):
    box(page, label).fill(text)
    box(page, label).press("Enter")


def headline(page):
    return page.locator(".ipcn-headline").first


def step_to(page, first, last):
    for step in range(first, last + 1):
        press(page, "Step")
        expect(headline(page)).to_contain_text(f"Step {step}:")


def drawn(page, expression):
    return page.evaluate(f"() => {{ const scene = {_SCENE}; return {expression}; }}")


def until_drawn(page, condition):
    page.wait_for_function(
        f"() => {{ const scene = {_SCENE}; return scene && ({condition}); }}", timeout=90_000
    )


def location_of(page, node):
    canvas = page.locator(".ipcn-canvas canvas").first
    canvas.scroll_into_view_if_needed()
    corner, (x, y) = canvas.bounding_box(), drawn(page, f"[scene.x[{node}], scene.y[{node}]]")
    return corner["x"] + x, corner["y"] + y


def click_node(page, node, delay=0):
    page.mouse.click(*location_of(page, node), delay=delay)


def download(page, name, folder):
    with page.expect_download() as pending:
        press(page, name)
    pending.value.save_as(folder / pending.value.suggested_filename)
    return folder / pending.value.suggested_filename


def is_asked_before_leaving(page):
    """No real dialog is opened, since the calls that close its page have no time limit."""
    page.locator(".ipcn-has-work").wait_for(state="attached")
    return not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")
