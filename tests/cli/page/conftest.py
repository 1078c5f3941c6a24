import pytest

from support.browser import chromium


# Not for the whole session: Playwright keeps an event loop running, which other tests cannot have.
@pytest.fixture(scope="module")
def tab():
    with chromium() as page:
        yield page
