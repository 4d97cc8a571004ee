"""The page's frame rate in Chromium, and the manual's pictures of it."""

import re
import time
from typing import Any

import psutil

from tests.app.serving import CHROMIUM, serving

from .measure import FIGURES, table

LATE = 5000
_SIZES = (100, 4, True), (1000, 4, True), (5242, 6, False)  # the last is about SNAP's ca-GrQc
_WATCHED = 8  # seconds

# Counts the frames that the browser paints with a new step in them.
_COUNT_FRAMES = """async (seconds) => {
    let frames = 0, shown = "";
    for (const end = performance.now() + 1000 * seconds; performance.now() < end; ) {
        await new Promise(requestAnimationFrame);
        const text = document.querySelector(".ipcn-headline").textContent;
        if (text !== shown) [frames, shown] = [frames + 1, text];
    }
    return (frames - 1) / seconds;
}"""


def _step(page: Any) -> int:
    return int(re.findall(r"[\d,]+", page.locator(".ipcn-headline").inner_text())[0].replace(",", ""))


def _play_until(page: Any, step: int) -> None:
    while _step(page) < step:
        time.sleep(0.05)


def _watch(page: Any) -> list[str]:
    server = next(each for each in psutil.Process().children() if "app" in each.cmdline())
    return [f"{page.evaluate(_COUNT_FRAMES, _WATCHED):.1f}", f"{server.memory_info().rss / 1e6:.0f}"]


def _row(browser: Any, size: int, degree: int, is_long: bool) -> list[str]:
    with serving("ipcn_mesa", "app", "figure3", "--n-nodes", str(size), "--degree", str(degree)) as address:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(address)
        page.get_by_role("button", name="▶").click(timeout=120_000)
        _play_until(page, 20)
        found = _watch(page)
        found += _much_later(page) if is_long else ["", ""]
        page.close()
    return [f"{size:,}", str(degree), *found]


def _much_later(page: Any) -> list[str]:
    steps_a_frame = page.get_by_role("slider").last
    steps_a_frame.press("End")
    _play_until(page, LATE)
    steps_a_frame.press("Home")
    time.sleep(3)
    return _watch(page)


def _photograph(browser: Any) -> None:
    cure = ["--policy", "optimal", "--budget", "1000", "--cure-start", "80"]
    with serving("ipcn_mesa", "app", "figure3", *cure) as address:
        page = browser.new_page(viewport={"width": 1200, "height": 720})
        page.goto(address)
        page.get_by_role("button", name="▶").click(timeout=120_000)
        _play_until(page, 185)
        page.get_by_role("button", name="❚❚").click()
        page.mouse.move(0, 0)
        time.sleep(1)
        page.screenshot(path=FIGURES / "page.png")
        page.close()


def _photograph_a_plan(browser: Any) -> None:
    with serving("ipcn_mesa", "app") as address:
        page = browser.new_page(viewport={"width": 1280, "height": 860})
        page.set_default_timeout(120_000)
        page.goto(address)
        page.get_by_role("tab", name="Your data").click()
        results = {
            "Load the example ward": "1,092 doses",
            "Fit the model": "What comes next?",
            "Plan whom to treat": "Give one dose",
        }
        for button, result in results.items():
            page.get_by_role("button", name=button).click()
            page.get_by_text(result).last.wait_for()
        page.mouse.move(0, 0)
        time.sleep(1)
        page.screenshot(path=FIGURES / "your-data.png")
        page.close()


def _in_chromium(work: Any) -> None:
    from playwright.sync_api import sync_playwright

    if not CHROMIUM:
        print("Left out: no chromium on PATH or in IPCN_CHROMIUM.")
        return
    with sync_playwright() as playwright:
        work(playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"]))


def report() -> None:
    """Frames a second and the server's memory, at the start and after 5,000 steps, most of them unseen."""
    header = ["nodes", "mean degree", "frames a second", "server MB", f"after {LATE:,} steps", "server MB"]
    _in_chromium(lambda browser: table(header, (_row(browser, *each) for each in _SIZES)))


if __name__ == "__main__":
    _in_chromium(_photograph)
    _in_chromium(_photograph_a_plan)
