"""What the transport tells the user, and what it keeps to itself."""

from contextlib import closing

import pytest

from nfsolve.registry_client.cache import Cache
from nfsolve.registry_client.registry import RegistryAccess
from nfsolve.registry_client.transport import HttpRequest, Transport


def test_a_wait_for_the_rate_limit_is_noted_once_off_a_terminal(pipeline, registry):
    refusals = iter([(429, {"Retry-After": 1}, b"")])
    registry.add("o/a", "1.0.0").fault = lambda _: next(refusals, None)
    assert pipeline.include("o/a").run("freeze").err.count("note: waiting for the rate limit of 127.0.0.1\n") == 1


@pytest.mark.parametrize(
    ("status", "headers", "message"),
    [
        (429, {"Retry-After": 0}, "keeps answering 429"),
        (429, {"Retry-After": 3600}, "asks us to wait"),
        (307, {"Location": "/file?token=SECRET"}, "redirects more than"),
        (307, {"Location": "http://[?token=SECRET"}, "not a web address"),
    ],
)
def test_an_error_leaves_out_the_query(registry, tmp_path, status, headers, message):
    registry.fault = lambda _: (status, headers, b"")
    with closing(Transport(RegistryAccess(Cache(tmp_path)))) as transport:
        (error,) = transport.send([HttpRequest(f"{registry.origin}/file?token=SECRET")], "")
    assert f"{registry.origin}/file " in str(error) and message in str(error) and "SECRET" not in str(error)
