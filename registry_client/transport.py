"""Concurrent HTTP requests. This is the one bridge between the synchronous core and aiohttp."""

import asyncio
import os
import random
import ssl
import threading
import time
from collections.abc import Mapping, Sequence
from email.utils import parsedate_to_datetime
from typing import NamedTuple
from urllib.parse import urljoin
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]

import aiohttp
from yarl import URL

from nfsolve.base.errors import Error, InputError, RegistryError
from nfsolve.registry_client.registry import RegistryAccess, time_limit
from nfsolve.registry_client.urls import is_unprotected, origin, without_secrets
from nfsolve.version import __version__

MAX_RESPONSE_BYTES = 32 << 20
MAX_WAIT = 120.0  # for a rate limit to end
MAX_CONCURRENT_REQUESTS = 64
_LARGE_RESPONSE_BYTES = 1 << 20
_RETRY_DELAYS = (0.15, 0.4, 1.0)
_RATE_LIMIT_TRIES = 12
_MAX_REDIRECTS = 5
_UNREACHABLE_TTL = 10.0
_PROGRESS_INTERVAL = 0.2


class HttpRequest(NamedTuple):
    url: str  # already encoded
    token: str = ""
    body: bytes | None = None  # JSON to POST

    @property
    def shown(self) -> str:
        return without_secrets(self.url)


class HttpResponse(NamedTuple):
    status: int
    headers: Mapping[str, str]  # in lower case; includes those of any redirect on the way
    body: bytes


class _TransientError(RegistryError):
    """Worth another try."""


