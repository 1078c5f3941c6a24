"""Where a dependency comes from, and which of its commits is wanted."""

import posixpath
import re
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from nfsolve.base.errors import InputError
from nfsolve.registry_client.git import is_ref
from nfsolve.registry_client.urls import without_secrets
from nfsolve.solver.constraints import checked

SELECTOR_KINDS = ("version", "tag", "branch", "commit")

_NUMBER = r"0|[1-9][0-9]*"
_COMPARATOR = re.compile(
    rf"(>=|<=|[=<>^~])? *((?:{_NUMBER})(?:\.(?:{_NUMBER})){{0,2}})"
    r"((?:\.[*xX]){1,2}|-[0-9A-Za-z.-]+)?(\+[0-9A-Za-z.-]+)?"
)


class Origin(NamedTuple):
    """What makes two dependencies the same module."""

    url: str  # empty for a local folder
    path: str  # in the repository, or the real path of the folder

    def __str__(self) -> str:
        return f"{self.url} ({self.path})" if self.url and self.path else self.url or self.path


class Selector(NamedTuple):
    kind: str  # one of SELECTOR_KINDS; empty for a local folder
    value: str  # as a lock spells it


LOCAL = Selector("", "")


def parse_selector(kind: str, value: object) -> Selector:
    if not isinstance(value, str):
        raise InputError(f"`{kind}` must be a string")
    if kind == "version":
        return Selector(kind, _version_requirement(value))
    if kind == "commit" and not re.fullmatch(r"[0-9a-f]{4,40}", value):
        raise InputError("`commit` must be 4 to 40 hex digits in lower case")
    if not is_ref(value):
        raise InputError(f"{value[:80]!r} is not the name of a {kind}")
    return Selector(kind, value)


def parse_url(text: object) -> str:
    """In the normal form that locks have."""
    try:
        parts = urlsplit(text) if isinstance(text, str) and text.isprintable() else None
        port = parts and parts.port
    except ValueError:
        parts = port = None
    shown = repr(without_secrets(str(text))[:80])
    if not parts or "://" not in str(text) or not parts.scheme or not (parts.hostname or parts.scheme == "file"):
        raise InputError(f"{shown} is not a git URL like https://host/repository; paths and user@host:path are not")
    if parts.netloc.startswith("-") or (parts.hostname or "").startswith("-") or parts.query or parts.fragment:
        raise InputError(f"{shown} is not a git URL")
    if parts.password or (parts.username and parts.scheme != "ssh"):
        raise InputError(f"{shown} holds a password or token, which the lock would store; use a git credential helper")
    host = parts.netloc if parts.scheme == "ssh" else parts.netloc.lower()
    if (parts.scheme, port) in (("https", 443), ("http", 80)):
        host = host.rpartition(":")[0]
    path = quote(parts.path, safe="/%:@!$&()*+,;=~[]|^'") or "/"
    return f"{parts.scheme}://{host}{path}"


def parse_sub_path(text: object) -> str:
    path = posixpath.normpath(text) if isinstance(text, str) and text.isprintable() else "."
    if path == "." or path.split("/")[0] == ".." or path[0] in "/:!^" or re.search(r"[*?\[\]\\]", path):
        raise InputError(f"{str(text)[:80]!r} is not the path of a folder inside the repository")
    return path


def _version_requirement(text: str) -> str:
    """Cargo's notation, in which a bare version means `^`. The result means the same to the solver."""
    if text.strip() in ("*", "x", "X"):
        return "*"
    comparators = []
    for part in text.split(","):
        match = _COMPARATOR.fullmatch(part.strip())
        operator, numbers, suffix, _ = match.groups("") if match else ("", "", "", "")
        wildcard = suffix.startswith(".")
        has_three_numbers = numbers.count(".") == 2
        # A wildcard stands for missing numbers, and a pre-release needs all three.
        suffix_fits = not has_three_numbers if wildcard else has_three_numbers
        if not match or (suffix and not suffix_fits):
            raise InputError(f"{text[:80]!r} is not a version requirement: expected something like 1.2.3 or >=1.2, <2")
        if not wildcard:
            comparators.append(f"{operator or '^'}{numbers}{suffix}")
        elif operator:
            comparators.append(f"{operator}{numbers}")
        else:
            comparators.append(f"{numbers}.*")
    return checked(", ".join(comparators))
