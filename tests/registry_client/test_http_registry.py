"""Talking to registries over HTTP: their order, their faults, and the network in between."""

import base64
import json
import re
import ssl
import threading
import time
from contextlib import closing
from email.utils import formatdate
from urllib.request import ProxyHandler, build_opener

import pytest
import trustme

from nfsolve.base.errors import RegistryError
from nfsolve.registry_client.cache import Cache
from nfsolve.registry_client.http_registry import HttpRegistry
from nfsolve.registry_client.registry import RegistryAccess
from support.registry import Server, tar_gz
from support.workspace import CLOSED_URL

ONE = {"o/a": {"1.0.0": {}}}


def failing(times, answer):
    left = iter(range(times))
    return lambda _: answer if next(left, None) is not None else None


def test_one_request_for_each_module(pipeline, registry):
    registry.add_all({"o/a": {"1.0.0": {"o/c/d": "^1"}}, "o/b": {"1.0.0": {"o/c/d": "*"}}, "o/c/d": {"1.0.0": {}}})
    pipeline.include("@o/a", "@o/b").run("freeze")
    assert sorted(request.path for request in registry.requests) == [
        f"/api/v1/modules/{name}/releases" for name in ("o%2Fa", "o%2Fb", "o%2Fc%2Fd")
    ]


def test_a_layer_is_fetched_concurrently(pipeline, registry):
    names = [f"o/m{number}" for number in range(8)]
    all_arrived = threading.Barrier(len(names), timeout=60)
    registry.add_all({name: {"1.0.0": {}} for name in names}).fault = lambda _: all_arrived.wait() and None
    assert sorted(pipeline.include(*names).versions()) == names


@pytest.mark.parametrize("ending", ["", "/", "/api/", "/api/v1"])
def test_the_url_may_be_written_in_several_ways(workspace, start_registry, ending):
    assert workspace().use(start_registry(ONE).origin + ending).include("@o/a").versions() == {"o/a": "1.0.0"}


def test_the_first_registry_that_has_a_module_owns_it(workspace, start_registry):
    private = start_registry(ONE)
    public = start_registry({"o/a": {"9.0.0": {}}, "o/b": {"2.0.0": {}}})
    assert workspace().use(private, public).include("@o/a", "@o/b").versions() == {"o/a": "1.0.0", "o/b": "2.0.0"}
    assert [request.path for request in public.requests] == ["/api/v1/modules/o%2Fb/releases"]


@pytest.mark.parametrize(
    ("answer", "code"),
    [((500, {}, b""), 3), ((401, {}, b""), 3), ((200, {}, b"<html>"), 3), ((200, {}, {"releases": []}), 1), (None, 3)],
    ids=["broken", "refusing", "login page", "no releases left", "down"],
)
def test_only_a_404_moves_on_to_the_next_registry(workspace, start_registry, answer, code):
    public = start_registry(ONE)
    folder = workspace().use(start_registry(fault=lambda _: answer) if answer else CLOSED_URL, public).include("@o/a")
    before = folder.files()
    folder.run("freeze", code=code)
    assert folder.files() == before
    assert not [request for request in public.requests if "releases" in request.path]


def test_the_flag_replaces_the_registries_in_config(pipeline, registry, start_registry):
    assert pipeline.include("@o/a").versions("freeze", "--registry", start_registry(ONE).url) == {"o/a": "1.0.0"}
    assert not registry.requests


@pytest.mark.parametrize(
    "answer",
    [(500, {}, b""), (503, {}, b""), (408, {}, b""), (200, {"Content-Length": 99, "Connection": "close"}, b"{")],
)
def test_a_passing_fault_is_tried_again(pipeline, registry, answer):
    registry.add_all(ONE).fault = failing(2, answer)
    assert pipeline.include("@o/a").versions() == {"o/a": "1.0.0"}
    assert len(registry.requests) == 3


def test_a_lasting_fault_names_the_url_and_the_reason(pipeline, registry):
    registry.fault = lambda _: (500, {}, b"the database is on fire")
    error = pipeline.include("@o/a").run("freeze", code=3).err
    assert f"{registry.url}/v1/modules/o%2Fa/releases answered 500: the database is on fire" in error
    assert len(registry.requests) == 4


def announced_wait(url, cache_folder, names):
    """Asks for each module in turn, and stops at the first wait for a rate limit instead of sitting through it."""

    def stop_at_a_wait(activity, done, total):
        if activity.startswith("Waiting"):
            raise RegistryError(activity)

    with closing(HttpRegistry(url, "", RegistryAccess(Cache(cache_folder), progress=stop_at_a_wait))) as client:
        answers = [client.releases([name], 0)[name] for name in names]
    return str(answers[-1])


