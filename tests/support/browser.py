"""A report in Debian's Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright


@contextmanager
def opened(report, width=1400):
    """The page, with its plots drawn. It must raise no error and ask for no other file."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, troubles = browser.new_page(viewport={"width": width, "height": 900}), []
        page.set_default_timeout(180_000)
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("request", lambda asked: asked.url.startswith((report.as_uri(), "data:")) or troubles.append(asked.url))
        page.goto(report.as_uri())
        page.locator(".plot:not(.drawn)").last.wait_for(state="detached")
        yield page
        browser.close()
    assert not troubles
