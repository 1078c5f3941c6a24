"""A registry that speaks the protocol of registry.nextflow.io."""

import json
import threading
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlencode

from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError
from nfsolve.base.names import is_name, label
from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.registry import Registry, RegistryAccess, ReleaseList, Summary
from nfsolve.registry_client.urls import api_base, is_unprotected, without_secrets
from nfsolve.solver.releases import Release

if TYPE_CHECKING:
    from nfsolve.registry_client.transport import HttpResponse, Transport

TOKEN_ADVICE = "set NXF_REGISTRY_TOKEN, or registry.apiKey in nextflow.config; both apply to the first registry only"

_CHECKSUM_HEADERS = ("x-nf-module-checksum", "docker-content-digest", "x-checksum")
_MAX_PAGES = 1000
_USUAL_FIELDS = 8  # of a release in the cache


class HttpRegistry(Registry):
    limits_requests = True

    def __init__(self, url: str, token: str, access: RegistryAccess, unset_variables: Sequence[str] = ()) -> None:
        self.location = api_base(without_secrets(url).partition("?")[0])
        if without_secrets(url) != url or "?" in url:
            raise InputError(f"{self.location}: a registry's URL must not hold a password or a query\n{TOKEN_ADVICE}")
        try:
            unprotected = is_unprotected(url)
        except ValueError as error:
            raise InputError(f"{url} is not a registry's URL: {error}") from None
        if url.rstrip("/").endswith(".git"):
            raise InputError(f"{url} looks like a git repository\nto use it as a registry, write git+{url}")
        if unprotected and not access.allow_http:
            raise InputError(f"{url} uses plain http\nuse https, or --allow-http if you trust that network")
        if not (token.isascii() and token.isprintable()):
            raise InputError(f"the token for {self.location} contains invalid characters")
        self._token = token
        unset = " or ".join(unset_variables)
        self._token_advice = f"the config takes the token from {unset}, which is not set" if unset else TOKEN_ADVICE
        self._access = access
        self._cache_folder = f"releases/{key_for(self.location)}"
        self._transport: Transport | None = None
        self._transport_lock = threading.Lock()

    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        answers: dict[str, ReleaseList | Error] = {**self.cached(names, not_before)}
        missing = [name for name in names if name not in answers]
        if self._access.offline:
            return answers | {name: self._offline_error(f"{label(name)} is not in the cache") for name in missing}
        paths = [f"{_module_path(name)}/releases" for name in missing]
        for name, path, response in zip(missing, paths, self._send(paths, "Fetching release lists"), strict=True):
            try:
                answers[name] = self._read_releases(name, path, response)
            except Error as error:
                answers[name] = error
        return answers

    def cached(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList]:
        return {name: answer for name in names if (answer := self._read_cached(name, not_before)) is not None}

    def bundles(self, releases: Sequence[Release]) -> Sequence[bytes | Error]:
        if self._access.offline:
            return [self._not_cached_error(release) for release in releases]
        paths = [f"{_module_path(r.name)}/{quote(r.version, safe='')}/download" for r in releases]
        responses = self._send(paths, "Downloading modules")
        return [self._read_bundle(*each) for each in zip(releases, paths, responses, strict=True)]

    def names(self) -> Sequence[str]:
        """Those in the cache: the whole list would take dozens of requests."""
        paths = (self._access.cache.entries / self._cache_folder).glob("*.json")
        names = (path.stem.replace("+", "/") for path in paths)
        return [name for name in names if (answer := self._read_cached(name, 0)) and answer.releases]

    def search(self, query: str, limit: int) -> Sequence[Summary]:
        path = f"/v1/modules?{urlencode({'query': query, 'limit': limit})}"
        found = self._get_json(path)
        if not isinstance(found.get("results"), list) and found.get("totalResults") != 0:
            raise RegistryError(f"{self.location}{path} sent an invalid response: it has no list of results")
        return _summaries(found.get("results"))[:limit]

    def modules(self) -> Sequence[Summary]:
        summaries: dict[str, Summary] = {}
        for kind in ("Process", "Workflow"):
            for page in range(1, _MAX_PAGES):
                found = self._get_json(f"/v1/modules/list?kind={kind}&size=100&page={page}")
                summaries |= {summary.name: summary for summary in _summaries(found.get("modules"))}
                if found.get("last", True):
                    break
        return list(summaries.values())

    def check_publishing(self) -> None:
        if not self._token:
            raise RegistryError(f"publishing to {self.location} needs a token\n{self._token_advice}")

    def publish(self, release: Release, bundle: bytes) -> None:
        from base64 import b64encode

        self.check_publishing()
        path = _module_path(release.name)
        body = json.dumps({"version": release.version, "bundle": b64encode(bundle).decode()}).encode()
        (response,) = self._send([path], "Publishing", body)
        if not isinstance(response, Error) and response.status == 409:
            raise RefusedError(f"{self.location} already has {label(release.name)} {release.version}")
        self._require_success(path, response)

    def forget(self, name: str) -> None:
        self._access.cache.write(self._cache_key(name), None)

    def close(self) -> None:
        if self._transport:
            self._transport.close()
            self._transport = None

    def _read_cached(self, name: str, not_before: float) -> ReleaseList | None:
        record = self._access.cache.read(self._cache_key(name))
        if record is None:
            return None
        fetched, had_token, rows = record
        # A private registry may answer 404 to a request without a token, so that answer is not reused with one.
        needs_token = bool(self._token) and not had_token
        is_fresh = not_before <= fetched <= time.time()
        if not self._access.offline and (needs_token or not is_fresh):
            return None
        return ReleaseList([_release_from_row(name, row) for row in rows or ()], fetched, rows is not None)

    def _cache_key(self, name: str) -> str:
        return f"{self._cache_folder}/{name.replace('/', '+')}.json"

    def _read_releases(self, name: str, path: str, response: "HttpResponse | Error") -> ReleaseList:
        from nfsolve.registry_client.protocol import read_release

        releases = []
        claimed = isinstance(response, Error) or response.status != 404
        if claimed:
            records = self._parse_json(path, response).get("releases")
            try:
                if not isinstance(records, list):
                    raise ValueError("it has no list of releases")
                releases = [read_release(name, record) for record in records]
            except ValueError as error:
                raise RegistryError(f"{self.location}{path} sent an invalid response: {error}") from None
        answer = ReleaseList(releases, time.time(), claimed)
        rows = [_row(release) for release in releases] if claimed else None
        self._access.cache.write(self._cache_key(name), [answer.fetched, bool(self._token), rows])
        return answer

    def _read_bundle(self, release: Release, path: str, response: "HttpResponse | Error") -> bytes | Error:
        from nfsolve.formats.checksums import parse_checksum
        from nfsolve.formats.folders import checksum_of

        try:
            _, headers, bundle = self._require_success(path, response)
        except Error as error:
            return error
        if bundle.lstrip()[:1] == b"<":
            return RegistryError(f"{self.location}{path} answers with a web page, not a bundle")
        stated = next((parse_checksum(headers[key]) for key in _CHECKSUM_HEADERS if key in headers), None)
        if stated and stated != checksum_of(bundle):
            return RefusedError(
                f"checksum mismatch: the download of {label(release.name)} {release.version} is damaged\n"
                f"{self.location} announced {stated} but sent {checksum_of(bundle)}"
            )
        return bundle

    def _not_cached_error(self, release: Release) -> Error:
        path = self._access.cache.bundle_path(release.checksum)
        state = f"is damaged in the cache, at {path}" if path.exists() else "is not in the cache"
        return self._offline_error(f"the bundle of {label(release.name)} {release.version} {state}")

    def _offline_error(self, headline: str) -> Error:
        return RegistryError(f"{headline}\nrun once without --offline; the cache is {self._access.cache.folder}")

    def _get_json(self, path: str) -> dict[str, Any]:
        return self._parse_json(path, self._send([path], "Searching")[0])

    def _send(self, paths: Sequence[str], activity: str, body: bytes | None = None) -> "list[HttpResponse | Error]":
        if not paths:
            return []
        if self._access.offline:
            raise RegistryError(f"this needs {self.location}, but nfsolve is offline")
        from nfsolve.registry_client.transport import HttpRequest, Transport

        with self._transport_lock:
            self._transport = self._transport or Transport(self._access)
        return self._transport.send([HttpRequest(self.location + path, self._token, body) for path in paths], activity)

    def _require_success(self, path: str, response: "HttpResponse | Error") -> "HttpResponse":
        if isinstance(response, Error):
            raise response
        if response.status in (401, 403):
            refusal = "refused our token" if self._token else "needs a token"
            raise RegistryError(f"{self.location}{path} {refusal} ({response.status})\n{self._token_advice}")
        if response.status >= 300:
            text = response.body.decode(errors="replace")
            text = text.replace(self._token, "***") if self._token else text
            text = without_secrets(" ".join(text[:300].split()))
            reason = f": {text}" if text and not text.startswith("<") else ""
            raise RegistryError(f"{self.location}{path} answered {response.status}{reason}")
        return response

    def _parse_json(self, path: str, response: "HttpResponse | Error") -> dict[str, Any]:
        body = self._require_success(path, response).body
        try:
            data = json.loads(body)
        except (ValueError, RecursionError):
            data = None
        if isinstance(data, dict):
            return data
        if body.lstrip()[:1] == b"<":
            raise RegistryError(
                f"{self.location}{path} answers with a web page (HTML), not JSON\n"
                "check the registry's URL; a proxy or a login page may be in the way"
            )
        raise RegistryError(f"{self.location}{path} answers with something that is not a JSON object")