@pytest.mark.parametrize(
    ("status", "headers"),
    [
        (429, lambda: {"Retry-After": 110}),
        (503, lambda: {"Retry-After": 110}),
        (429, lambda: {"Retry-After": formatdate(time.time() + 110, usegmt=True)}),
        (429, lambda: {"ratelimit-reset": 110}),
    ],
    ids=["seconds", "unavailable", "date", "reset"],
)
def test_a_request_to_wait_is_obeyed(registry, tmp_path, status, headers):
    registry.fault = lambda _: (status, headers(), b"")
    assert re.match(r"Waiting \d{2,3} s", announced_wait(registry.url, tmp_path, ["o/a"]))
    assert len(registry.requests) == 1


@pytest.mark.parametrize("status", [429, 503])
def test_the_request_is_repeated_after_the_wait(pipeline, registry, status):
    refusals = iter([(status, {"Retry-After": 1}, b"")])
    registry.add_all(ONE).fault = lambda _: next(refusals, None)
    pipeline.include("@o/a").run("freeze")
    assert len(registry.requests) == 2


def test_no_request_is_made_while_the_allowance_is_used_up(registry, tmp_path):
    registry.fault = lambda _: (200, {"ratelimit-remaining": 0, "ratelimit-reset": 110}, {"releases": []})
    assert re.match(r"Waiting \d{2,3} s", announced_wait(registry.url, tmp_path, ["o/a", "o/b"]))
    assert len(registry.requests) == 1


@pytest.mark.parametrize(("seconds", "message"), [(3600, "asks us to wait 3600 s"), (0, "keeps answering 429")])
def test_a_rate_limit_is_not_waited_out_for_ever(pipeline, registry, seconds, message):
    registry.fault = lambda _: (429, {"Retry-After": seconds}, b"")
    assert message in pipeline.include("@o/a").run("freeze", code=3).err


