"""A registry on loopback that speaks the released protocol. It shares no code with nfsolve."""

import base64
import gzip
import hashlib
import io
import json
import tarfile
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)


def tar_gz(files, *members):
    """`files` maps paths to text; `members` are TarInfo objects without content."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            header = tarfile.TarInfo(path)
            header.size = len(data)
            archive.addfile(header, io.BytesIO(data))
        for member in members:
            archive.addfile(member)
    return gzip.compress(buffer.getvalue(), 1, mtime=0)


def module_files(name, version, requires=None, **fields):
    """A module's sources. `fields` go into its manifest."""
    needs = [needed if wanted == "*" else f"{needed}@{wanted}" for needed, wanted in (requires or {}).items()]
    demands = {"modules": needs} | {key: fields.pop(key) for key in ("nextflow", "plugins") if key in fields}
    manifest = {"name": name, "version": version, "description": f"The {name} module", "requires": demands} | fields
    symbol = name.partition("/")[2].upper().replace("/", "_").replace("-", "_")
    return {
        "main.nf": f"// {name} {version}\nprocess {symbol} {{\n}}\n",
        "meta.yml": json.dumps(manifest, indent=2) + "\n",
        "README.md": f"# {name}\n",
    }


class Request(NamedTuple):
    path: str
    headers: dict
    body: bytes = b""

    @property
    def token(self):
        return self.headers.get("authorization", "").removeprefix("Bearer ")


class Server:
    """Answers each request with `respond(request)`, which gives a status, headers, and bytes or JSON data."""

    def __init__(self, respond, tls=None):
        self.requests = []
        outer = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(self.path, {key.lower(): value for key, value in self.headers.items()}, body)
                outer.requests.append(request)
                status, headers, content = respond(request)
                content = content if isinstance(content, bytes) else json.dumps(content).encode()
                self.send_response(status)
                for key, value in ({"Content-Length": len(content)} | headers).items():
                    self.send_header(key, str(value))
                self.end_headers()
                self.wfile.write(content)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        class Quiet(ThreadingHTTPServer):
            request_queue_size = 512

            def handle_error(self, *_):
                pass  # clients may hang up

        self._server = Quiet(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.origin = f"http{'s' * bool(tls)}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class FakeRegistry(Server):
    """`modules` is {name: {version: requires}}, oldest first.

    With `listed=False`, what a release needs is only in its bundle. `fault(request)` may give an answer instead.
    """

    def __init__(self, modules, *, token="", listed=True, latency=0.0, fault=None, tls=None):
        super().__init__(self._respond, tls)
        self.url = f"{self.origin}/api"
        self.token, self.listed, self.latency, self.fault = token, listed, latency, fault
        self.releases = {}  # name, then version, then the record that is served
        self.bundles = {}  # by checksum
        self.published = []  # the bodies that were posted
        self.storage = Server(lambda request: (200, {}, self.bundles[request.path[1:]]))
        self.add_all(modules)

    def add_all(self, modules):
        for name, releases in modules.items():
            for version, requires in releases.items():
                self.add(name, version, requires)
        return self

    def add(self, name, version, requires=None, *, created="", revoked=False, files=None, bundle=None, **fields):
        """`files` replace or add to the usual ones, and `fields` go into the manifest. `created=None` is undated."""
        releases = self.releases.setdefault(name, {})
        sources = module_files(name, version, requires, **fields)
        bundle = bundle or tar_gz(sources | (files or {}))
        checksum = f"sha256:{hashlib.sha256(bundle).hexdigest()}"
        self.bundles[checksum] = bundle
        releases[version] = {
            "version": version,
            "checksum": checksum,
            "status": "REVOKED" if revoked else "PUBLISHED",
            "createdAt": (_EPOCH + timedelta(days=len(releases))).isoformat() if created == "" else created,
            "metadata": {
                "kind": "Workflow" if requires else "Process",
                "requires": json.loads(sources["meta.yml"])["requires"],
            },
        }
        return self

    def checksum(self, name, version):
        return self.releases[name][version]["checksum"]

    def stop(self):
        self.storage.stop()
        super().stop()

    def _respond(self, request):
        if self.fault and (answer := self.fault(request)):
            return answer
        time.sleep(self.latency)
        if self.token and request.token != self.token:
            return 401, {}, b"no"
        url = urlsplit(request.path)
        match [unquote(part) for part in url.path.removeprefix("/api/v1/").split("/")]:
            case ["modules"]:
                query = parse_qs(url.query)
                hits = [{"name": n, "description": f"The {n} module"} for n in self.releases if query["query"][0] in n]
                return 200, {}, {"results": hits[: int(query["limit"][0])]}
            case ["modules", "list"]:
                return 200, {}, {"modules": [{"name": name} for name in self.releases], "last": True}
            case ["modules", name] if request.body:
                posted = json.loads(request.body)
                self.published.append(posted | {"name": name, "bundle": base64.b64decode(posted["bundle"])})
                return 201, {}, {"downloadUrl": "elsewhere"}
            case ["modules", name, "releases"] if name in self.releases:
                records = sorted(self.releases[name].values(), key=lambda record: record.get("checksum", ""))
                return 200, {}, {"releases": [r if self.listed else r | {"metadata": None} for r in records]}
            case ["modules", name, version, "download"] if version in self.releases.get(name, ()):
                checksum = self.checksum(name, version)
                return 307, {"Location": f"{self.storage.origin}/{checksum}", "X-NF-Module-Checksum": checksum}, b""
        return 404, {}, b"not found"
