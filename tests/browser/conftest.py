"""One server and one Chromium for all the tests here. Each test has its own browser profile."""

import shutil

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.site import PASSWORD, Site
from tests.support.installation import Installation, unavailable

PATIENCE_MILLISECONDS = 90_000
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="package")
def chromium():
    program = shutil.which("chromium") or unavailable("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="package")
def site(chromium, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("site")) as installation:
        added = installation.run("adduser", "ada", "--password-stdin", stdin=PASSWORD)
        assert added.returncode == 0, added.stderr
        url = installation.serve().url
        headers = {"Authorization": f"Bearer {added.stdout.split()[-1]}"}
        with httpx.Client(base_url=f"{url}/api/v1/", headers=headers, timeout=90) as api:
            yield Site(url, api)


@pytest.fixture
def new_page(chromium, site):
    """Opens a page in a new profile. A script error or a request to another host fails the test."""
    profiles, faults = [], []

    def note_request(request):
        if not request.url.startswith((site.url, "data:")):
            faults.append(request.url)

    def open_page(width=360, height=640):
        profile = chromium.new_context(viewport={"width": width, "height": height})
        profiles.append(profile)
        profile.set_default_timeout(PATIENCE_MILLISECONDS)
        profile.on("weberror", lambda fault: faults.append(fault.error))
        profile.on("request", note_request)
        return profile.new_page()

    yield open_page
    for profile in profiles:
        profile.close()
    assert not faults


@pytest.fixture
def phone(new_page):
    return new_page()
