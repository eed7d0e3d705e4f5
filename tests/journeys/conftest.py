"""A live server and Chromium. A journey fails on any error in the browser's console."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.web.logins import PASSWORD

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}
STANDARDS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    chromium = next(found, None)
    if chromium is None:
        pytest.skip("the browser journeys need Chromium on PATH")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running, which Django would take for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield playwright.chromium.launch(executable_path=chromium)


class Visit:
    """One person's browser. `page` is Playwright's, and takes addresses such as `/staff/`."""

    def __init__(self, page):
        self.page = page
        self.errors = []
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note)

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.location['url']}: {message.text}")

    def log_in(self, user, password=PASSWORD):
        self.page.goto("/auth/login/")
        self.page.fill("[name=login]", user.username)
        self.page.fill("[name=password]", password)
        self.page.get_by_role("button", name="Sign in").click()
        self.page.wait_for_url(lambda url: "/auth/login/" not in url)

    def check(self):
        """The page meets WCAG 2.2 AA as far as axe can tell, and does not scroll sideways."""
        self.page.wait_for_load_state()
        result = Axe().run(self.page, options={"runOnly": STANDARDS})
        assert result.violations_count == 0, f"{self.page.url}\n{result.generate_report()}"
        overflow = self.page.evaluate("document.documentElement.scrollWidth - innerWidth")
        assert overflow <= 0, f"{self.page.url} is {overflow}px too wide"


@pytest.fixture
def visit(browser, live_server, committing_db):
    """`visit(user, phone=True)` opens a browser, signed in if a user is given."""
    visits = []

    def open_browser(user=None, *, phone=False, password=PASSWORD):
        size = PHONE if phone else DESKTOP
        visits.append(Visit(browser.new_page(base_url=live_server.url, viewport=size)))
        if user:
            visits[-1].log_in(user, password)
        return visits[-1]

    yield open_browser
    for each in visits:
        each.page.close()
    assert [error for each in visits for error in each.errors] == []
