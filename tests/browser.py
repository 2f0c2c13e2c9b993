"""Chromium and Firefox for the tests of the pages. They can reach no address."""

import os
import shutil
from pathlib import Path

import pytest

PROGRAMS = {
    "chromium": shutil.which(os.getenv("CHROMIUM", "chromium")) or shutil.which("chromium-browser"),
    "firefox": shutil.which(os.getenv("FIREFOX", "firefox-esr")),
}
_CLOSED = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking"]
_FIREFOX_CLOSED = {"network.dns.forceResolve": "127.0.0.1", "network.trr.mode": 5}
IN_BOTH = pytest.mark.parametrize(
    "browser", ["chromium", pytest.param("firefox", marks=pytest.mark.long)], indirect=True
)


@pytest.fixture(scope="module")
def browser(request):
    name = getattr(request, "param", "chromium")
    if not (path := PROGRAMS[name]):
        assert not os.getenv("SPPEXP_NEEDS_BROWSER"), f"{name} is not installed"
        pytest.skip(f"the pages are not tested in {name}, as it is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if name == "chromium":
            started = playwright.chromium.launch(executable_path=path, args=_CLOSED)
        else:  # this channel drives an unmodified Firefox
            started = playwright.firefox.launch(
                executable_path=path, channel="moz-firefox", firefox_user_prefs=_FIREFOX_CLOSED
            )
        yield started
        started.close()


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if a page logs anything, or asks for any other address."""
    faults, contexts = [], []

    def open_page(path, anchor="", width=1400, height=1000, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page, address = contexts[-1].new_page(), Path(path).absolute().as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda x: x.url.startswith((address, "data:")) or faults.append(x.url))
        page.goto(address + anchor)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
