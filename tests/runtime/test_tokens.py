"""Which token goes to which registry, and that it goes nowhere else."""

import os
from pathlib import Path

import pytest

from nfsolve.registry_client.urls import without_secrets

TOKEN = "very-private-token"
ONE = {"o/a": {"1.0.0": {}}}


def tokens_seen(server):
    return {request.token for request in server.requests}


def user_config(text):
    home = Path(os.environ["NXF_HOME"])
    home.mkdir()
    (home / "config").write_text(text)


@pytest.mark.parametrize(
    "setting",
    [
        f"registry.apiKey = '{TOKEN}'",
        "registry { apiKey = '${MY_KEY}' }",
        'registry.apiKey = "$MY_KEY"',
        "registry.apiKey = System.getenv('MY_KEY')",
        "registry.apiKey = env('MY_KEY')",
        "registry { auth { '127.0.0.1' = '${MY_KEY}' } }",
    ],
)
def test_config_gives_a_token_and_wins_over_the_environment(pipeline, registry, setting):
    registry.add_all(ONE)
    pipeline.env |= {"MY_KEY": TOKEN, "NXF_REGISTRY_TOKEN": "other"}
    pipeline.append("nextflow.config", setting + "\n").include("@o/a").run("freeze")
    assert tokens_seen(registry) == {TOKEN}


@pytest.mark.parametrize("setting", ["", f"registry.apiKey = '{TOKEN}'\n"])
def test_a_token_is_for_the_first_registry_only(workspace, start_registry, setting):
    first, second = start_registry(), start_registry(ONE)
    folder = workspace().use(first, second).append("nextflow.config", setting).include("@o/a")
    folder.env["NXF_REGISTRY_TOKEN"] = TOKEN
    folder.run("install")
    assert (tokens_seen(first), tokens_seen(second)) == ({TOKEN}, {""})


def test_a_token_by_host_may_name_the_port(workspace, start_registry):
    first, second = start_registry(), start_registry(ONE)
    setting = f"registry.auth = ['{second.origin.removeprefix('http://')}': '{TOKEN}']\n"
    workspace().use(first, second).append("nextflow.config", setting).include("@o/a").run("freeze")
    assert (tokens_seen(first), tokens_seen(second)) == ({""}, {TOKEN})


def test_a_key_stays_with_the_registry_named_beside_it(pipeline, start_registry):
    other, users = start_registry(ONE), start_registry(ONE)
    user_config(f"registry {{ url = '{users.url}'; apiKey = 'users-token' }}\n")
    pipeline.append("nextflow.config", f"registry.apiKey = '{TOKEN}'\n").include("@o/a")
    for registry in (other, users):
        pipeline.run("freeze", "--dry-run", "--registry", registry.url)
    assert (tokens_seen(other), tokens_seen(users)) == ({""}, {"users-token"})


def test_a_token_does_not_follow_a_redirect_to_another_origin(pipeline, registry):
    registry.add_all(ONE).token = pipeline.env["NXF_REGISTRY_TOKEN"] = TOKEN
    registry.fault = lambda request: "?" not in request.path and (302, {"Location": request.path + "?moved"}, b"")
    pipeline.include("@o/a").run("install")
    assert (tokens_seen(registry), tokens_seen(registry.storage)) == ({TOKEN}, {""})


def test_a_404_for_want_of_the_token_does_not_move_on(workspace, start_registry):
    moved, public = start_registry(), start_registry(ONE)
    private = start_registry(fault=lambda request: (308, {"Location": moved.origin + request.path}, b""))
    folder = workspace().use(private, public).include("@o/a")
    folder.env["NXF_REGISTRY_TOKEN"] = TOKEN
    assert "if the registry has moved" in folder.run("freeze", code=3).err
    assert not public.requests


def test_a_token_is_neither_printed_nor_stored(pipeline, registry, tmp_path):
    registry.add_all(ONE).token = pipeline.env["NXF_REGISTRY_TOKEN"] = TOKEN
    commands = [["install", "-v"], ["info", "o/a", "--json"], ["mirror", tmp_path / "mirror"]]
    printed = "".join(pipeline.include("@o/a").run(*command).text for command in commands)
    registry.fault = lambda request: (400, {}, {"you sent": request.token})
    printed += pipeline.run("update", "--json", code=3).text
    assert "you sent" in printed and TOKEN not in printed
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and TOKEN.encode() in path.read_bytes()]


@pytest.mark.parametrize(("token", "message"), [("", "needs a token (401)"), ("stale", "refused our token (401)")])
def test_a_refusal_says_how_to_set_a_token(pipeline, registry, token, message):
    registry.token, pipeline.env["NXF_REGISTRY_TOKEN"] = TOKEN, token
    error = pipeline.include("@o/a").run("freeze", code=3).err
    assert message in error and "NXF_REGISTRY_TOKEN" in error


