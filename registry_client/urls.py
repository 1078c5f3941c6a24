"""What is safe to do with a URL."""

import re
from urllib.parse import urlsplit

DEFAULT_REGISTRY = "https://registry.nextflow.io/api"


def without_secrets(text: str) -> str:
    """The text with logins and queries removed from its URLs. An ssh user name and a `#branch` are no secrets."""
    if "@" not in text and "?" not in text:
        return text  # compiling the patterns would slow every start
    # People also leave a slash in a password unencoded; what follows the colon is then no port.
    login = r"[^/\s:@\[?]+:(?!\d+[/?])(?:[^\s?]*|\S*)@|[^/\s?]*@"
    text = re.sub(rf"(?i)\b(?!ssh://[^/\s:@]+@)([a-z][a-z0-9]*://)(?:{login})", r"\1", text)
    # Any parameter may be a token, so the whole query goes. Punctuation at its end belongs to the sentence.
    return re.sub(r"""(://[^\s?]*)(?:\?[^\s#]*[^\s#'":,;)])?""", r"\1", text)


def is_loopback(host: str) -> bool:
    if host == "localhost" or (host.startswith("127.0.0.") and host[8:].isdigit()):
        return True
    from ipaddress import ip_address

    try:
        return ip_address(host).is_loopback
    except ValueError:
        return False


def origin(url: str) -> tuple[str, str, int]:
    """Raises ValueError for an invalid URL."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("expected an http or https URL")
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def is_unprotected(url: str) -> bool:
    """Whether this is plain http to another machine."""
    scheme, host, _ = origin(url)
    return scheme == "http" and not is_loopback(host)


def api_base(url: str) -> str:
    """People write a registry's URL with or without `/api`, and with or without a slash."""
    return url.rstrip("/").removesuffix("/v1").removesuffix("/api") + "/api"