def test_a_silent_registry_times_out(pipeline, registry):
    finished = threading.Event()
    registry.fault = lambda _: finished.wait(120) and None
    pipeline.env["NFSOLVE_HTTP_TIMEOUT"] = "0.2"
    error = pipeline.include("@o/a").run("freeze", code=3).err
    finished.set()
    assert "did not answer within 0.2 s" in error and "--offline" in error


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"\n<!doctype html><title>Sign in</title>", "a web page (HTML)"),
        (b"", "not a JSON object"),
        (b"\xff\x00", "not a JSON object"),
        (b"[" * 100_000, "not a JSON object"),
        ({"releases": "soon"}, "no list of releases"),
        ({"releases": [7]}, "is not a version"),
        ({"releases": [{"version": "1.0.0/../x"}]}, "is not a version"),
        ({"releases": [{"version": "1.0.0", "checksum": "md5:0"}]}, "not a SHA-256 checksum"),
        ({"releases": [{"version": "1.0.0", "metadata": {"requires": {"modules": [3]}}}]}, "scope/name@constraint"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_invalid_response_is_reported_and_not_cached(pipeline, registry, body, cause):
    registry.add_all(ONE).fault = lambda _: (200, {}, body)
    before = pipeline.include("@o/a").files()
    message = pipeline.json("freeze", code=3)["error"]["message"]
    assert registry.url in message and cause in message
    assert pipeline.files() == before
    registry.fault = None
    pipeline.run("freeze")


@pytest.mark.parametrize(
    ("target", "cause"),
    [("/again", "more than 5 times"), ("file:///x", "not a web address"), ("http://a.invalid/", "to plain http")],
)
def test_a_bad_redirect_is_not_followed(pipeline, registry, target, cause):
    registry.fault = lambda _: (307, {"Location": target}, b"")
    assert cause in pipeline.include("@o/a").run("freeze", code=3).err


@pytest.mark.parametrize("url", ["http://a.invalid", "http://127.0.0.1.a.invalid", "git+http://a.invalid/m.git"])
def test_plain_http_is_refused_beyond_loopback(workspace, url):
    assert "--allow-http" in workspace().use(url).include("@o/a").run("freeze", code=2).err


def test_a_git_url_without_its_prefix_gets_advice(workspace):
    url = f"{CLOSED_URL}/modules.git"
    assert f"write git+{url}" in workspace().use(url).include("@o/a").run("freeze", code=2).err


def test_a_site_may_have_its_own_certificate_authority(workspace, start_registry, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    folder = workspace().use(start_registry(ONE, tls=context)).include("@o/a")
    assert "SSL_CERT_FILE" in folder.run("freeze", code=3).err
    folder.env["SSL_CERT_FILE"] = str(tmp_path / "authority.pem")
    assert "authority.pem" in folder.run("freeze", code=2).err
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    assert folder.versions() == {"o/a": "1.0.0"}


@pytest.fixture
def proxy(registry):
    login = "Basic " + base64.b64encode(b"me:open@sesame").decode()

    def forward(request):
        if request.headers.get("proxy-authorization") != login:
            return 407, {"Proxy-Authenticate": "Basic"}, b""
        assert request.path.startswith(registry.url)
        return 200, {}, build_opener(ProxyHandler({})).open(request.path).read()

    server = Server(forward)
    yield server
    server.stop()


def through(folder, proxy, password):
    address = proxy.origin.replace("://", f"://me:{password}@")
    folder.env |= {"http_proxy": address, "HTTP_PROXY": address, "no_proxy": "", "NO_PROXY": ""}
    return folder.include("@o/a")


# https://github.com/nextflow-io/nextflow/issues/5634
def test_a_proxy_gets_its_login(pipeline, registry, proxy):
    registry.add_all(ONE)
    assert through(pipeline, proxy, "open%40sesame").versions() == {"o/a": "1.0.0"}
    assert len(proxy.requests) == 1


@pytest.mark.parametrize(("password", "cause"), [("wrong%40sesame", "refused our login (407)"), ("a/sesame", "%2F")])
def test_a_failed_proxy_login_is_named_and_its_password_hidden(pipeline, proxy, password, cause):
    outcome = through(pipeline, proxy, password).run("freeze", "--json", code=3)
    assert cause in outcome.err and proxy.origin in outcome.err
    assert "sesame" not in outcome.text


@pytest.mark.parametrize(
    ("file", "manifest"),
    [
        ("meta.yml", "requires:\n  modules:\n    - o/b@1.10\n"),
        ("meta.yaml", "dependencies:\n  '@o/b': 1.10\n"),
        ("meta.yaml", "requires:\n  nextflow: '>=24.04.0'\n  o/b: ~1.10.0\n"),
        ("meta.yml", "components:\n  - b\n"),
        ("meta.yml", "components:\n  - b:\n      org_path: o\n"),
    ],
)
def test_unlisted_dependencies_come_from_the_manifest_in_any_dialect(pipeline, registry, file, manifest):
    registry.listed = False
    registry.add("o/a", "1.0.0", bundle=tar_gz({"main.nf": "", file: manifest}))
    registry.add("o/b", "1.1.0").add("o/b", "1.10.0")
    assert pipeline.include("@o/a").versions() == {"o/a": "1.0.0", "o/b": "1.10.0"}


def test_a_module_without_a_manifest_needs_nothing(pipeline, registry):
    registry.listed = False
    registry.add("o/a", "1.0.0", bundle=tar_gz({"main.nf": ""}))
    assert pipeline.include("@o/a").versions() == {"o/a": "1.0.0"}


def test_a_broken_manifest_in_a_bundle_is_the_fault_of_the_registry(pipeline, registry):
    registry.listed = False
    registry.add("o/a", "1.0.0", files={"meta.yml": "name: o/a\nrequires: [\n"})
    assert "@o/a@1.0.0/meta.yml:3: not valid YAML" in pipeline.include("@o/a").run("freeze", code=3).err


@pytest.mark.parametrize("header", ["X-NF-Module-Checksum", "Docker-Content-Digest", "X-Checksum", "X-None"])
def test_a_damaged_download_is_refused(pipeline, registry, header):
    checksum = registry.add_all(ONE).checksum("o/a", "1.0.0")
    if header != "X-None":
        del registry.releases["o/a"]["1.0.0"]["checksum"]
    registry.fault = lambda request: "download" in request.path and (200, {header: checksum}, tar_gz({"main.nf": "x"}))
    assert "checksum mismatch" in pipeline.include("@o/a").run("install", code=1).err
    assert not (pipeline / "modules").exists()


# https://github.com/nextflow-io/nextflow/pull/6929
@pytest.mark.parametrize("listed", [True, False])
def test_a_crafted_name_is_refused_before_any_write(pipeline, registry, listed):
    registry.listed = listed
    registry.add("o/a", "1.0.0", {"o/../../x": "*"})
    before = pipeline.include("@o/a").files()
    assert "'o/../../x' is not a module name" in pipeline.run("install", code=3).err
    assert pipeline.files() == before


# https://github.com/nextflow-io/nextflow/pull/6929
def test_message_pins_and_files_agree_while_the_latest_release_moves(pipeline, registry):
    registry.fault = lambda _: registry.add("o/a", f"1.{len(registry.requests)}.0") and None
    version = pipeline.versions("install", "o/a")["o/a"]
    assert f"version: '{version}'" in pipeline.read("modules.config")
    assert json.loads(pipeline.read("modules/o/a/meta.yml"))["version"] == version
