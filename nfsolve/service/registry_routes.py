"""The registry protocol under /api."""

import asyncio
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar
from urllib.parse import quote

from aiohttp import web

from nfsolve.base.errors import InputError
from nfsolve.base.names import parse_name
from nfsolve.service.bodies import parse_body, parse_publish, read_body
from nfsolve.service.dispatch import RequestLimiter
from nfsolve.service.limits import MAX_PAGE_SIZE, MAX_PUBLISH_BODY_BYTES, MAX_TEXT_LENGTH, REGISTRY_THREADS
from nfsolve.service.registry_api import Document, RegistryApi
from nfsolve.service.responses import RejectedError, json_response
from nfsolve.service.session import ServiceSession
from nfsolve.service.tasks import encode_json

_Result = TypeVar("_Result")

KINDS = ("Process", "Workflow")
CHECKSUM_HEADERS = ("X-NF-Module-Checksum", "X-Checksum")

_MODULES = "/api/v1/modules"
# A name's slashes may be encoded or plain. It has at least one, so `scope/releases` is a module.
_NAME = "{name:[^/%]+(?:/|%2[Ff]).+}"
_VERSION = r"{version:[0-9]+(?:\.[0-9]+(?:\.[0-9][^/]*)?)?}"


class RegistryRoutes:
    def __init__(self, session: ServiceSession, limiter: RequestLimiter) -> None:
        self._session = session
        self._api = RegistryApi(session)
        self._limiter = limiter
        self._threads = ThreadPoolExecutor(REGISTRY_THREADS, "nfsolve-registry")

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def routes(self) -> list[web.RouteDef]:
        """The first that matches wins."""
        return [
            web.get(_MODULES, self._search),
            web.get(f"{_MODULES}/list", self._list),
            web.get(f"{_MODULES}/{_NAME}/{_VERSION}/download", self._download),
            web.get(f"{_MODULES}/{_NAME}/releases", self._releases),
            web.get(f"{_MODULES}/{_NAME}/{_VERSION}", self._release),
            web.get(f"{_MODULES}/{_NAME}", self._module),
            web.post(f"{_MODULES}/{_NAME}", self._publish),
        ]

    async def _search(self, request: web.Request) -> web.Response:
        query = request.query.get("query", "")
        if len(query) > MAX_TEXT_LENGTH:
            raise RejectedError(400, f"`query` is over the limit of {MAX_TEXT_LENGTH} characters")
        limit = min(_number(request, "limit", 10), MAX_PAGE_SIZE)
        return await self._respond(self._api.search, query, limit, _kind(request))

    async def _list(self, request: web.Request) -> web.Response:
        size = min(_number(request, "size", 20), MAX_PAGE_SIZE)
        return await self._respond(self._api.page, _kind(request) or KINDS[0], size, _number(request, "page", 1))

    async def _module(self, request: web.Request) -> web.Response:
        # Clients that spell a name with plain slashes expect all its releases here.
        with_releases = "%2F" not in request.rel_url.raw_path.upper()
        return await self._respond(self._api.module, _name(request), with_releases)

    async def _releases(self, request: web.Request) -> web.Response:
        return await self._respond(self._api.releases, _name(request))

    async def _release(self, request: web.Request) -> web.Response:
        return await self._respond(self._api.release, _name(request), request.match_info["version"])

    async def _download(self, request: web.Request) -> web.Response:
        name, version = _name(request), request.match_info["version"]
        bundle, checksum = await self._in_thread(lambda: self._api.bundle(name, version))
        return web.Response(
            body=bundle, content_type="application/gzip", headers=dict.fromkeys(CHECKSUM_HEADERS, checksum)
        )

    async def _publish(self, request: web.Request) -> web.Response:
        if not self._session.publish_registry:
            raise RejectedError(403, "this service takes new releases only if it has a token and serves a folder")
        name = _name(request)
        version, bundle = await parse_body(await read_body(request, MAX_PUBLISH_BODY_BYTES), parse_publish)
        checksum = await self._in_thread(lambda: self._api.publish(name, version, bundle))
        path = f"{_MODULES}/{quote(name, safe='')}/{quote(version, safe='')}/download"
        url = f"{request.scheme}://{request.host}{path}"
        return json_response(
            encode_json({"name": name, "version": version, "checksum": checksum, "downloadUrl": url}), 201
        )

    async def _respond(self, describe: Callable[..., Document], *args: Any) -> web.Response:
        return json_response(await self._in_thread(lambda: encode_json(describe(*args))))

    async def _in_thread(self, work: Callable[[], _Result]) -> _Result:
        with self._limiter.slot():
            self._session.advance_cache_cutoff()
            return await asyncio.get_running_loop().run_in_executor(self._threads, work)


def _name(request: web.Request) -> str:
    try:
        return parse_name(request.match_info["name"])
    except InputError as error:
        raise RejectedError(400, str(error)) from None


def _number(request: web.Request, key: str, default: int) -> int:
    text = request.query.get(key) or str(default)
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        raise RejectedError(400, f"`{key}` must be a whole number from 1 to 999999999")
    return int(text)


def _kind(request: web.Request) -> str:
    kind = request.query.get("kind", "").capitalize()
    if kind and kind not in KINDS:
        raise RejectedError(400, f"`kind` must be {' or '.join(KINDS)}")
    return kind
