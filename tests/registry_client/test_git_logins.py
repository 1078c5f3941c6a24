"""A private git remote, served over HTTP on this machine."""

import base64
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

PASSWORD = "dummy-password"


class _Private(SimpleHTTPRequestHandler):
    def do_GET(self):
        login = base64.b64decode(self.headers.get("Authorization", "").removeprefix("Basic ")).decode()
        if login.endswith(f":{PASSWORD}"):
            super().do_GET()
        else:
            self.send_response(401)
            self.send_header("WWW-Authenticate", 'Basic realm="modules"')
            self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def user(workspace, git_repository):
    repository = git_repository("modules")
    repository.commit({"modules/o/m/main.nf": "process M {}\n", "modules/o/m/meta.yml": "name: m\n"})
    repository.git("update-server-info")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Private, directory=repository.folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        user = workspace().include("o/m").use(f"git+http://127.0.0.1:{server.server_port}/.git#main")
        user.write("askpass", f"#!/bin/sh\necho {PASSWORD}\n")
        (user / "askpass").chmod(0o755)
        user.env["GIT_ALLOW_PROTOCOL"] = "http"
        yield user
        server.shutdown()


def test_git_askpass_is_used(user):
    user.env["GIT_ASKPASS"] = str(user / "askpass")
    assert list(user.versions()) == ["o/m"]


def test_a_credential_helper_is_used(user):
    helper = f"!f() {{ echo username=me; echo password={PASSWORD}; }}; f"
    user.env |= {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "credential.helper", "GIT_CONFIG_VALUE_0": helper}
    assert list(user.versions()) == ["o/m"]


def test_nothing_prompts_and_the_error_says_what_to_do(user, monkeypatch):
    monkeypatch.delenv("GIT_ASKPASS", raising=False)
    user.env["SSH_ASKPASS"] = str(user / "askpass")  # on a desktop, this would be a dialog
    outcome = user.run("freeze", code=None)
    assert outcome.code and "credential helper or GIT_ASKPASS" in outcome.err
