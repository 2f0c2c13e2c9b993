"""Chromium for the tests of the pages. It can reach no address."""

import os
import shutil
from pathlib import Path

import pytest

CHROMIUM = shutil.which(os.getenv("CHROMIUM", "chromium")) or shutil.which("chromium-browser")
_CLOSED = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking"]


@pytest.fixture(scope="module")
def chromium():
    if not CHROMIUM:
        assert not os.getenv("SPPEXP_NEEDS_BROWSER"), "Chromium is not installed"
        pytest.skip("the pages are not tested, as Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_CLOSED)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """Opens a file. The test fails if a page logs anything, or asks for any other address."""
    faults, context = [], chromium.new_context(viewport={"width": 1400, "height": 1000})

    def open_page(path, anchor=""):
        page, address = context.new_page(), Path(path).absolute().as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda x: x.url.startswith((address, "data:")) or faults.append(x.url))
        page.goto(address + anchor)
        return page

    yield open_page
    context.close()
    assert faults == []
