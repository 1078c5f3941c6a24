"""A registry on loopback, in a process of its own. Each answer is made once, and then served from memory."""

import asyncio
import gzip
import hashlib
import io
import json
import multiprocessing
import socket
import tarfile
from functools import cache
from typing import Any, Self

from aiohttp import web

from benchmarks.graphs import History, Release
from benchmarks.sources import metadata, module_files


class Registry:
    def __init__(self, history: History, latency: float = 0.0) -> None:
        context = multiprocessing.get_context("fork")
        self._requests = context.RawValue("q")
        with socket.create_server(("127.0.0.1", 0), backlog=512) as listener:
            self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
            self._process = context.Process(target=_serve, args=(listener, history, latency, self._requests))
            self._process.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()

    @property
    def requests(self) -> int:
        return self._requests.value


def _serve(listener: socket.socket, history: History, latency: float, requests: Any) -> None:
    bundles: dict[tuple[str, str], bytes] = {}

    @cache
    def listing(name: str) -> bytes:
        records = []
        for release in history[name]:
            bundle = bundles[name, release.version] = _bundle(name, release)
            checksum = f"sha256:{hashlib.sha256(bundle).hexdigest()}"
            record = {"version": release.version, "createdAt": release.created, "status": "PUBLISHED"}
            records.append(record | {"checksum": checksum, "size": len(bundle), "metadata": metadata(name, release)})
        return json.dumps({"releases": records}).encode()

    async def answer(request: web.BaseRequest) -> web.Response:
        requests.value += 1
        await asyncio.sleep(latency)
        match request.url.parts[1:]:
            case ["api", "v1", "modules", name, "releases"] if name in history:
                return web.Response(body=listing(name), content_type="application/json")
            case ["api", "v1", "modules", name, version, "download"] if (name, version) in bundles:
                return web.Response(body=bundles[name, version])
        return web.Response(status=404)

    async def while_the_parent_lives() -> None:
        runner = web.ServerRunner(web.Server(answer, access_log=None))
        await runner.setup()
        await web.SockSite(runner, listener, backlog=512).start()
        parent = multiprocessing.parent_process()
        while parent and parent.is_alive():
            await asyncio.sleep(1)

    asyncio.run(while_the_parent_lives())


def _bundle(name: str, release: Release) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for path, text in module_files(name, release).items():
            member = tarfile.TarInfo(path)
            member.size = len(content := text.encode())
            archive.addfile(member, io.BytesIO(content))
    return gzip.compress(buffer.getvalue(), 1, mtime=0)