@pytest.mark.parametrize("start", ["http://me:sesame@", "HTTP://me:sesame@", "http://me:a/sesame@", "ftp://sesame@"])
def test_a_password_in_a_url_is_refused_and_hidden(workspace, registry, start):
    outcome = workspace().use(registry.url.replace("http://", start)).include("@o/a").run("freeze", "--json", code=2)
    assert "sesame" not in outcome.text and not registry.requests


def test_a_token_cannot_add_a_header(pipeline, registry):
    pipeline.env["NXF_REGISTRY_TOKEN"] = f"{TOKEN}\r\nX-More: 1"
    assert TOKEN not in pipeline.include("@o/a").run("freeze", code=2).text
    assert not registry.requests


def test_an_anonymous_404_is_not_reused_once_there_is_a_token(workspace, start_registry):
    private = start_registry({"o/a": {"2.0.0": {}}}, fault=lambda request: not request.token and (404, {}, b""))
    folder = workspace().use(private, start_registry(ONE)).include("@o/a")
    assert folder.versions("freeze", "--dry-run") == {"o/a": "1.0.0"}
    folder.env["NXF_REGISTRY_TOKEN"] = TOKEN
    assert folder.versions("freeze", "--dry-run") == {"o/a": "2.0.0"}


@pytest.mark.parametrize("named_by", ["pipeline", "flag", "user"])
def test_mirror_sends_secrets_only_where_the_user_said(pipeline, registry, tmp_path, named_by):
    registry.add_all(ONE)
    pipeline.append("nextflow.config", "registry.auth = ['127.0.0.1': '${MY_KEY}']\n").include("@o/a")
    pipeline.env |= {"MY_KEY": TOKEN, "NXF_REGISTRY_TOKEN": TOKEN}
    if named_by == "user":
        user_config(f"registry.url = '{registry.url}'\n")
    pipeline.run("mirror", tmp_path / "mirror", *["--registry", registry.url] * (named_by == "flag"))
    assert tokens_seen(registry) == {"" if named_by == "pipeline" else TOKEN}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("https://host/api?token=sesame&more=1", "https://host/api"),
        ("https://host:8443?token=open@sesame", "https://host:8443"),
        ("https://me:pass?word@host/api", "https://host/api"),
        ("git+https://me:word@host/a.git?key=open@sesame#dev", "git+https://host/a.git#dev"),
        ("cannot access 'https://host/a?sesame/': 403", "cannot access 'https://host/a': 403"),
        ("did you mean ssh://git@host/a?", "did you mean ssh://git@host/a?"),
    ],
)
def test_a_url_is_shown_without_its_query(text, shown):
    assert without_secrets(text) == shown


@pytest.mark.parametrize(("start", "code"), [("http://", 2), ("ftp://", 2), ("", 2), ("git+http://", 3)])
def test_a_token_in_a_query_is_neither_printed_nor_stored(workspace, registry, tmp_path, start, code):
    address = registry.url.replace("http://", start) + f"?token={TOKEN}"
    assert TOKEN not in workspace().include("@o/a").run("install", "-v", "--registry", address, code=code).text
    assert not [p for p in tmp_path.rglob("*") if TOKEN in p.name or (p.is_file() and TOKEN.encode() in p.read_bytes())]


@pytest.mark.parametrize("setting", ["registry.apiKey = '${MY_KEY}'", "registry.auth.'127.0.0.1' = env('MY_KEY')"])
def test_a_refusal_names_the_variable_that_is_not_set(pipeline, registry, setting):
    registry.token = TOKEN
    error = pipeline.append("nextflow.config", setting).include("@o/a").run("freeze", code=3).err
    assert "(401)" in error and "MY_KEY, which is not set" in error


@pytest.mark.parametrize("place", ["pipeline", "user"])
def test_a_flag_stands_in_for_a_computed_url(workspace, registry, tmp_path, place):
    registry.add_all(ONE).token = TOKEN
    folder, config = workspace().include("@o/a"), f"registry {{ url = params.registry; apiKey = '{TOKEN}' }}\n"
    user_config(config if place == "user" else "")
    folder.write("nextflow.config", config if place == "pipeline" else "")
    assert "config:1: registry.url must be a plain string" in folder.run("freeze", code=2).err
    for command in (["install"], ["update"], ["info", "o/a"], ["search", "a"], ["check"], ["mirror", tmp_path / "m"]):
        folder.run(*command, "--registry", registry.url)
    folder.run("verify")
    folder.run("list")


def test_a_computed_url_that_is_never_asked_is_no_error(workspace, registry):
    user_config(f"registry {{ url = params.registry; apiKey = '{TOKEN}' }}\n")
    folder = workspace().write("nextflow.config", f"registry.url = ['{registry.add_all(ONE).url}', params.other]\n")
    assert folder.include("@o/a").versions() == {"o/a": "1.0.0"} and tokens_seen(registry) == {""}
    assert "nextflow.config:1: registry.url" in folder.run("info", "o/b", code=2).err
