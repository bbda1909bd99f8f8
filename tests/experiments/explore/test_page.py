"""The live page, in a real browser."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys

import pytest

pytest.importorskip("solara", reason="needs the explore extra")
playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium")


@pytest.fixture
def address(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        # Solara would fetch any script that it lacks; here that fails, and stays on this machine.
        nowhere = {"SOLARA_ASSETS_CDN": f"http://127.0.0.1:{closed.getsockname()[1]}/"}
        command = [sys.executable, "-m", "experiments", "explore", "--port", "0", "--no-browser"]
        command += ["--set", "name=<b>$1 or $2</b>"]
        options = {"cwd": tmp_path, "env": os.environ | nowhere, "text": True}
        with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as server:
            try:
                yield re.search(r"http://\S+", server.stdout.readline())[0]
                server.send_signal(signal.SIGINT)
                server.wait(60)
            finally:
                server.kill()


@pytest.fixture
def page(address):
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        opened = browser.new_page(viewport={"width": 1440, "height": 760})
        playwright.expect.set_options(timeout=40_000)
        opened.asked = []
        opened.on("request", lambda request: opened.asked.append(request.url))
        opened.goto(address, timeout=120_000)
        yield opened
        browser.close()


@pytest.mark.skipif(CHROMIUM is None or os.name != "posix", reason="needs chromium on the PATH")
def test_stepping_sliding_playing_and_resetting(page, address, tmp_path):
    expect, status, curve = playwright.expect, page.locator(".status"), page.locator(".curve img")

    def infected():
        return int(re.search(r"and (\d+) of", status.inner_text())[1])

    def slide(name, share):
        track = page.locator(f".{name} .v-slider")
        track.click(position={"x": share * track.bounding_box()["width"], "y": 15})

    expect(status).to_have_text("Day 0: 5 infectious, and 5 of 400 infected so far.")
    expect(page.get_by_text("<b>$1 or $2</b>")).to_be_visible()
    assert address.startswith("http://127.0.0.1:")
    first = curve.get_attribute("src")
    for day in range(1, 11):
        page.get_by_role("button", name="Step").click()
        expect(status).to_contain_text(f"Day {day}:")
    expect(curve).not_to_have_attribute("src", first)
    page.screenshot(path=tmp_path / "stepped.png")

    before, text, picture = infected(), status.inner_text(), curve.get_attribute("src")
    slide("masks", 0.9)
    expect(status).not_to_have_text(text)
    expect(curve).not_to_have_attribute("src", picture)
    assert status.inner_text().startswith("Day 10:") and infected() < before
    page.screenshot(path=tmp_path / "masked.png")

    slide("contacts", 0.01)
    expect(page.get_by_text("more than this network can carry")).to_be_visible()
    page.screenshot(path=tmp_path / "refused.png")

    page.get_by_role("button", name="▶").click()
    expect(status).not_to_contain_text("Day 10:")
    page.get_by_role("button", name="❚❚").click()
    page.get_by_role("button", name="Reset").click()
    expect(status).to_contain_text("Day 0:")
    assert all(url.startswith((address, "blob:", "data:")) for url in page.asked)
