"""Opens the right kind of registry for a URL or a path."""

import os
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.registry_client.registry import Registry, RegistryAccess
from nfsolve.registry_client.urls import without_secrets


class Location(NamedTuple):
    """A URL, `git+URL[#branch]`, or an absolute path."""

    address: str
    token: str = ""
    unset_variables: tuple[str, ...] = ()  # those that config names for the token, but that hold none
    computed_at: str = ""  # in place of an address: the file:line that computes it

    def __repr__(self) -> str:
        return f"Location({without_secrets(self.address)!r})"


def absolute(address: str, base: Path) -> str:
    """The address, with a relative path taken from `base`."""
    prefix = "git+" if address.startswith("git+") else ""
    rest = address.removeprefix(prefix)
    if "://" in rest or (prefix and ":" in rest.partition("/")[0]):
        return address
    return prefix + os.path.normpath(base / os.path.expanduser(rest))


def open_registry(location: Location, access: RegistryAccess) -> Registry:
    address = location.address
    if location.computed_at:
        from nfsolve.registry_client.computed_registry import ComputedRegistry

        return ComputedRegistry(location.computed_at)
    if address.startswith(("http://", "https://")):
        from nfsolve.registry_client.http_registry import HttpRegistry

        return HttpRegistry(address, location.token, access, location.unset_variables)
    if address.startswith("git+"):
        return _git_registry(address.removeprefix("git+"), access)
    if address.startswith("file://"):
        from urllib.parse import unquote, urlsplit

        parts = urlsplit(address)
        address = unquote(parts.path) + (f"#{parts.fragment}" if parts.fragment else "")
    if "://" in address:
        raise InputError(f"{without_secrets(address)} is not a registry: expected an https URL, git+URL, or a folder")
    if "=" in address.partition("?")[2] and not os.path.exists(address):
        raise InputError(f"{address.partition('?')[0]} is not a registry: a URL starts with https:// and has no query")
    if _holds_module_history(Path(address if os.path.exists(address) else address.partition("#")[0])):
        return _git_registry(address, access)
    from nfsolve.registry_client.folder_registry import FolderRegistry

    return FolderRegistry(Path(address))


def _git_registry(address: str, access: RegistryAccess) -> Registry:
    from nfsolve.registry_client.git_registry import GitRegistry
    from nfsolve.registry_client.urls import is_unprotected

    url, _, branch = address.partition("#")
    try:
        unprotected = url.startswith("git://") or (url.startswith("http://") and is_unprotected(url))
    except ValueError as error:
        raise InputError(f"{without_secrets(url)} is not a git URL: {error}") from None
    if unprotected and not access.allow_http:
        raise InputError(
            f"{without_secrets(url)} is not encrypted\nuse https, or --allow-http if you trust that network"
        )
    return GitRegistry(Path(url) if url.startswith("/") else url, branch, access)


def _holds_module_history(folder: Path) -> bool:
    """A folder registry may be kept in git too; a modules repository has `modules/`, or no work tree."""
    if (folder / "HEAD").is_file() and (folder / "objects").is_dir():
        return True
    if not (folder / ".git").exists():
        return False
    return (folder / "modules").is_dir() or (folder / "subworkflows").is_dir() or os.listdir(folder) == [".git"]