def _row(release: Release) -> tuple[object, ...]:
    """For the cache. The last fields are left out where they are empty, as in the rows of earlier versions."""
    return release[1:] if release.unreadable or release.marked_deprecated else release[1 : 1 + _USUAL_FIELDS]


def _release_from_row(name: str, row: list[Any]) -> Release:
    if len(row) > _USUAL_FIELDS:
        unreadable, *marked = row[_USUAL_FIELDS:]
        release = _release_from_row(name, row[:_USUAL_FIELDS])
        return release._replace(unreadable=tuple(map(tuple, unreadable)), marked_deprecated=any(marked))
    version, requires, created, checksum, revoked, nextflow, plugins, size = row
    pairs = tuple(map(tuple, requires)) if requires else None if requires is None else ()
    return Release(name, version, pairs, created, checksum, revoked, nextflow, tuple(plugins), size)


def _module_path(name: str) -> str:
    return f"/v1/modules/{quote(name, safe='')}"


def _summaries(records: Any) -> list[Summary]:
    summaries = []
    for record in records if isinstance(records, list) else ():
        name = str(record.get("name")).removeprefix("@") if isinstance(record, dict) else ""
        if is_name(name) and not record.get("revoked"):
            latest, keywords, downloads = (record.get(key) for key in ("latest", "keywords", "downloadCount"))
            summaries.append(
                Summary(
                    name,
                    " ".join(str(record.get("description") or "").split()),
                    str(latest.get("version") or "") if isinstance(latest, dict) else "",
                    tuple(map(str, keywords)) if isinstance(keywords, list) else (),
                    downloads if isinstance(downloads, int) else None,
                )
            )
    return summaries
