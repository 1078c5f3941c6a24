"""`nfsolve serve` as a process: starting, tokens, workers, overload and stopping."""

import json
import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from urllib.parse import urlsplit

import pytest

from support.service import TIMEOUT, Service, answer_on, serving, wait_until

# Fifteen modules that each need one of fourteen others to themselves: no SAT solver refutes that in hours.
PIGEONS = {f"o/p{p}": {f"{h}.0.0": {f"o/h{h}": f"{p}.0.0"} for h in range(1, 15)} for p in range(1, 16)}
HOLES = {f"o/h{h}": {f"{p}.0.0": {} for p in range(1, 16)} for h in range(1, 15)}


@pytest.fixture
def gate(registry):
    """The registry holds back its answer about o/slow until this is set."""
    gate = threading.Event()
    registry.add("o/slow", "1.0.0").add("o/quick", "1.0.0")
    registry.fault = lambda request: "slow" in request.path and gate.wait(TIMEOUT) and None
    yield gate
    gate.set()


@pytest.fixture
def clients():
    pool = ThreadPoolExecutor(4)
    yield pool
    pool.shutdown(wait=False)


def wait_for_question(registry, name):
    wait_until(lambda: any(name in request.path for request in registry.requests))


def is_listening(service):
    with suppress(OSError), service.connect() as connection:
        connection.connect()
        return True
    return False


def is_running(pid):
    with suppress(ProcessLookupError):
        return os.kill(pid, 0) is None
    return False


def test_the_time_limit_is_its_own_answer(workspace, registry):
    with serving(workspace(), registry.add_all(PIGEONS | HOLES), "--time-limit", 0.5) as service:
        assert "a solution may still exist" in service.resolve(*PIGEONS).failure(422)
        report = service.call("/v1/check", {"pipelines": {"hard": {"requires": dict.fromkeys(PIGEONS, "*")}}}).json
        assert report["pipelines"][0]["status"] == "error" and "time limit" in report["pipelines"][0]["message"]


def test_a_hard_problem_stalls_nobody(workspace, registry):
    with serving(workspace(), registry.add_all(PIGEONS | HOLES), "--time-limit", 3600) as service:
        with service.connect() as hard:
            hard.request("POST", "/v1/resolve", json.dumps({"requires": dict.fromkeys(PIGEONS, "*")}))
            wait_for_question(registry, "h14")
            assert service.resolve("o/p1").versions == {"o/p1": "14.0.0", "o/h14": "1.0.0"}
            service.wait_for_solver_requests(1)
        service.wait_for_solver_requests(0)
        workers = service.workers()
    assert len(workers) == 2 and not any(map(is_running, workers))
    assert "died" not in service.log.read_text()


def test_further_workers_end_when_the_slow_work_does(workspace, registry, gate, clients):
    with serving(workspace(), registry) as service:
        slow = clients.submit(service.resolve, "o/slow")
        wait_for_question(registry, "slow")
        assert service.resolve("o/quick").versions and len(service.workers()) == 2
        gate.set()
        assert slow.result().versions and len(service.workers()) == 1


def test_a_dead_worker_is_replaced_and_its_task_tried_again(workspace, registry, gate, clients):
    with serving(workspace(), registry) as service:
        os.kill(*service.workers(), signal.SIGKILL)
        assert service.resolve("o/quick").versions == {"o/quick": "1.0.0"}
        deaths = service.metric("nfsolve_worker_deaths_total")
        slow = clients.submit(service.resolve, "o/slow")
        wait_for_question(registry, "slow")
        os.kill(*service.workers(), signal.SIGKILL)
        gate.set()
        assert slow.result().versions == {"o/slow": "1.0.0"}
        assert service.metric("nfsolve_worker_deaths_total") == deaths + 1


def test_a_task_that_keeps_killing_workers_gets_503(workspace, registry, clients):
    with serving(workspace(), registry.add_all(PIGEONS | HOLES), "--time-limit", 3600) as service:
        hard = clients.submit(service.resolve, *PIGEONS)

        def kill_until_answered():
            for pid in service.workers():
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            return hard.done()

        wait_until(kill_until_answered)
        assert "worker process died" in hard.result().failure(503)
        assert service.resolve("o/h1").versions == {"o/h1": "15.0.0"}


def test_overload_gets_503(workspace, registry, gate, clients):
    with serving(workspace(), registry, "--queue", 1) as service:
        taken = [clients.submit(service.resolve, "o/slow") for _ in range(2)]
        service.wait_for_solver_requests(2)
        refused = service.resolve("o/quick")
        assert "too many requests" in refused.failure(503) and refused.headers["Retry-After"] == "1"
        assert service.call("/healthz").status == service.call("/api/v1/modules/o%2Fquick").status == 200
        gate.set()
        assert [answer.result().status for answer in taken] == [200, 200]
        assert service.resolve("o/quick").status == 200