class Transport:
    """Runs an event loop in a thread of its own, so it works whether or not the caller has one."""

    def __init__(self, access: RegistryAccess) -> None:
        self._access = access
        self._timeout = time_limit("NFSOLVE_HTTP_TIMEOUT", 30)
        self._proxies = getproxies_environment()
        self._tls: ssl.SSLContext | None = None
        self._session: aiohttp.ClientSession | None = None
        self._slots = asyncio.Semaphore(MAX_CONCURRENT_REQUESTS)
        self._large_slots = asyncio.Semaphore(2)
        self._resume_at = 0.0
        self._unreachable: tuple[float, RegistryError] | None = None
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="nfsolve-http", daemon=True)
        self._thread.start()

    def send(self, requests: Sequence[HttpRequest], activity: str) -> list[HttpResponse | Error]:
        future = asyncio.run_coroutine_threadsafe(self._send_all(requests, activity), self._loop)
        try:
            return future.result()
        finally:
            future.cancel()

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._shut_down(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _shut_down(self) -> None:
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        if self._session:
            await self._session.close()

    async def _send_all(self, requests: Sequence[HttpRequest], activity: str) -> list[HttpResponse | Error]:
        done = 0

        async def send(request: HttpRequest) -> HttpResponse | Error:
            nonlocal done
            try:
                async with self._slots:
                    return await self._with_retries(request)
            except Error as error:
                return error
            finally:
                done += 1
                self._access.progress(activity, done, len(requests))

        async def report() -> None:
            while True:
                if time.monotonic() >= self._resume_at:  # or else the wait is what is shown
                    self._access.progress(activity, done, len(requests))
                await asyncio.sleep(_PROGRESS_INTERVAL)

        reporting = asyncio.create_task(report())
        try:
            return await asyncio.gather(*map(send, requests))
        finally:
            reporting.cancel()

    async def _with_retries(self, request: HttpRequest) -> HttpResponse:
        # A POST that failed on its way back may have been carried out.
        delays = list(_RETRY_DELAYS) if request.body is None else []
        for _ in range(_RATE_LIMIT_TRIES):
            if self._unreachable and time.monotonic() < self._unreachable[0]:
                raise self._unreachable[1]
            while (wait := self._resume_at - time.monotonic()) > 0:
                self._access.notify(f"waiting for the rate limit of {origin(request.url)[1]}")
                self._access.progress(f"Waiting {wait:.0f} s for the registry's rate limit", 0, 0)
                await asyncio.sleep(min(wait, 1))
            try:
                response = await self._follow_redirects(request)
            except _TransientError as fault:
                if not delays:
                    raise self._give_up(fault) from None
                if isinstance(fault.__cause__, TimeoutError):
                    del delays[1:]
            else:
                self._record_rate_limit(response, request)
                if response.status == 429:
                    continue
                if not delays or not (response.status >= 500 or response.status == 408):
                    return response
            await asyncio.sleep(delays.pop(0) * random.uniform(0.8, 1.2))
        raise RegistryError(f"{request.shown} keeps answering 429, too many requests\ntry again later")

    def _give_up(self, fault: _TransientError) -> RegistryError:
        error = RegistryError(f"{fault}\ncheck the URL and the network, or use --offline to work from the cache")
        if isinstance(fault.__cause__, (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError)):
            # Spare the requests that follow from finding this out again, each with its own retries.
            self._unreachable = time.monotonic() + _UNREACHABLE_TTL, error
        return error

    def _record_rate_limit(self, response: HttpResponse, request: HttpRequest) -> None:
        headers, refused = response.headers, response.status == 429
        wait = _parse_delay(headers.get("retry-after")) if refused or response.status == 503 else None
        if wait is None and (refused or headers.get("ratelimit-remaining") == "0"):
            wait = _parse_delay(headers.get("ratelimit-reset"))
        if wait is None:
            wait = 1.0 if refused else 0.0
        if wait <= MAX_WAIT:
            self._resume_at = max(self._resume_at, time.monotonic() + wait)
        elif response.status >= 400:
            raise RegistryError(f"{request.shown} asks us to wait {wait:.0f} s\ntry again later")

    async def _follow_redirects(self, request: HttpRequest) -> HttpResponse:
        url, body = request.url, request.body
        headers: dict[str, str] = {}
        for _ in range(_MAX_REDIRECTS + 1):
            same_origin = origin(url) == origin(request.url)
            response = await self._request_once(url, request.token if same_origin else "", body)
            if request.token and not same_origin and response.status in (401, 403, 404):
                # This 404 may only mean "not without a token", so it must not pass for "no such module".
                raise RegistryError(
                    f"{request.shown} redirects to {origin(url)[1]}, which answered {response.status}\n"
                    "a token is never sent on to another host; if the registry has moved, use its new URL"
                )
            headers = {**response.headers, **headers}
            if response.status not in (301, 302, 303, 307, 308) or "location" not in response.headers:
                return response._replace(headers=headers)
            body = None if response.status == 303 else body
            try:
                url = urljoin(url, response.headers["location"])
                unprotected = is_unprotected(url)
            except ValueError:
                raise RegistryError(f"{request.shown} redirects to something that is not a web address") from None
            if unprotected and not self._access.allow_http:
                raise RegistryError(
                    f"{request.shown} redirects to plain http\nuse --allow-http if you trust that network"
                )
        raise RegistryError(f"{request.shown} redirects more than {_MAX_REDIRECTS} times")

    async def _request_once(self, url: str, token: str, body: bytes | None) -> HttpResponse:
        scheme, host, port = origin(url)
        proxy = self._proxy_for(scheme, f"{host}:{port}")
        # A redirect's query may hold a signature that grants access.
        shown = without_secrets(url.partition("?")[0])
        if proxy:
            shown += f" through the proxy {without_secrets(proxy)}"
        login_failed = RegistryError(
            f"the proxy {without_secrets(proxy or '')} refused our login (407)\n"
            f"check the user name and password in {scheme.upper()}_PROXY; write @ in them as %40"
        )
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        if body:
            headers["Content-Type"] = "application/json"
        try:
            async with self._client().request(
                "GET" if body is None else "POST",
                URL(url, encoded=True),
                data=body,
                headers=headers,
                allow_redirects=False,
                proxy=proxy,
                ssl=self._tls_context() if "https" in (scheme, (proxy or "")[:5]) else True,
            ) as answer:
                if answer.status == 407:
                    raise login_failed
                content = await _read_limited(answer, shown, self._large_slots)
                return HttpResponse(
                    answer.status, {key.lower(): value for key, value in answer.headers.items()}, content
                )
        except aiohttp.ClientHttpProxyError as error:
            raise (login_failed if error.status == 407 else _TransientError(f"cannot reach {shown}")) from None
        except aiohttp.ClientConnectorCertificateError as error:
            reason = getattr(error.certificate_error, "verify_message", "")
            raise RegistryError(
                f"the certificate of {shown} is not trusted: {reason}\n"
                "if your site has its own certificate authority, name its file in SSL_CERT_FILE"
            ) from None
        except TimeoutError as error:
            raise _TransientError(f"{shown} did not answer within {self._timeout:g} s") from error
        except aiohttp.ClientConnectorError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 1 else error.strerror
            raise _TransientError(f"cannot reach {shown}: {reason}") from error
        except (aiohttp.ClientError, OSError, ValueError) as error:
            # Only the kind of error is shown: aiohttp's own text may quote the request's headers.
            raise _TransientError(f"the connection to {shown} was interrupted ({type(error).__name__})") from error

    def _client(self) -> aiohttp.ClientSession:
        if self._session is None:
            self._session = aiohttp.ClientSession(
                connector=aiohttp.TCPConnector(limit=0),
                timeout=aiohttp.ClientTimeout(self._timeout * 10, None, self._timeout, min(self._timeout, 10)),
                headers={"User-Agent": f"nfsolve/{__version__}"},
                cookie_jar=aiohttp.DummyCookieJar(),
            )
        return self._session

    def _tls_context(self) -> ssl.SSLContext:
        if self._tls is None:
            authorities = os.environ.get("SSL_CERT_FILE") or None
            try:
                self._tls = ssl.create_default_context(cafile=authorities)
            except OSError as error:
                raise InputError(f"{authorities}: SSL_CERT_FILE cannot be used: {error.strerror}") from None
        return self._tls

    def _proxy_for(self, scheme: str, host: str) -> str | None:
        # aiohttp's trust_env would also send the passwords in ~/.netrc.
        proxy = self._proxies.get(scheme) or self._proxies.get("all")
        if not proxy or proxy_bypass_environment(host, self._proxies):
            return None
        proxy = proxy if "://" in proxy else f"http://{proxy}"
        try:
            origin(proxy)
        except ValueError:
            raise RegistryError(
                f"the proxy {without_secrets(proxy)} cannot be used: expected http://[user:password@]host:port\n"
                "SOCKS is not supported; write @, / and # in a password as %40, %2F and %23"
            ) from None
        return proxy


async def _read_limited(answer: aiohttp.ClientResponse, shown: str, large_slots: asyncio.Semaphore) -> bytes:
    too_large = RegistryError(f"{shown} answers with more than the limit of {MAX_RESPONSE_BYTES >> 20} MB")
    if (answer.content_length or 0) > MAX_RESPONSE_BYTES:
        raise too_large
    content = bytearray()

    async def ends_within(limit: int) -> bool:
        while len(content) <= limit and (chunk := await answer.content.read(1 << 16)):
            content.extend(chunk)
        return len(content) <= limit

    try:
        if not await ends_within(_LARGE_RESPONSE_BYTES):
            # Large answers take turns, or many endless ones would each fill the limit at once.
            async with large_slots:
                if not await ends_within(MAX_RESPONSE_BYTES):
                    raise too_large
        return bytes(content)
    finally:
        content.clear()  # an error keeps this frame alive


def _parse_delay(header: str | None) -> float | None:
    """Seconds from now, whether the header gives seconds, a Unix time or a date."""
    try:
        seconds = float(header or "")
    except ValueError:
        try:
            seconds = parsedate_to_datetime(header or "").timestamp()
        except (ValueError, OverflowError):
            return None
    return max(0.0, seconds - time.time() if seconds > 1e9 else seconds)
