"""The solver API of `nfsolve serve`."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.service import TIMEOUT, answer_on, serving, wait_until

MODULES = {
    "o/view": {"1.0.0": {}, "2.0.0": {}},
    "o/align": {"1.0.0": {"o/view": "^1.0.0"}, "2.0.0": {"o/view": "^2.0.0"}},
    "o/stats": {"1.0.0": {"o/view": "^1.0.0"}},
    "o/hen": {"1.0.0": {"o/egg": "*"}},
    "o/egg": {"1.0.0": {"o/hen": "*"}},
}
CLASH = {"requires": {"o/stats": "*"}, "pins": {"o/align": "2.0.0"}}
FLEET = {"old": {"requires": {"o/stats": "*"}}, "new": {"requires": {"o/align": "^2"}}, "conflicting": CLASH}


@pytest.fixture
def service(workspace, registry):
    with serving(workspace("server"), registry.add_all(MODULES)) as service:
        yield service


def test_resolve_answers_as_freeze_does(service, pipeline):
    answer = service.resolve("o/align", "@o/stats")
    frozen = pipeline.include("@o/align", "@o/stats").json("freeze")
    assert answer.versions == {"o/align": "1.0.0", "o/stats": "1.0.0", "o/view": "1.0.0"}
    assert (answer.json["modules"], answer.json["held_back"]) == (frozen["modules"], frozen["held_back"])
    assert "'@o/view'" in answer.json["block"] and answer.json["block"] in pipeline.read("nextflow.config")


def test_conflicts_cycles_and_unknown_modules_are_answers(service):
    conflict, cycle, unknown = service.call("/v1/resolve", CLASH), service.resolve("o/hen"), service.resolve("o/viewer")
    assert (conflict.status, conflict.json["conflict"]["roots"]) == (200, ["o/align", "o/stats"])
    assert conflict.json["fixes"][0]["command"] == ["update", "o/align"]
    assert (cycle.status, cycle.json["cycle"]) == (200, ["o/egg", "o/hen", "o/egg"])
    assert (unknown.status, unknown.json["message"]) == (200, "@o/viewer cannot be found")


def test_pins_and_the_options_of_freeze_count(service, registry):
    registry.add("o/modern", "1.0.0").add("o/modern", "2.0.0", nextflow=">=26.04.0")
    assert service.resolve("o/view", pins={"o/view": "1.0.0"}).versions == {"o/view": "1.0.0"}
    assert service.resolve("o/view", exclude_newer="2026-01-01").versions == {"o/view": "1.0.0"}
    assert service.resolve("o/view", exclude_newer=None).versions == {"o/view": "2.0.0"}
    assert service.resolve("o/modern", nextflow_version="25.10.0").versions == {"o/modern": "1.0.0"}
    copies = service.call("/v1/resolve", CLASH | {"allow_duplicates": True}).json["modules"]
    assert sorted(module["version"] for module in copies if module["name"] == "o/view") == ["1.0.0", "2.0.0"]


def test_why(service):
    body = {"requires": {"o/align": "*", "o/stats": "*"}}
    paths = service.call("/v1/why", body | {"module": "view"}).json["paths"]
    assert paths == [["o/align", "o/view"], ["o/stats", "o/view"]]
    assert "@o/hen is not among" in service.call("/v1/why", body | {"module": "o/hen"}).failure(404)
    conflicting = service.call("/v1/why", CLASH | {"module": "o/view"})
    assert (conflicting.status, conflicting.json["status"]) == (200, "conflict")


def test_check_reports_on_each_pipeline_and_across_them(service):
    report = service.call("/v1/check", {"pipelines": FLEET}).json
    assert [(p["path"], p["status"]) for p in report["pipelines"]] == [
        ("old", "ok"),
        ("new", "ok"),
        ("conflicting", "conflict"),
    ]
    assert report["drift"] == [{"module": "o/view", "versions": {"2.0.0": ["new"], "1.0.0": ["old"]}}]
    assert report["status"] == "failed" and "together" not in report
    listed = [{"name": name} | body for name, body in FLEET.items()]
    assert service.call("/v1/check", {"pipelines": listed}).json == report

    pair = {"pipelines": listed[:2]}
    assert service.call("/v1/check", pair).json["status"] == "ok"
    assert service.call("/v1/check", pair | {"strict": True}).json["status"] == "failed"
    shared = service.call("/v1/check", pair | {"together": True}).json
    assert (shared["status"], shared["together"]["conflict"]["pipelines"]) == ("failed", ["new", "old"])


def test_a_streamed_check_says_the_same(service):
    body = {"pipelines": FLEET, "together": True}
    by_key = service.call("/v1/check", body | {"stream": True})
    *pipelines, summary = map(json.loads, by_key.body.splitlines())
    assert summary | {"pipelines": pipelines} == service.call("/v1/check", body).json
    assert by_key.headers["Content-Type"] == "application/x-ndjson"
    assert service.call("/v1/check", body, {"Accept": "application/x-ndjson"}).body == by_key.body


def test_a_line_is_sent_as_soon_as_it_is_ready(service, registry):
    gate = threading.Event()
    registry.fault = lambda request: "align" in request.path and gate.wait(TIMEOUT) and None
    with service.connect() as connection:
        connection.request("POST", "/v1/check", json.dumps({"pipelines": FLEET, "stream": True}))
        response = connection.getresponse()
        assert json.loads(response.readline())["path"] == "old"
        service.wait_for_solver_requests(1)
        gate.set()
        assert len(response.read().splitlines()) == 3


def test_malformed_requests_get_a_reason(service, registry):
    valid = {"requires": {"o/view": "*"}}
    cases = [
        ("resolve", b"{", "not valid JSON"),
        ("resolve", b"\xff\xfe\xfd", "not UTF-8"),
        ("resolve", b"[" * 100_000, "nested too deeply"),
        ("resolve", b'{"requires": {"o/view": "1", "o/view": "2"}}', "given twice"),
        ("resolve", [], "Expected `object`, got `array`; the accepted keys are"),
        ("resolve", {}, "`requires` is missing"),
        ("resolve", {"requires": ["o/view"]}, "got `array` - at `$.requires`"),
        ("resolve", {"requires": {"o/view": 1}}, "@o/view must be a string"),
        ("resolve", {"requires": {"o/view": "one"}}, "not a version constraint"),
        ("resolve", {"requires": {"../x": "*"}}, "not a module name"),
        ("resolve", {"requires": {registry.url: "*"}}, "not a module name"),
        ("resolve", {"pins": {"o/view": "^1"}}, "one exact version"),
        ("resolve", valid | {"registry": registry.url}, "unknown field `registry`"),
        ("resolve", valid | {"allow_duplicates": "yes"}, "got `str` - at `$.allow_duplicates`"),
        ("resolve", valid | {"exclude_newer": "soon"}, "not a date"),
        ("resolve", valid | {"nextflow_version": "new"}, "not a Nextflow version"),
        ("why", valid, "missing required field `module`"),
        ("why", valid | {"module": "o/view@one"}, "not a version constraint"),
        ("check", {"pipelines": {}}, "length >= 1 - at `$.pipelines`"),
        ("check", {"pipelines": ["pipelines/demo"]}, "got `str` - at `$.pipelines[0]`"),
        ("check", {"pipelines": [valid]}, "field `name` - at `$.pipelines[0]`"),
        ("check", {"pipelines": [valid | {"name": "a"}] * 2}, "given twice"),
        ("check", {"pipelines": {"a": valid, "b": {"path": "."}}}, "'b': Object contains unknown field `path`"),
        ("check", {"pipelines": {"": valid}}, "length >= 1 - at `key` in `$.pipelines`"),
        ("check", {"pipelines": {"a": valid}, "strict": 1}, "got `int` - at `$.strict`"),
        ("resolve", valid | {"\ud800": 1}, "is not valid Unicode"),
    ]
    for route, body, reason in cases:
        assert reason in service.call(f"/v1/{route}", body).failure(400)
    assert registry.requests == []
    assert "not found" in service.call("/v2/resolve").failure(404)
    wrong_method = service.call("/v1/resolve")
    assert wrong_method.failure(405) and wrong_method.headers["Allow"] == "POST"
    assert service.resolve("o/view").versions == {"o/view": "2.0.0"}


def test_input_past_the_limits_gets_413(service, registry):
    with service.connect() as connection:  # answered before any of the body is sent
        connection.request("POST", "/v1/resolve", headers={"Content-Length": str(10**10)})
        assert "limit of 1 MB" in answer_on(connection).failure(413)
    with service.connect() as connection:  # in chunks, of unannounced length
        connection.request("POST", "/v1/check", (b" " * 65536 for _ in range(65)))
        assert "limit of 4 MB" in answer_on(connection).failure(413)
    assert "limit of 5,000" in service.resolve(*(f"o/m{n}" for n in range(5001))).failure(413)
    pipelines = {str(n): {"requires": {}} for n in range(1001)}
    assert "limit of 1,000" in service.call("/v1/check", {"pipelines": pipelines}).failure(413)
    assert registry.requests == []


def test_a_failing_source_gets_502_and_spoils_nothing_else(service, registry):
    registry.fault = lambda request: (500, {}, b"down") if "align" in request.path else None
    assert "answered 500" in service.resolve("o/align").failure(502)
    assert service.call("/v1/why", FLEET["new"] | {"module": "o/view"}).failure(502)
    assert service.call("/v1/check", {"pipelines": {"new": FLEET["new"]}}).failure(502)
    assert service.call("/api/v1/modules/o%2Falign/releases").failure(502)
    report = service.call("/v1/check", {"pipelines": FLEET}).json
    assert [pipeline["status"] for pipeline in report["pipelines"]] == ["ok", "error", "error"]
    lines = service.call("/v1/check", {"pipelines": FLEET, "together": True, "stream": True}).body.splitlines()
    assert len(lines) == 4 and "answered 500" in json.loads(lines[-1])["error"]["message"]


def test_release_lists_are_shared_between_requests_and_workers(workspace, registry):
    with serving(workspace(), registry.add_all(MODULES), "--jobs", 2) as service, ThreadPoolExecutor(6) as clients:
        answers = list(clients.map(lambda _: service.call("/v1/resolve", CLASH), range(12)))
        assert service.call("/api/v1/modules/o%2Fview/releases").status == 200
        registry.add("o/view", "3.0.0")
        assert service.resolve("o/view").versions == {"o/view": "2.0.0"}
    assert {answer.json["status"] for answer in answers} == {"conflict"}
    assert sorted(request.path.split("%2F")[1] for request in registry.requests) == [
        f"{name}/releases" for name in ("align", "stats", "view")
    ]


def test_release_lists_are_refreshed(workspace, registry):
    with serving(workspace(), registry.add_all(MODULES), "--list-ttl", 0.3) as service:
        assert service.resolve("o/view").versions == {"o/view": "2.0.0"}
        assert service.call("/api/v1/modules/o%2Flate").status == 404
        registry.add("o/view", "3.0.0").add("o/late", "1.0.0")
        wait_until(lambda: service.resolve("o/view").versions == {"o/view": "3.0.0"})
        wait_until(lambda: service.call("/api/v1/modules/o%2Flate").status == 200)


def test_each_request_is_logged_and_counted(service):
    service.resolve("o/view")
    service.call("/v1/resolve?hidden=1", {})
    service.call("/elsewhere%0Aforged")
    wait_until(lambda: service.log.read_text().count("\n") == 3)
    assert [line.split()[2:5] for line in service.log.read_text().splitlines()] == [
        ["POST", "/v1/resolve", "200"],
        ["POST", "/v1/resolve", "400"],
        ["GET", "/elsewhere%0Aforged", "404"],
    ]
    assert service.metric('nfsolve_requests_total{route="/v1/resolve",status="200"}') == 1
    assert service.metric('nfsolve_requests_total{route="other",status="404"}') == 1
    assert service.metric('nfsolve_request_seconds_count{route="/v1/resolve"}') == 2


def test_a_check_fails_on_the_given_kinds_of_finding(service, registry):
    registry.add("o/withdrawn", "1.0.0", revoked=True)
    body = {"pipelines": {"a": {"pins": {"o/view": "1.0.0", "o/withdrawn": "1.0.0"}}}}
    for kind, status in [("outdated", "failed"), ("revoked", "failed"), ("unused", "ok")]:
        assert service.call("/v1/check", body | {"fail_on": [kind]}).json["status"] == status
    assert "$.fail_on[0]" in service.call("/v1/check", body | {"fail_on": ["old"]}).failure(400)
    assert "cannot be combined" in service.call("/v1/check", body | {"fail_on": ["skew"], "strict": True}).failure(400)
