"""The routes put together, and what every request goes through: the token, error answers, the log."""

import asyncio
import time
import traceback

from aiohttp import web
from aiohttp.typedefs import Handler

from nfsolve.base.errors import Error
from nfsolve.registry_client.urls import is_loopback, origin
from nfsolve.runtime.session import cores
from nfsolve.service.dispatch import Dispatcher, RequestLimiter
from nfsolve.service.limits import MAX_REGISTRY_REQUESTS
from nfsolve.service.monitoring import Log, Monitor
from nfsolve.service.openapi import openapi
from nfsolve.service.registry_routes import RegistryRoutes
from nfsolve.service.responses import RejectedError, error_body, json_response, status_of
from nfsolve.service.session import ServiceSession
from nfsolve.service.settings import Settings
from nfsolve.service.solver_routes import SolverRoutes
from nfsolve.service.tasks import encode_json
from nfsolve.version import __version__

_CLIENT_DISCONNECTED = 499  # as nginx logs it


class Application:
    def __init__(self, settings: Settings, session: ServiceSession, log: Log) -> None:
        self._settings = settings
        self._monitor = Monitor(log)
        self._stopping = False
        self._in_flight = 0
        self.idle = asyncio.Event()
        self.idle.set()

        jobs = settings.jobs or cores()
        solver_limiter = RequestLimiter(jobs + settings.queue)
        registry_limiter = RequestLimiter(MAX_REGISTRY_REQUESTS)
        self._monitor.watch("solver", solver_limiter)
        self._monitor.watch("registry", registry_limiter)
        self._dispatcher = Dispatcher(session, jobs, self._monitor.worker_died)
        self._registry = RegistryRoutes(session, registry_limiter)
        self._openapi = encode_json(openapi())

        self.web = web.Application(middlewares=[self._log_and_count])
        self.web.add_routes(
            [
                web.get("/healthz", self._health),
                web.get("/metrics", self._metrics),
                web.get("/openapi.json", self._description),
                *SolverRoutes(session, self._dispatcher, solver_limiter).routes(),
                *self._registry.routes(),
            ]
        )

    def stop_taking_requests(self) -> None:
        self._stopping = True

    def close(self) -> None:
        self._dispatcher.close()
        self._registry.close()

    @web.middleware
    async def _log_and_count(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        started = time.monotonic()
        status, reason = _CLIENT_DISCONNECTED, ""  # unless the handler gets to finish
        self._in_flight += 1
        self.idle.clear()
        try:
            response, reason = await self._respond(request, handler)
            status = response.status
            if self._stopping:
                response.force_close()
            return response
        finally:
            self._monitor.record_request(request, status, time.monotonic() - started, reason if status >= 500 else "")
            self._in_flight -= 1
            if not self._in_flight:
                self.idle.set()

    async def _respond(self, request: web.Request, handler: Handler) -> tuple[web.StreamResponse, str]:
        """Returns the response and, for a failure, its reason."""
        headers = {}
        try:
            self._authorize(request)
            return await handler(request), ""
        except Error as error:
            status, reason = status_of(error), str(error)
        except web.HTTPException as error:
            status, reason = error.status, f"{error.reason.lower()}: /openapi.json lists the routes"
            headers = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else {}
        except ConnectionError:
            if request.transport:
                request.transport.abort()
            return web.Response(status=_CLIENT_DISCONNECTED), ""
        except Exception:
            self._monitor.log.line(traceback.format_exc().rstrip())
            status, reason = 500, "this is a bug in nfsolve; the service's log has the details"
        response = json_response(error_body(reason), status)
        response.headers.update(headers)
        return response, reason

    def _authorize(self, request: web.Request) -> None:
        if self._stopping:
            raise RejectedError(503, "the service is stopping")
        if request.path == "/healthz":
            return
        if token := self._settings.token:
            scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
            if not (token.matches(offered.strip().encode(errors="replace")) and scheme.lower() == "bearer"):
                raise RejectedError(401, "this service needs its token, as `Authorization: Bearer TOKEN`")
        elif not self._settings.no_token and not _is_loopback_host(request.headers.get("Host", "localhost")):
            # A web page can point a name of its own at 127.0.0.1, and so read what only this machine should.
            raise RejectedError(
                403, "the Host must be a loopback address, unless the service has a token or --no-token"
            )

    async def _health(self, _: web.Request) -> web.Response:
        return json_response(encode_json({"status": "ok", "version": __version__}))

    async def _metrics(self, _: web.Request) -> web.Response:
        headers = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        return web.Response(body=self._monitor.metrics(), headers=headers)

    async def _description(self, _: web.Request) -> web.Response:
        return json_response(self._openapi)


def _is_loopback_host(host: str) -> bool:
    try:
        return is_loopback(origin(f"http://{host}")[1])
    except ValueError:
        return False
