"""What the operator chooses when starting the service."""

import os
from hashlib import sha256
from hmac import compare_digest
from pathlib import Path

from nfsolve.base.errors import InputError
from nfsolve.base.record import Record
from nfsolve.registry_client.urls import is_loopback
from nfsolve.runtime.options import Options, StrPath
from nfsolve.text.files import read_bytes

DEFAULT_TIME_LIMIT = 10.0
TOKEN_VARIABLE = "NFSOLVE_SERVICE_TOKEN"


class Token:
    """The bearer token that the service demands. It can be compared, but never shown."""

    def __init__(self, secret: bytes, origin: str) -> None:
        if not secret or not all(0x20 < byte < 0x7F for byte in secret):
            raise InputError(f"{origin}: expected a token, as one line of ASCII characters without spaces")
        self._digest = _digest(secret)

    def matches(self, offered: bytes) -> bool:
        """In constant time. Comparing digests hides the length too."""
        return compare_digest(_digest(offered), self._digest)


class Settings(Record):
    options: Options
    folder: StrPath = "."  # its nextflow.config may name the source
    host: str = "127.0.0.1"
    port: int = 8080
    token: Token | None = None
    no_token: bool = False
    jobs: int | None = None
    queue: int = 128
    list_ttl: float = 300.0

    def check(self) -> None:
        if self.port > 65535:
            raise InputError(f"{self.port} is not a port: the highest is 65535")
        if self.token and self.no_token:
            raise InputError(f"--no-token contradicts the token from --token-file or {TOKEN_VARIABLE}")
        if not (self.token or self.no_token or is_loopback(self.host)):
            raise InputError(
                f"refusing to listen on {self.host or 'every address'} without a token: "
                "anyone who reaches it could read the registry with your key\n"
                f"give one with --token-file or {TOKEN_VARIABLE}, or pass --no-token"
            )


def service_token(file: str | None) -> Token | None:
    if file is not None:
        return Token(read_bytes(Path(file), file).strip(), file)
    secret = os.environ.get(TOKEN_VARIABLE)
    return Token(os.fsencode(secret.strip()), TOKEN_VARIABLE) if secret else None


def _digest(secret: bytes) -> bytes:
    return sha256(secret).digest()