def test_sigterm_finishes_the_requests_in_hand(workspace, registry, gate, clients):
    with serving(workspace(), registry) as service, service.connect() as uploading, service.connect() as kept:
        body = json.dumps({"requires": {"o/quick": "*"}}).encode()
        uploading.request("POST", "/v1/resolve", body[:5], {"Content-Length": str(len(body))})
        kept.request("GET", "/healthz")
        assert answer_on(kept).status == 200
        slow = clients.submit(service.resolve, "o/slow")
        wait_for_question(registry, "slow")
        service.process.terminate()
        wait_until(lambda: not is_listening(service))
        kept.request("GET", "/healthz")
        assert "stopping" in answer_on(kept).failure(503)
        uploading.send(body[5:])
        gate.set()
        assert slow.result().versions == {"o/slow": "1.0.0"}
        assert answer_on(uploading).versions == {"o/quick": "1.0.0"}
        assert service.process.wait(TIMEOUT) == 0
    assert service.log.read_text().count("POST /v1/resolve 200") == 2


def test_a_second_signal_does_not_wait(workspace, registry, gate, clients):
    with serving(workspace(), registry) as service:
        slow = clients.submit(service.resolve, "o/slow")
        wait_for_question(registry, "slow")
        service.process.send_signal(signal.SIGINT)
        wait_until(lambda: not is_listening(service))
        service.process.send_signal(signal.SIGINT)
        assert service.process.wait(TIMEOUT) == 0
        assert isinstance(slow.exception(), ConnectionError)


def test_a_log_that_nobody_reads_stops_nothing(workspace, registry):
    with workspace().start("serve", "--json", "--port", 0, "--jobs", 1, "--registry", registry.url) as process:
        try:
            service = Service(process, None)
            assert {service.call(f"/{'long' * 70}").status for _ in range(400)} == {404}
        finally:
            process.terminate()
        assert process.wait(TIMEOUT) == 0


@pytest.mark.parametrize("given_by", ["file", "variable"])
def test_a_token_guards_all_but_healthz(workspace, registry, given_by):
    folder = workspace().write("token", "open-sesame\n")
    folder.env = {"NFSOLVE_SERVICE_TOKEN": "open-sesame"} if given_by == "variable" else {}
    flags = ["--token-file", "token"] if given_by == "file" else []
    with serving(folder, registry.add("o/view", "1.0.0"), *flags) as service:
        assert service.call("/healthz").json["status"] == "ok"
        for path in ("/v1/resolve", "/metrics", "/openapi.json", "/api/v1/modules/o%2Fview", "/elsewhere"):
            refused = service.call(path)
            assert refused.failure(401) and refused.headers["WWW-Authenticate"] == "Bearer"
        for wrong in ("Bearer", "Bearer open", "Bearer open-sesame2", "Basic open-sesame", "Bearer \xe9"):
            assert service.call("/metrics", headers={"Authorization": wrong}).failure(401)
        with socket.create_connection(("127.0.0.1", urlsplit(service.origin).port)) as raw:
            raw.sendall(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer open-sesame\0\r\n\r\n")
            assert b" 400 " in raw.recv(100)
        service.token = "open-sesame"
        assert service.resolve("o/view").versions == {"o/view": "1.0.0"}
    assert "sesame" not in service.log.read_text()
    assert [request.token for request in registry.requests] == [""]


@pytest.mark.parametrize(("flags", "status"), [([], 403), (["--no-token"], 200)])
def test_other_host_names_need_a_token_or_the_flag(workspace, registry, flags, status):
    with serving(workspace(), registry, *flags) as service:
        assert service.call("/metrics", headers={"Host": "pages.example"}).status == status
        assert service.call("/metrics", headers={"Host": "localhost:8080"}).status == 200


@pytest.mark.parametrize("named_by_user", [False, True])
def test_the_users_key_goes_only_to_a_registry_that_the_user_named(pipeline, registry, named_by_user):
    pipeline.env["NXF_REGISTRY_TOKEN"] = "the-key"
    registry.add("o/view", "1.0.0")
    with serving(pipeline, registry if named_by_user else None) as service:
        assert service.resolve("o/view").versions == {"o/view": "1.0.0"}
    assert [request.token for request in registry.requests] == ["the-key" if named_by_user else ""]


def test_what_cannot_work_is_refused_at_the_start(workspace, registry):
    folder = workspace().write("blank", "\n").write("token", "open-sesame")

    def refusal(*arguments, code=2):
        return folder.run("serve", "--registry", registry.url, *arguments, code=code).err

    taken = urlsplit(registry.url).port
    # On a port that is taken, so that not even a broken refusal could listen there.
    assert "without a token" in refusal("--host", "0.0.0.0", "--port", taken)
    assert f"cannot listen on 127.0.0.1:{taken}" in refusal("--port", taken)
    assert "not a port" in refusal("--port", 70000)
    assert "blank: expected a token" in refusal("--token-file", "blank")
    assert "absent" in refusal("--token-file", "absent")
    assert "contradicts" in refusal("--token-file", "token", "--no-token")
    assert "does not exist" in refusal("--registry", "no-such-folder", code=3)
