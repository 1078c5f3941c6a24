"""Headless Chromium, driven as a person would drive it."""

import os
import shutil
from contextlib import contextmanager

import pytest

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    """One tab, for tests to share: a new one costs as much as a test."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the report's tests need chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # As root, Chromium does not start with its sandbox.
        browser = playwright.chromium.launch(
            executable_path=executable, args=_QUIET, chromium_sandbox=os.geteuid() != 0
        )
        try:
            page = browser.new_page()
            page.set_default_timeout(15_000)
            yield page
        finally:
            browser.close()


@contextmanager
def opened(page, file, width=1280):
    """The page at this file, which must log no error, open no dialog, and ask for nothing but itself."""
    errors, requests = [], set()
    listeners = {
        "pageerror": lambda error: errors.append(str(error)),
        "console": lambda message: message.type == "error" and errors.append(message.text),
        "dialog": lambda dialog: (errors.append(dialog.message), dialog.dismiss()),
        "request": lambda request: requests.add(request.url.partition("#")[0]),
    }
    page.goto("about:blank")  # or the same file would count as reloaded, and keep its filters
    page.set_viewport_size({"width": width, "height": 800})
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(file.as_uri())
        yield page
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
    assert (errors, requests) == ([], {file.as_uri()}), f"{errors} {requests}"


def rows(page, table="#heat"):
    """The text of each cell, in the rows that are shown."""
    return page.locator(f"{table} tbody tr:not([hidden])").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )
