"""The OpenAPI document, held against the routes and their real answers."""

import base64
from contextlib import closing

from jsonschema import Draft202012Validator

from nfsolve.runtime.options import Options
from nfsolve.service.application import Application
from nfsolve.service.monitoring import Log
from nfsolve.service.openapi import openapi
from nfsolve.service.session import ServiceSession
from nfsolve.service.settings import Settings
from support.registry import module_files, tar_gz
from support.service import serving

MODULE = "/api/v1/modules/{name}"


def operations(document):
    return {(method, path) for path, methods in document["paths"].items() for method in methods}


async def test_the_document_has_each_route_and_no_other(tmp_path):
    settings, log = Settings(Options([tmp_path]), tmp_path, jobs=1), Log(print)
    with ServiceSession(settings) as session, closing(Application(settings, session, log)) as application:
        routes = {(route.method.lower(), route.resource.canonical) for route in application.web.router.routes()}
    log.finish()
    assert {route for route in routes if route[0] != "head"} == operations(openapi())


def test_real_answers_fit_the_document(workspace, tmp_path):
    folder = workspace()
    folder.env["NFSOLVE_SERVICE_TOKEN"] = "open-sesame"
    with serving(folder, tmp_path / "published") as service:
        service.token = "open-sesame"
        document = service.call("/openapi.json").json
        unwrap_all = set()

        def errors(content, data):
            schema = content["application/json"]["schema"] | {"components": document["components"]}
            return [error.message for error in Draft202012Validator(schema).iter_errors(data)]

        def exchange(path, body=None, status=200, name="nf-core%2Ffastqc"):
            method = "get" if body is None else "post"
            operation = document["paths"][path][method]
            answer = service.call(path.format(name=name, version="1.0.0"), body)
            assert answer.status == status, answer.body
            if body is not None:
                assert bool(errors(operation["requestBody"]["content"], body)) == (status == 400)
            content = operation["responses"][str(status)]["content"]
            assert answer.headers.get_content_type() in content
            if answer.headers.get_content_type() == "application/json":
                assert errors(content, answer.json) == []
            if status < 300:
                unwrap_all.add((method, path))

        for name, requires in {"nf-core/fastqc": {}, "o/loop": {"o/loop": "*"}}.items():
            bundle = tar_gz(module_files(name, "1.0.0", requires, input=["reads"], output=["report"]))
            for status in (201, 409):
                exchange(MODULE, {"version": "1.0.0", "bundle": base64.b64encode(bundle).decode()}, status, name)
        for method, path in operations(document):
            if method == "get":
                exchange(path)
        exchange(MODULE, name="nf-core/fastqc")
        exchange(MODULE, status=404, name="o/absent")

        failing = [{"requires": {"o/loop": "*"}}, {"pins": {"nf-core/fastqc": "9.0.0"}}]
        for route in ("resolve", "why", "check"):
            (example,) = document["components"]["schemas"][f"{route.capitalize()}Request"]["examples"]
            exchange(f"/v1/{route}", example)
            exchange(f"/v1/{route}", example | {"registry": "elsewhere"}, 400)
            exchange(f"/v1/{route}", {}, 400)
        for body in failing:
            exchange("/v1/resolve", body)
            exchange("/v1/why", body | {"module": "loop"})
            exchange("/v1/check", {"pipelines": [body | {"name": "demo"}], "together": True})
        exchange("/v1/check", {"pipelines": {"demo": failing[0]}, "stream": True})
        service.token = None
        exchange("/metrics", status=401)
    assert unwrap_all == operations(document)
