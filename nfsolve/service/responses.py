"""JSON responses, and the one place where failures become HTTP statuses."""

from aiohttp import web

from nfsolve.base.errors import Error, TimeLimitError
from nfsolve.operations.resolve import AbsentError
from nfsolve.runtime.workers import WorkerDiedError
from nfsolve.service.tasks import encode_json

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}
_STATUSES: dict[type[Error], int] = {AbsentError: 404, TimeLimitError: 422, WorkerDiedError: 503}


class RejectedError(Error):
    """The service itself rejects a request."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def status_of(error: Error) -> int:
    """Requests are checked before any work is done, so whatever else fails is the fault of the source."""
    if isinstance(error, RejectedError):
        return error.status
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return status
    return 502


def json_response(body: bytes, status: int = 200) -> web.Response:
    return web.Response(body=body, status=status, content_type="application/json", headers=_HEADERS.get(status))


def error_body(message: str) -> bytes:
    return encode_json({"status": "error", "error": {"message": message}})
